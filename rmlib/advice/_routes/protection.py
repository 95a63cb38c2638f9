"""Each segment's levels, with their ranges and whether the sales vouch for them."""

import numpy as np

from rmlib._checks import Bools, Ints
from rmlib.advice._routes.evidence import Row, listed, note, unplaced
from rmlib.advice._routes.history import History
from rmlib.advice._routes.model import TAIL, Model, span
from rmlib.advice._routes.ranges import Ranges

FEWEST_PEERS, MOST_PEERS = 3, 20
#: How far a coming regressor may lie outside its past range, as a share of that range.
STRETCH = 0.25


def find_peers(history: History, model: Model) -> list[list[Ints]]:
    """For each segment and class, the past departures that were open and most like it.

    For a coming departure those are the nearest in fitted demand or, where it has no fit, in categories.
    """
    size, design = history.size, history.design
    categories = design[:, np.isin(design[:size], (0, 1)).all(axis=0)]
    is_open = [np.flatnonzero(column) for column in history.open.T]

    def nearest(row: int, k: int) -> Ints:
        gap = np.abs(model.row_mean[is_open[k], k] - model.row_mean[row, k])
        if (known := np.sort(gap[~np.isnan(gap)])).size:
            return is_open[k][gap <= known[: np.clip(size // 10, FEWEST_PEERS, MOST_PEERS)][-1] + 1e-9]
        unfitted = np.flatnonzero(np.isnan(model.row_mean[:size, k]))
        gap = (categories[unfitted] != categories[row]).sum(axis=1)
        return np.intersect1d(is_open[k], unfitted[gap == gap.min(initial=design.shape[1])])

    past = [[rows[history.segment[rows] == s] for rows in is_open] for s in range(history.past_segments)]
    return past + [[nearest(row, k) for k in range(len(is_open))] for row in range(size, len(design))]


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
    if shaky := [names[s] for s in shown if ranges.failed[:, s].mean() > TAIL]:
        text = f"Over {TAIL:.0%} of the resamples gave no fit for {listed(shaky)}"
        notes.append(note("failed resamples", f"{text}, so the range there runs up to the whole cabin."))
    return shown, notes


def protect(
    history: History,
    model: Model,
    peers: list[list[Ints]],
    shown: Ints,
    levels: Ints,
    floor: Ints,
    ranges: Ranges,
) -> tuple[list[Row], list[Row]]:
    """The rows of the tables ``protection`` and ``unknowns``, for the segments shown.

    Where a level is only a lower bound, its range starts at ``floor``, which takes the sales as they are.
    """
    size, past, names = history.size, history.past_segments, history.segments
    protection, unknowns = [], []
    for s in shown.tolist():
        capacity, doubt = history.capacities[s], np.zeros(levels.shape[1], bool)
        for k, rows in enumerate(peers[s][:-1]):
            sold_out, most_sold = history.sold_out[rows, k], history.sales[rows, k].max(initial=0)
            hidden, open_to = np.ones(1, bool), None
            if not len(rows):
                reason = "always closed"
            elif np.isnan(model.mean[s, k]):
                reason = "always sold out" if sold_out.all() else "no fit"
                least = max(most_sold, np.diff(levels[s], prepend=0)[k])
                open_to = min(least + max(3, least // 2), capacity) if sold_out.any() else None
            elif len(rows) < FEWEST_PEERS:
                reason = "too few departures"
            elif s >= past and _unusual(history, size + s - past):
                reason = "unusual regressors"
            else:
                hidden, reason = _beyond_sales(history, model, s, k, rows, levels[s, 0]), "above the sales"
                open_to = min(int(max(ranges.claim[s, k], most_sold)) + 1, capacity)
            doubt[k:] |= hidden
            if hidden.any():
                found = {"departures": len(rows), "sold_out": sold_out.sum(), "most_sold": most_sold}
                found |= {"reason": reason, "open_to": open_to}
                unknowns.append({"segment": names[s], "fare_class": history.classes[k], **found})

        doubt, bound = np.logical_or.accumulate(doubt), np.isnan(ranges.narrow[0, s])
        low, high = np.where(doubt, ranges.wide[:, s], ranges.narrow[:, s])
        columns = {"protection": levels[s], "low": np.where(bound, floor[s], low)}
        columns |= {"high": np.where(bound, capacity, high)}
        for k, name in enumerate(history.classes):
            row = {"segment": names[s], "fare_class": name, "fare": history.fares[k]}
            for column, values in columns.items():
                row[column] = int(values[: k + 1].max()) if k < len(values) else capacity
            row["booking_limit"] = capacity - (levels[s, k - 1] if k else 0)
            protection.append(row | {"identified": not doubt[: k + 1].any()})
    return protection, unknowns


def _unusual(history: History, row: int) -> bool:
    least, most = history.design[: history.size].min(axis=0), history.design[: history.size].max(axis=0)
    outside = np.maximum(least - history.design[row], history.design[row] - most)
    return bool((outside > STRETCH * (most - least)).any())


def _beyond_sales(history: History, model: Model, s: int, k: int, rows: Ints, first_level: int) -> Bools:
    """For each cheaper fare, whether class k's own level against it lies beyond what the sales show."""
    ratios, most_sold = history.fares[k + 1 :] / history.fares[k], history.sales[rows, k].max()
    claims = model.exceeded(ratios, (s, k))
    claims[0] = claims[0] if k else first_level
    beyond = (unplaced(history, k, rows) > ratios + 1e-10) | (claims > most_sold)
    return beyond & history.sold_out[rows, k].any() & (most_sold < history.capacities[s])
