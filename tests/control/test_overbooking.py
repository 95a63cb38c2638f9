import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from rmlib import overbooking_limit
from rmlib.control.overbooking import overbooking_approximations


def exact_revenue(groups, capacity, show, fare, penalty, size):
    """In fractions, so that ties are exact."""
    return sum(
        math.comb(groups, k) * show**k * (1 - show) ** (groups - k)
        * (fare * min(k * size, capacity) - penalty * max(k * size - capacity, 0))
        for k in range(groups + 1)
    )  # fmt: skip


@given(st.integers(0, 9), st.integers(2, 4), st.integers(1, 4), st.integers(1, 4), st.integers(1, 3))
def test_the_limit_is_the_smallest_best_one_in_a_listing(capacity, quarters, fare, penalty, size):
    listed = [
        exact_revenue(groups, capacity, Fraction(quarters, 4), fare, penalty, size) for groups in range(30)
    ]
    limit = overbooking_limit(
        capacity=capacity, show_rate=quarters / 4, fare=fare, penalty=penalty, group_size=size
    )
    assert limit == size * listed.index(max(listed))


@pytest.mark.parametrize("capacity", [1, 7, 100, 850])
def test_the_closed_form_at_half_and_an_equal_penalty(capacity):
    assert overbooking_limit(capacity=capacity, show_rate=0.5, fare=3, penalty=3) == 2 * capacity - 1


def test_a_known_case():
    assert overbooking_limit(capacity=150, show_rate=0.85, fare=300, penalty=700) == 173


@given(st.integers(25, 200), st.floats(0.4, 0.95), st.floats(0.2, 5), st.integers(1, 2))
def test_each_approximation_solves_its_own_problem(groups, show, penalty, size):
    terms = {"capacity": groups * size, "show_rate": show, "fare": 1, "penalty": penalty, "group_size": size}
    near = overbooking_approximations(**terms)
    before = near.normal / size - 1
    full = stats.norm(before * show, math.sqrt(before * show * (1 - show))).sf(groups - 1)
    assert full == pytest.approx(1 / (1 + penalty))

    def loss(booked):
        spread = math.sqrt(booked * size * show * (1 - show))
        z = (booked * show - groups * size) / spread
        return (1 + penalty) * spread * (z * stats.norm.cdf(z) + stats.norm.pdf(z)) - booked * show

    best = optimize.minimize_scalar(loss, bounds=(near.ratio / 2, near.ratio * 2)).x
    assert near.shlifer_vardi == pytest.approx(best, abs=1e-3)
    assert near.ratio * show == pytest.approx(groups * size)
    assert abs(near.shlifer_vardi - overbooking_limit(**terms)) <= 1.5 * size


def test_nobody_overbooks_when_everybody_shows_up():
    terms = {"capacity": 50, "show_rate": 1, "fare": 1, "penalty": 0.1}
    assert {overbooking_limit(**terms), *vars(overbooking_approximations(**terms)).values()} == {50}


@pytest.mark.parametrize(
    "change", [{"show_rate": 0}, {"show_rate": 85}, {"penalty": 0}, {"fare": math.nan}, {"group_size": 0}]
)
def test_bad_input_is_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        overbooking_limit(**{"capacity": 10, "show_rate": 0.9, "fare": 1, "penalty": 1} | change)
