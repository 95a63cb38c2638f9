"""The multinomial logit model, and its maximum likelihood given a purchase (Talluri 2009, section 2.1.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rmlib import _checks as checks
from rmlib._checks import Bools, Floats, Ints
from rmlib.errors import NotIdentifiedError
from rmlib.estimation._choice.offers import Offers, add_up, as_arrays

__all__ = ["LogitFit", "choice_probabilities", "fit_logit"]

#: With less information than this for each sale, in some direction, the likelihood is flat.
FLAT = 1e-10

NO_CHOICES = (
    "No sale was made while products that differ in price or attributes were on offer together, so the "
    "sales show no choice between products. Offer at least two such products side by side. If products of "
    "one price differ in appeal, name columns that say how in attributes."
)
ONE_SIDED = (
    "The choices between products have no finite fit: some product was never, or always, chosen over the "
    "others. It takes sales of each, side by side: collect more instances, or bring the prices closer."
)


@dataclass(frozen=True, eq=False)
class LogitFit:
    """A logit model fitted to purchases alone, with the summary of the paper's Table 4.

    Attributes
    ----------
    coefficients, standard_errors
        By attribute. None unless ``identified``.
    identified
        False if the offers vary too little to separate the coefficients. The shares are still determined.
    parameters
        How many combinations of the coefficients the offers determine, K.
    observations
        The purchases made from two or more products.
    null_log_likelihood, log_likelihood
        L(0), with all products equally likely, and L(beta) at the maximum.
    shares
        For each row of the table, the fitted chance that a buyer picks that product.
    """

    identified: bool
    coefficients: pd.Series | None
    standard_errors: pd.Series | None
    parameters: int
    observations: float
    null_log_likelihood: float
    log_likelihood: float
    shares: pd.Series = field(repr=False)

    def summary(self) -> pd.Series:
        """The lines of Table 4."""
        null, best = self.null_log_likelihood, self.log_likelihood
        lines = {
            "observations": self.observations,
            "null log-likelihood": null,
            "log-likelihood": best,
            "likelihood ratio": -2 * (null - best),
            "rho squared": 1 - best / null,
            "adjusted rho squared": 1 - (best - self.parameters) / null,
        }
        return pd.Series(lines)


def choice_probabilities(utilities: Any, *, no_purchase_weight: float = 1.0) -> Floats:
    """The chance that a customer buys each product on offer (Talluri 2009, eq. 1).

        P_j = exp(u_j) / (w_0 + sum of exp(u_i))

    Parameters
    ----------
    utilities
        u_j, with the products of one offer along the last axis.
    no_purchase_weight
        w_0. With 0, the probabilities are those given a purchase.

    Examples
    --------
    >>> choice_probabilities([-0.38, -1.005], no_purchase_weight=0.25).round(4)
    array([0.5261, 0.2816])
    """
    utilities = checks.numbers("utilities", utilities, ndim=None)
    outside = checks.number("no_purchase_weight", no_purchase_weight, at_least=0)
    if utilities.ndim == 0 or not utilities.size:
        raise ValueError(f"utilities must be a list with a number for each product, not {utilities}")
    start = np.log(outside) if outside > 0 else -np.inf
    return np.exp(utilities - np.logaddexp.reduce(utilities, axis=-1, keepdims=True, initial=start))


def fit_logit(offers: pd.DataFrame, *, attributes: Sequence[str] = ()) -> LogitFit:
    """Maximum likelihood for u_j = beta . x_j, given a purchase (Talluri 2009, section 3.2.2).

        L(beta) = sum over rows of sales * log(exp(u_j) / sum over the offer of exp(u_i))

    Parameters
    ----------
    offers, attributes
        As for `risk_ratio`. x_j is the price and the named attributes.

    Examples
    --------
    >>> offers = pd.DataFrame({"instance": 1, "period": 1, "product": ["a", "b"], "price": [70, 200]})
    >>> fit = fit_logit(offers.assign(sales=[2242, 1169]))
    >>> round(fit.log_likelihood, 3), fit.coefficients.round(5).to_dict()
    (-2192.658, {'price': -0.00501})
    """
    data = as_arrays(offers, attributes)
    sales = add_up(data.row_item, data.sales)
    basis = choice_basis(data, sales)
    z = within_offers(data) @ basis
    beta, value, information = maximise_choices(data.item_offer, z, sales[:, None])
    if not is_peak(information)[0]:
        raise NotIdentifiedError(ONE_SIDED)

    size = np.bincount(data.item_offer)[data.item_offer]
    observations = sales[size > 1].sum()
    identified = basis.shape[1] == len(data.names)
    errors = np.sqrt(np.diag(basis @ np.linalg.inv(information[0] * observations) @ basis.T))
    shares = np.exp(log_shares(data.item_offer, z @ beta)[0])[data.row_item, 0]
    return LogitFit(
        identified=identified,
        coefficients=pd.Series(basis @ beta[:, 0], data.names) if identified else None,
        standard_errors=pd.Series(errors, data.names) if identified else None,
        parameters=basis.shape[1],
        observations=float(observations),
        null_log_likelihood=float(-(sales * np.log(size)).sum()),
        log_likelihood=float(value[0] * observations),
        shares=pd.Series(shares, offers.index, name="share"),
    )


def log_shares(item_offer: Ints, utilities: Floats) -> tuple[Floats, Floats]:
    """The log of each item's share of its offer, and the log of each offer's total weight."""
    if item_offer[-1] + 1 == len(item_offer):
        return np.zeros_like(utilities), utilities
    top = np.maximum.reduceat(utilities, np.flatnonzero(np.diff(item_offer, prepend=-1)))
    totals = top + np.log(add_up(item_offer, np.exp(utilities - top[item_offer])))
    return utilities - totals[item_offer], totals


def probabilities(item_offer: Ints, utilities: Floats) -> tuple[Floats, Floats]:
    """The chance of a purchase, by item and by offer, beside a no-purchase weight of 1."""
    shares, totals = log_shares(item_offer, utilities)
    buys = special.expit(totals)
    return np.exp(shares) * buys[item_offer], buys


def within_offers(data: Offers) -> Floats:
    """Each item's attributes less those of its offer's first item."""
    return data.x - data.x[np.searchsorted(data.item_offer, data.item_offer)]


def choice_basis(data: Offers, item_sales: Floats) -> Floats:
    """The directions of beta that the buyers' choices can determine."""
    differences = within_offers(data)
    seen = differences[(add_up(data.item_offer, item_sales) > 0)[data.item_offer]]
    if not seen.any():
        raise NotIdentifiedError(NO_CHOICES)
    basis = whitening(seen[seen.any(axis=1)], data.x)
    if whitening(differences[differences.any(axis=1)], data.x).shape[1] > basis.shape[1]:
        raise NotIdentifiedError(
            "Some products differ in a way that shows only in periods without sales, so their shares are "
            "unknown. Leave out those periods, or that attribute."
        )
    return basis


