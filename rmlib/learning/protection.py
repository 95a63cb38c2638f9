"""Littlewood's problem, flight after flight, for a seller who must learn the full-fare demand from sales."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.demand import Demand, tail_probabilities
from rmlib.errors import NotIdentifiedError
from rmlib.learning._protection import kernels
from rmlib.learning.policy import Policy, ask, check_names, demand_stream, fresh_copy, policy_stream
from rmlib.learning.protection_policies import Learner, SeenFlight

__all__ = ["ProtectionRuns", "simulate_protection"]

#: How many paths run together, and how many of their flights, all told, are in memory at once.
BATCH, CHUNK = 500, 200_000
MAX_CAPACITY, MAX_FLIGHTS_FLOWN, MAX_ROWS = 10_000, 10**11, 20_000_000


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

        Paths are paired, so luck that the two policies share cancels.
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

    def _repr_html_(self) -> str:
        last = self.history[self.history["flight"] == self.history["flight"].max()]
        means = last.groupby(["policy", "flight"], observed=True)[["protection", "revenue", "regret"]].mean()
        return f"<p>Means over paths. The best protection level is {self.best}.</p>{means.round(2).to_html()}"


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
    seed: int = 0,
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

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib.learning.protection_policies import MaxEntropy
    >>> policies = {"learns": MaxEntropy(start=2, max_demand=19), "stays": lambda seen: 2}
    >>> runs = simulate_protection(
    ...     stats.randint(5, 10), policies, capacity=20, fare_ratio=0.5, flights=1000, paths=3
    ... )
    >>> runs.best, runs.history["protection"].tolist()
    (7, [8, 8, 8, 2, 2, 2])
    """
    capacity = checks.whole("capacity", capacity, at_least=1, at_most=MAX_CAPACITY)
    fare_ratio = checks.number("fare_ratio", fare_ratio, at_least=1e-6, at_most=1 - 1e-6)
    flights = checks.whole("flights", flights, at_least=1)
    paths = checks.whole("paths", paths, at_least=1)
    seed = checks.whole("seed", seed)
    stops = _check_run(policies, flights, paths, checkpoints)
    full = tail_probabilities(demand, capacity)
    discount = None
    if discount_demand is not None:
        discount = tail_probabilities(discount_demand, capacity, "discount_demand")
    best, losses = _losses(full, discount, fare_ratio)

    kept = np.empty((len(policies), paths, len(stops), 4))
    sales = []
    for batch, first in enumerate(range(0, paths, BATCH)):
        these = range(first, min(first + BATCH, paths))
        opening = partial(SeenFlight, period=1, paths=len(these), capacity=capacity, fare_ratio=fare_ratio)
        sellers = [
            _Seller(name, policy, opening(limit=None, rng=policy_stream(seed, batch, name), memory={}))
            for name, policy in policies.items()
        ]
        for flown, wanted, spare in _customers(full, discount, seed, these, flights):
            low, high = np.searchsorted(stops, [flown + 1, flown + wanted.shape[1] + 1])
            local = stops[low:high] - flown - 1
            for row, seller in enumerate(sellers):
                kept[row, first : these.stop, low:high] = seller.fly(wanted, spare, losses, local)
        for row, seller in enumerate(sellers):
            path, sold_out, seats = found = seller.counts.nonzero()
            columns = {"path": path + first, "sales": seats, "sold_out": sold_out == 1}
            sales.append(pd.DataFrame({"policy": row, **columns, "flights": seller.counts[found]}))

    history = pd.MultiIndex.from_product([range(len(policies)), range(paths), stops]).to_frame(
        index=False, name=["policy", "path", "flight"]
    )
    protection, full_sales, discount_sales, regret = kept.reshape(-1, 4).T
    history["protection"] = protection.astype(np.int64)
    history["revenue"] = full_sales + fare_ratio * discount_sales
    history["regret"] = regret
    counted = pd.concat(sales).sort_values("policy", kind="stable", ignore_index=True)
    for frame in (history, counted):
        frame["policy"] = pd.Categorical.from_codes(frame["policy"], list(policies))
    return ProtectionRuns(best, history, counted)


