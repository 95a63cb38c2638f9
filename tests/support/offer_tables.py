"""Tables of offers for tests, and the paper's objectives written out literally."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special, stats

from rmlib.estimation.offers_simulation import simulate_sales

BETA = {"intercept": 3.5, "price": -0.04}


def one_price(prices, *sales):
    """One product at a time, with a list of sales for each instance."""
    rows = [
        (instance, period, "seat", price, sold)
        for instance, own in enumerate(sales)
        for period, (price, sold) in enumerate(zip(prices, own, strict=True))
    ]
    return pd.DataFrame(rows, columns=["instance", "period", "product", "price", "sales"])


def ladder(prices):
    return pd.DataFrame({"period": range(len(prices)), "product": "seat", "price": prices})


def two_products():
    """The plan of the paper's first experiment."""
    columns = {"period": [1, 1, 2, 3], "product": [1, 2, 1, 2], "price": [70, 200] * 2, "other": [30, 5] * 2}
    return pd.DataFrame(columns)


def simulate(plan, beta=BETA, *, mean=125, **options):
    return simulate_sales(plan, beta, market=stats.norm(mean, 0.16 * mean), **options)


def expected_sales(table, beta, arrivals):
    """The table with noise-free sales, given the customers who see each row."""
    weight = np.exp(beta["intercept"] + sum(table[name] * beta[name] for name in beta if name != "intercept"))
    total = weight.groupby([table["instance"], table["period"]]).transform("sum")
    return table.assign(sales=arrivals * weight / (1 + total))


def mean_log_ratios(table):
    """l-bar for each pair of offers, an offer being a tuple of prices. No offer may recur in an instance."""
    seen = defaultdict(list)
    for _, instance in table.groupby("instance"):
        periods = [(tuple(sorted(one["price"])), one["sales"].sum()) for _, one in instance.groupby("period")]
        for (first, top), (second, bottom) in combinations(sorted(periods), 2):
            if top > 0 and bottom > 0:
                seen[first, second].append(math.log(top / bottom))
    return {pair: np.mean(logs) for pair, logs in seen.items()}


def squared_errors(ratios, intercept, slope):
    def log_chance(offer):
        return special.log_expit(np.logaddexp.reduce([intercept + slope * price for price in offer]))

    return np.array([(log_chance(i) - log_chance(j) - mean) ** 2 for (i, j), mean in ratios.items()])
