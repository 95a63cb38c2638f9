import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from support.buy_up_reference import cut_poisson, listing

from rmlib import BuyUpModel, Scenario
from rmlib.report._notebook.shipped import NOTEBOOKS

OTHER_FLIGHT = {
    "capacity": 12,
    "discount_fare": 55,
    "full_fare": 100,
    "demand_means": [[4, 3], [14, 3]],
    "largest_demands": [20, 8],
    "buy_ups": [0.1, 0.4, 0.8],
    "true_demand": 2,
    "true_buy_up": 0.4,
    "demand_prior": [0.9, 0.1],
    "buy_up_prior": [0.2, 0.2, 0.6],
    "periods": 4,
    "paths": 2000,
}


def true_revenues():
    truth = Scenario(discount=cut_poisson(14, 20), full=cut_poisson(3, 8), buy_up=0.4)
    model = BuyUpModel([truth], capacity=12, discount_fare=55, full_fare=100)
    return np.array([listing(model, limit, False)[1][0] for limit in range(13)])


def run_simulations(**parameters):
    """Run the cells in this process, less the tables and propositions, which keep their own settings."""
    names, skipping = {}, False
    for cell in nbformat.read(NOTEBOOKS / "05_luo_guo_wang_softmax.ipynb", 4).cells:
        if cell.cell_type == "markdown":
            skipping = "### Tables 1 and 2" in cell.source or (skipping and "## 6." not in cell.source)
        elif not skipping or cell.source.startswith("# experiment"):
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= parameters


@pytest.mark.slow
def test_another_flight_with_a_policy_of_ones_own(tmp_path, monkeypatch):
    monkeypatch.setattr("rmlib.report._notebook.page.render", lambda figure, format: b"")  # half of the time
    (tmp_path / "mine.py").write_text("def always_two(seen):\n    return 2\n")
    out, policy = tmp_path / "out", f"{tmp_path / 'mine.py'}:always_two"
    with plt.rc_context():
        run_simulations(**OTHER_FLIGHT, policy=policy, seed=3, output_dir=str(out))

    (summary,) = pd.read_csv(out / "summary.csv").to_dict("records")
    revenues = true_revenues()
    assert summary["clairvoyant_limit"] == 1 + revenues[1:].argmax()
    assert summary["own_policy_lost"] == pytest.approx(4 * (revenues[1:].max() - revenues[2]))
    assert summary["own_lead_over_softmax"] == pytest.approx(
        summary["softmax_lost"] - summary["own_policy_lost"]
    )
    curves = pd.read_csv(out / "figures" / "figure_5b.csv")
    assert set(curves.policy) == {"myopic", "SoftMax", "stock-less SoftMax", "own policy"}

    scores = pd.read_csv(out / "scorecard.csv")
    assert set(scores[scores.item.str.startswith("Figure")].verdict) == {"not applicable"}
    faster = scores[scores.entry.str.startswith("faster than")]
    assert faster.entry.str.split(", ").str[-1].value_counts().to_dict() == {"by settling": 6, "by area": 6}
    assert set(faster.basis) == {"inferred convention"}


def test_the_experiment_alone_when_softmax_is_cold(run_notebook):
    out = run_notebook("05", paths=10_000, temperature=1e-6, experiment_only=True)
    (summary,) = pd.read_csv(out / "summary.csv").to_dict("records")
    assert (summary["clairvoyant_limit"], round(summary["clairvoyant_revenue"], 2)) == (87, 83_077.14)
    assert summary["softmax_lost"] == pytest.approx(summary["myopic_lost"], rel=1e-3)
    assert summary["thompson_lost"] < summary["myopic_lost"]
    assert [path.name for path in (out / "figures").glob("*.png")] == ["figure_4a.png"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"discount_fare": 1300}, "discount_fare must be at most full_fare"),
        ({"demand_prior": [0.5, 0.2, 0.2]}, "demand_prior must sum to one"),
        ({"buy_up_prior_b": [1]}, "buy_up_prior_b needs one entry for each"),
        ({"buy_up_prior": [0, 1]}, "gives the truth no chance"),
        ({"demand_means": [20, 30]}, "a pair in demand_means"),
        ({"demand_means": [[20, 30], [20, -1], [80, 30]]}, "a pair in demand_means"),
        ({"true_demand": 4}, "true_demand must be at most 3"),
        ({"true_buy_up": 0.3}, "true_buy_up must be one of buy_ups"),
        ({"temperature": 0}, "temperature must be at least"),
        ({"paths": 1e12}, "paths must be at most"),
        ({"policy": "nowhere.py:mine"}, "does not exist"),
    ],
)
def test_impossible_parameters_are_refused(check_parameters, change, message):
    with pytest.raises(ValueError, match=message):
        check_parameters("05", **change)
