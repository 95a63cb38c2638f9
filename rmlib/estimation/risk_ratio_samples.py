"""The risk ratio on many samples of one table: replications of an experiment, and the bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rmlib import _checks as checks
from rmlib._checks import Bools, Floats
from rmlib.estimation._choice.estimator import ENDLESS, FINITE, SATURATED, Estimator
from rmlib.estimation._choice.offers import as_arrays
from rmlib.estimation.logit import probabilities

__all__ = ["Replications", "replicate_risk_ratio"]

#: With fewer instances to compare offers in, resampling them shows too little of the error.
FEW_INSTANCES = 10


@dataclass(frozen=True, eq=False)
class Replications:
    """Tables with a row for each replication that has an estimate, indexed by its number.

    Attributes
    ----------
    refused
        How many have none, and are left out.
    market
        ``market_mean`` and, with several instances, ``market_sd``.
    coefficients
        As in `RiskRatioFit`.
    weights, probabilities
        A column for each row of `RiskRatioFit.products`, in the order of the table's rows.
    """

    refused: int
    market: pd.DataFrame
    coefficients: pd.DataFrame | None = field(repr=False)
    weights: pd.DataFrame = field(repr=False)
    probabilities: pd.DataFrame = field(repr=False)


def replicate_risk_ratio(
    offers: pd.DataFrame, sales: Any, *, attributes: Sequence[str] = (), method: str = "auto"
) -> Replications:
    """`risk_ratio` for each row of ``sales``, shaped (replications, rows of ``offers``), but far faster.

    Examples
    --------
    >>> offers = pd.DataFrame({"instance": 1, "period": [1, 2, 3], "product": "a", "price": [10, 20, 30]})
    >>> fits = replicate_risk_ratio(offers, [[75, 50, 25], [80, 50, 20], [90, 30, 20]])
    >>> fits.refused, fits.market["market_mean"].round(6).tolist()
    (1, [300.0, 300.0])
    """
    data = as_arrays(offers, attributes, with_sales=False)
    sales = checks.numbers("sales", sales, ndim=2, at_least=0).T
    if len(sales) != len(offers) or not sales.size:
        raise ValueError(f"sales must be shaped (replications, {len(offers)}), not {sales.T.shape}")
    estimator = Estimator(data, sales.sum(axis=1), method)
    points, outcomes, moments = [], [], []
    for batch in estimator.batches(sales.shape[1]):
        own = np.ascontiguousarray(sales[:, batch])
        estimates = estimator.solve(own)
        sizes = estimator.market_sizes(estimates.point, own)
        points.append(estimates.point)
        outcomes.append(estimates.outcome)
        moments.append(market_moments(sizes, np.ones_like(sizes)))
    kept = np.flatnonzero(np.concatenate(outcomes) == FINITE)
    point = np.hstack(points)[:, kept]

    def table(values: Floats, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(values.T, pd.Index(kept, name="replication"), columns)

    order, market = np.argsort(data.item_row), np.hstack(moments)[:, kept]
    rows = offers.index[data.item_row[order]]
    utilities = estimator.z @ point
    return Replications(
        refused=sales.shape[1] - len(kept),
        market=table(market, ["market_mean", "market_sd"][: len(market)]),
        coefficients=(
            table(estimator.coefficients(point), ["intercept", *data.names]) if estimator.identified else None
        ),
        weights=table(np.exp(utilities.clip(max=700))[order], rows),
        probabilities=table(probabilities(data.item_offer, utilities)[0][order], rows),
    )


def market_moments(sizes: Floats, copies: Floats) -> Floats:
    """The mean and, with several instances, the sample deviation."""
    mean = (copies * sizes).mean(axis=0)
    if len(sizes) == 1:
        return mean[None]
    return np.array([mean, np.sqrt((copies * (sizes - mean) ** 2).sum(axis=0) / (len(sizes) - 1))])


@dataclass(frozen=True, eq=False)
class Ranges:
    """Each array has a column of lows and one of highs."""

    market: Floats  # the share of customers lost, the mean and, with several instances, the deviation
    items: Floats
    offers: Floats
    resampled: str
    unbounded: int


def bootstrap_ranges(
    estimator: Estimator, point: Floats, fitted: Floats, samples: int, level: float, seed: int
) -> Ranges:
    """Percentile ranges. ``fitted`` are the expected sales by row.

    A sample without a finite fit is not dropped, which would narrow the range just when the data say least.
    It counts at the limit that its fit tends to or, if it has none, against both ends.
    """
    data = estimator.data
    rng = np.random.default_rng(np.random.SeedSequence(seed))
    count = len(data.instances)
    whole = len(np.unique(estimator.cells.instance[estimator.used])) >= FEW_INSTANCES
    parts = []
    for batch in estimator.batches(samples):
        size = batch.stop - batch.start
        sales, copies = data.sales[:, None], np.ones((count, size))
        if whole:
            copies = rng.multinomial(count, np.full(count, 1 / count), size).T.astype(float)
        else:
            sales = rng.poisson(fitted, (size, len(fitted))).T.astype(float)
        estimates = estimator.solve(sales, copies, near=point)
        moments = market_moments(estimator.market_sizes(estimates.point, sales), copies)
        sold = (sales * copies[data.period_instance[data.row_period]]).sum(axis=0) / count
        market = np.vstack([1 - sold / np.maximum(moments[0], 1e-300), moments])
        parts.append((estimates.point, estimates.outcome, market))
    points, outcome, market = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    endless, unknown = outcome == ENDLESS, ~np.isin(outcome, (FINITE, ENDLESS, SATURATED))
    most = np.array([1, np.inf, np.inf])[: len(market), None]

    # Offers are taken some at a time: a million of them by a thousand samples would fill the memory.
    cuts = np.searchsorted(data.item_offer, np.arange(0, data.offer_count, max(1, 500_000 // samples)))
    items, offers = [], []
    for owner, z in zip(np.split(data.item_offer, cuts[1:]), np.split(estimator.z, cuts[1:]), strict=True):
        by_item, by_offer = probabilities(owner - owner[0], z @ points)
        items.append(_central(by_item * ~endless, unknown, 1, level))
        offers.append(_central(by_offer * ~endless, unknown, 1, level))
    return Ranges(
        market=_central(np.where(endless, most, market), unknown, most, level),
        items=np.vstack(items),
        offers=np.vstack(offers),
        resampled="instances" if whole else "sales",
        unbounded=int((outcome != FINITE).sum()),
    )


def _central(values: Floats, unknown: Bools, most: Any, level: float) -> Floats:
    tail = (1 - level) / 2 + 1e-12  # so that rounding does not move an end by a whole sample
    low = np.quantile(np.where(unknown, 0, values), tail, axis=1, method="lower")
    high = np.quantile(np.where(unknown, most, values), 1 - tail, axis=1, method="higher")
    return np.column_stack([low, high])
