import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from lifelines import KaplanMeierFitter
from support.entropy_programmes import histories

from rmlib import kaplan_meier


@given(histories())
def test_agrees_with_lifelines(history):
    sales, sold_out, max_demand = history
    # To lifelines a censored value means "more than", so "at least s" is entered as "more than s - 1".
    peer = KaplanMeierFitter().fit(sales + 1 - sold_out, ~sold_out)
    beyond = peer.survival_function_at_times(np.arange(max_demand) + 1).to_numpy()
    expected = -np.diff([1, *beyond, 0])
    assert kaplan_meier(sales, sold_out, max_demand=max_demand) == pytest.approx(expected, abs=1e-12)


def test_a_flight_sold_out_at_a_seat_may_have_stopped_there():
    assert kaplan_meier([1, 1], [False, True], max_demand=3).tolist() == [0, 1, 0, 0]


def test_probability_that_the_sales_do_not_place_goes_to_the_end():
    assert kaplan_meier([1, 2], [False, True], max_demand=3).tolist() == [0, 0.5, 0, 0.5]


def test_recovers_demand_from_limits_that_vary():
    rng = np.random.default_rng(0)
    truth = np.array([0.1, 0.2, 0.4, 0.2, 0.1])
    demand, limit = rng.choice(5, 50_000, p=truth), rng.integers(0, 6, 50_000)
    estimate = kaplan_meier(np.minimum(demand, limit), demand >= limit, max_demand=4)
    assert estimate == pytest.approx(truth, abs=0.01)


def test_flags_in_another_order_than_the_sales_are_refused():
    table = pd.DataFrame({"sales": [2, 1], "sold_out": [True, False]}, index=[7, 3])
    assert kaplan_meier(table.sales, table.sold_out, max_demand=3).tolist() == [0, 0.5, 0, 0.5]
    with pytest.raises(ValueError, match="sold_out has the rows of sales in another order"):
        kaplan_meier(table.sales.sort_values(), table.sold_out, max_demand=3)


def test_masked_sales_are_not_counted_as_seen():
    with pytest.raises(ValueError, match="sales has masked entries"):
        kaplan_meier(np.ma.masked_equal([1, 0, 2], 0), [False] * 3, max_demand=3)
