"""Awkward routes, classes, weekdays and regressors are reported, and never stop the rest."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support.simulated_sales import WEEKDAYS, book

import rmlib
from rmlib.advice.routes import advise

TWO = {"Y": 200, "M": 80}


def quick(table, **options):
    return advise(table, **{"resamples": 20} | options)


def capped(means, cap, days=140, capacity=100, **options):
    """Poisson full fares, whose means repeat, beside a discount that always sells out."""
    full = np.random.default_rng(0).poisson(np.resize(means, days))
    return book(np.column_stack([full, np.full(days, 999)]), TWO, capacity, [cap], **options)


def dearest(advice):
    return advice.protection.query("fare_class == 'Y'").set_index("segment")


def notes(advice, topic):
    return " ".join(advice.notes.note[advice.notes.topic == topic])


def coming(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"route": "all", "departure": pd.date_range("2025-01-06", periods=size), **columns})


def assert_same(one, other):
    for table in fields(one):
        pd.testing.assert_frame_equal(getattr(one, table.name), getattr(other, table.name))


def test_weekdays_need_28_dated_departures():
    assert dearest(quick(capped(20, 40, days=28))).index.tolist() == WEEKDAYS
    short = quick(capped(20, 40, days=27))
    assert dearest(short).index.tolist() == ["all"] and "27 departures" in notes(short, "short history")
    named = quick(capped(20, 40).assign(departure=lambda table: "day " + table.departure.astype(str)))
    assert dearest(named).index.tolist() == ["all"] and "not dates" in notes(named, "seasons unknown")


@pytest.mark.parametrize(
    "written",
    [
        lambda dates: dates.dt.date,
        lambda dates: dates.astype(str),
        lambda dates: dates.astype(str).astype("category"),
        lambda dates: dates.dt.strftime("%Y-%m-%dT00:00+09:00"),
        lambda dates: dates.dt.tz_localize("Europe/Lisbon"),
        lambda dates: dates.dt.to_period("D"),
    ],
)
def test_dates_are_dates_however_they_are_held(written):
    table, ahead = capped([10, 20, 30, 10, 20, 30, 40], 50, days=35), coming(other=[1, 2])
    other, later = (one.assign(departure=written(one.departure)) for one in (table, ahead))
    assert_same(quick(other, departures=later), quick(table, departures=ahead))


def test_one_bad_date_is_refused_and_does_not_pool_the_weekdays():
    table = capped(20, 40).astype({"departure": str}).replace("2024-02-28", "2024-02-30")
    with pytest.raises(ValueError, match="holds dates, but also '2024-02-30'"):
        quick(table)


def test_a_fare_of_0_is_left_out_of_the_mean_fare():
    table = capped(20, 40)
    assert quick(table.assign(fare=table.fare.mask(table.index % 3 == 0, 0))).classes.fare.tolist() == [
        200,
        80,
    ]


def test_the_present_limit_is_the_latest_of_its_weekday_and_only_where_the_table_gives_it():
    held = np.where(np.arange(56) < 42, 20, 25 + np.arange(56) % 7)[:, None]
    table = book(np.random.default_rng(0).poisson([20, 75], (56, 2)), TWO, 100, held)
    limits = table.drop(columns="available").assign(booking_limit=(100 - held * [0, 1]).ravel())
    for one in (table, limits):
        assert quick(one).changes.present_limit.tolist() == [75, 74, 73, 72, 71, 70, 69]
    assert quick(table.drop(columns="available")).changes.present_limit.isna().all()


def test_a_level_above_the_sales_is_marked_and_opening_as_advised_reveals_it():
    advice = quick(capped(30, 28, days=300), by_weekday=False)
    row, unknown = dearest(advice).loc["all"], advice.unknowns.iloc[0]
    assert not advice.protection.identified.any() and row.protection > 28
    assert (unknown.reason, unknown.most_sold) == ("above the sales", 28) and row.high < unknown.open_to < 40
    assert quick(capped(30, unknown.open_to, days=300), by_weekday=False).protection.identified.all()


@pytest.mark.parametrize(("sold_out", "identified"), [(40, True), (41, False)])
def test_identified_turns_where_kaplan_meier_stops_reaching_the_fare_ratio(sold_out, identified):
    full = np.r_[np.resize([12, 14, 15, 16, 17, 18, 19], 100 - sold_out), np.full(sold_out, 20)]
    np.random.default_rng(0).shuffle(full)
    advice = quick(book(np.column_stack([full, np.full(100, 999)]), TWO, 100, [20]), by_weekday=False)
    assert advice.protection.identified[0] == identified


def test_a_weekday_that_always_sold_out_gets_a_lower_bound_and_the_others_their_levels():
    table = capped([15, 15, 15, 15, 60, 15, 15], 24)
    advice = quick(table)
    rows = dearest(advice)
    assert rows.loc["Friday", ["low", "high", "identified"]].tolist() == [24, 100, False]
    # Twenty sell-outs in a row have a chance of 5% if each has this one. A Poisson's root has deviation 1/2.
    root = np.sqrt(24) + (stats.norm.ppf(0.05 ** (1 / 20)) + stats.norm.isf(0.4)) / 2
    assert rows.protection["Friday"] == pytest.approx(int(root**2), abs=1)
    others = dearest(quick(table[table.departure.dt.day_of_week != 4]))
    assert rows.protection.drop("Friday").equals(others.protection) and rows.identified.sum() == 6
    assert advice.unknowns[["segment", "reason", "open_to"]].values.tolist() == [
        ["Friday", "always sold out", int(1.5 * rows.protection["Friday"])]
    ]
    assert "Friday" in notes(advice, "always sold out") and not advice.demand.identified[0]


def test_a_lower_bound_is_seldom_too_high_even_for_a_quiet_weekday_with_a_tight_limit():
    means, caps = np.resize([40, 40, 40, 40, 20, 40, 40], 56), np.resize([60, 60, 60, 60, 16, 60, 60], 56)
    full = np.random.default_rng(0).poisson(means, (60, 56))
    tables = [
        book(np.column_stack([one, np.full(56, 999)]), TWO, 100, caps[:, None], route=str(i))
        for i, one in enumerate(full)
        if one[4::7].min() >= 16
    ]
    bounds = dearest(quick(pd.concat(tables))).protection["Friday"]
    assert len(bounds) > 10 and bounds.between(17, stats.poisson(20).isf(0.4)).all()


def test_failed_resamples_are_counted_and_open_the_range():
    table = capped([15, 15, 15, 15, 60, 15, 15], 24)
    table.loc[8, ["sales", "sold_out"]] = 22, False  # the only Friday with a seat to spare
    advice = quick(table, resamples=100)
    assert advice.routes.failed_resamples[0] == pytest.approx(100 / np.e, abs=12)
    assert dearest(advice).high["Friday"] == 100 and dearest(advice).high["Monday"] < 20
    assert "Friday" in notes(advice, "failed resamples")


def test_a_cheap_class_that_always_sold_out_is_not_needed():
    advice = quick(capped(20, 40), by_weekday=False)
    assert advice.protection.protection[0] == pytest.approx(stats.poisson(20).isf(0.4), abs=1)
    assert advice.protection.identified.all() and np.isnan(advice.routes.correlation[0])
    assert advice.demand.query("fare_class == 'M'")["mean"].isna().tolist() == [True, False, True, True]
    assert "No level needs it" in notes(advice, "always sold out") and "Y is taken" in notes(
        advice, "fitted alone"
    )


def test_a_cheap_class_that_always_sold_out_on_one_weekday_leaves_the_others_joint():
    demand = np.random.default_rng(0).poisson([20, 55], (140, 2))
    demand[5::7, 1] = 200
    advice = quick(book(demand, TWO, 100, [40]))
    assert "for Saturday, so" in notes(advice, "fitted alone") and advice.protection.identified.all()
    assert dearest(advice).protection.between(18, 24).all() and abs(advice.routes.correlation[0]) < 0.25


def test_a_dearest_class_that_always_sold_out_has_a_bound_but_no_mean_and_no_cost():
    advice = quick(capped(80, 20), by_weekday=False)
    assert advice.protection.loc[0, ["protection", "high", "identified"]].tolist() == [20, 100, False]
    assert np.isnan(advice.demand["mean"][0]) and np.isnan(advice.routes.cost_of_sales_as_demand[0])


def test_a_bad_middle_class_spares_the_level_above_it():
    demand = np.random.default_rng(0).poisson([10, 90, 200], (90, 3))
    rows = quick(book(demand, {"F": 400, "Y": 200, "M": 80}, 100, [18, 40]), by_weekday=False).protection
    assert rows.identified.tolist() == [True, False, False]
    assert rows.protection[0] == pytest.approx(10, abs=1) and 30 <= rows.low[1] == rows.protection[1] <= 40


def test_a_weekday_with_one_departure_is_not_identified():
    table = capped(20, 40)
    advice = quick(table[(table.departure.dt.day_of_week < 6) | (table.index < 14)])
    assert advice.unknowns[["segment", "reason"]].values.tolist() == [["Sunday", "too few departures"]]


def test_one_class_a_class_that_never_sells_and_a_class_with_no_fare():
    table = capped(20, 40)
    alone = quick(table[table.fare_class == "Y"], by_weekday=False)
    assert alone.protection[["protection", "booking_limit"]].values.tolist() == [[100, 100]]
    assert alone.demand["mean"][0] == pytest.approx(20, abs=1) and notes(alone, "one class")
    idle = quick(capped(0, 5))
    assert (dearest(idle).high == 0).all() and idle.demand["mean"][0] == 0
    staff = table[table.fare_class == "Y"].assign(fare_class="staff", fare=0.0, sales=0)
    advice = quick(pd.concat([table, staff]))
    assert advice.protection.equals(quick(table).protection) and "staff" in notes(advice, "no fare")


def test_classes_are_ranked_by_mean_fare_on_each_route_and_row_order_is_nothing():
    one, other = capped(20, 24, route="NA"), capped(20, 24, route="01")
    other["fare_class"] = other.fare_class.map({"Y": "M", "M": "Y"})
    one.loc[0, "fare"] = 10.0  # one cheap day does not reorder the classes
    table = pd.concat([one, other], ignore_index=True)
    before, advice = table.copy(), quick(table)
    assert advice.classes[["route", "fare_class"]].sum(axis=1).tolist() == ["01M", "01Y", "NAY", "NAM"]
    assert table.equals(before)
    assert_same(advice, quick(table.sample(frac=1, random_state=0)))


def test_a_bad_route_is_reported_and_changes_no_other():
    good, short, gappy = (
        capped(20, 24, route="a"),
        capped(20, 24, days=3, route="b"),
        capped(20, 24, route="c"),
    )
    advice = quick(pd.concat([good, short, gappy[1:]]))
    assert advice.protection.equals(quick(good).protection)
    assert advice.notes.query("topic == 'no levels'").route.tolist() == ["b", "c"]
    assert "it has 3" in notes(advice, "no levels") and "exactly one row" in notes(advice, "no levels")
    with pytest.raises(rmlib.NotIdentifiedError, match="Route 'b'.*7 departures"):
        quick(short)


def test_each_weekday_gets_its_usual_cabin_unless_a_capacity_is_given():
    table = capped(20, 30)
    table.loc[table.departure.dt.day_of_week == 5, "capacity"] = 120
    advice = quick(table)
    assert dearest(advice).booking_limit.tolist() == [100] * 5 + [120, 100] and "120" in notes(
        advice, "capacity"
    )
    assert dearest(quick(table, capacity=12)).protection.tolist() == [12] * 7


@pytest.fixture(scope="module")
def weather():
    """Demand that follows a number and a category. Every fair sold out."""
    rng = np.random.default_rng(0)
    heat, event = rng.uniform(0, 20, 400), rng.choice(["none", "01", "fair"], 400, p=[0.7, 0.25, 0.05])
    table = capped(10 + heat + 12 * (event == "01") + 90 * (event == "fair"), 42, days=400)
    return table.assign(heat=heat.repeat(2), event=event.repeat(2), double=2 * heat.repeat(2), one=1)


def test_coming_departures_follow_their_regressors(weather):
    ahead = coming(heat=[2, 18, 10, 10, 10, 60], event=["none", "none", "01", "fair", "new", "none"])
    advice = quick(
        weather, regressors=["heat", "event"], departures=ahead.assign(capacity=90), by_weekday=False
    )
    rows = dearest(advice)
    assert rows.index.tolist() == [f"2025-01-{day:02}" for day in (6, 7, 8, 9, 11)]
    assert rows.protection[:3].tolist() == pytest.approx(stats.poisson([12, 28, 32]).isf(0.4), abs=1)
    assert rows.identified.tolist() == [True, True, True, False, False] and (rows.booking_limit == 90).all()
    assert rows.loc["2025-01-09", ["low", "high"]].tolist() == [42, 90]
    assert advice.unknowns.reason.tolist() == ["always sold out", "unusual regressors"]
    assert "2025-01-10" in notes(advice, "no levels") and "2025-01-11" in notes(advice, "unusual regressors")
    assert rows.protection["2025-01-11"] == 42 < rows.high["2025-01-11"]  # the most that was ever sold


def test_constant_duplicated_and_huge_regressors_change_nothing(weather):
    ahead = coming(heat=[5], double=[10], one=[1], huge=[1e9 + 5])
    plain = quick(weather, regressors=["heat"], departures=ahead).protection
    table = weather.assign(huge=weather.heat + 1e9)
    for regressors in (["heat", "double", "one"], ["huge"]):
        assert quick(table, regressors=regressors, departures=ahead).protection.equals(plain)


def test_without_coming_departures_a_level_allows_for_the_spread_of_the_regressors():
    heat = np.random.default_rng(1).normal(30, 8, 600)
    table = capped(heat, 70, days=600).assign(heat=heat.repeat(2))
    table["fare"] = table.fare.replace(80, 20)
    level = quick(table, regressors=["heat"], by_weekday=False).protection.protection[0]
    assert level == pytest.approx(table.sales[table.fare_class == "Y"].quantile(0.9), abs=1)


def test_coming_departures_go_to_their_own_route_or_to_all():
    table = pd.concat([capped([10, 30], 50, route="a"), capped(20, 50, route="b")])
    ahead = coming(route=[" A", "z"])
    advice = quick(table, departures=ahead)
    assert dearest(advice).index.tolist() == ["2025-01-06", *WEEKDAYS] and "no past" in notes(
        advice, "no levels"
    )
    assert dearest(advice).protection.iloc[0] == dearest(quick(table)).protection.iloc[0]
    assert dearest(quick(table, departures=ahead.assign(route="all"))).route.tolist() == list("aabb")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"regressors": ["haet"]}, "sales has no column 'haet'"),
        ({}, {"regressors": ["sales"]}, "known before any booking"),
        ({}, {"regressors": ["heat"], "departures": coming(other=[1])}, "departures has no column 'heat'"),
        ({}, {"regressors": ["heat"], "departures": coming(heat=["hot"])}, "'heat' was a number"),
        ({}, {"regressors": ["fare"], "departures": coming(fare=[1])}, "'fare' differs by class"),
        ({}, {"departures": coming(route=["z"])}, "none of the routes"),
        ({}, {"departures": coming(departure=["soon"])}, "must be dates too"),
        ({"heat": lambda t: t.heat.mask(t.index < 2)}, {"regressors": ["heat"]}, "empty for 2024-01-01"),
        ({"heat": lambda t: t.heat.astype(str)}, {"regressors": ["heat"]}, "400 different values"),
        ({"capacity": 10**6}, {}, "the most is 100,000"),
        ({"fare": np.nan}, {}, "empty cell in the column 'fare'"),
        ({}, {"capacity": 0}, "capacity must be at least 1"),
        ({}, {"by_weekday": "False"}, "by_weekday must be True or False"),
        ({}, {"seasons": "no"}, "seasons must be True or False"),
        ({}, {"jobs": 0}, "jobs must be at least 1"),
        ({}, {"resamples": 5}, "resamples must be at least 20"),
    ],
)
def test_bad_input_is_refused_with_its_cause(weather, change, options, message):
    with pytest.raises(ValueError, match=message):
        quick(weather.assign(**change), **options)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("fare", "200", "'fare' must hold numbers, but holds the text '200'"),
        ("fare", -1, "'fare' must be at least 0"),
        ("sales", -1, "'sales' must be at least 0"),
        ("sales", 0.5, "'sales' must hold whole numbers"),
        ("sold_out", "no", "'sold_out' must hold numbers"),
        ("capacity", None, "'capacity' must be finite"),
    ],
)
def test_an_impossible_value_is_an_error_and_not_a_route_left_out(column, value, message):
    table = pd.concat([capped(20, 24, route="a"), capped(20, 24, route="b")], ignore_index=True)
    table = table.astype({column: object})
    table.loc[0, column] = value
    with pytest.raises(ValueError, match=message):
        quick(table)


def test_a_bug_is_not_taken_for_a_refusal(monkeypatch):
    monkeypatch.setattr("rmlib.advice._routes.tables.audit", lambda history: int("a bug"))
    with pytest.raises(ValueError, match="^invalid literal"):
        quick(capped(20, 24))


def test_a_generator_seeds_the_ranges():
    assert_same(*(quick(capped(20, 24), seed=np.random.default_rng(1)) for _ in range(2)))


def test_the_summary_has_each_classs_booking_limit():
    advice = quick(capped(20, 24))
    rows = advice.summary().loc["all"].loc["Friday"]
    assert rows.booking_limit.to_dict() == {"Y": 100, "M": 100 - dearest(advice).protection["Friday"]}
    assert "Sunday" in repr(advice)


def test_no_capacity_is_ever_assumed():
    with pytest.raises(ValueError, match="set capacity"):
        quick(capped(20, 24).drop(columns="capacity"))


@settings(max_examples=20)
@given(
    means=st.lists(st.sampled_from([0, 0.3, 3, 12, 60]), min_size=1, max_size=4),
    days=st.sampled_from([7, 12, 30]),
    capacity=st.sampled_from([1, 8, 40]),
    seed=st.integers(0, 99),
)
def test_any_history_gives_nested_levels_inside_their_ranges(means, days, capacity, seed):
    rng, count = np.random.default_rng(seed), len(means)
    fares = dict(zip("ABCD", np.sort(rng.choice([50, 100, 300], count))[::-1], strict=False))
    past = np.sort(rng.integers(0, capacity + 1, (rng.choice([1, days]), count - 1)))
    advice = quick(book(rng.poisson(means, (days, count)), fares, capacity, past))
    for _, rows in advice.protection.groupby("segment"):
        assert len(rows) == count and rows.protection.is_monotonic_increasing
        assert ((rows.low >= 0) & (rows.low <= rows.protection) & (rows.protection <= rows.high)).all()
        assert rows.high.iloc[-1] == capacity >= rows.high.max()
        assert rows.booking_limit.tolist() == [capacity, *(capacity - rows.protection[:-1])]
    assert advice.protection.identified.all() == advice.unknowns.empty
    assert advice.demand["mean"][advice.demand.identified].notna().all()
