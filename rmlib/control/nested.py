"""Exact nested protection levels for independent classes (McGill 1989, chapter 2).

Everything follows from the value of each seat, ``V(s) - V(s - 1)``, built up from the dearest class.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.control._classes import class_tails, paired
from rmlib.control._seat_values import add_class, worth_holding
from rmlib.demand import is_discrete

__all__ = ["continuous_protection", "expected_revenue", "optimal_protection"]

MAX_CAPACITY = 100_000
_GRID = 4096


def optimal_protection(fares: ArrayLike, demands: Any, capacity: int) -> Ints:
    """The protection levels that earn the most when the cheapest class books first (eq. 2.6).

    Parameters
    ----------
    fares
        From the dearest class to the cheapest, f.
    demands
        One for each class, X, taken as independent even if they were fitted jointly. See ``rmlib.demand``.

    Returns
    -------
    Entry ``j`` is the whole seats held for classes ``0..j`` together, at most ``capacity``. A seat is held
    only if that is strictly better.

    Raises
    ------
    ValueError
        If the fares rise, a demand is not one, or the two differ in number or in their labels.

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib import optimal_protection
    >>> optimal_protection([950, 620, 455, 310, 180], stats.poisson([12, 21.5, 30, 38, 55]), 120).tolist()
    [11, 32, 64, 107]
    """
    prices, tails = _flight(fares, demands, capacity)
    values, levels = prices[0] * tails[0, 1:], []
    for j in range(1, len(prices)):
        levels.append(worth_holding(values, prices[j]))
        if j < len(prices) - 1:
            values = add_class(values, prices[j], tails[j], levels[-1], prices[-1])
    return np.array(levels, dtype=np.int64)


def expected_revenue(fares: ArrayLike, demands: Any, capacity: int, protection: ArrayLike) -> float:
    """Return the exact expected revenue of nested protection levels (eqs. 2.8 and 2.9).

    ``protection`` is in whole seats, so round the levels of ``emsr_a`` or ``emsr_b`` first. A level above
    ``capacity`` closes the cheaper classes. The other arguments are those of ``optimal_protection``.

    Raises
    ------
    ValueError
        As ``optimal_protection`` does, or if the levels fall or are not one fewer than the fares.

    Examples
    --------
    >>> from rmlib import expected_revenue
    >>> expected_revenue([500, 100], [[0.5, 0.5], [0, 0, 1]], 2, [1])
    350.0
    """
    prices, tails = _flight(fares, demands, capacity)
    levels = checks.wholes("protection", protection)
    if len(levels) != len(prices) - 1:
        raise ValueError(
            f"protection needs {len(prices) - 1} levels for {len(prices)} fares, not {len(levels)}"
        )
    if (np.diff(levels) < 0).any():
        raise ValueError(f"protection is nested and so can never fall, unlike {checks.shown(levels)}")
    values = prices[0] * tails[0, 1:]
    for fare, tail, level in zip(prices[1:], tails[1:], levels, strict=True):
        values = add_class(values, fare, tail, level, prices[-1])
    return float(values.sum())


def continuous_protection(fares: ArrayLike, demands: Any) -> Floats:
    """Return the levels that solve condition 2.25 for continuous demands: not rounded, for any capacity.

    They are found on a grid, to about one part in 100,000 of the highest level. Negative demand counts as 0.

    Raises
    ------
    ValueError
        As ``optimal_protection`` does, or if a demand is discrete.

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib.control.nested import continuous_protection
    >>> continuous_protection([1, 1 / 2, 1 / 4], [stats.expon()] * 3).round(2).tolist()
    [0.69, 2.37]
    """
    prices = checks.falling_fares(fares)
    demands = paired(fares, demands)
    if any(map(is_discrete, demands if isinstance(demands, list) else [demands])):
        raise ValueError("demands must be continuous distributions; for whole seats use optimal_protection")
    # Widen the grid until it holds every level, and then fit it to them.
    top = 1.0
    while (levels := _on_grid(prices, demands, top, 256)).max(initial=0) > 0.9 * top:
        top *= 4
    while (highest := levels.max(initial=0)) < 0.1 * top and top > 1e-9:
        top = max(2 * highest, top / 64)
        levels = _on_grid(prices, demands, top, 256)
    return _on_grid(prices, demands, min(top, 1.1 * highest + top / 64), _GRID)


def _on_grid(prices: Floats, demands: Any, top: float, points: int) -> Floats:
    step = top / points
    tails = class_tails(demands, len(prices), points, step)
    values, levels = prices[0] * tails[0, 1:], []
    for fare, tail in zip(prices[1:], tails[1:], strict=True):
        held = worth_holding(values, fare)
        # Entry k is the value at k + 1/2 steps. The level is where the line between two meets the fare.
        part = (values[held - 1] - fare) / (values[held - 1] - values[held]) if 0 < held < points else 0.5
        levels.append((held - 0.5 + min(part, 1)) * step)
        values = add_class(values, fare, tail, held, prices[-1])
    return np.array(levels)


def _flight(fares: ArrayLike, demands: Any, capacity: int) -> tuple[Floats, Floats]:
    prices = checks.falling_fares(fares)
    capacity = checks.whole("capacity", capacity, at_most=MAX_CAPACITY)
    return prices, class_tails(paired(fares, demands), len(prices), capacity)
