"""How far the levels could be off: by the luck of the sample, and by the choice of scale."""

from dataclasses import dataclass

import numpy as np

from rmlib._checks import Bools, Floats, Ints
from rmlib.advice._routes.fitting import LOG, PLAIN, ROOT, Scale, fit
from rmlib.advice._routes.history import History
from rmlib.advice._routes.levels import fitted_levels
from rmlib.advice._routes.model import TAIL, Model, by_segment

#: Departures are resampled in runs of up to this many days, and a sample has at least this many runs.
RUN_DAYS, FEWEST_RUNS = 28, 13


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
    """Resample runs of whole departures, which keeps classes, limits and busy weeks together.

    The quick fit of each resample shows how far the levels move, and the range is that far around our own.
    """
    capacities, count = history.capacities[:, None], len(history.classes) - 1

    def measure(models: list[Model]) -> Floats:
        """Each model's levels and claims. Stacked as the segments of one model, they are solved at once."""
        parts = zip(*((one.mean, one.sd, one.correlation) for one in models), strict=True)
        stack = Model(models[0].scale, *map(np.concatenate, parts))
        levels = fitted_levels(history.fares, np.tile(history.capacities, len(models)), stack)
        claims = stack.exceeded(history.fares[-1] / history.fares)[:, :-1] if count > 1 else levels
        both = np.reshape([levels, claims], (2, len(models), len(capacities), count))
        return np.minimum(both.swapaxes(0, 1), capacities)

    def quick(rows: Ints | None = None, scale: Scale = ROOT) -> Model:
        return by_segment(history, fit(history, rows, scale, quick=True))

    point, rng = measure([model])[0], np.random.default_rng(seed)
    scales = [measure([quick(scale=scale)])[0] for scale in (ROOT, PLAIN, LOG)]
    offset = np.nan_to_num(point - scales[0])
    draws = measure([quick(_runs(history, rng)) for _ in range(resamples)]) + offset
    failed = np.isnan(draws) & ~np.isnan(point)
    # A resample has no fit when nearly all of it sold out, which points to high demand. Dropping it would
    # pull the range down, so it counts as asking for the whole cabin.
    draws = np.where(np.isnan(draws), [np.broadcast_to(capacities, point[1].shape), point[1]], draws)
    low, high = np.quantile(draws.clip(0, capacities), [TAIL, 1 - TAIL], axis=0, method="weibull")
    narrow = np.array([np.minimum(np.floor(low + 1e-9), point), np.maximum(np.ceil(high - 1e-9), point)])
    moves = np.nan_to_num([np.fmin.reduce(scales), np.fmax.reduce(scales)] - scales[0])
    wide = np.clip(narrow + moves, 0, capacities)
    return Ranges(narrow[:, 0], wide[:, 0], wide[1, 1], failed[:, 0].any(axis=2))


def _runs(history: History, rng: np.random.Generator) -> Ints:
    """As many departures as the history has, in runs that start at random and wrap around its end."""
    size, length = history.size, RUN_DAYS
    if history.dated:
        length = round(size * RUN_DAYS / ((history.departures[-1] - history.departures[0]).days + 1))
    length = max(min(length, size // FEWEST_RUNS), 1)
    return (rng.integers(size, size=-(-size // length))[:, None] + np.arange(length)).ravel()[:size] % size
