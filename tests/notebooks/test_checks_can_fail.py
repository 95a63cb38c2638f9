"""Change one thing in a small paper, and see that the checks on the notebooks catch it."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from support.tiny_notebooks import rmlib, write_notebook

from rmlib.runner._runs.kernel import execute

pytestmark = pytest.mark.slow
PRINTED = """
items:
  Table 1:
    values: {half: 0.50}
"""
SETUP = """\
import matplotlib.pyplot as plt
from rmlib.report import Report
report = Report({path!r}, {{}})"""
CELLS = {
    "value": 'report.compare("Table 1", {"half": 1 / 2})',
    "output": "print(6 * 7)",
    "figure": "y = [k**0.5 for k in range(500)]\ny[250] *= 1.000\nplt.plot(y)\n"
    'report.figure(plt.gcf(), "roots", {"y": y}, alt="Square roots.")',
    "hidden row": 'report.table({"n": [*range(100), 1.000]}, rows=3)',
}


@pytest.fixture(scope="module")
def committed(tmp_path_factory):
    """The paper's notebook with its outputs, as it would be committed."""
    printed = tmp_path_factory.mktemp("paper") / "paper.yaml"
    printed.write_text(PRINTED)
    cells = [SETUP.format(path=str(printed)), *CELLS.values(), ("report.finish()", "nbval-check-output")]
    notebook, error = execute(write_notebook(printed.with_suffix(".ipynb"), *cells).read_text(), {})
    assert error is None
    return notebook, printed


def cells_that_nbval_fails(notebook, folder, flag):
    nbformat.write(notebook, folder / "paper.ipynb")
    for name in ("conftest.py", "constraints.txt"):
        shutil.copy(Path(__file__).parents[2] / name, folder)
    command = [sys.executable, "-m", "pytest", flag, "--nbval-current-env", "-v", "--tb=no", "paper.ipynb"]
    lines = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.splitlines()
    outcomes = ["FAILED" in line for line in lines if line.startswith("paper") and "Cell" in line]
    return [name for name, failed in zip(["setup", *CELLS, "scorecard"], outcomes, strict=True) if failed]


def test_strict_nbval_catches_a_changed_output_or_figure_but_not_a_line_on_stderr(committed, tmp_path):
    notebook = nbformat.from_dict(committed[0])
    for cell in notebook.cells:
        cell.source = cell.source.replace("6 * 7", "6 * 8").replace("1.000", "1.01")
    notebook.cells[1].source = "import sys; print('harmless', file=sys.stderr)\n" + notebook.cells[1].source
    assert cells_that_nbval_fails(notebook, tmp_path, "--nbval") == ["output", "figure", "hidden row"]


def test_a_changed_printed_value_fails_even_lax_nbval_and_reproduce_but_not_run(committed, tmp_path):
    notebook, changed = nbformat.from_dict(committed[0]), tmp_path / "paper.yaml"
    changed.write_text(PRINTED.replace("0.50", "0.51"))
    notebook.cells[0].source = SETUP.format(path=str(changed))
    assert cells_that_nbval_fails(notebook, tmp_path, "--nbval-lax") == ["scorecard"]
    result = rmlib("reproduce", tmp_path / "paper.ipynb", "--out", tmp_path / "build")
    assert result.exit_code != 0
    assert "Table 1, half: differs, with 0.5, and is not listed" in result.output
    assert rmlib("run", tmp_path / "paper.ipynb", "--out", tmp_path / "build").exit_code == 0
