"""Booking limits for each route of a table of sales."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from rmlib import _checks as checks
from rmlib.advice._routes.evidence import Row, audit, caveats, describe_classes, listed, note
from rmlib.advice._routes.history import History, route_history
from rmlib.advice._routes.levels import best_levels, revenue
from rmlib.advice._routes.model import fit, quietest
from rmlib.advice._routes.protection import find_peers, protect
from rmlib.advice._routes.ranges import bootstrap
from rmlib.errors import NotIdentifiedError

__all__ = ["Advice", "advise"]

REQUIRED = ("route", "departure", "fare_class", "fare", "sales", "sold_out")
MOST_SEATS = 100_000
_COLUMNS = {
    "routes": "departures classes correlation revenue cost_of_sales_as_demand resamples failed_resamples",
    "protection": "segment fare_class fare protection booking_limit low high identified",
    "unknowns": "segment fare_class departures sold_out most_sold reason open_to",
    "cost": "segment fare_class protection sales_as_demand",
    "classes": "fare_class fare departures sold_out closed",
    "demand": "fare_class method mean sd identified",
    "audit": "fare_class reached_limit dearest_sold_out share low high target verdict",
    "notes": "topic note",
}
_CURVES = ["fare_class", "seats", "censored regression", "sales as demand", "Kaplan-Meier", "maximum entropy"]


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """Tables that each begin with the column ``route``.

    Attributes
    ----------
    routes
        A departure's expected revenue under the fit, and how much less it is with sales taken as demand.
        Both leave out the weekdays whose levels are only lower bounds.
    protection
        Levels for a class and all dearer ones, with 90% ranges. The cheapest class's is the whole cabin.
    unknowns
        Why a level is not identified, and the seats to open to the class to find out.
    cost
        Each weekday's levels, beside those from sales taken as demand.
    classes
        The order of the classes, and how often each was open, sold out and closed.
    demand, curves
        By four methods: the mean and deviation, and P(demand >= seats) as far as the sales go.
    audit
        McGill's check of past limits, with a 90% interval.
    notes
        Caveats. The topic "no levels" gives the reason for each route or coming departure that is left out.
    """

    routes: pd.DataFrame
    protection: pd.DataFrame
    unknowns: pd.DataFrame
    cost: pd.DataFrame
    classes: pd.DataFrame
    demand: pd.DataFrame
    curves: pd.DataFrame
    audit: pd.DataFrame
    notes: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"Advice({', '.join(f'{one.name}: {len(getattr(self, one.name))} rows' for one in fields(self))})"
        )


def advise(
    sales: pd.DataFrame,
    *,
    capacity: int | None = None,
    regressors: Sequence[str] = (),
    departures: pd.DataFrame | None = None,
    by_weekday: bool = True,
    resamples: int | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> Advice:
    """Demand, protection levels and an audit of past limits, for each route apart.

    Demand is a censored regression (McGill 1989, eq. 5.13) on the square root of sales. Two classes are
    fitted jointly, and the level is the least y with P(D1 > y | D2 >= C - y) <= f2 / f1 (eq. 3.7). More are
    taken as independent (eq. 2.25). A route that cannot be fitted is named in the notes.

    Parameters
    ----------
    sales
        A table as ``read_sales`` gives.
    capacity
        Seats to set the levels for. By default, the commonest value of each weekday in that column.
    regressors
        Columns that help to predict demand. Text is taken as categories.
    departures
        Coming departures, as ``read_departures`` gives. Their levels replace the weekdays' on their routes.
    by_weekday
        Give each weekday its own mean, on a route with at least 28 dated departures.
    resamples
        Bootstrap samples of whole departures. By default 200, falling to 40 for a large table.
    jobs
        Routes to work on at once, or -1 for one on each core. The answer is the same.

    Examples
    --------
    >>> full = pd.DataFrame({"fare_class": "Y", "fare": 200, "sales": [9, 14, 11, 15, 15, 8, 12, 15, 10, 13]})
    >>> table = pd.concat([full, full.assign(fare_class="M", fare=100, sales=35)])
    >>> table = table.assign(route="all", departure=table.index, sold_out=table.sales >= 15)
    >>> advise(table, capacity=50).protection[["fare_class", "protection", "booking_limit", "identified"]]
      fare_class  protection  booking_limit  identified
    0          Y          13             50        True
    1          M          50             37        True
    """
    regressors = list(dict.fromkeys([regressors] if isinstance(regressors, str) else regressors))
    _check_tables(sales, departures, regressors, capacity)
    capacity = (
        None if capacity is None else checks.whole("capacity", capacity, at_least=1, at_most=MOST_SEATS)
    )
    if resamples is None:  # a route costs about as much as 700 rows
        resamples = int(np.clip(3e6 // (len(sales) + 700 * sales["route"].nunique()), 40, 200))
    draws = checks.whole("resamples", resamples, at_least=20, at_most=10_000), checks.whole("seed", seed)

    tables = dict(list(sales.groupby("route", observed=True)))
    coming = sales[["route", "departure"]].iloc[:0] if departures is None else departures
    ahead = dict(list(coming.groupby("route", observed=True)))
    if list(ahead) == ["all"]:  # a file without routes is meant for every route
        ahead = dict.fromkeys(tables, coming)
    elif ahead and not ahead.keys() & tables.keys():
        raise ValueError(f"departures has none of the routes of the sales: {checks.shown(list(tables))}")
    work = (
        delayed(_advise_route)(table, ahead.get(route, coming[:0]), capacity, regressors, by_weekday, *draws)
        for route, table in tables.items()
    )
    results = dict(zip(tables, Parallel(n_jobs=jobs)(work), strict=True))
    for route in sorted(ahead.keys() - tables.keys()):
        results[route] = [note("no levels", "It has coming departures, but no past sales.")]

    names = {name: columns.split() for name, columns in _COLUMNS.items()} | {"curves": _CURVES}
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    for route, rows in results.items():
        for name, row in rows:
            found[name].append({"route": route, **row})
    if not found["routes"]:
        causes = listed([f"Route {row['route']!r}: {row['note']}" for row in found["notes"]], most=3)
        raise NotIdentifiedError(f"no route can be fitted. {causes}")
    frames = {name: pd.DataFrame(found[name], columns=["route", *names[name]]) for name in names}
    return Advice(**frames | {"unknowns": frames["unknowns"].astype({"open_to": "Int64"})})


def _check_tables(sales: Any, departures: Any, regressors: list[str], capacity: int | None) -> None:
    for what, table, keys in (("sales", sales, REQUIRED), ("departures", departures, REQUIRED[:2])):
        if table is None and what == "departures":
            continue
        if not isinstance(table, pd.DataFrame) or table.empty:
            raise ValueError(f"{what} must be a table with at least one row, not {checks.shown(table)}")
        for name in (*keys, *regressors):
            if name not in table:
                raise ValueError(f"{what} has no column {name!r}. It has {listed(list(map(str, table)), 30)}")
            if name in keys and table[name].isna().any():
                raise ValueError(f"{what} has an empty cell in the column {name!r}")
    if outcomes := set(regressors) & {"sales", "sold_out", "available", "booking_limit", "fare_class"}:
        raise ValueError(f"regressors must be known before any booking, which {min(outcomes)!r} is not")
    if capacity is None and "capacity" not in sales:
        raise ValueError("the sales have no capacity column, so set capacity to the seats on each departure")


def _advise_route(
    table: pd.DataFrame,
    coming: pd.DataFrame,
    capacity: int | None,
    regressors: list[str],
    by_weekday: bool,
    resamples: int,
    seed: int,
) -> list[Row]:
    free = table.groupby("fare_class", observed=True)["fare"].transform("mean") <= 0
    text = "has no fare, so it is left out. Take any seats that it is owed off the capacity."
    notes = [note("no fare", f"{name} {text}") for name in sorted(set(table["fare_class"][free]))]
    try:
        history = route_history(table[~free], coming, capacity, regressors, by_weekday)
        if (seats := max(history.capacities.max(), history.sales.max())) > MOST_SEATS:
            raise ValueError(f"it has a capacity or a sale of {seats:,}, and the most is {MOST_SEATS:,}")
        return [*notes, *_rows(history, resamples, seed)]
    except ValueError as error:
        return [*notes, note("no levels", f"It is left out, because {error}.")]


def _rows(history: History, resamples: int, seed: int) -> Iterator[Row]:
    model = fit(history)
    peers = find_peers(history, model)
    floor, ranges = best_levels(history, model, peers), bootstrap(history, model, resamples, seed)
    levels = np.maximum(floor, best_levels(history, quietest(history, model, peers), peers))
    yield from protect(history, model, peers, levels, floor, ranges)

    # The same regression, told that nothing sold out, so that the difference is due to censoring alone.
    naive = best_levels(history, fit(replace(history, sold_out=~history.open)), peers)
    past = range(history.past_segments)
    # Where a level is only a lower bound, nobody knows what it earns.
    known = [s for s in past if not np.isnan(model.mean[s, :-1]).any()]
    earned = [[revenue(history, model, s, peers[s], y[s]) for y in (levels, naive)] for s in known]
    weights = np.bincount(history.segment)[known]
    ours, theirs = np.average(earned, axis=0, weights=weights) if known else (np.nan, np.nan)
    for s, k in np.ndindex(levels[past].shape):
        where = {"segment": history.segments[s], "fare_class": history.classes[k]}
        yield "cost", where | {"protection": levels[s, k], "sales_as_demand": naive[s, k]}
    joint = model.correlation[past][~np.isnan(model.correlation[past])]
    route = {
        "departures": history.size,
        "classes": len(history.classes),
        "correlation": joint.mean() if joint.size else np.nan,
        "revenue": ours,
        "cost_of_sales_as_demand": np.maximum(ours - theirs, 0),
        "resamples": resamples,
        "failed_resamples": ranges.failed.any(axis=1).sum(),
    }
    yield "routes", route
    yield from describe_classes(history, model, peers)
    yield from audit(history)
    yield from caveats(history, model)
