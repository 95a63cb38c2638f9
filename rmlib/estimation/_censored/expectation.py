"""The demand to expect behind sold-out rows (McGill 1989, section 5.3.2)."""

import numpy as np

from rmlib._checks import Bools, Floats
from rmlib.estimation._censored.sample import Sample
from rmlib.estimation._censored.tails import corner, tail


def expected_demand(sample: Sample, weights: Floats, sd: Floats, rho: float) -> Floats:
    """For one sample, shaped (classes, n)."""
    parts = sample.sales, sample.sold_out, weights @ sample.basis, sd, rho
    return expectation(*(np.array([part]) for part in parts))[0][0]


def expectation(
    sales: Floats, sold_out: Bools, mean: Floats, sd: Floats, rho: Floats
) -> tuple[Floats, Floats]:
    """The E step: each row's expected demands, and the sum over the rows of their covariance matrices.

    The first three arguments are shaped (samples, classes, n), ``sd`` (samples, classes), ``rho`` (samples,).
    """
    z, rho = (sales - mean) / sd[..., None], np.broadcast_to(rho[:, None, None], sales.shape)
    variance, hidden = np.zeros(z.shape), np.zeros((*sd.shape, sd.shape[1]))
    alone = sold_out
    if sd.shape[1] == 2:
        both, alone = sold_out.all(axis=1), sold_out & ~sold_out[:, ::-1]
        u, v, covariance = z[:, 0], z[:, 1], np.zeros(both.shape)
        _, u[both], v[both], variance[:, 0][both], variance[:, 1][both], covariance[both] = corner(
            u[both], v[both], rho[:, 0][both]
        )
        hidden[:, 0, 1] = hidden[:, 1, 0] = covariance.sum(axis=1)
    # Regions B and C: given the seen demand, the hidden one is a normal above a bound. One class has rho 0.
    rho = rho[alone]
    centre, root = rho * z[:, ::-1][alone], np.sqrt(1 - rho * rho)
    shift, spread = tail((z[alone] - centre) / root)
    z[alone], variance[alone] = centre + root * shift, root * root * spread
    hidden += variance.sum(axis=2, keepdims=True) * np.eye(sd.shape[1])
    return mean + sd[..., None] * z, hidden * sd[:, :, None] * sd[:, None, :]
