"""One route's table of sales as arrays: a row for each departure and a column for each class."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmlib._checks import Bools, Floats, Ints
from rmlib.estimation._categories import indicators

FEWEST_DEPARTURES = 7
#: With fewer than four of each weekday, seven means cost more in noise than they remove in bias.
FEWEST_FOR_WEEKDAYS = 28
MOST_COEFFICIENTS = 200
MOST_SEATS = 100_000
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class LeftOut(Exception):
    """A route gets no levels, and the others go on. The text completes "It is left out, because"."""


@dataclass(frozen=True)
class History:
    """Classes run from the dearest mean fare down. A *segment* is what gets levels of its own.

    ``design`` and ``segment`` have a row for each past departure and then one for each coming departure.
    The first ``past_segments`` segments are weekdays, or "all", and each later one is a coming departure.
    """

    classes: list[str]
    fares: Floats
    sales: Ints
    sold_out: Bools
    past_capacity: Ints
    design: Floats
    segment: Ints
    segments: list[str]
    past_segments: int
    capacities: Ints

    @property
    def size(self) -> int:
        """The number of past departures."""
        return len(self.sales)

    @property
    def open(self) -> Bools:
        """Where a class was on sale. Sold out at no sales says nothing about demand."""
        return ~self.sold_out | (self.sales > 0)


def route_history(
    table: pd.DataFrame, coming: pd.DataFrame, capacity: int | None, regressors: Sequence[str], weekday: bool
) -> History:
    """Arrange one route's rows, whatever their order."""
    fares = (
        table.groupby("fare_class", observed=True)["fare"].mean().sort_values(ascending=False, kind="stable")
    )
    departures = pd.Series(table["departure"].unique()).sort_values(ignore_index=True)
    shape = len(departures), len(fares)
    if shape[0] < FEWEST_DEPARTURES:
        raise LeftOut(f"a fit needs {FEWEST_DEPARTURES} departures, and it has {shape[0]}")
    cell = pd.Index(departures).get_indexer(table["departure"]) * shape[1]
    cell += fares.index.get_indexer(table["fare_class"])
    if len(cell) != shape[0] * shape[1] or np.bincount(cell).max() > 1:
        raise LeftOut("it needs exactly one row for each departure and class")
    table = table.iloc[np.argsort(cell)]

    everything = pd.concat([departures, coming["departure"]]) if len(coming) else departures
    if by_weekday := weekday and departures.dtype.kind == "M" and shape[0] >= FEWEST_FOR_WEEKDAYS:
        if coming["departure"].dtype.kind != "M" and len(coming):
            raise LeftOut("its past departures are dates, so the coming ones must be dates too")
        group = everything.dt.day_of_week.to_numpy()
    else:
        group = np.zeros(len(everything), int)
    groups, past_segment = np.unique(group[: shape[0]], return_inverse=True)
    columns = [_indicators(group), *(_regressor(name, table, coming, shape) for name in regressors)]
    if (count := sum(column.shape[1] for column in columns)) > MOST_COEFFICIENTS:
        raise LeftOut(f"its regressors make {count} coefficients, and the most is {MOST_COEFFICIENTS}")

    past_capacity = np.asarray(table.get("capacity", np.full(len(table), capacity)))[:: shape[1]]
    usual = {one: capacity or _commonest(past_capacity[group[: shape[0]] == one]) for one in groups}
    ahead = coming.get("capacity", [usual.get(one, usual[groups[0]]) for one in group[shape[0] :]])
    capacities = np.array([*usual.values(), *ahead])
    if (seats := max(capacities.max(), table["sales"].max())) > MOST_SEATS:
        raise LeftOut(f"it has a capacity or a sale of {seats:,}, and the most is {MOST_SEATS:,}")
    if not capacities.all():
        raise LeftOut("it has no seats to set levels for: capacity must be at least 1")
    return History(
        classes=list(fares.index),
        fares=fares.to_numpy(dtype=float),
        sales=table["sales"].to_numpy().reshape(shape),
        sold_out=table["sold_out"].to_numpy().reshape(shape),
        past_capacity=past_capacity,
        design=np.asfortranarray(np.hstack(columns)),  # resamples read it a column at a time
        segment=np.append(past_segment, len(groups) + np.arange(len(coming))),
        segments=[WEEKDAYS[one] if by_weekday else "all" for one in groups] + _names(coming["departure"]),
        past_segments=len(groups),
        capacities=capacities,
    )


def _regressor(name: str, table: pd.DataFrame, coming: pd.DataFrame, shape: tuple[int, int]) -> Floats:
    """Numbers and dates as they are, and text as a column for each category."""
    parts = [table[name], *([coming[name]] if len(coming) else [])]
    for part, frame in zip(parts, (table, coming), strict=False):
        if (blank := part.isna() | part.isin([""])).any():
            raise LeftOut(f"the regressor {name!r} is empty for {_names(frame['departure'][blank])[0]}")
    kinds = [
        "number" if part.dtype.kind in "biuf" else "date" if part.dtype.kind == "M" else "" for part in parts
    ]
    if not kinds[0]:
        texts = [part.astype(str) for part in parts]
        texts[1:] = [_as_in_the_past(part, texts[0]) for part in texts[1:]]
        values = pd.factorize(np.concatenate(texts), sort=True)[0]
    elif kinds[-1] != kinds[0]:
        raise LeftOut(f"the regressor {name!r} was a {kinds[0]}, so it must be one for coming departures")
    else:
        unit = "datetime64[s]" if kinds[0] == "date" else float
        values = np.concatenate([part.to_numpy(dtype=unit).astype(float) for part in parts])
        if not np.isfinite(values).all():
            raise LeftOut(f"the regressor {name!r} has an infinite value")
    past = values[: len(table)].reshape(shape)
    if (past == past[:, :1]).all():
        each = [np.append(past[:, 0], values[len(table) :])]
    elif len(coming):
        raise LeftOut(f"the regressor {name!r} differs by class, but a coming departure has one value")
    else:
        each = list(past.T)
    if not kinds[0] and (count := values.max() + 1) > min(MOST_COEFFICIENTS, shape[0] // 2):
        raise LeftOut(f"the regressor {name!r} is text with {count:,} different values, too many to fit")
    return np.column_stack([one if kinds[0] else _indicators(one) for one in each])


def _as_in_the_past(coming: pd.Series, past: pd.Series) -> pd.Series:
    """Each category in its past spelling, if it has just one.

    A short file may hold only the categories "no" or "2", and is then read as False or 2.0.
    """

    def meaning(text: str) -> str | float:
        try:
            return float(text)
        except ValueError:
            return {"yes": "true", "no": "false"}.get(text.lower(), text.lower())

    spellings: dict[str | float, list[str]] = {}
    for text in past.unique():
        spellings.setdefault(meaning(text), []).append(text)
    only = {key: texts[0] for key, texts in spellings.items() if len(texts) == 1}
    return coming.map(lambda text: only.get(meaning(text), text))


def _indicators(codes: Ints) -> Floats:
    return indicators("a regressor", codes, at_most=MOST_COEFFICIENTS).to_numpy()


def _commonest(values: Ints) -> int:
    """The most frequent value, and among equals the latest."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return int(values[counts[which] == counts.max()][-1])


def _names(departures: pd.Series) -> list[str]:
    return [
        str(one).removesuffix(" 00:00:00") if departures.dtype.kind == "M" else str(one) for one in departures
    ]
