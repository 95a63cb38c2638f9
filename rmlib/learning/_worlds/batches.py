"""The bookkeeping of ``simulate``: paths run in batches, and their moments are pooled."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rmlib._checks import Floats, Ints
from rmlib.learning._asking import ask, demand_stream, fresh_copy, policy_stream
from rmlib.learning._buy_up.tables import read_only
from rmlib.learning._worlds import grid
from rmlib.learning._worlds.markets import Period, Replay, buy_ups
from rmlib.learning.buy_up_policies import is_built_in
from rmlib.learning.policy import Policy, SeenSales
from rmlib.learning.protection_policies import Learner
from rmlib.learning.world import World, source_of
from rmlib.learning.world_policies import Protecting

#: Paths in a batch. It is part of what a seed means, so it is the same on every machine.
BATCH = 500
#: The most numbers kept by period, and the most by path.
MAX_KEPT = 20_000_000


def check_size(world: World, policies: int, periods: int, paths: int) -> None:
    if isinstance(source := source_of(world), Replay):
        series, length = source.discount.shape
        if periods > length:
            raise ValueError(f"periods must be at most the {length:,} that the replay has, not {periods:,}")
        if paths > series > 1:
            raise ValueError(f"paths must be at most the {series:,} that the replay has, not {paths:,}")
    if max(periods * (policies + 1) ** 2, paths * policies) > MAX_KEPT:
        raise ValueError(
            f"too large to simulate: {policies:,} policies, {periods:,} periods and {paths:,} paths"
        )


def run(
    world: World, policies: Mapping[str, Policy], periods: int, paths: int, seed: int, buy_up_seen: bool
) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    """The history, the totals and the leads of a ``Simulation``."""
    count = len(policies)
    # The best fixed limit is one more seller, the last, so that regret is its lead over a policy.
    means, squares = np.zeros((2, periods, count + 1, count + 1))
    sums, earned = np.zeros((2, count, periods)), np.zeros((count + 1, paths))
    best = np.zeros(paths, np.int64)
    for batch, first in enumerate(range(0, paths, BATCH)):
        these = range(first, min(first + BATCH, paths))
        fixed = sum(period.revenues for period in _periods(world, these, periods, seed, batch))
        best[these] = grid.best(np.asarray(fixed))
        sellers = [
            _Seller(world, name, policy, len(these), policy_stream(seed, batch, name))
            for name, policy in policies.items()
        ]
        buying_up, path = demand_stream(seed, batch).spawn(1)[0], np.arange(len(these))
        so_far, benchmark, share = earned[:, first : these.stop], best[these], len(these) / these.stop
        for t, period in enumerate(_periods(world, these, periods, seed, batch)):
            limits = np.array([seller.limits(t + 1) for seller in sellers])
            asking = buy_ups(buying_up, period, world.capacity)[path, limits]
            _sell(sellers, limits, period, asking, world.capacity, buy_up_seen)
            revenue = period.revenues[path, np.vstack([limits, benchmark])]
            so_far += revenue
            sums[:, :, t] += limits.sum(axis=1), revenue[:-1].sum(axis=1)
            leads = so_far[:, None] - so_far
            gap = leads.mean(axis=2) - means[t]
            squares[t] += len(these) * leads.var(axis=2) + first * share * gap**2
            means[t] += share * gap

    errors = np.sqrt(squares / max(paths - 1, 1) / paths)
    by_period = {"limit": sums[0] / paths, "revenue": sums[1] / paths, "regret": means[:, -1, :-1].T}
    if paths > 1:
        by_period["standard_error"] = errors[:, -1, :-1].T
    by_path = {"revenue": earned[:-1], "regret": earned[-1] - earned[:-1], "best_limit": np.tile(best, count)}
    history = _table(list(policies), "period", range(1, periods + 1), by_period)
    return history, _table(list(policies), "path", range(paths), by_path), np.array([means, errors])


class _Seller:
    """One policy at work on one batch of paths, with what it has seen."""

    def __init__(self, world: World, name: str, policy: Policy, paths: int, rng: np.random.Generator) -> None:
        if is_built_in(policy):
            raise ValueError(f"policy {name!r} needs a belief: pass Bayesian(policy, scenarios, prior)")
        self.name, self.policy = (
            name,
            fresh_copy(name, Protecting(policy) if isinstance(policy, Learner) else policy),
        )
        self.known: dict[str, Any] = {"paths": paths, "rng": rng, "memory": {}, "limit": None}
        self.known |= {key: getattr(world, key) for key in ("capacity", "discount_fare", "full_fare")}

    def limits(self, period: int) -> Ints:
        seen = SeenSales(period=period, **self.known)
        return ask(self.name, self.policy, seen, low=0, high=seen.capacity)


def _sell(
    sellers: list[_Seller], limits: Ints, period: Period, asking: Ints, capacity: int, buy_up_seen: bool
) -> None:
    """Tell each seller its sales. ``limits`` and ``asking`` have a row for each."""
    discount = np.minimum(period.discount, limits)
    full = np.minimum(asking + period.full, capacity - discount)
    figures = {"limit": limits, "discount_sales": discount, "full_sales": full}
    figures |= {"closed": discount == limits, "sold_out": discount + full == capacity}
    if buy_up_seen:
        figures["buy_up_sales"] = np.minimum(asking, full)
    for key, rows in figures.items():
        for seller, row in zip(sellers, read_only(rows), strict=True):
            seller.known[key] = row
    for seller, asked in zip(sellers, asking, strict=True):
        if getattr(seller.policy, "sees_demand", False):
            seller.known["full_demand"] = np.minimum(asked + period.full, capacity)


def _periods(world: World, paths: range, periods: int, seed: int, batch: int) -> Iterator[Period]:
    """The same periods on every call, so that the best fixed limit is found without keeping them."""
    return source_of(world).periods(demand_stream(seed, batch), paths, periods)


def _table(names: list[str], by: str, labels: range, columns: Mapping[str, Any]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([names, labels], names=["policy", by])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()
