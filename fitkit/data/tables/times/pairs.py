"""Curves side by side, each with a time column that is not labelled as a time."""

import re

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.cells import NUMBER
from fitkit.data.tables.labels import is_time_unit, is_unit, words
from fitkit.data.tables.selection import is_counter, listing
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.values import quick_values
from fitkit.errors import Notice

_RISING = 0.9  # of the steps; a clock may restart
_WIDEST_CURVE = 4  # columns
_X_TO_Y = str.maketrans("xX", "yY")


def mark_paired_times(table: Table, signals: list[Column]) -> list[Notice]:
    """Mark the X of each X/Y pair as a time, unless it is among `signals`; say what was guessed."""
    columns = [c for c in table.columns if c.kind == NUMBER and not is_counter(table, c)]
    has_named = any(column.is_time for column in table.columns)
    lettered = [] if has_named else _lettered(table, columns)
    times = lettered if len(lettered) > 1 else _periodic(table, columns)
    guessed = [column for column in times if not column.is_time]
    # Next to a named time, another time must be unnamed and come before a named column.
    is_unnamed = all(not c.label and columns[columns.index(c) + 1].label for c in guessed)
    if has_named and not is_unnamed:
        return []
    for column in [column for column in signals if column in guessed[1:]][:1]:
        message = (
            f"{column.title} rises like the time of a second curve. If it is that, choose the "
            f"readings beside it, such as --signal {column.number + 1}."
        )
        return [Notice("assumed_time_column", message)]
    if set(guessed) & set(signals):
        return []
    is_clear = times is lettered or has_named or _are_alike(table, times)
    for column in guessed if is_clear else []:
        column.is_time = True
    if not guessed or times is lettered:
        return []
    message = f"Columns {listing(times)} were taken as times, each for the columns after it."
    if not is_clear:
        message = f"Columns {listing(times)} could each be a time; the first was used."
    return [Notice("assumed_time_column", f"{message} If that is wrong, give --time.")]


def rising_share(numbers: FloatArray) -> float:
    return float(np.mean(np.diff(numbers) >= 0))


def is_even(numbers: FloatArray) -> bool:
    steps = np.diff(numbers[:5000])
    if len(steps) < 2:
        return bool(len(steps))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8)


def _lettered(table: Table, columns: list[Column]) -> list[Column]:
    """The columns headed like `Run1_X`, `X2` or `A(X)`, if they could be times."""

    labels = {column.label for column in columns}

    def has_x(column: Column) -> bool:
        twin = column.label.translate(_X_TO_Y)
        has_twin = twin != column.label and twin in labels
        return (
            has_twin
            or "x" in words(f"{column.heading} {column.comment}")
            or bool(re.search(r"[A-Z]X\d*$", column.label))
        )

    found = [column for column in columns if has_x(column)]
    return found if all(_could_be_time(table, column) for column in found) else []


def _are_alike(table: Table, columns: list[Column]) -> bool:
    """Whether they share a word or, if unnamed, start together. A temperature ramp does not."""
    names = [{word for word in words(column.label) if len(word) > 1} for column in columns]
    if any(names) or not columns:
        return bool(names and set.intersection(*names))
    times = [quick_values(table, column) for column in columns]
    return bool(np.ptp([time[0] for time in times]) <= min(map(np.ptp, times)) / 2)


def _periodic(table: Table, columns: list[Column]) -> list[Column]:
    """Every second, third or fourth column, if those look more like times than the rest do."""
    for width in range(2, _WIDEST_CURVE + 1):
        times, signals = columns[::width], columns[1::width]
        if len(times) < 2 or len(columns) % width:
            continue
        if not all(
            time.number + 1 == signal.number
            and time.filled.size >= signal.filled.size
            and _could_be_time(table, time)
            for time, signal in zip(times, signals, strict=True)
        ):
            continue
        rest = [column for column in columns if column not in times]
        if not is_even(quick_values(table, times[0])):
            if not any(_could_be_time(table, column) for column in rest):
                return times
        elif all(is_even(quick_values(table, time)) for time in times) and not all(
            is_even(quick_values(table, column)) for column in rest
        ):
            return times
    return []


def _could_be_time(table: Table, column: Column) -> bool:
    if column.is_function_of_time or (is_unit(column.unit) and not is_time_unit(column.unit)):
        return False
    numbers = quick_values(table, column)
    if len(numbers) < 2:
        return False
    # A valve's state also hardly ever falls.
    return rising_share(numbers) > _RISING and bool(np.mean(np.diff(numbers) > 0) > 0.5)
