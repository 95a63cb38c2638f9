"""Where the shipped notebooks and their data are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"


def example(name: str) -> Path:
    """The path of a shipped example file, such as ``"sales.csv"``. All of them are simulated."""
    folder = NOTEBOOKS / "examples"
    if not (folder / name).is_file():
        names = ", ".join(sorted(path.name for path in folder.iterdir()))
        raise ValueError(f"there is no example named {name!r}; there are {names}")
    return folder / name
