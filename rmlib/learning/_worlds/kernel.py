"""The compiled loops of the grid. A path's weights are shaped (rows, columns), with their sums by column.

Sums run down the columns, so the processor's vectors hold different columns and never reorder an addition.
"""

import numpy as np
from numpy.typing import NDArray

from rmlib._checks import Floats
from rmlib._compiled import compiled, inlined

#: Scenarios that are believed less than this are left out of a mean. They stay in the belief, and may return.
FAINT = 1e-7


@inlined
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@inlined
def _spread(line: Floats, flows: Floats, apart: int, drift: float) -> None:
    """Move a share of each weight to the entries that lie ``apart`` to either side of it."""
    later = line[apart:]
    for i in range(len(later)):
        flows[i] = drift * (later[i] - line[i])
    for i in range(len(later)):
        line[i] += flows[i]
    for i in range(len(later)):
        later[i] -= flows[i]


@inlined
def _pick(weights: Floats, target: float) -> int:
    """The first entry at which the weights add up to more than the target."""
    for i in range(len(weights) - 1):
        target -= weights[i]
        if target < 0:
            return i
    return len(weights) - 1


@compiled
def learn(
    weights: Floats,
    sums: Floats,
    likelihood: NDArray[np.float32],
    least: float,
    drift: float,
    rows_apart: int,
    columns_apart: int,
) -> None:
    """Bayes' rule for one path, after raising each belief to ``least``; then a period's drift."""
    rows, columns = weights.shape
    scale = 1 / _total(sums)
    for j in range(columns):
        sums[j] = 0
    for r in range(rows):
        for j in range(columns):
            belief = weights[r, j] * scale
            weights[r, j] = (belief if belief > least else least) * likelihood[r, j]
            sums[j] += weights[r, j]
    if drift > 0:
        flows = np.empty(weights.size)
        _spread(weights.reshape(weights.size), flows, rows_apart * columns, drift)
        for r in range(rows):
            _spread(weights[r], flows, columns_apart, drift)
        _spread(sums, flows, columns_apart, drift)


@compiled
def mean_revenues(weights: Floats, sums: Floats, revenues: Floats) -> Floats:
    """For each path, the rows of ``revenues`` averaged under its belief."""
    paths, rows, columns = weights.shape
    means = np.zeros((paths, revenues.shape[1]))
    for path in range(paths):
        faint = FAINT * _total(sums[path])
        kept, mean = 0.0, means[path]
        for j in range(columns):
            if sums[path, j] <= faint:
                continue
            for r in range(rows):
                weight = weights[path, r, j]
                if weight > faint:
                    kept += weight
                    row = revenues[r * columns + j]
                    for limit in range(len(mean)):
                        mean[limit] += weight * row[limit]
        for limit in range(len(mean)):
            mean[limit] /= kept
    return means


@compiled
def drawn_revenues(weights: Floats, sums: Floats, revenues: Floats, uniforms: Floats) -> Floats:
    """For each path, the mean of the rows of ``revenues`` for scenarios drawn by column and then by row."""
    paths, draws, _ = uniforms.shape
    means = np.zeros((paths, revenues.shape[1]))
    for path in range(paths):
        total = _total(sums[path])
        for draw in range(draws):
            j = _pick(sums[path], uniforms[path, draw, 0] * total)
            r = _pick(weights[path, :, j], uniforms[path, draw, 1] * sums[path, j])
            for limit in range(means.shape[1]):
                means[path, limit] += revenues[r * sums.shape[1] + j, limit] / draws
    return means
