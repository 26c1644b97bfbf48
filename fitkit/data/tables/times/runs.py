"""The runs between the restarts of a clock. Each is a channel, chosen as `R run 2`."""

import re

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Selector
from fitkit.data.tables.finder import quoted
from fitkit.data.tables.selection import selector_of
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.times.restarts import run_starts
from fitkit.errors import InputError

_OF_A_RUN = re.compile(r"(.+?)\s+run\s*(\d{1,9})", re.IGNORECASE)


def split_run(selector: Selector | None) -> tuple[Selector | None, int | None]:
    match = _OF_A_RUN.fullmatch(selector) if isinstance(selector, str) else None
    return (match[1], int(match[2])) if match else (selector, None)


def run_selectors(selector: str, starts: list[int]) -> list[str]:
    return [f"{selector} run {n + 1}" for n in range(len(starts) + 1)] if starts else [selector]


def labels_runs(column: Column, rows: np.ndarray, starts: list[int]) -> bool:
    """Whether `column` changes only between runs, as their number or their setting does."""
    kept = np.intersect1d(np.flatnonzero(rows), column.filled)
    runs = np.split(column.cells[kept], np.searchsorted(kept, starts))
    return all(np.all(cells == cells[:1]) for cells in runs)


def rows_of_run(
    table: Table, signal: Column, seconds: FloatArray, rows: np.ndarray, run: int | None
) -> tuple[np.ndarray, list[str]]:
    """The `rows` that belong to `run`, and a phrase for the description."""
    starts = run_starts(seconds, rows)
    if not starts and run in (None, 1):
        return rows, []
    count = len(starts) + 1
    if run is not None and 1 <= run <= count:
        own = rows & (np.searchsorted(starts, np.arange(len(rows)), side="right") == run - 1)
        return own, [f"run {run} of {count} ({np.sum(rows & ~own)} rows of other runs left out)"]
    choices = run_selectors(selector_of(table, signal), starts)
    message = (
        f"has no run {run}, since its clock never restarts. Give --signal {quoted(choices[0])}."
    )
    if starts:
        message = (
            f"holds {count} runs: its clock restarts, first at data row {starts[0] + 1}. Choose "
            f"one, from --signal {quoted(choices[0])} to {quoted(choices[-1])}. If they are one "
            "record, join them with --interval."
        )
    raise InputError(f"{table.place} {message}", option="signal", choices=choices)
