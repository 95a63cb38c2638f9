"""From the maximum in standardised units to a ``CensoredFit`` in the user's."""

from functools import partial

import numpy as np
from scipy import linalg

from rmlib._checks import Floats
from rmlib.estimation._censored import many
from rmlib.estimation._censored.expectation import expected_demand
from rmlib.estimation._censored.ghk import triangle
from rmlib.estimation._censored.likelihood import Likelihood, unpack
from rmlib.estimation._censored.sample import Sample, parameters
from rmlib.estimation.censored_fit import CensoredFit


def exact_fit(sample: Sample, start: Floats | None = None) -> CensoredFit:
    """One class or two, by Newton's method, from ``start`` if there is one."""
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
        _expected=partial(expected_demand, sample, weights, sd, rho),
    )


def simulated_fit(sample: Sample, rng: np.random.Generator) -> CensoredFit:
    """Any number of classes, by the simulated likelihood."""
    best, classes = many.maximise(sample, rng), len(sample.sales)
    coefficients, (sd, correlation) = sample.coefficients(best.weights), many.split(best.covariance)

    # How the deviations and correlations move with the entries of the covariance.
    i, j = triangle(classes)
    by_entry = np.eye(len(i))
    log_sd = by_entry[i == j] / (2 * sd[:, None] ** 2)
    rho = by_entry / (sd[i] * sd[j])[:, None] - correlation[i, j, None] * (log_sd[i] + log_sd[j])
    jacobian = linalg.block_diag(
        np.kron(np.diag(sample.scale), sample.to_coefficients),
        np.vstack([(sd * sample.scale)[:, None] * log_sd, rho[i < j]]),
    )
    covariance = jacobian @ best.sampling @ jacobian.T
    noise = np.vecdot(jacobian @ best.simulation, jacobian) / covariance.diagonal()
    seed = int(rng.integers(2**63))
    return CensoredFit(
        coefficients=coefficients.T,
        standard_errors=np.sqrt(covariance.diagonal()[: coefficients.size]).reshape(coefficients.shape).T,
        sd=sd * sample.scale,
        correlation=correlation,
        log_likelihood=float(best.log_likelihood + sample.log_jacobian),
        parameters=np.concatenate([coefficients.ravel(), sd * sample.scale, correlation[i, j][i < j]]),
        covariance=covariance,
        steps=best.steps,
        _sample=sample,
        _expected=partial(many.expected_demand, sample, best.weights, best.covariance, seed),
        simulation_error=float(best.log_likelihood_error),
        relative_simulation_error=float(np.sqrt(noise.max(initial=0))),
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
