"""Nested protection levels for dependent demands, which McGill (1989, section 6.2.2) leaves open."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.control._classes import check_classes
from rmlib.control._joint import JointDemand, climb
from rmlib.control._three_classes import best_limits
from rmlib.control.nested import MAX_CAPACITY, optimal_protection

__all__ = ["DependentProtection", "dependent_protection"]

MAX_CLASSES = 50


@dataclass(frozen=True, eq=False)
class DependentProtection:
    """Nested levels, as from ``optimal_protection``, and their expected revenue over the given outcomes.

    ``exact`` is true if no nested levels earn more, and false if these are only the best that a search found.
    """

    protection: Ints
    revenue: float
    exact: bool
    _columns: dict[str, Any] = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """A row for each class: its fare, the seats held from it, its booking limit and its mean sales."""
        return pd.DataFrame(self._columns).set_index("class")


def dependent_protection(
    fares: ArrayLike, outcomes: ArrayLike, capacity: int, *, weights: ArrayLike | None = None
) -> DependentProtection:
    """The fixed nested levels that earn the most under a joint demand, when the cheapest class books first.

    Up to three classes the answer is exact. With more, a search starts from the levels that would be best
    under independence, and stops when no level, and no run of neighbouring levels, gains by moving.

    In a tie the seat is sold rather than held. The outcomes say nothing about a limit that never refuses a
    request, so it is put as near as that allows to the one from ``optimal_protection``.

    Parameters
    ----------
    fares
        From the dearest class to the cheapest.
    outcomes
        Demands in whole seats, sampled or listed: a row for each flight and a column for each class. Levels
        that are fitted to a sample earn a little less on other flights than ``revenue`` says.
    weights
        The chance of each row. By default all are equally likely.

    Returns
    -------
    The ``protection`` levels, their ``revenue``, and whether they are ``exact``.

    Raises
    ------
    ValueError
        If the fares rise, an outcome is not a count, the weights do not sum to one, or the three differ in
        size or in their labels.

    Examples
    --------
    >>> from rmlib import dependent_protection
    >>> outcomes = [[2, 3, 3], [2, 1, 3], [2, 3, 0], [0, 2, 2]]
    >>> best = dependent_protection([10, 6, 4], outcomes, 4, weights=[0.1, 0.2, 0.3, 0.4])
    >>> best.protection.tolist(), round(best.revenue, 2), best.exact
    ([1, 3], 23.4, True)
    """
    prices = checks.falling_fares(fares)
    capacity = checks.whole("capacity", capacity, at_most=MAX_CAPACITY)
    table, chances = _checked(fares, outcomes, weights)
    joint = JointDemand(prices, table, chances, capacity)

    independent = capacity - np.append(0, optimal_protection(prices, joint.marginals, capacity))
    limits = climb(joint, independent)
    if len(prices) == 3 and (better := best_limits(joint, limits)) is not None:
        limits = climb(joint, better)
    limits = joint.settle_unreached(limits, independent)

    sales = -np.diff(joint.totals(limits), append=0)
    names = getattr(outcomes, "columns", fares.index if isinstance(fares, pd.Series) else range(len(prices)))
    columns = {"class": names, "fare": prices, "held": capacity - limits, "limit": limits, "sales": sales}
    return DependentProtection(capacity - limits[1:], float(prices @ sales), len(prices) <= 3, columns)


def _checked(fares: Any, outcomes: Any, weights: Any) -> tuple[Any, Floats]:
    """The outcomes as an array, whose entries ``JointDemand`` checks piece by piece, and their chances."""
    classes = checks.whole("the number of fares", len(fares), at_most=MAX_CLASSES)
    if hasattr(outcomes, "columns"):
        check_classes("outcomes", outcomes.columns, fares)
    table = outcomes if type(outcomes) is np.ndarray else checks.numbers("outcomes", outcomes, ndim=2)
    if table.ndim != 2 or table.shape[1] != classes or not len(table):
        raise ValueError(
            f"outcomes must have at least one row, and a column for each of the {classes} fares, "
            f"but is shaped {table.shape}"
        )
    if weights is None:
        return table, np.full(len(table), 1 / len(table))
    checks.same_order("weights", weights, "outcomes", outcomes)
    chances = checks.probabilities("weights", weights)
    if len(chances) != len(table):
        raise ValueError(
            f"weights must have one entry for each of {len(table):,} outcomes, not {len(chances):,}"
        )
    return table, chances
