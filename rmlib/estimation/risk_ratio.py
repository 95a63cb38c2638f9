"""Market size and purchase probabilities from sales alone (Talluri 2009, section 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rmlib import _checks as checks
from rmlib.errors import NotIdentifiedError
from rmlib.estimation._choice.estimator import FINITE, REASONS, Estimator
from rmlib.estimation._choice.offers import add_up, as_arrays
from rmlib.estimation.logit import probabilities
from rmlib.estimation.risk_ratio_samples import bootstrap_ranges

__all__ = ["RiskRatioFit", "risk_ratio"]

MAX_BOOTSTRAP = 100_000


@dataclass(frozen=True, eq=False)
class RiskRatioFit:
    """What `risk_ratio` finds. Columns ``low`` and ``high`` are there only after a bootstrap.

    Attributes
    ----------
    method
        "least_squares", "min_max" or "likelihood".
    market_size
        The customers who came to each instance, in the periods that the table lists.
    market_mean, market_sd
        Their mean and sample deviation, with the estimates' noise. One instance has no deviation: None.
    coefficients
        "intercept", "price" and the attributes, beside a no-purchase weight of 1. None if the offers vary
        too little to separate them; weights, probabilities and market sizes are still determined.
    objective
        The least sum of squares, objective (7), or minus the mean log-likelihood of a sale.
    spare_degrees
        Independent ratios less the unknowns fitted to them. With 0, the fit cannot show that it is wrong.
    unused_periods
        Periods that enter no ratio: their offer sold nothing in their rate group, or no other offer did.
        Their sales still count towards the market size.
    summary
        Rows ``lost_share`` (of customers, who bought nothing), ``market_mean`` and ``market_sd``; columns
        ``estimate, low, high``. A ``high`` is infinite if the data set no bound.
    offers
        A row for each distinct set of prices and attributes, indexed by ``offer``: ``periods, sales,
        probability`` (of any purchase), ``low, high``.
    products
        A row for each product of each offer, indexed by the table's first row that shows it: ``offer,
        product, price, weight`` (as `choice_control` takes it), ``probability, low, high``.
    periods
        A row for each period: ``instance, period, offer, duration, sales, fitted`` (the rate group's sales,
        shared out as the model expects), ``probability, customers, used``.
    resampled
        What the bootstrap drew afresh: "instances", or "sales" if there were too few. None without one.
    unbounded_samples
        Bootstrap samples without a finite fit. They widen the ranges.
    """

    method: str
    market_mean: float
    market_sd: float | None
    spare_degrees: int
    unused_periods: int
    market_size: pd.Series = field(repr=False)
    coefficients: pd.Series | None = field(repr=False)
    objective: float = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    offers: pd.DataFrame = field(repr=False)
    products: pd.DataFrame = field(repr=False)
    periods: pd.DataFrame = field(repr=False)
    resampled: str | None = field(repr=False)
    unbounded_samples: int = field(repr=False)


def risk_ratio(
    offers: pd.DataFrame,
    *,
    attributes: Sequence[str] = (),
    method: str = "auto",
    bootstrap: int = 0,
    level: float = 0.9,
    seed: int = 0,
) -> RiskRatioFit:
    """Estimate the market when customers who do not buy are never seen (Talluri 2009, eqs. 6 and 7).

    If customers arrive at one rate in periods i and j, the market size cancels from the ratio of their sales
    per unit of time. So the mean log of that ratio, l_ij, estimates L_ij = log(p_i / p_j), where p is the
    logit model's chance of a purchase. Once p is fitted, a period's m sales stand for m / p customers.

    Periods of a rate group that make the same offer are pooled. Each offer is compared with all others of
    its group; in a table with over 500,000 such ratios, with six of them.

    Parameters
    ----------
    offers
        A row for each product on offer in a period, zero sales included: ``instance, period, product, price,
        sales``. Optional: ``duration`` (by default all equal), and ``rate_group``, which marks the periods
        of an instance that share an arrival rate (by default all).
    attributes
        Numeric columns that enter the utility beside the price. A product's name does not.
    method
        "least_squares" is Case 1: the logit model from the buyers' choices, then the w_0 that minimises
        the sum of (L_ij - l_ij)^2. "min_max" is Case 2, for one product at a time: the coefficients that
        minimise the largest (L_ij - l_ij)^2. "likelihood" is not in the paper: it maximises the likelihood
        given each rate group's total, and is the better choice when sales are thin or prices seldom recur.
        "auto" takes the first if any period offers several products, and otherwise the second. But where
        min-max would fit noise, with over 12 prices and each pair seen under 30 times, it takes the third.
    bootstrap, level, seed
        The number of bootstrap samples, and the share of them that a range covers. Whole instances are
        resampled. With fewer than ten, sales are drawn afresh from the fitted model.

    Raises
    ------
    NotIdentifiedError
        For a single offer set, two prices offered one at a time, sales with no finite fit, or sales of one
        product at a time that rise with its price.

    Examples
    --------
    >>> offers = pd.DataFrame({"instance": "May", "period": [1, 2, 3], "product": "seat"})
    >>> fit = risk_ratio(offers.assign(price=[50, 75, 100], sales=[75, 50, 25]))
    >>> fit.method, fit.market_size.round(6).to_dict(), fit.offers["probability"].round(6).tolist()
    ('min_max', {'May': 300.0}, [0.75, 0.5, 0.25])
    """
    bootstrap = checks.whole("bootstrap", bootstrap, at_most=MAX_BOOTSTRAP)
    level, seed = checks.number("level", level, above=0, below=1), checks.whole("seed", seed)
    if 0 < bootstrap < (fewest := round(2 / (1 - level))):
        raise ValueError(f"bootstrap must be 0, or at least {fewest} for level {level:g}, not {bootstrap}")
    data = as_arrays(offers, attributes)
    estimator = Estimator(data, data.sales, method)
    estimates = estimator.solve(data.sales[:, None])
    if estimates.outcome[0] != FINITE:
        raise NotIdentifiedError(REASONS[estimates.outcome[0]])

    utilities = estimator.z @ estimates.point[:, 0]
    item_buys, offer_buys = probabilities(data.item_offer, utilities)
    sales, buys = add_up(data.row_period, data.sales), offer_buys[data.period_offer]
    customers = sales / np.maximum(buys, 1e-100)
    sizes = add_up(data.period_instance, customers)
    exposure = np.maximum(add_up(data.period_group, data.duration * buys), 1e-300)
    arrivals = data.duration * (add_up(data.period_group, sales) / exposure)[data.period_group]
    used = estimator.used[estimator.cells.of_period]

    totals = {"lost_share": 1 - sales.sum() / sizes.sum(), "market_mean": float(sizes.mean())}
    if len(sizes) > 1:
        totals["market_sd"] = float(sizes.std(ddof=1))
    summary = pd.DataFrame({"estimate": list(totals.values())}, list(totals))
    by_offer = pd.DataFrame(
        {
            "periods": np.bincount(data.period_offer),
            "sales": add_up(data.period_offer, sales),
            "probability": offer_buys,
        },
        pd.RangeIndex(data.offer_count, name="offer"),
    )
    by_product = pd.DataFrame(
        {
            "offer": data.item_offer,
            "product": offers["product"].array[data.item_row],
            "price": data.x[:, 0],
            "weight": np.exp(utilities.clip(max=700)),
            "probability": item_buys,
        },
        offers.index[data.item_row],
    )
    by_period = pd.DataFrame(
        {
            "instance": offers["instance"].array[data.period_row],
            "period": offers["period"].array[data.period_row],
            "offer": data.period_offer,
            "duration": data.duration,
            "sales": sales,
            "fitted": arrivals * buys,
            "probability": buys,
            "customers": customers,
            "used": used,
        }
    )
    ranges = None
    if bootstrap:
        fitted = arrivals[data.row_period] * item_buys[data.row_item]
        ranges = bootstrap_ranges(estimator, estimates.point[:, 0], fitted, bootstrap, level, seed)
        for table, bounds in (summary, ranges.market), (by_offer, ranges.offers), (by_product, ranges.items):
            table["low"], table["high"] = bounds.T

    coefficients = pd.Series(estimator.coefficients(estimates.point)[:, 0], ["intercept", *data.names])
    return RiskRatioFit(
        method=estimator.method,
        market_mean=totals["market_mean"],
        market_sd=totals.get("market_sd"),
        spare_degrees=estimator.spare_degrees,
        unused_periods=int((~used).sum()),
        market_size=pd.Series(sizes, data.instances, name="market_size"),
        coefficients=coefficients if estimator.identified else None,
        objective=float(estimates.objective[0]),
        summary=summary,
        offers=by_offer,
        products=by_product,
        periods=by_period,
        resampled=ranges.resampled if ranges else None,
        unbounded_samples=ranges.unbounded if ranges else 0,
    )
