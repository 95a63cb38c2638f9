"""Sales by departure and fare class, and the departures still to come."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rmlib._checks import Ints, shown, whole
from rmlib.files._reader.columns import Columns
from rmlib.files._reader.header import Layout
from rmlib.files._reader.limits import MAX_COUNT
from rmlib.files._reader.missing import fill_missing
from rmlib.files._reader.table import FilePath

__all__ = ["read_departures", "read_sales"]

_SALES = Layout(
    required=("departure", "fare_class", "fare", "sales"),
    optional=("route", "sold_out", "available", "booking_limit", "capacity"),
    labels=("route", "departure", "fare_class"),
)
_COMING = Layout(("departure",), ("route", "capacity"), labels=("route", "departure"), spare_renames=True)
_DEPARTURE = ["route", "departure"]
_CLASS = ["route", "fare_class"]


def read_sales(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    capacity: int | None = None,
    missing: str = "error",
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Sales by departure and class, from a CSV, TSV or xlsx file.

    The file has the columns ``departure, fare_class, fare, sales`` and one of ``sold_out``, ``available``
    (the seats that the class could have sold after the cheaper ones booked) and the nested ``booking_limit``.
    ``route``, ``capacity`` and any others are optional.

    Parameters
    ----------
    columns
        Our name for each header that differs, as ``{"Pax": "sales"}``.
    capacity
        The seats on every departure, for a file without that column.
    missing
        What it means when a departure lacks a class that its route has: an "error", "zero" sales, or that the
        class was "closed" (zero sales, and sold out).
    date_order
        "dmy", "mdy" or "ymd", for dates that can be read in two ways; "text" keeps them as names.
    decimal
        "." or ",", for numbers that can be read in two ways.
    sheet
        The worksheet, if several hold such a table.

    Returns
    -------
    ``route, departure, fare_class, fare, sales, sold_out``, then ``available``, ``booking_limit`` and
    ``capacity`` where known, then the file's other columns. Rows keep the file's order, and those filled in
    come last. ``attrs["notes"]`` lists what was skipped or assumed.

    Raises
    ------
    ValueError
        If the file cannot be read without guessing, or its sales, limits and capacity contradict each other.
        The message says where, and what to change.

    Examples
    --------
    The full fare sold only 4 against a limit of 10, but the discount had taken the other 6 seats:

    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "sales.csv")
    >>> _ = path.write_text("departure,class,fare,sales,booking_limit\\nA,Y,200,4,10\\nA,M,90,6,7\\n")
    >>> read_sales(path)
      route departure fare_class   fare  sales  sold_out  available  booking_limit
    0   all         A          Y  200.0      4      True          4             10
    1   all         A          M   90.0      6     False          7              7
    """
    if missing not in ("error", "zero", "closed"):
        raise ValueError(f'missing must be "error", "zero" or "closed", not {shown(missing)}')
    if capacity is not None:
        capacity = whole("capacity", capacity, at_least=1, at_most=MAX_COUNT)
    file = Columns(path, _SALES, columns, date_order, decimal, sheet)
    _check_censoring_is_known(file)
    table = file.table
    sales = pd.DataFrame(
        {
            "route": file.names("route") if "route" in table else "all",
            "departure": file.moments("departure"),
            "fare_class": file.names("fare_class"),
            "fare": file.amounts("fare", zero=True),
            "sales": file.counts("sales"),
        }
    )
    file.no_repeats(sales, [*_DEPARTURE, "fare_class"])
    free = sales["fare"] == 0
    if free.any():  # award seats are free throughout; a stray 0 would drag the class's mean fare down
        paid = sales.groupby(_CLASS)["fare"].transform("max") > 0
        table.forbid("fare", free & paid, "fare must be above 0, as in the class's other rows.")
    file.note_outliers(sales, "fare", _CLASS)
    fits = _add_capacity(file, sales, capacity)
    _add_censoring(file, sales, sales["capacity"].to_numpy() if fits else None)
    order = [*_SALES.labels, "fare", "sales", *_SALES.optional[1:]]
    sales = pd.concat([sales[[name for name in order if name in sales]], pd.DataFrame(file.others())], axis=1)
    sales = fill_missing(file, sales, missing)
    sales.attrs["notes"] = table.notes
    return sales


