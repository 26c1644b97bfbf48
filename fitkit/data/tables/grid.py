"""Reads a small table of text, such as a sample sheet, without searching for readings."""

import csv
import io

from fitkit.data.tables.layouts.workbook import first_grid, is_workbook
from fitkit.data.tables.source import Source
from fitkit.data.tables.text.decoding import to_utf8
from fitkit.errors import InputError


def text_cells(source: Source) -> list[list[str]]:
    """The cells of a workbook's first sheet, or of text with tabs, semicolons or commas."""
    if is_workbook(source):
        rows = first_grid(source)
        return [[f"{c:.12g}" if isinstance(c, float) else str(c).strip() for c in r] for r in rows]
    text = to_utf8(source.content, source.name).decode("utf-8-sig", "replace")
    lines = [line for line in text.splitlines() if line.strip()]
    delimiter = next((d for d in "\t;" if 2 * sum(d in line for line in lines) > len(lines)), ",")
    try:
        cells = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error as error:
        message = f"{source.name} is not a readable table ({error}). Save it as CSV or xlsx."
        raise InputError(message) from error
    return [[cell.strip() for cell in row] for row in cells]
