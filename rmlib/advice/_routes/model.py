"""Demand for each segment of a route: normal on the fit's scale, with correlations between the classes."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from rmlib._checks import Bools, Floats, Ints
from rmlib.advice._routes.fitting import Fit, Scale
from rmlib.advice._routes.history import MOST_SEATS, History

SAMPLES = 1024
#: A segment has a fit if at least this share of its departures have one. A note names the others.
MOST = 0.9
#: The chance left out on each side of a range, and below a lower bound.
TAIL = 0.05


@dataclass(frozen=True)
class Model:
    """``mean`` and ``sd`` are shaped (segments, classes), with NaN where the sales give no fit.

    ``correlation`` has a column for each pair of classes, with NaN where they were fitted apart.
    """

    scale: Scale
    mean: Floats
    sd: Floats
    correlation: Floats

    def joint(self) -> Bools:
        """The segments that have a correlation, and a fit for every class that a level covers."""
        return np.asarray(~np.isnan(self.correlation).all(axis=1) & ~np.isnan(self.mean[:, :-1]).any(axis=1))

    def samples(self, segments: Ints) -> Floats:
        """Joint demands, shaped (classes, segments, samples). A class with no fit fills any cabin."""
        classes = self.mean.shape[1]
        values, axes = np.linalg.eigh(matrices(self.correlation[segments], classes))
        errors = (axes * np.sqrt(values.clip(min=0))[:, None]) @ axes.mT @ _normal_points(classes)
        z = self.mean[segments, :, None] + self.sd[segments, :, None] * errors
        return np.fmin(np.floor(self.scale.back(z)), MOST_SEATS).swapaxes(0, 1)

    def score(self, seats: Any, where: Any) -> Floats:
        """The standard normal value above which demand is at least ``seats``, for an index of ``mean``."""
        return (self.scale.forward(seats) - self.mean[where]) / self.sd[where]

    def exceeded(self, chance: Any, where: Any = ...) -> Floats:
        """The seats that demand exceeds with at most this chance: Littlewood's level, for each class."""
        return np.floor(self.scale.back(self.mean[where] - self.sd[where] * special.ndtri(chance)))

    def probabilities(self, segment: int, fare_class: int, seats: int) -> Floats:
        """Probabilities for 0 .. ``seats``, of which the last stands for that many or more."""
        tail = special.ndtr(-self.score(np.arange(1, seats + 1), (segment, fare_class)))
        return -np.diff(tail, prepend=1, append=0)


def matrices(correlation: Floats, classes: int) -> Floats:
    """Each row of correlations by pair as a matrix, with 0 for classes that were fitted apart."""
    first, second = np.triu_indices(classes, 1)
    result = np.tile(np.eye(classes), (len(correlation), 1, 1))
    result[:, first, second] = result[:, second, first] = np.nan_to_num(correlation)
    return result


def by_segment(history: History, fit: Fit, *, all_year: bool = False) -> Model:
    """The normal with the moments of each segment's departures, whose regressors may differ.

    Unless ``all_year``, past departures are moved to the time of year that their weekday's levels are for,
    and those from before a step that a regressor marks are left out.
    """
    segment, count, mean = history.segment, len(history.segments), fit.mean.copy()
    if history.seasonal and not all_year:
        past = segment[: history.size]
        change = history.season_ahead[past] - history.season
        mean[: history.size] += np.vecdot(change[:, None], fit.season[past])

    def average(values: Floats) -> Floats:
        """Of each column in each segment, leaving out NaN."""
        known = ~np.isnan(values.T)
        cells = (segment + count * np.arange(len(known))[:, None])[known]
        sums, sizes = (np.bincount(cells, each, count * len(known)) for each in (values.T[known], None))
        return (sums / np.where(sizes > 0, sizes, np.nan)).reshape(len(known), count).T

    fitted = 1.0 - np.isnan(mean)
    fitted[: history.size][~history.open] = np.nan
    if not all_year:
        mean[: history.since] = fitted[: history.since] = np.nan
    centre = np.where(average(fitted) >= MOST, average(mean), np.nan)
    gap = mean - centre[segment]
    spread = np.sqrt(average(fit.sd**2 + gap**2))
    i, j = np.triu_indices(len(history.classes), 1)
    covariance = average(fit.correlation * fit.sd[:, i] * fit.sd[:, j] + gap[:, i] * gap[:, j])
    return Model(fit.scale, centre, spread, np.clip(covariance / spread[:, i] / spread[:, j], -0.999, 0.999))


def quietest(history: History, model: Model, peers: list[list[Ints]]) -> Model:
    """The model, with a lower confidence bound for the mean of each segment that always sold out.

    Such a segment's likelihood, the product of Phi((mean - g(sales)) / sd), rises with the mean for ever. But
    a mean that leaves it under ``TAIL`` is too low to believe. The sd is the least of the fitted segments'.
    """
    mean, sd, least = model.mean.copy(), model.sd.copy(), np.fmin.reduce(model.sd)
    for s, k in np.argwhere(np.isnan(mean) & ~np.isnan(least)).tolist():
        if len(rows := peers[s][k]) and history.sold_out[rows, k].all():
            z = model.scale.forward(history.sales[rows, k]) / least[k]
            above = optimize.brentq(
                lambda t, gaps: special.log_ndtr(t + gaps).sum() - np.log(TAIL), -9, 9, args=(z.max() - z,)
            )
            mean[s, k], sd[s, k] = (z.max() + above) * least[k], least[k]
    return replace(model, mean=mean, sd=sd)


@cache
def _normal_points(classes: int) -> Floats:
    """Evenly spread standard normals. They are a rule of integration, so no seed of the user's moves them."""
    return special.ndtri(stats.qmc.Sobol(classes, seed=0).random(SAMPLES).T)
