"""Exposures as the user states them: times, a period, a schedule or a valve."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from fitkit.data.exposures.schedule import (
    Exposure,
    check_order,
    from_valve,
    periodic,
    read_schedule,
)
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.units import Quantity, parse

Times = Quantity | Sequence[Quantity] | None


def parse_times(times: Times, what: str) -> list[float]:
    if times is None:
        return []
    typed: Any = times if np.ndim(times) else [times]
    seconds = [parse(time, "s", f"the {what} time") for time in typed]
    if np.any(np.diff(seconds) <= 0):
        raise InputError(f"The {what} times are not in rising order. List each once, in order.")
    return seconds


def given_exposures(
    transient: Transient,
    ons: list[float],
    offs: list[float],
    period: Quantity | None,
    schedule: str | os.PathLike[str] | Sequence[Any] | None,
    valve: bool,
) -> tuple[list[Exposure] | None, str]:
    """The exposures and their concentrations' unit; None if some times are left to be found."""
    if bool(ons or offs or period) + (schedule is not None) + valve > 1:
        raise InputError("Give the exposures in one way: --on and --off, --schedule, or --valve.")
    unit = ""
    if valve:
        if transient.input is None:
            raise InputError("valve=True needs the valve's column: fitkit.read(..., input=COL).")
        exposures = from_valve(transient.time, transient.input)
    elif isinstance(schedule, str | os.PathLike):
        exposures, unit = read_schedule(schedule)
    elif schedule is not None:
        exposures = [_from_row(row) for row in schedule]
    elif period is not None:
        if len(ons) != 1 or len(offs) != 1:
            raise InputError("--period repeats the first exposure. Give its --on and its --off.")
        repeat = parse(period, "s", "the period")
        exposures = periodic(ons[0], offs[0] - ons[0], repeat, float(transient.time[-1]))
    elif ons and offs:
        exposures = pair(ons, offs)
    else:
        return None, unit
    if not exposures:
        raise InputError("The schedule is empty. List at least one exposure.")
    check_order(exposures)
    return exposures, unit


def concentrations(
    exposures: list[Exposure], typed: Sequence[Quantity] | Quantity
) -> tuple[list[Exposure], str]:
    """Attach one concentration to each exposure. Their unit is kept as text, not converted."""
    values, units = [], set()
    entries: Any = typed if np.ndim(typed) else [typed]
    for entry in entries:
        number, unit = re.split(
            r"(?<=[\d.])(?![\d.,]|[eE][-+]?\d)\s*|$", str(entry).strip(), maxsplit=1
        )
        values.append(parse(number, "", "the concentration"))
        units.add(unit)
    if len(units - {""}) > 1 or min(values, default=0) < 0:
        raise InputError("Give all concentrations in one unit, and none below zero.")
    values *= len(exposures) if len(values) == 1 else 1
    if len(values) != len(exposures):
        raise InputError(
            f"There are {len(values)} concentrations for {len(exposures)} exposures. Give one for "
            "each, or give the exposures' times too."
        )
    pairs = zip(exposures, values, strict=True)
    return [replace(each, concentration=value) for each, value in pairs], max(units)


def pair(ons: list[float], offs: list[float]) -> list[Exposure]:
    begun = bool(offs) and offs[0] <= ons[0] and len(ons) + len(offs) > 2
    starts: list[float | None] = [None, *ons] if begun else [*ons]
    if len(starts) - len(offs) not in (0, 1):
        raise InputError(
            f"{len(ons)} on times and {len(offs)} off times do not alternate. Give an off time "
            "for each on time; only the last may be left out."
        )
    exposures = [Exposure(on, off) for on, off in zip_longest(starts, offs)]
    check_order(exposures)
    return exposures


def _from_row(row: Any) -> Exposure:
    if isinstance(row, Exposure):
        return row
    if np.ndim(row) != 1 or len(row) not in (2, 3):
        raise InputError(f"Cannot read the exposure {row!r}. Give (on, off, concentration).")
    on, off = (None if time is None else parse(time, "s", "a switch time") for time in row[:2])
    return Exposure(on, off, parse(row[2], "", "the concentration") if len(row) == 3 else None)
