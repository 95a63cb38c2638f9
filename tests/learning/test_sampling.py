import numpy as np
import pytest

from rmlib.learning._sampling import Sampler


@pytest.mark.parametrize("cells", [1, 1024])
def test_draws_are_those_of_a_bisection(cells):
    rng = np.random.default_rng(0)
    cdf = (rng.random((3, 9)) * [0, 1, 1, 0, 0, 1, 1, 1, 0]).cumsum(axis=1)
    cdf /= cdf[:, -1:]
    uniforms, rows = rng.random((2, 200)), rng.integers(3, size=(2, 200))
    uniforms[0, :3] = 0, cdf[0, 2], np.nextafter(1, 0)
    sampler = Sampler(cdf, cells)
    assert (sampler(uniforms) == np.searchsorted(cdf[0], uniforms, side="right")).all()
    assert (sampler(uniforms, rows) == (cdf[rows] <= uniforms[..., None]).sum(axis=-1)).all()
