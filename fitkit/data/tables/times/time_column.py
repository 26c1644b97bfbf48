"""Which column is the time of a given signal."""

import math
import re
from dataclasses import replace

import numpy as np

from fitkit.data.tables.cells import MISSING, NUMBER, STAMP, TEXT, kind_of
from fitkit.data.tables.labels import (
    is_time_unit,
    is_unit,
    names_time,
    seconds_in,
    stated_time_unit,
    words,
)
from fitkit.data.tables.selection import column_error, is_counter, listing, signal_columns
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.times.pairs import is_even, rising_share
from fitkit.data.tables.times.timing import not_understood, read_times
from fitkit.data.tables.values import quick_values
from fitkit.errors import InputError, Notice

_SAME_SPEED = 0.01
# Headings with these words are durations, not the time of the row.
_SECONDARY = re.compile(
    r"step|cycle|integration|exposure|dwell|delay|response|interval|delta|fract"
)


def time_columns(table: Table, signal: Column | None) -> list[Column]:
    """The equally good time columns: one, or one for each channel."""
    others = [column for column in table.columns if column is not signal]
    named = [column for column in others if column.is_time]
    unread = [column for column in others if _is_unread_time(column)]
    if not named and not unread:
        return [_unnamed_time(table, signal)]
    if len(named) == 1 and not unread:
        return named
    ranks = {column: _rank(table, column) for column in named}
    top = max(ranks.values(), default=(False, False, 0))
    if unread and not all(top[:2]):
        raise not_understood(table, unread[0])
    best = [column for column in named if ranks[column] == top]
    candidates = [c for c in named if all(ranks[c][:2])] + [c for c in unread if c.kind == TEXT]
    own = [c for c in candidates if c not in best and _starts_own_curve(table, c, best[0])]
    for column in [c for c in unread if c.kind == TEXT and c.filled.size and c not in own][:1]:
        message = (
            f"{column.title} has cells like '{column.sample[0]}', which cannot be read as times; "
            f"{best[0].title} was used. To confirm or change that, give --time."
        )
        table.notices.append(Notice("assumed_time_column", message))
    return sorted(best + own, key=lambda column: column.number)


def time_of(table: Table, times: list[Column], signal: Column) -> Column:
    """The time that stands beside `signal`."""
    if len(times) == 1:
        return times[0]
    signals = [column.number for column in signal_columns(table, times)] or [signal.number]
    in_a_row = not any(times[0].number < number < times[-1].number for number in signals)
    if in_a_row and (named_alike := _time_named_like(table, times, signal)):
        return named_alike
    if min(signals) < times[0].number and max(signals) < times[-1].number:
        return next((time for time in times if time.number > signal.number), times[-1])
    chosen = times[0]
    for time in times:
        starts_channel = any(chosen.number < number < time.number for number in signals)
        # Of several times in a row, such as minutes and seconds, the finest is least rounded.
        if time.number < signal.number if starts_channel else _size(time) < _size(chosen):
            chosen = time
    return chosen


def other_time_columns(table: Table, time: Column, times: list[Column]) -> list[Column]:
    """The other time columns for the same readings, with clocks first."""
    others = [c for c in table.columns if c is not time and c.is_time and all(_rank(table, c)[:2])]
    signals = [column.number for column in signal_columns(table, times)] if others else []

    def is_beside(other: Column) -> bool:
        low, high = sorted([time.number, other.number])
        return not any(low < number < high for number in signals)

    lone = len(times) == 1 and len(others) == 1
    views = [
        c for c in others if (lone or is_beside(c)) and words(c.heading) != words(time.heading)
    ]
    return sorted(views, key=lambda column: column.kind != STAMP)


