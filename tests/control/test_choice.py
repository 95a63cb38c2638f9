from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rmlib import choice_control
from rmlib.control.choice import finite_period_control

FARES, WEIGHTS = [300, 180, 100], [0.4, 0.9, 1.6]

products = st.lists(st.tuples(st.integers(1, 500), st.floats(0, 5)), min_size=1, max_size=4).map(
    lambda pairs: list(zip(*sorted(pairs, reverse=True), strict=True))
)
markets = st.lists(st.integers(0, 5), min_size=1, max_size=7).filter(any)


def subsets(count, single):
    return [one for size in range(2 if single else count + 1) for one in combinations(range(count), size)]


def with_customer(fares, weights, offer, if_sold, if_not):
    total = 1 + sum(weights[j] for j in offer)
    return (sum(weights[j] * (fares[j] + if_sold) for j in offer) + if_not) / total


@given(products, markets, st.integers(1, 4), st.booleans())
def test_programme_5_equals_the_recursion_over_all_subsets(product, market, capacity, single):
    @cache
    def value(seats, counts):
        if seats == 0 or not any(counts[1:]):
            return 0
        later = value(seats - 1, counts[1:]), value(seats, counts[1:])
        best = max(with_customer(*product, offer, *later) for offer in subsets(len(product[0]), single))
        return sum(counts[1:]) / sum(counts) * best

    pmf = np.divide(market, sum(market))
    control = choice_control(*product, capacity=capacity, market=pmf, one_at_a_time=single)
    assert control.revenue == pytest.approx(value(capacity, tuple(market)))
    for gone in range(len(control.values) - 1):
        rest = tuple(market[gone + 1 :])
        for seats in range(1, capacity + 1):
            later = value(seats - 1, rest), value(seats, rest)
            assert control.bid_prices[gone, seats] == pytest.approx(later[1] - later[0], abs=1e-9)
            earned = with_customer(*product, control.offer(seats, gone), *later)
            assert earned * sum(rest) / sum(market[gone:]) == pytest.approx(control.values[gone, seats])


@given(products, st.integers(0, 6), st.floats(0, 1), st.integers(1, 4))
def test_programme_3_equals_the_recursion_over_all_subsets(product, periods, arrives, capacity):
    @cache
    def value(t, seats):
        if t == 0 or seats == 0:
            return 0
        later = value(t - 1, seats - 1), value(t - 1, seats)
        best = max(with_customer(*product, offer, *later) for offer in subsets(len(product[0]), False))
        return arrives * best + (1 - arrives) * later[1]

    control = finite_period_control(*product, capacity=capacity, periods=periods, arrival_probability=arrives)
    expected = [[value(t, x) for x in range(capacity + 1)] for t in range(periods, -1, -1)]
    np.testing.assert_allclose(control.values, expected, atol=1e-9)


@given(products, markets)
def test_each_further_seat_is_worth_less(product, market):
    control = choice_control(*product, capacity=6, market=np.divide(market, sum(market)))
    assert (np.diff(control.values, n=2) <= 1e-9).all()


def test_reference_values():
    by_customers = choice_control(FARES, WEIGHTS, capacity=8, market=stats.binom(40, 0.4))
    by_periods = finite_period_control(FARES, WEIGHTS, capacity=8, periods=40, arrival_probability=0.4)
    assert by_customers.revenue == pytest.approx(1641.5449619, abs=1e-7)
    assert by_periods.revenue == pytest.approx(1665.4395018, abs=1e-7)


def test_the_programmes_agree_on_a_certain_market():
    by_customers = choice_control(FARES, WEIGHTS, capacity=8, market=stats.norm(16, 0))
    by_periods = finite_period_control(FARES, WEIGHTS, capacity=8, periods=16, arrival_probability=1)
    np.testing.assert_allclose(by_customers.values, by_periods.values)
    np.testing.assert_array_equal(by_customers.offer_sets, by_periods.offer_sets)


def test_an_arrival_can_raise_the_worth_of_a_seat():
    assert choice_control([100], [1], capacity=1, market=[0.5, 0, 0.5]).values[:, 1].tolist() == [37.5, 50, 0]


def test_a_tie_leaves_the_product_open():
    # Alone, the dear product earns 100 from a customer, which is just what the cheap one pays.
    assert choice_control([200, 100], [1, 0.3], capacity=1, market=[0, 1]).offer(1) == [0, 1]
    assert choice_control([200, 99.9], [1, 0.3], capacity=1, market=[0, 1]).offer(1) == [0]


def test_no_seats_or_no_customers():
    assert choice_control(FARES, WEIGHTS, capacity=0, market=stats.poisson(5)).offer(0) == []
    empty = choice_control(FARES, WEIGHTS, capacity=3, market=[1])
    assert empty.revenue == 0
    assert empty.offer(3, step=99) == [0, 1]


def test_an_airline_sized_problem_with_ample_seats_has_a_closed_form():
    fares, weights = np.linspace(900, 100, 26), np.full(26, 0.002)
    control = choice_control(fares, weights, capacity=200, market=stats.randint(0, 1001))
    assert control.offer_sets.shape == (1001, 201, 26)
    assert control.revenue == pytest.approx(500 * fares @ weights / (1 + weights.sum()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fares": [100, 180, 300]}, "dearest"),
        ({"weights": [1, 2]}, "one entry for each"),
        ({"weights": [1, -2, 1]}, "weights must be at least 0"),
        ({"capacity": 2.5}, "capacity"),
        ({"capacity": 10**9}, "states"),
        ({"market": 16}, "market must be a distribution"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"fares": FARES, "weights": WEIGHTS, "capacity": 8, "market": stats.poisson(16)} | change
    with pytest.raises(ValueError, match=message):
        choice_control(**arguments)


def test_bad_periods_are_named():
    with pytest.raises(ValueError, match="arrival_probability"):
        finite_period_control(FARES, WEIGHTS, capacity=8, periods=4, arrival_probability=1.5)
    with pytest.raises(ValueError, match="periods"):
        finite_period_control(FARES, WEIGHTS, capacity=8, periods=10**12, arrival_probability=0.5)


def test_a_word_is_not_taken_for_true():
    with pytest.raises(ValueError, match="one_at_a_time must be True or False, not 'no'"):
        choice_control(FARES, WEIGHTS, capacity=1, market=[0, 1], one_at_a_time="no")


def test_weights_in_another_order_than_the_fares_are_refused():
    table = pd.DataFrame({"fare": [100, 300], "weight": [1.6, 0.4]})
    with pytest.raises(ValueError, match="weights has the rows of fares in another order"):
        choice_control(table.fare.sort_values(ascending=False), table.weight, capacity=2, market=[0, 1])
