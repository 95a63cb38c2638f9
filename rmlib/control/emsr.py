"""Belobaba's two expected marginal seat revenue heuristics."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rmlib import _checks as checks
from rmlib._checks import TIE, Floats
from rmlib.control._classes import check_count, paired
from rmlib.demand import (
    Demand,
    check_parameters,
    is_discrete,
    is_distribution,
    normal_parameters,
    seat_probabilities,
    upper_quantile,
)

__all__ = ["emsr_a", "emsr_b"]


def emsr_a(fares: ArrayLike, demands: Any) -> Floats:
    """Protection levels that add up Littlewood's level for each dearer class (McGill 1989, eqs. 2.2 to 2.5).

    The arguments are those of ``optimal_protection``, or describe many flights at once: a distribution with
    parameters shaped (flights, n), and ``fares`` with a row for each flight or one for all.

    Returns
    -------
    Nested levels, not rounded, shaped (n - 1,) or (flights, n - 1).

    Raises
    ------
    ValueError
        As ``optimal_protection`` does.

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib import emsr_a
    >>> emsr_a([1, 0.7, 0.6], stats.norm([40, 60, 80], [16, 24, 32])).round(1).tolist()
    [31.6, 70.3]
    """
    prices = checks.falling_fares(fares, ndim=None)
    demands, classes = paired(fares, demands), prices.shape[-1]
    shape = _moments(demands, prices, needed=False)[0].shape
    levels = np.zeros((*shape[:-1], classes - 1))
    for j in range(classes - 1):
        # Only the classes up to j are dearer; the ratio of the others is 1 or more, and they get nothing.
        ratios = prices[..., j + 1, None] / prices
        if is_distribution(demands):
            levels[..., j] = _littlewood(demands, ratios).sum(axis=-1)
        else:
            levels[..., j] = sum(_littlewood(demands[i], ratios[..., i]) for i in range(j + 1))
    return levels


def emsr_b(fares: ArrayLike, demands: Any) -> Floats:
    """Protection levels from Littlewood's rule on the dearer classes pooled into one.

    The pool is normal, whatever the demands are: it has their summed means and variances, and their fare
    averaged by mean demand. The arguments are those of ``emsr_a``.

    Returns
    -------
    Nested levels, not rounded, shaped (n - 1,) or (flights, n - 1).

    Raises
    ------
    ValueError
        As ``optimal_protection`` does, or if a pooled demand has a negative mean or no finite variance.

    Examples
    --------
    >>> from scipy import stats
    >>> from rmlib import emsr_b
    >>> emsr_b([1, 0.7, 0.6], stats.norm([40, 60, 80], [16, 24, 32])).round(1).tolist()
    [31.6, 82.2]
    """
    prices = checks.falling_fares(fares, ndim=None)
    demands = paired(fares, demands)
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
    chance = ratios * (1 + TIE) if is_discrete(demand) else ratios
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
        pairs = [_mean_and_variance(one, f"demands[{j}]") for j, one in enumerate(demands)]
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
