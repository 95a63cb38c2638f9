"""Simulated censored sales, and eq. 5.13 written out with SciPy alone, for the censored regression tests."""

import numpy as np
from scipy import stats

COEFFICIENTS = np.array([[100, 1], [-100, 100], [10, 1]])


def flights(n, correlation=0.8, capacity=145, limit=116, seed=0):
    """Sales, sold-out flags and regressors from McGill's model. The discount class comes first."""
    rng = np.random.default_rng(seed)
    regressors = rng.uniform([0.2, 4], [0.6, 14], (n, 2))
    errors = rng.standard_normal((n, 2)) @ [[1, correlation], [0, np.sqrt(1 - correlation**2)]]
    demand = COEFFICIENTS[0] + regressors @ COEFFICIENTS[1:] + errors * [60, 20]
    discount = np.minimum(demand[:, 0], limit)
    sales = np.column_stack([discount, np.minimum(demand[:, 1], capacity - discount)])
    return sales, sales < demand, regressors


def log_likelihood(parameters, sales, sold_out, regressors):
    """For two classes, at parameters ordered as a fit's are."""
    coefficients, sd, rho = parameters[:-3].reshape(2, -1).T, parameters[-3:-1], parameters[-1]
    z = (sales - coefficients[0] - regressors @ coefficients[1:]) / sd
    pair = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])
    total = np.sum(pair.logpdf(z[~sold_out.any(axis=1)]) - np.log(sd).sum())
    for hidden, seen in ((0, 1), (1, 0)):
        rows = z[sold_out[:, hidden] & ~sold_out[:, seen]]
        total += np.sum(stats.norm.logpdf(rows[:, seen]) - np.log(sd[seen]))
        total += stats.norm.logsf(rows[:, hidden], rho * rows[:, seen], np.sqrt(1 - rho**2)).sum()
    # The corner as a one-dimensional integral, on a fixed grid so that it is smooth in the parameters.
    a, b = z[sold_out.all(axis=1)].T[..., None]
    nodes, weights = np.polynomial.legendre.leggauss(100)
    x = a + (9 - a) * (nodes + 1) / 2
    heights = stats.norm.pdf(x) * stats.norm.sf(b, rho * x, np.sqrt(1 - rho**2)) * (9 - a) / 2
    return total + np.log(heights @ weights).sum()
