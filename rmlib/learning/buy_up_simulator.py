"""Sell one flight again and again under several policies, which all meet the same simulated customers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import Floats
from rmlib.learning._asking import check_names, root_seed
from rmlib.learning._buy_up import batches
from rmlib.learning.buy_up import BuyUpModel, belief_of
from rmlib.learning.policy import Policy

__all__ = ["BuyUpRuns", "simulate_buy_up"]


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
        """How much more ``name`` has earned than ``other`` by each period's end, path by path.

        Returns the ``mean`` and its ``standard_error`` by period. An unknown name raises ``ValueError``.
        """
        for one in (name, other):
            if (one, one) not in self._pairs:
                raise ValueError(f"there is no policy {one!r}, only {self.history.policy.unique().tolist()}")
        mean, error = self._pairs[name, other]
        periods = pd.RangeIndex(1, len(mean) + 1, name="period")
        return pd.DataFrame({"mean": mean, "standard_error": error}, index=periods, copy=True)

    def summary(self) -> pd.DataFrame:
        """The last period's row of ``history`` for each policy."""
        return self.history[self.history.period == self.history.period.max()].set_index("policy")

    def __repr__(self) -> str:
        return f"The last period of {self.paths:,} simulated paths\n{self.summary().round(3).to_string()}"

    def _repr_html_(self) -> str:
        last = self.summary().reset_index()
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
    seed: checks.Seed = 0,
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

    Returns
    -------
    ``BuyUpRuns``: each policy's mean revenue, loss, belief and limit, period by period.

    Raises
    ------
    ValueError
        If a policy returns an impossible limit, or the sales rule out every scenario that the prior allows.

    Examples
    --------
    The myopic seller never refuses a customer, and so never finds out that most would buy up:

    >>> from rmlib import BuyUpModel, Scenario
    >>> from rmlib.learning.buy_up_policies import myopic
    >>> from rmlib.learning.buy_up_simulator import simulate_buy_up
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
    batches.check_size(model, len(policies), periods, paths)
    market = batches.Market(
        model,
        belief_of(model, prior),
        checks.whole("truth", truth, at_most=len(model.scenarios) - 1),
        checks.flag("lost_sales_seen", lost_sales_seen),
    )
    tally = batches.run(market, policies, periods, paths, root_seed(seed))
    history, limits, pairs = batches.summarise(tally, list(policies), market)
    return BuyUpRuns(history, limits, market.best, paths, pairs)
