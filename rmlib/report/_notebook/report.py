"""The one object that a notebook reports to."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from rmlib.report._notebook.experiment import skip_unmarked_cells
from rmlib.report._notebook.shipped import NOTEBOOKS
from rmlib.report._output.display import Digits, checksum, flat, render, spell_table, table_output
from rmlib.report._output.style import use_style
from rmlib.report._output.text import plain, write_csv, write_whole
from rmlib.report._scoring import beside, scorecard
from rmlib.report._scoring.ledger import Ledger, Scored
from rmlib.report._scoring.printed import Paper, entry_name, load_paper
from rmlib.report._scoring.scorecard import Score

Table: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any]


class Report:
    """Shows a notebook's results, scores them against the paper, and saves them in ``output_dir``.

    Parameters
    ----------
    name
        A shipped notebook's name, or the path of your own ``.yaml`` file of printed values.
    settings
        The run's parameters, as ``check.parameters`` returns them.
    """

    def __init__(self, name: str | Path, settings: Mapping[str, Any]) -> None:
        own = Path(name).suffix in (".yaml", ".yml")
        path = Path(name) if own else NOTEBOOKS / "printed" / f"{name}.yaml"
        paper = load_paper(path) if own or path.is_file() else Paper()
        self._settings = dict(settings)
        self._ledger = Ledger(path.stem, paper, self._settings)
        self._folder = None if settings.get("output_dir") is None else Path(settings["output_dir"]).absolute()
        self._summary: dict[str, Any] = {}
        use_style()
        skip_unmarked_cells(bool(settings.get("experiment_only")))

    def applies(self, item: str) -> bool:
        """Whether this run has the paper's value for every setting that the item depends on."""
        return not self._ledger.why_not(item)

    def printed(self, item: str) -> pd.DataFrame | pd.Series:
        """An item's printed numbers: its table if it is just a table, and otherwise a Series by entry."""
        numbers = {
            name: entry for name, entry in self._ledger.item(item).entries.items() if not entry.is_claim
        }
        if not all(entry.place for entry in numbers.values()):
            return pd.Series(
                {name: pd.to_numeric(entry.printed, "coerce") for name, entry in numbers.items()}
            )
        rows: dict[str, dict[str, float]] = {}
        for entry in numbers.values():
            row, column = entry.place or ("", "")
            rows.setdefault(row, {})[column] = float(entry.printed)
        return pd.DataFrame(list(rows.values()), index=list(rows))

    def compare(self, item: str, ours: Table, *, digits: Digits = None, show: bool = True) -> None:
        """Score exact results, and show them beside the printed ones.

        ``ours`` is a table labelled as the printed one is, or a mapping from entries to values. It may hold
        part of the item, and values that the paper does not print. ``digits`` is for the latter.
        """
        if isinstance(ours, pd.DataFrame):
            names = [name for row in beside.cell_names(ours) for name in row]
            values = dict(zip(names, ours.to_numpy(dtype=object).ravel(), strict=True))
        else:
            values = {entry_name(key): value for key, value in ours.items()}
        scored = self._ledger.score(item, values, scorecard.score_value)
        if isinstance(ours, pd.DataFrame):
            layout, key = (
                beside.table_beside(ours, scored, digits),
                "ours, with the printed value in brackets",
            )
        else:
            layout, key = beside.values_beside(values, scored), "ours beside the printed values"
        self._show_scored(item, layout if show else None, key, scored)

    def compare_draws(
        self, item: str, draws: Mapping[Any, ArrayLike] | pd.DataFrame, *, show: bool = True
    ) -> None:
        """Score printed values that came from random draws, against our draws of the same statistics.

        ``draws`` maps an entry, or a table's ``(row, column)``, to an array. A NaN is a draw with no value.
        """
        arrays = {entry_name(key): np.asarray(values, dtype=float).ravel() for key, values in draws.items()}
        arrays = {name: values[~np.isnan(values)] for name, values in arrays.items()}
        scored = self._ledger.score(item, arrays, scorecard.score_draws)
        layout = beside.draws_beside(arrays, scored) if show else None
        self._show_scored(item, layout, "each printed value among our draws", scored)

    def claim(self, item: str, entry: str, holds: bool, *, value: float, evidence: str) -> None:
        """Score a claim by the ``value`` that decides it. ``evidence`` is the test or counterexample."""
        score = Score("holds" if holds else "fails", math.nan if value is None else float(value), evidence)
        claim = self._ledger.score_claim(item, entry, score)
        verdict = "✓ holds" if holds else "✗ fails"
        if not self.applies(item):
            verdict += " at this run's settings, which are not the paper's, so it is not scored"
        text = f"> **{plain(item)}.** {claim.printed}\n>\n> **{verdict}.** {evidence}"
        _publish({"text/markdown": text, "text/plain": text}, item=item, entries=[entry])

    def table(
        self,
        table: Table,
        name: str | None = None,
        *,
        digits: Digits = None,
        rows: int | None = None,
        caption: str = "",
    ) -> None:
        """Show a table, or its first ``rows`` (0 for none), and save all of it as ``tables/<name>.csv``."""
        frame = flat(table)
        if name is not None:
            self._save(frame, f"tables/{_file_name(name)}.csv")
        if rows == 0:
            return
        if rows is not None and len(frame) > rows:
            caption = f"{caption} The first {rows:,} of {len(frame):,} rows.".strip()
        labels = frame.shape[1] - table.shape[1] if isinstance(table, pd.DataFrame) else 0
        output = table_output(list(frame.columns), spell_table(frame.iloc[:rows], digits, labels), caption)
        if rows is not None and len(frame) > rows:
            output["text/plain"] += f"\n<checksum of all rows {checksum(frame)}>"
        _publish(output)

    def figure(self, figure: Figure, name: str, data: Table, *, alt: str) -> None:
        """Show a figure, and save it as ``figures/<name>`` in PNG and PDF, with the data that it draws."""
        frame, png = flat(data), render(figure, "png")
        self._save(frame, f"figures/{_file_name(name)}.csv")
        if self._folder is not None:
            write_whole(self._folder / "figures" / f"{name}.png", png)
            write_whole(self._folder / "figures" / f"{name}.pdf", render(figure, "pdf"))
        plt.close(figure)
        # nbval cannot see into a picture, so the text that stands in for it carries a checksum of the data.
        text = f"<Figure {name}, checksum of its data {checksum(frame)}>"
        display(
            {"image/png": base64.b64encode(png).decode(), "text/plain": text},
            metadata={
                "image/png": {"alt": alt, "width": round(figure.get_figwidth() * 96)},
                "rmlib": {"figure": name, "alt": alt},
            },
            raw=True,
        )

    def say(self, markdown: str) -> None:
        """Show prose that quotes computed numbers. Pass users' text through ``plain`` first."""
        _publish({"text/markdown": markdown, "text/plain": markdown})

    def summary(self, **results: Any) -> None:
        """Add headline results to the one row of ``summary.csv``."""
        if taken := set(results) & {*self._settings, "status", "error"}:
            raise ValueError(f"a result cannot be named {min(taken)!r}: a sweep has that column already")
        self._summary |= results

    def finish(self) -> None:
        """Write ``summary.csv`` and ``scorecard.csv``, and show the totals."""
        skip_unmarked_cells(False)
        if self._summary:
            self._save(pd.DataFrame([self._summary]), "summary.csv")
        if not self._ledger.paper.items:
            return
        rows, surprises = self._ledger.rows(), self._ledger.surprises()
        self._save(rows, "scorecard.csv")
        for item, table in self._ledger.comparisons().items():
            stem = re.sub(r"\W+", "_", item.lower()).strip("_")
            self._save(table, f"tables/{stem}_compared.csv")
        totals = scorecard.totals(rows.to_dict("records"))
        cells = [[basis, *map(str, counts.values())] for basis, counts in totals.items()]
        output = table_output(["basis", *scorecard.VERDICTS], cells, scorecard.headline(totals["all"]))
        _publish(output, totals=totals, surprises=surprises, source=self._ledger.paper.source)
        if surprises:
            listed = "".join(f"\n- {plain(news)}" for news in surprises[:10])
            self.say(
                f"Rows that depart from the list of known differences: {len(surprises)}. That list is for "
                f"the default settings and seed; with other draws, a few depart by chance.\n{listed}"
            )

    def _show_scored(self, item: str, layout: beside.Layout | None, key: str, scored: Scored) -> None:
        if scored:
            caption = f"{item}: {key}. {beside.tally(scored, marked=layout is not None)}."
        else:
            caption = f"{item}: ours alone. {self._ledger.why_not(item)}".strip()
        alone = {"text/markdown": f"*{plain(caption)}*", "text/plain": caption}
        _publish(alone if layout is None else table_output(*layout, caption), item=item, entries=list(scored))

    def _save(self, frame: pd.DataFrame, path: str) -> None:
        if self._folder is not None:
            write_csv(frame, self._folder / path)


def _publish(output: Mapping[str, str], **marks: Any) -> None:
    """Display an output. The marks let a page link to it."""
    display(dict(output), metadata={"rmlib": marks} if marks else {}, raw=True)


def _file_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"name must be a plain file name such as 'table_2_1', not {name!r}")
    return name
