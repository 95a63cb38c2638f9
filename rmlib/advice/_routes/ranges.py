"""How far the levels could be off: by the luck of the sample, and by the choice of scale."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rmlib._checks import Bools, Floats
from rmlib.advice._routes.history import History
from rmlib.advice._routes.levels import fitted_levels
from rmlib.advice._routes.model import LOG, PLAIN, TAIL, Model, fit


@dataclass(frozen=True)
class Ranges:
    """``narrow`` is the bootstrap's (low, high) for each segment and level, and NaN where there is no fit.

    ``wide`` is that range moved to each of three scales in turn. ``claim`` is the most seats that a class
    alone may need against the cheapest fare. ``failed`` is shaped (resamples, segments).
    """

    narrow: Floats
    wide: Floats
    claim: Floats
    failed: Bools


def bootstrap(history: History, model: Model, resamples: int, seed: np.random.SeedSequence) -> Ranges:
    """Resample whole departures, which keeps the classes' correlation and their limits together."""
    capacities, count = history.capacities[:, None], len(history.classes) - 1

    def measure(models: Iterable[Model]) -> Floats:
        """Each model's levels and claims. Stacked as the segments of one model, they are solved at once."""
        scales, *parts = zip(*((one.scale, one.mean, one.sd, one.correlation) for one in models), strict=True)
        mean, sd, correlation = map(np.concatenate, parts)
        stack = Model(scales[0], mean, sd, correlation, row_mean=np.empty(0))
        levels = fitted_levels(history.fares, np.tile(history.capacities, len(scales)), stack)
        claims = stack.exceeded(history.fares[-1] / history.fares)[:, :-1] if count > 1 else levels
        both = np.reshape([levels, claims], (2, len(scales), len(capacities), count))
        return np.minimum(both.swapaxes(0, 1), capacities)

    point, rng = measure([model])[0], np.random.default_rng(seed)
    samples = (rng.integers(history.size, size=history.size) for _ in range(resamples))
    draws = measure(fit(history, rows, every_class=False) for rows in samples)
    failed = np.isnan(draws) & ~np.isnan(point)
    # A resample has no fit when nearly all of it sold out, which points to high demand. Dropping it would
    # pull the range down, so it counts as asking for the whole cabin.
    draws = np.where(np.isnan(draws), [np.broadcast_to(capacities, point[1].shape), point[1]], draws)
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], axis=0, method="weibull")
    narrow = np.array([np.minimum(np.floor(low + 1e-9), point), np.maximum(np.ceil(high - 1e-9), point)])
    scales = [point, *(measure([fit(history, scale=scale, every_class=False)])[0] for scale in (PLAIN, LOG))]
    wide = np.clip(narrow - point + [np.fmin.reduce(scales), np.fmax.reduce(scales)], 0, capacities)
    return Ranges(narrow[:, 0], wide[:, 0], wide[1, 1], failed[:, 0].any(axis=2))
