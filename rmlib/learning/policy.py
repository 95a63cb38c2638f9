"""The form of a policy, which both simulators share.

A policy is a function, or an object that can be called, that takes what the seller has seen and returns a
limit for each path (or one limit for all)::

    def cautious(seen):
        return 10 if seen.period == 1 else seen.limit + 1

Paths run in batches. Each batch gets its own copy of the policy and an empty ``seen.memory``, so a policy may
keep state in either.
"""

from __future__ import annotations

import hashlib
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmlib._checks import Ints

__all__ = ["Policy", "Seen", "load_policy"]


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
    memory: dict[str, Any]


Policy = Callable[[Any], ArrayLike]


def load_policy(reference: str) -> Policy:
    """The policy that ``"my_file.py:name"`` names. A class is called without arguments to make one.

    Raises ``ValueError`` if there is no such file or name. The file is run, so load only what you trust.
    """
    file, _, name = reference.rpartition(":")
    if not file or not name.isidentifier():
        raise ValueError(f"policy must look like 'my_file.py:name', not {reference!r}")
    if not Path(file).is_file():
        raise ValueError(f"policy names the file {file!r}, which does not exist")
    source = Path(file).read_bytes()
    # Compiled from source, since an import would leave a cache beside the user's file and could go stale.
    module = types.ModuleType(f"rmlib_policy_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    exec(compile(source, file, "exec"), vars(module))
    policy = getattr(module, name, None)
    if not callable(policy):
        raise ValueError(f"policy names {name!r}, but {file} defines no function or class of that name")
    return policy() if isinstance(policy, type) else policy
