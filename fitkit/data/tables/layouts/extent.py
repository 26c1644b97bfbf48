"""Where a table begins and ends. It continues across messages, and stops at another heading."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from fitkit.data.tables.cells import EMPTY, MISSING, NUMBER, TEXT, decimal_mark, kind_of, to_float
from fitkit.data.tables.labels import bare_unit, is_time_unit, is_unit, names_time, split_label
from fitkit.data.tables.layouts.rows import HEADING_ROWS, VALUES, Pattern, Row

_SUMMARY = re.compile(
    r"(totals?|sum|summe|mean|average|avg|mittelwert|median|min|max|std|stdev|count):?", re.I
)
_PROSE = re.compile(r" [a-z]+ \w+$")
_SYMBOL = 2  # characters, as in R1
_JUMP = 20  # times the steps on both sides
_SETTLED = 3  # this many rows of one width establish the table's width


def first_row(rows: list[Row], pattern: Pattern, start: int) -> int:
    """Walk up from `start` to the top of the data.

    Rows above a heading belong to the table only if the same heading stands over them too.
    """
    certain, repeated = start, set[tuple[Any, ...]]()
    gap: list[Row] = []
    for position in reversed(range(start)):
        row = rows[position]
        if not (pattern.is_clean(row) or (not gap and pattern.admits(row))):
            gap.append(row)
            continue
        if not gap and _is_another_block(rows, position, start):
            break
        if gap and pattern.tally(row)[0] < pattern.quorum and not _heading(gap, rows, None, start):
            continue
        if gap and (heading := _heading(gap[:HEADING_ROWS], rows, position, start)):
            if not repeated <= {row.words() for row in gap}:
                return certain
            certain, repeated = start, heading
        elif gap and _ends_above(rows, pattern, gap, position, start):
            break
        start, gap = position, []
    return start if repeated <= {row.words() for row in gap} else certain


def last_row(rows: list[Row], pattern: Pattern, start: int, end: int) -> int:
    """Walk down from `end` until the rows run out or another table's heading comes."""
    own = {row.words() for row in rows[max(start - HEADING_ROWS, 0) : start]}
    gap: list[Row] = []
    for position in range(end + 1, len(rows)):
        row = rows[position]
        if not pattern.admits(row) or (gap and pattern.tally(row)[0] < pattern.quorum):
            gap.append(row)
            continue
        if not gap and _is_another_block(rows, end, position):
            break
        if gap:
            near = gap[-HEADING_ROWS:]
            is_new = any(pattern.is_wordy(r) and r.words() not in own for r in near[-3:])
            reshaped = len(row.kinds) != len(rows[end].kinds) or not pattern.is_clean(row)
            if (is_new and reshaped) or _heading(near, rows, end, position) - own:
                break
            if _changes_width(rows, end, position):
                break
        end, gap = position, []
    # Statistics below the data can have the same form as the data.
    tail = range(end, max(end - 8, start) - 1, -1)
    return next((p for p in tail if not is_summary(rows[p])), end)


def top_of_first_curve(rows: list[Row], start: int) -> int:
    """`start`, or the top of a curve that runs on beside the heading of one that begins lower."""
    if not start or not _heads_a_curve(rows[start - 1], rows[start]):
        return start
    for place in rows[start].value_places():
        top = start
        while top and rows[top - 1].kinds[place : place + 2] == NUMBER * 2:
            top -= 1
        if 0 < top < start and _is_headed(rows[top - 1], rows[top], place):
            return top
    return start


def is_summary(row: Row) -> bool:
    return any(map(_SUMMARY.fullmatch, row.texts()))


def _ends_above(rows: list[Row], pattern: Pattern, gap: list[Row], above: int, below: int) -> bool:
    """Whether the row `above` a gap without a known heading is a setting, or another table's."""
    if any(map(pattern.is_wordy, gap)):
        before = rows[above - 1] if above else None
        if not (before and (pattern.is_clean(before) or before.names_time())):
            return True
    is_narrow = len(rows[above].kinds) < len(pattern.kinds.rstrip(TEXT + EMPTY + MISSING))
    return is_narrow or _changes_width(rows, above, below)


def _is_another_block(rows: list[Row], above: int, below: int) -> bool:
    """Whether the width changes at a blank line, in a table that has no others nearby."""

    def follows(position: int) -> bool:
        return rows[position].line == rows[position - 1].line + rows[position - 1].count

    if follows(below) or not _changes_width(rows, above, below):
        return False
    return follows(above) and follows(below + 1)


