"""A batch as text for a terminal."""

import textwrap
from collections import Counter

from fitkit.analyses.batches.outcomes import Row
from fitkit.analyses.batches.output.headline import (
    curves,
    main_columns,
    simulated_label,
    status_counts,
)
from fitkit.mentions import as_flags
from fitkit.report.content.markup import plain
from fitkit.report.content.table import Table

_MOST_ROWS, _WIDTH = 20, 100


def summarize(rows: list[Row], resumed: int, tables: list[Table], *, shorten: bool) -> str:
    """With `shorten`, only the first rows and failures; the files have the rest."""
    most = _MOST_ROWS if shorten else len(rows)
    failures = [
        f"Failed: {row.name}: {as_flags(row.failure.reason)}" for row in rows if row.failure
    ]
    lines = [*_table(rows, most), *_more(len(rows) - most, "rows"), ""]
    for table in tables:
        shown = table.rows[: 3 * most if shorten else None]
        if table.name in ("groups", "responses"):
            lines += [*_aligned([table.header, *shown]), *_wrapped(as_flags(" ".join(table.notes)))]
        else:
            lines += [line for cells in shown for line in _wrapped(": ".join(cells))]
        lines += [*_more(len(table.rows) - len(shown), "rows"), ""]
    for failure in failures[:most]:
        lines += _wrapped(failure)
    lines += _more(len(failures) - most, "failures")
    codes = Counter(code for row in rows for code in row.warning_codes)
    if codes:
        listed = ", ".join(f"{code} ({count})" for code, count in codes.most_common())
        lines += _wrapped(f"Warnings: {listed}.")
    count = f"{curves(rows)}: {', '.join(status_counts(rows).values())}."
    kept = f"{resumed} kept from an earlier run." if resumed else ""
    return "\n".join([*lines, " ".join(filter(None, [count, kept, simulated_label(rows)]))])


def _table(rows: list[Row], most: int) -> list[str]:
    columns = main_columns(rows)
    fits = [row.summary for row in rows if row.summary]
    chosen = len({fit.model for fit in fits}) > 1
    grid = [["Curve", "Status", "Fit", *(c.heading for c in columns), "Model" if chosen else ""]]
    for row in rows[:most]:
        verdict, model = (fit.grade.verdict, fit.model) if (fit := row.summary) else ("", "")
        cells = [column.text(row) for column in columns]
        grid.append([row.name, row.status, verdict, *cells, model if chosen else ""])
    return _aligned(grid)


def _aligned(grid: list[list[str]]) -> list[str]:
    grid = [[plain(cell).replace("\u00a0", " ") for cell in line] for line in grid]
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in grid]


def _more(count: int, what: str) -> list[str]:
    return [f"... and {count} more {what} in the table."] if count > 0 else []


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, subsequent_indent="  ")
