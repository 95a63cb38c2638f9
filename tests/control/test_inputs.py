"""Every control function reads labels and fits alike, and every result has a table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rmlib
from rmlib.control.nested import continuous_protection
from rmlib.control.overbooking import overbooking_approximations
from rmlib.control.two_class import spill_rates

FARES = pd.Series({"Y": 10, "M": 6, "Q": 4})
MEANS = pd.Series({"Y": 4.0, "M": 7.0, "Q": 12.0})
TABLE = pd.DataFrame(stats.binom.pmf(range(21), 20, MEANS.to_numpy()[:, None] / 20), MEANS.index)
CONTROLS = {
    "optimal_protection": lambda fares, demands: rmlib.optimal_protection(fares, demands, 20),
    "expected_revenue": lambda fares, demands: rmlib.expected_revenue(fares, demands, 20, [3, 9]),
    "emsr_a": rmlib.emsr_a,
    "emsr_b": rmlib.emsr_b,
}
every_control = pytest.mark.parametrize("control", CONTROLS.values(), ids=CONTROLS)


@every_control
def test_every_form_of_the_same_demands_gives_one_answer(control):
    each = [stats.binom(20, mean / 20) for mean in MEANS]
    forms = stats.binom(20, MEANS / 20), pd.Series(each, MEANS.index), iter(each), TABLE
    for demands in (*forms, TABLE.rename(columns=str), TABLE.reset_index(drop=True), TABLE.to_numpy()):
        assert control(FARES, demands) == pytest.approx(control(FARES.tolist(), each))


@every_control
@pytest.mark.parametrize(
    ("demands", "message"),
    [
        (MEANS.map(stats.poisson)[::-1], "another order"),
        (MEANS.map(stats.poisson).set_axis(["M", "Y", "B"]), "another order"),
        (stats.poisson(MEANS[::-1]), "another order"),
        (stats.norm(MEANS, scale=MEANS[::-1]), "another order"),
        (TABLE[::-1], "another order"),
        (TABLE.iloc[:, ::-1], "is labelled"),
        (TABLE.rename(columns=lambda seats: str(seats + 1)), "is labelled"),
        ([pd.Series({10: 0.5, 20: 0.5})] * 3, "is labelled"),
        (stats.poisson(MEANS, loc=0.5), "whole seats"),
    ],
)
def test_what_would_be_misread_is_refused(control, demands, message):
    with pytest.raises(ValueError, match=message):
        control(FARES, demands)


def test_labels_are_checked_for_continuous_levels_many_flights_and_joint_tables():
    flights = pd.DataFrame([MEANS, 2 * MEANS], ["Mon", "Tue"])
    assert rmlib.emsr_b(FARES, stats.poisson(flights)).shape == (2, 2)
    for refused in (
        lambda: continuous_protection(FARES, stats.norm(MEANS[::-1], 1)),
        lambda: rmlib.emsr_b(FARES, stats.poisson(flights.iloc[:, ::-1])),
        lambda: rmlib.emsr_a(pd.DataFrame([FARES, FARES], ["Tue", "Mon"]), stats.poisson(flights)),
    ):
        with pytest.raises(ValueError, match="another order"):
            refused()
    with pytest.raises(ValueError, match="is labelled"):
        spill_rates(pd.DataFrame([[0.5, 0.5]], columns=[3, 8]), capacity=2, limit=1)


@pytest.fixture(scope="module")
def sales():
    """Simulated: a small full-fare demand and a large discount one, correlated."""
    demand = np.random.default_rng(0).multivariate_normal([8, 30], [[9, 12], [12, 36]], 300)
    return pd.DataFrame(np.minimum(demand, [12, 36]), columns=["full", "discount"])


def fitted(sales, regressors=None):
    return rmlib.censored_regression(sales, sales == sales.max(), regressors)


@every_control
def test_a_fit_stands_for_its_normal(control, sales):
    fits = [fitted(sales.full), fitted(sales.discount), fitted(sales.discount + 2)]
    normals = [stats.norm(fit.coefficients[0], fit.sd) for fit in fits]
    assert control(FARES, fits) == pytest.approx(control(FARES, normals))


def test_a_joint_fit_gives_a_demand_for_each_fare(sales):
    fit = fitted(sales)
    assert rmlib.emsr_a([10, 6], fit) == pytest.approx(stats.norm(fit.coefficients[0, 0], fit.sd[0]).isf(0.6))
    with pytest.raises(ValueError, match="from the dearest class"):
        rmlib.optimal_protection([10, 6], fitted(sales[["discount", "full"]]), 30)


def test_a_two_class_fit_keeps_its_correlation_and_which_class_is_which(sales):
    fit, terms = fitted(sales), {"capacity": 36, "discount_fare": 6, "full_fare": 10}
    covariance = np.outer(fit.sd, fit.sd) * [[1, fit.correlation], [fit.correlation, 1]]
    draws = np.random.default_rng(1).multivariate_normal(fit.coefficients[0], covariance, 200_000)
    full, discount = draws.round().clip(min=0).T
    sold = np.minimum(discount, 27)
    for one in (fit, fitted(sales[["discount", "full"]]), fitted(sales.set_axis(["Y", "M"], axis=1))):
        revenue = rmlib.discount_limit(one, **terms).revenues[27]
        assert revenue == pytest.approx((6 * sold + 10 * np.minimum(full, 36 - sold)).mean(), abs=0.25)
        assert spill_rates(one, capacity=36, limit=27).flight == pytest.approx(
            (full + sold > 36).mean(), 0.02
        )
    with pytest.raises(ValueError, match="two classes, not of 1"):
        rmlib.discount_limit(fitted(sales.full), **terms)


def test_a_fit_with_regressors_needs_those_of_the_flight(sales):
    holiday = pd.Series(np.arange(300) % 2, name="holiday")
    fit = fitted(sales.assign(full=sales.full + 10 * holiday), holiday)
    terms = {"capacity": 36, "discount_fare": 6, "full_fare": 10}
    quiet, busy = (rmlib.discount_limit(fit, regressors=[day], **terms).limit for day in (0, 1))
    assert quiet - busy == pytest.approx(10, abs=2)
    with pytest.raises(ValueError, match="regressors"):
        rmlib.discount_limit(fit, **terms)


def test_results_have_tables():
    best = rmlib.discount_limit([[0, 0], [0.5, 0.5]], capacity=1, discount_fare=3, full_fare=4)
    assert best.summary().to_dict("list") == {"revenue": [2, 3], "loss": [1, 0], "best": [False, True]}
    spill = spill_rates([[0.5, 0, 0.5]], capacity=0, limit=0)
    assert spill.summary().spill_rate.to_dict() == {"flight": 0.5, "passenger": 1}
    near = overbooking_approximations(capacity=90, show_rate=0.9, fare=1, penalty=1)
    assert near.summary().loc["ratio"].tolist() == ["4.14", 100]
    control = rmlib.choice_control([6], [1], capacity=1, market=[0, 1])
    assert control.summary().loc[1].tolist() == [3, 0, [0]]
    assert repr(control) == "ChoiceControl(revenue=3.0, capacity=1, first_offer=[0])"
