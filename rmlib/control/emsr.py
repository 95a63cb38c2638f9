"""Belobaba's two expected marginal seat revenue heuristics."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rmlib import _checks as checks
from rmlib._checks import TIE, Floats
from rmlib.demand import (
    Demand,
    check_count,
    check_parameters,
    is_discrete,
    is_distribution,
    normal_parameters,
    one_per_class,
    seat_probabilities,
    upper_quantile,
)

__all__ = ["emsr_a", "emsr_b"]


def emsr_a(fares: ArrayLike, demands: Any) -> Floats:
    """Protection levels that add up Littlewood's level for each dearer class (McGill 1989, eqs. 2.2 to 2.5).

    The levels are not rounded. A distribution with parameters shaped (flights, n) gives (flights, n - 1), and
    ``fares`` may then have a row for each flight too.

    Examples
    --------
    >>> from scipy import stats
    >>> emsr_a([1, 0.7, 0.6], stats.norm([40, 60, 80], [16, 24, 32])).round(1).tolist()
    [31.6, 70.3]
    """
    prices = checks.falling_fares(fares, ndim=None)
    classes = prices.shape[-1]
    shape = _moments(demands, prices, needed=False)[0].shape
    each = None if is_distribution(demands) else one_per_class(demands, classes)
    levels = np.zeros((*shape[:-1], classes - 1))
    for j in range(classes - 1):
        # Only the classes up to j are dearer; the ratio of the others is 1 or more, and they get nothing.
        ratios = prices[..., j + 1, None] / prices
        if each is None:
            levels[..., j] = _littlewood(demands, ratios).sum(axis=-1)
        else:
            levels[..., j] = sum(_littlewood(each[i], ratios[..., i]) for i in range(j + 1))
    return levels


def emsr_b(fares: ArrayLike, demands: Any) -> Floats:
    """Protection levels from Littlewood's rule on the dearer classes pooled into one.

    The pool is normal, whatever the demands are: it has their summed means and variances, and their fare
    averaged by mean demand. The levels are not rounded, and the shapes are those of ``emsr_a``.

    Examples
    --------
    >>> from scipy import stats
    >>> emsr_b([1, 0.7, 0.6], stats.norm([40, 60, 80], [16, 24, 32])).round(1).tolist()
    [31.6, 82.2]
    """
    prices = checks.falling_fares(fares, ndim=None)
    mean, variance = (moment[..., :-1] for moment in _moments(demands, prices, needed=True))
    if (mean < 0).any():
        raise ValueError(f"EMSRb weighs fares by mean demand, so demands cannot have the mean {mean.min():g}")
    pooled_mean, pooled_sd = mean.cumsum(axis=-1), np.sqrt(variance.cumsum(axis=-1))
    # While the pool has no demand to weigh by, its last class's fare stands for it.
    pooled_fare = np.broadcast_to(prices[..., :-1], mean.shape).copy()
    np.divide((prices[..., :-1] * mean).cumsum(axis=-1), pooled_mean, out=pooled_fare, where=pooled_mean > 0)
    return np.maximum.accumulate(
        _normal_level(pooled_mean, pooled_sd, prices[..., 1:] / pooled_fare), axis=-1
    )


def _littlewood(demand: Demand, ratios: Floats) -> Floats:
    """The level that demand exceeds with the chance ``ratios``, or 0 if there is none."""
    if (normal := normal_parameters(demand, "demands")) is not None:
        return _normal_level(*normal, ratios)
    if not is_distribution(demand):
        tail = seat_probabilities(demand)[::-1].cumsum()[::-1]
        return (tail[1:] > ratios[..., None] * (1 + TIE)).sum(axis=-1).astype(float)
    chance = ratios * (1 + TIE * is_discrete(demand))
    dearer = ratios * (1 + TIE) < 1
    return np.where(dearer, upper_quantile(demand, np.where(dearer, chance, 0.5)).clip(min=0), 0)


def _normal_level(mean: Floats, sd: Floats, ratios: Floats) -> Floats:
    dearer = ratios * (1 + TIE) < 1
    return np.where(dearer, (mean - sd * special.ndtri(np.where(dearer, ratios, 0.5))).clip(min=0), 0)


def _moments(demands: Any, prices: Floats, *, needed: bool) -> tuple[Floats, Floats]:
    """Check the demands, and give their means and variances in the shape that they share with the fares."""
    if is_distribution(demands):
        mean, variance = np.atleast_1d(*_mean_and_variance(demands, "demands"))
        check_count(mean.shape[-1], prices.shape[-1])
    else:
        each = one_per_class(demands, prices.shape[-1])
        pairs = [_mean_and_variance(one, f"demands[{j}]") for j, one in enumerate(each)]
        if any(mean.ndim for mean, _ in pairs):
            raise ValueError("demands for many flights must be one distribution shaped (flights, classes)")
        mean, variance = np.array(pairs).T
    if needed and not np.isfinite([mean[..., :-1], variance[..., :-1]]).all():
        raise ValueError("EMSRb pools by mean and variance, and one of the demands has no finite variance")
    try:
        mean, variance, _ = np.broadcast_arrays(mean, variance, prices)
    except ValueError:
        raise ValueError(f"fares are shaped {prices.shape}, but demands {mean.shape}") from None
    return mean, variance


def _mean_and_variance(demand: Demand, name: str) -> tuple[Floats, Floats]:
    if (normal := normal_parameters(demand, name)) is not None:
        return normal[0], normal[1] ** 2
    if is_distribution(demand):
        check_parameters(demand, name)
        variance = demand.var() if hasattr(demand, "var") else demand.variance()
        return np.asarray(demand.mean(), dtype=float), np.asarray(variance, dtype=float)
    pmf = seat_probabilities(demand, name=name)
    mean = np.asarray(pmf @ np.arange(len(pmf)))
    return mean, np.asarray(pmf @ (np.arange(len(pmf)) - mean) ** 2)
