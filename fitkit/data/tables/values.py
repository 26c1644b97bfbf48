"""A column's cells as numbers: decimal marks, units beside the digits, overloads."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fitkit.arrays import FloatArray
from fitkit.data.tables.cells import OVERLOAD, decimal_mark, may_be_thousands, split_value, to_float
from fitkit.data.tables.labels import is_multiple, is_unit, plain, unit_ratio
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.errors import InputError, Notice

# SCPI instruments write ±9.9E37 for an overload and 9.91E37 for no reading.
_OVERLOAD = 9e37
# Keithley's analysers write error codes from 1E22 to 1E23, and other meters about 1E30. A real
# reading this large is a density, and then the rest of its column is also large.
_CODES_FROM, _READINGS_BELOW, _MOST_CODES = 1e20, 1e17, 12
_PLACEHOLDERS = (-999.0, -999.9, -9999.0, -99999.0)
RANGE_TOLERANCE = 0.3  # decades; a meter that changes range reads about the same before and after
_AROUND = 3  # steps on each side of such a change
_STATES = dict.fromkeys(("on", "open", "opened", "true", "yes", "high"), 1.0)
_STATES |= dict.fromkeys(("off", "closed", "close", "shut", "false", "no", "low"), 0.0)


class Values(NamedTuple):
    numbers: FloatArray
    unit: str


def dialect_of(options: Mapping[str, Any]) -> Dialect:
    """`options` are keywords of `read`."""
    given = options.get
    return Dialect(given("time_unit"), given("day_first"), mark_named(given("decimal")))


def mark_named(decimal: str | None) -> str | None:
    """The character that the `decimal` option stands for."""
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise InputError(
            f"There is no decimal mark '{decimal}'. Give --decimal point or comma.",
            option="decimal",
            choices=("point", "comma"),
        )
    return marks[decimal]


def read_values(table: Table, column: Column) -> Values:
    """The numbers of `column`, with NaN where there is none."""
    decimal = table.dialect.decimal
    overloads = 0
    units = column.cell_units
    if column.cells.dtype == float:
        numbers = column.cells.copy()
    else:
        cells = column.cells if column.cells.dtype == object else column.text()
        is_text = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
        numbers = np.where(is_text, np.nan, cells).astype(float)
        if (decimal or table.decimal) == ".":
            # One word in a long column makes text of its neighbours; most need no second look.
            quick = pd.to_numeric(cells[is_text], errors="coerce").astype(float)
            plain_rows = np.flatnonzero(is_text)[np.isfinite(quick)]
            numbers[plain_rows], is_text[plain_rows] = quick[np.isfinite(quick)], False
        codes, texts = pd.factorize(cells[is_text])
        parts = [split_value(text) or ("", "") for text in texts]
        # 998 ppb does not show that the point in 1.002 ppm separates thousands.
        marked = {unit for digits, unit in parts if "." in digits or "," in digits}
        mark = decimal or _choose_mark(table, column, [d for d, unit in parts if unit in marked])
        parsed = [
            to_float(digits, mark) if digits else _STATES.get(text.strip().lower(), np.nan)
            for text, (digits, _) in zip(texts, parts, strict=True)
        ]
        numbers[is_text] = np.array(parsed, dtype=float)[codes]
        overloads = int(
            np.sum(np.array([bool(OVERLOAD.fullmatch(t.strip())) for t in texts])[codes])
        )
        if any(unit for _, unit in parts):
            units = np.full(len(numbers), "", dtype=object)
            units[is_text] = np.array([unit for _, unit in parts], dtype=object)[codes]
    if overloads := overloads + _blank_markers(numbers):
        message = f"{column.title} has {overloads} overload or no-reading markers, left out."
        table.notices.append(Notice("overload", message))
    if units is None:
        return Values(numbers, column.unit)
    return _in_one_unit(numbers, units, column, table.notices)


def quick_values(table: Table, column: Column) -> FloatArray:
    """The finite numbers of `column`, read quickly.

    Their shape is right, but maybe not their scale.
    """
    numbers = column.cells
    if numbers.dtype != float:
        mark = decimal_mark(c for c in column.sample if isinstance(c, str)) or table.decimal
        scratch = replace(table, dialect=Dialect(decimal=mark or "."), notices=[])
        numbers = read_values(scratch, Column(0, numbers[column.filled[:2000]])).numbers
    return numbers if np.isfinite(numbers).all() else numbers[np.isfinite(numbers)]


def range_changes(numbers: FloatArray, title: str) -> list[Notice]:
    """A warning where readings jump by a power of 1,000 and would otherwise run on smoothly."""
    sizes = np.abs(numbers)
    if not np.fmax.reduce(sizes, initial=0) > 100 * np.fmin.reduce(sizes, initial=np.inf):
        return []
    rows = np.flatnonzero(np.isfinite(numbers))
    with np.errstate(all="ignore"):
        steps = np.log10(numbers[rows[1:]] / numbers[rows[:-1]])
        powers = np.round(steps / 3)
        is_smooth = np.abs(steps - 3 * powers) < RANGE_TOLERANCE
    for step in np.flatnonzero(is_smooth & (powers != 0)):
        if is_smooth[max(step - _AROUND, 0) : step + _AROUND + 1].sum() > 2 * _AROUND:
            before, after = numbers[rows[step : step + 2]]
            message = (
                f"{title} jumps from {before:g} to {after:g} at reading {rows[step + 1] + 1}, as "
                "if a meter had changed its range. If so, every result is wrong. Export the unit "
                "of each reading too, or fix the meter's range."
            )
            return [Notice("range_change", message)]
    return []


def _choose_mark(table: Table, column: Column, numbers: list[str]) -> str:
    if proven := decimal_mark(numbers):
        return proven
    doubtful = next((digits for digits in numbers if "," in digits or "." in digits), None)
    continental = table.decimal == "," or (table.delimiter == ";" and may_be_thousands(numbers))
    if doubtful is None or ("." in doubtful and not continental):
        return "."
    if table.decimal and table.decimal in doubtful:
        return table.decimal
    # Whole numbers among them suggest thousands, as in 998, 999, "1,000".
    mixed = any(digits.lstrip("+-").isdigit() for digits in numbers)
    options = (
        f"--decimal point ({to_float(doubtful, '.'):g}) or comma ({to_float(doubtful, ','):g})"
    )
    if not table.decimal and (mixed or table.delimiter == ","):
        raise InputError(
            f"{table.place} has numbers like {doubtful} in {column.title}, where the mark could "
            f"separate decimals or thousands. Choose with {options}.",
            option="decimal",
            choices=("point", "comma"),
        )
    mark = table.decimal or ","
    message = (
        f"{doubtful} in {column.title} was read as {to_float(doubtful, mark):g}. "
        f"To choose, give {options}."
    )
    table.notices.append(Notice("assumed_decimal_mark", message))
    return mark


def _blank_markers(numbers: FloatArray) -> int:
    if not numbers.size or (
        np.fmax.reduce(numbers) < _CODES_FROM and np.fmin.reduce(numbers) > -999
    ):
        return 0
    markers = np.abs(numbers) >= _OVERLOAD
    markers |= _error_codes(np.where(markers, np.nan, np.abs(numbers)))
    placeholders = np.isin(numbers, _PLACEHOLDERS)
    others = numbers[~(markers | placeholders | np.isnan(numbers))]
    # -999 is an ordinary reading if the signal comes anywhere near it.
    if others.size and others.min() > -500:
        markers |= placeholders
    numbers[markers] = np.nan
    return int(markers.sum())


def _error_codes(sizes: FloatArray) -> np.ndarray:
    huge = sizes >= _CODES_FROM
    codes = np.unique(sizes[huge])
    # Single precision turns 7E22 into 7.0000002E22.
    are_round = len(codes) <= _MOST_CODES and all(f"{c:.5e}"[5:7] == "00" for c in codes)
    are_rare = len(codes) == 1 or huge.sum() < np.sum(sizes[~huge] > 0)
    stand_apart = not np.any(sizes[~huge] >= _READINGS_BELOW)
    has_readings = len(codes) == 1 or np.any(sizes[~huge] > 0)
    return huge & (stand_apart and has_readings and (are_round or are_rare))


def _in_one_unit(
    numbers: FloatArray, units: np.ndarray, column: Column, notices: list[Notice]
) -> Values:
    """Scale the readings of an auto-ranging meter to one unit."""
    counts = Counter(units[np.isfinite(numbers)])
    if not counts:
        return Values(numbers, column.unit)
    target = max(counts, key=lambda unit: (bool(unit), counts[unit]))
    # A few cells with a unit do not give the unit of many cells without one.
    is_rare = counts[target] < counts[""]
    if is_unit(column.unit) and (is_rare or unit_ratio(target, column.unit)):
        target = column.unit
    elif plain(target) in ("k", "M", "G") or (is_rare and is_multiple(target)):
        target = ""
    for unit, count in counts.items():
        ratio = unit_ratio(_by_volume(unit), _by_volume(target)) if unit else 1.0
        numbers[units == unit] *= ratio or np.nan
        if ratio is None:
            usual = f"not {target}" if target else "and the rest state no unit"
            message = f"{count} readings of {column.title} are in {unit}, {usual}; left out."
            notices.append(Notice("mixed_units", message))
    return Values(numbers, target or column.unit)


def _by_volume(unit: str) -> str:
    """Among cells in ppm, a bare % is a share of the same kind."""
    return "vol%" if unit == "%" else unit
