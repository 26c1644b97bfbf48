"""Checks the unit of the time column against a second time column in the same rows."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.cells import NUMBER, STAMP
from fitkit.data.tables.labels import seconds_in, stated_time_unit
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.times.time_column import other_time_columns
from fitkit.data.tables.times.timing import Times, as_dates, read_times
from fitkit.data.tables.values import quick_values
from fitkit.errors import InputError, Notice

_UNITS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SAME_SPEED = 0.1  # as a logarithm, beyond what the rounding of either explains
_SAMPLED_ROWS = 2000


def checked_times(table: Table, time: Column, times: list[Column], may_correct: bool) -> Times:
    """The seconds of `time`, which is one of the table's `times`.

    If a clock shows that its stated unit is wrong, and `may_correct`, it is read in the right unit.
    Any other disagreement gives only a warning.
    """
    read = read_times(table, time)
    if table.dialect.time_unit:
        return read
    for other in other_time_columns(table, time, times):
        ratio, uncertainty = _speed_ratio(table, time, other)
        if abs(math.log(ratio)) <= _SAME_SPEED + uncertainty:
            continue
        found = f"{time.title} runs {float(f'{max(ratio, 1 / ratio):.3g}'):,g} times as "
        found += f"{'fast' if ratio > 1 else 'slowly'} as {other.title}"
        size = seconds_in(stated_time_unit(time.unit, time.label)) or 1.0
        unit = min(_UNITS, key=lambda unit: abs(math.log(size / ratio / _UNITS[unit])))
        is_unit_wrong = abs(math.log(size / ratio / _UNITS[unit])) <= _SAME_SPEED + min(
            uncertainty, _SAME_SPEED
        )
        # A spreadsheet may read minutes:seconds as hours:minutes. Then the clock is wrong.
        is_reliable = _has_dates(table, other) or (
            other.kind == STAMP and _UNITS[unit] != 60 * size
        )
        if may_correct and is_unit_wrong and is_reliable and time.kind == NUMBER:
            message = f"{found}, so it was read in {unit}. To choose, give --time-unit."
            about = f"{time.title} in {unit}, as {other.title} shows"
            read = Times(np.round(read.seconds * (_UNITS[unit] / size), 9), about)
        else:
            message = (
                f"{found}. The first was used. If it is wrong, every rate and diffusivity is wrong "
                "too. In that case give --time or --time-unit."
            )
        table.notices.append(Notice("clocks_disagree", message))
        break
    return read


def _has_dates(table: Table, column: Column) -> bool:
    if column.kind == STAMP:
        return bool(re.search(r"\d[-/.]\w+[-/.]\d", str(column.sample[0])))
    return as_dates(quick_values(table, column), column.label) is not None


def _speed_ratio(table: Table, first: Column, second: Column) -> tuple[float, float]:
    """The ratio of the two columns' elapsed times, and its relative uncertainty. 1 if unknown."""
    stride = len(table) // _SAMPLED_ROWS + 1
    columns = {c: replace(c, cells=c.cells[::stride], cell_units=None) for c in table.columns}
    sampled = replace(table, columns=list(columns.values()), notices=[])
    with suppress(InputError):
        both = np.array([read_times(sampled, columns[each]).seconds for each in (first, second)])
        both = both[:, np.isfinite(both).all(axis=0)]
        (own, own_tick), (other, other_tick) = map(_elapsed_and_step, both)
        has_unit = second.kind == STAMP or stated_time_unit(second.unit, second.label)
        if own * other > 0 and (has_unit or _has_dates(table, second)):
            return own / other, own_tick / abs(own) + other_tick / abs(other)
    return 1.0, 0.0


def _elapsed_and_step(seconds: FloatArray) -> tuple[float, float]:
    """The median time over a quarter of the rows, which ignores pauses, and the smallest step."""
    steps, lag = np.abs(np.diff(seconds)), len(seconds) // 4
    if not lag or not steps.any():
        return 0.0, 0.0
    return float(np.median(seconds[lag:] - seconds[:-lag])), float(steps[steps > 0].min())
