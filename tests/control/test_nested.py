import itertools
import math

import numpy as np
import pandas as pd
import pytest
import revmng
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support.small_cases import flights

from rmlib import expected_revenue, optimal_protection
from rmlib.control.nested import continuous_protection


def listed_revenue(fares, demands, capacity, protection):
    """Sell seats for every combination of demands."""
    total = 0
    for outcome in itertools.product(*(np.flatnonzero(pmf) for pmf in demands)):
        left, revenue = capacity, 0
        for fare, wanted, held in reversed(list(zip(fares, outcome, [0, *protection], strict=True))):
            sold = min(wanted, max(left - held, 0))
            left, revenue = left - sold, revenue + fare * sold
        total += revenue * math.prod(pmf[wanted] for pmf, wanted in zip(demands, outcome, strict=True))
    return total


@given(flights(), st.lists(st.integers(0, 8), min_size=3, max_size=3))
def test_revenue_equals_a_listing_of_outcomes(flight, levels):
    protection = sorted(levels)[: len(flight[0]) - 1]
    assert expected_revenue(*flight, protection) == pytest.approx(listed_revenue(*flight, protection))


@given(flights())
def test_no_nested_levels_earn_more(flight):
    fares, _, capacity = flight
    best = optimal_protection(*flight)
    rivals = itertools.combinations_with_replacement(range(capacity + 1), len(fares) - 1)
    assert listed_revenue(*flight, best) == pytest.approx(max(listed_revenue(*flight, one) for one in rivals))
    assert (np.diff(best, prepend=0, append=capacity) >= 0).all()


def test_a_tie_protects_no_seat_whatever_the_rounding():
    assert optimal_protection([1, 0.3], [[0.7, 0.1, 0.2], [0, 0, 1]], 2).tolist() == [0]
    assert optimal_protection([5, 5], stats.norm([10, 10], 0), 20).tolist() == [0]


def test_a_seat_is_judged_given_that_demand_reaches_it():
    assert optimal_protection([1, 0.6], stats.poisson([20, 20]), 100).tolist() == [100 - 81]


def test_five_poisson_classes():
    flight = [950, 620, 455, 310, 180], stats.poisson([12, 21.5, 30, 38, 55]), 120
    assert expected_revenue(*flight, optimal_protection(*flight)) == pytest.approx(51154.684055, abs=1e-6)


def test_a_peer_library_agrees():
    fares, means, sds = [900, 700, 450, 200], [15, 25, 40, 60], [5, 9, 12, 20]
    peer = revmng.optimal_protection_levels(list(zip(fares, means, sds, strict=True)), 110)
    levels = optimal_protection(fares, stats.norm(means, sds), 110)
    assert levels.tolist() == list(peer.protection_levels)
    assert expected_revenue(fares, stats.norm(means, sds), 110, levels) == pytest.approx(
        peer.expected_revenue
    )


def test_the_only_class_with_demand_stays_open():
    assert optimal_protection([300, 290, 280], stats.norm([1, 1, 80], 5), 50).tolist() == [0, 0]


def test_certain_and_absent_demands():
    demands = [stats.norm(10, 0), stats.poisson(0), stats.norm(50, 0)]
    assert optimal_protection([3, 2, 1], demands, 30).tolist() == [10, 10]
    assert expected_revenue([3, 2, 1], demands, 30, [10, 10]) == 50


def test_pandas_input_works_and_is_not_changed():
    table = pd.DataFrame({"fare": [3.0, 1.0], "mean": [4.0, 9.0]}, index=["Y", "M"])
    before = table.copy()
    assert optimal_protection(table.fare, stats.poisson(table["mean"]), 10).tolist() == [5]
    assert optimal_protection(table.fare, stats.norm(table["mean"], table["mean"] / 2), 10).tolist() == [5]
    assert table.equals(before)


