"""Sales by departure and fare class, and the departures still to come."""

import os
from collections.abc import Mapping

import pandas as pd

__all__ = ["read_departures", "read_sales"]


def _read(path: str | os.PathLike[str], columns: Mapping[str, str] | None) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table = table.rename(columns={"class": "fare_class", **(columns or {})})
    if "route" not in table:
        table.insert(0, "route", "all")
    for name in table.columns.difference(["route", "departure", "fare_class", "sold_out"]):
        numbers = pd.to_numeric(table[name], errors="coerce")
        if numbers.notna().all():
            table[name] = numbers
    dates = pd.to_datetime(table["departure"], format="ISO8601", errors="coerce")
    if dates.notna().all():
        table["departure"] = dates
    table.attrs["notes"] = []
    return table


def read_sales(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    capacity: int | None = None,
    missing: str = "error",
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """One row for each departure and class, from a clean CSV file."""
    table = _read(path, columns)
    table["fare"] = table["fare"].astype(float)
    if capacity is not None and "capacity" not in table:
        table["capacity"] = capacity
    if "booking_limit" in table and "available" not in table:
        mean_fare = table.groupby(["route", "fare_class"])["fare"].transform("mean")
        ranked = table.loc[mean_fare.sort_values().index]
        cheaper = ranked.groupby(["route", "departure"])["sales"].cumsum() - ranked["sales"]
        table["available"] = (table["booking_limit"] - cheaper).clip(lower=0)
    if "sold_out" in table:
        table["sold_out"] = table["sold_out"].str.lower().isin(["1", "true", "yes"])
    else:
        table["sold_out"] = table["sales"] >= table["available"]
    first = ["route", "departure", "fare_class", "fare", "sales", "sold_out"]
    return table[first + [name for name in table if name not in first]]


def read_departures(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """One row for each coming departure, from a clean CSV file."""
    return _read(path, columns)
