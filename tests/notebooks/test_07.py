import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.offers_example import thin_log, without_empty_periods

from rmlib import read_offers, risk_ratio
from rmlib.estimation.offers_simulation import simulate_sales
from rmlib.report import example, plain
from rmlib.report.check import ParameterError
from rmlib.runner._runs.kernel import execute
from rmlib.runner._runs.notebook import find

NAME = "=1+1 <b>x</b> $a_$"


def offers_at(prices, instances):
    plan = pd.DataFrame({"period": range(len(prices)), "product": NAME, "price": prices})
    beta = {"intercept": 3.5, "price": -0.04}
    return simulate_sales(plan, beta, market=stats.norm(125, 20), instances=instances).offers


def results(folder):
    """The summary, and all that the notebook shows."""
    (path,) = folder.glob("*.ipynb")
    outputs = [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    text = "\n".join(output.data["text/plain"] for output in outputs if "data" in output)
    return pd.read_csv(folder / "summary.csv").iloc[0], text


@pytest.fixture
def report_on(run_cells, capsys, tmp_path):
    """Run the notebook on a table, in this process. Gives its folder, its summary and what it shows."""

    def run(offers, **parameters):
        offers.to_csv(path := tmp_path / "offers.csv", sep=";", index=False)
        folder = run_cells("07", offers_file=str(path), resamples=40, **parameters)
        return folder, pd.read_csv(folder / "summary.csv").iloc[0], capsys.readouterr().out

    return run


def test_thousands_of_instances_with_prices_that_always_rise(report_on):
    offers = offers_at([50, 75, 100], 2000)
    renamed = offers.rename(columns={"instance": "Flight"})
    folder, summary, text = report_on(renamed, columns={"Flight": "instance"}, capacity=5)
    sizes = pd.read_csv(folder / "tables/market_size.csv")
    assert list(sizes) == ["instance", "market_size"]
    assert sizes["market_size"].tolist() == pytest.approx(risk_ratio(offers).market_size.tolist())
    assert summary["market_cross_check"] == pytest.approx(risk_ratio(offers, method="likelihood").market_mean)
    assert summary["market_low"] < 125 < summary["market_high"]
    assert summary["market_late_lower"] > summary["market_high"]
    assert summary["expected_revenue"] == pytest.approx(
        5 * 100, abs=0.01
    )  # five seats all go at the top price
    assert "Price moves with the period" in text
    assert "no spare degrees of freedom" in text

    chances = pd.read_csv(folder / "tables/purchase_probabilities.csv")
    assert chances["product"].tolist() == ["'" + NAME] * 3
    assert chances["probability"].tolist() == pytest.approx(
        1 / (1 + np.exp(0.04 * chances["price"] - 3.5)), abs=0.03
    )
    assert {png.stem for png in folder.glob("figures/*.png")} == {"market", "offer_plan", "fit"}


def test_two_prices_give_no_number_but_an_experiment(report_on):
    folder, summary, text = report_on(offers_at([50, 100], 20), capacity=50)
    assert not summary["identified"]
    assert summary[["market_mean", "lost_share", "expected_revenue"]].isna().all()
    assert pd.read_csv(folder / "tables/market_size.csv")["market_size"].isna().tolist() == [True] * 20
    assert "cannot tell the size of the market" in text
    assert "try three prices or more" in text
    assert "purchase_probabilities.csv" not in text


def test_a_log_of_the_days_with_a_booking_is_called_so_first_and_gets_no_plan(report_on):
    whole = thin_log(instances=40)
    whole["period"] = pd.Timestamp("2007-03-01") + pd.to_timedelta(whole["period"], "D")
    _, summary, text = report_on(whole, capacity=5, method="likelihood")
    assert not summary["periods_missing"] and summary["expected_revenue"] > 0

    folder, summary, text = report_on(without_empty_periods(whole), capacity=5, method="likelihood")
    assert summary["periods_missing"] and np.isnan(summary["expected_revenue"])
    assert "Warning. Periods without a sale seem to be missing" in text[:80]
    assert "start by offering" not in text and not list(folder.glob("*/offer_plan*"))
    assert "in the order of their dates" in text and "in the order 2007" not in text


def test_a_fit_that_fails_its_test_gets_no_plan(report_on):
    offers = read_offers(example("offers.csv"))
    offers.loc[offers["period"] == 2, "sales"] *= 2
    folder, summary, text = report_on(offers, capacity=80)
    assert summary["identified"] and not summary["fits"] and not summary["periods_missing"]
    assert text.index("The fit misses the sales") < text.index("customers came to an average instance")
    assert np.isnan(summary["expected_revenue"]) and not list(folder.glob("*/offer_plan*"))


def test_the_warning_names_the_remedy_that_works(report_on):
    offers = read_offers(example("offers.csv"))
    offers.loc[offers["product"] == "Standard", "price"] = 250  # as dear as Flex, and far more popular
    _, summary, text = report_on(offers, capacity=80)
    assert not summary["fits"] and "Start with product" in text and "set to likelihood" not in text
    _, summary, text = report_on(offers, capacity=80, attributes=["product"], method="likelihood")
    assert summary["fits"] and "All products are taken to share those seats" in text


def test_no_file_is_named_when_none_is_written():
    cells = nbformat.reads(find("07").source, 4).cells
    shown = [cell.source for cell in cells if cell.cell_type == "markdown"]
    shown += [
        str(output.get("data", {}).get("text/plain")) for cell in cells for output in cell.get("outputs", [])
    ]
    assert set(re.findall(r"\w+\.csv", " ".join(shown))) == {"offers.csv"}


@pytest.mark.slow
def test_in_a_live_kernel_a_faulty_attribute_gives_one_message_and_no_later_cell_runs(tmp_path):
    offers = offers_at([50, 75, 100], 10).assign(rain=[*range(29), "#N/A"])
    offers.to_csv(path := tmp_path / "offers.csv", index=False)
    notebook = nbformat.reads(find("07").source, 4)
    notebook.cells[1].source += f"\noffers_file = {str(path)!r}\nattributes = ['rain']"
    for cell in notebook.cells:
        cell.metadata.tags = [*cell.metadata.get("tags", []), "raises-exception"]
    executed, _ = execute(nbformat.writes(notebook), {})
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    first, *later = (output.traceback for output in outputs)
    assert len(first) == 1 and "row 31" in first[0] and "#N/A" in first[0]
    assert later and all(message.startswith("Not run.") for (message,) in later)


def test_the_experiment_alone_finds_the_example_s_truth(run_notebook):
    folder = run_notebook("07", experiment_only=True, late_change=0.1, resamples=200)
    summary, text = results(folder)
    truth = pd.read_csv(example("offers_truth.csv"))["market_size"].mean()
    assert summary["market_low"] < truth < summary["market_high"]
    assert summary["market_late_lower"] < summary["market_mean"] < summary["market_late_higher"]
    sizes = pd.read_csv(folder / "tables/market_size.csv")["market_size"]
    expected = risk_ratio(read_offers(example("offers.csv"))).market_size
    assert sizes.tolist() == pytest.approx(expected.tolist(), rel=1e-12)
    assert summary["estimators_disagree"]
    assert "disagree by more than their sampling error" in text
    assert "Warning" not in text
    assert not list(folder.glob("figures/*"))


def test_the_likelihood_an_encoding_and_the_reader_s_notes_in_the_experiment_alone(run_notebook, tmp_path):
    content = (
        "Spring sales\n" + example("offers.csv").read_text().replace("Saver", "Эконом") + "Total,,,,,5\n"
    )
    (path := tmp_path / "offers.csv").write_text(content, encoding="cp1251")
    folder = run_notebook(
        "07",
        offers_file=path,
        encoding="cp1251",
        capacity=500,
        method="likelihood",
        experiment_only=True,
        resamples=40,
    )
    offers = read_offers(path, encoding="cp1251")
    summary, text = results(folder)
    fit = risk_ratio(offers, method="likelihood", bootstrap=40)
    assert summary[["market_mean", "market_low", "market_high"]].tolist() == pytest.approx(
        fit.summary.loc["market_mean"].tolist()
    )
    assert text.index("add up to 11,196") < text.index("customers came to an average instance")
    assert "start by offering Эконом" in text
    saved = " ".join(pd.read_csv(folder / "tables/notes.csv")["note"])
    assert len(offers.attrs["notes"]) > 1
    assert all(note in saved and plain(note) in text for note in offers.attrs["notes"])


@pytest.mark.parametrize(
    "name, value",
    [
        ("offers_file", "absent.csv"),
        ("capacity", 0),
        ("method", "guess"),
        ("late_change", 1),
        ("resamples", 5),
    ],
)
def test_impossible_parameters(check_parameters, name, value):
    with pytest.raises(ParameterError, match=name):
        check_parameters("07", **{name: value})
