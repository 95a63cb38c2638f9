"""The form of a policy, which the simulators share.

A policy is a function, or an object that can be called, that takes what the seller has seen and returns a
limit for each path (or one limit for all)::

    def cautious(seen):
        return 10 if seen.period == 1 else seen.limit + 1

Paths run in batches. Each batch gets its own copy of the policy and an empty ``seen.memory``, so a policy may
keep state in either.
"""

from __future__ import annotations

import hashlib
import inspect
import sys
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmlib import _references
from rmlib._checks import Bools, Ints

__all__ = ["Policy", "Seen", "SeenSales", "load_policies", "load_policy"]

_MARKS = ("sees_demand", "extra_seats")


@dataclass(frozen=True, kw_only=True)
class Seen:
    """What a seller knows when setting a limit. Each simulator adds its own sales figures.

    Attributes
    ----------
    period
        The flight or period about to be sold, counted from 1.
    paths
        How many paths this batch holds. Every array has one entry for each.
    limit
        The limits that the policy set in the period before; ``None`` in the first.
    rng
        The policy's own random stream. Drawing from it never changes the demand.
    memory
        The policy's own notes, kept from one period to the next.
    """

    period: int
    paths: int
    capacity: int
    limit: Ints | None
    rng: np.random.Generator
    memory: dict[Any, Any]


@dataclass(frozen=True, kw_only=True)
class SeenSales(Seen):
    """What a seller knows in ``simulate``. The arrays describe the period before, and cannot be changed.

    They are ``None`` in the first period. ``limit`` is the discount booking limit; see ``Seen`` for the rest.

    Attributes
    ----------
    discount_sales, full_sales
        Seats sold at each fare. Buy-ups are full-fare sales.
    closed, sold_out
        Whether the discount reached its limit, and the cabin filled. Demand was then at least the sales.
    buy_up_sales
        How many of ``full_sales`` were buy-ups; ``None`` unless the run has ``buy_up_seen``.
    full_demand
        Requests for the full fare, up to the capacity. No seller sees them: this is ``None`` unless the
        policy has the attribute ``sees_demand = True``, as a yardstick may.
    """

    discount_fare: float
    full_fare: float
    discount_sales: Ints | None = None
    full_sales: Ints | None = None
    closed: Bools | None = None
    sold_out: Bools | None = None
    buy_up_sales: Ints | None = None
    full_demand: Ints | None = None


Policy = Callable[[Any], ArrayLike]


def load_policy(reference: str) -> Policy:
    """The policy that ``"my_file.py:name"`` or ``"my_file.py:name(k=0.5)"`` names.

    The arguments are literals with names. A class is called with them to make the policy, and a function
    receives them after ``seen``. The file is run, so load only what you trust.

    Raises
    ------
    ValueError
        If there is no such file or name, or it does not take those arguments.
    """
    found = _references.read("policy", reference)
    if len(found) != 1:
        raise ValueError(f"policy must name one policy, not {len(found)}: load_policies takes several")
    return _load(found[0])


def load_policies(references: str | Sequence[str] | None) -> dict[str, Policy]:
    """Any number of policies, as for ``load_policy``, in a list or in one text with commas between them.

    Returns them by name, which is the reference without its folder. ``None`` gives none.
    """
    return {one.name: _load(one) for one in _references.read("policy", references or [])}


def _load(reference: _references.Reference) -> Policy:
    file, name, arguments, call = reference
    if not Path(file).is_file():
        raise ValueError(f"policy names the file {file!r}, which does not exist")
    source = Path(file).read_bytes()
    # Compiled from source, since an import would leave a cache beside the user's file and could go stale.
    module = types.ModuleType(f"rmlib_policy_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    policy = getattr(module, name, None)
    if not callable(policy):
        raise ValueError(f"policy names {name!r}, but {file} defines no function or class of that name")
    try:
        inspect.signature(policy).bind(*([] if isinstance(policy, type) else ["seen"]), **arguments)
    except TypeError as error:
        raise ValueError(
            f"policy {call} does not fit the arguments that {file} gives {name}: {error}"
        ) from None
    if isinstance(policy, type):
        return policy(**arguments)
    if not arguments:
        return policy
    bound = partial(policy, **arguments)
    # The simulators read these marks from the policy that they are given.
    vars(bound).update({mark: getattr(policy, mark) for mark in _MARKS if hasattr(policy, mark)})
    return bound