def read_departures(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """The coming departures, from a CSV, TSV or xlsx file.

    The options are those of ``read_sales``, and ``columns`` may name headers that only the sales file has.

    Returns
    -------
    ``route, departure``, then ``capacity`` if given, then the file's other columns.

    Raises
    ------
    ValueError
        If the file cannot be read without guessing, or lists a departure twice.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "coming.csv")
    >>> _ = path.write_text("Departure,Holiday\\n24 Dec 2025,yes\\n")
    >>> read_departures(path)
      route  departure  holiday
    0   all 2025-12-24     True
    """
    file = Columns(path, _COMING, columns, date_order, decimal, sheet)
    route = file.names("route") if "route" in file.table else "all"
    seats = {"capacity": file.counts("capacity", zero=False)} if "capacity" in file.table else {}
    coming = pd.DataFrame({"route": route, "departure": file.moments("departure"), **seats, **file.others()})
    file.no_repeats(coming, _DEPARTURE)
    coming.attrs["notes"] = file.table.notes
    return coming


def _check_censoring_is_known(file: Columns) -> None:
    table = file.table
    meanings = (
        "available (the seats that the class could have sold after the cheaper ones booked) or booking_limit "
        "(nested: the most that the class and all cheaper ones could sell together)"
    )
    if any(name in table for name in ("sold_out", "available", "booking_limit")):
        if "limit" in table:
            table.notes.append("The column 'limit' is ambiguous, and is not used to find sell-outs.")
    elif "limit" in table:
        raise ValueError(
            f"{table.name}, column {shown(table.columns['limit'].header)}: the name is ambiguous, between "
            f'{meanings}. Rename it, or say which in columns, as {{"limit": "booking_limit"}}.'
        )
    else:
        raise ValueError(
            f"{table.name}: no column says when a class sold out. Add sold_out (yes or no), {meanings}. "
            'If yours has another name, give it in columns, as {"your header": "sold_out"}.'
        )


def _add_capacity(file: Columns, sales: pd.DataFrame, capacity: int | None) -> bool:
    """Add the capacity, and say whether it is one that past sales kept to."""
    table = file.table
    sold = sales.groupby(_DEPARTURE, sort=False)["sales"].transform("sum").to_numpy()
    if "capacity" in table:
        sales["capacity"] = file.counts("capacity", zero=False)
        file.one_value(sales, "capacity", _DEPARTURE)
        over = sold > sales["capacity"].to_numpy()
        cause = f"this departure's sales add up to {sold[over.argmax()]}, over its capacity of {{}}."
        table.forbid(
            "capacity", over, f"{cause} If it was overbooked, give the bookings allowed as capacity."
        )
        if capacity is not None and (sales["capacity"] != capacity).any():
            table.notes.append(
                f"The file's capacity column is used, and not the capacity of {capacity} given."
            )
    elif capacity is not None:
        sales["capacity"] = capacity
        if (sold > capacity).any():  # not an error: the reader may be planning for a smaller cabin
            where = table.listed(sold > capacity)
            table.notes.append(
                f"Some departures sold more than the capacity of {capacity} given: see {where}."
            )
            return False
    return "capacity" in sales


def _add_censoring(file: Columns, sales: pd.DataFrame, capacity: Ints | None) -> None:
    table = file.table
    if "booking_limit" in table:
        sales["booking_limit"] = _booking_limits(file, sales, capacity)
    if "available" in table:
        sales["available"] = file.counts("available")
        meaning = "Available counts the seats that the class could have sold, not those left unsold."
    elif "booking_limit" in table:
        sales["available"] = _available(file, sales, capacity)
        meaning = "That is its nested booking limit less the sales of the cheaper classes."
    if "available" in sales:
        over = (sales["sales"] > sales["available"]).to_numpy()
        seats = sales["available"].iloc[over.argmax()]
        table.forbid("sales", over, f"{{}} is more than the {seats} available. {meaning}")
        sales["sold_out"] = sales["sales"] == sales["available"]
    if "sold_out" in table:
        flags = file.flags("sold_out")
        if "available" in sales and (disagree := flags != sales["sold_out"].to_numpy()).any():
            where = table.listed(disagree)
            table.notes.append(
                f"The sold_out column is used, though the seats available disagree in {where}."
            )
        sales["sold_out"] = flags


def _booking_limits(file: Columns, sales: pd.DataFrame, capacity: Ints | None) -> Ints:
    """The limits as written. The dearest class, which has the whole cabin, may leave its own empty."""
    if capacity is None:
        return file.counts("booking_limit")
    limits = file.counts("booking_limit", empty=-1)
    if (limits < 0).any():
        fare = sales.groupby(_CLASS, sort=False)["fare"].transform("mean")
        cheaper = (fare < fare.groupby(sales["route"]).transform("max")).to_numpy()
        file.table.forbid(
            "booking_limit", (limits < 0) & cheaper, "the cell is empty, so its value is missing."
        )
        file.table.notes.append("Where the dearest class has no booking limit, it is taken as the capacity.")
    return np.where(limits < 0, capacity, limits)


def _available(file: Columns, sales: pd.DataFrame, capacity: Ints | None) -> pd.Series:
    """Each class's nested limit, less what the cheaper classes sold."""
    means = sales.groupby(_CLASS, sort=False)[["fare", "booking_limit"]].transform("mean")
    cheapest_first = sales.iloc[np.lexsort((means["booking_limit"], means["fare"].round(9)))]
    departures = cheapest_first.groupby(_DEPARTURE, sort=False)
    limits = sales["booking_limit"]
    highest = departures["booking_limit"].cummax().sort_index()
    broken = np.flatnonzero((limits > 0) & (limits < highest))
    if broken.size:
        at, table = broken[0], file.table
        same = (cheapest_first[_DEPARTURE] == sales.loc[at, _DEPARTURE]).all(axis=1)
        cheaper = (same & (cheapest_first["booking_limit"] == highest[at])).idxmax()
        own, other = (
            f"{shown(sales['fare_class'][row])} (mean fare {means['fare'][row]:g})" for row in (at, cheaper)
        )
        cause = (
            f"the limit of {limits[at]} for {own} is below the {highest[at]} for the cheaper {other} "
            f"in row {table.rows[cheaper]}, so these limits are not nested. Check both limits and the fares. "
            "If each class has seats of its own, call the column available, or set columns to "
            '{"booking_limit": "available"}.'
        )
        table.refuse("booking_limit", at, cause, broken.size - 1)
    cheaper_sold = departures["sales"].cumsum().sort_index() - sales["sales"]
    return ((limits if capacity is None else np.minimum(limits, capacity)) - cheaper_sold).clip(lower=0)