@pytest.mark.parametrize(
    ("fares", "demands", "capacity", "message"),
    [
        ([2, 1], [40, 60], 9, r"poisson\(means\)"),
        ([2, 1], stats.norm([np.nan, 5], 1), 9, "finite"),
        ([2, 1], stats.poisson([1, 2, 3]), 9, "each of the 2 fares, not 3"),
        ([2, 1], stats.poisson(3), 9, "each of the 2 fares, not 1"),
        ([2, 1], [stats.poisson(3), [0.2, 0.2]], 9, r"demands\[1\]"),
        ([1, 2], stats.poisson([1, 2]), 9, "dearest to the cheapest"),
        ([1, 0], stats.poisson([1, 2]), 9, "positive"),
        ([2, 1], stats.poisson([1, 2]), -1, "capacity must be at least 0, not -1"),
        ([2, 1], stats.poisson([1, 2]), 2.5, "capacity must be a whole number"),
        ([2, 1], stats.poisson([1, 2]), 10**9, "capacity must be at most"),
    ],
)
def test_bad_input_is_named(fares, demands, capacity, message):
    with pytest.raises(ValueError, match=message):
        optimal_protection(fares, demands, capacity)


@pytest.mark.parametrize(
    ("protection", "message"),
    [([-1, 2], "at least 0"), ([3, 2], "fall"), ([1], "2 levels"), ([1.5, 2], "whole")],
)
def test_bad_protection_is_named(protection, message):
    with pytest.raises(ValueError, match=message):
        expected_revenue([3, 2, 1], stats.poisson([1, 2, 3]), 5, protection)


@given(st.floats(0.1, 0.95), st.floats(0.05, 0.95), st.sampled_from([1e-3, 1, 100, 1e5]))
def test_continuous_levels_solve_the_exponential_closed_form(r2, share, unit):
    first = -np.log(r2)
    second = optimize.brentq(lambda y: np.exp(-y) * (1 + y - first) - r2 * share, first, 50)
    levels = continuous_protection([1, r2, r2 * share], stats.expon(scale=[unit] * 3)) / unit
    assert levels == pytest.approx([first, second], abs=1e-5 * second)


def test_continuous_levels_meet_condition_2_25_in_simulation():
    fares, demands = np.array([10, 8, 5, 3, 2]), stats.norm([8, 30, 25, 40, 9], [6, 9, 12, 10, 3])
    sums = demands.rvs((200_000, 5), random_state=0).clip(min=0).cumsum(axis=1)[:, :-1]
    all_above = np.logical_and.accumulate(sums > continuous_protection(fares, demands), axis=1)
    assert all_above.mean(axis=0) == pytest.approx(fares[1:] / fares[0], abs=0.004)


def test_continuous_levels_at_the_edges():
    assert continuous_protection([300, 290, 280], stats.norm([1, 1, 80], 5)).tolist() == [0, 0]
    assert continuous_protection([3, 2, 1], stats.norm([10, 5, 9], 0)) == pytest.approx([10, 15], abs=0.01)
    assert continuous_protection([3], [stats.norm(5, 1)]).tolist() == []
    with pytest.raises(ValueError, match="continuous"):
        continuous_protection([2, 1], stats.poisson([3, 4]))


@pytest.mark.parametrize("unit", [1e-7, 1e-5, 1e7])
def test_continuous_levels_do_not_depend_on_the_unit_of_demand(unit):
    means = np.array([10, 20, 30])
    levels = continuous_protection([3, 2, 1], stats.norm(means * unit, 3 * unit)) / unit
    assert levels == pytest.approx(continuous_protection([3, 2, 1], stats.norm(means, 3)), abs=1e-3)


@pytest.mark.parametrize("cheapest", [2, 1e-9])
def test_a_large_cabin_gets_the_levels_and_revenue_of_direct_convolution(monkeypatch, cheapest):
    flight = [10, 7, 4, cheapest], stats.norm([500, 900, 700, 900], [150, 200, 300, 200]), 5000
    levels = optimal_protection(*flight)
    revenue = expected_revenue(*flight, levels)
    monkeypatch.setattr("rmlib.control._seat_values.MANY_SEATS", 10**6)
    assert optimal_protection(*flight).tolist() == levels.tolist()
    assert expected_revenue(*flight, levels) == pytest.approx(revenue, rel=1e-13)


@pytest.mark.parametrize(("cheapest", "level"), [(3, 10_000), (3 - 1e-8, 70_000)])
def test_ties_stay_exact_in_the_largest_cabin(cheapest, level):
    """Each of seats 10,001 to 70,000 is worth exactly 3: it sells at 6 with the chance one half."""
    middle = np.bincount([0, 60_000]) / 2
    levels = optimal_protection([10, 6, cheapest], [stats.norm(10_000, 0), middle, [1]], 100_000)
    assert levels.tolist() == [10_000, level]
