"""Clocks that look like numbers or dates, rewritten so that they read as clocks."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from fitkit.data.tables.cells import NUMBER
from fitkit.data.tables.labels import names_time, seconds_in, stated_time_unit
from fitkit.data.tables.table import Column, Table, cell_text
from fitkit.errors import Notice

_DOTTED = re.compile(r"\s*(\d\d?)\.([0-5]\d)\.([0-5]\d(?:[.,]\d+)?)\s*")
_DASHED = re.compile(r"\s*([01]?\d|2[0-3])-([0-5]\d)-([0-5]\d(?:[.,]\d+)?)\s*")
_TWELVE_HOUR = re.compile(r"\s*(1[0-2]|0?[1-9])((?:\.[0-5]\d){0,2})\s*([ap])\.? ?m\.?\s*", re.I)
_SPELLED = re.compile(
    r"\s*(?:(\d+) ?h ?)?(?:(\d\d?)(?: ?m(?:in)? ?|$))?(?:(\d\d?(?:[.,]\d+)?) ?s(?:ec)?)?\s*", re.I
)
_SECONDS_ALONE = re.compile(r"[0-5]?\d([.,]\d+)?")
# What turns a number under such a heading into hhmmss.
_PACKED = {"hhmmss": 1, "hh.mm": 1e4, "hhmm": 100, "mm.ss": 100}
_MOST = 0.9  # of a column's cells


def rewrite_odd_clocks(table: Table) -> None:
    for place, column in enumerate(table.columns[:50]):
        if texts := _spread(table.columns[place : place + 3]):
            label = " ".join(part.label for part in table.columns[place : place + 3])
            table.columns[place] = Column(column.number, np.array(texts, dtype=object), label)
            del table.columns[place + 1 : place + 3]
            return
        following = table.columns[place + 1 : place + 2]
        if (
            texts := _beside_half(column, following)
            or _packed(column)
            or _dotted(column)
            or _dashed(column)
            or _twelve_hour(column)
            or _spelled(column)
            or _stopwatch(column)
        ):
            table.columns[place] = replace(column, cells=np.array(texts, dtype=object))
        elif column.cells.dtype == float and (heading := _counts_to_sixty(column)):
            column.time_warning = Notice(
                "assumed_time_unit",
                f"{column.title} steps evenly only if it counts to 60, as a clock does, but was "
                f"read as plain numbers. Add its form to the heading: {heading}.",
            )


def _spread(columns: list[Column]) -> list[str] | None:
    """Hour, minute and second in a column each."""
    if [seconds_in(column.label) for column in columns] != [3600, 60, 1]:
        return None
    if any(column.cells.dtype != float for column in columns):
        return None
    hour, minute, second = (column.cells for column in columns)
    # Otherwise they are one time in three units.
    if np.any(np.r_[hour, minute] % 1 > 0) or np.any(np.r_[minute, second] >= 60):
        return None
    return [f"{h:.0f}:{m:.0f}:{s:09.6f}" for h, m, s in zip(hour, minute, second, strict=True)]


def _beside_half(column: Column, following: list[Column]) -> list[str] | None:
    """11.50 before a column of AM and PM."""
    if column.cells.dtype != float or not following or following[0].cells.dtype != object:
        return None
    halves = {str(cell).strip().lower() for cell in following[0].sample}
    if not halves or not halves <= {"am", "pm"} or (halves == {"pm"} and column.number > 1):
        return None
    pairs = zip(column.cells, following[0].text(), strict=True)
    return [f"{hour:.2f} {half.lower()}".replace(".", ":") for hour, half in pairs]


def _packed(column: Column) -> list[str] | None:
    """20250301100700, or 100700 under a heading that says hhmmss."""
    if column.cells.dtype != float or column.kind != NUMBER:
        return None
    if (column.is_time or column.number == 1) and all(2e13 < n < 2.1e13 for n in column.sample):
        return [f"{n // 1e6:.0f}_{n % 1e6:06.0f}" for n in column.cells]
    heading = f"{column.label} {column.unit}".lower()
    for form, factor in _PACKED.items():
        if form in heading:
            packed = np.round(column.cells * factor, 6)
            return [f"{n // 1e4:.0f}:{n // 100 % 100:.0f}:{n % 100:09.6f}" for n in packed]
    return None


def _dotted(column: Column) -> list[str] | None:
    """10.07.30, as Windows writes a clock in Finland or Italy. In a date, the day changes most."""
    if not (matches := _matches(column, _DOTTED)):
        return None
    hours, minutes, seconds = (len({match[n] for match in matches}) for n in (1, 2, 3))
    if hours >= max(minutes, seconds):
        return None
    return [text.replace(".", ":", 2) for text in column.text()]


def _dashed(column: Column) -> list[str] | None:
    """10-00-50, as in the names of files, if its heading says so or the cells can be no dates."""
    if not (matches := _matches(column, _DASHED)):
        return None
    fields = np.array([[float(field.replace(",", ".")) for field in m.groups()] for m in matches]).T
    is_month, is_day = ((fields >= 1) & (fields <= most) & (fields % 1 == 0) for most in (12, 31))
    dates = (is_month[month] & is_day[day] for month, day in ((1, 0), (0, 1), (1, 2)))
    if max(map(np.mean, dates)) >= _MOST and "hh-mm" not in column.heading.lower():
        return None
    return [text.replace("-", ":") for text in column.text()]


def _twelve_hour(column: Column) -> list[str] | None:
    """11.50am. Since 12.01 pm may be picometres, it needs a time heading or the first column."""
    if not (matches := _matches(column, _TWELVE_HOUR)):
        return None
    is_picometres = all(match[0].rstrip().endswith("pm") for match in matches)
    if is_picometres and not names_time(column.label) and column.number > 1:
        return None

    def clock(match: re.Match[str]) -> str:
        return f"{match[1]}{match[2].replace('.', ':') or ':00'} {match[3]}m"

    return [clock(m) if (m := _TWELVE_HOUR.fullmatch(text)) else text for text in column.text()]


def _spelled(column: Column) -> list[str] | None:
    """14h05, or 1h 2min 30s."""
    if not any(sum(map(bool, match.groups())) > 1 for match in _matches(column, _SPELLED)):
        return None

    def clock(match: re.Match[str]) -> str:
        hours, minutes = divmod(60 * int(match[1] or 0) + int(match[2] or 0), 60)
        return f"{hours}:{minutes}:{match[3] or 0}"

    return [
        clock(m) if text and (m := _SPELLED.fullmatch(text)) else text for text in column.text()
    ]


def _stopwatch(column: Column) -> list[str] | None:
    """30, 45, 1:00: a stopwatch that shows its colon only from the first minute on."""
    if column.cells.dtype == float or not column.has_clock:
        return None
    if not _SECONDS_ALONE.fullmatch(cell_text(column.sample[0])):
        return None
    texts = column.text().tolist()
    bare = len(list(takewhile(_SECONDS_ALONE.fullmatch, texts)))
    if not all(re.fullmatch(r"\d\d?:\d\d([.,]\d+)?", text) for text in texts[bare : bare + 1]):
        return None
    return [f"0:{text:0>2}" for text in texts[:bare]] + texts[bare:]


def _counts_to_sixty(column: Column) -> str | None:
    """The clock format of a time with no unit, if its even steps go from 11.59 to 12.00."""
    if not column.is_time or stated_time_unit(column.unit, column.label) or column.filled.size < 5:
        return None
    for form, factor in {"(hh.mm) or (mm.ss)": 100, "(hhmmss) or (hhmm)": 1}.items():
        if np.any(np.round(column.sample * factor, 6) % 100 >= 60):
            continue
        packed = np.round(column.cells[column.filled] * factor, 6)
        counted = packed // 1e4 * 3600 + packed // 100 % 100 * 60 + packed % 100
        steps = np.diff(counted)
        is_even = steps[0] > 0 and np.all(steps == steps[0]) and np.all(packed % 1 == 0)
        if is_even and np.ptp(np.diff(packed)):
            return form
    return None


def _matches(column: Column, form: re.Pattern[str]) -> list[re.Match[str]]:
    """The matches in a sample of the cells, if nearly all have this form."""
    if column.cells.dtype == float:
        return []
    matches = [match for cell in column.sample if (match := form.fullmatch(str(cell)))]
    return matches if len(matches) >= _MOST * len(column.sample) else []
