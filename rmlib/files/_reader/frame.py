"""The rows of a DataFrame, as those of the workbook that it would be saved as."""

import datetime as dt
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from rmlib.files._reader.text import Cell, Rows


def frame_rows(frame: pd.DataFrame) -> Rows:
    """The header is row 1. An index counts as columns if it has names."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    levels = frame.columns.nlevels
    for level in range(levels):
        yield level + 1, [as_cell(name) for name in frame.columns.get_level_values(level)]
    for number, row in enumerate(frame.itertuples(index=False, name=None), start=levels + 1):
        yield number, [as_cell(value) for value in row]


def as_cell(value: Any) -> Cell:
    """A number, date or other value as a spreadsheet would show it."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e15 else number
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
