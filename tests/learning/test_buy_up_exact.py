import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from support.buy_up_reference import bellman, cut_poisson, models, small_cabin, tiny_cabin

from rmlib import BuyUpModel, Scenario
from rmlib.learning._buy_up import exact as buy_up_exact

either = pytest.mark.parametrize("seen", [False, True])


def check_against_listing(model, prior, periods, seen):
    ours = model.best_limit(prior, periods=periods, lost_sales_seen=seen, discount_factor=0.9)
    listed = bellman(model, prior, periods, seen, 0.9)
    np.testing.assert_allclose(ours.revenues, listed, atol=1e-8)
    allowed = listed[model.min_limit :]
    assert ours.limit == model.min_limit + np.argmax(allowed > allowed.max() - 1e-8)
    assert ours.revenue == ours.revenues[ours.limit]


@either
@pytest.mark.parametrize("periods", [1, 2])
@given(case=models())
def test_one_and_two_periods_equal_a_listing(case, periods, seen):
    check_against_listing(*case, periods, seen)


@either
@given(case=models(seats=3, demand=3))
def test_three_periods_equal_a_listing(case, seen):
    check_against_listing(*case, 3, seen)


@either
def test_four_periods_equal_a_listing(seen):
    scenarios = [Scenario(discount=[0.2, 0, 0.8], full=[0.7, 0.3], buy_up=alpha) for alpha in (0.1, 0.8)]
    check_against_listing(
        BuyUpModel(scenarios, capacity=2, discount_fare=50, full_fare=100), [0.7, 0.3], 4, seen
    )


@either
def test_the_size_of_a_chunk_changes_nothing(seen, monkeypatch):
    monkeypatch.setattr(buy_up_exact, "CHUNK", 64)
    check_against_listing(tiny_cabin(), np.full(5, 0.2), 2, seen)


def test_values_from_an_independent_program():
    model = small_cabin()
    assert model.best_limit([0.5, 0.5]).limit == 5
    for seen, limit, revenue in ((False, 2, 24439.933355), (True, 4, 24473.030660)):
        best = model.best_limit([0.5, 0.5], periods=2, lost_sales_seen=seen, discount_factor=0.95)
        assert (best.limit, best.revenue) == (limit, pytest.approx(revenue, abs=1e-6))


def test_example_1():
    discount, full = np.bincount([30, 100]) / 2, np.bincount([60, 120]) / 2
    scenarios = [Scenario(discount=discount, full=full, buy_up=alpha) for alpha in (0.2, 0.8)]
    model = BuyUpModel(scenarios, capacity=220, discount_fare=650, full_fare=1200, min_limit=1)
    assert model.best_limit([0.5, 0.5]).limit == 100
    assert model.revenues[1, [100, 1]] == pytest.approx([150_250, 170_090], abs=0.5)
    assert model.best_limit([0.5, 0.5], periods=2).limit == 23


@pytest.mark.parametrize("periods", [1, 2])
def test_rounding_does_not_decide_where_demand_seldom_reaches(periods):
    # With lost sales seen and no buy-up, the limit cannot change what is learnt, so Littlewood's rule holds.
    scenarios = [Scenario(discount=stats.poisson(20), full=stats.poisson(m), buy_up=0) for m in (18, 22)]
    model = BuyUpModel(scenarios, capacity=100, discount_fare=60, full_fare=100)
    beyond = stats.poisson.sf(np.arange(100)[:, None], [18, 22]).mean(axis=1)
    assert model.best_limit([0.5, 0.5], periods=periods, lost_sales_seen=True).limit == 100 - sum(
        beyond > 0.6
    )


def test_a_limit_is_not_raised_past_the_largest_demand():
    scenarios = [Scenario(discount=cut_poisson(m, 9), full=cut_poisson(m, 5), buy_up=0.1) for m in (1, 4)]
    model = BuyUpModel(scenarios, capacity=30, discount_fare=60, full_fare=100)
    assert model.best_limit([0.3, 0.7], periods=3).limit == 9


def test_a_certain_seller_repeats_the_best_limit_for_any_number_of_periods():
    model = small_cabin()
    once, often = model.best_limit([1, 0]), model.best_limit([1, 0], periods=10**6, discount_factor=0.5)
    assert (often.limit, often.revenue) == (once.limit, pytest.approx(2 * once.revenue))


@either
@pytest.mark.parametrize(("periods", "size"), [(3, r"\d\.\de\+\d\d"), (10**9, r"10\^[\d,]+")])
def test_a_problem_too_large_is_refused_with_its_size(periods, size, seen):
    scenarios = [Scenario(discount=stats.poisson(160), full=stats.poisson(m), buy_up=0.2) for m in (5, 20)]
    model = BuyUpModel(scenarios, capacity=120, discount_fare=700, full_fare=1200)
    with pytest.raises(ValueError, match=f"too large to solve exactly: .* about {size} histories"):
        model.best_limit([0.5, 0.5], periods=periods, lost_sales_seen=seen)


@pytest.mark.parametrize("change", [{"periods": 0}, {"periods": 1.5}, {"discount_factor": 1.1}], ids=str)
def test_bad_horizons_are_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        small_cabin().best_limit([0.5, 0.5], **change)
