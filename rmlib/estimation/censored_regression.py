"""Normal demand, for one class or two, from sales that stop at a limit (McGill 1989, chapter 5)."""

import numpy as np
from numpy.typing import ArrayLike

from rmlib._checks import Floats
from rmlib.estimation._censored.likelihood import Likelihood, unpack
from rmlib.estimation._censored.sample import Sample, parameters, prepare
from rmlib.estimation.censored_fit import CensoredFit

__all__ = ["censored_regression"]


def censored_regression(
    sales: ArrayLike, sold_out: ArrayLike, regressors: ArrayLike | None = None, *, whole_seats: bool = False
) -> CensoredFit:
    """Fit demand = regressors @ coefficients + a normal error, by maximum likelihood (McGill 1989, eq. 5.13).

    A row that did not sell out counts with the density of its sales, and one that did with the chance that
    demand was at least its sales. The errors of two classes may be correlated. The maximum is found by
    Newton's method with exact derivatives; ``censored_em.em_path`` takes the thesis's way to it.

    Parameters
    ----------
    sales
        Shaped (n,) for one class or (n, 2) for two: the thesis's x and y with a tilde. Limits may differ by
        row, and are not needed: where a class sold out, its sales are its limit.
    sold_out
        True where demand was at least the sales, in the same shape.
    regressors
        Shaped (n, r), or (n,) for one: the thesis's w. The intercept is added, and comes first.
    whole_seats
        Sales are demand rounded to whole seats, so that sold out at s means at least s - 1/2.

    Raises
    ------
    NotIdentifiedError
        If the data cannot determine the answer: too few rows, collinear regressors, a class or a level of a
        regressor that always sold out, an exact fit, or a climb that did not converge.

    Examples
    --------
    Six flights sold 7.67 seats on average, but two of them were full.

    >>> fit = censored_regression([4, 6, 7, 9, 10, 10], [0, 0, 0, 0, 1, 1])
    >>> fit
    Censored regression on 6 rows: demand sold out on 2. Log-likelihood -12.02.
                coef std err     z  P>|z| [0.025 0.975]
    demand
    intercept  8.317   1.367  6.08  0.000  5.638  11.00
    sd         3.100   1.195               1.456  6.600
    >>> fit.expected_demand.round(1)
    array([ 4.,  6.,  7.,  9., 12., 12.])
    """
    return fit_sample(prepare(sales, sold_out, regressors, whole_seats))


def fit_sample(sample: Sample, start: Floats | None = None) -> CensoredFit:
    """Climb to the maximum, from ``start`` if there is one, and put the result in the user's units."""
    classes = len(sample.sales)
    point, value, inverse, steps = Likelihood(sample).maximise(start)
    weights, sd, rho = unpack(point, classes)
    row = parameters(weights, sd, np.array(rho), sample.centre, sample.scale, sample.to_coefficients)
    coefficients = row[: weights.size].reshape(weights.shape).copy()
    jacobian = _jacobian(sample, weights, sd, rho)
    errors = np.sqrt(np.vecdot(jacobian @ inverse, jacobian))[: weights.size].reshape(weights.shape)
    deviations, one = sd * sample.scale, classes == 1
    return CensoredFit(
        coefficients=coefficients[0] if one else coefficients.T,
        standard_errors=errors[0] if one else errors.T,
        sd=float(deviations[0]) if one else deviations,
        correlation=None if one else rho,
        log_likelihood=float(value + sample.log_jacobian),
        parameters=row,
        covariance=jacobian @ inverse @ jacobian.T,
        steps=steps,
        _sample=sample,
        _state=(weights, sd, rho),
    )


def _jacobian(sample: Sample, weights: Floats, sd: Floats, rho: float) -> Floats:
    """How the reported parameters move with the point that Newton's method works on."""
    classes, p = weights.shape
    jacobian = np.zeros((classes * (p + 2) - 1,) * 2)
    for j, unit in enumerate(sd * sample.scale):
        rows, last = slice(j * p, (j + 1) * p), j * (p + 1) + p
        jacobian[rows, last - p : last] = unit * sample.to_coefficients
        jacobian[rows, last] = -unit * (sample.to_coefficients @ weights[j])
        jacobian[classes * p + j, last] = -unit * sd[j]
    if classes == 2:
        jacobian[-1, -1] = 1 - rho * rho
    return jacobian
