"""The pins are complete and have wheels on every supported Python and system. Nothing is installed.

This asks the package index, so ``make test`` leaves it out. ``.ci/run`` names it.
"""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYTHONS = ["3.11.0", "3.12.0", "3.13.0", "3.14.0"]
SYSTEMS = ["x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-pc-windows-msvc", "aarch64-apple-darwin"]


def resolve(python, system, *flags):
    """The ``name==version`` of each package that would be installed there, from wheels."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--no-header", "--no-annotate"]
    command += ["--python-version", python, "--python-platform", system, "--only-binary", ":all:", *flags]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("system", SYSTEMS)
def test_everything_that_is_installed_is_pinned(python, system):
    # The Makefile makes the same exception, for a package of plain Python that only the tests need.
    flags = ["--all-extras", "--constraints", "constraints.txt", "--no-binary", "autograd-gamma"]
    pins = set((ROOT / "constraints.txt").read_text().splitlines())
    assert resolve(python, system, *flags) - pins == set(), "run `make pins`"


def test_an_intel_mac_finds_wheels_without_the_pins():
    assert any(line.startswith("numba==") for line in resolve("3.12", "x86_64-apple-darwin", "--extra", "data"))
