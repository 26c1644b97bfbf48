"""The tables in a text file."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from fitkit.data.tables import limits
from fitkit.data.tables.cells import NUMBER, STAMP, may_be_thousands, to_float
from fitkit.data.tables.labels import (
    bare_unit,
    is_compound_unit,
    is_time_unit,
    is_unit,
    names_time,
    split_label,
)
from fitkit.data.tables.layouts.assembly import (
    assemble,
    proven_mark,
    says_simulated,
    skipped_notice,
)
from fitkit.data.tables.layouts.blocks import Block, find_blocks
from fitkit.data.tables.layouts.header import take_headings
from fitkit.data.tables.layouts.labview import labview_blocks, labview_delimiter
from fitkit.data.tables.layouts.rows import HEADING_ROWS, Row
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.data.tables.text import damage
from fitkit.data.tables.text.decoding import to_utf8
from fitkit.data.tables.text.delimiters import WHITESPACE, choose_delimiter, split, split_names
from fitkit.data.tables.text.lines import Lines
from fitkit.data.tables.text.serial_log import ARROW, is_labelled_log, read_labelled_log
from fitkit.errors import InputError, Notice

# Before 3.1, pandas has a fast parser that may be off by 1e-15 and a slow one that is exact.
_HAS_TWO_PARSERS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_BYTES = 2_000_000
# Lines above and below the data do not count as rows.
_SPARE_LINES = 1000
_FEWEST_INDEX_ROWS = 8
_MAX_LINE_BYTES = 40 * limits.MAX_COLUMNS


def text_tables(source: Source, decimal: str | None = None) -> list[Table]:
    content = to_utf8(source.content, source.name)
    if not content or content.isspace():
        return []
    # Counting is quicker and smaller than indexing, and worth it only for a huge file.
    if len(content) > 10 * limits.MAX_ROWS:
        limits.refuse_past(
            limits.MAX_ROWS, content.count(b"\n") - _SPARE_LINES, "rows", source.name
        )
    lines = Lines(damage.balance_quotes(content))
    limits.refuse_past(limits.MAX_ROWS, len(lines) - _SPARE_LINES, "rows", source.name)
    sample = lines.sample()
    limits.refuse_past(
        _MAX_LINE_BYTES, max(map(len, sample), default=0), "bytes a line", source.name
    )
    # A spreadsheet that took each line for one cell saves it in quotes.
    if decimal != "," and all(re.fullmatch(r'"[^"]*[,;\t][^"]*"', line) for line in sample[-5:]):
        lines = Lines(lines.content.replace(b'"', b""))
        sample = lines.sample()
    if is_labelled_log(sample):
        return [read_labelled_log(lines, source.name)]
    if sum(" ->" in line for line in sample) > len(sample) / 2:
        delimiter = choose_delimiter([line.partition("->")[2] for line in sample], decimal)
        lines = Lines(ARROW.sub(rb"\1" + delimiter.encode(), lines.content))
    else:
        delimiter = labview_delimiter(sample) or choose_delimiter(sample, decimal)

    rows = []
    for line, count in lines.representatives(delimiter):
        cells = split(lines[line], delimiter)
        limits.refuse_past(limits.MAX_COLUMNS, len(cells), "columns", source.name)
        rows.append(Row(line, cells, count))
    blocks = labview_blocks(rows) or find_blocks(rows)
    strays = damage.otherwise_delimited(rows, blocks)
    tables = [_table(block, lines, delimiter, decimal, source.name) for block in blocks]
    for table in tables if strays else []:
        table.notices.append(skipped_notice(strays))
    return tables


def _table(block: Block, lines: Lines, delimiter: str, decimal: str | None, name: str) -> Table:
    near = block.above[-HEADING_ROWS:]
    block.above[-HEADING_ROWS:] = [_resplit(row, lines, block, delimiter) for row in near]
    if delimiter == WHITESPACE:
        first = block.data[0]
        # Spaces cannot show the empty corner before a long row of wavelengths or times.
        if len(first.cells) == len(block.pattern.kinds) - 1 > 6:
            block.data[0] = Row(first.line, ["", *first.cells])
    is_indexed = _has_bare_index(block, lines, delimiter)
    if is_indexed or _has_row_names(block, lines):
        block.above[-1] = Row(near[-1].line, ["", *split(lines[near[-1].line], delimiter)])
    headings = take_headings(block, is_padded=delimiter == "\t")
    if delimiter == "," and not decimal:
        damage.refuse_commas_for_both(block, len(headings), name)
    ends_file = block.data[-1].line == len(lines) - 1
    cut = ends_file and damage.is_cut_short(block.data, lines.is_terminated)
    if cut:
        block.data.pop()
    damage.set_aside_garbled(block, len(headings), positional=delimiter == WHITESPACE)
    proven = proven_mark(block)
    mark = decimal or proven or "."
    cells = _parse(block, lines, delimiter, "." if mark == delimiter else mark, decimal, name)
    table = assemble(block, headings, cells, proven, name)
    table.delimiter = delimiter
    # The label may have been split like a row of names.
    table.simulated |= any(says_simulated(lines[row.line]) for row in near)
    if is_indexed:
        message = (
            f"{name} has one name fewer than columns, so the first column was taken for row "
            "numbers. If it is the time, give --time 1 and choose --signal by its number."
        )
        table.notices.append(Notice("assumed_time_column", message))
    if cut:
        table.notices.append(Notice("cut_last_line", f"Line {len(lines)} is cut short; left out."))
    return table


def _has_row_names(block: Block, lines: Lines) -> bool:
    """R writes each row's number in quotes, and no name over them."""
    if not block.above or not re.match(r'"\d+"\W[^"]', lines[block.data[0].line]):
        return False
    return len(re.findall(r'"[^"]*"', lines[block.above[-1].line])) == len(block.data[0].cells) - 1


