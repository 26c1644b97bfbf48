"""The tables in an xlsx, xls or ods workbook."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fitkit.data.tables import limits
from fitkit.data.tables.labels import folded
from fitkit.data.tables.layouts.assembly import assemble, proven_mark
from fitkit.data.tables.layouts.blocks import find_blocks
from fitkit.data.tables.layouts.header import take_headings
from fitkit.data.tables.layouts.labview import labview_blocks
from fitkit.data.tables.layouts.rows import Row
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.errors import InputError

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Day 0 of the two date systems, by the year in which their first days fall.
_DAY_ZERO = dict.fromkeys((1899, 1900), dt.datetime(1899, 12, 31)) | {1904: dt.datetime(1904, 1, 1)}
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')


def is_workbook(source: Source) -> bool:
    # By content, since instruments give tab-separated text the ending .xls.
    return source.content.startswith((_ZIP, _OLE))


def workbook_tables(source: Source, sheet: str | int | None) -> list[Table]:
    """The tables of `sheet`, or of every visible sheet."""
    with _opened(source) as (book, sheets):
        names = [name for name, visible in sheets.items() if visible]
        names = names if sheet is None else [sheet_named(sheet, list(sheets), source.name)]
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    return [table for name, grid in grids.items() for table in _tables(grid, source.name, name)]


def first_grid(source: Source) -> list[list[Any]]:
    with _opened(source) as (book, sheets):
        return list(book.get_sheet_by_name(max(sheets, key=sheets.__getitem__)).to_python())


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Any, dict[str, bool]]]:
    """The workbook, and whether each of its sheets is visible."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if source.content.startswith(_ZIP):
            _check_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        yield book, {s.name: s.visible == SheetVisibleEnum.Visible for s in sheets}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as cause:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{source.name} is not a readable workbook ({cause}). If it is an archive, unpack it; "
            "if it is damaged or has a password, save it again as xlsx or CSV."
        ) from cause


def sheet_named(sheet: str | int, names: list[str], source: str) -> str:
    if isinstance(sheet, str):
        for same in (str, folded):
            if matches := [name for name in names if same(name) == same(sheet)]:
                return matches[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    way_out = (
        f"Choose with --sheet among: {', '.join(names)}" if any(names) else "Leave out --sheet"
    )
    raise InputError(
        f"{source} has no sheet '{sheet}'. {way_out}.", option="sheet", choices=filter(None, names)
    )


def _check_size(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.refuse_past(limits.MAX_UNPACKED_BYTES, unpacked, "bytes unpacked", source.name)
        # One stray cell far out makes the reader allocate the whole rectangle up to it.
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            with archive.open(member) as file:
                declared = _DIMENSION.findall(file.read(4096))
            if not declared or _area(declared) > limits.MAX_SHEET_CELLS:
                cells = (m.groups() for m in _FILLED_CELL.finditer(archive.read(member)))
                what = "cells between A1 and a sheet's last entry"
                limits.refuse_past(limits.MAX_SHEET_CELLS, _area(cells), what, source.name)


def _area(references: Any) -> int:
    letters, height = set(), 0
    for column, row in references:
        letters.add(column)
        height = max(height, int(row))
    widths = (sum((c - 64) * 26**n for n, c in enumerate(reversed(name))) for name in letters)
    return max(widths, default=0) * height


def _tables(grid: list[list[Any]], source: str, sheet: str) -> list[Table]:
    rows = [
        Row(line, [cell if type(cell) is float else plain_cell(cell) for cell in cells])
        for line, cells in enumerate(grid)
    ]
    tables = []
    for block in labview_blocks(rows) or find_blocks(rows):
        headings = take_headings(block)
        width = max(len(row.kinds) for row in block.data)
        cells = np.array([row.cells[:width] for row in block.data], dtype=object)
        cells[cells == ""] = np.nan
        columns = [_column(column) for column in cells.T]
        tables.append(assemble(block, headings, columns, proven_mark(block), source, sheet))
    return tables


def _column(cells: np.ndarray) -> np.ndarray:
    return cells if any(isinstance(cell, str) for cell in cells) else cells.astype(float)


def plain_cell(cell: Any) -> str | float:
    """A typed cell as a number, or as the text that a CSV file would hold."""
    if isinstance(cell, str):
        return " ".join(cell.split())
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    # A clock that runs past 24 hours arrives as a date in the spreadsheet's first days.
    if isinstance(cell, dt.date) and cell.year in _DAY_ZERO:
        clock = cell.time() if isinstance(cell, dt.datetime) else dt.time()
        cell = dt.datetime.combine(cell, clock) - _DAY_ZERO[cell.year]
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" if cell < dt.timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat()
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return str(cell)
