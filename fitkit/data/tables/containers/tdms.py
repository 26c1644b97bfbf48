"""LabVIEW's .tdms files: groups of channels, timed by one of them or as waveforms."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fitkit.data.numeric import as_seconds
from fitkit.data.tables.containers.arrays import (
    Array,
    Budget,
    as_floats,
    is_time,
    padded,
    refusing_damage,
    tables_of,
)
from fitkit.data.tables.layouts.labview import unmeasured_step, usual_symbol
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.errors import InputError, Notice

_DATA, _INDEX = b"TDSm", b"TDSh"
_TIME_ZERO = np.datetime64("1904-01-01")  # LabVIEW's time zero, which stands for no time


def is_tdms(content: bytes) -> bool:
    return content.startswith((_DATA, _INDEX))


def tdms_tables(source: Source) -> list[Table]:
    from nptdms import TdmsFile

    if source.content.startswith(_INDEX):
        raise InputError(f"{source.name} is only the index of a measurement. Give its .tdms file.")
    with (
        refusing_damage(source.name, "TDMS"),
        _logged_warnings() as problems,
        np.errstate(all="ignore"),
    ):
        budget = Budget(source.name)
        for group in TdmsFile.read_metadata(io.BytesIO(source.content)).groups():
            for channel in group.channels():
                budget.spend(len(channel))
        groups = TdmsFile.read(io.BytesIO(source.content)).groups()
        arrays = [array for group in groups for array in _arrays(group, bool(problems))]
        tables = tables_of(arrays, source.name)
        if problems and not tables:
            raise ValueError(problems[0])
    for table in tables if problems else []:
        message = (
            f"{source.name} may be cut short or damaged ({problems[0]}). Check that the record "
            "is complete."
        )
        table.notices.append(Notice("damaged_file", message))
    return tables


@contextmanager
def _logged_warnings() -> Iterator[list[str]]:
    """What npTDMS would print of a damaged file, which it reads as far as it can."""
    from nptdms.log import log_manager

    found: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        found.append(record.getMessage().rstrip("."))
        return False

    log_manager.console_handler.addFilter(keep)
    try:
        yield found
    finally:
        log_manager.console_handler.removeFilter(keep)


def _arrays(group: Any, is_cut: bool) -> Iterator[Array]:
    """A channel of times is preferred to a waveform's step, which may be only a default."""
    channels = [(c.properties, array) for c in group.channels() if (array := _array(group.name, c))]
    lengths = {len(array.cells) for _, array in channels if is_time(array)}
    last_timing = None
    for properties, array in channels:
        rows = len(array.cells)
        # A run that was stopped leaves the last channels short.
        longer = [n for n in lengths if n >= rows and (n - rows < 2 or (is_cut and n < 2 * rows))]
        if longer:
            yield padded(array, min(longer))
            continue
        timing = rows, properties.get("wf_start_offset", 0), properties.get("wf_increment", 0)
        if timing != last_timing and timing[2] > 0:
            yield _waveform_time(group.name, properties, *timing)
        last_timing = timing
        yield array


def _array(group: str, channel: Any) -> Array | None:
    values, properties = channel[:], channel.properties
    unit = usual_symbol(str(properties.get("unit_string", "")).strip())
    if len(values) < 2 or values.dtype.kind not in "biufMO":
        return None
    if values.dtype.kind == "M":
        dates = np.where(values > _TIME_ZERO, values, np.datetime64("NaT", "us"))
        # Times that count from LabVIEW's zero are durations.
        dates = values if values.max() < _TIME_ZERO + np.timedelta64(365, "D") else dates
        return Array(group, channel.name, as_seconds(dates), "s")
    if values.dtype.kind == "O":
        cells = np.array([" ".join(text.split()) or np.nan for text in values], dtype=object)
        return Array(group, channel.name, cells, unit)
    return Array(group, channel.name, as_floats(values), unit)


def _waveform_time(group: str, properties: Any, rows: int, start: float, step: float) -> Array:
    name = str(properties.get("wf_xname") or "Time")
    unit = str(properties.get("wf_xunit_string") or ("s" if name == "Time" else ""))
    is_bare = step == 1 and not properties.get("wf_start_time", _TIME_ZERO) > _TIME_ZERO
    is_unmeasured = is_bare or properties.get("wf_samples") == 1
    time_warning = unmeasured_step(f"wf_increment = {step:g}") if is_unmeasured else None
    return Array(group, name, start + float(step) * np.arange(rows), unit, time_warning)
