"""Builds a transient from the chosen columns of a table."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fitkit.data.tables.conditions import Kept, kept_rows
from fitkit.data.tables.finder import open_table
from fitkit.data.tables.labels import concentration_unit, is_unit, unit_ratio
from fitkit.data.tables.selection import (
    matching,
    only_signal,
    select,
    separate_channels,
)
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.times.other_clocks import checked_times
from fitkit.data.tables.times.pairs import mark_paired_times
from fitkit.data.tables.times.runs import rows_of_run, split_run
from fitkit.data.tables.times.time_column import time_columns, time_of
from fitkit.data.tables.times.timing import stepped
from fitkit.data.tables.values import Values, dialect_of, range_changes, read_values
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice, as_flag
from fitkit.units import Quantity

ROLES = ("time", "signal", "error", "input", "reference_channel")


class Opened(NamedTuple):
    """An open table, with the column chosen for each role, the rows to keep and the chosen run."""

    table: Table
    chosen: dict[str, Column]
    kept: Kept
    run: int | None


def open_columns(source: Any, options: dict[str, Any]) -> Opened:
    given = options.get
    signal = given("signal")
    of_all_runs, run = split_run(signal)

    def has_signal(table: Table) -> bool:
        names = (n for n in (signal, of_all_runs) if isinstance(n, str) and not n.isdecimal())
        return any(matching(table, name) for name in names)

    table = open_table(source, given("sheet"), dialect_of(options), has_signal)
    kept = kept_rows(table, given("where"))
    separate_channels(table, kept.rows)
    if run is None or matching(table, options["signal"]):
        run = None
    else:
        options = options | {"signal": of_all_runs}
    chosen: dict[str, Column] = {}
    for role in ROLES:
        if given(role) is None:
            continue
        column = select(table, options[role], role)
        for other in chosen:
            if chosen[other] is column:
                raise InputError(
                    f"--{other} and {as_flag(role)} are both {column.title}. Change one.",
                    option=role,
                )
        chosen[role] = column
    guesses = mark_paired_times(table, [c for role, c in chosen.items() if role != "time"])
    if "time" not in chosen and given("interval") is None:
        table.notices += guesses
    return Opened(table, chosen, kept, run)


def from_table(opened: Opened, interval: Quantity | None) -> Transient:
    table, chosen, kept = opened.table, dict(opened.chosen), opened.kept
    if len(table.columns) == 2 and any(">>>>>" in "".join(row) for row in table.preamble):
        message = f"{table.source} looks like one spectrum, not a transient. Give its folder."
        table.notices.append(Notice("looks_like_spectrum", message))
    time = chosen.pop("time", None)
    if time and interval is not None:
        raise InputError(
            "--time and --interval both give the times. Leave one out.", option="interval"
        )
    times = [time] if time else []
    if not time and interval is None:
        named = chosen.get("signal")
        times = time_columns(table, None if named and named.is_time else named)
    signal = chosen.pop("signal", None) or only_signal(
        table, [*times, *chosen.values(), *kept.constant]
    )
    chosen.pop("reference_channel", None)  # It is read separately, and may have its own times.
    rows = own_rows(table, signal)
    if interval is not None:
        seconds, about_time = stepped(np.cumsum(rows) - 1, interval, table.dialect)
    else:
        time = time_of(table, times, signal)
        if time is signal:
            raise InputError(
                f"{signal.title} is the time of {table.source}. Choose another --signal.",
                option="signal",
            )
        seconds, about_time = checked_times(table, time, times, "time" not in opened.chosen)
        if len(time.filled) < len(table) and len(signal.filled) < len(table):
            # Rows beyond the end of a short channel are not its missing readings.
            rows = rows & np.isin(np.arange(len(table)), np.union1d(time.filled, signal.filled))

    rows, about_run = rows_of_run(table, signal, seconds, rows & kept.rows, opened.run)
    columns, read_rows = {"signal": signal, **chosen}, rows if about_run else kept.rows
    values = {role: _numbers(table, column, role, read_rows) for role, column in columns.items()}
    about = [f"sheet '{table.sheet}'"] if table.sheet else []
    about += [f"time {about_time}"] + [_about(role, columns[role], values[role]) for role in values]
    keep = slice(None) if rows.all() else rows
    numbers = {role: value.numbers[keep] for role, value in values.items()}
    if "error" in values:
        numbers["error"] = numbers["error"] * _error_scale(values, numbers["signal"])
    drive = chosen["input"].name if "input" in chosen else ""
    return Transient(
        seconds[keep],
        numbers["signal"],
        error=numbers.get("error"),
        input=numbers.get("input"),
        name=signal.name
        or signal.comment
        or (f"column {signal.number}" if len(table.columns) > 2 else "signal"),
        unit=values["signal"].unit,
        input_name=drive or "input",
        input_unit=concentration_unit(drive, values["input"].unit) if "input" in values else "",
        source=table.source if table.sha256 else "",
        sha256=table.sha256,
        description="; ".join(about + about_run + kept.about),
        simulated=table.simulated,
        warnings=table.notices + range_changes(numbers["signal"], signal.title),
    )


def own_rows(table: Table, signal: Column) -> np.ndarray:
    return np.ones(len(table), bool) if signal.rows is None else signal.rows


def _numbers(table: Table, column: Column, role: str, kept: np.ndarray) -> Values:
    if kept.all():
        values = read_values(table, column)
    else:  # Rows that are left out must not affect the unit or cause warnings.
        units = None if column.cell_units is None else column.cell_units[kept]
        own = read_values(table, replace(column, cells=column.cells[kept], cell_units=units))
        values = Values(np.full(len(kept), np.nan), own.unit)
        values.numbers[kept] = own.numbers
    if np.isnan(values.numbers).all():
        raise InputError(
            f"{table.place} has no readings in {column.title}, only cells like "
            f"'{column.sample[0]}'. Choose another --{role}.",
            option=role,
        )
    return values


def _error_scale(values: dict[str, Values], signal: np.ndarray) -> float | np.ndarray:
    """The factor that converts the uncertainty to the signal's unit."""
    unit, target = values["error"].unit, values["signal"].unit
    if unit == "%" and target != "%":
        return np.abs(signal) / 100
    if ratio := unit_ratio(unit, target):
        return ratio
    if is_unit(unit) and is_unit(target):
        raise InputError(
            f"The uncertainty is in {unit}, the signal in {target}. Check --error.", option="error"
        )
    return 1.0


def _about(role: str, column: Column, values: Values) -> str:
    text = f"{role} {column.title}"
    if column.comment and not column.label:
        text += f" ({column.comment})"
    if column.label:
        text += f" (column {column.number}{', ' + column.comment if column.comment else ''})"
    return f"{text} in {values.unit}" if values.unit else text
