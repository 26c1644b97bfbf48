"""A block's cells and headings put together as a table."""

import re
from itertools import takewhile

import numpy as np

from fitkit.data.tables.cells import NUMBER, QUANTITY, TEXT, decimal_mark, kind_of, split_value
from fitkit.data.tables.labels import is_unit, split_label
from fitkit.data.tables.layouts.blocks import Block
from fitkit.data.tables.layouts.labview import apply_labview_headers
from fitkit.data.tables.layouts.odd_clocks import rewrite_odd_clocks
from fitkit.data.tables.layouts.rows import Row
from fitkit.data.tables.layouts.titles import Heading
from fitkit.data.tables.layouts.unit_columns import attach_unit_columns
from fitkit.data.tables.table import Column, Table, cell_text
from fitkit.errors import Notice

_PREAMBLE_ROWS = 500


def assemble(
    block: Block,
    headings: dict[int, Heading],
    cells: list[np.ndarray],
    decimal: str | None,
    source: str,
    sheet: str = "",
) -> Table:
    columns = [
        _with_own_heading(Column(place + 1, column, *headings.get(place, Heading())))
        for place, column in enumerate(cells)
    ]
    preamble = [[cell_text(cell) for cell in row.cells] for row in block.above[:_PREAMBLE_ROWS]]
    table = Table(columns, source, sheet, block.data[0].line + 1, preamble, decimal)
    table.simulated = any(says_simulated(" ".join(row)) for row in preamble)
    if block.skipped:
        table.notices.append(skipped_notice(block.skipped))
    attach_unit_columns(table)
    apply_labview_headers(table, block)
    rewrite_odd_clocks(table)
    return table


def _with_own_heading(column: Column) -> Column:
    """A curve that begins further down than its neighbours has its heading among their data."""
    if column.cells.dtype != object or column.unit or column.is_time:
        return column
    top = list(takewhile(lambda row: kind_of(column.cells[row]) == TEXT, column.filled[:3]))
    if not top or column.kind != NUMBER:
        return column
    *names, last = filter(None, [column.label, *map(cell_text, column.cells[top])])
    if not is_unit(split_label(last)[1]):
        return column
    cells = column.cells.copy()
    cells[top] = np.nan
    if names and is_unit(last):
        return Column(column.number, cells, " ".join(names), last)
    return Column(column.number, cells, last, comment=" ".join(names))


def says_simulated(line: str) -> bool:
    return bool(re.match(r"\s*#\s*simulated\b", line, re.IGNORECASE))


def proven_mark(block: Block) -> str | None:
    """The decimal mark that rows from all along `block` prove."""
    texts = (
        cell
        for row in block.data[:: len(block.data) // 80 + 1]
        for cell, kind in zip(row.cells[:40], row.kinds, strict=False)
        if kind in NUMBER + QUANTITY and isinstance(cell, str)
        # The point of 12.01pm is not a decimal mark.
        if not cell.rstrip().endswith("pm")
    )
    return decimal_mark(value[0] for value in map(split_value, texts) if value)


def skipped_notice(rows: list[Row]) -> Notice:
    first = min(rows, key=lambda row: row.line)
    text = " ".join(filter(None, map(cell_text, first.cells)))[:60]
    return Notice(
        "skipped_lines",
        f"Skipped {sum(row.count for row in rows)} lines among the data that are not readings; "
        f"the first is line {first.line + 1}: '{text}'.",
    )
