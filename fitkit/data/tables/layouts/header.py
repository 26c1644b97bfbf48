"""The names, units and remarks in the rows above a table's data."""

import re

from fitkit.data.tables.cells import EMPTY, NUMBER, STAMP, TEXT
from fitkit.data.tables.labels import (
    bare_unit,
    is_compound_unit,
    is_time_unit,
    is_unit,
    names_time,
    seconds_in,
    split_label,
)
from fitkit.data.tables.layouts.blocks import Block
from fitkit.data.tables.layouts.listed_names import listed_names
from fitkit.data.tables.layouts.rows import HEADING_ROWS, Pattern, Row
from fitkit.data.tables.layouts.titles import Heading, with_titles
from fitkit.data.tables.table import cell_text


def take_headings(block: Block, is_padded: bool = False) -> dict[int, Heading]:
    """The heading of each column. Moves a row of `block` that turns out to be names or bad data.

    `is_padded` means that extra delimiters may have been added to align the cells.
    """
    pattern = block.pattern
    near = block.above[-HEADING_ROWS:]
    if is_padded:
        near = [_aligned(row, pattern, block.data[0]) for row in near]
    near = list(map(_with_time_in_small_letters, near))
    position = _bare_units_position(near)
    if position is None:
        position = _names_position(near, pattern)
    listed, last_line = listed_names(block)
    if listed and not any(row.line > last_line and _heads_time(row, pattern) for row in near):
        return {place: Heading(name) for place, name in listed.items()}
    if position is None:
        if not _starts_with_names(block):
            return _names_of_pairs(near[-1], pattern) if near else {}
        near, position = [block.data.pop(0)], 0
    names, *below = near[position:]
    units = next((row for row in below if _is_units(row, pattern)), None)
    remarks = [row for row in below if row is not units]
    block.skipped[:0] = [row for row in remarks if pattern.tally(row)[0]]

    def heading(place: int) -> Heading:
        label = re.sub(r"^(#+|%+|//) *(?=\w)", "", names.text(place))
        unit = bare_unit(units.text(place)).strip("-#") if units else ""
        said = list(filter(None, (row.text(place) for row in remarks)))
        has_unit = any(
            _is_plainly_unit(text) or (is_compound_unit(text) and not names_time(label))
            for text in said[:1]
        )
        if not units and has_unit and not split_label(label)[1]:
            unit = said.pop(0)
        return Heading(label, unit, " ".join(said))

    width = max(len(row.kinds) for row in near[position:])
    headings = {place: heading(place) for place in range(width)}
    return with_titles(headings, near[:position], pattern)


def _heads_time(row: Row, pattern: Pattern) -> bool:
    return row.names_time() and all(row.kinds[p : p + 1] == TEXT for p in pattern.places)


def _with_time_in_small_letters(row: Row) -> Row:
    """Lower the case of the first unit in a row such as `S, OHM`. It is seconds, not siemens."""
    first, *others = [unit for unit in map(bare_unit, row.texts()) if unit.strip("#")] or [""]
    if not (seconds_in(first) and "".join([first, *others]).isupper()) or is_time_unit(first):
        return row
    if not any(map(_is_plainly_unit, others)) or any(map(is_time_unit, others)):
        return row
    cells = [c.lower() if isinstance(c, str) and bare_unit(c) == first else c for c in row.cells]
    return Row(row.line, cells)


def _names_of_pairs(row: Row, pattern: Pattern) -> dict[int, Heading]:
    """`dry, , wet, `: one name for each time and its signal, over either of them."""
    times, signals = pattern.places[::2], pattern.places[1::2]
    named = [place for place, kind in enumerate(row.kinds) if kind != EMPTY]
    if len(times) != len(signals) or len(named) < 2 or named not in (times, signals):
        return {}
    headings = dict.fromkeys(range(signals[-1]), Heading())
    return headings | {s: Heading(row.text(n)) for s, n in zip(signals, named, strict=True)}


def _bare_units_position(near: list[Row]) -> int | None:
    """A row such as `s, µA, s, µA`, if the rows above it title the curves and not each column."""
    for position in reversed(range(len(near))):
        row = near[position]
        times = _paired_times(row)
        if not times and row.names_time():
            return None
        if not times:
            continue
        if times[0] and row.kinds[times[0] - 1] == TEXT and not is_unit(row.text(times[0] - 1)):
            return None  # a key and its values
        above = [r for r in near[:position] if not r.has_keys()][-2:]
        is_named = any(
            r.kinds[times[0] : times[0] + 2] == TEXT * 2
            and (names_time(r.text(times[0])) or len(times) == 1 or r.text(times[0]) == "T")
            for r in above
        )
        return None if is_named else position
    return None


