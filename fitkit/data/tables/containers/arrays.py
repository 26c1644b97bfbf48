"""Builds tables from named arrays. Arrays of one group and one length form a table."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from fitkit.data.tables import limits
from fitkit.data.tables.cells import NUMBER
from fitkit.data.tables.layouts.odd_clocks import rewrite_odd_clocks
from fitkit.data.tables.layouts.unit_columns import attach_unit_columns
from fitkit.data.tables.table import Column, Table
from fitkit.errors import InputError, Notice

_TOP = "main"  # the sheet name for arrays outside any group


class Array(NamedTuple):
    """`cells` are as in a `Column`. `group` is the part of the file that `--sheet` names."""

    group: str
    name: str
    cells: np.ndarray
    unit: str = ""
    time_warning: Notice | None = None
    is_auxiliary: bool = False


class Budget:
    """Counts values before they are unpacked, since a small file can announce any number."""

    def __init__(self, source: str) -> None:
        self._source, self._values = source, 0

    def spend(self, rows: int, columns: int = 1) -> None:
        self._values += rows * columns
        limits.refuse_past(limits.MAX_ROWS, rows, "rows", self._source)
        limits.refuse_past(limits.MAX_COLUMNS, columns, "columns", self._source)
        limits.refuse_past(limits.MAX_VALUES, self._values, "values", self._source)


def tables_of(arrays: Iterable[Array], source: str) -> list[Table]:
    """Single values are settings. A group with no time uses the only time of the same length."""
    groups: dict[tuple[str, int], list[Array]] = {}
    for array in arrays:
        if len(array.cells) > 1:
            groups.setdefault((array.group, len(array.cells)), []).append(array)
    times: dict[int, list[Array]] = {}
    for (_, length), group in groups.items():
        times.setdefault(length, []).extend(filter(is_time, group))
    for (name, length), group in list(groups.items()):
        if len(times[length]) == 1 and (time := times[length][0]).group != name:
            message = (
                f"'{name}' has no time of its own, so '{time.name}' from another part of the file "
                "was used. If that is wrong, give --time or --interval."
            )
            is_above = not time.group or name.startswith(f"{time.group}.")
            time_warning = time.time_warning if is_above else Notice("assumed_time_column", message)
            group.append(time._replace(group=name, time_warning=time_warning))
            if len(groups.get((time.group, length), ())) == 1:
                del groups[time.group, length]
    tables = [table_of(group, source) for group in groups.values()]
    tables = [table for table in tables if any(column.kind == NUMBER for column in table.columns)]
    for table in tables if len(tables) > 1 else []:
        table.sheet = table.sheet or _TOP
    return tables


def is_time(array: Array) -> bool:
    return Column(0, array.cells, array.name, array.unit).is_time


def padded(array: Array, rows: int) -> Array:
    return array._replace(cells=np.append(array.cells, np.full(rows - len(array.cells), np.nan)))


def table_of(arrays: list[Array], source: str) -> Table:
    columns = [
        Column(
            number,
            each.cells,
            each.name,
            each.unit,
            time_warning=each.time_warning,
            is_auxiliary=each.is_auxiliary,
        )
        for number, each in enumerate(arrays, 1)
    ]
    # A colon separates a sheet from the number of its table.
    table = Table(columns, source, " ".join(arrays[0].group.replace(":", ".").split()))
    attach_unit_columns(table)
    rewrite_odd_clocks(table)
    return table


def as_floats(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # Arbitrary bits can be a signalling NaN.
        return values.astype(float)


@contextmanager
def refusing_damage(source: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError as cause:
        message = f"{source} does not fit in the memory. Export only the part you need, as CSV."
        raise InputError(message) from cause
    except Exception as cause:  # Damage makes the libraries raise a dozen unrelated types.
        reason = " ".join(str(cause).split())[:100] or type(cause).__name__
        raise InputError(
            f"{source} is not a readable {kind} file ({reason}). If it is damaged or was copied "
            "while it was written, copy it again, or export it as text."
        ) from cause
