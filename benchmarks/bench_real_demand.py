"""What `advise` earns, and how often its ranges hold, on real demand that is known in full.

    python benchmarks/bench_real_demand.py resort.csv yaz.csv

A hotel's table has `night, segment, rooms, rate`. A restaurant's is the `yaz` table of the ddop package.
Neither is shipped: docs/booking-limits.md says where they come from. Without a table, nothing is measured.

Old limits, at 70% of the median demand, censor the whole history, and cheaper classes book first. From day
400 on, the advice is fitted every 28 days to the sales so far, and earns the true demand of the next 28.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from harness import Result, main

from rmlib import Advice, advise

FIRST, STRIDE = 400, 28
ROOMS = 120, 130, 140, 150, 165
#: How market segments make up 2, 3 and 4 classes. Segments that are not named make the last.
SEGMENTS = {
    2: {"Direct": "retail", "Online TA": "retail"},
    3: {"Direct": "direct", "Online TA": "online"},
    4: {"Direct": "direct", "Online TA": "online", "Offline TA/TO": "tours"},
}
#: The restaurant sells no seats, so these fares are invented.
DISHES = {
    2: {"steak": 100, "lamb": 50},
    3: {"steak": 100, "lamb": 70, "chicken": 45},
    4: {"steak": 100, "lamb": 75, "chicken": 55, "koefte": 40},
}
INGREDIENTS = "calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"


def book(demand: pd.DataFrame, levels: np.ndarray, capacity: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The seats sold and available. Columns run from the dearest class, and the last books first."""
    held = np.insert(np.broadcast_to(levels, (len(demand), demand.shape[1] - 1)), 0, 0, axis=1)
    available, left = demand.copy(), capacity
    for k in reversed(range(demand.shape[1])):
        available.iloc[:, k] = left - held[:, k]
        left = np.maximum(left - demand.iloc[:, k].to_numpy(), held[:, k])
    return demand.clip(upper=available), available


def long_table(sold: pd.DataFrame, available: pd.DataFrame, fares: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"sales": sold.stack(), "available": available.stack(), "fare": fares.stack()})
    table = table.rename_axis(["departure", "fare_class"]).reset_index()
    return table.assign(route="all", sold_out=table["sales"] == table["available"])


def backtest(demand: pd.DataFrame, fares: pd.DataFrame, capacity: int, resamples: int = 20) -> pd.Series:
    """The gain in per cent, its standard error, and the shares of refits that pass and of ranges that hold.

    A range holds if it contains the level that the same model fits to all of the true demand.
    """
    old = np.minimum(0.7 * demand[:FIRST].cumsum(axis=1).median()[:-1], capacity).to_numpy(int)
    sales, width = long_table(*book(demand, old, capacity), fares), demand.shape[1]

    def advice(table: pd.DataFrame, dates: pd.Index, resamples: int) -> Advice:
        coming = pd.DataFrame({"route": "all", "departure": dates})
        return advise(table, capacity=capacity, departures=coming, resamples=resamples)

    refits, rows = [], []
    for start in range(FIRST, len(demand), STRIDE):
        coming, price = demand[start : start + STRIDE], fares[start : start + STRIDE]
        found = advice(sales[: start * width], coming.index, resamples)
        # Mean fares may rank two classes otherwise at some refit. The levels still go by position.
        rows.append(found.protection[np.arange(len(found.protection)) % width < width - 1])
        new = rows[-1]["protection"].to_numpy().reshape(len(coming), -1)
        earned = [(book(coming, levels, capacity)[0] * price).to_numpy().sum() for levels in (new, old)]
        refits.append((*earned, found.routes["fits"][0]))
    new, before, fits = np.array(refits).T
    ratio = new.sum() / before.sum()
    error = np.std(new - ratio * before, ddof=1) * np.sqrt(len(new)) / before.sum()
    result = pd.Series({"gain": 100 * (ratio - 1), "error": 100 * error, "fits": fits.mean()})
    if resamples > 20:
        known = advice(long_table(demand, demand + 1, fares), demand.index[FIRST:], 20)
        ranges = pd.concat(rows, ignore_index=True)
        holds = (capacity - known.changes["fitted_limit"]).between(ranges["low"], ranges["high"])
        result["holds"], result["identified"] = holds.mean(), holds[ranges["identified"]].mean()
    return result


