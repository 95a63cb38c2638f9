import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from rmlib.demand import joint_normal_probabilities, seat_probabilities


@given(st.floats(-5, 40), st.floats(0.1, 20), st.integers(1, 60))
def test_a_continuous_demand_is_rounded_and_its_ends_are_folded_in(mean, sd, most):
    below = stats.norm(mean, sd).cdf(np.arange(most) + 0.5)
    expected = np.diff(below, prepend=0, append=1)
    assert seat_probabilities(stats.norm(mean, sd), most) == pytest.approx(expected, abs=1e-14)


def test_both_tails_keep_their_digits():
    demand = stats.poisson(160)
    assert seat_probabilities(demand, 400)[:400] == pytest.approx(demand.pmf(range(400)), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        (stats.norm(2, 0), [0, 0, 1]),
        (stats.norm(loc=-3, scale=0), [1]),
        (stats.poisson(0), [1]),
        (stats.randint(1, 3), [0, 0.5, 0.5]),
        (stats.uniform(0, 2), [0.25, 0.5, 0.25]),
        (stats.Uniform(a=0, b=2), [0.25, 0.5, 0.25]),
        (stats.rv_discrete(values=([0, 2], [0.25, 0.75])), [0.25, 0, 0.75]),
        (pd.Series([0.25, 0.75]), [0.25, 0.75]),
    ],
)
def test_each_form_of_demand(demand, expected):
    assert seat_probabilities(demand) == pytest.approx(expected)


def test_a_list_is_padded_or_folded():
    assert seat_probabilities([0.5, 0.25, 0.25], 1).tolist() == [0.5, 0.5]
    assert seat_probabilities([1], 2).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (stats.norm(np.nan, 1), "mean of demand must be finite"),
        (stats.norm(5, -1), "deviation of demand must be at least 0"),
        (stats.poisson(np.nan), "impossible parameters"),
        (stats.poisson, "needs its parameters"),
        (stats.poisson([1, 2]), "one distribution"),
        (stats.cauchy(), "too long a tail"),
        ([0.5, 0.4], "sums to 0.9"),
        ([1.5, -0.5], "at least"),
        (30, r"norm\(30, 0\)"),
    ],
)
def test_impossible_demands_are_refused(demand, message):
    with pytest.raises(ValueError, match=message):
        seat_probabilities(demand)


@pytest.mark.parametrize("rho", [-0.95, 0, 0.6])
def test_joint_cells_equal_quadrature_far_into_the_tails(rho):
    rows, columns = np.array([-np.inf, -1, 0.3, 6, 6.5]), np.array([-np.inf, -6, 0.2, 0.5, np.inf])
    spread = np.sqrt(1 - rho**2)

    def density(x, low, high):
        low, high = (low - rho * x) / spread, (high - rho * x) / spread
        inside = -np.diff(stats.norm.sf([low, high])) if low > 0 else np.diff(stats.norm.cdf([low, high]))
        return stats.norm.pdf(x) * inside[0]

    joint = joint_normal_probabilities(rows, columns, rho)
    for i, j in np.ndindex(4, 4):
        cell = integrate.quad(
            density, max(rows[i], -15), rows[i + 1], args=tuple(columns[j : j + 2]), epsabs=0
        )[0]
        assert joint[i, j] == pytest.approx(cell, rel=1e-4, abs=1e-40)


def test_a_tally_that_skips_or_reorders_seats_is_refused():
    sales = pd.Series([3, 3, 3, 1, 2, 2])
    shares = sales.value_counts(normalize=True)
    for tally in (
        shares,
        shares.sort_index(),
        sales.value_counts() / 6,
        sales.groupby(sales.rename("s")).size() / 6,
    ):
        with pytest.raises(ValueError, match=r"demand is read as .* but is labelled \[[13], 2, [13]\]"):
            seat_probabilities(tally)
    assert seat_probabilities(shares.reindex(range(4), fill_value=0)) == pytest.approx(np.arange(4) / 6)


@pytest.mark.parametrize("index", [[7, 3], [1, 0], ["a", "b"]])
def test_other_labels_are_ignored(index):
    assert seat_probabilities(pd.Series([0.25, 0.75], index, name="chance")).tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "demand", [stats.rv_discrete(values=([0, 2.1], [0.5, 0.5])), stats.poisson(3, loc=2.1)]
)
def test_a_discrete_demand_between_the_seats_is_refused(demand):
    with pytest.raises(ValueError, match=r"must count whole seats, but can be 2\.1"):
        seat_probabilities(demand)


def test_a_discrete_demand_may_be_shifted_or_unbounded_below():
    shifted = stats.rv_discrete(values=([0, 1], [0.5, 0.5]))(loc=1)
    assert seat_probabilities(shifted).tolist() == [0, 0.5, 0.5]
    assert seat_probabilities(stats.skellam(3, 1))[0] == pytest.approx(stats.skellam(3, 1).cdf(0))
