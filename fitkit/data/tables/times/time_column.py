"""Which column is the time of a given signal."""

import math
import re

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.cells import NUMBER, STAMP
from fitkit.data.tables.labels import is_time_unit, is_unit, seconds_in, stated_time_unit, words
from fitkit.data.tables.selection import column_error, is_counter, listing, signal_columns
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.values import glance
from fitkit.errors import InputError, Notice

# These are durations of something, not the time of the row.
_SECONDARY = re.compile(
    r"step|cycle|integration|exposure|dwell|delay|response|interval|delta|fract"
)


def time_columns(table: Table, signal: Column | None) -> list[Column]:
    """The equally good time columns: one, or one for each channel."""
    named = [column for column in table.columns if column.is_time and column is not signal]
    if not named:
        return [_unnamed_time(table, signal)]
    if len(named) == 1:
        return named
    ranks = [_rank(table, column) for column in named]
    return [column for column, rank in zip(named, ranks, strict=True) if rank == max(ranks)]


def time_of(table: Table, times: list[Column], signal: Column) -> Column:
    """The time that stands beside `signal`."""
    if len(times) == 1:
        return times[0]
    signals = [column.number for column in signal_columns(table, times)] or [signal.number]
    if min(signals) < times[0].number and max(signals) < times[-1].number:
        return next((time for time in times if time.number > signal.number), times[-1])
    chosen = times[0]
    for time in times:
        starts_channel = any(chosen.number < number < time.number for number in signals)
        # Of several times in a row, such as minutes and seconds, the finest is least rounded.
        if time.number < signal.number if starts_channel else _size(time) < _size(chosen):
            chosen = time
    return chosen


def _size(time: Column) -> float:
    return seconds_in(stated_time_unit(time.unit, time.label)) or math.inf


def _rank(table: Table, column: Column) -> tuple[bool, bool, int]:
    # Beside a column named Time, one named "min" is a minimum.
    primary = not _SECONDARY.search(column.label.lower()) and column.label.lower() != "min"
    if column.kind == STAMP:
        return len(set(column.sample)) > 1 and column.has_clock, primary, 1
    numbers = glance(table, column)
    advances = len(numbers) > 1 and bool(np.ptp(numbers)) and _rising_share(numbers) > 0.5
    return advances, primary, 2 if stated_time_unit(column.unit, column.label) else 0


def _unnamed_time(table: Table, signal: Column | None) -> Column:
    numeric = [c for c in table.columns if c.kind == NUMBER and c is not signal]
    possible = [c for c in numeric if not is_unit(c.unit) or is_time_unit(c.unit)]
    possible = [
        c for c in possible if not is_counter(table, c) and "wavelength" not in words(c.label)
    ]
    if sum(not is_counter(table, column) for column in numeric[:3]) < 2 and signal is None:
        raise InputError(
            f"{table.place} has only one column of readings. If that is the signal, give the time "
            "between rows with --interval; else check the export.",
            option="interval",
        )
    numbers = {column: glance(table, column) for column in possible[:50]}
    rising = [c for c, n in numbers.items() if len(n) < 2 or (np.ptp(n) and _rising_share(n) > 0.9)]
    even = [column for column in rising if _is_even(numbers[column])]
    lettered = [column for column in rising if column.name in ("T", "x", "X")]
    leading = [column for column in possible[:1] if column is numeric[0]]
    # Rows out of order leave the first column the time if its values are evenly spread.
    shuffled = [column for column in leading if _is_even(np.unique(numbers[column]))]
    in_front = [column for column in rising if column in leading]
    chosen = lettered or in_front or shuffled or even or rising
    if not chosen:
        spectrum = any(c.unit == "nm" or "wavelength" in words(c.label) for c in numeric[:1])
        cause = (
            f"has no column that looks like a time. Name one with --time ({listing(numeric)}), or "
            "give the time between rows with --interval."
        )
        hint = " For spectra, give --measure eot." if spectrum else ""
        raise column_error(table, cause + hint, "time", numeric)
    if not lettered and (chosen[0] not in leading or (len(rising) > 1 and chosen[0] not in even)):
        message = f"No column is named as the time; {chosen[0].title} was used. Else give --time."
        table.notices.append(Notice("assumed_time_column", message))
    return chosen[0]


def _rising_share(numbers: FloatArray) -> float:
    return float(np.mean(np.diff(numbers) >= 0))


def _is_even(numbers: FloatArray) -> bool:
    steps = np.diff(numbers[:5000])
    if len(steps) < 2:
        return bool(len(steps))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8)
