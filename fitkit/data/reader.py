"""From a file, a folder of spectra or a table in memory to a transient."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import DecimalMark, FilePath, Selector, Transform
from fitkit.data.control import less_control
from fitkit.data.tables.conditions import Kept, conditions, kept_rows
from fitkit.data.tables.finder import open_table
from fitkit.data.tables.labels import is_unit, unit_ratio
from fitkit.data.tables.selection import (
    matching,
    only_signal,
    select,
    selector_of,
    separate_channels,
    signal_columns,
)
from fitkit.data.tables.source import is_folder
from fitkit.data.tables.table import Column, Dialect, Table
from fitkit.data.tables.times.pairs import mark_paired_times
from fitkit.data.tables.times.restarts import run_starts
from fitkit.data.tables.times.runs import labels_runs, rows_of_run, run_selectors, split_run
from fitkit.data.tables.times.time_column import time_columns, time_of
from fitkit.data.tables.times.timing import interval_seconds, read_times, stepped, unit_size
from fitkit.data.tables.values import Values, mark_named, read_values
from fitkit.data.transforms import transform_named
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.units import Quantity, Range

SPECTRA_OPTIONS = ("times", "range", "measure", "eot_range", "dark", "reference")
_COMMON_OPTIONS = ("signal", "sheet", "interval", "time_unit", "day_first", "decimal")
_ROLES = ("time", "signal", "error", "input", "reference_channel")


class _Opened(NamedTuple):
    """A table, the column of each role that was named, the rows to keep, and any run asked for."""

    table: Table
    chosen: dict[str, Column]
    kept: Kept
    run: int | None


def read(
    source: Any,
    time: Selector | None = None,
    signal: Selector | None = None,
    sheet: Selector | None = None,
    *,
    error: Selector | None = None,
    input: Selector | None = None,
    reference_channel: Selector | None = None,
    where: str | Sequence[str] | None = None,
    time_unit: str | None = None,
    transform: Transform | None = None,
    interval: Quantity | None = None,
    day_first: bool | None = None,
    decimal: DecimalMark | None = None,
    times: Any = None,
    range: Range | None = None,
    measure: Quantity | None = None,
    eot_range: Range | None = None,
    dark: FilePath | None = None,
    reference: FilePath | None = None,
) -> Transient:
    """Read a measurement as the instrument saved it.

    `source` is a text file or workbook, `-` for standard input, an open file, a DataFrame, a
    Series, an array or a folder of spectra. `time`, `signal`, `error` (standard uncertainty) and
    `input` (measured drive or valve state) are column names or numbers from 1; the first two are
    found if the table leaves no doubt. `interval` replaces the time column by a fixed step.
    `reference_channel` is a control sensor, whose change is subtracted after any `transform`.
    `where` keeps the rows that meet a condition such as "position=2", or all of a list of them.
    `time_unit`, `day_first` and `decimal` ("point" or "comma") settle what a file leaves open.
    `transform` is as in `Transient.transformed`. The keywords from `times` on are those of
    `fitkit.eot`, and make a single file count as spectra.

    What was read is in the result's `description`, and what was assumed in its `warnings`.
    """
    signal = None if signal == "" else signal
    options, control = dict(locals()), None
    if _is_spectra(source, options):
        from fitkit.data.spectra.reduction import eot

        _refuse_conditions(options)
        for role in _ROLES:
            if role != "signal" and options[role] is not None:
                raise InputError(
                    f"{_flag(role)} selects a column of a table. Leave it out for spectra.",
                    option=role,
                )
        passed = {name: options[name] for name in SPECTRA_OPTIONS + _COMMON_OPTIONS}
        transient = eot(source, **passed)
    elif isinstance(source, Transient):
        if where or reference_channel is not None:
            name = "where" if where else "reference_channel"
            message = f"A Transient has no columns left to choose. Give `{name}` with the file."
            raise InputError(message, option=name)
        transient = source
    else:
        opened = _open(source, options)
        transient, chosen = _from_table(opened, interval), opened.chosen
        if column := chosen.get("reference_channel"):
            own = {"signal": column} | {role: c for role, c in chosen.items() if role == "time"}
            control = _from_table(opened._replace(chosen=own), interval)
    if transform:
        transient, control = (
            transient.transformed(transform),
            control and control.transformed(transform),
        )
    return less_control(transient, control) if control else transient


def channels(source: Any, **options: Any) -> list[str]:
    """A `signal` selector for each signal column and run; `options` are those of `read`.

    Spectra have the one channel "".
    """
    if _is_spectra(source, options):
        return [""]
    table, chosen, kept, _ = _open(source, options | {"signal": None})
    times = []
    if options.get("interval") is None:
        times = [chosen["time"]] if "time" in chosen else time_columns(table, None)
    taken = [*chosen.values(), *kept.constant, *times]

    @cache
    def seconds(time: Column) -> FloatArray:
        try:
            return read_times(table, time).seconds
        except InputError:  # Reading that channel will say why.
            return np.zeros(len(table))

    def selectors(signal: Column) -> list[str]:
        rows = _own_rows(table, signal) & kept.rows
        starts = run_starts(seconds(time_of(table, times, signal)), rows) if times else []
        if starts and len(columns) > 1 and labels_runs(signal, rows, starts):
            return []
        return run_selectors(selector_of(table, signal), starts)

    columns = signal_columns(table, taken) or [only_signal(table, taken)]
    return [selector for column in columns for selector in selectors(column)]


def check_reading(options: dict[str, Any]) -> None:
    """Refuse now what `read` would refuse of these keywords, whatever the file."""
    given = options.get
    mark_named(given("decimal"))
    conditions(given("where"))
    if given("transform"):
        transform_named(options["transform"])
    if given("time_unit"):
        unit_size(options["time_unit"])
    if given("interval") is not None:
        interval_seconds(options["interval"], given("time_unit"))
    if _is_spectra(None, options):
        from fitkit.data.spectra.measures import choose_measure

        _refuse_conditions(options)
        choose_measure(given("measure"), given("range"), given("eot_range"))


def _refuse_conditions(options: dict[str, Any]) -> None:
    if options.get("where"):
        raise InputError(
            "--where chooses rows of a table, and spectra have none. Leave it out, and choose "
            "times with --window or --exclude.",
            option="where",
        )


def _flag(role: str) -> str:
    return "--" + role.replace("_", "-")


def _is_spectra(source: Any, options: dict[str, Any]) -> bool:
    return is_folder(source) or any(options.get(name) is not None for name in SPECTRA_OPTIONS)


def _open(source: Any, options: dict[str, Any]) -> _Opened:
    given = options.get
    signal = given("signal")
    of_all_runs, run = split_run(signal)

    def has_signal(table: Table) -> bool:
        names = (n for n in (signal, of_all_runs) if isinstance(n, str) and not n.isdecimal())
        return any(matching(table, name) for name in names)

    dialect = Dialect(given("time_unit"), given("day_first"), mark_named(given("decimal")))
    table = open_table(source, given("sheet"), dialect, has_signal)
    kept = kept_rows(table, given("where"))
    separate_channels(table, kept.rows)
    if run is None or matching(table, options["signal"]):
        run = None
    else:
        options = options | {"signal": of_all_runs}
    chosen: dict[str, Column] = {}
    for role in _ROLES:
        if given(role) is None:
            continue
        column = select(table, options[role], role)
        for other in chosen:
            if chosen[other] is column:
                raise InputError(
                    f"--{other} and {_flag(role)} are both {column.title}. Change one.", option=role
                )
        chosen[role] = column
    guesses = mark_paired_times(table, [c for role, c in chosen.items() if role != "time"])
    if "time" not in chosen and given("interval") is None:
        table.notices += guesses
    return _Opened(table, chosen, kept, run)


def _from_table(opened: _Opened, interval: Quantity | None) -> Transient:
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
    chosen.pop("reference_channel", None)  # It is read apart, since it may have its own times.
    rows = _own_rows(table, signal)
    if interval is not None:
        seconds, about_time = stepped(np.cumsum(rows) - 1, interval, table.dialect)
    else:
        time = time_of(table, times, signal)
        if time is signal:
            raise InputError(
                f"{signal.title} is the time of {table.source}. Choose another --signal.",
                option="signal",
            )
        seconds, about_time = read_times(table, time)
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
    return Transient(
        seconds[keep],
        numbers["signal"],
        error=numbers.get("error"),
        input=numbers.get("input"),
        name=signal.name
        or signal.comment
        or (f"column {signal.number}" if len(table.columns) > 2 else "signal"),
        unit=values["signal"].unit,
        input_name=(chosen["input"].name if "input" in chosen else "") or "input",
        input_unit=values["input"].unit if "input" in values else "",
        source=table.source if table.sha256 else "",
        sha256=table.sha256,
        description="; ".join(about + about_run + kept.about),
        simulated=table.simulated,
        warnings=table.notices,
    )


def _own_rows(table: Table, signal: Column) -> np.ndarray:
    return np.ones(len(table), bool) if signal.rows is None else signal.rows


def _numbers(table: Table, column: Column, role: str, kept: np.ndarray) -> Values:
    if kept.all():
        values = read_values(table, column)
    else:  # Rows that are left out have no say in the unit, and give no warnings.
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
    """What turns the uncertainty into the signal's unit."""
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
