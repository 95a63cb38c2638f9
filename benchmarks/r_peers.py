"""Fit and time a censored regression in R, where R is installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

INSTALL = "micromamba create -p DIR -c conda-forge r-base r-mvtnorm r-survival, and put DIR/bin on PATH"
NEEDS = {"survreg": "library(survival)", "mvtnorm": "library(survival); mvtnorm::sldpmvnorm"}


def fit_in_r(peer: str, *columns: np.ndarray) -> tuple[float, float, np.ndarray] | None:
    """The seconds, as R measures them, the log-likelihood and the coefficients; or None without R."""
    rscript = shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", NEEDS[peer]], capture_output=True).returncode:
        print(f"skipped the comparison with R's {peer}. To install it: {INSTALL}")
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "sales.csv"), np.column_stack(columns), delimiter=",")
        script = Path(__file__).with_name("censored_peers.R")
        seconds, value, *coefficients = map(
            float, subprocess.check_output([rscript, script, peer, path]).split()
        )
    return seconds, value, np.array(coefficients)
