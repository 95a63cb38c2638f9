"""The rows of a delimited text file, whatever its encoding, separator and line ends."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from rmlib.files._reader.limits import MAX_CELLS, MAX_LINE, MAX_ROWS

#: A workbook's fractions stay floats, as they have no decimal mark to misread. All else is text.
Cell = str | float
#: Each row with its number as a spreadsheet shows it; ``None`` for a row whose quotation marks are broken.
Rows = Iterator[tuple[int, list[Cell] | None]]

SEPARATORS = ",;\t|"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
}


def find_encoding(name: str, data: bytes, given: str | None, notes: list[str]) -> str:
    """The encoding that reads all of ``data``. Unicode shows itself, and wins over a ``given`` one."""
    try:
        "a".encode("utf-8" if given is None else given)
    except (LookupError, TypeError):
        raise ValueError(f'encoding must be the name of one, such as "cp1251", not {given!r}') from None
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"{name} is {kind}. Save it as CSV, or as xlsx without a password.")
    candidates = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not candidates and abs(even - odd) > len(head) / 4:
        candidates = ["utf-16-be" if even > odd else "utf-16-le"]
    for encoding in candidates or ["utf-8", given or "cp1252"]:
        try:
            content = data.decode(encoding)
        except UnicodeDecodeError as error:
            row = data.count(b"\n", 0, error.start) + 1
            # A UTF-8 accent or euro sign here means that the file mixes two encodings, so refuse it.
            if not given and re.search(rb"\xc3[\x80-\xbf]|\xe2\x82\xac", data):
                break
        else:
            is_guess = encoding == "cp1252" and not given
            if is_guess and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", content)):
                notes.append(
                    f"The file is not UTF-8, and is read as Windows-1252, which gives {word[0]!r}. "
                    'If that is wrong, set encoding, as to "cp1251" for Cyrillic.'
                )
            return encoding
    raise ValueError(
        f"{name}, row {row}: the file is not text in one encoding (UTF-8, UTF-16 or "
        f"{given or 'Windows-1252'}). Set encoding to its own, or save it again as 'CSV UTF-8' or xlsx."
    )


def check_size(name: str, data: bytes, separator: str) -> None:
    """Refuse too many rows or cells by counting bytes, before any row is parsed."""
    lines = max(data.count(b"\n"), data.count(b"\r"))
    if lines > MAX_ROWS + 1:
        raise ValueError(f"{name} has {lines:,} lines, and the limit is {MAX_ROWS:,} rows. Split the file.")
    if lines + data.count(separator.encode()) > MAX_CELLS:
        raise ValueError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Remove unused columns.")


def text_rows(name: str, data: bytes, encoding: str, separator: str) -> Rows:
    """The rows, decoded a little at a time."""
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    number = 1

    def lines() -> Iterator[str]:
        while line := stream.readline(MAX_LINE + 1):
            if len(line) > MAX_LINE:
                raise ValueError(f"{name}, row {number}: longer than the limit of {MAX_LINE:,} characters.")
            yield line

    # Unless it is strict, the reader lets one stray quotation mark swallow the rows after it.
    reader: Iterator = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        try:
            for row in reader:
                yield number, row
                number += 1
            return
        except csv.Error:
            yield number, None
            number += 1
