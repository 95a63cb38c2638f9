import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import special
from support.entropy_programmes import SALES, SOLD_OUT, frequencies, histories, solve, with_flows, with_tails

import rmlib
from rmlib import kaplan_meier, max_entropy


def test_a_history_worked_by_hand():
    expected = np.array([8, 24, 48, 16, *[11] * 8]) / 184
    assert max_entropy(SALES, SOLD_OUT, max_demand=11) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("programme", [with_flows, with_tails])
@given(histories())
def test_agrees_with_a_convex_solver(programme, history):
    ours = max_entropy(*history[:2], max_demand=history[2])
    theirs, entropy = solve(*programme(*history))
    assert ours == pytest.approx(theirs, abs=2e-4)
    assert special.entr(ours).sum() == pytest.approx(entropy, abs=2e-6)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_a_convex_solver_at_the_papers_support(seed):
    rng = np.random.default_rng(seed)
    demand, limit = rng.poisson(rng.uniform(20, 150, 400)), rng.integers(10, 200, 400)
    sales, sold_out = np.minimum(demand, limit), demand >= limit
    theirs, _ = solve(*with_tails(sales, sold_out, 199))
    assert max_entropy(sales, sold_out, max_demand=199) == pytest.approx(theirs, abs=2e-5)


@given(histories())
def test_meets_the_conditions_for_an_optimum_exactly(history):
    """Feasible, and no poured probability could move to a lower seat, whether up or, given slack, down."""
    p = max_entropy(*history[:2], max_demand=history[2])
    kappa, zeta = frequencies(*history)
    slack = (p - kappa - zeta)[::-1].cumsum()[::-1]
    assert p.sum() == pytest.approx(1) and (p >= kappa - 1e-14).all() and (slack >= -1e-14).all()
    for source in np.flatnonzero(p > kappa + 1e-12):
        for goal in np.flatnonzero(p < p[source] - 1e-12):
            assert goal < source and slack[goal + 1 : source + 1].min() < 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_pouring_one_flight_at_a_time(seed):
    """Rough ground, of many sizes, takes many rounds to sort into wet and dry."""
    rng = np.random.default_rng(seed)
    heights, walls = np.floor(rng.lognormal(1, 2, 200)), rng.integers(0, 200, rng.integers(1, 400))
    sales = np.append(walls, np.arange(200).repeat(heights.astype(int)))
    for wall in np.sort(walls)[::-1]:
        level = ((1 + np.sort(heights[wall:]).cumsum()) / np.arange(1, 201 - wall)).min()
        heights[wall:] = np.maximum(heights[wall:], level)
    ours = max_entropy(sales, np.arange(len(sales)) < len(walls), max_demand=199)
    assert ours == pytest.approx(heights / len(sales), abs=1e-13)


def test_sold_out_means_at_least():
    assert max_entropy([2], [True], max_demand=3).tolist() == [0, 0, 0.5, 0.5]
    assert max_entropy([3], [True], max_demand=3).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("estimator", [max_entropy, kaplan_meier])
class TestBothEstimators:
    def test_without_censoring_gives_the_histogram(self, estimator):
        assert estimator([0, 2, 2, 3], [0] * 4, max_demand=4) == pytest.approx([0.25, 0, 0.5, 0.25, 0])

    def test_takes_lists_and_pandas_and_changes_nothing(self, estimator):
        sales, sold_out = SALES.copy(), SOLD_OUT.copy()
        expected = estimator(sales, sold_out, max_demand=11)
        assert (sales == SALES).all() and (sold_out == SOLD_OUT).all()
        for form in (list, pd.Series, lambda x: x.astype(np.uint8), lambda x: pd.Series(x).convert_dtypes()):
            assert (estimator(form(sales), form(sold_out), max_demand=11.0) == expected).all()

    @pytest.mark.parametrize(
        ("sales", "sold_out", "max_demand", "message"),
        [
            ([1.5], [0], 5, "sales must hold whole"),
            ([np.nan], [0], 5, "sales must be finite"),
            (np.array([-1]), np.array([True]), 5, "sales must be at least 0"),
            (np.array([[1]]), np.array([[True]]), 5, "sales must be a list"),
            (np.array([1, 2]), np.array([True]), 5, "sold_out must have the shape"),
            ([1], [2], 5, "sold_out must hold only true and false"),
            ([6], [0], 5, "max_demand must be at least the largest of sales, 6"),
            ([1], [0], 10**12, "max_demand must be at most"),
        ],
    )
    def test_refuses_bad_input(self, estimator, sales, sold_out, max_demand, message):
        with pytest.raises(ValueError, match=message):
            estimator(sales, sold_out, max_demand=max_demand)

    def test_no_sales_identify_nothing(self, estimator):
        with pytest.raises(rmlib.NotIdentifiedError, match="at least one flight"):
            estimator([], [], max_demand=5)


def test_the_estimators_load_no_compiler():
    code = "import sys, rmlib; rmlib.max_entropy, rmlib.kaplan_meier; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
