"""Converts lists, arrays, Series and Pint quantities to flat float arrays."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from fitkit.arrays import FloatArray
from fitkit.errors import InputError


def as_numbers(values: Any, what: str) -> FloatArray:
    """`values` as float64, with NaN for missing and masked values."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype == float:
        return values
    column = as_series(getattr(values, "magnitude", values), what)
    if column.dtype.kind in "cmM":
        kind = "complex numbers" if column.dtype.kind == "c" else "dates or durations"
        raise InputError(f"The {what} holds {kind}. Give real numbers.")
    try:
        return column.astype("Float64" if column.dtype == object else float).to_numpy(
            dtype=float, na_value=np.nan
        )
    except (TypeError, ValueError, OverflowError):
        return np.array([_number(value, row, what) for row, value in enumerate(column, 1)])


def as_seconds(times: Any) -> FloatArray:
    """Numbers as they are, durations in seconds, and dates in seconds from the earliest."""
    if hasattr(times, "m_as"):
        if not times.check("[time]"):
            raise InputError(f"The time is in {times.units}. Give it in a unit of time.")
        times = times.m_as("s")
    if isinstance(times, np.ndarray) and times.dtype == float:
        return as_numbers(times, "time")
    column = as_series(times, "time")
    if column.dtype == object and column.notna().any():
        first = column.dropna().iloc[0]
        try:
            if isinstance(first, dt.date | np.datetime64):
                column = pd.to_datetime(column, utc=True)
            elif isinstance(first, dt.timedelta | np.timedelta64):
                column = pd.to_timedelta(column)
        except (TypeError, ValueError) as cause:
            raise InputError("The time mixes dates with other values. Give one kind.") from cause
    if column.dtype.kind == "M":
        column = column - column.min()
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(seconds=1)
    return as_numbers(column, "time")


def holds_times(values: Any) -> bool:
    """Whether `values` are durations or dates, which a cast to float would turn into ticks."""
    if hasattr(values, "m_as"):
        return bool(values.check("[time]"))
    return _first_is(values, "mM", (dt.timedelta, np.timedelta64, dt.date, np.datetime64))


def holds_dates(values: Any) -> bool:
    return _first_is(values, "M", (dt.date, np.datetime64))


def _first_is(values: Any, kinds: str, types: tuple[type, ...]) -> bool:
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind != "O":
        return kind in kinds
    items = np.asarray(values, dtype=object).flat
    return isinstance(next((item for item in items if pd.isna(item) is not True), None), types)


def as_series(values: Any, what: str) -> pd.Series:
    """`values` in one dimension and in their own type, with the masked ones missing."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(values)
    advice = "Give a flat list of numbers, or pass a whole table to fitkit.read."
    try:
        if isinstance(values, list | tuple):
            values = [None if value is np.ma.masked else value for value in values]
        array = np.asarray(values)
    except ValueError as cause:
        raise InputError(f"The {what} has rows of unequal length. {advice}") from cause
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1:
        shape = f"has the shape {array.shape}" if array.ndim else "is a single value"
        raise InputError(f"The {what} {shape}. {advice}")
    # pandas refuses the big-endian arrays that binary instrument files give.
    column = pd.Series(array.astype(array.dtype.newbyteorder("="), copy=False))
    masked = isinstance(values, np.ma.MaskedArray)
    return column.mask(np.ma.getmaskarray(values).ravel()) if masked else column


def _number(value: Any, row: int, what: str) -> float:
    try:
        return np.nan if value is None or value is pd.NA else float(value)
    except (TypeError, ValueError, OverflowError) as cause:
        raise InputError(
            f"Row {row} of the {what} is {value!r}, not a number. Correct it, or pass the whole "
            "table to fitkit.read, which reads text."
        ) from cause