def _time_named_like(table: Table, times: list[Column], signal: Column) -> Column | None:
    """The time named like the signal: `t2` for `R2`. None if the times differ only in unit."""

    def tokens(column: Column) -> set[str]:
        return {*words(column.name), *re.findall(r"\d+", column.name)}

    shared = set.intersection(*map(tokens, times))
    tags = {time: tokens(time) - shared for time in times}
    if not shared or not all(tags.values()):
        return None
    found = [time for time in times if tags[time] <= tokens(signal)]
    if len(found) == 1:
        return found[0]
    if len(set(map(_size, times))) > 1:
        return None
    if not all(
        np.array_equal(quick_values(table, time), quick_values(table, times[0])) for time in times
    ):
        message = (
            f"Any of the columns {listing(times)} could be the time of {signal.title}; the first "
            "was used. If that is wrong, give --time."
        )
        table.notices.append(Notice("assumed_time_column", message))
    return times[0]


def _is_unread_time(column: Column) -> bool:
    """Whether `column` is named as the time of the rows, but does not hold it in a known form."""
    if column.kind != TEXT:
        return column.is_function_of_time
    if not names_time(column.heading) or _SECONDARY.search(column.label.lower()):
        return False
    # "UTC+1" all the way down is a setting; ##### is a time too wide for a spreadsheet's column.
    cells = set(map(str, column.sample))
    return len(cells) != 1 or kind_of(min(cells)) == MISSING


def _starts_own_curve(table: Table, column: Column, best: Column) -> bool:
    """Whether a time among the signals belongs to those after it, and is not a copy of `best`."""
    signals = [signal.number for signal in signal_columns(table, [])]
    is_amid = min(signals, default=0) < max(column.number, best.number)
    if not is_amid or column.number + 1 not in signals:
        return False
    if words(column.name) == words(best.name):
        return True
    if column.kind == TEXT:
        return False
    scratch = replace(table, notices=[])
    try:
        first, second = (read_times(scratch, time).seconds for time in (best, column))
    except InputError:
        return False
    lag = second - first
    # Clocks are often cut to whole seconds.
    tolerance = 1 + _SAME_SPEED * (np.nanmax(first) - np.nanmin(first))
    is_same = np.array_equal(np.isnan(first), np.isnan(second))
    return not (is_same and np.nanmax(lag) - np.nanmin(lag) <= tolerance)


def _size(time: Column) -> float:
    return seconds_in(stated_time_unit(time.unit, time.label)) or math.inf


def _rank(table: Table, column: Column) -> tuple[bool, bool, int]:
    # Beside a column named Time, one named "min" is a minimum.
    primary = not _SECONDARY.search(column.label.lower()) and column.label.lower() != "min"
    if column.kind == STAMP:
        return len(set(column.sample)) > 1 and column.has_clock, primary, 1
    numbers = quick_values(table, column)
    advances = len(numbers) > 1 and bool(np.ptp(numbers)) and rising_share(numbers) > 0.5
    return advances, primary, 2 if stated_time_unit(column.unit, column.label) else 0


def _unnamed_time(table: Table, signal: Column | None) -> Column:
    numeric = [c for c in table.columns if c.kind == NUMBER and c is not signal]
    possible = [
        c
        for c in numeric
        if not is_unit(c.unit)
        or is_time_unit(c.unit)
        # In capitals, S and MS may be seconds or siemens.
        or (c.unit.isupper() and seconds_in(c.unit) and is_even(quick_values(table, c)))
    ]
    possible = [
        c for c in possible if not is_counter(table, c) and "wavelength" not in words(c.label)
    ]
    if sum(not is_counter(table, column) for column in numeric[:3]) < 2 and signal is None:
        raise InputError(
            f"{table.place} has only one column of readings. If that is the signal, give the time "
            "between rows with --interval. If not, check the export.",
            option="interval",
        )
    numbers = {column: quick_values(table, column) for column in possible[:50]}
    rising = [c for c, n in numbers.items() if len(n) < 2 or (np.ptp(n) and rising_share(n) > 0.9)]
    even = [column for column in rising if is_even(numbers[column])]
    lettered = [column for column in rising if column.name in ("T", "x", "X")]
    leading = [column for column in possible[:1] if column is numeric[0]]
    # Rows out of order leave the first column the time if its values are evenly spread.
    shuffled = [column for column in leading if is_even(np.unique(numbers[column]))]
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
        message = (
            f"No column is named as the time, so {chosen[0].title} was used. If that is wrong, "
            "give --time."
        )
        table.notices.append(Notice("assumed_time_column", message))
    return chosen[0]
