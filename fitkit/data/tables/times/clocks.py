"""Dates and clocks as seconds from the earliest."""

from collections.abc import Sequence

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.labels import plain, seconds_in
from fitkit.data.tables.stamps import stamp_fields
from fitkit.data.tables.times.restarts import rollover_notice
from fitkit.errors import InputError, Notice

_HOUR, _DAY = 3600.0, 86400.0
_LONG_PAUSE = 10  # usual steps
Fields = dict[str, FloatArray]


def elapsed_seconds(
    texts: Sequence[str] | np.ndarray,
    place: str,
    notices: list[Notice],
    day_first: bool | None = None,
    unit: str = "",
    fraction: FloatArray | None = None,
) -> FloatArray:
    """Seconds from the earliest of `texts`, with NaN where one is unreadable.

    `unit` tells `hh:mm` from `mm:ss`; `fraction` holds parts of a second from another column.
    """
    texts = texts if isinstance(texts, np.ndarray) else np.array([text.encode() for text in texts])
    fields = stamp_fields(texts)
    if not fields:
        return np.full(len(texts), np.nan)
    readable = np.isfinite(next(iter(fields.values())))
    example = texts[np.argmax(readable)].decode(errors="ignore").strip()
    clock = np.zeros(len(texts))
    for name, size in {"days": _DAY, "hour": _HOUR, "minute": 60, "second": 1}.items():
        if name in fields:
            clock += size * np.fmax(fields[name], 0)
    for name in fields.keys() & {"minute", "second"}:
        clock[fields[name] > 60] = np.nan
    parts = np.fmax(fields.get("fraction", 0.0), 0) if fraction is None else fraction
    if "negative" in fields:
        sign = np.where(fields["negative"] == 1, -1.0, 1.0)
        clock, parts = sign * clock, sign * parts
    if "year" in fields or "last" in fields:
        clock -= np.nan_to_num(fields.get("offset", 0.0))
        whole = _with_dates(fields, clock, day_first, f"{place} has dates like {example}", notices)
        if "hour" in fields:
            whole = _undo_dated_rollovers(whole, fields["hour"], place, notices)
    else:
        clock[np.isnan(fields["hour"])] = np.nan
        if _is_minutes_and_seconds(fields, unit, f"{place} has times like {example}"):
            whole = _unwrapped(clock / 60, _HOUR)
        else:
            whole = _with_hours(clock, fields)
    if np.isnan(whole).all():
        return whole
    if "offset" not in fields and "hour" in fields:
        whole = _undo_clock_changes(whole, fields["hour"], place, notices)
    # Whole seconds and their parts stay apart until the large origin is gone.
    seconds = whole - np.nanmin(whole) + parts
    return np.round(seconds - np.fmin.reduce(seconds), 9)


def _is_minutes_and_seconds(fields: Fields, unit: str, found: str) -> bool:
    if "second" in fields:
        return False
    unit = plain(unit).lower()
    if "h:m" in unit or seconds_in(unit) == _HOUR:
        return False
    if "m:s" in unit or "min:s" in unit or seconds_in(unit) == 60 or "fraction" in fields:
        return True
    raise InputError(
        f"{found}, which could be hours:minutes or minutes:seconds. Give the unit of the first "
        "number: --time-unit h or --time-unit min.",
        option="time_unit",
        choices=("h", "min"),
    )


def _with_hours(clock: FloatArray, fields: Fields) -> FloatArray:
    """Decide whether a short time, among times like hh:mm:ss, is hh:mm or mm:ss."""
    short = np.isnan(fields.get("second", 0.0)) & np.isfinite(clock)
    if not short.any():
        return _unwrapped(clock, _DAY)

    def disorder(seconds: FloatArray) -> tuple[int, float]:
        steps = np.diff(seconds[np.isfinite(seconds)])
        return int(min(np.sum(steps < 0), np.sum(steps > 0))), float(np.abs(steps).sum())

    readings = (np.where(short, clock / 60, clock), clock)
    return min((_unwrapped(reading, _DAY) for reading in readings), key=disorder)


def _unwrapped(clock: FloatArray, period: float) -> FloatArray:
    """Add a period wherever the clock falls back by more than half of one."""
    rows = np.flatnonzero(np.isfinite(clock))
    if rows.size < 2 or clock[rows].max() > period:
        return clock
    shown = clock[rows]
    steps = np.diff(shown)
    direction = -1 if np.sum(steps < 0) > max(int(np.sum(steps > 0)), 1) else 1
    turns = direction * (direction * steps < -period / 2) * 1.0
    if direction > 0 and period == _DAY and _shows_twelve_hours(shown // _HOUR):
        turns[steps < -_DAY / 4] = 0.5
    elif direction > 0 and turns.any():
        # A stopwatch that returns to zero long before the period ends was restarted.
        usual = np.median(np.abs(steps))
        is_reset = (np.maximum(shown[1:], shown[0]) <= usual) & (
            steps + period > _LONG_PAUSE * usual
        )
        turns[is_reset] = 0
    clock[rows[1:]] += period * np.cumsum(turns)
    return clock


def _shows_twelve_hours(hours: FloatArray) -> bool:
    """A 12-hour clock without AM and PM goes from 12:59 to 1:00."""
    return bool(np.fmin.reduce(hours) >= 1 and 11 <= np.fmax.reduce(hours) <= 12)


def _undo_dated_rollovers(
    seconds: FloatArray, hour: FloatArray, place: str, notices: list[Notice]
) -> FloatArray:
    """Continue through noon on a 12-hour clock, and through midnight if the date is not updated."""
    if np.all(seconds[1:] >= seconds[:-1]):
        return seconds
    rows = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[rows])
    if np.sum(steps < 0) >= np.sum(steps > 0):
        return seconds
    period = _DAY / 2 if _shows_twelve_hours(hour) else _DAY
    pause = min(_LONG_PAUSE * max(np.median(steps), 1), period / 2)
    rollovers = np.flatnonzero((steps > -period) & (steps < pause - period))
    if not rollovers.size:
        return seconds
    if period < _DAY:  # At midnight the date adds a day where the clock shows none.
        rollovers = np.flatnonzero((np.abs(steps) > period / 2) & (steps % period < pause))
    changes = np.zeros(len(steps))
    changes[rollovers] = steps[rollovers] % period - steps[rollovers]
    seconds[rows[1:]] += np.cumsum(changes)
    notices.append(rollover_notice(place, rows[rollovers[0] + 1], f"{period / _HOUR:g} hours"))
    return seconds


