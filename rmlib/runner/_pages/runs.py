"""What the index shows of one run, read back from its folder."""

import csv
import html
import json
import os
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rmlib.report._output.text import inert
from rmlib.report._scoring.items import items
from rmlib.report._scoring.scorecard import ADVERSE, closing
from rmlib.runner._pages.layout import Anchors, ids
from rmlib.runner._pages.notebook import marked_outputs

Row = dict[str, str]


@dataclass(frozen=True)
class Cause:
    """Rows that go against a paper for one reason. Each row has an ``address`` and its own ``evidence``."""

    text: str
    rows: list[Row]


class Run:
    """A complete run. Its addresses are relative to the index."""

    def __init__(self, folder: Path) -> None:
        self.name = folder.name
        self.path = folder / f"{self.name}.html"
        self.page = self.path.read_bytes().decode(errors="replace") if self.path.is_file() else ""
        self.number = found[0] if (found := re.match(r"\d+(?=_)", self.name)) else ""
        self.title = (
            html.unescape(found[1]) if (found := re.search("<title>(.*?)<", self.page)) else self.name
        )
        self.parameters = _json(folder / "run.json").get("parameters", {})
        self.summary = next(iter(read_rows(folder / "summary.csv")), {})
        self.scores = read_rows(folder / "scorecard.csv")
        self.items = items(self.scores)
        self._ids = ids(self.page)
        notebook = _json(folder / f"{self.name}.ipynb") or {"cells": []}
        self.paper = closing(notebook).get("source") or self.title
        self._marks = [(marks, anchor) for _, marks, anchor in marked_outputs(notebook, Anchors())]

    def address(self, anchor: str = "") -> str:
        """The address of a place in the run's page, or of its top if there is no such place."""
        return quote(f"{self.name}/{self.path.name}") + (f"#{anchor}" if anchor in self._ids else "")

    def item_address(self, item: str) -> str:
        return self.address(self._anchor({"item": item, "entry": ""}))

    def figures(self) -> list[Row]:
        """The saved figures, in the notebook's order."""
        figures = {}
        for marks, anchor in self._marks:
            file = f"figures/{marks.get('figure')}.png"
            if (self.path.parent / file).is_file():
                figures[file] = {
                    "name": re.sub(r"(?<=\d)_(?=\d)", ".", marks["figure"]).replace("_", " "),
                    "alt": marks["alt"],
                    "source": quote(f"{self.name}/{file}"),
                    "address": self.address(anchor),
                }
        return list(figures.values())

    def causes(self) -> list[Cause]:
        """The differences and failed claims, by cause.

        A row's ``cause`` ends with evidence of its own, so rows belong together if they open in the same
        way, and their cause is all the sentences that they share.
        """
        groups: dict[str, list[Row]] = defaultdict(list)
        for row in self.scores:
            if row["verdict"] in ADVERSE:
                groups[_opening(row["cause"])].append(row)
        causes = []
        for rows in groups.values():
            shared = " ".join(os.path.commonprefix([_sentences(row["cause"]) for row in rows]))
            for row in rows:
                row["evidence"] = " ".join(_sentences(row["cause"])).removeprefix(shared).strip()
                row["address"] = self.address(self._anchor(row))
            causes.append(Cause(shared, rows))
        return causes

    def _anchor(self, row: Row) -> str:
        """The last output that scored this row, or failing that the first of its item."""
        shown = [(marks, anchor) for marks, anchor in self._marks if marks.get("item") == row["item"]]
        exact = [anchor for marks, anchor in shown if row["entry"] in marks.get("entries", [])]
        return exact[-1] if exact else shown[0][1] if shown else "scorecard"


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.?!])\s+(?![a-z])", text.strip())


def _opening(cause: str) -> str:
    """Enough sentences to tell one cause from another, which "No cause found." is not."""
    return next((text for text in accumulate(_sentences(cause), "{} {}".format) if len(text) > 30), cause)


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError):
        return {}


def read_rows(path: Path) -> list[Row]:
    """A CSV file's rows, without the quote that keeps a spreadsheet from running text as a formula."""

    def text(cell: str) -> str:
        return cell[1:] if cell[:1] == "'" and inert(cell[1:]) == cell else cell

    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{text(name): text(cell) for name, cell in row.items()} for row in csv.DictReader(file)]
