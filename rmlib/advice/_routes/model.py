"""Demand for each segment of a route, by censored regression on a transformed scale.

On the scale g, a normal Z stands for a demand of k seats when g(k) <= Z < g(k + 1). So sales of s enter the
fit as g(s + 1/2), or as "at least g(s)" where the class sold out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from rmlib._checks import Bools, Floats, Ints
from rmlib.advice._routes.history import History
from rmlib.errors import NotIdentifiedError
from rmlib.estimation.censored_regression import censored_regression

#: Departures with seats to spare that a fit needs beyond its coefficients, alone and jointly.
SPARE, SPARE_FOR_CORRELATION = 2, 10
#: A segment has a fit if at least this share of its departures have one. A note names the others.
MOST = 0.9
#: The deviation of a demand that never varied.
CERTAIN = 1e-9
#: The chance left out on each side of a range, and below a lower bound.
TAIL = 0.05


class Scale(NamedTuple):
    forward: Callable[[Any], Floats]
    back: Callable[[Any], Floats]


ROOT = Scale(np.sqrt, lambda z: np.maximum(z, 0) ** 2)
PLAIN = Scale(lambda seats: seats * 1.0, lambda z: np.maximum(z, 0))
LOG = Scale(np.log, lambda z: np.exp(np.minimum(z, 50)))


@dataclass(frozen=True)
class Model:
    """``mean`` and ``sd`` are shaped (segments, classes), with NaN where the sales give no fit.

    ``correlation`` is NaN for a segment whose classes were fitted apart. ``row_mean`` is for each departure.
    """

    scale: Scale
    mean: Floats
    sd: Floats
    correlation: Floats
    row_mean: Floats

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


def fit(
    history: History, rows: Ints | None = None, scale: Scale = ROOT, *, every_class: bool = True
) -> Model:
    """Fit the given departures, or all. Two classes are fitted jointly wherever both can be.

    No level depends on the cheapest class fitted alone, so it is skipped unless ``every_class``.
    """
    rows = np.arange(history.size) if rows is None else rows
    classes, design = len(history.classes), history.design
    is_open, sold_out = history.open[rows], history.sold_out[rows]
    z = scale.forward(np.where(sold_out & is_open, history.sales[rows], history.sales[rows] + 0.5))
    mean, sd = np.full((2, len(design), classes), np.nan)
    correlation = np.full(len(design), np.nan)
    alone = classes if every_class else classes - 1
    spans = [span(design, rows[~sold_out[:, k]]) for k in range(2 if classes == 2 else alone)]

    both = spans[0][1] & spans[1][1] if classes == 2 else np.zeros(len(design), bool)
    if (use := both[rows] & is_open.any(axis=1)).any():
        x, determined = span(design, rows[use])
        varied = all(np.unique(z[use & is_open[:, k], k]).size > 1 for k in (0, 1))
        if varied and (~sold_out[use]).sum(axis=0).min() > x.shape[1] + SPARE_FOR_CORRELATION:
            # A closed class enters as "at least a value far below any demand", which tells the fit nothing.
            known = np.where(is_open, z, np.nan)[use]
            far_below = np.nanmin(known, axis=0) - 3 * np.nanstd(known, axis=0)
            with suppress(NotIdentifiedError):
                joint = censored_regression(np.where(is_open, z, far_below)[use], sold_out[use], x[rows[use]])
                both &= determined
                mean[both] = joint.coefficients[0] + x[both] @ joint.coefficients[1:]
                sd[both], correlation[both] = joint.sd, joint.correlation

    for k, (x, known) in enumerate(spans[:alone]):
        wanted, use = known & np.isnan(mean[:, k]), known[rows] & is_open[:, k]
        if wanted.any() and (~sold_out[:, k]).sum() > x.shape[1] + SPARE:
            with suppress(NotIdentifiedError):
                coefficients, sd[wanted, k] = _alone(z[use, k], sold_out[use, k], x[rows[use]])
                mean[wanted, k] = coefficients[0] + x[wanted] @ coefficients[1:]
    return _by_segment(history, scale, mean, sd, correlation)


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


def span(design: Floats, rows: Ints) -> tuple[Floats, Bools]:
    """Independent regressors for these rows, and which of all rows they determine a mean for.

    One rule thus covers a weekday or category that always sold out, a constant or duplicated regressor,
    and a coming departure of a kind never seen.
    """
    if not len(rows):
        return design[:, :0], np.zeros(len(design), bool)
    given = design.T.take(rows, axis=1)
    width, centre = np.ptp(given, axis=1), given.mean(axis=1)
    # Scale each column by its range, or a constant one by its value, so that one tolerance suits them all.
    unit = np.where(width > 0, width, np.abs(centre) + (centre == 0))
    x, given = (design - centre) / unit, (given - centre[:, None]) / unit[:, None]
    spread, directions = np.linalg.eigh(given @ given.T / len(rows))
    kept = spread > 1e-12
    return x @ directions[:, kept], (np.abs(x @ directions[:, ~kept]) < 1e-5).all(axis=1)


def _alone(z: Floats, sold_out: Bools, x: Floats) -> tuple[Floats, float]:
    if sold_out.any():
        result = censored_regression(z, sold_out, x)
        return result.coefficients, float(result.sd)
    x = np.column_stack([np.ones(len(z)), x])
    coefficients = np.linalg.lstsq(x, z)[0].astype(float)
    return coefficients, max(float(np.std(z - x @ coefficients)), CERTAIN)


def _by_segment(history: History, scale: Scale, mean: Floats, sd: Floats, correlation: Floats) -> Model:
    """The normal with the moments of each segment's departures, whose regressors may differ."""
    segment, count = history.segment, len(history.segments)

    def average(values: Floats) -> Floats:
        """Of each column in each segment, leaving out NaN."""
        known = ~np.isnan(values.T)
        cells = (segment + count * np.arange(len(known))[:, None])[known]
        sums, sizes = (np.bincount(cells, each, count * len(known)) for each in (values.T[known], None))
        return (sums / np.where(sizes > 0, sizes, np.nan)).reshape(-1, count).T

    fitted = 1.0 - np.isnan(mean)
    fitted[: history.size][~history.open] = np.nan
    centre = np.where(average(fitted) >= MOST, average(mean), np.nan)
    gap = mean - centre[segment]
    spread = np.sqrt(average(sd**2 + gap**2))
    covariance = average((correlation * sd[:, 0] * sd[:, -1] + gap[:, 0] * gap[:, -1])[:, None])[:, 0]
    correlation = np.clip(covariance / spread[:, 0] / spread[:, -1], -0.999, 0.999)
    return Model(scale, centre, spread, correlation, mean)