def _paired_times(row: Row) -> list[int]:
    """The positions of time units that precede another unit.

    With several pairs, that may be any.
    """
    places = [p for p in range(len(row.kinds) - 1) if row.kinds[p + 1] == TEXT]
    times = [place for place in places if is_time_unit(row.text(place))]
    units = {place: bare_unit(row.text(place + 1)) for place in times}
    times = [place for place in times if not is_time_unit(units[place])]
    is_known = any(is_unit(units[place]) or is_compound_unit(units[place]) for place in times)
    return times if is_known or len(times) > 1 else []


def _names_position(near: list[Row], pattern: Pattern) -> int | None:
    """The nearest row that names a time, or else the nearest that has a cell over every column."""
    last = len(near) - 1
    rows = {p: near[p] for p in range(last, -1, -1) if _filled(near[p]) >= pattern.quorum}
    # The first place may be an index without a name.
    places = pattern.places[1:] if len(pattern.places) > 2 else pattern.places
    full = [
        position
        for position, row in rows.items()
        if not _is_setting(row) and all(row.kinds[p : p + 1].strip() for p in places)
    ]
    worded = [p for p in full if all(near[p].kinds[n : n + 1] == TEXT for n in pattern.places)]
    for position, row in rows.items():
        # "Time, 101" over the data names a channel; "Time, 10:00:00" never does.
        is_setting = _is_setting(row) and (position != last or STAMP in row.kinds)
        is_dated_title = row.kinds[0] == TEXT and STAMP in row.kinds and position != last
        is_bad_data = pattern.tally(row)[0] > 0 and any(
            p < position and near[p].names_time() and not _is_units(near[p], pattern)
            for p in worded
        )
        if is_setting or is_dated_title or is_bad_data or _is_units(row, pattern):
            continue
        if row.names_time():
            # Under a row of names, a second row of words is remarks; under a title, it is names.
            candidates = [p for p in worded if p > position and not _is_units(near[p], pattern)]
            if not candidates or (position in full and near[candidates[0]].line - row.line <= 2):
                return position
    nearest = next((p for p in full if p >= last - 2), None)
    if nearest is not None and nearest - 1 in full and pattern.is_wordy(near[nearest - 1]):
        row, above = near[nearest], near[nearest - 1]
        is_remarks = nearest not in worded and len(above.kinds) == len(row.kinds)
        if _is_units(row, pattern) or is_remarks:
            return nearest - 1
    return nearest


def _filled(row: Row) -> int:
    return len(row.kinds) - row.kinds.count(EMPTY)


def _is_setting(row: Row) -> bool:
    """A key and its value."""
    if _filled(row) != 2 or row.kinds[0] != TEXT:
        return False
    return row.cells[0].rstrip().endswith((":", "=")) or row.kinds[-1] in NUMBER + STAMP


def _is_units(row: Row, pattern: Pattern) -> bool:
    cells = [row.text(p) for p in pattern.places if row.kinds[p : p + 1].strip()]
    units = [c for c in cells if c != bare_unit(c) or is_unit(c) or re.search(r"h:mm|mm:ss", c)]
    if any(map(_is_plainly_unit, cells)):
        units += [cell for cell in cells if cell not in units and is_compound_unit(cell)]
    return bool(units) and (len(units) == len(cells) or any(map(is_time_unit, cells)))


def _is_plainly_unit(text: str) -> bool:
    """Not a lone A or C, which may be the letter of a channel."""
    return is_unit(bare_unit(text)) and split_label(text)[1] == bare_unit(text)


def _aligned(row: Row, pattern: Pattern, data: Row) -> Row:
    """Put names over their columns if extra tabs were used to align them."""
    places = [place for place, kind in enumerate(pattern.kinds) if kind != EMPTY]
    cells = [cell for cell, kind in zip(row.cells, row.kinds, strict=False) if kind != EMPTY]
    gapped = EMPTY in row.kinds or EMPTY in pattern.kinds
    # A spreadsheet gives every row as many cells, and each is where it belongs.
    is_grid = len(row.cells) == len(data.cells)
    if not gapped or is_grid or len(cells) != len(places) or NUMBER in row.kinds:
        return row
    # A name over an empty column and none over the index is not a misalignment.
    if row.kinds[places[0] : places[0] + 1] != TEXT and pattern.kinds[0] != EMPTY:
        return row
    moved = dict(zip(places, cells, strict=True))
    return Row(row.line, [moved.get(place, "") for place in range(len(pattern.kinds))])


def _starts_with_names(block: Block) -> bool:
    """Numbers as names: over an empty corner, or the 0, 1, 2 that pandas writes."""
    if len(block.data) < 2 or block.data[0].count > 1:
        return False
    first, second = block.data[:2]
    places = block.pattern.places
    if first.kinds[places[0] : places[0] + 1] == EMPTY and len(places) > 2:
        return block.pattern.tally(second)[0] == len(places)
    counted = [cell_text(cell) for cell in first.cells] == [str(n) for n in range(len(places))]
    return counted and len(places) > 1 and cell_text(second.cells[0]) == "0.0"
