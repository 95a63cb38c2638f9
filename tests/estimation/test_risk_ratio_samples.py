import numpy as np
import pandas as pd
import pytest
from support.offer_tables import ladder, one_price, simulate, two_products

from rmlib import NotIdentifiedError, risk_ratio
from rmlib.estimation.risk_ratio_samples import replicate_risk_ratio

PLANS = {"one price": ladder([50, 65, 80, 100]), "two products": two_products().assign(price=[60, 100] * 2)}
CASES = [(plan, method) for plan in PLANS for method in ("auto", "likelihood")]


@pytest.mark.parametrize(("plan", "method"), CASES)
def test_replications_equal_separate_fits(plan, method):
    simulated = simulate(PLANS[plan], instances=3, mean=25, replications=30)
    fits = replicate_risk_ratio(simulated.offers, simulated.sales, method=method)
    assert 0 < fits.refused == 30 - len(fits.market) < 30
    for number, sales in enumerate(simulated.sales):
        table = simulated.offers.assign(sales=sales)
        if number not in fits.market.index:
            with pytest.raises(NotIdentifiedError):
                risk_ratio(table, method=method)
            continue
        fit = risk_ratio(table, method=method)
        np.testing.assert_allclose(fits.market.loc[number], [fit.market_mean, fit.market_sd], rtol=1e-5)
        np.testing.assert_allclose(fits.coefficients.loc[number], fit.coefficients, rtol=1e-5)
        np.testing.assert_allclose(fits.weights.loc[number], fit.products["weight"].sort_index(), rtol=1e-5)


def test_replications_check_their_shape():
    with pytest.raises(ValueError, match=r"shaped \(replications, 3\)"):
        replicate_risk_ratio(one_price([1, 2, 3], [3, 2, 1]), [[1, 2]])


@pytest.mark.parametrize(("plan", "method"), CASES)
def test_ranges_equal_those_from_refitting_resampled_tables(plan, method):
    table = simulate(PLANS[plan], instances=12, mean=2000).offers
    fit = risk_ratio(table, method=method, bootstrap=21, level=0.8, seed=3)
    rows = np.arange(48).reshape(12, 4)
    refits = [
        risk_ratio(
            table.iloc[rows.repeat(copies, axis=0).ravel()].assign(instance=np.arange(48) // 4), method=method
        )
        for copies in np.random.default_rng(3).multinomial(12, np.full(12, 1 / 12), 21)
    ]
    for part, column in [("summary", "estimate"), ("offers", "probability"), ("products", "probability")]:
        ordered = np.sort([getattr(one, part)[column] for one in refits], axis=0)
        np.testing.assert_allclose(getattr(fit, part)[["low", "high"]].T, ordered[[2, 18]], rtol=1e-6)
    assert (fit.resampled, fit.unbounded_samples) == ("instances", 0)


@pytest.mark.parametrize("plan", PLANS)
def test_one_instance_gets_a_range_as_wide_as_the_estimate_varies(plan):
    simulated = simulate(PLANS[plan], instances=1, mean=50_000, replications=400)
    fits = replicate_risk_ratio(simulated.offers, simulated.sales)
    fit = risk_ratio(simulated.offers, bootstrap=400)
    assert fit.resampled == "sales"
    spread = np.ptp(fits.probabilities.quantile([0.05, 0.95]), axis=0)
    np.testing.assert_allclose((fit.products["high"] - fit.products["low"]).sort_index(), spread, rtol=0.3)


def test_weak_evidence_gives_a_range_without_end():
    fit = risk_ratio(one_price([50, 75, 100], [40, 26, 15]), bootstrap=100)
    assert fit.unbounded_samples > 20
    assert fit.summary["high"].tolist() == [1, np.inf]
    assert (fit.offers["low"] == 0).all()
    assert not fit.summary.isna().any(axis=None)


def test_the_seed_decides_the_ranges():
    table = simulate(PLANS["one price"], instances=40).offers
    first, again, other = (risk_ratio(table, bootstrap=40, seed=seed).summary for seed in (0, 0, 1))
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first.equals(other)
