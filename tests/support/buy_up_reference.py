"""Buy-up learning written out literally, customer count by customer count, with no code from the library."""

import math
from collections import defaultdict

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from rmlib import BuyUpModel, Scenario


def cut_poisson(mean, largest):
    chances = stats.poisson.pmf(np.arange(largest + 1), mean)
    return chances / chances.sum()


def listing(model, limit, seen):
    """Every observation's chance in each scenario, and each scenario's expected revenue."""
    count, seats = len(model.scenarios), model.capacity
    chances, revenues = defaultdict(lambda: np.zeros(count)), np.zeros(count)
    for s, one in enumerate(model.scenarios):
        for discount in np.flatnonzero(one.discount).tolist():
            refused = max(discount - limit, 0)
            for asked in range(refused + 1):
                binomial = (
                    math.comb(refused, asked) * one.buy_up**asked * (1 - one.buy_up) ** (refused - asked)
                )
                for full in np.flatnonzero(one.full).tolist():
                    chance = one.discount[discount] * binomial * one.full[full]
                    sold = min(discount, limit)
                    bought_up = min(asked, seats - sold)
                    late = min(full, seats - sold - bought_up)
                    revenues[s] += chance * (
                        model.discount_fare * sold + model.full_fare * (bought_up + late)
                    )
                    chances[(discount, asked, full) if seen else (sold, bought_up, late)][s] += chance
    return dict(chances), revenues


def bellman(model, prior, periods, seen, factor):
    """Equation (8) at each first limit from 0."""
    listings = [listing(model, limit, seen) for limit in range(model.capacity + 1)]

    def objective(belief, left, limit):
        chances, revenues = listings[limit]
        total = belief @ revenues
        for likelihood in chances.values() if left > 1 else ():
            if (chance := belief @ likelihood) > 0:
                after = belief * likelihood / chance
                later = range(model.min_limit, model.capacity + 1)
                total += factor * chance * max(objective(after, left - 1, b) for b in later)
        return total

    return np.array([objective(np.array(prior), periods, limit) for limit in range(model.capacity + 1)])


def chances(size):
    weights = st.lists(st.integers(0, 6), min_size=size, max_size=size).filter(any)
    return weights.map(lambda values: np.array(values) / sum(values))


@st.composite
def models(draw, seats=5, demand=6):
    """A small model and a prior, with gaps in the demands and scenarios that nobody believes."""
    demands = st.integers(1, demand + 1).flatmap(chances)
    shared = draw(st.none() | demands)
    scenarios = [
        Scenario(
            discount=draw(demands),
            full=draw(demands) if shared is None else shared,
            buy_up=draw(st.sampled_from([0.2, 0.7, 0, 1, 0.45])),
        )
        for _ in range(draw(st.integers(2, 4)))
    ]
    model = BuyUpModel(
        scenarios,
        capacity=draw(st.integers(1, seats)),
        discount_fare=draw(st.sampled_from([55, 30, 70, 100])),
        full_fare=100,
        min_limit=draw(st.integers(0, 1)),
    )
    return model, draw(chances(len(scenarios)))


def small_cabin(min_limit=1):
    """Twenty seats, with only buy-up in doubt."""
    scenarios = [
        Scenario(discount=cut_poisson(22, 36), full=cut_poisson(2, 10), buy_up=a) for a in (0.1, 0.8)
    ]
    return BuyUpModel(scenarios, capacity=20, discount_fare=500, full_fare=1000, min_limit=min_limit)


def tiny_cabin(min_limit=1):
    """Six seats, with everything in doubt. Five scenarios leave the kernel a group that is not full."""
    settings = [(3, 2, 0.1), (3, 5, 0.2), (7, 2, 0.15), (7, 2, 0.7), (5, 1, 0.4)]
    scenarios = [
        Scenario(discount=cut_poisson(d, 10), full=cut_poisson(f, 7), buy_up=a) for d, f, a in settings
    ]
    return BuyUpModel(scenarios, capacity=6, discount_fare=55, full_fare=100, min_limit=min_limit)
