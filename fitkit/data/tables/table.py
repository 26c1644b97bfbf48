"""A table as it was found: named columns whose cells are read when they are needed."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitkit.data.tables.cells import NUMBER, QUANTITY, STAMP, TEXT, kind_of
from fitkit.data.tables.labels import (
    join_label,
    names_function_of_time,
    names_time,
    split_label,
    words,
)
from fitkit.errors import Notice


class Dialect(NamedTuple):
    """The user's choices for what a file leaves ambiguous."""

    time_unit: str | None = None
    day_first: bool | None = None
    decimal: str | None = None


@dataclass(eq=False)
class Column:
    """`cells` holds floats, strings and floats mixed (NaN is empty), or clocks as UTF-8 bytes."""

    number: int
    cells: np.ndarray
    label: str = ""
    unit: str = ""
    comment: str = ""
    # The unit of each cell, where another column holds it.
    cell_units: np.ndarray | None = None
    # The rows that belong to this column, if the rows alternate between channels.
    rows: np.ndarray | None = None
    # The warning to give if this column, which the file only implies, is used as the time.
    time_warning: Notice | None = None
    # Whether the file marks other columns as the measured ones.
    is_auxiliary: bool = False

    def __post_init__(self) -> None:
        self.name, stated = split_label(self.label)
        if self.unit and stated != self.unit:
            self.name = self.label
        self.unit = self.unit or stated

    @property
    def title(self) -> str:
        """How messages refer to the column."""
        return f"'{self.label}'" if self.label else f"column {self.number}"

    @cached_property
    def filled(self) -> np.ndarray:
        return np.flatnonzero(self.cells != b"" if self._is_bytes else ~pd.isna(self.cells))

    @cached_property
    def sample(self) -> np.ndarray:
        """Up to 200 filled cells from all along the column."""
        cells = self.cells[self.filled[:: len(self.filled) // 200 + 1]]
        return _decoded(cells) if self._is_bytes else cells

    @cached_property
    def kind(self) -> str:
        """NUMBER, STAMP or TEXT, by most of the cells."""
        if self.cells.dtype == float:
            return NUMBER if self.filled.size else TEXT
        counts = Counter(map(kind_of, self.sample))
        votes = {TEXT: counts[TEXT] - 0.5, NUMBER: counts[NUMBER] + counts[QUANTITY]}
        votes[STAMP] = counts[STAMP]
        return max(votes, key=votes.__getitem__) if votes[NUMBER] or votes[STAMP] else TEXT

    @cached_property
    def is_time(self) -> bool:
        if self.kind != NUMBER:
            return self.kind == STAMP
        return names_time(self.heading) and not self.is_function_of_time

    @cached_property
    def is_function_of_time(self) -> bool:
        if self.kind != NUMBER:
            return False
        if not "".join(words(self.name)).startswith("logtime"):
            return names_function_of_time(self.label) or names_function_of_time(self.heading)
        # A logger's "LogTime" has even steps. A logarithm of time has ever shorter steps.
        steps = np.diff(self.cells[self.filled]) if self.cells.dtype == float else np.zeros(0)
        return len(steps) > 2 and bool(np.all(np.diff(steps[:5]) < 0) and steps[0] > 2 * steps[-1])

    @property
    def heading(self) -> str:
        return self.name if self.name == self.unit else join_label(self.name, self.unit)

    @property
    def has_clock(self) -> bool:
        return any(":" in str(cell) for cell in self.sample)

    def text(self) -> np.ndarray:
        """The cells as strings."""
        if self._is_bytes:
            return _decoded(self.cells)
        return np.array([cell_text(cell) for cell in self.cells.tolist()], dtype=object)

    def encoded(self) -> np.ndarray:
        """The cells as bytes of one width."""
        return self.cells if self._is_bytes else np.strings.encode(self.text().astype(str))

    @property
    def _is_bytes(self) -> bool:
        return self.cells.dtype.kind == "S"


@dataclass(eq=False)
class Table:
    columns: list[Column]
    source: str
    sheet: str = ""
    first_line: int = 0
    # The rows above the data, for the settings that they hold.
    preamble: list[list[str]] = field(default_factory=list)
    # The decimal mark that the table's numbers prove, if they do.
    decimal: str | None = None
    delimiter: str = ""
    simulated: bool = False
    sha256: str = ""
    dialect: Dialect = field(default_factory=Dialect)
    # What was assumed in finding the table; reading its columns adds to them.
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def filled_columns(self) -> list[Column]:
        return [column for column in self.columns if column.filled.size]

    @property
    def place(self) -> str:
        return f"{self.source}, sheet '{self.sheet}'," if self.sheet else self.source


def _decoded(cells: np.ndarray) -> np.ndarray:
    return np.array([cell.decode(errors="ignore") for cell in cells.tolist()], dtype=object)


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}" if cell == cell else ""
    return " ".join(str(cell).split())
