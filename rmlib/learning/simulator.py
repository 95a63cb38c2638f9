"""Any policy in any world. All policies meet the same customers, and set the discount booking limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rmlib import _checks as checks
from rmlib._checks import Floats
from rmlib.learning._asking import check_names, root_seed
from rmlib.learning._worlds import batches
from rmlib.learning.policy import Policy
from rmlib.learning.world import World

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Simulation", "simulate"]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What each policy earned. A limit is scored by its expected revenue in the market in force.

    *Regret* is what a path's best fixed limit, chosen in hindsight, earns more. It is negative where a policy
    gains by following a change. Standard errors are over the paths, and are left out if there is only one.

    Attributes
    ----------
    history
        A row for each ``policy`` and ``period``, with means over the paths: the ``limit``, the period's
        ``revenue``, and the ``regret`` up to and including it, with its ``standard_error``.
    totals
        A row for each ``policy`` and ``path``: its ``revenue`` and ``regret``, and the path's ``best_limit``.
    """

    history: pd.DataFrame
    totals: pd.DataFrame
    #: The mean and standard error of each policy's lead over each other, by period.
    _leads: Floats

    def summary(self) -> pd.DataFrame:
        """By policy: a path's mean ``revenue`` and ``regret``, and the regret's ``standard_error``."""
        paths = self.totals.groupby("policy", sort=False)
        table = paths[["revenue", "regret"]].mean()
        return table.assign(standard_error=paths["regret"].sem()) if self._paths() > 1 else table

    def difference(self, name: str, other: str) -> pd.DataFrame:
        """How much more ``name`` has earned than ``other`` by each period's end, path by path.

        Returns the ``mean`` and its ``standard_error`` by period. An unknown name raises ``ValueError``.
        """
        names = self.history["policy"].unique().tolist()
        for one in (name, other):
            if one not in names:
                raise ValueError(f"no policy is named {checks.shown(one)}: choose from {names}")
        mean, error = self._leads[:, :, names.index(name), names.index(other)]
        table = pd.DataFrame({"mean": mean}, pd.RangeIndex(1, len(mean) + 1, name="period"), copy=True)
        return table.assign(standard_error=error) if self._paths() > 1 else table

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each policy's regret so far, in a band of two standard errors, and return the axes."""
        from matplotlib import pyplot as plt

        ax = ax or plt.subplots()[1]
        lines: dict[str, Any] = {}
        for name, rows in self.history.groupby("policy", sort=False):
            (line,) = ax.plot(rows["period"], rows["regret"], linestyle=("-", "--", ":")[len(lines) // 7 % 3])
            spread = 2 * rows.get("standard_error", 0)
            low, high = rows["regret"] - spread, rows["regret"] + spread
            ax.fill_between(rows["period"], low, high, color=line.get_color(), alpha=0.2, linewidth=0)
            lines[name.replace("$", r"\$")] = line
        ax.legend(lines.values(), lines)
        ax.set(xlabel="period", ylabel="regret so far (money)")
        return ax

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.summary().round(2).to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._title()}</p>{self.summary().round(2).to_html()}"

    def _title(self) -> str:
        return f"A path's totals. Periods: {self.history['period'].max():,}. Paths: {self._paths():,}."

    def _paths(self) -> int:
        return int(self.totals["path"].max()) + 1


def simulate(
    world: World,
    policies: Mapping[str, Policy],
    *,
    periods: int,
    paths: int,
    seed: checks.Seed = 0,
    buy_up_seen: bool = False,
) -> Simulation:
    """Sell the world's cabin period after period under each policy.

    Paths run in batches, and only means by period and totals by path are kept.

    Parameters
    ----------
    policies
        By name. Each takes a ``SeenSales`` and returns the discount booking limit, for each path or for all.
        The built-in protection policies, such as ``MaxEntropy``, work as they are. Put one of your own in
        ``Protecting``, and ``myopic``, ``thompson`` or ``SoftMax`` in ``Bayesian``.
    buy_up_seen
        Whether the seller can tell which full-fare sales were buy-ups, as Luo, Guo and Wang assume.

    Returns
    -------
    A ``Simulation``, with ``summary()``, ``difference()``, ``plot()``, ``history`` and ``totals``.

    Raises
    ------
    ValueError
        If a policy returns an impossible limit, or a replay is too short for the run.

    Examples
    --------
    >>> from rmlib import World, simulate
    >>> cabin = {"capacity": 10, "discount_fare": 50, "full_fare": 100}
    >>> world = World.replay(discount=[8, 3, 10], full=[2, 6, 7], **cabin)
    >>> simulate(world, {"two": lambda seen: 2, "nine": lambda seen: 9}, periods=3, paths=1)
    A path's totals. Periods: 3. Paths: 1.
            revenue  regret
    policy
    two      1800.0   150.0
    nine     1900.0    50.0
    """
    if not isinstance(world, World):
        raise ValueError(f"world must be a World, not {checks.shown(world)}")
    check_names(policies)
    periods, paths = checks.whole("periods", periods, at_least=1), checks.whole("paths", paths, at_least=1)
    batches.check_size(world, len(policies), periods, paths)
    seen = checks.flag("buy_up_seen", buy_up_seen)
    return Simulation(*batches.run(world, policies, periods, paths, root_seed(seed), seen))
