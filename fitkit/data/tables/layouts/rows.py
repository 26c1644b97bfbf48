"""A row described by the kinds of its cells, and the pattern of a table's usual row."""

import re
from typing import Any

from fitkit.data.tables.cells import EMPTY, MISSING, NUMBER, QUANTITY, STAMP, TEXT, kind_of
from fitkit.data.tables.labels import names_time
from fitkit.data.tables.table import cell_text

VALUES = NUMBER + QUANTITY + STAMP
HEADING_ROWS = 6  # rows above the data in which the names are sought
_BEGINS_AS_NUMBER = re.compile(r"\s*[-+]?\d")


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

    def text(self, place: int) -> str:
        return cell_text(self.cells[place]) if place < len(self.cells) else ""

    def has_keys(self) -> bool:
        """Whether it holds settings such as `Date:` and their values."""
        return any(text.endswith((":", "=")) for text in self.texts())

    def words(self) -> tuple[Any, ...]:
        """What a repetition of this row would have in common with it."""
        return tuple(self.cells[: len(self.kinds)])

    def value_places(self) -> list[int]:
        return [place for place, kind in enumerate(self.kinds) if kind in VALUES]

    def names_time(self) -> bool:
        return any(len(text) < 60 and names_time(text) for text in self.texts())


class Pattern:
    """The kinds of cell in a table's usual row."""

    def __init__(self, kinds: str) -> None:
        self.kinds = kinds
        self.places = [place for place, kind in enumerate(kinds) if kind in VALUES]
        # This many cells make a row count as data, or as words.
        self.quorum = min(2, len(self.places))
        self._tallies: dict[str, tuple[int, int]] = {}

    def tally(self, row: Row) -> tuple[int, int]:
        """How many of the places for values hold one in `row`, and how many hold something else."""
        if row.kinds not in self._tallies:
            pairs = [(self.kinds[p], row.kinds[p]) for p in self.places if p < len(row.kinds)]
            values = sum(_agrees(*pair) for pair in pairs)
            filled = sum(kind not in EMPTY + MISSING for _, kind in pairs)
            self._tallies[row.kinds] = values, filled - values
        return self._tallies[row.kinds]

    def is_clean(self, row: Row) -> bool:
        values, others = self.tally(row)
        return values > 0 and not others

    def admits(self, row: Row) -> bool:
        """Whether `row` is data, though some of its cells may be unreadable."""
        values, others = self.tally(row)
        if not others:
            return values > 0 or MISSING in row.kinds
        lead = self.places[0]
        leads = _agrees(self.kinds[lead], row.kinds[lead])
        if others == 1 and values == len(self.places) - 1 > 0 and len(row.kinds) == len(self.kinds):
            # A time in another form is still a row, to be read or counted.
            leads = leads or bool(_BEGINS_AS_NUMBER.match(str(row.cells[lead])))
        return leads and values >= others and not row.names_time()

    def is_wordy(self, row: Row) -> bool:
        values, others = self.tally(row)
        return others >= self.quorum and others > values


def _agrees(usual: str, kind: str) -> bool:
    return kind == usual or (usual == QUANTITY and kind == NUMBER)
