"""Fisher scoring, for many samples at once."""

from collections.abc import Callable

import numpy as np

from rmlib._checks import Bools, Floats, Ints

#: With less information than this for each sale, in some direction, the likelihood is flat.
FLAT = 1e-10


def outer_sum(weights: Floats, vectors: Floats) -> Floats:
    """For each sample, the sum of weight * v v' along the first axis."""
    return np.einsum("iks,ils->skl", vectors * weights[:, None], vectors)


def climb(
    evaluate: Callable[[Floats, Ints], tuple[Floats, Floats, Floats]], start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fisher scoring for many samples at once: where each ends, its value, and its information there.

    ``evaluate(points, samples)`` gives values, gradients and information. A step that goes down is cut.
    """
    point, length = start.copy(), np.ones(start.shape[1])
    going = np.arange(start.shape[1])
    value, gradient, information = evaluate(point, going)
    for _ in range(200):
        curvature, axes = np.linalg.eigh(information[going])
        slope = np.einsum("skl,ks->sl", axes, gradient[:, going])
        along = np.where(curvature > FLAT / 10, slope / np.maximum(curvature, FLAT / 10), 0).clip(-2, 2)
        step = np.einsum("skl,sl->ks", axes, along) * length[going]
        moves = np.abs(step).max(axis=0) > 1e-9
        going, step = going[moves], step[:, moves]
        if not len(going):
            break
        new_value, new_gradient, new_information = evaluate(point[:, going] + step, going)
        # Near the top a gain is lost in rounding, and a shrinking gradient is the better sign.
        flatter = np.abs(new_gradient).sum(axis=0) < np.abs(gradient[:, going]).sum(axis=0)
        up = new_value > value[going] + np.where(flatter, -1e-13, 1e-13)
        length[going] = np.where(up, np.minimum(2 * length[going], 1), length[going] / 4)
        moved = going[up]
        point[:, moved] += step[:, up]
        value[moved], gradient[:, moved] = new_value[up], new_gradient[:, up]
        information[moved] = new_information[up]
    return point, value, information


def is_peak(information: Floats) -> Bools:
    """False for a sample whose search ended on a ridge, or on a slope that never ends."""
    return np.linalg.eigvalsh(information)[:, 0] > FLAT
