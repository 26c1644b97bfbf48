"""Tables as CSV and xlsx: numbers in SI as numbers, and text that no spreadsheet will run."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from fitkit.report.content.markup import plain, printable
from fitkit.report.content.table import Datum, Table
from fitkit.report.inert import inert_text


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    # Excel reads Ω and µ correctly only after a byte-order mark.
    return text.getvalue().encode("utf-8-sig")


def table_csv(table: Table, remark: str) -> bytes:
    """`remark` fills a last column, since a CSV file has no caption to carry it."""
    rows = _grid(table)
    if remark:
        rows = [[*row, remark if index else "remark"] for index, row in enumerate(rows)]
    return csv_bytes(rows)


def workbook(tables: Sequence[Table]) -> bytes:
    """A sheet for each table, with its caption and notes below it."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # With no date in it, the same result always gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        for table in tables:
            sheet, rows = book.add_worksheet(table.name), _grid(table)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, Decimal):
                        digits = book.add_format({"num_format": _excel_format(cell)})
                        sheet.write_number(row, column, float(cell), digits)
                    elif isinstance(cell, int):
                        sheet.write_number(row, column, cell)
                    elif cell:
                        sheet.write_string(row, column, printable(cell), None if row else bold)
            for column, entries in enumerate(zip(*rows, strict=True)):
                sheet.set_column(column, column, 3 + max(len(str(e or "")) for e in entries))
            sheet.freeze_panes(1, 0)
            for row, note in enumerate([table.caption, *table.notes], start=len(rows) + 1):
                sheet.write_string(row, 0, plain(note))
    return buffer.getvalue()


def _grid(table: Table) -> list[list[Datum]]:
    header = list(dict.fromkeys(name for row in table.data for name in row))
    return [[*header], *([row.get(name) for name in header] for row in table.data)]


def _inert(cell: Any) -> Any:
    if isinstance(cell, Decimal):
        return f"{cell:f}" if -4 <= cell.adjusted() < 10 else f"{cell:e}"
    return inert_text(cell) if isinstance(cell, str) else cell


def _excel_format(number: Decimal) -> str:
    """Keeps the trailing zeros that the rounding left."""
    _, digits, exponent = number.as_tuple()
    if -4 <= number.adjusted() < 10:
        return f"0.{'0' * -int(exponent)}".rstrip(".")
    return f"0.{'0' * (len(digits) - 1)}".rstrip(".") + "E+00"
