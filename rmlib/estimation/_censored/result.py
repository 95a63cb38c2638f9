"""From the maximum in standardised units to a ``CensoredFit`` in the user's."""

import numpy as np

from rmlib._checks import Floats
from rmlib.estimation._censored.likelihood import Likelihood, unpack
from rmlib.estimation._censored.sample import Sample, parameters
from rmlib.estimation.censored_fit import CensoredFit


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
