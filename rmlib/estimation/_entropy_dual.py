"""Maximum entropy under linear constraints, solved through its dual."""

import numpy as np
from scipy import linalg, optimize, special

from rmlib._checks import Bools, Floats

#: The largest problem that is attempted, in entries of the constraint matrix and in its rows.
MAX_CELLS, MAX_ROWS = 10_000_000, 1000
#: A constraint holds when it is out by this much, relative to the size of its terms.
TOLERANCE = 1e-10


def maximise(rows: list[tuple[Floats, bool]], floor: Floats, free: Bools) -> Floats | None:
    """The best ``p >= floor``, equal to it where not free, or ``None`` if there is none.

    Damped Newton steps on the dual, which has a multiplier for the total and one for each row.
    """
    rows = [(row / np.abs(row).max(), is_equality) for row, is_equality in rows if row.any()]
    matrix = np.array([np.ones_like(floor), *(row for row, _ in rows)])
    lowest = np.array([-np.inf, *(-np.inf if is_equality else 0 for _, is_equality in rows)])
    grain = np.where(matrix != 0, np.abs(matrix), 1).min(axis=1).clip(min=1e-8)

    def dual(multipliers: Floats) -> tuple[float, Floats]:
        exponent = multipliers @ matrix
        p = np.where(free, np.maximum(floor, np.exp(np.minimum(exponent - 1, 50))), floor)
        return (exponent @ p + special.entr(p).sum() - multipliers[0] if p.max() < 1e20 else np.inf), p

    multipliers, damping = np.append(1 - np.log(len(floor)), np.zeros(len(rows))), 1e-3
    value, p = dual(multipliers)
    for _ in range(2000):
        slope = matrix @ p
        slope[0] -= 1
        unmet = np.where(multipliers > lowest, np.abs(slope), -slope)
        if (unmet <= TOLERANCE * (np.abs(matrix) @ p + grain)).all():
            return p / p.sum()
        # The dual is never below the entropy of a feasible p, and no entropy is negative.
        if value < -1e-6:
            return None
        scale = np.sqrt(matrix**2 @ p) + 1e-6 * grain
        scaled = matrix / scale[:, None]
        root = linalg.cholesky((scaled * p * (p > floor)) @ scaled.T + damping * np.eye(len(scale)))
        target = -linalg.solve_triangular(root, slope / scale, trans="T")
        bounds = (lowest - multipliers) * scale, np.inf
        step = optimize.lsq_linear(root, target, bounds, method="bvls", tol=1e-15).x / scale
        trial = np.where(
            multipliers + step > lowest + 1e-12 * np.abs(multipliers), multipliers + step, lowest
        )
        trial_value, trial_p = dual(trial)
        rounding = 1e-14 * (1 + np.abs(trial) @ np.abs(matrix) @ p)
        if trial_value <= value + 0.1 * slope @ step + rounding:
            multipliers, value, p, damping = trial, trial_value, trial_p, max(damping / 5, 1e-13)
        else:
            damping *= 4
    raise ValueError("the constraints cannot all hold, or are too close to that for a solution to be found")
