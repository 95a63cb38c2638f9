"""How the simulated notebooks/examples/offers.csv and offers_truth.csv are made.

An airline sells three fares over four booking periods. On two departures in three it closes the cheaper fares
as the day nears. On every third, as an experiment, it makes the same four offers in a random order.
"""

import numpy as np
import pandas as pd
from scipy import stats

from rmlib.estimation.offers_simulation import simulate_sales

PRICES = {"Flex": 260, "Standard": 170, "Saver": 110}
OFFERS = [["Flex", "Standard", "Saver"], ["Flex", "Standard", "Saver"], ["Flex", "Standard"], ["Flex"]]
DAYS = [14, 7, 7, 7]
BETA = {"intercept": 2.0, "price": -0.012}


def make_example(departures=90):
    rng = np.random.default_rng(0)
    rows = []
    for number, day in enumerate(pd.date_range("2024-03-01", periods=departures)):
        order = rng.permutation(4) if number % 3 == 2 else range(4)
        for period, (days, offer) in enumerate(zip(DAYS, order, strict=True), start=1):
            rows += [(day, period, days, product, PRICES[product]) for product in OFFERS[offer]]
    plan = pd.DataFrame(rows, columns=["instance", "period", "duration", "product", "price"])
    simulated = simulate_sales(plan, BETA, market=stats.norm(200, 35), seed=0)
    truth = simulated.market_size.reset_index().assign(intercept=BETA["intercept"], slope=BETA["price"])
    return simulated.offers, truth


def thin_log(instances, seed=0):
    """The example's offers in a random order, over 20 periods that have about one customer each."""
    rng = np.random.default_rng(seed)
    rows = [
        (instance, period, product, PRICES[product])
        for instance in range(instances)
        for period in range(20)
        for product in OFFERS[rng.integers(4)]
    ]
    plan = pd.DataFrame(rows, columns=["instance", "period", "product", "price"])
    return simulate_sales(plan, BETA, market=stats.poisson(20), seed=rng).offers


def without_empty_periods(offers):
    return offers[offers.groupby(["instance", "period"])["sales"].transform("any")]
