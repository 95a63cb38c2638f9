"""``censored_regression`` against lifelines and against a general optimiser, and its growth with the rows.

The sales are simulated from McGill's model at high censoring, with correlation 0.8. Our times include the
checks on the input and the standard errors. Each comparison first asserts that both reach the same maximum.

- One class, 500 rows: lifelines' log-normal model on the exponential of the sales, which is the same model.
- Two classes, 500 rows: BFGS in ``scipy.optimize.minimize``, without gradients, on a vectorised likelihood.
  It is given every help: standardised columns, a least-squares start, and Owen's T for the corner.
- Growth: time and peak memory at 100,000 rows over those at 10,000, for one class and for two.
"""

from functools import partial

import numpy as np
import pandas as pd
from harness import Result, best_time, main, peak_memory
from lifelines import LogNormalAFTFitter
from scipy import optimize, special

from rmlib import censored_regression

Data = tuple[np.ndarray, np.ndarray, np.ndarray]


def flights(n: int, classes: int) -> Data:
    rng = np.random.default_rng(0)
    regressors = rng.uniform([0.2, 4], [0.6, 14], (n, 2))
    errors = rng.standard_normal((n, 2)) @ [[1, 0.8], [0, 0.6]] * [60, 20]
    demand = np.array([100, 1]) + regressors @ [[-100, 100], [10, 1]] + errors
    discount = np.minimum(demand[:, 0], 116)
    sales = np.column_stack([discount, np.minimum(demand[:, 1], 145 - discount)])
    keep = slice(None) if classes == 2 else 0
    return sales[:, keep], (sales < demand)[:, keep], regressors


def by_minimize(sales: np.ndarray, sold_out: np.ndarray, regressors: np.ndarray) -> float:
    """The highest log-likelihood of two classes."""
    design = np.column_stack([np.ones(len(sales)), (regressors - regressors.mean(0)) / regressors.std(0)])
    scaled, seen = (sales - sales.mean(0)) / sales.std(0), (~sold_out).sum(0)
    neither, first, second, both = (np.flatnonzero(sold_out @ [1, 2] == region) for region in range(4))

    def loss(x: np.ndarray) -> float:
        u, v = ((scaled - design @ x[:6].reshape(3, 2)) / np.exp(x[6:8])).T
        rho, root = np.tanh(x[8]), 1 / np.cosh(x[8])
        z_u, z_v = (u - rho * v) / root, (v - rho * u) / root
        total = -(z_u[neither] ** 2 + v[neither] ** 2).sum() / 2 - len(neither) * np.log(root) - seen @ x[6:8]
        total += (special.log_ndtr(-z_u[first]) - v[first] ** 2 / 2).sum()
        total += (special.log_ndtr(-z_v[second]) - u[second] ** 2 / 2).sum()
        a, b = u[both], v[both]
        corner = (special.ndtr(-a) + special.ndtr(-b) - (a * b < 0)) / 2
        corner -= special.owens_t(a, z_v[both] / a) + special.owens_t(b, z_u[both] / b)
        return -(total + np.log(corner.clip(1e-300)).sum()) / len(sales)

    start = np.append(np.linalg.lstsq(design, scaled)[0], np.zeros(3))
    return -optimize.minimize(loss, start).fun * len(sales) - seen @ np.log(sales.std(0) * np.sqrt(2 * np.pi))


def speed_up(name: str, data: Data, peer: partial, at_least: float) -> Result:
    ours, theirs = best_time(partial(censored_regression, *data), 50), best_time(peer, 10)
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.1f} ms"
    return Result(name, theirs / ours, at_least=at_least, detail=detail)


def against_lifelines() -> Result:
    data = sales, sold_out, regressors = flights(500, 1)
    frame = pd.DataFrame(regressors, columns=["a", "b"]).assign(time=np.exp(sales / 100), seen=~sold_out)
    peer = partial(LogNormalAFTFitter().fit, frame, "time", "seen")
    theirs = peer().log_likelihood_ + (sales / 100 - np.log(100))[~sold_out].sum()
    assert abs(censored_regression(*data).log_likelihood - theirs) < 1e-4
    return speed_up("one class, 500 rows: times as fast as lifelines", data, peer, 10)


def against_minimize() -> Result:
    data = flights(500, 2)
    peer = partial(by_minimize, *data)
    assert abs(censored_regression(*data).log_likelihood - peer()) < 1e-4
    return speed_up("two classes, 500 rows: times as fast as scipy.optimize.minimize", data, peer, 5)


def growth(classes: int) -> list[Result]:
    fits = [partial(censored_regression, *flights(n, classes)) for n in (10_000, 100_000)]
    # Ten small fits take turns with one large one, so that both are as exposed to the machine's noise.
    turns = [
        (best_time(lambda: [fits[0]() for _ in range(10)], 1) / 10, best_time(fits[1], 1)) for _ in range(15)
    ]
    small, large = np.min(turns, axis=0)
    least, most = map(peak_memory, fits)
    name = f"{'one class' if classes == 1 else 'two classes'}, 10,000 to 100,000 rows: growth in"
    return [
        Result(
            f"{name} time", large / small, at_most=12, detail=f"{small * 1e3:.1f} to {large * 1e3:.1f} ms"
        ),
        Result(f"{name} memory", most / least, at_most=12, detail=f"{least:.1f} to {most:.1f} MB"),
    ]


def run() -> list[Result]:
    return [against_lifelines(), against_minimize(), *growth(1), *growth(2)]


if __name__ == "__main__":
    main(run)
