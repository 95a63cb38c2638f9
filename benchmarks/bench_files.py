"""Time and memory of the readers at 20,000 and 200,000 rows, and how soon they refuse too large a file.

The files are simulated: routes of 250 days and four classes, with nested limits, day-first dates, decimal
commas, a title and a totals row. Each is read back and compared with what was written. Times are the best of
several reads; memory is the peak that Python and NumPy trace. A workbook takes several times as long as
CSV, in openpyxl, so it is measured at 2,000 and 20,000 rows. Ten times the rows should cost about ten times
as much.
"""

import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from harness import Result, best_time, main, peak_memory

from rmlib import read_offers, read_sales


def simulated(rows: int) -> pd.DataFrame:
    rng, row = np.random.default_rng(0), np.arange(rows)
    return pd.DataFrame(
        {
            "route": [f"Route {number}" for number in row // 1000],
            "departure": pd.Timestamp("2024-01-01") + pd.to_timedelta(row // 4 % 250, "D"),
            "fare_class": np.array(list("YBMQ"))[row % 4],
            "fare": (1600 / 2 ** (row % 4) * rng.uniform(0.9, 1.1, rows)).round(2),
            "sales": rng.integers(0, 31, rows),
            "booking_limit": 120 - 30 * (row % 4),
        }
    )


def save(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        body = table.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y", index=False, lineterminator="\n")
        path.write_text(f"Simulated sales\n\n{body}Total;;;;{table['sales'].sum()};\n", encoding="utf-8")
    else:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [list(table), *table.itertuples(index=False)]:
            sheet.append(row)
        book.save(path)


def growth(folder: Path, reader: str, suffix: str, rows: int) -> list[Result]:
    read = read_sales if reader == "read_sales" else read_offers
    names = {"route": "instance", "departure": "period", "fare_class": "product", "fare": "price"}
    times, memory = [], []
    for size in (rows, 10 * rows):
        table, path = simulated(size), folder / f"{reader}_{size}.{suffix}"
        table = table if read is read_sales else table.rename(columns=names)
        save(table, path)
        assert (read(path)[list(table)] == table).all(axis=None)
        times.append(best_time(partial(read, path), repeats=3))
        if suffix == "csv":  # tracing slows openpyxl several times, and past its rows the code is the same
            memory.append(peak_memory(partial(read, path)))
    name = f"{reader}, {suffix}, {10 * rows:,} rows over {rows:,}"
    return [
        Result(
            f"{name}: {what}", both[1] / both[0], at_most=15, detail=f"{both[0]:.2f} and {both[1]:.2f} {unit}"
        )
        for what, both, unit in (("time", times, "s"), ("memory", memory, "MB"))
        if both
    ]


def refusals(folder: Path) -> list[Result]:
    long, packed = folder / "long.csv", folder / "packed.xlsx"
    long.write_bytes(b"departure,class,fare,sales,sold_out\n" + b"A,Y,100,1,no\n" * 5_000_001)
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
    ):
        for _ in range(2000):
            sheet.write(b" " * 1_000_000)

    def refuse(path: Path) -> None:
        try:
            read_sales(path)
        except ValueError as error:
            assert "the limit" in str(error)
        else:
            raise AssertionError(f"{path.name} was read")

    reading = best_time(partial(read_sales, folder / "read_sales_200000.csv"), repeats=1)
    results = []
    for what, path in (("5,000,001 rows", long), ("a workbook that unpacks to 2 GB", packed)):
        seconds = best_time(partial(refuse, path), repeats=3)
        name = f"time to refuse {what}, over the time to read 200,000 rows"
        results.append(Result(name, seconds / reading, at_most=1, detail=f"{seconds:.3f} s"))
    return results


def run() -> list[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [
            *growth(folder, "read_sales", "csv", 20_000),
            *growth(folder, "read_offers", "csv", 20_000),
            *growth(folder, "read_sales", "xlsx", 2_000),
            *refusals(folder),
        ]


if __name__ == "__main__":
    main(run)
