"""Finds the rows that are data, and skips titles, settings, messages and footers."""

import re
from collections import Counter
from dataclasses import dataclass, field

from fitkit.data.tables.cells import EMPTY, NUMBER, TEXT
from fitkit.data.tables.labels import bare_unit, is_unit
from fitkit.data.tables.layouts.extent import first_row, is_summary, last_row, top_of_first_curve
from fitkit.data.tables.layouts.rows import HEADING_ROWS, VALUES, Pattern, Row

_MAX_BLOCKS = 50
_LEAST_CURVE_ROWS = 10


@dataclass
class Block:
    """One table: its data rows, the other lines between them, and the rows above it."""

    pattern: Pattern
    above: list[Row]
    data: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    # In a LabVIEW file, the header of each segment.
    segments: list[list[Row]] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(row.count for row in self.data)

    @property
    def has_full_heading(self) -> bool:
        """Whether a row of units stands under names for all columns, however short it is itself."""
        if len(self.above) < 2 or len(self.above[-2].kinds) != len(self.pattern.kinds):
            return False
        return any(is_unit(bare_unit(text)) for text in self.above[-1].texts())


def find_blocks(rows: list[Row]) -> list[Block]:
    """The tables among `rows`, from top to bottom, found from the largest down."""
    blocks: list[Block] = []
    regions = [[row for row in rows if row.kinds]]
    while regions and len(blocks) < _MAX_BLOCKS:
        region = regions.pop()
        # Single numbers count as a table only if there is nothing better. Otherwise they are
        # settings.
        if not (seed := _seed(region, least_values=2 if blocks else 1)):
            continue
        pattern, position = seed
        start = first_row(region, pattern, position)
        end = last_row(region, pattern, start, position)
        top = top_of_first_curve(region, start)
        block = Block(pattern, region[:top], region[top:start])
        near = block.above[-HEADING_ROWS:]
        headings = {row.words() for row in near if pattern.tally(row)[0] <= pattern.tally(row)[1]}
        for row in region[start : end + 1]:
            if pattern.admits(row):
                block.data.append(row)
            elif row.words() not in headings:
                block.skipped.append(row)
        block.skipped += _bad_last_rows(region[end + 1 :], pattern, region[end])
        blocks.append(block)
        regions += [region[end + 1 :], region[:top]]
    return sorted(blocks, key=lambda block: block.data[0].line)


def _bad_last_rows(rows: list[Row], pattern: Pattern, last: Row) -> list[Row]:
    """The rows directly below the data that hold readings but have an unreadable time."""
    unreadable: list[Row] = []
    for row in rows:
        has_readings = pattern.tally(row) == (len(pattern.places) - 1, 1) != (0, 1)
        if not has_readings or row.line != last.line + last.count or is_summary(row):
            break
        if not re.search(r"\d|##", str(row.cells[pattern.places[0]])):
            break
        unreadable.append(last := row)
    return unreadable


def _seed(rows: list[Row], least_values: int) -> tuple[Pattern, int] | None:
    """The commonest form of row, and where its longest run starts."""
    counts: Counter[str] = Counter()
    for row in rows:
        counts[row.kinds] += row.count

    def weight(kinds: str) -> float:
        values = sum(map(kinds.count, VALUES))
        if values < least_values:
            return 0
        # Settings are a word and then a value; data rows tend to start with a value.
        setting = kinds.lstrip(EMPTY)[0] == TEXT
        return counts[kinds] * (1 if values > 1 else 0.02) * (0.4 if setting else 1)

    usual = max(counts, key=lambda kinds: (weight(kinds), kinds.count(NUMBER)), default="")
    if not usual or not weight(usual):
        return None
    # Calculations that were filled down further than the readings must not hide them.
    lead = Pattern(usual).places[0]
    wider = [k for k in counts if k[lead:] == usual[lead:] and NUMBER * 2 in k[:lead]]
    usual = max((k for k in wider if counts[k] >= _LEAST_CURVE_ROWS), key=weight, default=usual)
    runs: Counter[int] = Counter()
    start = 0
    for position, row in enumerate(rows):
        if row.kinds == usual:
            runs[start] += row.count
        else:
            start = position + 1
    return Pattern(usual), runs.most_common(1)[0][0]
