import pandas as pd
import pytest
from scipy import stats

from rmlib.report.check import ParameterError


def test_a_small_run_with_another_demand(run_cells):
    changes = {"demand_family": "poisson", "demand_parameters": [12], "fare_ratio": 0.3, "discount_mean": 25}
    folder = run_cells("03", **changes, support=40, capacity=35, start=5, flights=1000, paths=12)
    summary = pd.read_csv(folder / "summary.csv").iloc[0]
    assert summary["best_protection"] == stats.poisson(12).ppf(0.7) == 14
    assert summary["maximum_entropy_plus_1_protection"] == pytest.approx(15, abs=0.2)
    assert summary["true_demand_regret"] < summary["true_demand_plus_1_regret"]

    verdicts = pd.read_csv(folder / "scorecard.csv").groupby("item")["verdict"].agg(set)
    for item in ("Equation 6", "Table 1", "Proposition 1", "Lemma 1", "Lemma 3", "Lemma 4"):
        assert verdicts[item] == {"holds"}
    assert verdicts["Figure 1"] == verdicts["Theorem 1"] == {"not applicable"}

    # After 500 flights many runs are still a seat off, which the test of the limit must notice.
    assert pd.read_csv(folder / "scorecard.csv", index_col="item").loc["Lemma 2", "ours"] > 0

    figure = pd.read_csv(folder / "figures" / "figure_1.csv")
    assert figure.iloc[0].tolist() == [1] + [5] * 9 and figure["flight"].iloc[-1] == 1000
    support = pd.read_csv(folder / "tables" / "support.csv", index_col="support")
    assert support["mean of the fit"].is_monotonic_increasing and support["regret"].idxmax() == 60


def test_the_experiment_alone_with_a_policy_from_a_file(run_notebook, tmp_path):
    (tmp_path / "mine.py").write_text("def stubborn(seen):\n    return 60\n")
    folder = run_notebook(
        "03", policy=f"{tmp_path}/mine.py:stubborn", experiment_only=True, flights=500, paths=40
    )
    summary = pd.read_csv(folder / "summary.csv").iloc[0]
    # Seats 61 to 65 would each have sold with chance 20/31 down to 16/31, in place of half a fare.
    assert summary["own_policy_regret"] == pytest.approx(500 * (90 / 31 - 2.5))
    expected_gain = summary["maximum_entropy_plus_1_regret"] - summary["own_policy_regret"]
    assert (
        abs(summary["own_policy_gain"] - expected_gain) < 4 * summary["own_policy_gain_standard_error"] < 60
    )
    assert summary["sales_as_demand_protection"] < 62 < summary["maximum_entropy_plus_1_protection"]
    assert len(pd.read_csv(folder / "tables" / "revenue.csv")) == 11
    assert not (folder / "figures").exists()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"fare_ratio": 1}, "fare_ratio"),
        ({"demand_family": "cauchy"}, "demand_family"),
        ({"demand_parameters": [80, 50]}, "least, most"),
        ({"demand_parameters": [50.5, 80]}, "least, most"),
        ({"demand_family": "poisson"}, r"must be \[mean\]"),
        ({"demand_family": "gamma", "demand_parameters": [5, 0]}, "both at least"),
        ({"demand_family": "probabilities", "demand_parameters": [0.5, 0.4]}, "sum to one"),
        ({"capacity": 90}, "start must be at most the capacity"),
        ({"paths": 1}, "paths"),
        ({"flights": 10**7, "paths": 5000}, "flights times paths"),
        ({"policy": "missing.py:name"}, "does not exist"),
    ],
)
def test_refused_parameters(check_parameters, parameters, message):
    with pytest.raises(ParameterError, match=message):
        check_parameters("03", **parameters)
