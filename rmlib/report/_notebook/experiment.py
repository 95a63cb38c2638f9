"""Run only a notebook's central experiment, in JupyterLab, under papermill and under the runner alike."""

from IPython.core.getipython import get_ipython

MARK = "# experiment"


def skip_unmarked_cells(active: bool) -> None:
    """From now on skip, or stop skipping, each cell whose first line is not the mark."""
    if (shell := get_ipython()) is None:
        return
    transformers = shell.input_transformers_cleanup
    transformers[:] = [one for one in transformers if one is not _skip]
    if active:
        transformers.append(_skip)


def _skip(lines: list[str]) -> list[str]:
    # A cell that names the parameter always runs, or a reader could never switch it off again.
    if not lines or lines[0].strip() == MARK or any("experiment_only" in line for line in lines):
        return lines
    return ['print("Skipped: this run is the central experiment alone.")\n']