def described(name: str, result: pd.Series, at_least: float | None) -> Result:
    detail = f"standard error {result['error']:.1f}; {result['fits']:.0%} of refits pass the checks"
    if "holds" in result:
        detail += f"; {result['holds']:.0%} of ranges hold, {result['identified']:.0%} of identified ones"
    return Result(f"gain (%), {name}", result["gain"], at_least=at_least, detail=detail)


def hotel(table: pd.DataFrame) -> list[Result]:
    results, table = (
        [],
        table.assign(night=pd.to_datetime(table["night"]), paid=table["rooms"] * table["rate"]),
    )
    for (count, classes), rooms in product(SEGMENTS.items(), ROOMS):
        by = ["night", table["segment"].map(classes).fillna("contracts")]
        demand, paid = (table.groupby(by)[name].sum().unstack(fill_value=0) for name in ("rooms", "paid"))
        fares = (paid / demand).where(paid > 0).interpolate(limit_direction="both")
        order = fares[:FIRST].mean().sort_values(ascending=False).index
        result = backtest(demand[order], fares[order], rooms, 100 if rooms == 140 else 20)
        results.append(described(f"{count} classes, {rooms} rooms", result, 2.5 if rooms == 140 else -2.5))
    return [*results, Result("mean gain (%), hotel", np.mean([one.value for one in results]), at_least=2)]


def restaurant(table: pd.DataFrame) -> list[Result]:
    days, results = table.set_index(pd.to_datetime(table["date"])).query("is_closed == 0"), []
    for count, fares in DISHES.items():
        demand = days[list(fares)]
        capacity = int(0.9 * demand.sum(axis=1).mean())
        result = backtest(demand, pd.DataFrame(fares, demand.index), capacity, 100)
        results.append(described(f"{count} dishes", result, None))
    for quantile in (0.3, 0.5, 0.7, 0.9):
        for ratio in (0.2, 0.5, 0.8):
            cases = product(INGREDIENTS, (slice(365), slice(-365, None)))
            losses = [capped_loss(days[name], year, quantile, ratio) for name, year in cases]
            name = f"loss (%), capped at the {quantile:.0%} quantile, fare ratio {ratio}"
            results.append(Result(name, np.mean(losses), detail=f"worst {max(losses):.1f}"))
    return results


def capped_loss(demand: pd.Series, year: slice, quantile: float, ratio: float) -> float:
    """Revenue lost over all days against each weekday's best level, with ample discount demand."""
    capacity, cap = int(2 * demand.mean()), np.array([int(demand.quantile(quantile))])
    both = demand.to_frame().assign(discount=capacity)
    fares = pd.DataFrame([[1, ratio]] * len(both), both.index, both.columns)
    sales = long_table(*book(both[year], cap, capacity), fares[year])
    levels = advise(sales, capacity=capacity, resamples=20).protection["protection"][::2]
    held = np.arange(capacity + 1)
    earned = pd.DataFrame(np.minimum.outer(demand.to_numpy(), held) + ratio * (capacity - held))
    earned = earned.groupby(demand.index.day_of_week).sum().to_numpy()
    return 100 * (1 - earned[np.arange(7), levels].sum() / earned.max(axis=1).sum())


def run() -> list[Result]:
    tables = map(pd.read_csv, sys.argv[1:])
    return [one for table in tables for one in (hotel(table) if "rooms" in table else restaurant(table))]


if __name__ == "__main__":
    if len(sys.argv) == 1:
        print("skipped: give the path of a table of real demand")
    else:
        main(run)
