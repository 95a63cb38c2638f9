"""Two classes with dependent demands, goodwill and buy-up (McGill 1989, chapter 3)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rmlib import _checks as checks
from rmlib._checks import TIE, Floats
from rmlib.control.nested import MAX_CAPACITY

__all__ = ["DiscountLimit", "SpillRates", "discount_limit", "spill_rates"]


@dataclass(frozen=True)
class DiscountLimit:
    """The best discount booking limit, its expected revenue, and ``revenues`` at each limit from 0."""

    limit: int
    revenue: float
    revenues: Floats = field(repr=False, compare=False)


@dataclass(frozen=True)
class SpillRates:
    """The share of flights that refuse a full-fare customer, and the share of such customers refused."""

    flight: float
    passenger: float


def discount_limit(
    joint: ArrayLike,
    *,
    capacity: int,
    discount_fare: float,
    full_fare: float,
    goodwill: float = 0,
    buy_up: float = 0,
) -> DiscountLimit:
    """The discount booking limit with the highest expected net revenue (eq. 3.1).

    Every limit is compared, because rule 3.7 can miss the optimum when demands are negatively related. Of
    tied limits the smallest is taken, and a limit is never raised past the largest possible discount demand.

    Parameters
    ----------
    joint
        ``joint[x, y]`` is the chance of discount demand x and full-fare demand y. Discount books first.
    goodwill
        The loss for each full-fare request that is refused, f_G.
    buy_up
        The chance that a refused discount customer asks for the full fare, gamma.

    Examples
    --------
    >>> from scipy import stats
    >>> joint = np.outer(stats.poisson(55).pmf(range(150)), stats.poisson(15).pmf(range(150)))
    >>> discount_limit(joint, capacity=60, discount_fare=300, full_fare=500, goodwill=400, buy_up=0.25).limit
    38
    """
    discount_fare, full_fare = checks.two_fares(discount_fare, full_fare)
    closed, gains, reach = seat_gains(
        checks.probabilities_by_seat("joint", joint, ndim=2),
        capacity=checks.whole("capacity", capacity, at_most=MAX_CAPACITY),
        discount_fare=discount_fare,
        full_fare=full_fare,
        goodwill=checks.number("goodwill", goodwill, at_least=0),
        buy_up=checks.number("buy_up", buy_up, at_least=0, at_most=1),
    )
    limit = choose_limit(gains, reach, scale=full_fare)
    revenues = closed + np.concatenate([[0], gains.cumsum()])
    revenues.flags.writeable = False
    return DiscountLimit(limit, float(revenues[limit]), revenues)


def spill_rates(joint: ArrayLike, *, capacity: int, limit: int) -> SpillRates:
    """How often full-fare customers are refused under a discount booking limit (eqs. 3.10 to 3.12).

    Examples
    --------
    >>> spill_rates([[0, 0, 0], [0, 0.5, 0.5]], capacity=2, limit=1)
    SpillRates(flight=0.5, passenger=0.3333333333333333)
    """
    chances = checks.probabilities_by_seat("joint", joint, ndim=2)
    capacity = checks.whole("capacity", capacity)
    limit = checks.whole("limit", limit, at_most=capacity)
    discount, full = np.ogrid[: chances.shape[0], : chances.shape[1]]
    refused = np.maximum(full - (capacity - np.minimum(discount, limit)), 0)
    requests = (chances * full).sum()
    if requests == 0:
        raise ValueError("joint has no full-fare demand, so there is no share of it to refuse")
    return SpillRates(float(chances[refused > 0].sum()), float((chances * refused).sum() / requests))


def seat_gains(
    joint: Floats,
    *,
    capacity: int,
    discount_fare: float,
    full_fare: float,
    goodwill: float = 0,
    buy_up: float = 0,
) -> tuple[float, Floats, Floats]:
    """The revenue at limit 0; and for b = 1 .. capacity, ``R(b) - R(b - 1)`` and ``P(discount demand >= b)``.

    The gains come from eq. 3.22, not from subtracting revenues, so they keep their digits where demand
    seldom reaches.
    """
    rows, columns = joint.shape
    # wanting[k] is P(X >= b, and at least k customers ask for the full fare when the limit is b).
    wanting = np.zeros(min(capacity + 2, rows + columns))
    at_least = joint[:, ::-1].cumsum(axis=1)[:, ::-1][:, : len(wanting)]
    reach, spill = np.zeros(capacity + 1), np.zeros(capacity + 1)
    for b in range(rows - 1, -1, -1):
        if buy_up:
            wanting[1:] = (1 - buy_up) * wanting[1:] + buy_up * wanting[:-1]
        wanting[: at_least.shape[1]] += at_least[b]
        if b <= capacity:
            reach[b] = wanting[0]
            spill[b] = wanting[capacity - b + 1] if capacity - b + 1 < len(wanting) else 0
    gains = (discount_fare - buy_up * full_fare) * reach - (1 - buy_up) * (full_fare + goodwill) * spill
    sold = wanting[1 : capacity + 1].sum()
    requests = joint.sum(axis=0) @ np.arange(columns) + buy_up * (joint.sum(axis=1) @ np.arange(rows))
    return float(full_fare * sold - goodwill * (requests - sold)), gains[1:], reach[1:]


def choose_limit(gains: Floats, reach: Floats, *, scale: float, min_limit: int = 0) -> int:
    """The best limit. A higher one must gain more than a tie, given that demand passes the best so far."""
    best, ahead = min_limit, 0.0
    for limit, gain in enumerate(gains[min_limit:].tolist(), start=min_limit + 1):
        ahead += gain
        if ahead > TIE * scale * reach[best]:
            best, ahead = limit, 0.0
    return best
