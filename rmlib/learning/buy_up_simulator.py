"""Sell one flight again and again under several policies, which all meet the same simulated customers."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.learning._buy_up import kernel
from rmlib.learning.buy_up import LEAST_BELIEF, BuyUpModel, impossible, read_only
from rmlib.learning.buy_up_policies import SeenPeriod, is_built_in
from rmlib.learning.policy import Policy, ask, check_names, demand_stream, fresh_copy, policy_stream

__all__ = ["BuyUpRuns", "simulate_buy_up"]

#: Paths in a batch. It is part of what a seed means, so it is the same on every machine.
BATCH = 16_384
#: The most paths x periods x policies, which is some hours of work.
MAX_DECISIONS = 10**12
#: The most periods x policies x limits, which is the size of the result.
MAX_COUNTS = 10**7


@dataclass(frozen=True, eq=False)
class BuyUpRuns:
    """Means over the paths. A limit is scored by its expected revenue in the true scenario.

    Attributes
    ----------
    history
        A row for each ``policy`` and ``period``: the period's ``revenue``; the revenue ``lost`` to the
        clairvoyant up to and including it; the ``belief`` in the true scenario after its sales; the standard
        error of each (``revenue_se``, ``lost_se``, ``belief_se``); and the mean ``limit``.
    limits
        A row for each ``policy``, ``period`` and ``limit`` that was chosen, with its ``share`` of the paths.
    clairvoyant_revenue
        A period's expected revenue at the true scenario's best limit.
    """

    history: pd.DataFrame = field(repr=False)
    limits: pd.DataFrame = field(repr=False)
    clairvoyant_revenue: float
    paths: int
    _pairs: dict[tuple[str, str], Floats] = field(repr=False)

    def difference(self, name: str, other: str) -> pd.DataFrame:
        """How much more ``name`` has earned than ``other`` by each period's end, path by path."""
        for one in (name, other):
            if (one, one) not in self._pairs:
                raise ValueError(f"there is no policy {one!r}, only {self.history.policy.unique().tolist()}")
        mean, error = self._pairs[name, other]
        periods = pd.RangeIndex(1, len(mean) + 1, name="period")
        return pd.DataFrame({"mean": mean, "standard_error": error}, index=periods, copy=True)

    def _repr_html_(self) -> str:
        last = self.history[self.history.period == self.history.period.max()]
        return f"<p>The last period of {self.paths:,} simulated paths</p>{last.to_html(index=False)}"


