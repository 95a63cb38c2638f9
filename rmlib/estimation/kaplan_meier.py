"""The product-limit estimate of demand from censored sales."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmlib._checks import Floats
from rmlib.estimation._counts import count_sales

__all__ = ["kaplan_meier"]


def kaplan_meier(sales: ArrayLike, sold_out: ArrayLike, *, max_demand: int) -> Floats:
    """Probabilities for a demand of 0 .. ``max_demand`` seats, by Kaplan and Meier's product.

    ``P(D > j)`` is the product over ``i <= j`` of ``1 - K[i] / N[i]``, where ``K[i]`` flights had a demand of
    exactly ``i``, among the ``N[i]`` known either to have stopped at ``i`` or to have passed it. A flight
    sold out at ``i`` is known to have done neither. Survival libraries would count it as having passed.

    The tail is an assumption, not a forecast. Probability that the sales do not place goes to
    ``max_demand``, so the mean and any fractile beyond the sales depend on that choice.

    Parameters
    ----------
    sales
        Whole seats sold on each flight.
    sold_out
        For each flight, whether demand was only seen to be *at least* the sales.
    max_demand
        The largest demand thought possible.

    Returns
    -------
    numpy.ndarray
        ``max_demand + 1`` probabilities, which the control functions take as a demand.

    Raises
    ------
    ValueError
        If a sale is not a whole number from 0 to ``max_demand``, or ``sold_out`` does not match the sales.
    NotIdentifiedError
        If there are no flights.

    Examples
    --------
    >>> from rmlib import kaplan_meier
    >>> kaplan_meier([0, 1, 1, 2], [False, True, False, True], max_demand=4)
    array([0.25 , 0.375, 0.   , 0.   , 0.375])
    """
    exact, censored = count_sales(sales, sold_out, max_demand)
    at_risk = (exact + censored)[::-1].cumsum()[::-1] - censored
    hazard = exact / np.maximum(at_risk, 1)
    hazard[-1] = 1
    return hazard * np.append(1, np.cumprod(1 - hazard[:-1]))
