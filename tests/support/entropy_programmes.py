"""Maglaras and Eren's two programmes, handed as written to a general convex solver."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

#: 23 flights on 0..11: 13 with seats to spare, and 10 sold out at 2, 4 or 6.
SALES = np.repeat([0, 1, 2, 3, 5, 2, 4, 6], [1, 3, 6, 2, 1, 2, 5, 3])
SOLD_OUT = np.arange(23) >= 13


@st.composite
def histories(draw):
    """Sales, whether each sold out, and the largest demand."""
    max_demand = draw(st.integers(0, 14))
    flights = draw(st.lists(st.tuples(st.integers(0, max_demand), st.booleans()), min_size=1, max_size=40))
    sales, sold_out = map(np.array, zip(*flights, strict=True))
    return sales, sold_out, max_demand


def frequencies(sales, sold_out, max_demand):
    return [np.bincount(sales[rows], minlength=max_demand + 1) / len(sales) for rows in (~sold_out, sold_out)]


def with_flows(sales, sold_out, max_demand):
    """Constraints (9) to (12)."""
    kappa, zeta = frequencies(sales, sold_out, max_demand)
    p, z = cp.Variable(len(kappa)), cp.Variable((len(kappa), len(kappa)), nonneg=True)
    backwards = cp.multiply(z, np.tri(len(kappa), k=-1))
    return p, [p == kappa + cp.sum(z, axis=0), cp.sum(z, axis=1) == zeta, backwards == 0]


def with_tails(sales, sold_out, max_demand):
    """Constraints (14) to (16)."""
    kappa, zeta = frequencies(sales, sold_out, max_demand)
    p = cp.Variable(len(kappa))
    tails = [cp.sum(p[j:]) >= (kappa + zeta)[j:].sum() for j in np.flatnonzero(zeta)]
    return p, [p >= np.append(kappa[:-1], kappa[-1] + zeta[-1]), cp.sum(p) == 1, *tails]


def solve(p, constraints):
    """The p of greatest entropy, good to about 1e-4, and its entropy, good to about 1e-6."""
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), constraints)
    problem.solve(solver="CLARABEL")
    return p.value, problem.solution.opt_val
