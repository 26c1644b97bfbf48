"""Handles the damage that an aborted run or a bad connection leaves in a text file."""

import re
from itertools import pairwise

from fitkit.data.tables.cells import NUMBER, decimal_mark, split_value, to_float
from fitkit.data.tables.layouts.blocks import Block
from fitkit.data.tables.layouts.rows import Row
from fitkit.errors import InputError

_MAX_CELL_LINES = 5
_ROW_OF_NUMBERS = re.compile(r"\s*[-+]?\d[-+\d.:eE]*[;,|\s][-+\d.:eE;,|\s]+")
_LEAST_STRAYS = 5


def balance_quotes(content: bytes) -> bytes:
    """Join a quoted cell that spans lines, and remove a stray quote, which would swallow rows."""
    if b'"' not in content:
        return content
    quotes = content.translate(None, bytes(set(range(256)) - set(b'"\n'))).replace(b'""', b"")
    if b'"' not in quotes:
        return content
    lines = content.split(b"\n")
    odd = [number for number, left in enumerate(quotes.split(b"\n")) if left]
    for first, last in pairwise([*odd, len(lines) + _MAX_CELL_LINES]):
        if lines[first].count(b'"') % 2 == 0:
            continue
        opens = re.search(rb'(^|[,;\t]) *"[^"]*$', lines[first].replace(b'""', b""))
        if opens and last - first < _MAX_CELL_LINES:
            # The joined text goes on the last line and the rest stay empty, to keep the numbering.
            joined = b" ".join(lines[first : last + 1])
            lines[first : last + 1] = [b""] * (last - first) + [joined]
            if joined.count(b'"') % 2 == 0:
                continue
        lines[first] = lines[first].replace(b'"', b"")
    return b"\n".join(lines)


def set_aside_garbled(block: Block, named_width: int, positional: bool) -> None:
    """Move the rows whose cells may be in the wrong columns to `skipped`.

    These are rows with one number too many. If cells are known only by counting (`positional`),
    they also include rows with one too few.
    """
    usual = [len(row.cells) for row in block.data if row.kinds == block.pattern.kinds]
    if not usual:
        return
    width = max(usual[0], named_width)
    last = block.pattern.places[-1]

    def is_garbled(row: Row) -> bool:
        return row.kinds[width : width + 1] == NUMBER or (positional and len(row.cells) <= last)

    block.skipped += [row for row in block.data if is_garbled(row)]
    block.data = [row for row in block.data if not is_garbled(row)]


def otherwise_delimited(rows: list[Row], blocks: list[Block]) -> list[Row]:
    """Rows of numbers outside every table, which another delimiter would have split."""
    placed = {row.line for block in blocks for row in (*block.data, *block.skipped)}
    strays = [
        row
        for row in rows
        if row.line not in placed and row.kinds and _ROW_OF_NUMBERS.fullmatch(" ".join(row.cells))
    ]
    return strays if sum(row.count for row in strays) >= _LEAST_STRAYS else []


def refuse_commas_for_both(block: Block, names: int, name: str) -> None:
    """Rows such as 0,5,12,25 under two names have commas as decimal marks and as delimiters."""
    rows = block.data[:50]
    width = max(len(row.kinds) for row in rows)
    is_whole = all(re.fullmatch(r"-?\d+", cell) for row in rows for cell in row.cells)
    if (
        is_whole
        and 1 < names < width <= 2 * names
        and len(block.above[-1].cells) == names
        and not block.has_full_heading
    ):
        raise InputError(
            f"{name} has {names} names over {width} whole numbers a row, as if commas marked both "
            "decimals and columns. Export it with semicolons or tabs; if the numbers are whole, "
            "give --decimal point.",
            option="decimal",
            choices=["point"],
        )


def is_cut_short(rows: list[Row], is_terminated: bool) -> bool:
    """Whether the last of `rows`, which ends the file, stops before it should."""
    *before, last = rows[-60:]
    if len(before) < 2:
        return False
    width = min(len(row.kinds) for row in before[-5:])
    if is_terminated:
        return len(last.cells) < width
    if len(last.kinds) < width:
        return True
    place = len(last.cells) - 1
    texts = [r.cells[place].strip() for r in before if r.kinds[place : place + 1] == NUMBER]
    final = last.cells[place].strip()
    if len(texts) < 2 or not final[-1:].strip() or not re.match(r"[-+.,\d]", final):
        return False
    # Trailing zeros show a fixed format, which a whole line would keep to.
    tails = {re.sub(r"\d", "0", _tail(text)) for text in texts}
    padded = any(re.search(r"[.,]\d*0(?:[eE]|$)", text) for text in texts)
    if padded and len(tails) == 1 and len(_tail(final)) < len(next(iter(tails))):
        return True
    # In a free format, a cut shows as a short number that is far from its neighbours.
    recent = texts[-10:]
    if len(recent) < 4 or len(final) >= min(map(len, recent)) or not split_value(final):
        return False
    mark = decimal_mark(recent) or ("," if "," in recent[-1] else ".")
    steps = [abs(b - a) for a, b in pairwise(to_float(text, mark) for text in [*recent, final])]
    return steps[-1] > 10 * max(steps[:-1])


def _tail(number: str) -> str:
    """The decimals and the exponent, without signs."""
    return re.sub(r"^\d*|[-+]", "", number.lstrip("+-"))
