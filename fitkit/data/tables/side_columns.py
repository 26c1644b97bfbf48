"""Recognises calculations and notes that a user keeps beside the measured curves."""

import re
from dataclasses import dataclass, field

import numpy as np

from fitkit.data.tables.cells import NUMBER, kind_of
from fitkit.data.tables.labels import is_time_unit, seconds_in, unit_ratio
from fitkit.data.tables.table import Column, Table

_NOTE_ROWS, _NOTE_SHARE = 20, 0.5  # of the measured rows
_EXACT = 1e-7  # of a column's range; noise leaves far more between two sensors
_LONG_DECIMAL = re.compile(r"-?\d*[.,]\d{4,}([eE][-+]?\d+)?")
_RESULT_DIGITS = 6
_RELATIVE = ("", "%")


@dataclass
class _Group:
    """Adjacent columns of numbers, up to the next time or empty column."""

    time: Column | None
    is_apart: bool
    columns: list[Column] = field(default_factory=list)


def side_columns(table: Table) -> set[Column]:
    """The numeric columns that are not channels, judged by position, heading and content."""
    groups = _groups(table)
    curves = [group for group in groups if group.time and any(map(_is_named, group.columns))]
    times_follow = not groups or (not groups[0].time and table.filled_columns[-1].is_time)
    if not curves or times_follow:
        return set()
    # Under a row of bare units, as potentiostats write it, each channel has a unit and a time.
    pairs = [g for g in curves if g.time and g.time.label == g.time.unit and g.columns[0].unit]
    first = (pairs or curves)[0]
    model = next(filter(_is_named, first.columns))
    width = min(len(pair.columns) for pair in pairs) if len(pairs) > 1 else len(table.columns)
    measured, side = [model], set()
    for group in groups:
        is_apart = group is not first and (group.is_apart or (not group.time and first.is_apart))
        is_doubtful = is_apart or bool(pairs)
        is_stray = len(pairs) > 1 and not group.time
        is_copy = is_doubtful and group is not first and _is_converted(group.time, first.time)
        for place, column in enumerate(group.columns):
            if column is model:
                continue
            if is_doubtful:
                is_side = (
                    not _is_named(column)
                    or (len(pairs) > 1 and not column.unit)
                    or (place >= width and column.unit == group.columns[0].unit)
                    or (column.unit != model.unit and _is_short(column, model))
                    or any(_is_rescaled(column, source) for source in measured)
                    or (is_apart and any(_repeats_name(column, source) for source in measured))
                )
            else:
                is_side = _is_unrounded(column.label) and kind_of(model.label) != NUMBER
            if is_side or is_stray or is_copy:
                side.add(column)
            else:
                measured.append(column)
    return side


def _groups(table: Table) -> list[_Group]:
    groups = [_Group(None, is_apart=False)]
    for column in table.columns:
        last = groups[-1]
        if column.is_time:
            groups.append(_Group(column, is_apart=last.is_apart and not last.columns))
        elif column.kind == NUMBER:
            last.columns.append(column)
        elif last.columns and not column.label and column.filled.size < _NOTE_SHARE * len(table):
            groups.append(_Group(None, is_apart=True))
    return [group for group in groups if group.columns]


def _is_named(column: Column) -> bool:
    return bool(column.label or column.comment or column.unit) and not _is_result(column.label)


def _is_result(label: str) -> bool:
    """101 or 2.5 above a column may be its name. 14.3083 is a calculated result."""
    return bool(_LONG_DECIMAL.fullmatch(label))


def _is_unrounded(label: str) -> bool:
    """Next to the channels, a heading such as 1.5625 may be a step of a dilution series."""
    return _is_result(label) and len(re.sub(r"\D", "", label).lstrip("0")) >= _RESULT_DIGITS


def _is_floats(column: Column) -> bool:
    return column.cells.dtype == float


def _repeats_name(column: Column, source: Column) -> bool:
    return column.label == source.label and column.unit in _RELATIVE and column.unit != source.unit


def _is_short(column: Column, measured: Column) -> bool:
    return column.filled.size <= min(_NOTE_ROWS, _NOTE_SHARE * measured.filled.size)


def _is_converted(time: Column | None, earlier: Column | None) -> bool:
    """Whether `time` is the `earlier` one in another unit."""
    if not (time and earlier and is_time_unit(time.unit)):
        return False
    ratio = unit_ratio(earlier.unit, time.unit) if seconds_in(earlier.unit) else None
    slope = _slope(time, earlier) if ratio and ratio != 1 else None
    return bool(ratio and slope and abs(slope / ratio - 1) < _EXACT)


def _is_rescaled(column: Column, source: Column) -> bool:
    """Whether `column` is `source` as a share of something, or with another prefix."""
    if column.unit == source.unit or source.unit in _RELATIVE:
        return False
    is_related = column.unit in _RELATIVE or unit_ratio(column.unit, source.unit)
    return bool(is_related and _slope(column, source))


def _slope(column: Column, source: Column) -> float | None:
    """The slope of `column` against `source`, if they lie exactly on a line."""
    if not (_is_floats(column) and _is_floats(source)):
        return None
    rows = column.filled[:: column.filled.size // 500 + 1]
    rows = rows[np.isfinite(source.cells[rows] + column.cells[rows])]
    x, y = source.cells[rows], column.cells[rows]
    if len(rows) < 4 or not np.ptp(x):
        return None
    x, y = (x - x.mean()) / np.ptp(x), y - y.mean()
    slope = x @ y / (x @ x)
    is_exact = np.abs(y - slope * x).max() <= _EXACT * np.ptp(y)
    return float(slope / np.ptp(source.cells[rows])) if is_exact else None
