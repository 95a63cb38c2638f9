"""The scores of one run against one paper."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rmlib.report._scoring import scorecard
from rmlib.report._scoring.printed import Entry, Item, Paper
from rmlib.report._scoring.scorecard import Score, not_applicable

Scored = Mapping[str, tuple[Entry, Score]]


class Ledger:
    """Holds the latest score of each entry, so that running a cell twice counts nothing twice."""

    def __init__(self, notebook: str, paper: Paper, settings: Mapping[str, Any]) -> None:
        self.notebook, self.paper, self._settings = notebook, paper, settings
        self._scores: dict[tuple[str, str], Score] = {}
        self._compared: dict[str, dict[str, Any]] = {}

    def item(self, item: str) -> Item:
        if item not in self.paper.items:
            raise ValueError(f"the printed values of {self.notebook} have no item {item!r}")
        return self.paper.items[item]

    def why_not(self, item: str) -> str:
        """Why the item's printed values do not apply to this run. Empty if they do."""
        paper = self.paper.settings
        changed = [name for name in self.item(item).depends if self._settings.get(name) != paper[name]]
        return f"This run changed {', '.join(changed)}." if changed else ""

    def score(self, item: str, values: Mapping[str, Any], judge: Callable[[Entry, Any], Score]) -> Scored:
        """Score those of our values that the paper prints."""
        entries, scored = self._applicable(item), {}
        self._compared.setdefault(item, {}).update(values)
        for name, value in values.items():
            entry = entries.get(name)
            if entry is None or entry.is_claim or entry.not_applicable:
                continue
            if np.all(pd.isna(value)):
                self._scores[item, name] = not_applicable("This run gave no value.")
            else:
                self._scores[item, name] = judge(entry, value)
                scored[name] = entry, self._scores[item, name]
        return scored

    def score_claim(self, item: str, name: str, score: Score) -> Entry:
        entry = self.item(item).entries.get(name)
        if entry is None or not entry.is_claim:
            raise ValueError(f"{item} has no claim named {name!r}")
        self._scores[item, name] = not_applicable(why, score.ours) if (why := self.why_not(item)) else score
        return entry

    def rows(self) -> pd.DataFrame:
        """The scorecard: a row for every entry of the paper, scored or not."""
        rows = []
        for item, name, entry, score in self._all():
            ours = "" if math.isnan(score.ours) else f"{score.ours:z.8g}"
            cause = scorecard.cause(entry, score)
            rows.append((self.notebook, item, name, entry.printed, ours, score.verdict, entry.basis, cause))
        return pd.DataFrame(rows, columns=list(scorecard.COLUMNS))

    def surprises(self) -> list[str]:
        """Where the scores depart from the known differences. Rows skipped on purpose do not."""
        return [
            f"{item}, {name}: {news}"
            for item, name, entry, score in self._all()
            if not self.why_not(item)
            and not (score.verdict == "not applicable" and self._settings.get("experiment_only"))
            and (news := scorecard.surprise(entry, score))
        ]

    def comparisons(self) -> dict[str, pd.DataFrame]:
        """For each compared item, all our values (the median of draws), printed or not."""
        tables = {}
        for item, values in self._compared.items():
            printed = {name: entry.printed for name, entry in self._applicable(item).items()}
            rows = [
                (name, np.median(value) if np.ndim(value) else value, printed.get(name, ""))
                for name, value in values.items()
                if np.size(value)
            ]
            tables[item] = pd.DataFrame(rows, columns=["entry", "ours", "printed"])
        return tables

    def _applicable(self, item: str) -> dict[str, Entry]:
        return {} if self.why_not(item) else self.item(item).entries

    def _all(self) -> list[tuple[str, str, Entry, Score]]:
        scores = []
        for item, content in self.paper.items.items():
            for name, entry in content.entries.items():
                unscored = not_applicable(
                    entry.not_applicable or self.why_not(item) or "This run skipped it."
                )
                scores.append((item, name, entry, self._scores.get((item, name), unscored)))
        return scores
