"""Make a plain ``pytest`` check the notebooks too: strictly in the pinned environment, laxly in another."""

import os
import sys
from importlib import metadata
from pathlib import Path

import pytest

# Tests run side by side, and the matrices are small.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

_SHAPE_THE_OUTPUTS = ("numpy", "scipy", "pandas", "numba", "matplotlib", "ipython", "ipykernel")


def unpinned() -> list[str]:
    """How this environment differs from the one that wrote the committed outputs."""
    lines = Path(__file__).with_name("constraints.txt").read_text().lower().splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line)
    other = [
        f"{name} {metadata.version(name)}"
        for name in _SHAPE_THE_OUTPUTS
        if metadata.version(name) != pins[name]
    ]
    return other + ["conda's builds"] * Path(sys.prefix, "conda-meta").is_dir()


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    option = config.option
    if not option.nbval and not option.nbval_lax:
        option.nbval, option.nbval_lax = not unpinned(), bool(unpinned())
    option.nbval_current_env = not option.nbval_kernel_name


@pytest.hookimpl(tryfirst=True)
def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter, config: pytest.Config) -> None:
    if config.option.nbval_lax and unpinned():
        terminalreporter.line(
            f"nbval is lax, because this is not the pinned environment ({', '.join(unpinned())}). "
            "Each notebook must still run, and its scorecard must still agree."
        )


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--no-skips", action="store_true", help="fail a test that would skip for want of a tool")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> object:
    return _refuse_skip(item.config, (yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> object:
    return _refuse_skip(collector.config, (yield))


def _refuse_skip(config: pytest.Config, report: pytest.TestReport | pytest.CollectReport) -> object:
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips: {report.longrepr}"
    return report
