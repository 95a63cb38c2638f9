import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats
from support.buy_up_reference import cut_poisson, listing, models, small_cabin, tiny_cabin

from rmlib import BuyUpModel, Scenario, discount_limit

FARES = {"discount_fare": 60, "full_fare": 100}


@given(models())
def test_revenues_equal_a_listing_of_outcomes(case):
    model, _ = case
    listed = [listing(model, limit, False)[1] for limit in range(model.capacity + 1)]
    np.testing.assert_allclose(model.revenues, np.transpose(listed), atol=1e-10)


def test_one_scenario_is_mcgills_model():
    discount, full = cut_poisson(55, 150), cut_poisson(15, 80)
    model = BuyUpModel([Scenario(discount=discount, full=full, buy_up=0.25)], capacity=60, **FARES)
    theirs = discount_limit(np.outer(discount, full), capacity=60, buy_up=0.25, **FARES)
    assert model.best_limit([1]).limit == theirs.limit
    np.testing.assert_allclose(model.revenues[0], theirs.revenues, rtol=1e-13)


@pytest.mark.parametrize("seen", [False, True])
@given(case=models())
def test_likelihoods_equal_a_listing_and_sum_to_one(case, seen):
    model, _ = case
    grid = np.indices((8, 8, 8))
    for limit in range(model.capacity + 1):
        ours = model.likelihood(
            limit=limit, discount=grid[0], buy_up=grid[1], full=grid[2], lost_sales_seen=seen
        )
        listed = np.zeros_like(ours)
        for figures, chance in listing(model, limit, seen)[0].items():
            listed[figures] = chance
        np.testing.assert_allclose(ours, listed, rtol=1e-12)
        np.testing.assert_allclose(ours.sum(axis=(0, 1, 2)), 1)


@pytest.mark.parametrize("seen", [False, True])
def test_likelihoods_match_simulated_frequencies(seen):
    model, rng, flights, limit = tiny_cabin(), np.random.default_rng(0), 200_000, 3
    true = model.scenarios[3]
    discount, full = (rng.choice(len(pmf), flights, p=pmf) for pmf in (true.discount, true.full))
    asked = rng.binomial(np.maximum(discount - limit, 0), true.buy_up)
    if not seen:
        discount, asked = np.minimum(discount, limit), np.minimum(asked, 6 - limit)
        full = np.minimum(full, 6 - discount - asked)
    counts = np.zeros((11, 11, 11))
    np.add.at(counts, (discount, asked, full), 1)
    grid = np.indices(counts.shape)
    chances = model.likelihood(
        limit=limit, discount=grid[0], buy_up=grid[1], full=grid[2], lost_sales_seen=seen
    )
    expected = flights * chances[..., 3]
    assert not counts[expected == 0].any()
    common = expected > 5
    assert stats.chi2.sf(((counts - expected)[common] ** 2 / expected[common]).sum(), common.sum()) > 0.001


def test_a_limit_is_judged_where_demand_reaches_it():
    scenario = Scenario(discount=stats.poisson(20), full=stats.poisson(20), buy_up=0)
    assert BuyUpModel([scenario], capacity=100, **FARES).best_limit([1]).limit == 81


def test_an_unlikely_demand_is_not_an_impossible_one():
    scenarios = [Scenario(discount=stats.poisson(m), full=stats.poisson(5), buy_up=0.2) for m in (160, 161)]
    model = BuyUpModel(scenarios, capacity=120, **FARES)
    for demand, asked in ((40, 0), (400, 60)):
        after = model.update(
            [0.5, 0.5], limit=100, discount=demand, buy_up=asked, full=60, lost_sales_seen=True
        )
        assert after[1] / after[0] == pytest.approx((161 / 160) ** demand / np.e)


def test_hundreds_of_periods_give_the_closed_form_at_once_or_one_by_one():
    model = small_cabin()
    # Ten are refused each time. Four or five buy up, so the evidence stays even as the product underflows.
    asked = np.array([4] * 645 + [5] * 155)
    figures = {"limit": 12, "discount": 22, "full": 2, "lost_sales_seen": True}
    log_odds = asked.sum() * np.log(0.8 / 0.1) + (10 - asked).sum() * np.log(0.2 / 0.9)
    belief = [0.5, 0.5]
    for one in np.random.default_rng(0).permutation(asked):
        belief = model.update(belief, buy_up=one, **figures)
    for after in (belief, model.update([0.5, 0.5], buy_up=asked, **figures)):
        assert np.log(after[1] / after[0]) == pytest.approx(log_odds, abs=1e-7)


def test_underflow_never_rules_a_scenario_out():
    scenarios = [
        Scenario(discount=pmf, full=[1], buy_up=0) for pmf in ([0.999, 0.001], [0.001, 0.001, 0.998])
    ]
    model = BuyUpModel(scenarios, capacity=3, **FARES)
    belief = model.update([0.5, 0.5], limit=3, discount=[0] * 500, buy_up=0, full=0)
    assert model.update(belief, limit=3, discount=2, buy_up=0, full=0).tolist() == [0, 1]


