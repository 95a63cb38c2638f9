"""What is imported is declared, and what is declared is pinned. ``pins_check.py`` resolves the pins."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from rmlib.runner._runs.notebook import read, shipped_paths

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = dict(re.findall(r"^([\w.-]+)==(\S+)$", (ROOT / "constraints.txt").read_text(), flags=re.MULTILINE))
OURS = {"rmlib", "support", *(path.stem for path in (ROOT / "benchmarks").glob("*.py"))}


@pytest.fixture(scope="module")
def providers():
    return metadata.packages_distributions()


def imported(sources):
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def undeclared(sources, providers, *extras):
    lines = PROJECT["dependencies"] + [line for extra in extras for line in EXTRAS[extra]]
    # dask[distributed] installs the package distributed.
    declared = {
        canonicalize_name(name) for one in map(Requirement, lines) for name in (one.name, *one.extras)
    }
    modules = set(imported(sources)) - sys.stdlib_module_names - OURS
    return {
        name for name in modules if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    }


def files(*folders):
    return [path.read_text(encoding="utf-8") for folder in folders for path in (ROOT / folder).rglob("*.py")]


def test_the_library_and_the_notebooks_import_only_what_is_declared(providers):
    cells = [cell for path in shipped_paths() for cell in read(path).code]
    assert undeclared(files("rmlib") + cells, providers, "cluster", "data") == set()


def test_the_tests_and_benchmarks_import_only_what_is_declared(providers):
    assert undeclared(files("tests", "benchmarks"), providers, "test", "data") == set()


def test_a_package_that_only_comes_with_another_is_noticed(providers):
    assert undeclared(["import os, yaml.nodes\ndef f():\n    from zmq import Context"], providers) == {"zmq"}


def test_each_declared_package_has_a_pin_that_it_allows():
    for requirement in map(Requirement, sum(EXTRAS.values(), PROJECT["dependencies"])):
        assert PINS[canonicalize_name(requirement.name)] in requirement.specifier


def test_conda_gets_the_pinned_versions():
    packages = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert all(f"{name}={PINS[name]}" in packages for name in ("numpy", "scipy", "pandas"))
