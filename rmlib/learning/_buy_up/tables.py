"""What a ``BuyUpModel`` works out once from its scenarios, for the solver, the policies and the simulator."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmlib._checks import Floats, Ints
from rmlib.control.two_class import choose_limit, seat_gains
from rmlib.demand import Demand, seat_probabilities
from rmlib.learning._buy_up.outcomes import Outcomes

MAX_CAPACITY = 2000
MAX_DISCOUNT_DEMAND = 10_000
#: A scenario that is still possible keeps at least this belief, so that underflow never rules it out.
LEAST_BELIEF = 1e-150


@dataclass(eq=False)
class Tables:
    """The three lists have an entry for each scenario, and the tables a row.

    ``gains`` is what each further seat at the discount earns, and ``reach`` the chance of demand for it.
    """

    discount: list[Demand]
    full: list[Demand]
    buy_up: list[float]
    capacity: int
    discount_fare: float
    full_fare: float
    min_limit: int

    def __post_init__(self) -> None:
        closed, gains, reach = zip(*map(self._seat_gains, self.discount, self.full, self.buy_up), strict=True)
        self.gains, self.reach = np.array(gains), np.array(reach)
        self.revenues = read_only(np.column_stack([closed, self.gains]).cumsum(axis=1))

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.discount, self.full, self.buy_up, self.capacity)

    @cached_property
    def own_limits(self) -> Ints:
        """The best limit in each scenario."""
        return np.array(list(map(self.choose, self.gains, self.reach)))

    def choose(self, gains: Floats, reach: Floats) -> int:
        return choose_limit(gains, reach, scale=self.full_fare, min_limit=self.min_limit)

    def _seat_gains(self, discount: Demand, full: Demand, buy_up: float) -> tuple[float, Floats, Floats]:
        largest = len(seat_probabilities(discount)) - 1
        if largest > MAX_DISCOUNT_DEMAND:
            raise ValueError(f"discount demand must end by {MAX_DISCOUNT_DEMAND:,}, but reaches {largest:,}")
        joint = np.outer(
            seat_probabilities(discount, max(largest, self.capacity)), seat_probabilities(full, self.capacity)
        )
        fares = {"discount_fare": self.discount_fare, "full_fare": self.full_fare}
        return seat_gains(joint, capacity=self.capacity, buy_up=buy_up, **fares)


def impossible(period: int, limit: int, discount: int, buy_up: int, full: int) -> ValueError:
    return ValueError(
        f"every scenario that is still believed rules out the observation of period {period}: limit={limit}, "
        f"discount={discount}, buy_up={buy_up}, full={full}. Check the figures, or give some belief to a "
        "scenario that allows them"
    )


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
