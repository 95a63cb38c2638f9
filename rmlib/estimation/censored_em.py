"""McGill's EM method for censored regression (1989, sections 5.3.1 and 5.4.1), with every step kept."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats
from rmlib.errors import NotIdentifiedError
from rmlib.estimation.censored_likelihood import Likelihood, pack
from rmlib.estimation.censored_sample import Sample, prepare
from rmlib.estimation.truncated_normal import corner, tail

__all__ = ["EMPath", "em_path"]


@dataclass(frozen=True, eq=False)
class EMPath:
    """The estimates at the start and after each step of EM.

    Attributes
    ----------
    parameters
        A row for the start and one for each step. Its columns are those of ``CensoredFit.parameters``: each
        class's coefficients, then the deviations, then the correlation.
    steps
        The steps taken until the stopping rule was met.
    """

    parameters: Floats = field(repr=False)
    steps: int
    _sample: Sample = field(repr=False)
    _states: list[tuple[Floats, Floats, float]] = field(repr=False)

    @cached_property
    def log_likelihood(self) -> Floats:
        """Eq. 5.13 at each row of ``parameters``. EM itself never needs it."""
        likelihood = Likelihood(self._sample)
        return np.array([likelihood(pack(*state))[0] for state in self._states]) + self._sample.log_jacobian


def em_path(
    sales: ArrayLike,
    sold_out: ArrayLike,
    regressors: ArrayLike | None = None,
    *,
    sd: ArrayLike,
    correlation: float = 0.0,
    tolerance: float = 1e-3,
    max_steps: int = 10_000,
) -> EMPath:
    """Fit a censored regression as the thesis does (McGill 1989, eqs. 5.16 to 5.26).

    Each step replaces sold-out sales by expected demands, runs least squares on the result, and adds the
    variance of the hidden demands to that of the residuals. ``censored_regression`` is the quick way to the
    same maximum, and describes the first three arguments.

    Parameters
    ----------
    sd, correlation
        The first guess at sigma, tau and rho. Each class's coefficients start from least squares on the
        rows where it did not sell out.
    tolerance
        Stop once no parameter moves by more than this share of its value. The thesis uses 0.1%.
    max_steps
        Raise ``NotIdentifiedError`` if that has not happened by this step.

    Examples
    --------
    >>> path = em_path([4, 6, 7, 9, 10, 10], [0, 0, 0, 0, 1, 1], sd=3)
    >>> path.steps, path.parameters[[0, 1, -1]].round(2)
    (8, array([[6.5 , 3.  ],
           [8.16, 2.87],
           [8.32, 3.1 ]]))
    """
    sample = prepare(sales, sold_out, regressors)
    classes, n = sample.sales.shape
    spread = checks.numbers("sd", sd, ndim=None).ravel()
    if spread.shape != (classes,) or (spread <= 0).any():
        raise ValueError(
            f"sd must be a positive number for each of {classes} class(es), not {checks.shown(sd)}"
        )
    rho = checks.number("correlation", correlation, above=-1, below=1)
    tolerance = checks.number("tolerance", tolerance, above=0)
    max_steps = checks.whole("max_steps", max_steps, at_least=1, at_most=1_000_000)

    basis, spread = sample.basis, spread / sample.scale
    starts = zip(sample.sales, ~sample.sold_out, strict=True)
    weights = np.array([np.linalg.lstsq(basis.T[seen], row[seen])[0] for row, seen in starts])
    states, path = [], []
    for step in range(max_steps + 1):
        states.append((weights, spread, rho))
        scalars = (spread * sample.scale).tolist() + [rho] * (classes - 1)
        path.append(sample.coefficients(weights).ravel().tolist() + scalars)
        if step and all(abs(new - old) <= tolerance * abs(old) for old, new in zip(*path[-2:], strict=True)):
            return EMPath(np.array(path), step, sample, states)
        demand, hidden = expectation(sample, weights, spread, rho)
        weights = demand @ basis.T / n
        residuals = demand - weights @ basis
        covariance = (residuals @ residuals.T + hidden) / n
        spread = np.sqrt(covariance.diagonal())
        rho = float(covariance[0, 1] / (spread[0] * spread[1])) if classes == 2 else 0.0
    raise NotIdentifiedError(
        f"EM did not converge in {max_steps:,} steps: raise max_steps or tolerance, or use censored_regression"
    )


def expectation(sample: Sample, weights: Floats, sd: Floats, rho: float) -> tuple[Floats, Floats]:
    """The E step: each row's expected demands, and the sum over the rows of their covariance matrices."""
    mean, scale = weights @ sample.basis, sd[:, None]
    z = (sample.sales - mean) / scale
    if len(sd) == 1:
        rows = sample.regions[1]
        z[0, rows], variance = tail(z[0, rows])
        return mean + scale * z, variance.sum() * scale * sd

    (u, v), (_, first, second, both) = z, sample.regions
    root, split = math.sqrt(1 - rho * rho), first.stop - first.start
    # Regions B and C in one pass: the hidden demand, given the seen one, is a normal above a bound.
    centre = rho * np.concatenate([v[first], u[second]])
    shift, variance = tail((np.concatenate([u[first], v[second]]) - centre) / root)
    expected = centre + root * shift
    u[first], v[second] = expected[:split], expected[split:]
    _, u[both], v[both], *seconds = corner(u[both], v[both], rho)
    uu, vv, uv = np.add.reduce(seconds, axis=1).tolist()
    uu, vv = uu + root**2 * variance[:split].sum(), vv + root**2 * variance[split:].sum()
    return mean + scale * z, np.array([[uu, uv], [uv, vv]]) * (scale * sd)
