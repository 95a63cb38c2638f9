"""Demand for each departure of a route, by censored regression on a transformed scale.

On the scale g, a normal Z stands for a demand of k seats when g(k) <= Z < g(k + 1). So sales of s enter the
fit as g(s + 1/2), or as "at least g(s)" where the class sold out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rmlib._checks import Bools, Floats, Ints
from rmlib.advice._routes.history import History
from rmlib.errors import NotIdentifiedError
from rmlib.estimation._censored.ridge import ridge_fit

#: Departures with seats to spare that a class needs beyond its coefficients: alone, and for each correlation.
SPARE, SPARE_FOR_CORRELATION = 2, 10
MOST_JOINT = 12
#: The ridge penalty on each seasonal coefficient of standardised sales. Without it, the fit for a summer that
#: always sold out would rise without end.
SEASON_PENALTY = 10
#: Chance alone gives six seasonal terms about this sum of squared effects, in deviations, if busy days come
#: in runs. A season is shrunk by the share of its own sum that this makes up, so a weak one vanishes.
SEASON_BY_CHANCE = 12
#: The deviation of a demand that never varied.
CERTAIN = 1e-9


class Scale(NamedTuple):
    forward: Callable[[Any], Floats]
    back: Callable[[Any], Floats]


ROOT = Scale(np.sqrt, lambda z: np.maximum(z, 0) ** 2)
PLAIN = Scale(lambda seats: seats * 1.0, lambda z: np.maximum(z, 0))
LOG = Scale(np.log, lambda z: np.exp(np.minimum(z, 50)))


@dataclass(frozen=True)
class Fit:
    """``mean`` and ``sd`` have a row for each past and coming departure, with NaN where there is no fit."""

    scale: Scale
    mean: Floats
    sd: Floats
    season: Floats  # the seasonal coefficients, for each segment and class
    correlation: Floats  # of the errors, for each departure and pair of classes; NaN if fitted apart


def scaled_sales(history: History, scale: Scale = ROOT) -> Floats:
    """Sales as the fit takes them: the middle of the last seat sold, or its start if the class sold out."""
    return scale.forward(np.where(history.sold_out & history.open, history.sales, history.sales + 0.5))


def fit(history: History, rows: Ints | None = None, scale: Scale = ROOT, *, quick: bool = False) -> Fit:
    """Fit the given departures, or all. Classes are fitted jointly wherever they can be, and else apart.

    A ``quick`` fit is for the ranges. It fits three or more classes apart, and never the cheapest alone,
    as no level would depend on that.
    """
    rows = np.arange(history.size) if rows is None else rows
    classes, design, season = len(history.classes), history.design, history.season
    is_open, sold_out, z = history.open[rows], history.sold_out[rows], scaled_sales(history, scale)[rows]
    waves = np.vstack([season, history.season_ahead[history.past_segments :]])
    first, second = np.triu_indices(classes, 1)
    result = Fit(
        scale,
        mean=np.full((len(design), classes), np.nan),
        sd=np.full((len(design), classes), np.nan),
        season=np.zeros((len(history.segments), classes, season.shape[1])),
        correlation=np.full((len(design), len(first)), np.nan),
    )

    def regress(which: list[int], use: Bools, x: Floats, wanted: Bools) -> None:
        """Fit these classes to the departures in ``use``, and fill in the ``wanted`` rows of the result."""
        known = np.where(is_open, z, np.nan)[use][:, which]
        both, plain = np.hstack([x, waves]), x.shape[1]
        coefficients, sd, correlation = _regression(known, sold_out[use][:, which], both[rows[use]], plain)
        _shrink_season(coefficients, sd, season[rows[use]])
        filled = np.flatnonzero(wanted)[:, None]
        result.mean[filled, which] = coefficients[0] + both[wanted] @ coefficients[1:]
        result.sd[filled, which] = sd
        result.season[np.unique(history.segment[wanted])[:, None], which] = coefficients[1 + plain :].T
        pairs = np.flatnonzero(np.isin(first, which) & np.isin(second, which))
        result.correlation[filled, pairs] = correlation[np.triu_indices(len(which), 1)]

    alone = classes - 1 if quick else classes
    spans = [span(design, rows[~sold_out[:, k]]) for k in range(2 if classes == 2 else alone)]
    spare = [(~sold_out[:, k]).sum() - x.shape[1] for k, (x, _) in enumerate(spans)]

    varied = [k for k in range(len(spans)) if spare[k] > SPARE and np.ptp(z[is_open[:, k], k]) > 0]
    together = [] if quick and classes > 2 else varied[:MOST_JOINT]
    # Where these cannot all be fitted together, go on without the one that sold out most often.
    while len(together) > 1 and (unfitted := np.isnan(result.mean).all(axis=1)).any():
        shared = np.all([spans[k][1] for k in together], axis=0)
        use = shared[rows] & is_open[:, together].any(axis=1)
        x, determined = span(design, rows[use])
        needed = x.shape[1] + SPARE_FOR_CORRELATION * (len(together) - 1)
        wanted = unfitted & shared & determined
        if wanted.any() and (~sold_out[use][:, together]).sum(axis=0).min() > needed:
            with suppress(NotIdentifiedError):
                regress(together, use, x, wanted)
        together.remove(min(reversed(together), key=lambda k: spare[k]))

    for k, (x, known) in enumerate(spans[:alone]):
        if (wanted := known & np.isnan(result.mean[:, k])).any() and spare[k] > SPARE:
            with suppress(NotIdentifiedError):
                regress([k], known[rows] & is_open[:, k], x, wanted)
    return result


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


def _regression(z: Floats, sold_out: Bools, x: Floats, plain: int) -> tuple[Floats, Floats, Floats]:
    """Coefficients, deviations and correlations. Columns of ``x`` after the ``plain`` ones are penalised.

    ``z`` is NaN where a class was closed.
    """
    if z.shape[1] == 1 and not sold_out.any():
        ones = np.column_stack([np.ones(len(z)), x[:, :plain]])
        coefficients = np.linalg.lstsq(ones, z)[0]
        sd = np.std(z - ones @ coefficients, axis=0)
        if plain == x.shape[1] or sd[0] < CERTAIN:
            return np.pad(coefficients, ((0, x.shape[1] - plain), (0, 0))), sd.clip(min=CERTAIN), np.eye(1)
    unit = np.nanstd(z, axis=0).clip(min=CERTAIN)
    # A closed class enters as "at least a value far below any demand", which tells the fit nothing.
    z = np.where(np.isnan(z), np.nanmin(z, axis=0) - 3 * unit, z)
    penalty = np.where(np.arange(x.shape[1]) < plain, 0, SEASON_PENALTY) if plain < x.shape[1] else None
    found = ridge_fit(z / unit, sold_out, x, penalty=penalty)
    return found.coefficients * unit, found.sd * unit, found.correlation


def _shrink_season(coefficients: Floats, sd: Floats, waves: Floats) -> None:
    """Shrink each class's seasonal coefficients in place (James-Stein), and keep its mean over the year."""
    season = coefficients[len(coefficients) - waves.shape[1] :]
    effect = waves @ season
    by_chance = SEASON_BY_CHANCE / np.maximum(len(waves) * effect.var(axis=0) / sd**2, SEASON_BY_CHANCE)
    coefficients[0] += by_chance * effect.mean(axis=0)
    season *= 1 - by_chance
