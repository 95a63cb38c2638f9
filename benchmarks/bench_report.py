"""Notebook 06's analysis at 20,000 and at 200,000 rows: time and memory should grow in step with the file.

Simulated sales of two correlated classes grow tenfold in two ways: more routes of 1,000 days each, and a
longer history of one route. Each takes the lesser of two timings, with the same number of
resamples at both sizes. Memory is traced in a separate run. Ten times the rows may cost up to 12 times as
much. Reading the file is measured apart. Then three correlated classes, with a year of seasons, grow from
2,000 to 20,000 seats with demand in proportion, which may cost up to 15 times as much.
"""

import time
from functools import partial

import numpy as np
import pandas as pd
from harness import Result, best_time, main, peak_memory

from rmlib.advice.routes import Advice, advise

CAPACITY, LIMIT, RESAMPLES = 110, 75, 20


def simulated(routes: int, departures: int) -> pd.DataFrame:
    covariance = [[81, 90], [90, 400]]
    demand = np.random.default_rng(0).multivariate_normal([30, 70], covariance, routes * departures)
    full, discount = np.rint(demand).clip(min=0).astype(int).T
    when = pd.date_range("2020-01-01", periods=departures, freq="D" if routes > 1 else "h")
    keys = {"route": np.arange(routes).repeat(departures).astype(str), "departure": np.tile(when, routes)}
    classes = [("Y", 200.0, full, CAPACITY - np.minimum(discount, LIMIT)), ("M", 80.0, discount, LIMIT)]
    return pd.concat(
        pd.DataFrame(keys).assign(
            fare_class=name, fare=fare, sales=np.minimum(wanted, seats), sold_out=wanted >= seats
        )
        for name, fare, wanted, seats in classes
    )


def three_classes(seats: int) -> pd.DataFrame:
    days = pd.date_range("2020-01-01", periods=400)
    errors = np.random.default_rng(0).multivariate_normal([0] * 3, 0.5 + 0.5 * np.eye(3), len(days))
    season = 1 + 0.2 * np.cos(2 * np.pi * np.arange(len(days)) / 365)
    demand = (seats * np.outer(season, [0.5, 0.35, 0.2]) * (1 + 0.25 * errors)).clip(min=0).astype(int)
    sold, parts = 0, []
    for wanted, fare, share in zip(demand.T, (90.0, 180.0, 300.0), (0.5, 0.8, 1), strict=True):
        available = int(share * seats) - sold
        sales = np.minimum(wanted, available)
        sold = sold + sales
        columns = {"departure": days, "fare": fare, "sales": sales, "sold_out": sales == available}
        parts.append(pd.DataFrame(columns).assign(route="all", fare_class=str(fare), capacity=seats))
    return pd.concat(parts)


def seat_growth() -> Result:
    cabins = three_classes(2_000), three_classes(20_000)
    small, large = (best_time(partial(advise, sales, resamples=RESAMPLES), 2) for sales in cabins)
    detail = f"{small:.1f} s and {large:.1f} s"
    return Result("time for 10 times the seats", large / small, at_most=15, detail=detail)


def analyse(sales: pd.DataFrame) -> Advice:
    return advise(sales, capacity=CAPACITY, resamples=RESAMPLES)


def timed(sales: pd.DataFrame) -> tuple[float, float]:
    """The seconds of processor time taken, and the mean level found."""
    start = time.process_time()
    advice = analyse(sales)
    seconds = time.process_time() - start
    assert len(advice.routes) == sales["route"].nunique()
    return seconds, advice.protection.query("fare_class == 'Y'")["protection"].mean()


def run() -> list[Result]:
    routes = simulated(10, 1000), simulated(100, 1000)
    history = simulated(1, 10_000), simulated(1, 100_000)
    results = []
    for name, tables in (("more routes", routes), ("a longer history", history)):
        (small, level), (large, same_level) = (min(timed(table), timed(table)) for table in tables)
        assert abs(level - same_level) < 1
        detail = f"{small:.1f} s and {large:.1f} s"
        results.append(
            Result(f"time for 10 times the rows, {name}", large / small, at_most=12, detail=detail)
        )
    small, large = peak_memory(lambda: analyse(history[0])), peak_memory(lambda: analyse(history[1]))
    detail = f"{small:.0f} MB and {large:.0f} MB"
    name = "memory for 10 times the rows, a longer history"
    return [*results, Result(name, large / small, at_most=12, detail=detail), seat_growth()]


if __name__ == "__main__":
    main(run)
