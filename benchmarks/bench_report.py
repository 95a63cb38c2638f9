"""Notebook 06's analysis at 20,000 and at 200,000 rows: time and memory should grow in step with the file.

Simulated sales of two correlated classes grow tenfold in two ways: more routes of 1,000 days each, and a
longer history of one route. Each takes the lesser of two timings, with the same number of
resamples at both sizes. Memory is traced in a separate run. Ten times the rows may cost up to 15 times as
much. Reading the file is measured apart.
"""

import time

import numpy as np
import pandas as pd
from harness import Result, main, peak_memory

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


def analyse(sales: pd.DataFrame) -> Advice:
    return advise(sales, capacity=CAPACITY, resamples=RESAMPLES)


def timed(sales: pd.DataFrame) -> tuple[float, float]:
    """The seconds taken, and the mean level found."""
    start = time.perf_counter()
    advice = analyse(sales)
    seconds = time.perf_counter() - start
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
            Result(f"time for 10 times the rows, {name}", large / small, at_most=15, detail=detail)
        )
    small, large = peak_memory(lambda: analyse(history[0])), peak_memory(lambda: analyse(history[1]))
    detail = f"{small:.0f} MB and {large:.0f} MB"
    name = "memory for 10 times the rows, a longer history"
    return [*results, Result(name, large / small, at_most=15, detail=detail)]


if __name__ == "__main__":
    main(run)
