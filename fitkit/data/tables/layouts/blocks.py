"""Which rows are data. Titles, settings, messages and footers are what does not look like it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from fitkit.data.tables.cells import EMPTY, MISSING, NUMBER, QUANTITY, STAMP, TEXT, kind_of
from fitkit.data.tables.labels import names_time

_VALUES = NUMBER + QUANTITY + STAMP
_MAX_BLOCKS = 50
HEADING_ROWS = 6  # rows above the data in which the names are sought
_SUMMARY = re.compile(
    r"(totals?|sum|summe|mean|average|avg|mittelwert|median|min|max|std|stdev|count):?", re.I
)


class Row:
    """Line `line` (from 0), which stands for `count` consecutive lines of the same form."""

    __slots__ = ("cells", "count", "kinds", "line")

    def __init__(self, line: int, cells: list[Any], count: int = 1) -> None:
        self.line, self.cells, self.count = line, cells, count
        self.kinds = "".join(map(kind_of, cells)).rstrip(EMPTY)
        if MISSING in self.kinds and not "".join(map(str, cells)).strip("-=:| "):
            self.kinds = ""  # a rule under the names
        if self.kinds[:1] == TEXT and cells[0].lstrip().startswith("#") and len(self.kinds) > 1:
            # A comment may hold numbers, but never data.
            self.kinds = self.kinds.replace(NUMBER, TEXT).replace(STAMP, TEXT)

    def texts(self) -> list[str]:
        return [c.strip() for c, kind in zip(self.cells, self.kinds, strict=False) if kind == TEXT]

    def names_time(self) -> bool:
        return any(len(text) < 60 and names_time(text) for text in self.texts())


class Pattern:
    """The kinds of cell in a table's usual row."""

    def __init__(self, kinds: str) -> None:
        self.kinds = kinds
        self.places = [place for place, kind in enumerate(kinds) if kind in _VALUES]
        # So many cells make a row count as data, or as words.
        self.quorum = min(2, len(self.places))
        self._verdicts: dict[str, tuple[int, int]] = {}

    def tally(self, row: Row) -> tuple[int, int]:
        """How many of the places for values hold one in `row`, and how many hold something else."""
        if row.kinds not in self._verdicts:
            pairs = [(self.kinds[p], row.kinds[p]) for p in self.places if p < len(row.kinds)]
            values = sum(_agrees(*pair) for pair in pairs)
            filled = sum(kind not in EMPTY + MISSING for _, kind in pairs)
            self._verdicts[row.kinds] = values, filled - values
        return self._verdicts[row.kinds]

    def is_clean(self, row: Row) -> bool:
        values, others = self.tally(row)
        return values > 0 and not others

    def admits(self, row: Row) -> bool:
        """Whether `row` is data, though some of its cells may be spoilt."""
        values, others = self.tally(row)
        if not others:
            return values > 0 or MISSING in row.kinds
        lead = self.places[0]
        leads = _agrees(self.kinds[lead], row.kinds[lead])
        return leads and values >= others and not row.names_time()

    def is_wordy(self, row: Row) -> bool:
        values, others = self.tally(row)
        return others >= self.quorum and others > values


@dataclass
class Block:
    """One table: its data, the lines between them that are none, and the rows above it."""

    pattern: Pattern
    above: list[Row]
    data: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(row.count for row in self.data)


def find_blocks(rows: list[Row]) -> list[Block]:
    """The tables among `rows`, from top to bottom, found from the largest down."""
    blocks: list[Block] = []
    regions = [[row for row in rows if row.kinds]]
    while regions and len(blocks) < _MAX_BLOCKS:
        region = regions.pop()
        # Lone numbers are a table only where there is nothing better; else they are settings.
        if not (seed := _seed(region, least_values=2 if blocks else 1)):
            continue
        pattern, position = seed
        start = _first_row(region, pattern, position)
        end = _last_row(region, pattern, start, position)
        block = Block(pattern, region[:start])
        headings = {_words(row) for row in block.above[-HEADING_ROWS:]}
        for row in region[start : end + 1]:
            if pattern.admits(row):
                block.data.append(row)
            elif _words(row) not in headings:
                block.skipped.append(row)
        blocks.append(block)
        regions += [region[end + 1 :], region[:start]]
    return sorted(blocks, key=lambda block: block.data[0].line)


