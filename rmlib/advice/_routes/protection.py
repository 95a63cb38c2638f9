"""Each segment's levels, with their ranges and whether they rest on the sales."""

from typing import NamedTuple

import numpy as np

from rmlib._checks import TIE, Bools, Ints
from rmlib.advice._routes.evidence import Row, listed, note, unplaced
from rmlib.advice._routes.fitting import Fit, span
from rmlib.advice._routes.history import History
from rmlib.advice._routes.model import TAIL, Model
from rmlib.advice._routes.ranges import Ranges

FEWEST_PEERS, MOST_PEERS = 3, 20


class Levels(NamedTuple):
    """Each is shaped (segments, classes - 1)."""

    advised: Ints
    fitted: Ints  # before any was held back
    floor: Ints  # with the sales standing in for a demand that has no fit


def find_peers(history: History, fit: Fit, model: Model) -> list[list[Ints]]:
    """For each segment and class, the past departures that were open and most like it.

    Those are its weekday's. For a coming departure or a time of year they are the nearest in fitted demand,
    and for a coming departure with no fit, the nearest in categories.
    """
    size, design, past = history.size, history.design, history.past_segments
    categories = design[:, np.isin(design[:size], (0, 1)).all(axis=0)]
    is_open = [np.flatnonzero(column) for column in history.open.T]

    def peers(s: int, k: int) -> Ints:
        gap = np.abs(fit.mean[is_open[k], k] - model.mean[s, k])
        if (s >= past or history.shifting) and (known := np.sort(gap[~np.isnan(gap)])).size:
            return is_open[k][gap <= known[: np.clip(size // 10, FEWEST_PEERS, MOST_PEERS)][-1] + 1e-9]
        if s < past:
            return is_open[k][history.segment[is_open[k]] == s]
        unfitted = np.flatnonzero(np.isnan(fit.mean[:size, k]))
        gap = (categories[unfitted] != categories[size + s - past]).sum(axis=1)
        return np.intersect1d(is_open[k], unfitted[gap == gap.min(initial=design.shape[1])])

    return [[peers(s, k) for k in range(len(is_open))] for s in range(len(history.segments))]


def answered(history: History, ranges: Ranges) -> tuple[Ints, list[Row]]:
    """The segments that get levels, and notes on them: the coming departures if any, or else the weekdays."""
    size, past, names = history.size, history.past_segments, np.array(history.segments, dtype=object)
    shown, notes = np.arange(past), []
    if len(names) > past:
        familiar = span(history.design, np.arange(size))[1][size:]
        shown = past + np.flatnonzero(familiar)
        if not familiar.all():
            text = "No past departure has the weekday or the regressors of these, so they get no levels"
            notes.append(note("no levels", f"{text}: {listed(list(names[past:][~familiar]))}."))
    if unusual := [names[s] for s in shown[history.unusual()[shown]]]:
        text = f"A regressor lies outside its past range on {listed(unusual)}"
        notes.append(note("unusual regressors", f"{text}, so it may not lift a level beyond the past sales."))
    if shaky := [names[s] for s in shown if ranges.failed[:, s].mean() > TAIL]:
        text = f"Over {TAIL:.0%} of the resamples gave no fit for {listed(shaky)}"
        notes.append(note("failed resamples", f"{text}, so the range there runs up to the whole cabin."))
    return shown, notes


def protect(
    history: History,
    model: Model,
    peers: list[list[Ints]],
    shown: Ints,
    levels: Levels,
    ranges: Ranges,
    fits: bool,
) -> tuple[list[Row], list[Row]]:
    """The rows of the tables ``protection`` and ``unknowns``, for the segments shown."""
    names, unusual, advised = history.segments, history.unusual(), levels.advised
    own_days = np.bincount(history.segment[: history.size])[history.like]
    protection, unknowns = [], []
    for s in shown.tolist():
        capacity, doubt = history.capacities[s], np.zeros(advised.shape[1], bool)
        for k, rows in enumerate(peers[s][:-1]):
            sold_out, most_sold = history.sold_out[rows, k], history.sales[rows, k].max(initial=0)
            hidden, open_to = np.ones(1, bool), None
            if not len(rows):
                reason = "always closed"
            elif np.isnan(model.mean[s, k]):
                reason = "always sold out" if sold_out.all() else "no fit"
                least = max(most_sold, np.diff(advised[s], prepend=0)[k])
                open_to = min(least + max(3, least // 2), capacity) if sold_out.any() else None
            elif min(len(rows), own_days[s]) < FEWEST_PEERS:
                reason = "too few departures"
            elif unusual[s]:
                reason = "unusual regressors"
            elif history.unseen_season[s]:
                reason = "unseen season"
            elif not fits:
                reason = "misfit"
            else:
                hidden, reason = _beyond_sales(history, model, s, k, rows, advised[s, 0]), "above the sales"
                if advised[s, k] < levels.fitted[s, k]:
                    hidden[:], reason = True, "held back"
                open_to = min(int(max(ranges.claim[s, k], most_sold)) + 1, capacity)
            doubt[k:] |= hidden
            if hidden.any():
                found = {"departures": len(rows), "sold_out": sold_out.sum(), "most_sold": most_sold}
                found |= {"reason": reason, "open_to": open_to}
                unknowns.append({"segment": names[s], "fare_class": history.classes[k], **found})

        doubt, bound = np.logical_or.accumulate(doubt), np.isnan(ranges.narrow[0, s])
        low, high = np.where(doubt, ranges.wide[:, s], ranges.narrow[:, s])
        columns = {
            "protection": advised[s],
            "low": np.where(bound, levels.floor[s], np.minimum(low, advised[s])),
        }
        columns |= {"high": np.where(bound, capacity, high)}
        for k, name in enumerate(history.classes):
            row = {"segment": names[s], "fare_class": name, "fare": history.fares[k]}
            for column, values in columns.items():
                row[column] = int(values[: k + 1].max()) if k < len(values) else capacity
            row["booking_limit"] = capacity - (advised[s, k - 1] if k else 0)
            protection.append(row | {"identified": fits and not doubt[: k + 1].any()})
    return protection, unknowns


def _beyond_sales(history: History, model: Model, s: int, k: int, rows: Ints, first_level: int) -> Bools:
    """For each cheaper fare, whether class k's own level against it lies beyond what the sales show."""
    ratios, most_sold = history.fares[k + 1 :] / history.fares[k], history.sales[rows, k].max()
    claims = model.exceeded(ratios, (s, k))
    claims[0] = claims[0] if k else first_level
    beyond = (unplaced(history, k, rows) > ratios + TIE) | (claims > most_sold)
    return beyond & history.sold_out[rows, k].any() & (most_sold < history.capacities[s])
