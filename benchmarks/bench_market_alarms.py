"""How often notebook 07 withholds its offer plan from a simulated log, whole or without its empty periods.

Every log obeys the model, so an alarm on a whole one is false. Half of the logs sell three fares side by
side, and half one product at three prices. Each period's offer is drawn at random.
"""

from itertools import product

import numpy as np
import pandas as pd
from harness import Result, main
from scipy import stats

from rmlib.advice.market import MarketStudy
from rmlib.estimation.offers_simulation import simulate_sales

PRICES = np.array([260, 170, 110])
#: Instances, periods in each, and the mean number of customers in a period.
SIZES = [(5, 6, 2), (30, 20, 0.5), (30, 6, 2), (200, 6, 2), (30, 6, 8), (30, 6, 40)]
LOGS = 50


def simulated_log(instances: int, periods: int, customers: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    plan = pd.DataFrame(
        product(range(instances), range(periods), range(3)), columns=["instance", "period", "product"]
    )
    cheapest = rng.integers(3, size=instances * periods).repeat(3)
    plan = plan[plan["product"] <= cheapest if seed % 2 else plan["product"] == cheapest]
    market = stats.nbinom(20, 20 / (20 + periods * customers))
    beta = {"intercept": 2.0, "price": -0.012}
    return simulate_sales(plan.assign(price=PRICES[plan["product"]]), beta, market=market, seed=rng).offers


def alarms(log: pd.DataFrame) -> dict[str, float]:
    """Each test's verdict, or NaN where there is no fit to test."""
    sold = log.groupby(["instance", "period"])["sales"].transform("any")
    found = {"empty": 1 - sold.groupby([log["instance"], log["period"]]).first().mean()}
    found["caught"] = MarketStudy(log[sold]).empty_periods()["missing"]
    for method in ("auto", "likelihood"):
        study = MarketStudy(log, method=method)
        found[f"missing, {method}"] = study.empty_periods()["missing"]
        misfits = (study.against_sales(by)["misfit"].any() for by in ("item", "stage"))
        found[f"misfit, {method}"] = any(misfits) if study.fit else np.nan
    return found


def run() -> list[Result]:
    logs = {(size, seed): alarms(simulated_log(*size, seed)) for size in SIZES for seed in range(LOGS)}
    table = pd.DataFrame(list(logs.values()), [str(size) for size, _ in logs], dtype=float)
    print(table.groupby(level=0, sort=False).mean().round(2).to_string())

    def false_alarms(name: str, at_most: float | None) -> Result:
        detail = f"{table[name].sum():.0f} of {table[name].count()}"
        return Result(f"false alarms: {name}", table[name].mean(), at_most=at_most, detail=detail)

    return [
        false_alarms("missing, auto", 0.01),
        false_alarms("missing, likelihood", 0.01),
        false_alarms("misfit, auto", None),
        false_alarms("misfit, likelihood", 0.02),
    ]


if __name__ == "__main__":
    main(run)
