import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rmlib import read_offers, risk_ratio
from rmlib.estimation.offers_simulation import simulate_sales
from rmlib.report import example
from rmlib.report.check import ParameterError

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


def test_thousands_of_instances_with_prices_that_always_rise(run_notebook, tmp_path):
    offers = offers_at([50, 75, 100], 2000)
    offers.rename(columns={"instance": "Flight"}).to_csv(
        path := tmp_path / "offers.csv", sep=";", index=False
    )
    folder = run_notebook("07", offers_file=path, columns={"Flight": "instance"}, capacity=5, resamples=40)
    summary, text = results(folder)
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
    assert len(text) < 8000

    chances = pd.read_csv(folder / "tables/purchase_probabilities.csv")
    assert chances["product"].tolist() == ["'" + NAME] * 3
    assert chances["probability"].tolist() == pytest.approx(
        1 / (1 + np.exp(0.04 * chances["price"] - 3.5)), abs=0.03
    )
    assert {png.stem for png in folder.glob("figures/*.png")} == {"market", "offer_plan", "fit"}


def test_two_prices_give_no_number_but_an_experiment(run_notebook, tmp_path):
    offers_at([50, 100], 20).to_csv(path := tmp_path / "offers.csv", index=False)
    folder = run_notebook("07", offers_file=path, capacity=50)
    summary, text = results(folder)
    assert not summary["identified"]
    assert summary[["market_mean", "lost_share", "expected_revenue"]].isna().all()
    assert pd.read_csv(folder / "tables/market_size.csv")["market_size"].isna().tolist() == [True] * 20
    assert "cannot tell the size of the market" in text
    assert "try three prices or more" in text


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


def test_the_likelihood_on_request_and_a_wrong_total(run_notebook, tmp_path):
    (path := tmp_path / "offers.csv").write_text(example("offers.csv").read_text() + "Total,,,,,5\n")
    folder = run_notebook("07", offers_file=path, method="likelihood", experiment_only=True, resamples=40)
    summary, text = results(folder)
    fit = risk_ratio(read_offers(path), method="likelihood", bootstrap=40)
    assert summary[["market_mean", "market_low", "market_high"]].tolist() == pytest.approx(
        fit.summary.loc["market_mean"].tolist()
    )
    assert "add up to 11,196" in text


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
