"""Policies for ``simulate``. Each takes a ``SeenSales`` and returns a discount booking limit for each path.

A policy of your own may call one and adjust its answer: it learns from each period after which it is called.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rmlib import _checks as checks
from rmlib._checks import Floats, Ints
from rmlib.learning._buy_up.tables import LEAST_BELIEF, read_only
from rmlib.learning._sampling import cumulative
from rmlib.learning._worlds import grid, refits
from rmlib.learning.buy_up import BuyUpModel, Scenario, belief_of
from rmlib.learning.buy_up_policies import SeenPeriod, SoftMax, myopic, temperature_in, thompson
from rmlib.learning.policy import Policy, SeenSales
from rmlib.learning.protection_policies import SeenFlight

__all__ = ["Bayesian", "CensoredRegression", "DriftingBelief", "MaxEntropyBuyUp", "Protecting"]


class _Remembering:
    """A policy with its own part of ``seen.memory``, which learns once however often a period asks it."""

    def __call__(self, seen: SeenSales) -> Ints:
        # Policies that are alike share their notes, so one may be made anew in each period.
        notes = seen.memory.setdefault(self, {})
        if notes.get("answered") != seen.period:
            notes["limits"] = np.asarray(self._limits(seen, notes))
            notes["answered"] = seen.period
        return notes["limits"].copy()

    def _limits(self, seen: SeenSales, notes: dict[str, Any]) -> ArrayLike:
        raise NotImplementedError


@dataclass(frozen=True)
class Protecting:
    """A policy that was written for ``simulate_protection``: the limit is the capacity less its level.

    It takes buy-ups for full-fare customers.
    """

    policy: Policy

    @property
    def sees_demand(self) -> bool:
        return getattr(self.policy, "sees_demand", False)

    def __call__(self, seen: SeenSales) -> Ints:
        flight = SeenFlight(
            **_carried_over(seen),
            limit=None if seen.limit is None else seen.capacity - seen.limit,
            fare_ratio=seen.discount_fare / seen.full_fare,
            sales=seen.full_sales,
            sold_out=seen.sold_out,
            demand=seen.full_demand,
        )
        return seen.capacity - np.asarray(self.policy(flight))


@dataclass(frozen=True, kw_only=True)
class CensoredRegression(_Remembering):
    """McGill's thesis in a loop: fit both demands and their correlation (5.13), and set the best limit (3.1).

    It fits after 1, 2, 3, 5, 10 and 20 periods, and after every thirtieth. Where the sales cannot determine
    both demands it fits the full fare alone, and failing that it moves the limit by a twentieth of the cabin.

    Parameters
    ----------
    start
        The protection level before the first fit.
    """

    start: int

    def __post_init__(self) -> None:
        checks.whole("start", self.start)

    def _limits(self, seen: SeenSales, notes: dict[str, Any]) -> ArrayLike:
        return refits.limits(seen, notes, self.start, refits.by_regression)


@dataclass(frozen=True, kw_only=True)
class MaxEntropyBuyUp(_Remembering):
    """Maximum entropy for both demands, with buy-up. Maglaras and Eren (2014, section 5) only name the idea.

    The fitted tail of discount demand says how many were refused in each period. The buy-up rate is buy-ups
    over that number; or, if buy-ups are not seen, the slope of full-fare sales on it. Full-fare demand is
    fitted to the sales less the buy-ups, and the limit is one below that of ``discount_limit``, as
    Algorithm 1 protects one more seat. It fits as often as ``CensoredRegression`` does.

    Parameters
    ----------
    start
        The protection level before the first fit.
    max_demand
        The end of both supports. The refused are counted from an assumed tail, so the rate rests on this.
    """

    start: int
    max_demand: int

    def __post_init__(self) -> None:
        checks.whole("start", self.start)
        checks.whole("max_demand", self.max_demand, at_least=1, at_most=10_000)

    def _limits(self, seen: SeenSales, notes: dict[str, Any]) -> ArrayLike:
        return refits.limits(
            seen, notes, self.start, partial(refits.by_entropy, max_demand=int(self.max_demand))
        )


@dataclass(frozen=True)
class Bayesian(_Remembering):
    """A policy that was written for ``simulate_buy_up``, with a belief that it keeps by Bayes' rule.

    Unless buy-ups are seen, the likelihood sums over how many of the full-fare sales were buy-ups.

    Parameters
    ----------
    policy
        ``myopic``, ``thompson``, a ``SoftMax``, or with ``scenarios`` a policy of your own.
    scenarios
        What the seller thinks possible. The truth need not be among them: sales that they all rule out leave
        the belief as it was. By default, a grid of 5,600 that is made from the capacity alone: 10 discount
        means, 28 full-fare means, two spreads for each, and five buy-up rates.
    prior
        The first belief in each of ``scenarios``; by default the same in all.

    Examples
    --------
    >>> from rmlib import Bayesian, Scenario, World, simulate, thompson
    >>> scenarios = [Scenario(discount=[0, 0, 1], full=[1], buy_up=alpha) for alpha in (0, 1)]
    >>> cabin = {"capacity": 2, "discount_fare": 50, "full_fare": 100}
    >>> world = World.independent(discount=[0, 0, 1], full=[1], buy_up=1, **cabin)
    >>> run = simulate(world, {"Thompson": Bayesian(thompson, scenarios)}, periods=30, paths=10)
    >>> run.history["limit"].iloc[-1].item()
    0.0
    """

    policy: Policy = field(hash=False)
    scenarios: Iterable[Scenario] | None = field(default=None, repr=False)
    prior: ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.policy) or isinstance(self.policy, type):
            raise ValueError(
                f"policy must be a function or a callable object, not {checks.shown(self.policy)}"
            )
        if self.scenarios is None:
            if self.prior is not None or not (
                self.policy in (myopic, thompson) or type(self.policy) is SoftMax
            ):
                raise ValueError("scenarios must be given with a prior, or with a policy of your own")
            return
        # A model of any cabin checks the scenarios and the prior. As tuples, they can be compared and hashed.
        model = BuyUpModel(self.scenarios, capacity=1, discount_fare=1, full_fare=1)
        count = len(model.scenarios)
        prior = np.full(count, 1 / count) if self.prior is None else belief_of(model, self.prior)
        object.__setattr__(self, "scenarios", model.scenarios)
        object.__setattr__(self, "prior", tuple(prior))

    def _limits(self, seen: SeenSales, notes: dict[str, Any]) -> ArrayLike:
        if self.scenarios is None:
            return self._on_grid(seen, grid.updated(seen, notes, correlated=False))
        if "model" not in notes:
            fares: dict[str, Any] = {"discount_fare": seen.discount_fare, "full_fare": seen.full_fare}
            notes["model"] = BuyUpModel(self.scenarios, capacity=seen.capacity, **fares)
            notes["belief"] = np.tile(np.array(self.prior), (seen.paths, 1))
        if seen.limit is not None:
            notes["belief"] = _bayes_rule(notes["belief"], _likelihood(notes["model"], seen))
        apart = 0 if seen.buy_up_sales is None else seen.buy_up_sales
        period = SeenPeriod(
            **_carried_over(seen),
            limit=seen.limit,
            model=notes["model"],
            belief=read_only(notes["belief"]),
            buy_up_sales=seen.buy_up_sales,
            full_sales=None if seen.full_sales is None else seen.full_sales - apart,
        )
        return self.policy(period)

    def _on_grid(self, seen: SeenSales, belief: grid.Belief) -> Ints:
        if self.policy is thompson:
            return grid.best(belief.drawn_revenues(seen.rng, 1))
        revenues = belief.revenues()
        if not isinstance(self.policy, SoftMax):
            return grid.best(revenues)
        last = np.full(seen.paths, seen.capacity if self.policy.max_limit is None else self.policy.max_limit)
        last = np.minimum(last, grid.best(revenues)) if self.policy.stock_less else last
        scores = revenues / temperature_in(self.policy, seen.period)
        scores[np.arange(seen.capacity + 1) > last[:, None]] = -np.inf
        return np.sum(cumulative(special.softmax(scores, axis=1)) <= seen.rng.random((seen.paths, 1)), axis=1)


@dataclass(frozen=True, kw_only=True)
class DriftingBelief(_Remembering):
    """Our own policy: Bayes' rule on a grid whose demands may move together, and may change over time.

    Parameters
    ----------
    drift
        The chance, in each period, that a mean demand moves to each of its neighbours on the grid.
    restart
        The belief that is kept spread over the whole grid, so that a sudden change can be followed.
    draws
        The limit is the best for the average of this many scenarios, drawn from the belief. One is Thompson
        sampling, and very many are the myopic policy.
    correlated
        Whether the grid of ``Bayesian`` is widened by scenarios in which both demands rise and fall together.
    """

    drift: float = 0.005
    restart: float = 0.01
    draws: int = 8
    correlated: bool = True

    def __post_init__(self) -> None:
        checks.number("drift", self.drift, at_least=0, at_most=0.5)
        checks.number("restart", self.restart, at_least=0, at_most=0.5)
        checks.whole("draws", self.draws, at_least=1, at_most=10_000)
        checks.flag("correlated", self.correlated)

    def _limits(self, seen: SeenSales, notes: dict[str, Any]) -> ArrayLike:
        belief = grid.updated(seen, notes, bool(self.correlated), float(self.drift), float(self.restart))
        return grid.best(belief.drawn_revenues(seen.rng, int(self.draws)))


def _carried_over(seen: SeenSales) -> dict[str, Any]:
    """What every simulator tells a policy in the same words."""
    return {
        key: getattr(seen, key) for key in ("period", "paths", "capacity", "rng", "memory", "discount_sales")
    }


def _likelihood(model: BuyUpModel, seen: Any) -> Floats:
    """Equation (4) of Luo, Guo and Wang for each path, summed over the buy-ups if they are not seen."""
    sold = seen.full_sales[:, None]
    buy_up = np.arange(sold.max() + 1) if seen.buy_up_sales is None else seen.buy_up_sales[:, None]
    early = {"limit": seen.limit[:, None], "discount": seen.discount_sales[:, None]}
    chances = model.likelihood(**early, buy_up=buy_up, full=np.maximum(sold - buy_up, 0))
    return np.sum(chances * (buy_up <= sold)[..., None], axis=1)


def _bayes_rule(belief: Floats, likelihood: Floats) -> Floats:
    weights = belief * likelihood
    weights = np.where(weights.any(axis=1, keepdims=True), weights, belief)
    return np.where(weights > 0, np.maximum(weights / weights.sum(axis=1, keepdims=True), LEAST_BELIEF), 0)
