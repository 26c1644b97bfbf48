"""The columns of a schedule file, known by their headings."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.labels import concentration_unit, seconds_in, words
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.values import Values, read_values
from fitkit.errors import InputError
from fitkit.units import share_unit

_HEADINGS = {
    "on": {"on", "start", "begin", "from"},
    "off": {"off", "end", "stop", "until", "to"},
    "duration": {"duration", "length"},
    "concentration": {"concentration", "conc", "c", "level", "humidity", "rh", "pressure"},
}
_FILLERS = {"time", "t", "gas", "exposure", "exp", "of", "analyte"}
_CONCENTRATION_UNITS = ("ppm", "ppb", "ppt", "%")
_EXAMPLE = "Head the columns like this: on (min), off (min), concentration (ppm)."


def schedule_rows(table: Table) -> tuple[FloatArray, str]:
    """Rows of on (s), off (s) and concentration, NaN where empty; and the concentration's unit."""
    columns = _by_role(table)
    if "on" not in columns or columns.keys().isdisjoint(("off", "duration")):
        raise InputError(f"{table.place} needs an on column and an off or duration one. {_EXAMPLE}")
    values = {role: _values(table, column) for role, column in columns.items()}
    # A skipped row or a guessed decimal mark would shift a cycle without any visible sign.
    if table.notices:
        raise InputError(f"{table.place} is not a clean schedule. {table.notices[0].message}")
    concentration, unit = values.pop("concentration", (np.full(len(table), np.nan), ""))
    times = {}
    for role, (numbers, stated) in values.items():
        if not (seconds := seconds_in(stated)):
            raise InputError(
                f"{table.place} has no time unit for {columns[role].title}. {_EXAMPLE}"
            )
        times[role] = numbers * seconds
    on = times["on"]
    off = times["off"] if "off" in times else on + times["duration"]
    if "duration" in times and np.any(np.abs(off - on - times["duration"]) > 0.01 * (off - on)):
        raise InputError(f"{table.place} has off times that contradict its durations. Keep one.")
    return np.c_[on, off, concentration], unit


def _by_role(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in table.columns:
        name = set(words(column.name)) - _FILLERS
        role = next((role for role, known in _HEADINGS.items() if name and name <= known), None)
        is_share = column.unit.startswith(_CONCENTRATION_UNITS) or share_unit(column.unit)
        if name & {"conc", "concentration"} or is_share:
            role = "concentration"
        if role in columns:
            raise InputError(
                f"{table.place} has two columns for the {role}: {columns[role].title} and "
                f"{column.title}. Remove one."
            )
        if role:
            columns[role] = column
    return columns


def _values(table: Table, column: Column) -> Values:
    values = read_values(table, column)
    for row in column.filled[np.isnan(values.numbers[column.filled])]:
        raise InputError(
            f"{table.place} has '{column.cells[row]}' in {column.title}, for exposure {row + 1}. "
            "Give a plain number."
        )
    return values._replace(unit=concentration_unit(column.name, values.unit))
