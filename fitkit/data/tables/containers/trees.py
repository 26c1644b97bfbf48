"""The arrays in nested dictionaries and lists: records, rows or columns, at any depth."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from fitkit.data.tables.containers.arrays import Array, Budget, as_floats, tables_of
from fitkit.data.tables.layouts.workbook import plain_cell
from fitkit.data.tables.table import Table

_MOST_CHANNELS = 16  # in a list within one record; a longer list is a curve
_NAMES = ("columns", "colheaders", "headers", "header", "fields", "names", "labels")


def tree_tables(tree: Any, source: str) -> list[Table]:
    """The leaves are numbers, text, None, or NumPy's vectors and matrices."""
    return tables_of(_arrays(tree, "", Budget(source), []), source)


def _arrays(node: Any, path: str, budget: Budget, names: list[str]) -> Iterator[Array]:
    """`names` are for the columns of rows that have none."""
    node = _unnumbered(node)
    if isinstance(node, dict):
        yield from _of_entries(node, path, budget)
    elif isinstance(node, np.ndarray) or (isinstance(node, list) and _is_grid(node)):
        yield from _of_rows(node, path, budget, names)
    elif isinstance(node, list) and any(map(_holds_curve, node)):
        for number, run in enumerate(node, 1):
            own = f"{path} {number}".strip() if len(node) > 1 else path
            yield from _arrays(run, own, budget, names)
    elif isinstance(node, list):
        rows = [dict(_flattened(record, "")) for record in node if isinstance(record, dict)]
        keys = dict.fromkeys(key for row in rows for key in row)
        budget.spend(len(rows), len(keys))
        yield from (Array(path, key, _cells([row.get(key) for row in rows])) for key in keys)


def _of_entries(node: dict[str, Any], path: str, budget: Budget) -> Iterator[Array]:
    names: list[str] = next((node[key] for key in _NAMES if _is_words(node.get(key))), [])
    lengths = {len(child) for child in node.values() if _is_column(child) and child is not names}
    for key, child in node.items():
        if child is names:
            continue
        values, unit = _with_unit(child)
        if _is_column(values):
            budget.spend(len(values))
            yield Array(path, key, _cells(values), unit)
        elif isinstance(child, np.ndarray) and lengths.intersection(child.shape):
            # Channels beside their time.
            matrix = child if len(child) in lengths else child.T
            budget.spend(*matrix.shape)
            for place, cells in enumerate(matrix.T):
                name = names[place] if len(names) == matrix.shape[1] else f"{key} {place + 1}"
                yield Array(path, name, as_floats(cells))
        else:
            own = path if names and key == "data" else f"{path}.{key}".lstrip(".")
            yield from _arrays(child, own, budget, names)


def _of_rows(rows: Any, path: str, budget: Budget, names: list[str]) -> Iterator[Array]:
    if isinstance(rows, np.ndarray):
        matrix = rows.reshape(len(rows), -1)
        columns: Any = matrix.T if len(matrix) >= matrix.shape[1] else matrix
        budget.spend(*columns.shape[::-1])
    else:
        if _is_words(rows[0]) and not _is_words(rows[-1]):
            names, *rows = rows
        width = max(map(len, rows))
        budget.spend(*sorted([len(rows), width], reverse=True))
        # A pair (times, signal) has its columns as rows.
        is_sideways = width > max(len(rows), _MOST_CHANNELS) and len(names) != width
        columns = rows if is_sideways else list(zip_longest(*rows))
    for place, cells in enumerate(columns):
        yield Array(path, names[place] if len(names) == len(columns) else "", _cells(cells))


def _flattened(node: Any, name: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(node, dict | list | np.ndarray):
        yield name, node
        return
    for key, child in node.items() if isinstance(node, dict) else enumerate(node, 1):
        # In {"R": {"value": 5, "unit": "Ω"}}, the name of the reading is R.
        yield from _flattened(child, name if name and key == "value" else f"{name} {key}".strip())


def _holds_curve(node: Any) -> bool:
    if isinstance(node, dict):
        return any(map(_holds_curve, node.values()))
    if isinstance(node, list):
        return len(node) > _MOST_CHANNELS or any(isinstance(item, dict | list) for item in node)
    return isinstance(node, np.ndarray) and node.size > _MOST_CHANNELS


def _is_grid(node: list[Any]) -> bool:
    return bool(node) and all(not isinstance(row, dict) and _is_column(row) for row in node)


def _is_words(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, str) for item in node)


def _unnumbered(node: Any) -> Any:
    """pandas writes a list as a dictionary by the numbers of its rows."""
    is_numbered = isinstance(node, dict) and all(map(str.isdecimal, node))
    # Lists under numbers are channels.
    if is_numbered and not any(isinstance(item, list) for item in node.values()):
        return list(node.values())
    return node


def _is_column(node: Any) -> bool:
    if isinstance(node := _unnumbered(node), list):
        return not any(isinstance(item, dict | list | np.ndarray) for item in node)
    return isinstance(node, np.ndarray) and node.ndim == 1


def _with_unit(node: Any) -> tuple[Any, str]:
    """The values and the unit of {"unit": "Ω", "data": [...]}; anything else as it is."""
    if isinstance(node, dict):
        units = [
            v for k, v in node.items() if k.lower() in ("unit", "units") and isinstance(v, str)
        ]
        columns = list(filter(_is_column, node.values()))
        if len(units) == len(columns) == 1:
            return columns[0], units[0]
    return node, ""


def _cells(values: Any) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return as_floats(values)
    cells = [np.nan if value in (None, "") else plain_cell(value) for value in _unnumbered(values)]
    return np.array(cells, dtype=object if any(isinstance(cell, str) for cell in cells) else float)
