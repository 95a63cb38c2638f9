"""Policies for repeated protection: what a seller sees, and five ways to learn a protection level from it.

Each is a policy in the form of ``rmlib.learning.policy``, so a policy of your own may call one and adjust its
answer: it learns from each flight after which it is called. Passed to the simulator as it is, it runs many
flights at a time and sets the same limits.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from rmlib import _checks as checks
from rmlib._checks import Bools, Ints
from rmlib.estimation._counts import MAX_DEMAND
from rmlib.learning._protection import kernels
from rmlib.learning.policy import Seen, SeenSales

__all__ = [
    "KaplanMeier",
    "MaxEntropy",
    "SalesAsDemand",
    "SeenFlight",
    "StochasticApproximation",
    "TrueDemand",
]


@dataclass(frozen=True, kw_only=True)
class SeenFlight(Seen):
    """What a seller knows when setting a protection level. The arrays describe the flight before.

    They are ``None`` on the first flight. ``limit`` is the protection level; see ``Seen`` for the rest.

    Attributes
    ----------
    fare_ratio
        The discount fare over the full fare.
    sales, discount_sales
        Seats sold at each fare.
    sold_out
        Whether the full fare took every seat left to it, so that its demand was at least ``sales``.
    demand
        Full-fare demand, up to the capacity. No seller sees it: it is ``None`` unless the policy has the
        attribute ``sees_demand = True``, as a yardstick may.
    """

    fare_ratio: float
    sales: Ints | None = None
    discount_sales: Ints | None = None
    sold_out: Bools | None = None
    demand: Ints | None = None


@dataclass(frozen=True, kw_only=True)
class Learner:
    """Protects ``start`` seats on the first flight, then ``extra_seats`` more than its estimate."""

    start: int
    extra_seats: int = 1
    sees_demand: ClassVar[bool] = False
    _method: ClassVar[int]

    def __post_init__(self) -> None:
        for name in ("start", "extra_seats", "max_demand"):
            if hasattr(self, name):
                object.__setattr__(self, name, checks.whole(name, getattr(self, name), at_most=MAX_DEMAND))

    def __call__(self, seen: SeenFlight) -> Ints:
        if isinstance(seen, SeenSales):
            raise ValueError(
                f"{type(self).__name__} sets protection levels: in simulate, put it in Protecting"
            )
        if (seen.sales is None) != (seen.discount_sales is None):
            raise ValueError(
                f"{type(self).__name__} needs both seen.sales and seen.discount_sales to learn. "
                "Where the discount took every seat that it could, discount_sales is capacity - limit"
            )
        memory = self._memory(seen)
        if memory.get("period") != seen.period:
            limits = np.full((seen.paths, 2), self.start)
            if seen.discount_sales is not None:
                demand = seen.demand if self.sees_demand else seen.sales
                if demand is None:
                    raise ValueError("a policy that calls TrueDemand needs the attribute sees_demand = True")
                # Replay the flight with the seats that it really had, whoever set the limit.
                limits[:, 0] = seen.capacity - seen.discount_sales
                self._advance(seen, demand[:, None].copy(), np.zeros((seen.paths, 1), np.int64), limits)
            memory.update(period=seen.period, limit=limits[:, 1])
        return memory["limit"].copy()

    def _advance(self, seen: SeenFlight, demand: Ints, spare: Ints, limits: Ints) -> None:
        """Learn from a run of flights, and fill in the limit that follows each."""
        max_demand = getattr(self, "max_demand", seen.capacity)
        memory = self._memory(seen)
        if "counts" not in memory:
            memory["counts"] = np.zeros((seen.paths, 2, min(max_demand, seen.capacity) + 1), np.int64)
        share = 1 - seen.fare_ratio - checks.TIE
        settings = self._method, share, max_demand, self.extra_seats, seen.capacity
        kernels.follow_fractile(demand, spare, limits, memory["counts"], *settings)

    def _memory(self, seen: SeenFlight) -> dict[str, Any]:
        return seen.memory.setdefault(repr(self), {})


@dataclass(frozen=True, kw_only=True)
class MaxEntropy(Learner):
    """Littlewood's rule on ``max_entropy`` of all sales so far (Maglaras and Eren 2014, Algorithm 1).

    Parameters
    ----------
    start
        The protection level on the first flight.
    extra_seats
        Seats protected beyond the estimated fractile L; step 4 of the algorithm has 1.
    max_demand
        The end of the support, S - 1. Greater sales count as that many.
    """

    max_demand: int
    _method = kernels.MAX_ENTROPY


@dataclass(frozen=True, kw_only=True)
class KaplanMeier(Learner):
    """Littlewood's rule on ``kaplan_meier`` of all sales so far. Parameters as for ``MaxEntropy``."""

    max_demand: int
    _method = kernels.KAPLAN_MEIER


@dataclass(frozen=True, kw_only=True)
class SalesAsDemand(Learner):
    """Littlewood's rule on the histogram of sales, sold out or not. With no extra seat it spirals down."""

    _method = kernels.SALES


@dataclass(frozen=True, kw_only=True)
class TrueDemand(Learner):
    """Littlewood's rule on the histogram of true demand: a yardstick, since no seller sees that."""

    sees_demand = True
    _method = kernels.DEMAND


@dataclass(frozen=True, kw_only=True)
class StochasticApproximation(Learner):
    """A level that moves after each flight, with no forecast, in the manner of van Ryzin and McGill (2000).

    The level begins at ``start``. After flight t it changes by ``gain / (t + 10) * (filled - fare_ratio)``,
    where ``filled`` is 1 if sales passed the level or sold out. The estimate is the nearest whole seat.
    """

    gain: float = 100.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("gain", self.gain, above=0)

    def _advance(self, seen: SeenFlight, demand: Ints, spare: Ints, limits: Ints) -> None:
        memory = self._memory(seen)
        if "levels" not in memory:
            memory.update(levels=np.full(seen.paths, float(self.start)), flights=0)
        steps = float(self.gain) / (memory["flights"] + np.arange(1, demand.shape[1] + 1) + 10)
        memory["flights"] += len(steps)
        settings = seen.fare_ratio, self.extra_seats, seen.capacity
        kernels.approximate(demand, spare, limits, memory["levels"], steps, *settings)


def fast_path(policy: object) -> Callable[[SeenFlight, Ints, Ints, Ints], None] | None:
    """A built-in policy's loop over many flights. A subclass with its own ``__call__`` has none."""
    return (
        policy._advance if isinstance(policy, Learner) and type(policy).__call__ is Learner.__call__ else None
    )
