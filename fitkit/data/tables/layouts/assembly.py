"""A block's cells and headings put together as a table."""

import re

import numpy as np
import pandas as pd

from fitkit.data.tables.cells import NUMBER, QUANTITY, TEXT, decimal_mark, split_value
from fitkit.data.tables.labels import is_unit
from fitkit.data.tables.layouts.blocks import Block, Row
from fitkit.data.tables.layouts.header import Heading
from fitkit.data.tables.layouts.labview import apply_labview_header
from fitkit.data.tables.layouts.odd_clocks import rewrite_odd_clocks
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
        Column(place + 1, column, *headings.get(place, Heading()))
        for place, column in enumerate(cells)
    ]
    preamble = [[cell_text(cell) for cell in row.cells] for row in block.above[:_PREAMBLE_ROWS]]
    table = Table(columns, source, sheet, block.data[0].line + 1, preamble, decimal)
    table.simulated = any(says_simulated(" ".join(row)) for row in preamble)
    if block.skipped:
        table.notices.append(skipped_notice(block.skipped))
    attach_unit_columns(table)
    apply_labview_header(table)
    rewrite_odd_clocks(table)
    return table


def says_simulated(line: str) -> bool:
    return bool(re.match(r"\s*#\s*simulated\b", line, re.IGNORECASE))


def proven_mark(block: Block) -> str | None:
    """The decimal mark that rows from all along `block` prove."""
    texts = (
        cell
        for row in block.data[:: len(block.data) // 80 + 1]
        for cell, kind in zip(row.cells[:40], row.kinds, strict=False)
        if kind in NUMBER + QUANTITY and isinstance(cell, str)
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


def attach_unit_columns(table: Table) -> None:
    """Give a column of readings the units that stand in the next column."""
    for column, following in zip(table.columns, table.columns[1:], strict=False):
        if following.kind != TEXT or not following.filled.size or column.kind != NUMBER:
            continue
        named = re.fullmatch(r"units?(\.\d+)?|einheit", following.label, re.IGNORECASE)
        if named or (not following.label and all(is_unit(str(c)) for c in following.sample)):
            codes, units = pd.factorize(following.text())
            column.cell_units = np.array([unit.strip() for unit in units], dtype=object)[codes]
            column.unit = column.unit or cell_text(following.sample[0])
