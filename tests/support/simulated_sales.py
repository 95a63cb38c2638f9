"""Simulated sales whose demand is known, and the recipe of notebooks/examples/sales.csv."""

import numpy as np
import pandas as pd

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def book(demand, fares, capacity, protection, *, route="all", start="2024-01-01"):
    """Daily sales, by default from a Monday on, when the cheapest class books first under nested limits.

    ``demand`` is shaped (departures, classes) and ``fares`` maps names to fares, both dearest first.
    """
    demand = np.rint(demand).clip(min=0).astype(int)
    held = np.zeros_like(demand)
    held[:, 1:] = protection
    left, parts = np.full(len(demand), capacity), []
    for j, (name, fare) in reversed(list(enumerate(fares.items()))):
        available = (left - held[:, j]).clip(min=0)
        sales = np.minimum(demand[:, j], available)
        left = left - sales
        part = {
            "route": route,
            "departure": pd.date_range(start, periods=len(demand)),
            "fare_class": name,
            "fare": float(fare),
            "sales": sales,
            "sold_out": sales == available,
            "available": available,
            "capacity": capacity,
        }
        parts.insert(0, pd.DataFrame(part))
    return pd.concat(parts).sort_values("departure", kind="stable", ignore_index=True)


def example_sales(truth, seed=0):
    """The example file, from the normal demands in sales_truth.csv.

    ``searches`` is an index of interest, known in advance, which explains part of the dearest class's demand.
    ``season`` is the share by which a mean rises on day 205 of the year, and falls half a year later. Fares
    move by the mean of those shares.
    """
    rng, tables = np.random.default_rng(seed), []
    for route, weeks, past_protection in (("Coast", 26, [35]), ("Hills", 26, [20, 66]), ("Isles", 78, [30])):
        rows, days = truth[truth.route == route], 7 * weeks
        dates = pd.date_range(end="2024-06-30", periods=days)
        weekday, wave = dates.day_of_week, np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 205) / 365.25)
        fares = rows.groupby("fare_class", sort=False).fare.first()
        mean, sd, season = (
            rows.pivot(index="segment", columns="fare_class", values=name)
            .loc[WEEKDAYS, fares.index]
            .to_numpy()
            for name in ("mean", "sd", "season")
        )
        capacity, rho = rows.capacity.iloc[0], rows.correlation.iloc[0]
        z = rng.standard_normal((days, len(fares)))
        z[:, 1] = rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]
        searches = np.rint(100 + 15 * (0.6 * z[:, 0] + 0.8 * rng.standard_normal(days))).astype(int)
        protection = np.tile(past_protection, (days, 1))
        if route == "Hills":
            protection[rng.choice(days, 3, replace=False), -1] = capacity  # the cheapest class stayed closed
        demand = mean[weekday] * (1 + season[weekday] * wave[:, None]) + sd[weekday] * z
        table = book(demand, fares.to_dict(), capacity, protection, route=route, start=dates[0])
        fare = table.fare * (1 + season.mean() * wave.repeat(len(fares)))
        table["fare"] = np.rint(fare * rng.uniform(0.96, 1.04, len(table))).astype(int)
        tables.append(table.assign(searches=searches.repeat(len(fares))))
    return pd.concat(tables, ignore_index=True).drop(columns="sold_out")
