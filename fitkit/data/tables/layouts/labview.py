"""LabVIEW's .lvm files: segments of rows, with units and often times in their headers."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from fitkit.arrays import FloatArray
from fitkit.data.numeric import as_seconds
from fitkit.data.tables.cells import TEXT, to_float
from fitkit.data.tables.layouts.blocks import Block, find_blocks
from fitkit.data.tables.layouts.rows import Row
from fitkit.data.tables.table import Column, Table, cell_text
from fitkit.errors import Notice

_SYMBOLS = {"Volts": "V", "Amps": "A", "Ohms": "Ω", "Newtons": "N", "Deg C": "°C"}
_NAMES = "X_Value"
_CLOCK_WIDTH = len("10:00:00.000000")  # LabVIEW writes 19 decimals.


class _Header:
    """The settings of a segment: a key, then a value over each channel."""

    def __init__(self, rows: list[Row]) -> None:
        self._settings = {_key(row): [cell_text(cell) for cell in row.cells] for row in rows}

    def text(self, key: str, place: int) -> str:
        return "".join(self._settings.get(key, [])[place : place + 1])

    def number(self, key: str, place: int) -> float:
        text = self.text(key, place) or "0"
        number = to_float(text, "," if "," in text else ".")
        return number if np.isfinite(number) else np.nan

    def contents(self) -> list[list[str]]:
        """What must be the same for two segments to be one table."""
        keys = (_NAMES, "Y_Unit_Label", "X_Dimension")
        return [list(filter(None, self._settings.get(key, []))) for key in keys]


def labview_delimiter(sample: list[str]) -> str | None:
    """The delimiter of a LabVIEW header, whose lines can outnumber those of the data."""
    return next((line[7] for line in sample if line.startswith(("Delta_X\t", "Delta_X,"))), None)


def labview_blocks(rows: list[Row]) -> list[Block]:
    """A block for each series of segments with the same channels; none for any other file."""
    rows = [row for row in rows if row.kinds]
    steps = [n for n, row in enumerate(rows) if row.kinds[0] == TEXT and _key(row) == "Delta_X"]
    spans = sorted({_header_span(rows, position) for position in steps})
    segments = [
        (rows[start:stop], rows[stop:following])
        for (start, stop), (following, _) in pairwise([*spans, (len(rows), 0)])
    ]
    blocks = []
    for _, group in groupby(segments, key=lambda segment: _Header(segment[0]).contents()):
        headers, bodies = zip(*group, strict=True)
        for block in find_blocks([row for body in bodies for row in body]):
            block.above[:0] = headers[0]
            block.segments = list(headers)
            blocks.append(block)
    return blocks


def apply_labview_headers(table: Table, block: Block) -> None:
    if not block.segments:
        return
    headers = [_Header(rows) for rows in block.segments]
    # The number of data rows above each header.
    counts = np.cumsum([0, *(row.count for row in block.data)])
    above = np.searchsorted([row.line for row in block.data], [s[0].line for s in block.segments])
    sizes = np.diff(counts[above], append=counts[-1])
    times = [place for place, column in enumerate(table.columns) if column.label == _NAMES]
    for place, column in enumerate(table.columns):
        if place not in times and (unit := headers[0].text("Y_Unit_Label", place)):
            table.columns[place] = replace(column, unit=usual_symbol(unit))
    for place, stop in pairwise([*times, len(table.columns)]):
        filled = [p for p in range(place + 1, stop) if table.columns[p].filled.size]
        channels = [p for p in filled if headers[0].text("Delta_X", p)]
        table.columns[place] = _time(table.columns[place], headers, sizes, channels or [place + 1])


def usual_symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit)


def unmeasured_step(setting: str) -> Notice:
    return Notice(
        "assumed_interval",
        f"The times come from {setting} s in the header, which LabVIEW also writes when it does "
        "not know the spacing. Every rate and diffusivity depends on this. If it is wrong, give "
        "--interval.",
    )


def _key(row: Row) -> str:
    return cell_text(row.cells[0])


def _header_span(rows: list[Row], position: int) -> tuple[int, int]:
    """The rows around `position` that begin with a key, down to the names."""
    start, stop = position, position + 1
    while start and rows[start - 1].kinds[0] == TEXT and _key(rows[start - 1]) != _NAMES:
        start -= 1
    while stop < len(rows) and rows[stop].kinds[0] == TEXT and _key(rows[stop - 1]) != _NAMES:
        stop += 1
    return start, stop


def _time(column: Column, headers: list[_Header], sizes: np.ndarray, channels: list[int]) -> Column:
    first, place = headers[0], channels[0]
    timed = first.text("X_Dimension", place) in ("Time", "")
    column = replace(column, unit=first.text("X_Unit_Label", place) or ("s" if timed else ""))
    steps = np.array([header.number("Delta_X", place) for header in headers])
    origins = np.array([header.number("X0", place) for header in headers])
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    implied = np.repeat(origins, sizes) + np.repeat(steps, sizes) * within
    # Channels sampled at different rates cannot share a time.
    has_one_rate = all(len({h.number("Delta_X", p) for p in channels}) == 1 for h in headers)
    is_implied = not column.filled.size and has_one_rate
    if not is_implied and (column.cells.dtype != float or not column.filled.size):
        return column
    cells = implied if is_implied else column.cells
    starts = cells[(np.cumsum(sizes) - sizes)[sizes > 0]]
    if len(starts) > 1 and not np.ptp(starts):  # Each counts from its own start.
        cells = cells + np.repeat(_delays(headers, place), sizes)
    time_warning = None
    stepped = [header for header, size in zip(headers, sizes, strict=True) if size > 1]
    if any(_is_placeholder(header, place) for header in stepped) and np.array_equal(cells, implied):
        time_warning = unmeasured_step(f"Delta_X = {steps[0]:g}")
    return replace(column, cells=cells, time_warning=time_warning)


def _is_placeholder(header: _Header, place: int) -> bool:
    """Whether Delta_X is a default.

    LabVIEW writes one for single readings, and 1 for a bare array.
    """
    is_bare = header.number("Delta_X", place) == 1 and not header.text("Y_Unit_Label", place)
    return header.number("Samples", place) == 1 or is_bare


def _delays(headers: list[_Header], place: int) -> FloatArray:
    """Seconds from the first segment to each, or zeros if the headers do not tell."""
    dates = [header.text("Date", place) or "2000/01/01" for header in headers]
    clocks = [header.text("Time", place).replace(",", ".")[:_CLOCK_WIDTH] for header in headers]
    days = pd.to_datetime(dates, format="%Y/%m/%d", errors="coerce")
    starts = days + pd.to_timedelta(clocks, errors="coerce")
    return np.zeros(len(headers)) if starts.hasnans else as_seconds(starts)
