"""Whole-seat draws from uniform numbers, by inverting a cumulative distribution.

Call these from Python, never from a compiled loop: Numba's cache does not notice a change in another file.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rmlib._checks import Floats, Ints
from rmlib._compiled import compiled


class Sampler:
    """Draws of 0, 1, 2, ... from a cumulative distribution that ends at 1, or from each row of a table.

    The search for a draw starts from the nearest of ``cells`` even quantiles below it, which spares a
    bisection. The draws do not depend on ``cells``, a power of two.
    """

    def __init__(self, cdf: Floats, cells: int = 1024) -> None:
        self._cdf = np.ascontiguousarray(np.atleast_2d(cdf))
        starts = [np.searchsorted(row, np.arange(cells) / cells, side="right") for row in self._cdf]
        self._starts = np.array(starts, dtype=np.int32)

    def __call__(self, uniforms: Floats, rows: Ints | None = None) -> Ints:
        """A draw for each uniform number in [0, 1), from its entry of ``rows`` or else from the first row."""
        draws: Ints = _invert(
            self._cdf, self._starts, uniforms.ravel(), None if rows is None else rows.ravel()
        )
        return draws.reshape(uniforms.shape)


def cumulative(chances: Floats) -> Floats:
    """Sums along the last axis that end at exactly 1."""
    cdf = chances.cumsum(axis=-1)
    return cdf / cdf[..., -1:]


@compiled
def _invert(cdf: Floats, starts: NDArray[np.int32], uniforms: Floats, rows: Ints | None) -> Ints:
    draws = np.empty(len(uniforms), np.int64)
    for i, uniform in enumerate(uniforms):
        row = 0 if rows is None else rows[i]
        draw = starts[row, int(uniform * starts.shape[1])]
        while cdf[row, draw] <= uniform:
            draw += 1
        draws[i] = draw
    return draws