def _changes_width(rows: list[Row], above: int, below: int) -> bool:
    before, after = rows[max(above + 1 - _SETTLED, 0) : above + 1], rows[below : below + _SETTLED]
    widths = [{len(row.kinds.rstrip(TEXT + EMPTY)) for row in side} for side in (before, after)]
    is_settled = len(before) == len(after) == _SETTLED and len(widths[0]) == len(widths[1]) == 1
    return is_settled and widths[0] != widths[1] and len(before[0].cells) != len(after[0].cells)


def _heading(
    gap: list[Row], rows: list[Row], above: int | None, below: int
) -> set[tuple[Any, ...]]:
    """The words of the rows in `gap` that are headings for row `below`, and not messages."""
    if not (places := rows[below].value_places()):
        return set()
    names = [row for row in gap if _covers(row, places)]
    # Words alone are a message, unless the columns restart or jump below them.
    exact = [row for row in names if len(row.kinds) == len(rows[below].kinds) == len(row.texts())]
    are_symbols = any(max(map(len, row.texts())) <= _SYMBOL for row in exact)
    is_heading = (
        any(_heads_a_curve(row, rows[below]) for row in gap)
        or any(row.names_time() or _has_unit(row) for row in names)
        or (
            bool(names)
            and len(places) > 1
            and (are_symbols or _columns_restart(rows, above, below, in_any_column=bool(exact)))
        )
    )
    if not is_heading:
        return set()
    # Under other titles, the same units are other channels.
    has_titles = any(sum(_is_headed(row, rows[below], p) for p in places) > 1 for row in gap)
    return {
        row.words()
        for row in gap
        if row in names
        or _heads_a_curve(row, rows[below])
        or _is_units(row)
        or (has_titles and len(row.texts()) > 1 and not row.has_keys())
    }


def _covers(row: Row, places: list[int]) -> bool:
    """Whether words stand over all `places`, or all but one, which may be an index."""
    if row.kinds[places[0] : places[0] + 1] in tuple(VALUES) or _states_a_quantity(row):
        return False
    worded = sum(row.kinds[place : place + 1] == TEXT for place in places)
    return worded >= max(len(places) - 1, min(2, len(places)), 1)


def _states_a_quantity(row: Row) -> bool:
    """Whether the row holds a number with a unit, like the message `Flow 50 sccm`."""
    texts = " ".join(map(row.text, range(len(row.kinds)))).split()
    return any(
        kind_of(a) == NUMBER and is_unit(b) and b == bare_unit(b) for a, b in pairwise(texts)
    )


def _heads_a_curve(row: Row, below: Row) -> bool:
    """Whether a time and its neighbour are named in `row`, whatever stands beside them."""
    return any(_is_headed(row, below, place) for place in below.value_places())


def _is_headed(row: Row, below: Row, place: int) -> bool:
    if (
        row.kinds[place : place + 2] != TEXT * 2
        or below.kinds[place + 1 : place + 2] in EMPTY + TEXT
    ):
        return False
    label = row.cells[place]
    is_plain = is_time_unit(split_label(label)[1]) or EMPTY in below.kinds + row.kinds
    in_sentence = place > 0 and row.kinds[place - 1] == NUMBER and row.kinds[0] == TEXT
    return is_plain and not in_sentence and names_time(label)


def _has_unit(row: Row) -> bool:
    """Whether a cell is like `I (A)` and is not the end of a sentence, or most cells are units."""
    labels = (split_label(text) for text in row.texts() if not _PROSE.search(text))
    return _is_units(row) or any(name != unit and is_unit(unit) for name, unit in labels)


def _is_units(row: Row) -> bool:
    return 2 * sum(is_unit(bare_unit(text)) for text in row.texts()) > len(row.texts())


def _columns_restart(rows: list[Row], above: int | None, below: int, in_any_column: bool) -> bool:
    """Whether the first column turns back across a gap, or any column jumps."""
    if not above or below + 2 > len(rows):
        return False
    around = [*rows[above - 1 : above + 1], *rows[below : below + 2]]
    places = rows[below].value_places()
    for place in places if in_any_column else places[:1]:
        if any(row.kinds[place : place + 1] != NUMBER for row in around):
            continue
        texts = [row.text(place) for row in around]
        before, across, after = np.diff([to_float(t, decimal_mark(texts) or ".") for t in texts])
        if place == places[0]:
            if across * after < 0:
                return True
        elif 0 < _JUMP * max(abs(before), abs(after)) < abs(across):
            return True
    return False
