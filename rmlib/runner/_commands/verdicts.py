"""The scorecard's totals, as the command line prints them."""

from collections.abc import Mapping, Sequence

from rmlib.report._scoring import scorecard


def verdict_table(rows_by_notebook: Mapping[str, Sequence[Mapping[str, str]]]) -> str:
    """The verdicts counted by notebook and by basis, and then in a sentence. Empty if there are none."""
    scored = {name: rows for name, rows in rows_by_notebook.items() if rows}
    if not scored:
        return ""
    by_basis = scorecard.totals(row for rows in scored.values() for row in rows)
    by_notebook = {name: scorecard.totals(rows)["all"] for name, rows in scored.items()}
    width = max(map(len, ["by notebook", *by_notebook, *by_basis]))
    lines = []
    for heading, table in (("by notebook", by_notebook), ("by basis", by_basis)):
        lines.append("  ".join([heading.ljust(width), *scorecard.VERDICTS]))
        for name, counts in table.items():
            cells = (str(count).rjust(len(verdict)) for verdict, count in counts.items())
            lines.append("  ".join([name.ljust(width), *cells]))
        lines.append("")
    if sum(by_basis["all"].values()) == by_basis["all"]["not applicable"]:
        return "\n".join([*lines, "No printed value applies at these settings."])
    return "\n".join([*lines, scorecard.headline(by_basis["all"])])
