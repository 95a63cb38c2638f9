"""The Bayesian grid beside plain NumPy, and notebook 09 beside a notebook that only imports its libraries."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from bench_reproduce import write_empty_notebook
from harness import Result, best_time, main
from scipy import stats

from rmlib import Bayesian, Policy, SeenSales, World, myopic, simulate
from rmlib.learning._worlds import grid

CABIN = {"capacity": 120, "discount_fare": 600.0, "full_fare": 1200.0}
WORLD = World.independent(discount=stats.poisson(80), full=stats.poisson(30), buy_up=0.2, **CABIN)
NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "09_tournament.ipynb"


def plain_myopic(seen: SeenSales) -> np.ndarray:
    """The myopic policy on the same factored tables, with array operations over all paths at once."""
    tables = grid.shared_grid(*CABIN.values(), False)
    belief = seen.memory.get("belief", np.ones((seen.paths, len(tables.revenues))))
    if seen.limit is not None:
        buy_ups = np.arange(seen.full_sales.max() + 1)
        rest = seen.full_sales[:, None] - buy_ups
        stayed_open = tables.discount[seen.discount_sales] * (buy_ups == 0)[:, None]
        early = np.where(
            seen.closed[:, None, None], tables.closed[seen.discount_sales[:, None], buy_ups], stayed_open
        )
        late = np.where(seen.sold_out[:, None, None], tables.full_tail[rest, 0], tables.full[rest, 0])
        belief = belief * (early.mT @ (late * (rest >= 0)[..., None])).reshape(belief.shape)
    seen.memory["belief"] = belief = np.maximum(belief / belief.sum(axis=1, keepdims=True), 1e-150)
    return (belief @ tables.revenues).argmax(axis=1)


def regret(policy: Policy) -> float:
    """One run from nothing: the tables are built afresh."""
    grid.shared_grid.cache_clear()
    return simulate(WORLD, {"myopic": policy}, periods=365, paths=200).summary()["regret"].item()


def papermill(notebook: Path, folder: Path) -> None:
    settings = {
        "NUMBA_CACHE_DIR": str(folder / "numba"),
        "JUPYTER_PATH": str(Path(sys.prefix, "share/jupyter")),
    }
    command = [sys.executable, "-m", "papermill", str(notebook), "done.ipynb"]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)


def run() -> list[Result]:
    assert np.isclose(regret(Bayesian(myopic)), regret(plain_myopic), rtol=0.02)
    ours, plain = best_time(lambda: regret(Bayesian(myopic)), 3), best_time(lambda: regret(plain_myopic), 2)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_empty_notebook(folder / "imports.ipynb")
        empty = best_time(lambda: papermill(folder / "imports.ipynb", folder), 2)
        cold, warm = (best_time(lambda: papermill(NOTEBOOK, folder), 1) for _ in range(2))
    return [
        Result(
            "the grid, times as fast as plain NumPy",
            plain / ours,
            at_least=5,
            detail=f"{ours:.2f} s against {plain:.2f} s",
        ),
        Result(
            "notebook 09, times as long as an empty notebook",
            warm / empty,
            at_most=15,
            detail=f"{warm:.1f} s against {empty:.1f} s; {cold:.1f} s with an empty Numba cache",
        ),
    ]


if __name__ == "__main__":
    main(run)
