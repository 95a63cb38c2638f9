"""Hold a run's tables to the columns that were released."""

import csv
from pathlib import Path

import yaml

RELEASED = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
_ONLY_WITH_SOME_PARAMETERS = {"protection_2", "start_with"}


def check_columns(number, folder, *, at_defaults=False):
    """Each released column is there, in order; new ones may join. Other parameters can leave a table out."""
    optional = set() if at_defaults else _ONLY_WITH_SOME_PARAMETERS
    for name, columns in RELEASED.get(number, {}).items():
        released = [column for column in columns if column not in optional]
        if at_defaults or name == "summary.csv" or (folder / name).exists():
            with (folder / name).open(encoding="utf-8-sig", newline="") as file:
                header = next(csv.reader(file))
            assert [column for column in header if column in released] == released, f"{number}, {name}"
