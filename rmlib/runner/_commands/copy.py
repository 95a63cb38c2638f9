"""``rmlib copy``: the installed notebooks, written out to open and edit."""

import json
import os
from pathlib import Path

from rmlib.report._notebook import shipped
from rmlib.report._output.text import write_whole
from rmlib.runner._runs.notebook import shipped_paths

_BLANK: dict[str, object] = {
    "cell_type": "code",
    "execution_count": None,
    "metadata": {},
    "outputs": [],
    "source": ["# Your answer"],
}


def copy_notebooks(folder: Path, *, solutions: bool = True) -> dict[Path, str]:
    """Write the notebooks and example files, and say of each: ``written``, ``unchanged`` or ``kept``.

    A file is replaced only if it is the untouched copy with, or without, the solutions.
    """
    if os.path.lexists(folder) and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and the notebooks need a folder")
    if folder.resolve() == shipped.NOTEBOOKS.resolve():
        raise ValueError(f"{folder} holds the installed notebooks themselves: choose another folder")
    done = {}
    for path in [*shipped_paths(), *sorted(shipped.NOTEBOOKS.glob("examples/[!.]*.*"))]:
        whole = path.read_bytes()
        bare = _without_solutions(whole) if path.suffix == ".ipynb" else whole
        wanted, target = whole if solutions else bare, folder / path.relative_to(shipped.NOTEBOOKS)
        present = target.read_bytes() if target.is_file() else None
        if present == wanted:
            done[target] = "unchanged"
        elif not os.path.lexists(target) or (present in (whole, bare) and not target.is_symlink()):
            write_whole(target, wanted)
            done[target] = "written"
        else:
            done[target] = "kept"
    return done


def _without_solutions(content: bytes) -> bytes:
    """The notebook with one blank cell, to work in, in place of each solution."""
    notebook, cells, follows_solution = json.loads(content), [], False
    for cell in notebook["cells"]:
        is_solution = "solution" in cell["metadata"].get("tags", [])
        if not is_solution:
            cells.append(cell)
        elif not follows_solution:
            cells.append(_BLANK | ({"id": cell["id"]} if "id" in cell else {}))
        follows_solution = is_solution
    text = json.dumps(notebook | {"cells": cells}, indent=1, sort_keys=True, ensure_ascii=False)
    return f"{text}\n".encode()