def simulate_buy_up(
    model: BuyUpModel,
    policies: Mapping[str, Policy],
    *,
    prior: ArrayLike,
    truth: int,
    lost_sales_seen: bool = False,
    periods: int,
    paths: int,
    seed: int = 0,
) -> BuyUpRuns:
    """Simulate sellers who learn by Bayes' rule (5), as in section 5 of Luo, Guo and Wang 2023.

    Paths run in batches, so memory does not grow with their number. The built-in policies use every core,
    or ``NUMBA_NUM_THREADS`` of them, with the same results. A run with a policy of your own uses one thread.

    Parameters
    ----------
    policies
        By name. Each takes a ``SeenPeriod`` and returns a booking limit for each path.
    prior
        The belief in each scenario before the first period.
    truth
        The scenario that the customers follow, counted from 0.

    Examples
    --------
    The myopic seller never refuses a customer, and so never finds out that most would buy up:

    >>> from rmlib import Scenario
    >>> from rmlib.learning.buy_up_policies import myopic
    >>> scenarios = [Scenario(discount=[0, 0, 1], full=[1], buy_up=alpha) for alpha in (0.1, 0.8)]
    >>> model = BuyUpModel(scenarios, capacity=2, discount_fare=50, full_fare=100)
    >>> policies = {"myopic": myopic, "half": lambda seen: 1}
    >>> run = simulate_buy_up(model, policies, prior=[0.5, 0.5], truth=1, periods=3, paths=100)
    >>> run.difference("half", "myopic")["mean"].round().tolist()
    [30.0, 60.0, 90.0]
    """
    if not isinstance(model, BuyUpModel):
        raise ValueError(f"model must be a BuyUpModel, not {checks.shown(model)}")
    check_names(policies)
    periods, paths = checks.whole("periods", periods, at_least=1), checks.whole("paths", paths, at_least=2)
    for words, size, most in (
        ("paths", paths, MAX_DECISIONS),
        ("limits", max(model.capacity + 1, len(policies)), MAX_COUNTS),
    ):
        if (size := size * periods * len(policies)) > most:
            raise ValueError(
                f"too large to simulate: {words} x periods x policies is {size:,}, above {most:,}"
            )
    market = _Market(
        model,
        model._belief(prior),
        checks.whole("truth", truth, at_most=len(model.scenarios) - 1),
        checks.flag("lost_sales_seen", lost_sales_seen),
    )
    seed = checks.whole("seed", seed)

    def run(batch: int) -> _Tally:
        return _run_batch(market, policies, periods, min(BATCH, paths - batch * BATCH), seed, batch)

    # Nothing says that the reader's own code is safe in threads.
    threads = kernel.threads() if all(map(is_built_in, policies.values())) else 1
    tallies = _in_order(run, -(-paths // BATCH), threads)
    total = next(tallies)
    for tally in tallies:
        total.absorb(tally)
    return _summarise(total, list(policies), market)


class _Market:
    """The tables from which customers are drawn and sales are judged."""

    def __init__(self, model: BuyUpModel, prior: Floats, truth: int, seen: bool) -> None:
        self.model, self.prior, self.truth = model, prior, truth
        self.best = float(model.revenues[truth, model._own_limits[truth]])
        self.losses = self.best - model.revenues[truth]

        tables = model._outcomes
        self.discount = kernel.quantile_table(tables.discount[None, :, truth], 4096)
        self.full = kernel.quantile_table(tables.full[None, :, truth], 4096)
        self.buy_up = kernel.quantile_table(tables.binomial[..., truth], 256)
        square = tables.binomial if seen else tables.closed
        parts = [np.ones((1, len(prior))), tables.discount, tables.full, tables.full_tail]
        self.chances = np.ascontiguousarray(np.vstack([*parts, *square]).T)
        discount, full, full_tail, start = np.cumsum([len(part) for part in parts]).tolist()
        self.layout = kernel.Layout(seen, discount, full, full_tail, start, len(square))

    def customers(self, rng: np.random.Generator, paths: int) -> tuple[Ints, Floats, Ints]:
        """Discount demand, the quantile of buy-up among however many are refused, and full-fare demand."""
        first, second, third = rng.random((3, paths))
        discount, full = kernel.quantiles(*self.discount, first), kernel.quantiles(*self.full, third)
        return read_only(discount), second, read_only(full)


class _Seller:
    """One policy's beliefs and losses on one batch of paths."""

    def __init__(
        self, market: _Market, name: str, policy: Policy, paths: int, rng: np.random.Generator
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
        sales, entries = kernel.sell(limits, customers, market.buy_up, model.capacity, market.layout)
        *figures, asked = read_only(sales)
        self.known |= zip(("discount_sales", "buy_up_sales", "full_sales"), figures, strict=True)
        if market.layout.lost_sales_seen:
            figures = [customers[0], asked, customers[2]]
            self.known |= zip(("discount_demand", "buy_up_demand", "full_demand"), figures, strict=True)
        belief, ruled_out = kernel.learn(self.belief, market.chances, entries, LEAST_BELIEF)
        if ruled_out >= 0:
            raise impossible(period, *(one[ruled_out] for one in (limits, *figures)))
        self.belief, self.known["limit"] = read_only(belief), limits
        return limits


@dataclass
class _Tally:
    """By period: how often each policy set each limit, and the moments that ``kernel.tally`` lists."""

    paths: int
    counts: Ints
    means: Floats
    squares: Floats

    def absorb(self, other: "_Tally") -> None:
        """Pool two samples' means and sums of squared deviations."""
        gap, share = other.means - self.means, other.paths / (self.paths + other.paths)
        self.squares += other.squares + gap**2 * self.paths * share
        self.means += gap * share
        self.counts += other.counts
        self.paths += other.paths


def _run_batch(
    market: _Market, policies: Mapping[str, Policy], periods: int, paths: int, seed: int, batch: int
) -> _Tally:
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
    return _Tally(paths, counts, moments[:, :, 0], moments[:, :, 1])


def _in_order(run: Callable[[int], _Tally], batches: int, threads: int) -> Iterator[_Tally]:
    """Each batch's tally in turn. Few are ever waiting, so memory stays level and Ctrl-C acts at once."""
    if threads == 1:
        yield from map(run, range(batches))
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[_Tally]] = deque()
        for batch in range(batches):
            waiting.append(pool.submit(run, batch))
            if len(waiting) >= 2 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def _summarise(tally: _Tally, names: list[str], market: _Market) -> BuyUpRuns:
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
    return BuyUpRuns(history, limits, market.best, paths, pairs)
