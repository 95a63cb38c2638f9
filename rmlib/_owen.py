"""Owen's formula for a corner of the bivariate normal, which both control and estimation need."""

import numpy as np
from scipy import special

from rmlib._checks import Floats


def owen(a: Floats, b: Floats, rho: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Pr[X > a, Y > b] for standard normals with correlation ``rho``. A tiny chance loses its digits.

    Also returns two arrays for the derivatives: (a, b) itself, and how many conditional deviations b lies
    above Y's mean given X = a, and a above X's mean given Y = b.
    """
    root = ((1 - rho) * (1 + rho)) ** 0.5
    # Owen's formula divides by the bounds, and is continuous at zero.
    bounds = np.array([a, b])
    bounds[np.abs(bounds) < 1e-100] = 1e-100
    other = (bounds[::-1] - rho * bounds) / root
    halves = 0.5 * special.ndtr(-bounds) - special.owens_t(bounds, other / bounds)
    return halves[0] + halves[1] - 0.5 * (bounds[0] * bounds[1] < 0), bounds, other
