"""The bookkeeping of ``simulate_protection``: paths run in batches, and flights a run at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.learning._asking import ask, check_names, demand_stream, fresh_copy, policy_stream
from rmlib.learning._protection import kernels
from rmlib.learning._sampling import Sampler
from rmlib.learning.policy import Policy
from rmlib.learning.protection_policies import SeenFlight, fast_path

#: How many paths run together, and how many of their flights, all told, are in memory at once.
BATCH, CHUNK = 500, 200_000
MAX_CAPACITY, MAX_FLIGHTS_FLOWN, MAX_ROWS = 10_000, 10**11, 20_000_000


def run(
    policies: Mapping[str, Policy],
    full: Floats,
    discount: Floats | None,
    fare_ratio: float,
    losses: Floats,
    flights: int,
    paths: int,
    stops: Ints,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history and the sales of a ``ProtectionRuns``. The demands are given as tail probabilities."""
    capacity = len(full) - 1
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
    return history, counted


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
        if advance := fast_path(self.policy):
            limits[:, 0] = self._ask() if self.next_limit is None else self.next_limit
            advance(self.seen, demand, spare, limits)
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


def check_run(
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
    return Sampler(1 - np.append(tail[1:], 0))(uniform)
