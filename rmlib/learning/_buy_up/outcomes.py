"""The chance of each outcome of one period, in each scenario: equations (3) and (4) of Luo, Guo and Wang.

The last axis of every table runs over the scenarios.
"""

from functools import cached_property

import numpy as np
from scipy import special

from rmlib._checks import Floats, Ints
from rmlib.demand import MAX_SEATS, Demand, seat_probabilities

#: The most entries in one table, which then takes 400 MB.
MAX_ENTRIES = 50_000_000


class Outcomes:
    """Tables of chances, and the likelihoods made of them.

    Attributes
    ----------
    discount, full
        The chance of each demand. They run at least to the capacity.
    full_tail
        The chance of each full-fare demand or more.
    """

    def __init__(
        self, discount: list[Demand], full: list[Demand], buy_up: list[float], capacity: int
    ) -> None:
        self._discount_demands, self._full_demands = discount, full
        self.buy_up, self.capacity = np.array(buy_up), capacity
        self.discount, self.full = _table(discount, capacity), _table(full, capacity)
        self.full_tail = self.full[::-1].cumsum(axis=0)[::-1]

    @cached_property
    def closed(self) -> Floats:
        """``closed[b, k]``: the chance that the discount closes at limit b and k seats sell as buy-ups."""
        _check_entries(self.capacity + 1, len(self.buy_up), "a capacity")
        return closed_chances(self.discount, self.buy_up, self.capacity)

    @cached_property
    def binomial(self) -> Floats:
        """``binomial[n, k]``: the chance that k of n refused customers ask to buy up."""
        size = len(self.discount)
        _check_entries(size, len(self.buy_up), "a discount demand")
        table = np.zeros((size, size, len(self.buy_up)))
        table[0, 0] = 1
        for refused in range(1, size):
            table[refused] = (1 - self.buy_up) * table[refused - 1]
            table[refused, 1:] += self.buy_up * table[refused - 1, :-1]
        return table

    def of_demand(self, limit: Ints, discount: Ints, buy_up: Ints, full: Ints) -> Floats:
        """Equation (3), when lost sales are seen."""
        refused = np.maximum(discount - limit, 0)[..., None]
        asked = np.minimum(buy_up[..., None], refused)
        ways = -special.betaln(refused - asked + 1, asked + 1) - np.log1p(refused)
        chance = np.exp(
            ways + special.xlogy(asked, self.buy_up) + special.xlog1py(refused - asked, -self.buy_up)
        )
        chance *= _exactly(self._discount_demands, discount)
        chance *= _exactly(self._full_demands, full)
        return chance * (asked == buy_up[..., None])

    def of_sales(self, limit: Ints, discount: Ints, buy_up: Ints, full: Ints) -> Floats:
        """Equation (4), when only sales are seen."""
        room = self.capacity - discount - buy_up
        possible = (discount <= limit) & (full <= room) & ((discount == limit) | (buy_up == 0))
        discount, buy_up, full = (np.where(possible, one, 0) for one in (discount, buy_up, full))
        early = np.where((discount == limit)[..., None], self.closed[limit, buy_up], self.discount[discount])
        late = np.where((full == room)[..., None], self.full_tail[full], self.full[full])
        return early * late * possible[..., None]


def closed_chances(discount: Floats, buy_up: Floats, capacity: int) -> Floats:
    """The table ``Outcomes.closed``, from each scenario's discount demand and buy-up rate."""
    table = np.zeros((capacity + 1, capacity + 1, len(buy_up)))
    asking = np.zeros(table.shape[1:])  # by the number who ask to buy up; the last is "or more"
    for limit in reversed(range(len(discount))):
        # A limit one lower refuses one more customer, unless demand is exactly that limit.
        moved = buy_up * asking[:-1]
        asking[:-1] *= 1 - buy_up
        asking[1:] += moved
        asking[0] += discount[limit]
        if (room := capacity - limit) >= 0:
            table[limit, :room] = asking[:room]
            table[limit, room] = asking[room:].sum(axis=0)
    return table


def _table(demands: list[Demand], capacity: int) -> Floats:
    largest = max(capacity, *(len(seat_probabilities(one)) - 1 for one in demands))
    return np.column_stack([seat_probabilities(one, largest) for one in demands])


def _exactly(demands: list[Demand], seats: Ints) -> Floats:
    """The chance of each demand, however far out in the tail."""
    beyond = min(seats.max(initial=0) + 1, MAX_SEATS)
    return np.column_stack([seat_probabilities(one, beyond) for one in demands])[np.minimum(seats, beyond)]


def _check_entries(size: int, scenarios: int, cause: str) -> None:
    if (entries := size * size * scenarios) > MAX_ENTRIES:
        raise ValueError(
            f"the model is too large: {cause} of up to {size - 1:,} in {scenarios:,} scenarios needs a table "
            f"of {entries:,} chances, and the most is {MAX_ENTRIES:,}"
        )
