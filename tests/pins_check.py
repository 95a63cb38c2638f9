"""The pins are complete and have wheels on every supported Python and system. Nothing is installed.

This asks the package index, so ``make test`` leaves it out. ``.ci/run`` names it.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYTHONS = ["3.11.0", "3.12.0", "3.13.0", "3.14.0"]
SYSTEMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
]


def uv_pip(*arguments):
    command = [sys.executable, "-m", "uv", "pip", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def lock(tmp_path_factory):
    """Every package that any system needs under the pins, with its wheels. Only this step uses the index."""
    path = tmp_path_factory.mktemp("pins") / "pylock.toml"
    everywhere = ["--all-extras", "--universal", "--python-version", PYTHONS[0]]
    done = uv_pip("compile", "pyproject.toml", *everywhere, "-c", "constraints.txt", "-o", path)
    assert done.returncode == 0, done.stderr
    return path


def dry_run(lock, python, system):
    # The Makefile makes the same exception, for a package of plain Python that only the tests need.
    wheels = ["--only-binary", ":all:", "--no-binary", "autograd-gamma"]
    where = ["--python-version", python, "--python-platform", system, "--target", lock.with_name("empty")]
    return uv_pip("install", "--dry-run", "--offline", "-r", lock, *wheels, *where)


def test_all_that_is_needed_is_pinned_and_nothing_else(lock):
    needed = {f"{one['name']}=={one['version']}" for one in tomllib.loads(lock.read_text())["packages"]}
    pins = {line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")}
    assert needed == pins, "run `make pins`"


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_pins_have_wheels(lock, python, system):
    done = dry_run(lock, python, system)
    assert done.returncode == 0, done.stderr


def test_missing_wheels_are_noticed_as_on_an_intel_mac(lock):
    assert "no binary distribution" in dry_run(lock, PYTHONS[0], "x86_64-apple-darwin").stderr