def _has_bare_index(block: Block, lines: Lines, delimiter: str) -> bool:
    """Whether the first column is an unnamed row index, so that all names are shifted by one."""
    if (
        not block.above
        or len(block) < _FEWEST_INDEX_ROWS
        or set(block.pattern.kinds[2:]) != {NUMBER}
    ):
        return False
    names = split(lines[block.above[-1].line], delimiter)
    if len(names) != len(block.pattern.kinds) - 1 or not names_time(names[0]):
        return False
    if block.has_full_heading:
        return False
    first = block.data[0].line
    rows = [split(lines[n], delimiter) for n in range(first, first + min(len(block), 50))]
    if any(len(row) < 2 for row in rows):
        return False
    index, second = (
        np.array([to_float(row[place].strip().replace(",", "."), ".") for row in rows])
        for place in (0, 1)
    )
    steps = np.diff(second)
    is_even = steps.min() > 0.9 * steps.max() > 0
    return bool(index[0] in (0, 1) and np.all(np.diff(index) == 1) and is_even)


def _resplit(row: Row, lines: Lines, block: Block, delimiter: str) -> Row:
    """A row above the data, lined up with its columns if it is not delimited as they are."""
    if delimiter != WHITESPACE and (len(row.cells) != 1 or row is not block.above[-1]):
        return row
    text = lines[row.line]
    names = split_names(text, block.pattern.kinds) or _short_row_of_units(text, block) or [text]
    if delimiter == WHITESPACE or any(is_time_unit(split_label(name)[1]) for name in names):
        return Row(row.line, names)
    return row


def _short_row_of_units(text: str, block: Block) -> list[str] | None:
    """A row of units between spaces, with none for the first column or none for the last ones."""
    cells, width = text.split(), len(block.pattern.kinds)
    units = [unit for unit in map(bare_unit, cells) if unit.strip("-#")]
    if not units or not all(is_unit(unit) or is_compound_unit(unit) for unit in units):
        return None
    if any(map(is_time_unit, units[:1])):
        return cells if len(cells) < width else None
    return ["", *cells] if len(cells) == width - 1 and text[0].isspace() else None


def _parse(
    block: Block, lines: Lines, delimiter: str, mark: str, decimal: str | None, name: str
) -> list[np.ndarray]:
    spans: list[list[int]] = []
    for row in block.data:
        if spans and spans[-1][1] == row.line:
            spans[-1][1] += row.count
        else:
            spans.append([row.line, row.line + row.count])
    options = {}
    # The fast parser counts leading zeros among the 17 digits that it keeps.
    padded = re.search(r"0[.,]0000\d{14}", " ".join(lines[row.line] for row in block.data[:50]))
    if _HAS_TWO_PARSERS and (len(lines.content) < _EXACT_BYTES or padded):
        options["float_precision"] = "round_trip"
    types: dict[int, Any] = {}
    for place, kind in enumerate(block.pattern.kinds):
        if kind == STAMP:
            # As bytes, a million clocks need no million Python objects.
            cells = (cell for row in block.data for cell in row.cells[place : place + 1])
            types[place] = f"S{min(max((len(c.encode()) for c in cells), default=0) + 12, 80)}"
        elif kind == NUMBER and decimal == delimiter:
            types[place] = object
        elif kind == NUMBER and delimiter == ";" and not decimal:
            texts = [
                cell.strip() for row in block.data[:300] for cell in row.cells[place : place + 1]
            ]
            if may_be_thousands(texts):
                types[place] = object
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                lines.stream(spans),
                nrows=len(block),
                sep=r"\s+" if delimiter == WHITESPACE else delimiter,
                header=None,
                names=range(max(len(row.cells) for row in block.data)),
                dtype=types or None,
                decimal=mark,
                skipinitialspace=True,
                **options,
            )
    except (ValueError, OverflowError) as cause:
        raise InputError(
            f"{name} has rows from line {block.data[0].line + 1} on that do not split into "
            f"columns ({str(cause).strip()}). Check its quotes, or save it again as CSV."
        ) from cause
    return [_cells(series, types.get(place)) for place, series in frame.items()]


def _cells(series: pd.Series, asked: Any) -> np.ndarray:
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float)
    if isinstance(asked, str):
        # pandas 2 hands bytes back as objects.
        return series.to_numpy().astype(asked, copy=False)
    cells = series.to_numpy(dtype=object, na_value=np.nan)
    # True and False are states, not a signal.
    return np.where(cells, "true", "false").astype(object) if series.dtype == bool else cells
