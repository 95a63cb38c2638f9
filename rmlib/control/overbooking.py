"""How many bookings to accept when some do not show up (McGill 1989, chapter 4)."""

from __future__ import annotations

import bisect
import math
from dataclasses import asdict, dataclass

import pandas as pd
from scipy import optimize, special, stats

from rmlib import _checks as checks
from rmlib._checks import TIE

__all__ = ["Approximations", "overbooking_approximations", "overbooking_limit"]


@dataclass(frozen=True)
class Approximations:
    """Bookings to accept, in seats and not rounded, by eq. 4.14, eq. 4.12 and eq. 4.19."""

    ratio: float
    normal: float
    shlifer_vardi: float

    def summary(self) -> pd.DataFrame:
        """A row for each approximation, with its equation and the bookings that it accepts."""
        table = pd.DataFrame({"equation": ["4.14", "4.12", "4.19"], "bookings": pd.Series(asdict(self))})
        return table.rename_axis("approximation")


def overbooking_limit(
    *, capacity: int, show_rate: float, fare: float, penalty: float, group_size: int = 1
) -> int:
    """Return the bookings to accept, in seats, when each group shows up independently (eq. 4.8).

    Of tied limits the smallest is taken.

    Parameters
    ----------
    show_rate
        The chance that a booking is used, alpha. Only those who fly pay.
    penalty
        The loss for each passenger who is bumped, on top of the fare forgone, f_O.
    group_size
        Passengers who book, and show up or not, together. A group that only partly fits is split.

    Raises
    ------
    ValueError
        If an argument is out of range. With no ``penalty``, no limit would be high enough.

    Examples
    --------
    >>> from rmlib import overbooking_limit
    >>> overbooking_limit(capacity=200, show_rate=0.9, fare=1, penalty=1, group_size=2)
    222
    """
    capacity, show_rate, fare, penalty, size = _checked(capacity, show_rate, fare, penalty, group_size)
    groups, spare = divmod(capacity, size)

    def does_not_pay(booked: int) -> bool:
        """Whether one more group, if it shows up, costs at least as much in penalties as it pays in fares."""
        last_seats = stats.binom.pmf(groups, booked, show_rate)
        seated = size * stats.binom.cdf(groups - 1, booked, show_rate) + spare * last_seats
        bumped = size * stats.binom.sf(groups, booked, show_rate) + (size - spare) * last_seats
        return bool(fare * seated <= penalty * bumped * (1 + TIE))

    most = groups + 1
    while not does_not_pay(most):
        most *= 2
    return size * bisect.bisect_left(range(most), True, key=does_not_pay)


def overbooking_approximations(
    *, capacity: int, show_rate: float, fare: float, penalty: float, group_size: int = 1
) -> Approximations:
    """Return the thesis's three shortcuts to ``overbooking_limit``, which has the same arguments.

    Eq. 4.12 is solved in groups and multiplied by their size.

    Raises
    ------
    ValueError
        As ``overbooking_limit`` does, or if not even one group fits.

    Examples
    --------
    >>> from rmlib.control.overbooking import overbooking_approximations
    >>> near = overbooking_approximations(capacity=150, show_rate=0.85, fare=300, penalty=700)
    >>> round(near.ratio, 1), round(near.normal, 1), round(near.shlifer_vardi, 1)
    (176.5, 173.4, 173.5)
    """
    capacity, show_rate, fare, penalty, size = _checked(capacity, show_rate, fare, penalty, group_size)
    checks.whole("capacity", capacity, at_least=size)
    critical = fare / (fare + penalty)
    z = -float(special.ndtri(critical))
    xi, centre = z**2 * (1 - show_rate) / (2 * show_rate), (capacity / size - 1) / show_rate
    normal = 1 + centre + xi - math.copysign(math.sqrt(xi**2 + 2 * xi * centre), z)

    def excess(booked: float) -> float:
        spread = math.sqrt(booked * size * show_rate * (1 - show_rate))
        over = (booked * show_rate - capacity) / spread
        return float(special.ndtr(over) + spread / (2 * booked * show_rate) * stats.norm.pdf(over) - critical)

    ratio = capacity / show_rate
    if show_rate == 1:
        return Approximations(ratio, size * normal, ratio)
    most = ratio
    while excess(most) < 0:
        most *= 2
    return Approximations(ratio, size * normal, optimize.brentq(excess, 1e-9, most))


def _checked(
    capacity: int, show_rate: float, fare: float, penalty: float, group_size: int
) -> tuple[int, float, float, float, int]:
    if checks.number("penalty", penalty, at_least=0) == 0:
        raise ValueError("penalty must be above 0, not 0: when bumping is free, no limit is high enough")
    return (
        checks.whole("capacity", capacity, at_most=10**9),
        checks.number("show_rate", show_rate, above=0, at_least=1e-6, at_most=1),
        checks.number("fare", fare, above=0),
        float(penalty),
        checks.whole("group_size", group_size, at_least=1),
    )
