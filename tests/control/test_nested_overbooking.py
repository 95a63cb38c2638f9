import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support.small_cases import pmfs

from rmlib import expected_revenue, nested_overbooking, optimal_protection, overbooking_limit


def listed_revenue(fares, demands, capacity, limits, show_rate, bump_cost):
    """Book every combination of demands, and let every number of those bookings show up."""
    total = 0
    for outcome in itertools.product(*(np.flatnonzero(pmf).tolist() for pmf in demands)):
        booked, net = 0, 0
        for fare, wanted, limit in reversed(list(zip(fares, outcome, limits, strict=True))):
            taken = min(wanted, max(limit - booked, 0))
            booked, net = booked + taken, net + show_rate * fare * taken
        for shows in range(capacity + 1, booked + 1):
            chance = math.comb(booked, shows) * show_rate**shows * (1 - show_rate) ** (booked - shows)
            net -= chance * bump_cost * (shows - capacity)
        total += net * math.prod(pmf[wanted] for pmf, wanted in zip(demands, outcome, strict=True))
    return total


@given(
    st.lists(st.tuples(st.integers(1, 10), pmfs), min_size=1, max_size=3),
    st.integers(0, 3),
    st.sampled_from([0.5, 0.7, 1]),
    st.sampled_from([11, 20]),
)
def test_no_limits_earn_more(classes, capacity, show_rate, bump_cost):
    fares, demands = zip(*sorted(classes, key=lambda one: -one[0]), strict=True)
    best = nested_overbooking(fares, demands, capacity, show_rate=show_rate, bump_cost=bump_cost)
    rivals = itertools.combinations_with_replacement(range(best.limits[0] + 1, -1, -1), len(fares))
    ours, *others = (
        listed_revenue(fares, demands, capacity, one, show_rate, bump_cost) for one in (best.limits, *rivals)
    )
    assert best.revenue == pytest.approx(ours) == max(others)
    assert (np.diff(best.limits) <= 0).all()


@pytest.mark.parametrize(("show_rate", "penalty"), [(0.85, 700), (0.5, 300), (0.95, 20)])
def test_a_class_below_classes_with_no_demand_gets_its_own_overbooking_limit(show_rate, penalty):
    """At a show rate of one half and a penalty equal to the fare, two limits tie exactly."""
    demands = stats.poisson([0, 500])
    best = nested_overbooking([310, 300], demands, 150, show_rate=show_rate, bump_cost=300 + penalty)
    assert best.limits[1] == overbooking_limit(capacity=150, show_rate=show_rate, fare=300, penalty=penalty)


@pytest.mark.parametrize("scale", [1, 30])
def test_when_everyone_shows_up_it_is_seat_protection(scale):
    flight = [950, 620, 455, 310], stats.poisson(scale * np.array([12, 21.5, 30, 78])), 120 * scale
    best, levels = nested_overbooking(*flight, show_rate=1, bump_cost=2000), optimal_protection(*flight)
    assert best.summary().held.tolist() == [0, *levels]
    assert best.revenue == pytest.approx(expected_revenue(*flight, levels))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bump_cost": 2}, "bump_cost must be above the dearest fare, 2, not 2"),
        ({"show_rate": 0}, "show_rate must be above 0"),
        ({"show_rate": 1e-6}, "show_rate 1e-06 calls for"),
        ({"demands": [3, 4]}, "not the numbers"),
        ({"demands": stats.poisson(pd.Series({"M": 3, "Y": 4}))}, "another order"),
    ],
)
def test_bad_input_is_named(change, message):
    flight = {"fares": pd.Series({"Y": 2, "M": 1}), "demands": stats.poisson([3, 4]), "capacity": 5}
    with pytest.raises(ValueError, match=message):
        nested_overbooking(**flight | {"show_rate": 0.9, "bump_cost": 3} | change)
