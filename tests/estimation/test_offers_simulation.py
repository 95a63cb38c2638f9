import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.offer_tables import BETA, ladder, simulate, two_products

from rmlib.estimation.offers_simulation import simulate_sales


def test_sales_in_a_certain_market_are_multinomial():
    plan = two_products().assign(duration=[1, 1, 2, 5]).iloc[[2, 0, 3, 1]]
    beta, market = {"price": -0.005, "other": -0.001}, stats.norm(100, 0)
    result = simulate_sales(
        plan, beta, no_purchase_weight=0.25, market=market, instances=1, replications=40_000
    )
    table_2 = np.array([0.732294324, 0.52608526, 0.594185249, 0.281593148])
    np.testing.assert_allclose(result.probabilities, table_2, atol=1e-8)
    expected = stats.multinomial(100, [*(chances := table_2 * [2, 1, 5, 1] / 8), 1 - chances.sum()])
    np.testing.assert_allclose(result.sales.mean(axis=0), expected.mean()[:4], rtol=0.01)
    np.testing.assert_allclose(np.cov(result.sales.T), expected.cov()[:4, :4], atol=0.5)


def test_if_everyone_buys_sales_are_the_market():
    plan = pd.concat([ladder(range(size)).assign(instance=f"flight {size}") for size in (7, 1, 4)])
    result = simulate(plan.sample(frac=1, random_state=0), {"intercept": 50, "price": 0})
    assert result.offers.groupby("instance")["sales"].sum().to_dict() == result.market_size.to_dict()


def test_markets_follow_their_distribution():
    sizes = simulate(ladder([50]), instances=20_000).market_size
    assert (sizes.mean(), sizes.std()) == pytest.approx((125, 20), abs=0.5)


def test_the_seed_alone_decides_the_first_replication():
    plan = ladder([50, 75, 100])
    first = simulate(plan, instances=5).offers
    pd.testing.assert_frame_equal(first, simulate(plan, instances=5, replications=9).offers)
    assert not first.equals(simulate(plan, instances=5, seed=1).offers)
    assert list(plan) == ["period", "product", "price"]


@pytest.mark.parametrize(
    ("beta", "options", "message"),
    [
        ({"intercept": 1}, {"instances": 2}, "must map 'price'"),
        ({"price": -1, "size": 1}, {"instances": 2}, "size"),
        (BETA, {}, "instance column or a number"),
        (BETA, {"instances": 10**12}, "at most"),
        (BETA, {"instances": 2, "no_purchase_weight": 0}, "no_purchase_weight"),
    ],
)
def test_bad_input_is_named(beta, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(ladder([50]), beta, **options)
