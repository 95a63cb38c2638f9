import pandas as pd
import pytest

SMALL = {
    "sample_sizes": [12, 150],
    "correlations": [-0.3, 0.7],
    "replications": 20,
    "capacity": 70,
    "booking_limit": 55,
    "roomy_capacity": 110,
    "roomy_booking_limit": 80,
    "full_coefficients": [15, 10],
    "discount_coefficients": [50, 30],
    "full_sd": 8,
    "discount_sd": 20,
    "regressor_ranges": [[0, 1]],
    "seed": 1,
}


@pytest.fixture(scope="module")
def whole(run_cells):
    return run_cells("02", **SMALL)


def test_the_trials_recover_another_model(whole):
    runs = pd.read_csv(whole / "tables/every_run.csv").query("n == 150 and censoring == 'high'")
    truth = {"beta0": 15, "beta1": 10, "alpha0": 50, "alpha1": 30, "tau": 8, "sigma": 20}
    for rho, part in runs.groupby("correlation"):
        assert len(part) == 20
        for name, value in (truth | {"rho": rho}).items():
            assert abs(part[name].mean() - value) < 4 * part[name].sem()


def test_failed_fits_are_counted_and_explained(whole):
    trials, failed, runs = (
        pd.read_csv(whole / f"tables/{n}.csv") for n in ("trials", "failed_fits", "every_run")
    )
    assert trials["failed fits"].sum() == len(failed) > 0
    assert len(failed) + (runs.censoring != "0%").sum() == 20 * len(trials)
    assert set(failed.n) == {12} and failed.reason.str.contains("sold out|sell out|converge").all()
    first = trials.query("n == 12 and correlation == 0.7 and censoring == 'high'")["failed fits"].item()
    assert pd.read_csv(whole / "summary.csv").failed_percent.item() == pytest.approx(100 * first / 20)


def test_a_failed_fit_is_not_usable(whole):
    failed = pd.read_csv(whole / "tables/trials.csv").groupby(["n", "censoring"])["failed fits"].sum()
    usable = pd.read_csv(whole / "tables/quality.csv").set_index(["n", "censoring"])["usable %"]
    assert (usable + 100 * failed / 40 <= 100 + 1e-9).all()
    assert usable[12, "high"] < usable[150, "high"]


def test_only_what_ignores_the_parameters_is_scored(whole):
    verdicts = pd.read_csv(whole / "scorecard.csv").groupby("item").verdict.agg(set)
    fixed = ["Appendix A", "Section 5.2", "Section 5.3.3", "Section 5.5"]
    assert all(found == {"holds"} for found in verdicts[fixed])
    assert all(found == {"not applicable"} for found in verdicts.drop(fixed))


def test_the_experiment_alone_repeats_its_part_of_the_whole(whole, run_notebook):
    alone = run_notebook(
        "02", **SMALL | {"sample_sizes": [150], "correlations": [0.7], "experiment_only": True}
    )
    summary = pd.read_csv(alone / "summary.csv").iloc[0]
    losses = pd.read_csv(whole / "tables/revenue_lost.csv").query("n == 150")["revenue lost %"]
    ours = [summary[f"{method}_loss_percent"] for method in ("naive", "separate", "joint")]
    assert ours == pytest.approx(list(losses))
    assert 0 <= summary.joint_loss_percent < summary.separate_loss_percent < summary.naive_loss_percent
    assert summary.joint_discount_rmse < summary.naive_discount_rmse / 3
    assert not (alone / "figures").exists()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"booking_limit": 146}, "booking_limit must be at most capacity"),
        ({"roomy_capacity": 100}, "roomy_booking_limit"),
        ({"sample_sizes": [100, 50]}, "sample_sizes must rise"),
        ({"sample_sizes": [5]}, "sample_sizes must be at least 10"),
        ({"correlations": [1]}, "correlations must be at most"),
        ({"correlations": [0.5, 0.5]}, "repeats"),
        ({"replications": 20_000}, "at most 5,000,000"),
        ({"full_sd": 0}, "full_sd"),
        ({"full_coefficients": [1, 2]}, "full_coefficients needs an intercept and a slope"),
        ({"discount_coefficients": [-500, 0, 0]}, "discount_coefficients gives mean demands"),
        ({"regressor_ranges": [[1, 1], [4, 14]]}, "regressor_ranges must rise"),
        ({"regressor_ranges": [0.2, 0.6]}, "regressor_ranges needs at least 2"),
    ],
)
def test_impossible_parameters_are_refused(check_parameters, change, message):
    with pytest.raises(ValueError, match=message):
        check_parameters("02", **change)
