"""Clocks that look like numbers or dates, rewritten so that they read as clocks."""

import re
from dataclasses import replace

import numpy as np

from fitkit.data.tables.cells import NUMBER
from fitkit.data.tables.labels import seconds_in
from fitkit.data.tables.table import Column, Table

_DOTTED = re.compile(r"\s*(\d\d?)\.([0-5]\d)\.([0-5]\d(?:[.,]\d+)?)\s*")


def rewrite_odd_clocks(table: Table) -> None:
    for place, column in enumerate(table.columns[:50]):
        if texts := _spread(table.columns[place : place + 3]):
            label = " ".join(part.label for part in table.columns[place : place + 3])
            table.columns[place] = Column(column.number, np.array(texts, dtype=object), label)
            del table.columns[place + 1 : place + 3]
            return
        if texts := _packed(column) or _dotted(column):
            table.columns[place] = replace(column, cells=np.array(texts, dtype=object))


def _spread(columns: list[Column]) -> list[str] | None:
    """Hour, minute and second in a column each."""
    if [seconds_in(column.label) for column in columns] != [3600, 60, 1]:
        return None
    if any(column.cells.dtype != float for column in columns):
        return None
    hour, minute, second = (column.cells for column in columns)
    # Else they are the same time three times over.
    if np.any(np.r_[hour, minute] % 1 > 0) or np.any(np.r_[minute, second] >= 60):
        return None
    return [f"{h:.0f}:{m:.0f}:{s:09.6f}" for h, m, s in zip(hour, minute, second, strict=True)]


def _packed(column: Column) -> list[str] | None:
    """20250301100700, or 100700 under a heading that says hhmmss."""
    if column.cells.dtype != float or column.kind != NUMBER:
        return None
    if (column.is_time or column.number == 1) and all(2e13 < n < 2.1e13 for n in column.sample):
        return [f"{n // 1e6:.0f}_{n % 1e6:06.0f}" for n in column.cells]
    if "hhmmss" in f"{column.label} {column.unit}".lower():
        return [f"{n // 1e4:.0f}:{n // 100 % 100:.0f}:{n % 100:09.6f}" for n in column.cells]
    return None


def _dotted(column: Column) -> list[str] | None:
    """10.07.30, as Windows writes a clock in Finland or Italy. In a date the front changes most."""
    if column.cells.dtype == float or not column.filled.size:
        return None
    matches = [match for cell in column.sample if (match := _DOTTED.fullmatch(str(cell)))]
    if len(matches) < 0.9 * len(column.sample):
        return None
    hours, minutes, seconds = (len({match[n] for match in matches}) for n in (1, 2, 3))
    if hours >= max(minutes, seconds):
        return None
    return [text.replace(".", ":", 2) for text in column.text()]
