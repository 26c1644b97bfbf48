"""A time column in seconds, and how its unit was known."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.cells import NUMBER, STAMP, TEXT
from fitkit.data.tables.labels import seconds_in, stated_time_unit
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.data.tables.times.clocks import elapsed_seconds
from fitkit.data.tables.times.restarts import unwrapped
from fitkit.data.tables.values import read_values
from fitkit.errors import InputError, Notice, concerning
from fitkit.units import Quantity, parse

_FEW_CELLS, _FEW_SHARE = 2, 0.1
_USUAL_UNITS = ("ms", "s", "min", "h", "d")
# Day numbers, and Unix times in seconds, of about the years 1995 to 2065.
_SERIAL_DAYS = {"spreadsheet days": (34_700, 60_300), "MATLAB days": (728_660, 754_260)}
_UNIX_SECONDS = (8e8, 3e9)


class Times(NamedTuple):
    seconds: FloatArray
    description: str


def read_times(table: Table, column: Column) -> Times:
    if column.kind == TEXT:
        raise not_understood(table, column)
    times = _clock_times(table, column) if column.kind == STAMP else _counted_times(table, column)
    _refuse_many_unread(table, column, times.seconds)
    if column.time_warning:
        table.notices.append(column.time_warning)
    return times


def not_understood(table: Table, column: Column, cell: str | None = None) -> InputError:
    """The error for a column that is named or chosen as the time, but cannot be read as one."""
    if not column.filled.size:
        cause = f"has no times in {column.title}."
    elif cell is None and column.is_function_of_time:
        cause = f"has {column.title}, which is a function of the time and not the time itself."
    else:
        cause = (
            f"has '{cell or column.sample[0]}' in {column.title}, which cannot be read as a time "
            "there. Write all times alike, as numbers, as 14:05:30 or as 2025-03-01 14:05:30."
        )
    return InputError(
        f"{table.place} {cause} Choose another column with --time, or give the time between rows "
        "with --interval.",
        option="time",
    )


def _refuse_many_unread(table: Table, column: Column, seconds: FloatArray) -> None:
    """A few bad cells only lose their rows. Many mean that the time format was not understood."""
    if not np.isnan(seconds).any() or column.cells.dtype == float:
        return
    texts = replace(column, cells=column.cells[np.isnan(seconds)]).text()
    unread = [text for text in texts if re.search(r"\d", text)]
    if len(unread) > max(_FEW_CELLS, _FEW_SHARE * column.filled.size):
        raise not_understood(table, column, unread[0])


def _counted_times(table: Table, column: Column) -> Times:
    if column.is_function_of_time and not table.dialect.time_unit:
        raise not_understood(table, column)
    numbers, unit = read_values(table, column)
    if unit != column.unit and not seconds_in(unit) and unit != "m":
        raise not_understood(table, column, str(column.sample[-1]))
    # A remark such as "30 min" or "ml/min" describes the experiment, not this column.
    remark = "" if re.search(r"[\d/]", column.comment) else column.comment
    hints = (unit, column.label, remark, _unit_setting(table))
    numbers = unwrapped(numbers, column.title, table.notices)
    return numeric_times(numbers, column.title, hints, table.dialect, table.notices)


def numeric_times(
    numbers: FloatArray, title: str, hints: tuple[str, ...], dialect: Dialect, notices: list[Notice]
) -> Times:
    """`numbers` in seconds. `hints` are texts that may state their unit, the likeliest first."""
    stated = stated_time_unit(*hints)
    if dialect.time_unit:
        size = unit_size(dialect.time_unit)
        if stated and seconds_in(stated) != size:
            message = (
                f"{title} is stated in {stated} but was read in {dialect.time_unit}, as asked."
            )
            notices.append(Notice("time_unit_overridden", message))
        return Times(_scaled(numbers, size), f"{title} in {dialect.time_unit}")
    # "x100 ms" and "s^0.5" hold a unit without being one.
    if hints[0] == "m" or (stated and re.search(r"\d *[^\W\d]+$|\^|√", hints[0])):
        raise InputError(
            f"The time {title} is in '{hints[0]}', which is not clear. Give the length of one "
            "count, such as --time-unit min or --time-unit 100ms.",
            option="time_unit",
            choices=_USUAL_UNITS,
        )
    if stated:
        return Times(_scaled(numbers, seconds_in(stated) or 1.0), f"{title} in {stated}")

    seconds, unit = as_dates(numbers, " ".join(hints)) or (numbers, "s")
    message = (
        f"The time ({title}) states no unit and was taken as {'seconds' if unit == 's' else unit}. "
        "Every rate and diffusivity depends on this. If it is wrong, give --time-unit."
    )
    notices.append(Notice("assumed_time_unit", message))
    return Times(seconds, f"{title} in {unit} (assumed)")


def as_dates(numbers: FloatArray, heading: str) -> Times | None:
    """Seconds and the name of their unit, if the size of `numbers` shows that they count dates."""
    low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    for name, (first, last) in _SERIAL_DAYS.items():
        if first < low <= high < last and _are_days(numbers, heading):
            return Times(np.round((numbers - low) * 86400, 3), name)
    for name, size in {"s": 1, "Unix ms": 1e-3, "Unix µs": 1e-6, "Unix ns": 1e-9}.items():
        if _UNIX_SECONDS[0] < low * size <= high * size < _UNIX_SECONDS[1]:
            return Times(_scaled(numbers, size), name)
    return None


def unit_size(time_unit: str) -> float:
    if size := seconds_in(str(time_unit)):
        return size
    count, unit = re.findall(r"^([\d.]*) *(.*)", str(time_unit).strip().replace(",", "."))[0]
    if count.replace(".", "", 1).isdecimal() and float(count) and (size := seconds_in(unit)):
        return float(count) * size
    raise InputError(
        f"There is no time unit '{time_unit}'. Give --time-unit ms, s, min, h or d.",
        option="time_unit",
        choices=_USUAL_UNITS,
    )


def _unit_setting(table: Table) -> str:
    """The unit in a line such as `Time unit: min` above the table."""
    settings = (re.search(r"\btime[ _]?units?\W+(\w+)", " ".join(r), re.I) for r in table.preamble)
    return next((setting[1] for setting in settings if setting), "")


@concerning("interval")
def interval_seconds(interval: Quantity, time_unit: str | None = None) -> float:
    bare = str(interval).replace(".", "").replace(",", "").strip().isdecimal()
    step = parse(interval, "s", "the interval")
    if bare and time_unit:
        step *= unit_size(time_unit)
    if step <= 0:
        raise InputError(f"The interval '{interval}' must be positive. Give one such as 30s.")
    return step


def stepped(slots: np.ndarray, interval: Quantity, dialect: Dialect) -> Times:
    """The times of readings taken after `slots` steps of `interval`."""
    step = interval_seconds(interval, dialect.time_unit)
    return Times(step * slots, f"from a step of {step:g} s")


def _scaled(numbers: FloatArray, size: float) -> FloatArray:
    if size == 1:
        return numbers
    # Dividing by 1000 gives 0.009 for 9 ms, where multiplying by 0.001 does not.
    parts = round(1 / size)
    return numbers / parts if abs(parts * size - 1) < 1e-12 else numbers * size


def _are_days(numbers: FloatArray, heading: str) -> bool:
    if "dat" in heading.lower():
        return True
    steps = np.diff(np.unique(numbers[np.isfinite(numbers)]))
    step = float(np.median(steps)) if steps.size else 1.0
    # Steps of 0.01 are a fast sampler's seconds; steps of 0.000115741 are ten seconds in days.
    is_round = abs(float(f"{step:.1e}") / step - 1) < 1e-4
    return step < 0.05 and not is_round


def _clock_times(table: Table, column: Column) -> Times:
    def is_date(candidate: Column) -> bool:
        return candidate.kind == STAMP and not candidate.has_clock

    def is_clock(candidate: Column) -> bool:
        first = str(candidate.sample[0]).split(":")[0].strip() if candidate.kind == STAMP else ""
        return first.isdecimal()

    # A date and its clock may stand in two columns, and the part of a second in a third.
    nearest = sorted(table.columns, key=lambda other: abs(other.number - column.number + 0.1))[:5]
    parts = [column]
    if is_clock(column):
        parts[:0] = [other for other in nearest if is_date(other)][:1]
    elif is_date(column):
        parts += [other for other in nearest if is_clock(other)][:1]
    texts = parts[0].encoded()
    if len(parts) == 2:
        # Some loggers write the date only when it changes.
        dates = texts[np.maximum.accumulate(np.where(texts != b"", np.arange(len(texts)), 0))]
        clocks = parts[1].encoded()
        texts = np.where(clocks == b"", b"", np.strings.strip(dates) + b" " + clocks)
    after = [other for other in nearest if other.number == parts[-1].number + 1]
    has_half = str(parts[-1].sample[0]).lower().endswith("m")
    halves = {str(cell).upper() for other in after for cell in other.sample}
    if halves and halves <= {"AM", "PM"} and not has_half:
        texts = texts + b" " + after[0].encoded()
    fraction = None
    for other in nearest:
        if other.kind == NUMBER and other.label.lower().startswith("fractional sec"):
            fraction = read_values(table, other).numbers
            parts.append(other)
    title = " + ".join(part.title for part in parts)
    dialect, place = table.dialect, f"{title} in {table.source}"
    unit = dialect.time_unit or f"{column.label} {column.unit}"
    seconds = elapsed_seconds(texts, place, table.notices, dialect.day_first, unit, fraction)
    return Times(seconds, f"{title} as a clock, from the first row")