class _Seller:
    """One policy at work on one batch of paths."""

    def __init__(self, name: str, policy: Policy, seen: SeenFlight) -> None:
        self.name, self.policy, self.seen = name, fresh_copy(name, policy), seen
        self.next_limit: Ints | None = None
        self.totals = np.zeros((seen.paths, 3))
        self.counts = np.zeros((seen.paths, 2, seen.capacity + 1), np.int64)

    def fly(self, demand: Ints, spare: Ints, losses: Floats, stops: Ints) -> Floats:
        """Sell a run of flights, and return the limit and the totals at the stops."""
        limits = np.empty((len(demand), demand.shape[1] + 1), np.int64)
        # A subclass that answers in its own way has to be asked flight by flight.
        if isinstance(self.policy, Learner) and type(self.policy).__call__ is Learner.__call__:
            limits[:, 0] = self._ask() if self.next_limit is None else self.next_limit
            self.policy._advance(self.seen, demand, spare, limits)
            self.next_limit = limits[:, -1].copy()
        else:
            for t in range(demand.shape[1]):
                limits[:, t] = self._sell(demand[:, t].copy(), spare[:, t])
        kept = np.empty((len(demand), len(stops), 4))
        kernels.account(demand, spare, limits, losses, stops, self.totals, self.counts, kept)
        return kept

    def _ask(self) -> Ints:
        return ask(self.name, self.policy, self.seen, low=0, high=self.seen.capacity)

    def _sell(self, demand: Ints, spare: Ints) -> Ints:
        limit = self._ask()
        offered = np.maximum(limit, spare)
        self.seen = replace(
            self.seen,
            period=self.seen.period + 1,
            limit=limit,
            sales=np.minimum(demand, offered),
            discount_sales=self.seen.capacity - offered,
            sold_out=demand >= offered,
            demand=demand if getattr(self.policy, "sees_demand", False) else None,
        )
        return limit


def _check_run(
    policies: Mapping[str, Policy], flights: int, paths: int, checkpoints: ArrayLike | None
) -> Ints:
    """Refuse a run that cannot be made, and return its checkpoints in order."""
    check_names(policies)
    if flights * paths > MAX_FLIGHTS_FLOWN:
        raise ValueError(
            f"flights times paths must be at most {MAX_FLIGHTS_FLOWN:,}, not {flights * paths:,}"
        )
    stops = np.unique(checks.wholes("checkpoints", [flights] if checkpoints is None else checkpoints))
    if stops.size == 0 or stops[0] < 1 or stops[-1] > flights:
        raise ValueError(f"checkpoints must be flights from 1 to {flights}, not {checks.shown(checkpoints)}")
    if (rows := len(policies) * paths * len(stops)) > MAX_ROWS:
        raise ValueError(f"policies times paths times checkpoints must be at most {MAX_ROWS:,}, not {rows:,}")
    return stops


def _losses(full: Floats, discount: Floats | None, fare_ratio: float) -> tuple[int, Floats]:
    """The best protection level, and the expected revenue that each level gives up against it."""
    gains = full[1:] - fare_ratio
    best = int(np.count_nonzero(gains > checks.TIE))
    if discount is not None:
        # Protecting seat y + 1 matters only if the discount demand would have reached it.
        gains = gains * discount[:0:-1]
    revenue = np.append(0, gains.cumsum())
    return best, (revenue[best] - revenue).clip(min=0)


def _customers(
    full: Floats, discount: Floats | None, seed: int, paths: range, flights: int
) -> Iterator[tuple[int, Ints, Ints]]:
    """Runs of flights: how many went before, full-fare demand, and capacity less discount demand."""
    capacity = len(full) - 1
    full_streams, discount_streams = zip(*(demand_stream(seed, path).spawn(2) for path in paths), strict=True)
    length = CHUNK // len(paths)
    for flown in range(0, flights, length):
        demand = _draw(full, full_streams, min(length, flights - flown))
        if discount is None:
            yield flown, demand, np.zeros(demand.shape, np.int64)
        else:
            yield flown, demand, capacity - _draw(discount, discount_streams, demand.shape[1])


def _draw(tail: Floats, streams: tuple[np.random.Generator, ...], flights: int) -> Ints:
    uniform = np.empty((len(streams), flights))
    for stream, row in zip(streams, uniform, strict=True):
        stream.random(out=row)
    return kernels.invert(1 - np.append(tail[1:], 0), uniform)
