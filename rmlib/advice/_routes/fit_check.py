"""Whether the fit explains the route's own history: its sell-outs month by month, and its level over time."""

from calendar import month_name
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from rmlib._checks import Floats
from rmlib.advice._routes.evidence import Row, listed, note
from rmlib.advice._routes.fitting import SEASON_PENALTY, Fit, scaled_sales, span
from rmlib.advice._routes.history import LASTING, History, cheaper_sales
from rmlib.advice._routes.model import matrices
from rmlib.advice._routes.regressors import names
from rmlib.estimation._censored.tails import hazard

#: A miss must be both beyond chance and large, since real demand never quite obeys a model. Each of the two
#: tests may raise this share of false alarms.
FALSE_ALARMS = 0.004
#: Sell-outs are missed if their monthly share is off by more than this, in root mean square.
LARGE_GAP = 0.15
#: A step matters if it puts the fit for the next weeks out by this many deviations.
LARGE_BIAS = 0.4
#: It fails the route if it is this many times the usual swing of a month's mean, or this many standard
#: errors, which real demand's drift seldom reaches. A lesser one gets a note.
SWINGS, BEYOND_DOUBT = 4, 8
#: The departures that make a month.
MONTH = 28

MAYBE_SEASON = "No season is modelled, so the change may be one, and may pass."
MARK_THE_STEP = (
    "If you know that the change will last, add a column that is 1 from then on and 0 before, "
    "and name it in regressors."
)
MODEL_THE_CAUSE = "Give a year of dated sales with seasons on, or name what moves demand in regressors."


class Surprises(NamedTuple):
    """For each past departure and class, given what the cheaper classes had sold."""

    chance: Floats  # of selling out; NaN where the class was closed, has no fit, or its seats are unknown
    error: Floats  # how many deviations demand lay above the fit: expected, if it sold out
    weight: Floats  # what the departure tells of the mean: 1 with seats to spare, less if it sold out


def check_fit(history: History, fit: Fit) -> tuple[bool, list[Row], list[Row]]:
    """Whether the fit passes, the rows of the table ``sell_outs``, and notes."""
    found = _surprises(history, fit)
    table = _monthly(history, found.chance)
    every = list(range(len(history.classes)))
    steps = [step for k in every if (step := _lasting_step(history, [k], found))]
    if len(every) > 1 and not any(large for _, large in steps):
        # A step that each class only hints at can be plain in all of them together.
        steps += filter(None, [_lasting_step(history, every, found)])
    misses, notes = [text for text, large in steps if large][:2], []
    remedy = MARK_THE_STEP if history.seasonal else f"{MAYBE_SEASON} {MARK_THE_STEP}"
    if by_month := _missed_sell_outs(table, history.dated):
        remedy = remedy if misses else MODEL_THE_CAUSE
        misses.append(by_month)
    if misses:
        notes.append(note("misfit", f"{' '.join(misses)} Keep the present limits for now. {remedy}"))
    elif steps:
        text = "That is not enough to fail the fit, but if it lasts, the levels lag behind it."
        notes.append(note("drift", f"{steps[0][0]} {text}"))
    unchecked = np.isnan(found.chance).all(axis=0) & (history.sold_out & (found.weight > 0)).any(axis=0)
    if unchecked.any():
        text = f"The sell-outs of {listed(list(np.array(history.classes)[unchecked]))} are not checked"
        notes.append(note("unchecked", f"{text}, as the limits varied. Add available or booking_limit."))
    return not misses, table.drop(columns="variance").to_dict("records"), notes


