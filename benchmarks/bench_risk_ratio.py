"""The risk ratio against a general global optimiser, its growth with the table, and programme (5).

Tables are simulated at the settings of Talluri's Case 2. `risk_ratio` is timed from the table to its full
result. `differential_evolution` runs at its defaults, and is timed on objective (7) alone, with the ratios
ready. Both answers are judged by the same function, here, on several samples. Growth is the time or peak
memory at ten times the rows, over that at the smaller size.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from harness import Result, best_time, main, peak_memory
from scipy import optimize, special, stats

from rmlib import choice_control, risk_ratio
from rmlib.estimation.offers_simulation import simulate_sales

BETA = {"intercept": -np.log(0.03), "price": -0.04}
MARKET = stats.norm(125, 20)
BOUNDS = [(-10, 20), (-0.3, 0)]


def ladder(prices: int, instances: int, seed: int = 0) -> pd.DataFrame:
    plan = pd.DataFrame({"period": range(prices), "product": "seat", "price": np.linspace(50, 100, prices)})
    return simulate_sales(plan, BETA, market=MARKET, instances=instances, seed=seed).offers


def own_prices(rows: int, products: int) -> pd.DataFrame:
    """Five periods an instance, and no price that recurs."""
    row = np.arange(rows)
    plan = pd.DataFrame(
        {"instance": row // (5 * products), "period": row // products, "product": row % products}
    )
    plan["price"] = np.random.default_rng(0).uniform(40, 120, rows)
    return simulate_sales(plan, BETA, market=MARKET).offers


def objective_7(table: pd.DataFrame) -> Callable[[np.ndarray], float]:
    sales = table.pivot(index="instance", columns="price", values="sales")
    prices, logs = sales.columns.to_numpy(), np.log(sales.where(sales > 0).to_numpy())
    i, j = np.triu_indices(len(prices), 1)
    observed = np.nanmean(logs[:, i] - logs[:, j], axis=0)

    def objective(beta: np.ndarray) -> float:
        fitted = special.log_expit(beta[0] + beta[1] * prices)
        return float(((fitted[i] - fitted[j] - observed) ** 2).max())

    return objective


def shortfall(prices: int) -> Result:
    """How much worse our objective is, at worst, than that of a patient differential evolution."""
    gaps = []
    for seed in range(5):
        table = ladder(prices, 100, seed)
        objective = objective_7(table)
        theirs = optimize.differential_evolution(objective, BOUNDS, rng=seed, tol=1e-10)
        gaps.append(objective(np.asarray(risk_ratio(table).coefficients)) - theirs.fun)
    return Result(
        f"risk_ratio: objective above differential evolution's, {prices} prices", max(gaps), at_most=1e-12
    )


def speed() -> Result:
    table = ladder(3, 100)
    evolve = partial(optimize.differential_evolution, objective_7(table), BOUNDS, rng=0)
    np.testing.assert_allclose(np.asarray(risk_ratio(table).coefficients), evolve().x, rtol=1e-4)
    ours, theirs = best_time(partial(risk_ratio, table), 20), best_time(evolve, 3)
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    return Result(
        "risk_ratio: times as fast as differential evolution", theirs / ours, at_least=10, detail=detail
    )


def growth(name: str, small: pd.DataFrame, large: pd.DataFrame, at_most: float) -> list[Result]:
    fits = [partial(risk_ratio, table) for table in (small, large)]
    seconds, megabytes = [best_time(fit, 3) for fit in fits], [peak_memory(fit) for fit in fits]
    return [
        Result(
            f"risk_ratio: growth in {what}, {name}",
            high / low,
            at_most=at_most,
            detail=f"{low:.3g} to {high:.3g} {unit}",
        )
        for what, (low, high), unit in [("time", seconds, "s"), ("memory", megabytes, "MB")]
    ]


def programme() -> Result:
    fares, weights = np.linspace(900, 100, 26), np.linspace(0.01, 0.2, 26)
    solve = partial(choice_control, fares, weights, capacity=200, market=stats.betabinom(1000, 5, 5))
    assert solve().offer_sets.shape == (1001, 201, 26)
    return Result(
        "choice_control: seconds for 200 seats, 26 products, a market up to 1,000", best_time(solve)
    )


def run() -> list[Result]:
    results = [shortfall(3), shortfall(6), speed()]
    results += growth("1,000 to 10,000 instances", ladder(3, 1000), ladder(3, 10_000), 12)
    for products, words in [(1, "one product"), (2, "two products")]:
        tables = own_prices(20_000, products), own_prices(200_000, products)
        results += growth(f"20,000 to 200,000 prices, {words}", *tables, 20)
    return [*results, programme()]


if __name__ == "__main__":
    main(run)
