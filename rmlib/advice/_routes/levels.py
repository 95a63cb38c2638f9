"""Protection levels and revenue under a fitted model.

Independent classes go to ``optimal_protection``. Two correlated classes follow McGill's rule 3.7, as in
``discount_limit``, but straight from the bivariate normal: a table of all pairs of demands for each segment
of each resample would take minutes, and in a large cabin would not fit in memory.
"""

import numpy as np
from scipy import special

from rmlib._checks import Floats, Ints
from rmlib.advice._routes.history import History
from rmlib.advice._routes.model import Model
from rmlib.control.nested import expected_revenue, optimal_protection
from rmlib.estimation.truncated_normal import owen

#: A limit that discount demand reaches more rarely is judged as if it were reached this often. Revenue
#: hardly depends on such a limit, and the sales cannot vouch for the correlation farther out.
RARELY = 0.01


def fitted_levels(fares: Floats, capacities: Ints, model: Model) -> Floats:
    """Levels shaped (segments, classes - 1). They are NaN from the first class without a fit."""
    levels = np.minimum(model.exceeded(fares[:2][-1] / fares[0])[:, :-1], capacities[:, None])
    levels[:, 1:] = np.nan
    if (joint := np.flatnonzero(~np.isnan(model.correlation))).size:
        levels[joint, 0] = _joint_levels(model, joint, fares[1] / fares[0], capacities[joint])
    if len(fares) > 2:
        # No level passes the sum of the seats that each class exceeds this rarely, however large the cabin.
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
    seats = np.arange(1, capacity + 1)
    full, discount = model.score(seats, (segment, 0)), model.score(seats, (segment, 1))
    spill = owen(full[::-1], discount, model.correlation[segment])[0]
    gains = fares[1] * special.ndtr(-discount) - fares[0] * spill  # of each discount seat, eq. 3.4
    return float(fares[0] * special.ndtr(-full).sum() + gains[: capacity - levels[0]].sum())


def _optimal(fares: Floats, demands: list[Floats], capacity: int) -> Ints:
    """The levels of the dearest classes, which do not depend on any demand below them."""
    return np.asarray(optimal_protection(fares[: len(demands) + 1], [*demands, [1.0]], capacity))


def _joint_levels(model: Model, segments: Ints, ratio: float, capacities: Ints) -> Ints:
    """The least y with P(D1 > y | D2 >= C - y) <= ratio, by bisection in all segments at once."""
    low, high = np.zeros_like(capacities), capacities
    while (low < high).any():
        y = (low + high) // 2
        reached = model.score(np.maximum(capacities - y, 1), (segments, 1)).clip(max=-special.ndtri(RARELY))
        spill = owen(model.score(y + 1, (segments, 0)), reached, model.correlation[segments])[0]
        more = (spill > (ratio + 1e-10) * special.ndtr(-reached)) & (low < high)
        low, high = np.where(more, y + 1, low), np.where(more, high, y)
    return low
