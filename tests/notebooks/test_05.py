import numpy as np
import pandas as pd
import pytest
from buy_up_reference import cut_poisson, listing

from rmlib import BuyUpModel, Scenario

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


def test_another_flight_with_a_policy_of_ones_own(run_notebook, tmp_path):
    (tmp_path / "mine.py").write_text("def always_two(seen):\n    return 2\n")
    out = run_notebook("05", **OTHER_FLIGHT, policy=f"{tmp_path / 'mine.py'}:always_two", seed=3)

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
    tables = scores[scores.item.str.startswith("Table")].verdict.value_counts()
    assert (tables["match"], tables["differs"]) == (81, 35)
    propositions = scores[scores.item.str.startswith("Proposition")]
    assert propositions[propositions.verdict != "holds"].entry.tolist() == ["strictly falls"]
    stakes = pd.read_csv(out / "tables" / "revenue_at_stake.csv")
    assert len(stakes) == 35 and stakes["lost %"].between(0, 0.05, inclusive="neither").all()


def test_the_experiment_alone_when_softmax_is_cold(run_notebook):
    out = run_notebook("05", paths=20_000, temperature=1e-6, experiment_only=True)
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