def _monthly(history: History, chance: Floats) -> pd.DataFrame:
    """Sell-outs and their prediction by class and month. An undated month has its first departure's name."""
    first = history.departures[np.arange(history.size) // MONTH * MONTH]
    month = history.departures.to_period("M").astype(str) if history.dated else first.astype(str)
    k, row = np.nonzero(~np.isnan(chance.T))
    table = pd.DataFrame({"fare_class": pd.Index(history.classes)[k], "month": month[row]})
    table = table.assign(departures=1, sold_out=history.sold_out[row, k], predicted=chance[row, k])
    table["variance"] = table["predicted"] * (1 - table["predicted"])
    return table.groupby(["fare_class", "month"], sort=False, as_index=False).sum()


def _missed_sell_outs(table: pd.DataFrame, dated: bool) -> str:
    """What is wrong by calendar month, with all years together, or "" if nothing is."""
    # A class that hardly ever sells out is easy to predict, and would only water the gap down.
    totals = table.groupby("fare_class")[["sold_out", "departures"]].transform("sum")
    table = table[totals["sold_out"] > 0.05 * totals["departures"]]
    if table.empty:
        return ""
    month = table["month"].map(lambda name: month_name[int(name[-2:])] if dated else f"the month from {name}")
    table = table.groupby(["fare_class", month]).sum(numeric_only=True)
    squares = (table["sold_out"] - table["predicted"]) ** 2
    gap = np.sqrt((squares / table["departures"]).sum() / table["departures"].sum())
    # The 1/2 keeps one sell-out in a month that expected next to none from deciding the test.
    p_value = stats.chi2.sf((squares / (table["variance"] + 0.5)).sum(), len(table))
    if gap <= LARGE_GAP or p_value > FALSE_ALARMS:
        return ""
    (name, when), worst = squares.idxmax(), table.loc[squares.idxmax()]
    return (
        f"The fit misses the share sold out by {100 * gap:.0f} points in a typical month. In {when}, {name} "
        f"sold out on {worst['sold_out']:,.0f} of {worst['departures']:,.0f} departures, where it expects "
        f"{worst['predicted']:,.0f}."
    )


def _surprises(history: History, fit: Fit) -> Surprises:
    """Go through the classes as they book, and after each update the dearer ones' errors, as normals."""
    size, classes = history.sales.shape
    mean, sd, z = fit.mean[:size], fit.sd[:size], scaled_sales(history)
    lean, covariance = np.zeros((size, classes)), matrices(fit.correlation[:size], classes)
    available, found = _seats_available(history), Surprises(*np.empty((3, size, classes)))
    for k in reversed(range(classes)):
        spread, sold_out = np.sqrt(covariance[:, k, k]), history.sold_out[:, k]
        seats = np.array([z[:, k], np.sqrt(available[:, k])])
        score, limit = ((seats - mean[:, k]) / sd[:, k] - lean[:, k]) / spread
        known = history.open[:, k] & ~np.isnan(score)
        error = np.where(sold_out, hazard(np.nan_to_num(score)), score)
        found.chance[:, k] = np.where(known, special.ndtr(-limit), np.nan)
        found.error[:, k] = np.where(known, error, 0)
        found.weight[:, k] = np.where(known, np.where(sold_out, error * (error - score), 1), 0).clip(0, 1)
        gain = covariance[:, k] / spread[:, None]
        lean += gain * found.error[:, [k]]
        covariance -= gain[:, None] * (gain * found.weight[:, [k]])[:, :, None]
    return found


def _seats_available(history: History) -> Floats:
    """As given. Otherwise the sell-outs reveal a limit, nested or the class's own, if it never moved."""
    available, weekday = history.available, history.segment[: history.size]
    for others in (cheaper_sales(history.sales), 0):
        # Under one limit, every sell-out has the same total, and no departure has more.
        total = pd.DataFrame(history.sales + others).where(history.open)
        limit = total.groupby(weekday).transform("max")
        steady = (((total == limit) == history.sold_out) | ~history.open).groupby(weekday).transform("all")
        available = np.where(np.isnan(available) & steady, (limit - others).clip(lower=0), available)
    return available


def _lasting_step(history: History, classes: list[int], found: Surprises) -> tuple[str, bool] | None:
    """If these classes' demand rose or fell and stayed there: when, and whether that fails the route.

    This is the score test for adding a step to the regression. The season and the regressors have soaked up
    part of any step, so only the part that they cannot imitate counts.
    """
    errors, weights = found.error[:, classes].sum(axis=1), found.weight[:, classes].sum(axis=1)
    size, rows = history.size, np.flatnonzero(weights > 0)
    if len(rows) < 2 * LASTING:
        return None
    x = np.column_stack([np.ones(size), span(history.design, rows)[0][:size], history.season])[rows]
    error, weight, plain = errors[rows], weights[rows], x.shape[1] - history.season.shape[1]
    weighted = x * weight[:, None]
    penalty = len(classes) * SEASON_PENALTY * np.diag(np.arange(x.shape[1]) >= plain)
    inverse = np.linalg.pinv(x.T @ weighted + penalty)
    before = weighted.cumsum(axis=0)
    information = np.maximum(before[:, 0] - np.vecdot(before @ inverse, before), 1)
    score = before @ inverse @ (error @ x) - error.cumsum()
    at = LASTING - 1 + np.argmax((score**2 / information)[LASTING - 1 : -LASTING])
    step = score[at] / information[at]
    # The part of the step that the fit leaves unexplained, on each past departure and on the next ones.
    imitation = inverse @ before[at]
    unexplained = x @ imitation - (np.arange(len(rows)) <= at)
    soon = np.append(x[-LASTING:, :plain].mean(axis=0), history.season_ahead[0]) @ imitation
    # Runs of busy days make the sums of errors over some weeks vary more than chance would.
    length = np.clip(len(rows) // 13, 7, MONTH)
    rest = error - weight * (x @ (inverse @ (error @ x)) + step * unexplained)
    sums = np.convolve(rest, np.ones(length), "valid")
    runs = max(sums.var() / (length * weight.mean()), 1)
    z = abs(score[at]) / np.sqrt(information[at] * runs)
    # The largest of many overlapping tests passes z this often (the tail of a standardised Brownian bridge).
    p_value = 2 * stats.norm.sf(z) + 2 * z * stats.norm.pdf(z) * np.log(len(rows) / LASTING - 1)
    if abs(step * soon) <= LARGE_BIAS or p_value > FALSE_ALARMS / len(history.classes):
        return None
    large = abs(step) > SWINGS * np.sqrt(runs / MONTH / weight.mean()) or z > BEYOND_DOUBT
    since, way = names(history.departures[[rows[at + 1]]].to_series())[0], "higher" if step > 0 else "lower"
    whose = history.classes[classes[0]] if len(classes) == 1 else "the classes together"
    return f"Demand for {whose} has been {way} since about {since}.", bool(large)