@pytest.mark.parametrize(
    "figures", [(5, 6, 0, 0), (5, 4, 1, 0), (5, 5, 10, 6), (5, 5, 0, 11), (5, 5, 10**9, 0)], ids=str
)
def test_an_observation_that_every_scenario_rules_out_is_an_error(figures):
    both = dict(
        zip(("limit", "discount", "buy_up", "full"), np.transpose([(5, 5, 3, 2), figures]), strict=True)
    )
    with pytest.raises(
        ValueError, match=f"rules out the observation of period 2: limit=5, discount={figures[1]}"
    ):
        small_cabin().update([0.5, 0.5], **both)


def test_inputs_are_neither_changed_nor_kept():
    pmf, prior = np.array([0.25, 0.75]), pd.Series([0.5, 0.5], index=["a", "b"])
    scenarios = [Scenario(discount=pmf, full=pmf, buy_up=alpha) for alpha in (0, 1)]
    pmf[:] = [1, 0]
    model = BuyUpModel(iter(scenarios), capacity=2, **FARES)
    assert model.update(prior, limit=0, discount=0, buy_up=1, full=0).tolist() == [0, 1]
    assert prior.tolist() == [0.5, 0.5]
    with pytest.raises(ValueError, match="read-only"):
        model.revenues[0, 0] = 1
    with pytest.raises(AttributeError, match="capacity cannot change"):
        model.capacity = 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"buy_up": 1.2}, "buy_up must be at most 1"),
        ({"discount": [0.5, 0.4]}, "discount must be probabilities that sum to one"),
        ({"full": 20}, "full must be a distribution"),
        ({"discount": stats.poisson([1, 2])}, "discount must be one distribution"),
    ],
)
def test_bad_scenarios_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Scenario(**{"discount": [1], "full": [1], "buy_up": 0} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": []}, "scenarios must be a list"),
        ({"scenarios": [{"buy_up": 0}]}, "scenarios must be a list"),
        ({"scenarios": [Scenario(discount=stats.poisson(50_000), full=[1], buy_up=0)]}, "must end by 10,000"),
        ({"capacity": 10**9}, "capacity must be at most"),
        ({"capacity": 2.5}, "capacity must be a whole number"),
        ({"discount_fare": 101}, "discount_fare must be at most full_fare"),
        ({"min_limit": 6}, "min_limit must be at most 5"),
    ],
)
def test_bad_models_are_refused(change, message):
    good = {"scenarios": [Scenario(discount=[1], full=[1], buy_up=0)], "capacity": 5, **FARES}
    with pytest.raises(ValueError, match=message):
        BuyUpModel(**good | change)


def test_bad_priors_and_figures_are_refused():
    model, figures = small_cabin(), {"limit": 5, "discount": 5, "buy_up": 1, "full": 1}
    priors = [([0.5, 0.6], "sum to one, but sums to 1.1"), ([1], "each of the 2"), ([2, -1], "at least")]
    calls = [model.best_limit, lambda prior: model.update(prior, **figures)]
    for call, (prior, message) in itertools.product(calls, priors):
        with pytest.raises(ValueError, match=f"prior .*{message}"):
            call(prior)
    for change, message in [
        ({"limit": 21}, "limit must be at most the capacity"),
        ({"full": -1}, "full must be at least 0"),
        ({"full": [1, 2], "buy_up": [1, 2, 3]}, "matching shapes"),
        ({"lost_sales_seen": "no"}, "lost_sales_seen"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.likelihood(**figures | change)


def test_the_model_does_not_load_numba():
    code = (
        "import sys, rmlib; s = [rmlib.Scenario(discount=[0, 1], full=[1], buy_up=a) for a in (0, 1)];"
        "rmlib.BuyUpModel(s, capacity=1, discount_fare=1, full_fare=2).best_limit([0.5, 0.5], periods=2);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_labels_in_another_order_are_refused():
    scenarios = pd.Series({a: Scenario(discount=[0, 0, 1], full=[1], buy_up=a) for a in (0.1, 0.8)})
    model = BuyUpModel(scenarios, capacity=2, discount_fare=50, full_fare=100)
    prior, sold = pd.Series({0.1: 0.9, 0.8: 0.1}), pd.Series({"Mon": 1, "Tue": 2})
    assert model.best_limit(prior).limit == 2
    with pytest.raises(ValueError, match="prior has the rows of scenarios in another order"):
        model.best_limit(prior[::-1])
    with pytest.raises(ValueError, match="discount has the rows of limit in another order"):
        model.update(prior, limit=sold, discount=sold[::-1], buy_up=0, full=0)
