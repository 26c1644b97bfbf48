"""Lists the tables of a file, and the channels of each table."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import DecimalMark
from fitkit.data.columns import Opened, from_table, open_columns, own_rows
from fitkit.data.reader import is_spectra
from fitkit.data.tables.finder import table_selectors
from fitkit.data.tables.selection import (
    only_signal,
    selector_of,
    signal_columns,
)
from fitkit.data.tables.source import load
from fitkit.data.tables.table import Column
from fitkit.data.tables.times.restarts import run_starts
from fitkit.data.tables.times.runs import labels_runs, run_selectors
from fitkit.data.tables.times.time_column import time_columns, time_of
from fitkit.data.tables.times.timing import read_times
from fitkit.data.tables.values import mark_named
from fitkit.data.transient import Transient
from fitkit.errors import InputError


@dataclass(frozen=True)
class Survey:
    """The `channels` and all `columns` of a table, named as options such as `signal` take them.

    A channel's transient is None if it was not read. Its warnings may come from another channel.
    """

    channels: dict[str, Transient | None]
    columns: list[str]


def channels(source: Any, **options: Any) -> list[str]:
    """A `signal` selector for each signal column and run; `options` are those of `read`.

    Spectra have the one channel "".
    """
    if is_spectra(source, options):
        return [""]
    return list(_channels(open_columns(source, options | {"signal": None}), options))


def sheets(source: Any, decimal: DecimalMark | None = None) -> list[str]:
    """A `sheet` selector for each table of a file."""
    return list(table_selectors(load(source), None, mark_named(decimal))[0].values())


def survey(source: Any, most: int, **options: Any) -> Survey:
    """Read the first `most` channels, in one pass over the file."""
    opened = open_columns(source, options | {"signal": None})
    table, found = opened.table, {}
    with suppress(InputError):  # A table with no clear time still has columns to choose from.
        found = _channels(opened, options)
    transients: dict[str, Transient | None] = dict.fromkeys(found)
    for selector, (signal, run) in list(found.items())[:most]:
        with suppress(InputError):
            own = opened._replace(chosen=opened.chosen | {"signal": signal}, run=run)
            transients[selector] = from_table(own, options.get("interval"))
    return Survey(transients, [selector_of(table, column) for column in table.filled_columns])


def _channels(opened: Opened, options: dict[str, Any]) -> dict[str, tuple[Column, int | None]]:
    """The column and the run of each selector."""
    table, chosen, kept, _ = opened
    times = []
    if options.get("interval") is None:
        times = [chosen["time"]] if "time" in chosen else time_columns(table, None)
    taken = [*chosen.values(), *kept.constant, *times]

    @cache
    def seconds(time: Column) -> FloatArray:
        try:
            return read_times(table, time).seconds
        except InputError:  # The error is reported when that channel is read.
            return np.zeros(len(table))

    def selectors(signal: Column) -> dict[str, tuple[Column, int | None]]:
        rows = own_rows(table, signal) & kept.rows
        starts = run_starts(seconds(time_of(table, times, signal)), rows) if times else []
        if starts and len(columns) > 1 and labels_runs(signal, rows, starts):
            return {}
        runs = enumerate(run_selectors(selector_of(table, signal), starts), start=1)
        return {selector: (signal, run if starts else None) for run, selector in runs}

    columns = signal_columns(table, taken) or [only_signal(table, taken)]
    return {name: each for column in columns for name, each in selectors(column).items()}
