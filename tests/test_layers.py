import ast
from pathlib import Path

import pytest

import rmlib

BASE = {"_checks", "errors", "demand"}
MAY_IMPORT = {
    "control": BASE,
    "estimation": BASE,
    "learning": BASE | {"control", "estimation"},
    "advice": BASE | {"control", "estimation"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_the_models_import_one_way_and_never_plot_or_print(package):
    for path in (Path(rmlib.__file__).parent / package).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert getattr(node, "id", None) != "print", path
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    top, *rest = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                    assert top not in {"matplotlib", "papermill", "IPython"}, path
                    assert top != "rmlib" or rest[0] in MAY_IMPORT[package] | {package}, path
