"""Traps that lie between the file and the levels."""

import numpy as np
import pytest
from support.simulated_sales import book

import rmlib
from rmlib.advice.routes import advise
from rmlib.files.sales import read_departures

FARES = {"F": 900, "M": 200}


def quick(path, **options):
    return advise(rmlib.read_sales(path, **options), by_weekday=False, resamples=20)


def test_nested_booking_limits_reveal_the_dearest_classs_sell_outs(tmp_path):
    table = book(np.random.default_rng(0).poisson([20, 82], (120, 2)), FARES, 100, [19])
    limits = table.drop(columns=["sold_out", "available"]).assign(booking_limit=np.tile([100, 81], 120))
    limits.to_csv(tmp_path / "sales.csv", index=False)
    advice = quick(tmp_path / "sales.csv")
    assert advice.classes.sold_out[0] == table.sold_out[::2].sum() > 30
    assert advice.protection.equals(advise(table, by_weekday=False, resamples=20).protection)


def test_an_error_cell_is_refused_only_in_a_regressor_that_is_used():
    table = book(np.random.default_rng(0).poisson([20, 82], (40, 2)), FARES, 100, [19])
    sales = rmlib.read_sales(table.assign(searches=["90", "90", "#N/A", *["100"] * 77]))
    assert advise(sales, resamples=20).routes.fits[0]
    with pytest.raises(ValueError, match="row .*searches.*#N/A"):
        advise(sales, regressors=["searches"])


def test_rows_without_sales_that_an_export_left_out_are_never_dropped_in_silence(tmp_path):
    table = book(np.random.default_rng(0).poisson([0.5, 30], (400, 2)), FARES, 60, [10])
    table[table.sales > 0].to_csv(path := tmp_path / "sales.csv", index=False)
    with pytest.raises(ValueError, match="missing"):
        quick(path)
    assert quick(path, missing="zero").demand["mean"][0] == pytest.approx(0.5, abs=0.08)
    assert quick(path, missing="closed").classes.closed[0] == (table.sales == 0).sum()


@pytest.mark.parametrize(
    ("past", "ahead"),
    [(["no", "fair"], ["no"]), (["1.5", "2", "3+"], ["1.5", "2"]), (["Fair", "none"], ["fair"])],
)
def test_a_coming_category_is_recognised_however_its_own_file_is_read(tmp_path, past, ahead):
    kind = np.arange(120) % len(past)
    demands = np.random.default_rng(0).poisson(np.column_stack([10 + 20 * kind, np.full(120, 50)]))
    table = book(demands, FARES, 100, [70]).assign(event=np.array(past)[kind].repeat(2))
    table.to_csv(tmp_path / "sales.csv", index=False)
    rows = "".join(f"{day},{event}\n" for day, event in zip("AB", ahead, strict=False))
    (tmp_path / "coming.csv").write_text(f"departure,event\n{rows}")
    sales, coming = rmlib.read_sales(tmp_path / "sales.csv"), read_departures(tmp_path / "coming.csv")
    advice = advise(sales, regressors=["event"], departures=coming, by_weekday=False, resamples=20)
    assert advice.protection.protection[::2].tolist() == pytest.approx([12, 34][: len(ahead)], abs=2)


def test_dates_that_were_read_as_text_stay_names(tmp_path):
    table = book(np.random.default_rng(0).poisson([20, 82], (40, 2)), FARES, 100, [19])
    table.to_csv(path := tmp_path / "sales.csv", index=False)
    assert set(advise(rmlib.read_sales(path, date_order="text"), resamples=20).protection.segment) == {"all"}
