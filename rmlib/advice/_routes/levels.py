"""Protection levels and revenue under a fitted model."""

from functools import partial

import numpy as np

from rmlib._checks import Floats, Ints
from rmlib.advice._routes.history import History
from rmlib.advice._routes.model import Model
from rmlib.control import _two_normal as two_normal
from rmlib.control.nested import expected_revenue, optimal_protection


def fitted_levels(fares: Floats, capacities: Ints, model: Model) -> Floats:
    """Levels shaped (segments, classes - 1). They are NaN from the first class without a fit."""
    levels = np.minimum(model.exceeded(fares[:2][-1] / fares[0])[:, :-1], capacities[:, None])
    levels[:, 1:] = np.nan
    if (joint := np.flatnonzero(~np.isnan(model.correlation))).size:
        full, discount = (partial(model.score, where=(joint, k)) for k in (0, 1))
        levels[joint, 0] = two_normal.protection(
            full, discount, model.correlation[joint], fares[1] / fares[0], capacities[joint]
        )
    if len(fares) > 2:
        # The search need not cover a large cabin: beyond the sum of these quantiles, a seat sells too
        # seldom to beat even the cheapest fare.
        enough = np.nansum(model.exceeded(fares[-1] / fares[0] / len(fares))[:, :-1], axis=1) + 1
        for segment, known in enumerate(np.cumprod(~np.isnan(model.mean[:, :-1]), axis=1).sum(axis=1)):
            seats = int(min(enough[segment], capacities[segment]))
            demands = [model.probabilities(segment, k, seats) for k in range(known)]
            levels[segment, :known] = _optimal(fares, demands, seats)
    return levels


def best_levels(history: History, model: Model, peers: list[list[Ints]]) -> Ints:
    """The fitted levels. Sales stand in for a demand with no fit, which gives a lower bound."""
    levels = fitted_levels(history.fares, history.capacities, model)
    for s in np.flatnonzero(np.isnan(levels).any(axis=1)).tolist():
        capacity = history.capacities[s]
        demands = [demand(history, model, s, k, rows, capacity) for k, rows in enumerate(peers[s][:-1])]
        levels[s] = _optimal(history.fares, demands, capacity)
    return levels.astype(np.int64)


def demand(history: History, model: Model, segment: int, fare_class: int, peers: Ints, seats: int) -> Floats:
    """Probabilities for 0 .. ``seats``: the model's or, where it has none, those of the peers' sales."""
    if not np.isnan(model.mean[segment, fare_class]):
        return model.probabilities(segment, fare_class, seats)
    sales = np.minimum(history.sales[peers, fare_class], seats) if len(peers) else np.zeros(1, int)
    return np.bincount(sales, minlength=seats + 1) / len(sales)


def revenue(history: History, model: Model, segment: int, peers: list[Ints], levels: Ints) -> float:
    """Expected revenue of a departure. A cheapest class with no fit fills any limit, if it mostly did."""
    fares, capacity = history.fares, history.capacities[segment]
    if np.isnan(model.correlation[segment]):
        demands = [demand(history, model, segment, k, rows, capacity) for k, rows in enumerate(peers)]
        if np.isnan(model.mean[segment, -1]) and history.sold_out[peers[-1], -1].sum() > len(peers[-1]) / 2:
            demands[-1] = np.append(np.zeros(capacity), 1)
        return float(expected_revenue(fares, demands, capacity, levels))
    full, discount = (partial(model.score, where=(segment, k)) for k in (0, 1))
    return two_normal.revenue(full, discount, model.correlation[segment], fares, capacity, levels[0])


def _optimal(fares: Floats, demands: list[Floats], capacity: int) -> Ints:
    """The levels of the dearest classes, which do not depend on any demand below them."""
    return np.asarray(optimal_protection(fares[: len(demands) + 1], [*demands, [1.0]], capacity))