def whitening(differences: Floats, x: Floats) -> Floats:
    """A matrix that turns differences in ``x`` into uncorrelated columns of size 1, as many as their rank.

    Searching in these coordinates makes every result independent of the units of price.
    """
    size = np.abs(differences).max(axis=0)
    size[size <= 1e-12 * np.abs(x).max(axis=0)] = np.inf  # rounding, not variation
    _, spread, directions = np.linalg.svd(differences / size, full_matrices=False)
    kept = spread > 1e-9 * spread[0]
    return directions[kept].T / spread[kept] * np.sqrt(len(differences)) / size[:, None]


def maximise_choices(item_offer: Ints, z: Floats, sales: Floats) -> tuple[Floats, Floats, Floats]:
    """`climb` for the log-likelihood of one purchase, with ``sales`` by item and sample."""
    sales = sales * (np.bincount(item_offer) > 1)[item_offer, None]
    sales /= np.maximum(sales.sum(axis=0), 1e-300)
    buyers = add_up(item_offer, sales)[item_offer]

    def evaluate(beta: Floats, samples: Ints) -> tuple[Floats, Floats, Floats]:
        logs = log_shares(item_offer, z @ beta)[0]
        shares = np.exp(logs)
        scores = z[:, :, None] - add_up(item_offer, z[:, :, None] * shares[:, None])[item_offer]
        seen = sales[:, samples]
        gradient = np.einsum("is,iks->ks", seen, scores)
        return (seen * logs).sum(axis=0), gradient, outer_sum(buyers[:, samples] * shares, scores)

    return climb(evaluate, np.zeros((z.shape[1], sales.shape[1])))


def outer_sum(weights: Floats, vectors: Floats) -> Floats:
    """For each sample, the sum of weight * v v' along the first axis."""
    return np.einsum("iks,ils->skl", vectors * weights[:, None], vectors)


def climb(
    evaluate: Callable[[Floats, Ints], tuple[Floats, Floats, Floats]], start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fisher scoring for many samples at once: where each ends, its value, and its information there.

    ``evaluate(points, samples)`` gives values, gradients and information. A step that goes down is cut.
    """
    point, length = start.copy(), np.ones(start.shape[1])
    going = np.arange(start.shape[1])
    value, gradient, information = evaluate(point, going)
    for _ in range(200):
        curvature, axes = np.linalg.eigh(information[going])
        slope = np.einsum("skl,ks->sl", axes, gradient[:, going])
        along = np.where(curvature > FLAT / 10, slope / np.maximum(curvature, FLAT / 10), 0).clip(-2, 2)
        step = np.einsum("skl,sl->ks", axes, along) * length[going]
        moves = np.abs(step).max(axis=0) > 1e-9
        going, step = going[moves], step[:, moves]
        if not len(going):
            break
        new_value, new_gradient, new_information = evaluate(point[:, going] + step, going)
        # Near the top a gain is lost in rounding, and a shrinking gradient is the better sign.
        flatter = np.abs(new_gradient).sum(axis=0) < np.abs(gradient[:, going]).sum(axis=0)
        up = new_value > value[going] + np.where(flatter, -1e-13, 1e-13)
        length[going] = np.where(up, np.minimum(2 * length[going], 1), length[going] / 4)
        moved = going[up]
        point[:, moved] += step[:, up]
        value[moved], gradient[:, moved] = new_value[up], new_gradient[:, up]
        information[moved] = new_information[up]
    return point, value, information


def is_peak(information: Floats) -> Bools:
    """False for a sample whose search ended on a ridge, or on a slope that never ends."""
    return np.linalg.eigvalsh(information)[:, 0] > FLAT
