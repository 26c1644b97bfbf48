"""Columns that hold the unit of each reading, and the readings that each belongs to."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from fitkit.data.tables.cells import NUMBER, TEXT
from fitkit.data.tables.labels import is_time_unit, is_unit, unit_ratio, words
from fitkit.data.tables.table import Column, Table, cell_text
from fitkit.data.tables.values import RANGE_TOLERANCE, read_values
from fitkit.errors import InputError

_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unité", "unidad", "unidade", "unità"}
_REACH = 20  # columns on each side


def attach_unit_columns(table: Table) -> None:
    for place, column in enumerate(table.columns):
        if not _holds_units(column, table.columns[place - 1] if place else None):
            continue
        codes, distinct = pd.factorize(column.text())
        units = np.array([unit.strip(" .") for unit in distinct], dtype=object)[codes]
        near = table.columns[max(place - _REACH, 0) : place + _REACH]
        for owner in _owners(table, column, units, near):
            owner.cell_units = units
            owner.unit = owner.unit or cell_text(column.sample[0])


def _holds_units(column: Column, before: Column | None) -> bool:
    if column.kind != TEXT or not column.filled.size:
        return False
    cells = set(map(cell_text, column.sample))
    name = set(words(column.label))
    if name and name <= _UNIT_WORDS:
        return True
    if not all(map(is_unit, cells)):
        return False
    # Under another heading, a lone letter may name a channel or a state, and pm the afternoon.
    follows_readings = not column.label and before is not None and before.kind == NUMBER
    return bool(name & _UNIT_WORDS or follows_readings) or any(
        (len(cell) > 1 or not cell.isascii()) and cell.lower() != "pm" for cell in cells
    )


def _owners(table: Table, column: Column, units: np.ndarray, near: list[Column]) -> list[Column]:
    """The columns that a unit column describes: by name, else by their jumps, else the nearest."""
    free = [other for other in near if other.kind == NUMBER and other.cell_units is None]
    name = [word for word in _tokens(column.label) if word not in _UNIT_WORDS]
    if named := [other for other in free if name and _tokens(other.name) == name]:
        return named
    if jumping := [other for other in free if _follows_changes(table, other, units)]:
        return jumping
    unit = cell_text(column.sample[0])

    def suits(other: Column) -> bool:
        if other.is_time or (other is table.columns[0] and _counts_up(other)):
            return is_time_unit(unit) and other.number + 1 == column.number
        return not other.unit or unit_ratio(unit, other.unit) is not None

    # A unit mostly follows its number.
    ranked = sorted(free, key=lambda other: abs(other.number - column.number + 0.1))
    before = [other for other in free if other.number + 1 == column.number and not other.is_time]
    is_declared = not column.label or _UNIT_WORDS.intersection(words(column.label))
    return [other for other in ranked if suits(other)][:1] or (before if is_declared else [])


def _tokens(label: str) -> list[str]:
    return words(label) + re.findall(r"(?<![.\d])\d+", label)


def _counts_up(column: Column) -> bool:
    """Whether the column rises evenly, like an index or an unnamed time."""
    if column.cells.dtype != float or column.unit or column.filled.size < 3:
        return False
    steps = np.diff(column.cells[column.filled])
    return bool(steps.min() > 0.9 * steps.max() > 0)


def _follows_changes(table: Table, column: Column, units: np.ndarray) -> bool:
    """Whether its numbers jump at the changes of unit, and run on smoothly once converted."""
    rows = np.flatnonzero(units[1:] != units[:-1])[:100]
    ratios = np.array([unit_ratio(units[row + 1], units[row]) or 1 for row in rows])
    rows, ratios = rows[ratios != 1], ratios[ratios != 1]
    with suppress(InputError), np.errstate(all="ignore"):
        if rows.size:
            numbers = read_values(replace(table, notices=[]), column).numbers
            steps = np.log10(np.abs(numbers[rows + 1] * ratios / numbers[rows]))
            return bool(np.mean(np.abs(steps) < RANGE_TOLERANCE) >= 0.5)
    return False
