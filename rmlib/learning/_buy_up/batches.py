"""The bookkeeping of ``simulate_buy_up``: paths run in batches, and only their moments are kept."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmlib._checks import Floats, Ints
from rmlib.learning._asking import ask, demand_stream, fresh_copy, policy_stream
from rmlib.learning._buy_up import kernel
from rmlib.learning._buy_up.tables import LEAST_BELIEF, impossible, read_only
from rmlib.learning._sampling import Sampler, cumulative
from rmlib.learning.buy_up import BuyUpModel, tables_of
from rmlib.learning.buy_up_policies import SeenPeriod, is_built_in
from rmlib.learning.policy import Policy

#: Paths in a batch. It is part of what a seed means, so it is the same on every machine.
BATCH = 16_384
#: The most paths x periods x policies, which is some hours of work.
MAX_DECISIONS = 10**12
#: The most periods x policies x limits, which is the size of the result.
MAX_COUNTS = 10**7

Pairs = dict[tuple[str, str], Floats]


def check_size(model: BuyUpModel, policies: int, periods: int, paths: int) -> None:
    for words, size, most in (
        ("paths", paths, MAX_DECISIONS),
        ("limits", max(model.capacity + 1, policies), MAX_COUNTS),
    ):
        if (size := size * periods * policies) > most:
            raise ValueError(
                f"too large to simulate: {words} x periods x policies is {size:,}, above {most:,}"
            )


class Market:
    """The tables from which customers are drawn and sales are judged."""

    def __init__(self, model: BuyUpModel, prior: Floats, truth: int, seen: bool) -> None:
        self.model, self.prior, self.truth = model, prior, truth
        self.best = float(model.revenues[truth, tables_of(model).own_limits[truth]])
        self.losses = self.best - model.revenues[truth]

        tables = tables_of(model).outcomes
        self.discount = Sampler(cumulative(tables.discount[:, truth]), 4096)
        self.full = Sampler(cumulative(tables.full[:, truth]), 4096)
        self.buy_up = Sampler(cumulative(tables.binomial[..., truth]), 256)
        square = tables.binomial if seen else tables.closed
        parts = [np.ones((1, len(prior))), tables.discount, tables.full, tables.full_tail]
        self.chances = np.ascontiguousarray(np.vstack([*parts, *square]).T)
        discount, full, full_tail, start = np.cumsum([len(part) for part in parts]).tolist()
        self.layout = kernel.Layout(seen, discount, full, full_tail, start, len(square))

    def customers(self, rng: np.random.Generator, paths: int) -> tuple[Ints, Floats, Ints]:
        """Discount demand, the quantile of buy-up among however many are refused, and full-fare demand."""
        first, second, third = rng.random((3, paths))
        return read_only(self.discount(first)), second, read_only(self.full(third))


class _Seller:
    """One policy's beliefs and losses on one batch of paths."""

    def __init__(
        self, market: Market, name: str, policy: Policy, paths: int, rng: np.random.Generator
    ) -> None:
        self.market, self.name, self.policy = market, name, fresh_copy(name, policy)
        self.belief = read_only(np.repeat(market.prior[:, None], paths, axis=1))
        model = market.model
        self.known: dict[str, Any] = {"model": model, "capacity": model.capacity, "paths": paths}
        self.known |= {"rng": rng, "memory": {}, "limit": None}

    def sell(self, period: int, customers: tuple[Ints, Floats, Ints]) -> Ints:
        """Set the limits, sell, and learn."""
        market, model = self.market, self.market.model
        seen = SeenPeriod(period=period, belief=self.belief.T, **self.known)
        limits = ask(self.name, self.policy, seen, low=model.min_limit, high=model.capacity)
        limits = read_only(np.ascontiguousarray(limits))
        discount, uniforms, full = customers
        asked = read_only(market.buy_up(uniforms, rows=(discount - limits).clip(min=0)))
        sales, entries = kernel.sell(limits, (discount, asked, full), model.capacity, market.layout)
        figures = list(read_only(sales))
        self.known |= zip(("discount_sales", "buy_up_sales", "full_sales"), figures, strict=True)
        if market.layout.lost_sales_seen:
            figures = [discount, asked, full]
            self.known |= zip(("discount_demand", "buy_up_demand", "full_demand"), figures, strict=True)
        belief, ruled_out = kernel.learn(self.belief, market.chances, entries, LEAST_BELIEF)
        if ruled_out >= 0:
            raise impossible(period, *(one[ruled_out] for one in (limits, *figures)))
        self.belief, self.known["limit"] = read_only(belief), limits
        return limits


