"""A figure for each of a sweep's results, with a panel for each parameter."""

import re
import textwrap
from pathlib import Path

import pandas as pd

from rmlib.report._output.style import style
from rmlib.report._output.text import label, write_csv

_MARKERS = "osD^vP*"  # with more lines than these, a legend would not help


def write_plots(means: pd.DataFrame, axes: list[str], folder: Path) -> dict[str, str]:
    """Write each result that varies as PNG, PDF and CSV. Returns the results' labels by file name."""
    varied = [axis for axis in axes if means[axis].nunique() > 1]
    plots: dict[str, str] = {}
    for (measure, title), rows in means.groupby(["measure", "result name"], sort=False):
        if varied and rows["value"].nunique() > 1:
            stem = re.sub(r"[^a-z0-9]+", "_", measure.lower())[:60]
            stem = f"{stem}_{len(plots) + 1}" if stem in plots else stem
            _plot(rows, title, varied, folder / stem)
            write_csv(rows[[*axes, "value", "standard_error", "runs averaged"]], folder / f"{stem}.csv")
            plots[stem] = title
    return plots


def _plot(rows: pd.DataFrame, title: str, varied: list[str], stem: Path) -> None:
    # Matplotlib takes a while to load, and its settings belong to the caller.
    import matplotlib.style
    from matplotlib.figure import Figure

    from rmlib.report._output.pictures import render

    with matplotlib.style.context(style()):
        figure = Figure(figsize=(1.4 + 3.8 * len(varied), 3.4))
        for ax, axis in zip(
            figure.subplots(1, len(varied), sharey=True, squeeze=False)[0], varied, strict=True
        ):
            others, values = [one for one in varied if one != axis], list(rows[axis].unique())
            is_number = pd.Series(values).infer_objects().dtype.kind in "iuf"
            places = {value: value if is_number else at for at, value in enumerate(values)}
            lines = list(rows.groupby(others, sort=False)) if others else [((), rows)]
            for number, (key, line) in enumerate(lines):
                line = line.set_index(line[axis].map(places).astype(float)).sort_index()
                form = _MARKERS[number % len(_MARKERS)] + ("-" if is_number else "")
                ax.errorbar(
                    line.index,
                    line["value"],
                    line["standard_error"],
                    fmt=form,
                    label=label(", ".join(map(str, key))),
                )
            if is_number and min(values) > 0 and max(values) >= 50 * min(values):
                ax.set_xscale("log")
            elif len(values) <= 8 or not is_number:
                ax.set_xticks(
                    list(places.values()), [label(textwrap.fill(str(value), 16)) for value in values]
                )
            if 1 < len(lines) <= len(_MARKERS):
                ax.legend(title=label(", ".join(others)))
            ax.set_xlabel(label(axis))
        figure.axes[0].set_ylabel(label(textwrap.fill(title, 36)))
        for format in ("png", "pdf"):
            stem.with_suffix(f".{format}").write_bytes(render(figure, format))
