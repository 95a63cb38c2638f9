import os
import sys
from pathlib import Path

import papermill
import pytest

from rmlib.report import check
from rmlib.runner._runs.notebook import find, shipped_paths


@pytest.fixture(scope="session")
def run_notebook(tmp_path_factory):
    """Run a shipped notebook under plain papermill, from an empty folder, and give its output folder."""

    def run(number, **parameters):
        (path,) = (path for path in shipped_paths() if path.name.startswith(number))
        folder = tmp_path_factory.mktemp(f"notebook{number}")
        values = {
            name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()
        }
        with pytest.MonkeyPatch.context() as patch:
            # This environment's kernel, whatever the user has installed.
            patch.setenv("JUPYTER_PATH", os.path.join(sys.prefix, "share", "jupyter"))
            patch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
            papermill.execute_notebook(
                path,
                folder / path.name,
                parameters=values | {"output_dir": str(folder)},
                cwd=tmp_path_factory.mktemp("elsewhere"),
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        return folder

    return run


@pytest.fixture(scope="session")
def check_parameters():
    """Run a shipped notebook's own check alone, and give its clean settings."""

    def run(number, **parameters) -> check.Settings:
        return find(number).settings(parameters)

    return run
