"""A DataFrame, Series, array or dictionary as a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fitkit.data.numeric import as_numbers, as_seconds, as_series, holds_times
from fitkit.data.tables.labels import join_label
from fitkit.data.tables.layouts.unit_columns import attach_unit_columns
from fitkit.data.tables.layouts.workbook import plain_cell
from fitkit.data.tables.table import Column, Table
from fitkit.errors import InputError


def is_in_memory(source: Any) -> bool:
    return isinstance(source, pd.DataFrame | pd.Series | np.ndarray | Mapping | list | tuple)


def frame_table(source: Any) -> Table:
    frame = _as_frame(source)
    if frame.empty:
        raise InputError("The table is empty. Give at least one row.")
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    columns = [
        _column(number, series, "" if unnamed else label)
        for number, (label, series) in enumerate(frame.items(), 1)
    ]
    index = frame.index
    # A plain row number is not a time, even after rows were filtered out.
    counts_rows = index.dtype.kind in "iu" and not index.name and len(columns) > 1
    untouched = index.equals(pd.RangeIndex(len(index))) and not index.name
    if index.nlevels == 1 and not counts_rows and not untouched:
        columns.insert(0, _column(0, index.to_series(), index.name or "time"))
    table = Table(columns, "the table")
    attach_unit_columns(table)
    return table


def _as_frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame()
    try:
        if names := getattr(getattr(source, "dtype", None), "names", None):
            source = {name: source[name] for name in names}
        if isinstance(source, Mapping):
            return _from_columns(source)
        # A pair (times, signal) has its columns as rows.
        if 0 < len(source) < np.size(source[0]) and not isinstance(source[0], str):
            return _from_columns(dict(enumerate(source)), by_position=True)
        if isinstance(source, np.ndarray) and source.ndim in (1, 2) and source.size:
            columns = source.reshape(len(source), -1).T
            return _from_columns(dict(enumerate(columns)), by_position=True)
        return pd.DataFrame(list(source))
    except InputError:
        raise
    except (TypeError, ValueError) as cause:
        raise InputError(
            f"Cannot make a table of that ({cause}). Give columns of one length."
        ) from cause


def _from_columns(columns: Mapping[Any, Any], by_position: bool = False) -> pd.DataFrame:
    """pandas alone would drop masks and the units of Pint's quantities."""
    names: list[Any] = []
    contents = []
    for name, values in columns.items():
        name = "" if by_position else name
        if hasattr(values, "m_as") and holds_times(values):
            name, values = join_label(name, "s"), as_seconds(values)
        elif hasattr(values, "m_as"):
            name, values = join_label(name, f"{values.units:~P}"), values.magnitude
        if by_position or isinstance(values, np.ndarray | list | tuple):
            values = as_series(values, f"column {name or len(names) + 1}").array
        names.append(name)
        contents.append(values)
    return pd.DataFrame(dict(enumerate(contents))).set_axis(names, axis=1)


def _column(number: int, series: pd.Series, label: Any) -> Column:
    series = series.infer_objects()
    parts = label if isinstance(label, tuple) else (label,)
    text = " ".join(str(part) for part in parts if not str(part).startswith("Unnamed:")).strip()
    if series.dtype.kind in "mM":
        return Column(number, as_seconds(series), text, "s")
    if series.dtype.kind in "iufc":
        return Column(number, as_numbers(series, f"column {text or number}"), text)
    cells = [
        np.nan if cell is np.ma.masked or pd.isna(cell) is True else plain_cell(cell)
        for cell in series.astype(object)
    ]
    return Column(number, np.array(cells, dtype=object), text)