def _agrees(usual: str, kind: str) -> bool:
    return kind == usual or (usual == QUANTITY and kind == NUMBER)


def _words(row: Row) -> tuple[Any, ...]:
    return tuple(row.cells[: len(row.kinds)])


def _seed(rows: list[Row], least_values: int) -> tuple[Pattern, int] | None:
    """The commonest form of row, and where its longest run starts."""
    counts: Counter[str] = Counter()
    for row in rows:
        counts[row.kinds] += row.count

    def weight(kinds: str) -> float:
        values = sum(map(kinds.count, _VALUES))
        if values < least_values:
            return 0
        # Settings are a word and then a value; data rows tend to start with a value.
        setting = kinds.lstrip(EMPTY)[0] == TEXT
        return counts[kinds] * (1 if values > 1 else 0.02) * (0.4 if setting else 1)

    usual = max(counts, key=lambda kinds: (weight(kinds), kinds.count(NUMBER)), default="")
    if not usual or not weight(usual):
        return None
    runs: Counter[int] = Counter()
    start = 0
    for position, row in enumerate(rows):
        if row.kinds == usual:
            runs[start] += row.count
        else:
            start = position + 1
    return Pattern(usual), runs.most_common(1)[0][0]


def _first_row(rows: list[Row], pattern: Pattern, start: int) -> int:
    """Walk up from `start`, over messages and repeated headings, to the top of the data."""
    first_seen: dict[tuple[Any, ...], int] = {}
    for position, row in enumerate(rows[:start]):
        if pattern.is_wordy(row):
            first_seen.setdefault(_words(row), position)
    gap: list[int] = []
    for position in reversed(range(start)):
        row = rows[position]
        if not (pattern.is_clean(row) or (not gap and pattern.admits(row))):
            gap.append(position)
            continue
        if gap and pattern.tally(row)[0] < pattern.quorum:
            continue
        wordy = [p for p in gap if pattern.is_wordy(rows[p])]
        if wordy and first_seen[_words(rows[wordy[0]])] > position:
            before = rows[position - 1] if position else None
            continues = before and (pattern.is_clean(before) or before.names_time())
            if not continues or any(_heads(pattern, rows[p]) for p in wordy[:3]):
                break
        if gap and len(row.kinds) < len(pattern.kinds.rstrip(TEXT + EMPTY + MISSING)):
            break
        start, gap = position, []
    return start


def _last_row(rows: list[Row], pattern: Pattern, start: int, end: int) -> int:
    """Walk down from `end` until the rows run out or another table's heading comes."""
    headings = {_words(row) for row in rows[max(start - HEADING_ROWS, 0) : start]}
    gap: list[Row] = []
    for position in range(end + 1, len(rows)):
        row = rows[position]
        if not pattern.admits(row) or (gap and pattern.tally(row)[0] < pattern.quorum):
            gap.append(row)
            continue
        new = [r for r in gap[-3:] if pattern.is_wordy(r) and _words(r) not in headings]
        reshaped = len(row.kinds) != len(rows[end].kinds) or not pattern.is_clean(row)
        if new and (reshaped or any(_heads(pattern, r) for r in new)):
            break
        end, gap = position, []
    # Statistics under the data can have its very form.
    tail = range(end, max(end - 8, start) - 1, -1)
    return next((p for p in tail if not any(map(_SUMMARY.fullmatch, rows[p].texts()))), end)


def _heads(pattern: Pattern, row: Row) -> bool:
    return pattern.tally(row)[1] >= len(pattern.places) - 1 and row.names_time()
