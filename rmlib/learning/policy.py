"""The form of a policy, which both simulators share.

A policy is a function, or an object that can be called, that takes what the seller has seen and returns a
limit for each path (or one limit for all)::

    def cautious(seen):
        return 10 if seen.period == 1 else seen.limit + 1

Paths run in batches. Each batch gets its own copy of the policy and an empty ``seen.memory``, so a policy may
keep state in either.
"""

import copy
import hashlib
import sys
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmlib import _checks as checks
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
    """The policy that ``"my_file.py:name"`` names. A class is called without arguments to make one."""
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


def check_names(policies: Mapping[str, Policy]) -> None:
    if not (isinstance(policies, Mapping) and policies and all(isinstance(name, str) for name in policies)):
        raise ValueError(f"policies must map names to one or more policies, not {checks.shown(policies)}")


def fresh_copy(name: str, policy: Policy) -> Policy:
    """A copy for one batch of paths, so that the caller's object never changes."""
    if isinstance(policy, type):
        raise ValueError(f"policy {name!r} is a class. Pass an instance of it: {policy.__name__}(...)")
    if not callable(policy):
        raise ValueError(
            f"policy {name!r} must be a function or a callable object, not {checks.shown(policy)}"
        )
    return copy.deepcopy(policy)


def policy_stream(seed: int, batch: int, name: str) -> np.random.Generator:
    """A stream that depends on the policy's name alone, so that adding a policy disturbs no other."""
    digest = int.from_bytes(hashlib.sha256(name.encode()).digest()[:4])
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1, batch, digest)))


def demand_stream(seed: int, batch: int) -> np.random.Generator:
    """The stream behind one batch's customers, whom every policy meets alike."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, batch)))


def ask(name: str, policy: Policy, seen: Seen, *, low: int, high: int) -> Ints:
    """The policy's limits, checked: a whole number from ``low`` to ``high`` for each path."""
    label = f"the limits from policy {name!r} in period {seen.period}"
    limits = np.asarray(policy(seen))
    if limits.dtype.kind not in "iu":
        limits = checks.wholes(label, limits, ndim=None, at_least=None)
    if limits.shape not in ((), (seen.paths,)):
        raise ValueError(f"{label} must be one number or {seen.paths} of them, not shaped {limits.shape}")
    if limits.min() < low or limits.max() > high:
        stray = limits.min() if limits.min() < low else limits.max()
        raise ValueError(f"{label} must lie from {low} to {high}, but hold {stray}")
    return np.broadcast_to(limits.astype(np.int64), (seen.paths,))