@dataclass
class Tally:
    """By period: how often each policy set each limit, and the moments that ``kernel.tally`` lists."""

    paths: int
    counts: Ints
    means: Floats
    squares: Floats

    def absorb(self, other: "Tally") -> None:
        """Pool two samples' means and sums of squared deviations."""
        gap, share = other.means - self.means, other.paths / (self.paths + other.paths)
        self.squares += other.squares + gap**2 * self.paths * share
        self.means += gap * share
        self.counts += other.counts
        self.paths += other.paths


def run(market: Market, policies: Mapping[str, Policy], periods: int, paths: int, seed: int) -> Tally:
    def one(batch: int) -> Tally:
        return _run_batch(market, policies, periods, min(BATCH, paths - batch * BATCH), seed, batch)

    # Nothing says that the reader's own code is safe in threads.
    threads = kernel.threads() if all(map(is_built_in, policies.values())) else 1
    tallies = _in_order(one, -(-paths // BATCH), threads)
    total = next(tallies)
    for tally in tallies:
        total.absorb(tally)
    return total


def _run_batch(
    market: Market, policies: Mapping[str, Policy], periods: int, paths: int, seed: int, batch: int
) -> Tally:
    rng, count = demand_stream(seed, batch), len(policies)
    sellers = [
        _Seller(market, name, policy, paths, policy_stream(seed, batch, name))
        for name, policy in policies.items()
    ]
    lost = np.zeros((count, paths))
    counts = np.zeros((count, periods, market.model.capacity + 1), np.int64)
    moments = np.zeros((count, periods, 2, count + 2))
    for period in range(periods):
        customers = market.customers(rng, paths)
        for j, seller in enumerate(sellers):
            limits = seller.sell(period + 1, customers)
            belief = seller.belief[market.truth]
            kernel.tally(j, limits, belief, market.losses, lost, counts[j, period], moments[j, period])
    return Tally(paths, counts, moments[:, :, 0], moments[:, :, 1])


def _in_order(run: Callable[[int], Tally], batches: int, threads: int) -> Iterator[Tally]:
    """Each batch's tally in turn. Few are ever waiting, so memory stays level and Ctrl-C acts at once."""
    if threads == 1:
        yield from map(run, range(batches))
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Tally]] = deque()
        for batch in range(batches):
            waiting.append(pool.submit(run, batch))
            if len(waiting) >= 2 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def summarise(tally: Tally, names: list[str], market: Market) -> tuple[pd.DataFrame, pd.DataFrame, Pairs]:
    """The history, the limits and the paired differences of a ``BuyUpRuns``."""
    paths, means, shares = tally.paths, tally.means, tally.counts / tally.paths
    errors = np.sqrt(tally.squares / (paths - 1) / paths)
    revenues = market.model.revenues[market.truth]
    revenue = (shares * revenues).sum(axis=2)
    variance = (shares * (revenues - revenue[..., None]) ** 2).sum(axis=2)
    columns = {
        "revenue": revenue,
        "revenue_se": np.sqrt(variance / (paths - 1)),
        "lost": means[..., 0],
        "lost_se": errors[..., 0],
        "belief": means[..., 1],
        "belief_se": errors[..., 1],
        "limit": (shares * np.arange(len(revenues))).sum(axis=2),
    }
    index = pd.MultiIndex.from_product([names, range(1, revenue.shape[1] + 1)], names=["policy", "period"])
    history = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()
    policy, period, limit = np.nonzero(shares)
    limits = pd.DataFrame(
        {
            "policy": np.array(names, object)[policy],
            "period": period + 1,
            "limit": limit,
            "share": shares[shares > 0],
        }
    )
    pairs = {}
    for j, name in enumerate(names):
        for k, other in enumerate(names[: j + 1]):
            mean, error = means[j, :, 2 + k], errors[j, :, 2 + k]
            pairs[other, name], pairs[name, other] = np.array([0 - mean, error]), np.array([mean, error])
    return history, limits, pairs
