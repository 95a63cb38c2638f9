"""Simulated sales whose demand is known, and the recipe of notebooks/examples/sales.csv."""

import numpy as np
import pandas as pd

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def book(demand, fares, capacity, protection, *, route="all"):
    """A table of daily sales from a Monday on, when the cheapest class books first under nested limits.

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
            "departure": pd.date_range("2024-01-01", periods=len(demand)),
            "fare_class": name,
            "fare": float(fare),
            "sales": sales,
            "sold_out": sales == available,
            "available": available,
            "capacity": capacity,
        }
        parts.insert(0, pd.DataFrame(part))
    return pd.concat(parts).sort_values("departure", kind="stable", ignore_index=True)


def example_sales(truth, days=182, seed=0):
    """The example file, from the normal demands in sales_truth.csv.

    ``searches`` is an index of interest, known in advance, which explains part of the dearest class's demand.
    """
    rng, tables = np.random.default_rng(seed), []
    weekday = np.arange(days) % 7
    for route, past_protection in {"Coast": [35], "Hills": [20, 66]}.items():
        rows = truth[truth.route == route]
        fares = rows.groupby("fare_class", sort=False).fare.first()
        mean, sd = (
            rows.pivot(index="segment", columns="fare_class", values=name)
            .loc[WEEKDAYS, fares.index]
            .to_numpy()
            for name in ("mean", "sd")
        )
        capacity, rho = rows.capacity.iloc[0], rows.correlation.iloc[0]
        z = rng.standard_normal((days, len(fares)))
        z[:, 1] = rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]
        searches = np.rint(100 + 15 * (0.6 * z[:, 0] + 0.8 * rng.standard_normal(days))).astype(int)
        protection = np.tile(past_protection, (days, 1))
        if route == "Hills":
            protection[rng.choice(days, 3, replace=False), -1] = capacity  # the cheapest class stayed closed
        table = book(mean[weekday] + sd[weekday] * z, fares.to_dict(), capacity, protection, route=route)
        table["fare"] = np.rint(table.fare * rng.uniform(0.96, 1.04, len(table))).astype(int)
        tables.append(table.assign(searches=searches.repeat(len(fares))))
    return pd.concat(tables, ignore_index=True).drop(columns="sold_out")
