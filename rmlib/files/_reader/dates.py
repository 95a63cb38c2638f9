"""A column of dates, in any of the usual spellings."""

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmlib._checks import shown
from rmlib.files._reader.table import Table

DATE_ORDERS = ("dmy", "mdy", "ymd", "text")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_DATE = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?
        (?P<a>\d{4}|\d\d?|[a-z]{3,9}) (?:st|nd|rd|th)? (?P<mark>[-/.,\s年]{0,3})
        (?P<b>\d\d?|[a-z]{3,9})       (?:st|nd|rd|th)? (?P<second>[-/.,\s月]{0,3})
        (?P<c>\d{4}|\d\d?) [.日]?
        (?:(?:t|,?\s+) (?P<hour>\d\d?):(?P<minute>\d\d) (?::(?P<seconds>\d\d)(?:[.,]\d+)?)?
           \s?(?P<half>[ap]m)? \s?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)? )?
    """,
    re.VERBOSE | re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_SERIAL = re.compile(r"[45]\d{4}(?:\.\d+)?")
_SERIAL_DAYS = (40179, 51136)  # 2010 to 2039
_AS_TEXT = 'If these are names and not dates, set date_order to "text".'


class _Parts(NamedTuple):
    numbers: tuple[int, int, int]
    order: str  # "" where the spelling leaves it open
    time: tuple[int, int, int] = (0, 0, 0)
    dotted: bool = False


def _split(text: str) -> _Parts | None:
    found = _DATE.fullmatch(" ".join(text.lower().split()))
    if not found:
        return None
    a, b, c = found["a"], found["b"], found["c"]
    if len(a) < 4 and len(c) == 1:
        return None  # no year
    if a.isalpha() or b.isalpha():
        if (a in _MONTH) + (b in _MONTH) != a.isalpha() + b.isalpha() or (a + b).isalpha():
            return None
        if a.isalpha() and not found["second"]:
            return None  # "Jan 2024" is a month, not the 20th of one
        order = "mdy" if a.isalpha() else "ymd" if len(a) == 4 else "dmy"
    elif found["mark"] and found["second"]:
        order = "ymd" if len(a) == 4 else ""
    else:
        return None
    hour = int(found["hour"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    first, second, third = (_MONTH.get(part) or int(part) for part in (a, b, c))
    time = (hour, int(found["minute"] or 0), int(found["seconds"] or 0))
    return _Parts((first, second, third), order, time, found["mark"].startswith("."))


def _join(parts: _Parts, order: str) -> dt.datetime | None:
    field = dict(zip(parts.order or order, parts.numbers, strict=True))
    year = field["y"] + (0 if field["y"] > 99 else 2000 if field["y"] < 70 else 1900)
    try:
        return dt.datetime(year, field["m"], field["d"], *parts.time) if 1900 <= year < 2200 else None
    except ValueError:
        return None


def read_dates(table: Table, name: str, order: str | None, *, bare_numbers: bool) -> NDArray[Any] | None:
    """The column as dates, or ``None`` if most of its rows do not look like dates.

    With ``bare_numbers``, 20240131 and a spreadsheet's day number 45322 are dates too.
    """
    if order == "text":
        return None
    column = table.columns[name]
    texts = [str(value) for value in column.values]
    if bare_numbers:
        texts = _spell_out(table, name, texts)
    parts = [_split(text) for text in texts]
    is_date = column.spread([part is not None for part in parts])
    if is_date.mean() < 0.5:
        if is_date.any():
            table.notes.append(
                f"The column {shown(column.header)} is read as text, as few of its rows are dates."
            )
        return None
    table.forbid(name, ~is_date, f"{{}} is not a date, though other rows are. {_AS_TEXT}")
    dates = _settle_order(table, name, [part for part in parts if part], order)
    return column.spread(np.array(dates, dtype="datetime64[ns]"))


def _spell_out(table: Table, name: str, texts: list[str]) -> list[str]:
    is_day = [
        bool(_SERIAL.fullmatch(text)) and _SERIAL_DAYS[0] <= float(text) < _SERIAL_DAYS[1] for text in texts
    ]
    is_compact = [bool(_COMPACT.fullmatch(text)) for text in texts]
    others = (
        text for text, day, compact in zip(texts, is_day, is_compact, strict=True) if not day and not compact
    )
    if not any(is_day + is_compact) or any(text.isdigit() for text in others):
        return texts
    spelt = list(texts)
    for at, text in enumerate(texts):
        if is_day[at]:
            moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(float(text) * 86400))
            spelt[at] = str(moment).removesuffix(" 00:00:00")
        elif is_compact[at]:
            spelt[at] = _COMPACT.sub(r"\1-\2-\3", text)
    at = (is_day if any(is_day) else is_compact).index(True)
    header = shown(table.columns[name].header)
    table.notes.append(
        f"Numbers in the column {header} are read as dates: {texts[at]} is {spelt[at]}. {_AS_TEXT}"
    )
    return spelt


def _settle_order(table: Table, name: str, parts: list[_Parts], given: str | None) -> list[Any]:
    column = table.columns[name]
    open_parts = [part for part in parts if not part.order]
    orders = [given] if given else ["dmy", "mdy", "ymd"] if open_parts else ["ymd"]
    readings: dict[str, list[Any]] = {order: [_join(part, order) for part in parts] for order in orders}
    possible = [order for order in orders if None not in readings[order]]
    if not possible:
        nearest = min(orders, key=lambda order: readings[order].count(None))
        how = f" in the order {nearest}" if open_parts else ""
        invalid = column.spread([date is None for date in readings[nearest]])
        table.forbid(name, invalid, f"{{}} is not a date{how}. Correct it. {_AS_TEXT}")

    # A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text.
    converted = [part for part in parts if part.order == "ymd"]
    swappable = converted and all(part.numbers[2] <= 12 for part in converted)
    if swappable and not given and open_parts and all(max(part.numbers[:2]) > 12 for part in open_parts):
        cause = (
            "{} is text, while the dates with a day up to 12 are spelt another way. A spreadsheet may "
            "have swapped their days and months. Export them again or, if they are right, set date_order to "
            f'"{possible[0]}".'
        )
        table.forbid(name, column.spread([not part.order for part in parts]), cause)

    # 31/01/24 could be 24 January 2031. Consider that reading only if the dates then span less time.
    span = {order: max(readings[order]) - min(readings[order]) for order in possible}
    if "ymd" in possible[1:] and span["ymd"] >= span[possible[0]]:
        possible.remove("ymd")
    if possible[:2] == ["dmy", "mdy"] and all(part.dotted for part in open_parts):
        possible.remove("mdy")  # those who write dates with points put the day first
    dates = readings[possible[0]]
    for rival in possible[1:]:
        differs = column.spread([ours != theirs for ours, theirs in zip(dates, readings[rival], strict=True)])
        if differs.any():
            at = int(differs.argmax())
            one, other = (_in_words(readings[order][column.codes[at]]) for order in (possible[0], rival))
            cause = f"{shown(column.cell(at))} is ambiguous: {one} or {other}."
            table.refuse(name, at, f'{cause} Set date_order to "{possible[0]}" or "{rival}".')
    if open_parts and not given:
        at = parts.index(open_parts[0])
        table.notes.append(f"Dates such as {shown(column.values[at])} are read as {_in_words(dates[at])}.")
    return dates


def _in_words(date: dt.datetime) -> str:
    return f"{date.day} {_MONTHS[date.month - 1].title()} {date.year}"
