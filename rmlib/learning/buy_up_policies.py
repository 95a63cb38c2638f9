"""The policies that Luo, Guo and Wang 2023 compare in section 5, in the form of ``rmlib.learning.policy``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from rmlib import _checks as checks
from rmlib._checks import TIE, Floats, Ints
from rmlib.learning._buy_up import kernel
from rmlib.learning._buy_up.tables import read_only
from rmlib.learning.buy_up import BuyUpModel, tables_of
from rmlib.learning.policy import Seen

__all__ = ["Clairvoyant", "SeenPeriod", "SoftMax", "myopic", "thompson"]


@dataclass(frozen=True, kw_only=True)
class SeenPeriod(Seen):
    """What the seller knows in ``simulate_buy_up``. The arrays cannot be changed.

    Attributes
    ----------
    model
        The scenarios and their ``revenues``. It does not tell which scenario is true.
    belief
        The belief after all earlier periods, with a row for each path and a column for each scenario.
    discount_sales, buy_up_sales, full_sales
        The seats sold in the period before; ``None`` in the first.
    discount_demand, buy_up_demand, full_demand
        The seats asked for in the period before, if lost sales are seen; otherwise ``None``.
    """

    model: BuyUpModel
    belief: Floats
    discount_sales: Ints | None = None
    buy_up_sales: Ints | None = None
    full_sales: Ints | None = None
    discount_demand: Ints | None = None
    buy_up_demand: Ints | None = None
    full_demand: Ints | None = None


def myopic(seen: SeenPeriod) -> Ints:
    """The limit that earns most in this period under the belief, as ``model.best_limit(belief)`` gives it."""
    model = tables_of(seen.model)
    gains = (model.gains - TIE * model.full_fare * model.reach)[:, model.min_limit :]
    useful = np.flatnonzero((gains > 0).any(axis=0)).max(initial=-1) + 1
    return kernel.best_limits(_by_scenario(seen), kernel.by_limit(gains[:, :useful], float), model.min_limit)


def thompson(seen: SeenPeriod) -> Ints:
    """Draw a scenario from the belief, and set the limit that would be best if it were true."""
    drawn = kernel.draw_scenarios(_by_scenario(seen), seen.rng.random(seen.paths))
    return tables_of(seen.model).own_limits[drawn]


@dataclass(frozen=True)
class Clairvoyant:
    """A seller who is told that ``scenario`` is the true one, counted from 0, and sets its best limit."""

    scenario: int

    def __call__(self, seen: SeenPeriod) -> int:
        scenario = checks.whole("scenario", self.scenario, at_most=len(seen.model.scenarios) - 1)
        return int(tables_of(seen.model).own_limits[scenario])


@dataclass(frozen=True)
class SoftMax:
    """Draw limit y with a chance in proportion to exp(V(y) / tau), where V is this period's expected revenue.

    Attributes
    ----------
    temperature
        tau, in units of revenue: a number, or a function of the period, which counts from 1.
    max_limit
        The greatest limit to draw. By default, the capacity.
    stock_less
        Draw no limit above the myopic one, as Proposition 6 suggests when lost sales are seen.

    Examples
    --------
    >>> from rmlib.learning.buy_up_policies import SoftMax
    >>> SoftMax(lambda period: 170_090 / (30 + 50 * period), max_limit=100).temperature(1)
    2126.125
    """

    temperature: float | Callable[[int], float]
    _: KW_ONLY
    max_limit: int | None = None
    stock_less: bool = False

    def __post_init__(self) -> None:
        temperature_in(self, 1)
        checks.flag("stock_less", self.stock_less)
        if self.max_limit is not None:
            checks.whole("max_limit", self.max_limit)

    def __call__(self, seen: SeenPeriod) -> Ints:
        model, low = seen.model, seen.model.min_limit
        high = model.capacity
        if self.max_limit is not None:
            high = min(checks.whole("max_limit", self.max_limit, at_least=low), high)
        revenues = model.revenues[:, low : high + 1]
        # A constant for each scenario cancels from the chances, and small scores keep their precision.
        shortfalls = revenues.max(axis=1, keepdims=True) - revenues
        scores = -shortfalls / max(temperature_in(self, seen.period), 1e-30 * model.full_fare)
        last = np.minimum(myopic(seen), high) if self.stock_less else np.full(seen.paths, high)
        return low + kernel.softmax_draws(
            _by_scenario(seen), kernel.by_limit(scores, np.float32), last - low, seen.rng.random(seen.paths)
        )


def temperature_in(policy: SoftMax, period: int) -> float:
    value = policy.temperature(period) if callable(policy.temperature) else policy.temperature
    return checks.number(f"the temperature in period {period}", value, above=0)


def is_built_in(policy: object) -> bool:
    return policy is myopic or policy is thompson or type(policy) in (Clairvoyant, SoftMax)


def _by_scenario(seen: SeenPeriod) -> Floats:
    """The belief as the compiled loops take it. They check no index, so its shape is checked here."""
    belief = np.ascontiguousarray(np.transpose(seen.belief), dtype=float).view()
    if belief.shape[::-1] != (shape := (seen.paths, len(seen.model.scenarios))):
        raise ValueError(f"belief must have the shape {shape}, not {belief.shape[::-1]}")
    return read_only(belief)  # Numba would compile each loop a second time for a writable array
