"""What every simulator does with a policy: copy it, give it a random stream, and check its answer."""

import copy
import hashlib
from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from rmlib import _checks as checks
from rmlib._checks import Ints
from rmlib.learning.policy import Policy, Seen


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


def root_seed(seed: checks.Seed) -> int:
    """The whole number from which every stream of a run is spawned."""
    return cast(int, checks.seed_sequence(seed).entropy)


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
    answer = policy(seen)
    if isinstance(answer, pd.Series):
        checks.same_order(label, answer, "the paths", pd.Series(0, range(seen.paths)))
    limits = np.asarray(answer)
    if limits.dtype.kind not in "iu":
        limits = checks.wholes(label, limits, ndim=None, at_least=None)
    if limits.shape not in ((), (seen.paths,)):
        raise ValueError(f"{label} must be one number or {seen.paths} of them, not shaped {limits.shape}")
    if limits.min() < low or limits.max() > high:
        stray = limits.min() if limits.min() < low else limits.max()
        raise ValueError(f"{label} must lie from {low} to {high}, but hold {stray}")
    return np.broadcast_to(limits.astype(np.int64), (seen.paths,))
