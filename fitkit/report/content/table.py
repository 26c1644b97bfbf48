"""A table: cells for people to read, and the same as numbers for programs."""

from dataclasses import dataclass, field
from decimal import Decimal

from fitkit.report.content.markup import plain
from fitkit.report.content.numbers import significant

Datum = str | int | Decimal | None


@dataclass(frozen=True)
class Table:
    """`header`, `rows`, `caption` and `notes` are marked up. `data` has a dict for each CSV row."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    data: list[dict[str, Datum]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        filled = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        object.__setattr__(self, "header", [self.header[i] for i in filled])
        object.__setattr__(self, "rows", [[row[i] for i in filled] for row in self.rows])

    def prose_columns(self) -> list[bool]:
        """True for each column whose cells are long enough to need wrapping."""
        columns = zip(self.header, *self.rows, strict=True)
        return [
            name == "Meaning" or max(len(plain(c)) for c in cells) > 36 for name, *cells in columns
        ]


def decimal(value: float | None, digits: int = 3) -> Decimal | None:
    if value is None:
        return None
    return significant(value, digits).normalize() if digits > 3 else significant(value, digits)
