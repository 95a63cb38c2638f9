"""How often the range that notebook 07 gives for the mean market holds the truth.

The offers are those of the simulated example, and their sales are drawn afresh 200 times from its true model.
Each draw is fitted by both estimators with the notebook's 1,000 resamples. The truth is the mean number of
customers who came to that draw's instances.
"""

import pandas as pd
from harness import Result, main
from scipy import stats

from rmlib import read_offers
from rmlib.advice.market import MarketStudy
from rmlib.estimation.offers_simulation import simulate_sales
from rmlib.report import example


def run() -> list[Result]:
    plan = read_offers(example("offers.csv")).drop(columns="sales")
    model = pd.read_csv(example("offers_truth.csv")).iloc[0]
    beta = {"intercept": model["intercept"], "price": model["slope"]}
    rows = []
    for seed in range(200):
        draw = simulate_sales(plan, beta, market=stats.norm(200, 35), seed=seed)
        paper, likelihood = (
            MarketStudy(draw.offers, method=m, bootstrap=1000) for m in ("auto", "likelihood")
        )
        truth = draw.market_size.mean()
        for name, fit in (
            ("risk ratio", paper.fit),
            ("likelihood", likelihood.fit),
            ("both", paper.spanning(likelihood)),
        ):
            assert fit is not None
            estimate, low, high = fit.summary.loc["market_mean"]
            rows.append((name, estimate / truth - 1, low <= truth <= high))
    means = pd.DataFrame(rows, columns=["range", "bias", "covered"]).groupby("range").mean()
    detail = "; ".join(
        f"{name} alone {means['covered'][name]:.1%}, bias {means['bias'][name]:+.1%}"
        for name in ("risk ratio", "likelihood")
    )
    return [
        Result(
            "share of notebook 07's ranges that hold the truth",
            means["covered"]["both"],
            at_least=0.9,
            detail=detail,
        )
    ]


if __name__ == "__main__":
    main(run)