def _with_dates(
    fields: Fields, clock: FloatArray, day_first: bool | None, found: str, notices: list[Notice]
) -> FloatArray:
    def dated(year: str, month: str, day: str) -> FloatArray:
        days = _days(fields[year], fields[month], fields[day])
        if year != "year" and "year" in fields:
            unambiguous = _days(fields["year"], fields["month"], fields["day"])
            days = np.where(np.isnan(days), unambiguous, days)
        return days * _DAY + clock

    if "last" not in fields:
        return dated("year", "month", "day")
    readings = {
        "day first": dated("last", "middle", "first"),
        "month first": dated("last", "first", "middle"),
    }
    if day_first is None and np.nanmax(fields["last"]) < 100 and "dotted" not in fields:
        readings["year first"] = dated("first", "middle", "last")
    valid = {order: int(np.isfinite(seconds).sum()) for order, seconds in readings.items()}
    readings = {order: s for order, s in readings.items() if valid[order] == max(valid.values())}
    if day_first is not None:
        order = "day first" if day_first else "month first"
        if order not in readings:
            raise InputError(
                f"{found}, which cannot all be {order}. Leave out that option.", option="day_first"
            )
        return readings[order]
    first = next(iter(readings.values()))
    spreads = [
        np.ptp(d[np.isfinite(d)]) for s in readings.values() if np.isfinite(d := s - first).any()
    ]
    if "dotted" in fields or not any(spreads):
        return first
    return _order_without_gap(readings, found, notices)


def _order_without_gap(
    readings: dict[str, FloatArray], found: str, notices: list[Notice]
) -> FloatArray:
    """The one order of day and month in which a run goes through midnight without a gap."""
    unbroken = []
    for order, seconds in readings.items():
        steps = np.abs(np.diff(seconds[np.isfinite(seconds)]))
        if steps.max() < _DAY / 2:
            unbroken.append(order)
    if len(unbroken) != 1:
        raise InputError(
            f"{found}, and the times depend on whether the day or the month comes first. "
            "Give --day-first or --month-first.",
            option="day_first",
        )
    message = (
        f"{found}. They were read {unbroken[0]}, because only then is there no gap at midnight. "
        "To choose, give --day-first or --month-first."
    )
    notices.append(Notice("assumed_date_order", message))
    return readings[unbroken[0]]


def _days(year: FloatArray, month: FloatArray, day: FloatArray) -> FloatArray:
    """Days since 1970, NaN for a date that does not exist."""
    # A record holds few dates, so each is worked out once.
    key = np.fmax((year * 100 + month) * 100 + day, 0)
    changes = np.flatnonzero(np.r_[True, key[1:] != key[:-1]])
    year, month, day = year[changes], month[changes], day[changes]
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    following = months + np.timedelta64(1, "M")
    start, end = (first.astype("datetime64[D]").astype(float) for first in (months, following))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start) & (year > 0)
    return np.repeat(np.where(exists, start + day - 1, np.nan), np.diff(changes, append=len(key)))


def _undo_clock_changes(
    seconds: FloatArray, hour: FloatArray, place: str, notices: list[Notice]
) -> FloatArray:
    """Undo the hour that repeats when summer time ends; report the one missing when it starts."""
    rows = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[rows])
    odd = np.flatnonzero(np.abs(steps) > _HOUR / 2)
    if not odd.size or odd.size > len(steps) / 4:
        return seconds
    usual = float(np.median(steps))
    for step in odd:
        jump = steps[step] - usual
        if abs(abs(jump) - _HOUR) > abs(usual) / 2 + 1 or not 1 <= hour[rows[step + 1]] <= 4:
            continue
        where = f"At data row {rows[step + 1] + 1}, {place} jumps"
        if jump < 0 <= usual:
            seconds[rows[step + 1] :] += _HOUR
            message = f"{where} back an hour, as when summer time ends; the hour was restored."
        else:
            message = (
                f"{where} by an hour. If summer time changed there, later times are 3600 s off: "
                "use a column of elapsed time, or --interval."
            )
        notices.append(Notice("clock_change", message))
    return seconds
