"""A transposed table, with the time in one row and a curve in each other row."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from fitkit.data.tables.cells import QUANTITY, TEXT, kind_of, split_value
from fitkit.data.tables.labels import is_time_unit, names_time
from fitkit.data.tables.layouts.rows import VALUES
from fitkit.data.tables.table import Column, Table, cell_text

_FEWEST_TIMES = 5


def upright(table: Table) -> Table:
    """Transpose the table if each row begins with a name, and the first name is a time."""
    leading = list(takewhile(_holds_names, table.columns))
    readings = table.columns[len(leading) :]
    # With more rows than columns, it is more likely a table whose times were not understood.
    if not leading or len(readings) < max(_FEWEST_TIMES, len(table)):
        return table
    has_heading = 2 * sum(kind_of(column.label) in VALUES for column in readings) > len(readings)
    names = [
        " ".join(filter(None, parts)) for parts in zip(*(c.text() for c in leading), strict=True)
    ]
    if has_heading:
        names.insert(0, " ".join(column.heading for column in leading).strip())
    if not names_time(names[0]):
        return table
    rows = list(
        np.column_stack([c.cells if c.cells.dtype.kind != "S" else c.text() for c in readings])
    )
    if has_heading:
        rows.insert(0, np.array([column.label or np.nan for column in readings], dtype=object))
    columns = [
        Column(
            number, cells if any(isinstance(c, str) for c in cells) else cells.astype(float), name
        )
        for number, (name, cells) in enumerate(zip(names, rows, strict=True), 1)
    ]
    return replace(table, columns=columns)


def _holds_names(column: Column) -> bool:
    """Whether it holds names such as `film 2` or `10 ppm`, and not times or wavelengths."""
    if column.cells.dtype == float:
        return not column.filled.size
    units = [(split_value(cell_text(cell)) or ("", ""))[1] for cell in column.sample]
    are_words = all(kind_of(cell) in TEXT + QUANTITY for cell in column.sample)
    return are_words and not (
        len(units) > _FEWEST_TIMES and all(u == "nm" or is_time_unit(u) for u in units)
    )
