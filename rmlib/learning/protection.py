"""Littlewood's problem, flight after flight, for a seller who must learn the full-fare demand from sales."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats
from rmlib.demand import Demand, tail_probabilities
from rmlib.errors import NotIdentifiedError
from rmlib.learning._asking import root_seed
from rmlib.learning._protection import batches
from rmlib.learning.policy import Policy

__all__ = ["ProtectionRuns", "count_extra_seats", "simulate_protection"]


@dataclass(frozen=True, eq=False)
class ProtectionRuns:
    """What each policy did on each path. Money is counted in full fares.

    Attributes
    ----------
    best
        The protection level of a seller who knows the demand, L*.
    history
        A row for each ``policy``, ``path`` and checkpoint ``flight``: the ``protection`` on that flight, the
        ``revenue`` up to and including it, and the ``regret``, which sums the expected revenue that each
        flight's level gave up against ``best``.
    sales
        How many ``flights`` of each ``policy`` and ``path`` had each full-fare ``sales`` and ``sold_out``.
    """

    best: int
    history: pd.DataFrame = field(repr=False)
    sales: pd.DataFrame = field(repr=False)

    def difference(self, name: str, other: str) -> pd.DataFrame:
        """Cumulative revenue of ``name`` less that of ``other``: ``mean`` and ``standard_error`` by flight.

        Paths are paired, so luck that the two policies share cancels. With one path there is no
        standard error, and ``NotIdentifiedError`` is raised.
        """
        gaps = self._revenue(name) - self._revenue(other)
        if gaps.shape[1] < 2:
            raise NotIdentifiedError("a standard error needs at least 2 paths, and this run has 1")
        return pd.DataFrame({"mean": gaps.mean(axis=1), "standard_error": gaps.sem(axis=1)})

    def _revenue(self, name: str) -> pd.DataFrame:
        names = list(self.history["policy"].cat.categories)
        if name not in names:
            raise ValueError(f"no policy is named {checks.shown(name)}: choose from {names}")
        rows = self.history[self.history["policy"] == name]
        return rows.pivot(index="flight", columns="path", values="revenue")

    def summary(self) -> pd.DataFrame:
        """Each policy's mean ``protection``, ``revenue`` and ``regret`` at the last checkpoint."""
        last = self.history[self.history["flight"] == self.history["flight"].max()]
        return last.groupby(["policy", "flight"], observed=True)[["protection", "revenue", "regret"]].mean()

    def __repr__(self) -> str:
        return f"Means over paths. The best protection level is {self.best}.\n{self.summary().round(2)}"

    def _repr_html_(self) -> str:
        means = self.summary().round(2).to_html()
        return f"<p>Means over paths. The best protection level is {self.best}.</p>{means}"


def simulate_protection(
    demand: Demand,
    policies: Mapping[str, Policy],
    *,
    capacity: int,
    fare_ratio: float,
    flights: int,
    paths: int,
    checkpoints: ArrayLike | None = None,
    discount_demand: Demand | None = None,
    seed: checks.Seed = 0,
) -> ProtectionRuns:
    """Let each policy set the protection level on the same flights (Maglaras and Eren 2014, section 2.2).

    With protection L, discount sales are ``min(D2, C - L)`` and full-fare sales ``min(D1, max(C - D2, L))``,
    as in eq. 3. A path's customers depend on the seed and the path's number alone.

    Parameters
    ----------
    demand
        Full-fare demand, D1, drawn anew for each flight.
    policies
        By name. Each takes a ``SeenFlight`` and returns protection levels from 0 to ``capacity``.
        ``rmlib.learning.protection_policies`` has five.
    fare_ratio
        The discount fare over the full fare, 1 - gamma.
    checkpoints
        The flights to keep, counted from 1; by default the last. Memory grows with these alone.
    discount_demand
        D2, independent of D1. By default it is ample: it takes every seat that is not protected.

    Returns
    -------
    ``ProtectionRuns``: the best level, and each path's level, revenue and regret at the checkpoints.

    Raises
    ------
    ValueError
        If a policy returns an impossible level, or the run is too large.

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib.learning.protection import simulate_protection
    >>> from rmlib.learning.protection_policies import MaxEntropy
    >>> policies = {"learns": MaxEntropy(start=2, max_demand=19), "stays": lambda seen: 2}
    >>> runs = simulate_protection(
    ...     stats.randint(5, 10), policies, capacity=20, fare_ratio=0.5, flights=1000, paths=3
    ... )
    >>> runs.best, runs.history["protection"].tolist()
    (7, [8, 8, 8, 2, 2, 2])
    """
    capacity = checks.whole("capacity", capacity, at_least=1, at_most=batches.MAX_CAPACITY)
    fare_ratio = checks.number("fare_ratio", fare_ratio, at_least=1e-6, at_most=1 - 1e-6)
    flights = checks.whole("flights", flights, at_least=1)
    paths = checks.whole("paths", paths, at_least=1)
    seed = root_seed(seed)
    stops = batches.check_run(policies, flights, paths, checkpoints)
    full = tail_probabilities(demand, capacity)
    discount = None
    if discount_demand is not None:
        discount = tail_probabilities(discount_demand, capacity, "discount_demand")
    best, losses = _losses(full, discount, fare_ratio)
    history, sales = batches.run(policies, full, discount, fare_ratio, losses, flights, paths, stops, seed)
    return ProtectionRuns(best, history, sales)


def count_extra_seats(policy: Policy, *, level: int, capacity: int, fare_ratio: float) -> int:
    """How many seats a protection policy holds beyond its estimate of the best level, as Algorithm 1 holds 1.

    This is the policy's attribute ``extra_seats``, if it has one. Otherwise the policy flies 400 flights on
    which demand is always ``level``, where any estimate must end, and again with one seat fewer. If its least
    level on the last 200 is the same number of seats above both demands, that is the answer, and otherwise 0.

    Examples
    --------
    >>> import numpy as np
    >>> from rmlib.learning.protection import count_extra_seats
    >>> def one_more(seen):
    ...     return 20 if seen.period == 1 else np.minimum(seen.sales + 1, seen.capacity)
    >>> count_extra_seats(one_more, level=7, capacity=20, fare_ratio=0.5)
    1
    """
    if hasattr(policy, "extra_seats"):
        return checks.whole("the policy's extra_seats", policy.extra_seats)
    # The last seat is left out, since no policy can protect more than the cabin.
    level = max(min(checks.whole("level", level), checks.whole("capacity", capacity) - 1), 1)
    gaps = set()
    for demand in (level, level - 1):
        runs = simulate_protection(
            np.bincount([demand]),
            {"policy": policy},
            capacity=capacity,
            fare_ratio=fare_ratio,
            flights=400,
            paths=3,
            checkpoints=range(201, 401),
        )
        gaps.add(int(runs.history["protection"].min()) - demand)
    return max(gaps.pop(), 0) if len(gaps) == 1 else 0


def _losses(full: Floats, discount: Floats | None, fare_ratio: float) -> tuple[int, Floats]:
    """The best protection level, and the expected revenue that each level gives up against it."""
    gains = full[1:] - fare_ratio
    best = int(np.count_nonzero(gains > checks.TIE))
    if discount is not None:
        # Protecting seat y + 1 matters only if the discount demand would have reached it.
        gains = gains * discount[:0:-1]
    revenue = np.append(0, gains.cumsum())
    return best, (revenue[best] - revenue).clip(min=0)
