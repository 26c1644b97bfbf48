"""Reading a file that a test writes out as a string."""

import csv
import io

import xlsxwriter

import fitkit
from fitkit.data.channels import channels


def read(text, **options):
    return fitkit.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def codes(transient):
    return [notice.code for notice in transient.warnings]


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def delimited(rows, delimiter=","):
    """A grid as a spreadsheet saves it, with as many cells in every row."""
    width = max(map(len, rows))
    text = io.StringIO()
    padded = ([*row, *[None] * (width - len(row))] for row in rows)
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(padded)
    return (text.getvalue().replace(".", ",") if delimiter == ";" else text.getvalue()).encode()


def saved(rows, form):
    """A grid as an xlsx file, or as text with the delimiter `form`."""
    if form != "xlsx":
        return delimited(rows, form)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def offered(text, **options):
    return channels(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)
