"""A demand for each fare, in any accepted form: checked, and paired with the right fare."""

from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from rmlib import _checks as checks
from rmlib._checks import Floats
from rmlib.demand import Demand, distribution_tails, from_fit, is_distribution, tail_probabilities


def paired(fares: Any, demands: Any) -> Demand | list[Demand]:
    """The demands as one distribution or as a list, once their labels agree with those of the fares."""
    demands = from_fit(demands)
    if is_distribution(demands):
        given = [*getattr(demands, "args", ()), *getattr(demands, "kwds", {}).values()]
        parameters = [one for one in given if hasattr(one, "axes")]
        for first, second in combinations(parameters, 2):
            checks.same_order("a parameter of demands", first, "another", second)
        for parameter in parameters:
            checks.same_order("demands", parameter, "fares", fares)
            check_classes("demands", parameter.axes[-1], fares)
        return demands
    if hasattr(demands, "axes"):
        check_classes("demands", demands.index, fares)
    if hasattr(demands, "columns"):
        checks.seat_labels("each row of demands", demands.columns)
        demands = demands.to_numpy()
    if isinstance(demands, str | dict | set) or not np.iterable(demands):
        raise ValueError(f"demands must be a list of demands, not {checks.shown(demands)}")
    each = [from_fit(one) for one in demands]
    if any(isinstance(one, Real) for one in each):
        raise ValueError(
            f"demands must be distributions, not the numbers {checks.shown(demands)}. For mean demands, "
            "write scipy.stats.poisson(means) or scipy.stats.norm(means, deviations)"
        )
    check_count(len(each), np.shape(fares)[-1])
    return each


def check_classes(name: str, labels: Any, fares: Any) -> None:
    """Refuse class labels that contradict those of the fares, or the order from dearest to cheapest."""
    if hasattr(fares, "axes"):
        checks.same_labels(name, labels, "fares", fares.axes[-1], "classes")
    if discount_first(labels):
        raise ValueError(
            f"{name} must run from the dearest class to the cheapest, not {checks.shown(labels)}"
        )


def discount_first(labels: Any) -> bool:
    """Whether two classes are named as the discount and then the full fare."""
    names = [str(label).lower() for label in labels]
    return len(names) == 2 and "discount" in names[0] and "full" in names[1]


def check_count(found: int, classes: int) -> None:
    if found != classes:
        raise ValueError(f"demands must have one entry for each of the {classes} fares, not {found}")


def class_tails(demands: Demand | list[Demand], classes: int, seats: int, step: float = 1) -> Floats:
    """``P(demand of class j >= k)`` for paired demands, shaped (classes, seats + 1)."""
    if isinstance(demands, list):
        each = [tail_probabilities(one, seats, f"demands[{j}]", step) for j, one in enumerate(demands)]
        return np.array(each)
    tails = np.atleast_2d(distribution_tails(demands, seats, "demands", step))
    if tails.ndim > 2:
        raise ValueError(f"demands must describe one flight, but have the shape {tails.shape[:-1]}")
    check_count(len(tails), classes)
    return tails
