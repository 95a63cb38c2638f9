"""The flattest demand that explains censored sales (Maglaras and Eren 2014, section 3)."""

from heapq import heappop, heappush

import numpy as np
from numpy.typing import ArrayLike

from rmlib._checks import Floats, Ints
from rmlib.estimation._counts import count_sales

__all__ = ["max_entropy"]


def max_entropy(sales: ArrayLike, sold_out: ArrayLike, *, max_demand: int) -> Floats:
    """Probabilities for a demand of 0 .. ``max_demand`` seats (Maglaras and Eren 2014, eqs. 13 to 16).

    A flight with seats to spare keeps its share of probability at its sales, kappa. The share of a sold-out
    flight, zeta, may go to any demand from its sales up. This is the allocation with the greatest entropy,
    found exactly: ``p[j] = max(kappa[j], level[j])``, for a level that never falls as ``j`` grows.

    The tail is an assumption, not a forecast. Probability that the sales do not place is spread evenly up
    to ``max_demand``, so the mean and any fractile beyond the sales depend on that choice.

    Parameters
    ----------
    sales
        Whole seats sold on each flight.
    sold_out
        For each flight, whether demand was only seen to be *at least* the sales.
    max_demand
        The largest demand thought possible, S - 1.

    Examples
    --------
    >>> max_entropy([0, 1, 2, 2], [False, False, True, True], max_demand=5)
    array([0.25 , 0.25 , 0.125, 0.125, 0.125, 0.125])
    """
    heights = pour(*count_sales(sales, sold_out, max_demand))
    return heights / heights.sum()


def pour(exact: Ints, censored: Ints) -> Floats:
    """The exact counts, with each censored count poured like water over the seats from its own upwards.

    The highest censoring point goes first. Water fills the lowest ground that it can reach, and a pool that
    rises to the level of another merges with it.
    """
    levels = np.zeros(len(exact))
    ground: list[tuple[float, int]] = []  # a heap of the height and width of each dry seat and each pool
    counts, end = exact.tolist(), len(exact)
    starts = censored.nonzero()[0][::-1]
    for start, volume in zip(starts.tolist(), censored[starts].tolist(), strict=True):
        width = end - start
        for count in filter(None, counts[start:end]):
            heappush(ground, (count, 1))
            width -= 1
        while ground and ground[0][0] * width < volume:
            height, more = heappop(ground)
            volume += height * more
            width += more
        levels[start] = level = volume / width
        heappush(ground, (level, width))
        end = start
    return np.maximum(exact, np.maximum.accumulate(levels))
