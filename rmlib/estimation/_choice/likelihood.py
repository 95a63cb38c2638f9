"""A rival to the risk ratio: maximum likelihood given each rate group's total sales.

Given that total, a sale falls on product j of period t with a chance proportional to duration * P_j(S_t).
The market size cancels, as it does in a ratio. But periods without sales count, and so does every period
in proportion to its evidence, even if its prices never recur.
"""

import numpy as np
from scipy import sparse, special

from rmlib._checks import Bools, Floats, Ints
from rmlib.estimation._choice.offers import add_up, number_rows, number_sets
from rmlib.estimation._choice.pairs import Cells
from rmlib.estimation._choice.scoring import climb, is_peak, outer_sum
from rmlib.estimation._choice.shares import log_shares

#: The likelihood need not be concave, so it is climbed from a rare, an even and a likely purchase.
INTERCEPTS = (-2.0, 0.5, 3.0)


def schedules(cells: Cells) -> tuple[Ints, sparse.csr_array]:
    """Groups with the same offers for the same times share a schedule: its number, and those times."""
    schedule, first = number_sets(cells.group, number_rows(cells.offer, cells.duration)[0])
    shown = first[schedule[cells.group]] == cells.group
    share = cells.duration / add_up(cells.group, cells.duration)[cells.group]
    return schedule, sparse.csr_array((share[shown], (schedule[cells.group[shown]], cells.offer[shown])))


def max_likelihood(
    item_offer: Ints, z: Floats, times: sparse.csr_array, sales: Floats, totals: Floats, start: Floats | None
) -> tuple[Floats, Floats, Bools]:
    """For each sample: the coefficients, minus the log-likelihood of a sale, and whether the top is finite.

    ``sales`` are by item and ``totals`` by schedule. The log-likelihood leaves out the durations' constant.
    """
    count = np.maximum(sales.sum(axis=0), 1e-300)
    sales, totals = sales / count, totals / count

    def evaluate(point: Floats, samples: Ints) -> tuple[Floats, Floats, Floats]:
        shares, log_weights = log_shares(item_offer, z @ point)
        logs = shares + special.log_expit(log_weights)[item_offer]
        buys, seen, total = np.exp(logs), sales[:, samples], totals[:, samples]
        means = add_up(item_offer, z[:, :, None] * buys[:, None])
        scores = z[:, :, None] - means[item_offer]
        rate = np.maximum(times @ add_up(item_offer, buys), 1e-300)
        expected = buys * (times.T @ (total / rate))[item_offer]
        pulls = means * special.expit(-log_weights)[:, None]
        centres = (times @ pulls.reshape(len(pulls), -1)).reshape(len(rate), *point.shape) / rate[:, None]
        return (
            (seen * logs).sum(axis=0) - (total * np.log(rate)).sum(axis=0),
            np.einsum("is,iks->ks", seen - expected, scores),
            outer_sum(expected, scores) - outer_sum(total, centres),
        )

    starts = [np.eye(z.shape[1])[0] * intercept for intercept in INTERCEPTS] if start is None else [start]
    climbs = [climb(evaluate, np.tile(one[:, None], len(count))) for one in starts]
    points, values, information = (np.array(part) for part in zip(*climbs, strict=True))
    best, each = values.argmax(axis=0), np.arange(len(count))
    return points[best, :, each].T, -values[best, each], is_peak(information[best, each])
