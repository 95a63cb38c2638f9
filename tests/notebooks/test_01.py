import pandas as pd
import papermill
import pytest
from scipy import stats

import rmlib

FARES, MEANS, DEVIATIONS = [950, 620, 455, 310, 180], [12, 0, 30, 38, 55], [4, 0, 0, 9, 20]


def test_five_classes_with_certain_and_absent_demand(run_notebook):
    out = run_notebook(
        "01", fares=FARES, means=MEANS, deviations=DEVIATIONS, capacity=120, correlations=[-0.3], seed=3
    )
    best = rmlib.optimal_protection(FARES, stats.norm(MEANS, DEVIATIONS), 120)
    assert pd.read_csv(out / "tables" / "protection.csv")["optimal"].tolist() == best.tolist()
    verdicts = pd.read_csv(out / "scorecard.csv").groupby("item")["verdict"].agg(set)
    assert verdicts["Table 2.1"] == verdicts["Table 3.1"] == {"not applicable"}
    assert verdicts["Section 2.5, counterexample"] == {"match"}
    assert verdicts["Equation 3.34"] == {"fails"}
    assert {path.suffix for path in (out / "figures").glob("figure_3_1.*")} == {".png", ".pdf", ".csv"}
    assert b"/Type3" not in (out / "figures" / "seat_values.pdf").read_bytes()


def test_the_experiment_alone_gives_littlewood_for_two_classes(run_notebook):
    out = run_notebook("01", fares=[100, 60], means=[30, 70], deviations=[11.5, 26.5], experiment_only=True)
    (summary,) = pd.read_csv(out / "summary.csv").to_dict("records")
    assert (summary["protection_1"], summary["emsr_a_loss_percent"]) == (27, 0)
    assert summary["limit_at_last_correlation"] < 73
    assert set(pd.read_csv(out / "scorecard.csv")["verdict"]) == {"not applicable"}
    assert not (out / "figures").exists()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"fares": "[1, 0.5, 0.2]"}, "use -y"), ({"capacty": 90}, "Did you mean 'capacity'")],
)
def test_plain_papermill_is_stopped_by_the_notebooks_own_check(run_notebook, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        run_notebook("01", **parameters)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"fares": [0.5, 0.7, 1]}, "dearest to the cheapest"),
        ({"means": [40, 60]}, "have 3, 2 and 3"),
        ({"deviations": [1, 2, -3]}, "deviations must be at least 0, not -3"),
        ({"capacity": 0}, "capacity must be at least 1"),
        ({"correlations": [1.5]}, "correlations must be at most"),
    ],
)
def test_impossible_parameters_are_refused(check_parameters, parameters, message):
    with pytest.raises(ValueError, match=message):
        check_parameters("01", **parameters)
