"""When the gas was on: exposures from a period, a valve column or a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.data.choices import FilePath
from fitkit.data.exposures.schedule_table import schedule_rows
from fitkit.data.tables.finder import find_table
from fitkit.data.tables.source import load
from fitkit.errors import InputError

Ends = tuple[float | None, float | None]

REACH = 4
_MOST_EXPOSURES = 100_000
_SAME_LEVEL = 0.05  # measured plateaus within this share of the highest are one level


@dataclass(frozen=True)
class Exposure:
    """Times in s. `on` is None if it began before the record, `off` if the record ends first.

    A time that was found from the signal has a range of `REACH` standard errors on each side. A fit
    may move it within that range. An end of the range is None if the record sets no limit.
    """

    on: float | None
    off: float | None
    concentration: float | None = None
    on_range: Ends | None = None
    off_range: Ends | None = None

    def __post_init__(self) -> None:
        for name in ("on", "off", "concentration"):
            if (value := getattr(self, name)) is not None:
                if not math.isfinite(value):
                    raise InputError(f"An exposure has {name} = {value}. Give a number or None.")
                object.__setattr__(self, name, float(value))
        if self.on is not None and self.off is not None and self.off <= self.on:
            raise InputError(
                f"The exposure that starts at {self.on:g} s ends at {self.off:g} s. "
                "Give an off time after the on time."
            )


class Moment(NamedTuple):
    """One switch of an exposure."""

    time: float
    is_on: bool
    range: Ends | None = None

    @property
    def error(self) -> float:
        """The standard error of a found time, from the wider known side of its range."""
        return (
            max([0, *(abs(end - self.time) for end in self.range or () if end is not None)]) / REACH
        )


def moments(exposures: Sequence[Exposure]) -> list[Moment]:
    return [
        Moment(time, is_on, ends)
        for each in exposures
        for time, is_on, ends in ((each.on, True, each.on_range), (each.off, False, each.off_range))
        if time is not None
    ]


def from_moments(switches: Sequence[Moment]) -> list[Exposure]:
    """An on that follows an on ends the exposure before it."""
    exposures: list[Exposure] = []
    for time, is_on, ends in switches:
        if exposures and exposures[-1].off is None:
            exposures[-1] = replace(exposures[-1], off=time, off_range=ends)
        elif not is_on and not exposures:
            exposures.append(Exposure(None, time, off_range=ends))
        if is_on:
            exposures.append(Exposure(time, None, on_range=ends))
    return exposures


def check_order(exposures: Sequence[Exposure]) -> None:
    """Refuse exposures that overlap or are out of order; one may begin as another ends."""
    for number, (earlier, later) in enumerate(pairwise(exposures), start=2):
        if earlier.off is None or later.on is None or later.on < earlier.off:
            raise InputError(
                f"Exposure {number} begins before exposure {number - 1} ends. List them in order; "
                "only the first may lack an on time, and only the last an off time."
            )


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


def periodic(
    first_on: float, duration: float, period: float, end: float, count: int | None = None
) -> list[Exposure]:
    """An exposure of `duration` every `period`: `count` of them, or all that begin before `end`."""
    if not 0 < duration < period < math.inf:
        raise InputError(
            f"An exposure of {duration:g} s does not fit a period of {period:g} s. The period runs "
            "from one on time to the next: give one longer than the exposure, and both above 0."
        )
    if not -math.inf < first_on < end < math.inf:
        raise InputError(
            f"The first exposure, at {first_on:g} s, does not begin before the record ends at "
            f"{end:g} s. Check its unit."
        )
    # The margin keeps rounding from adding an exposure at the very last sample.
    room = math.ceil((end - first_on) / period * (1 - 1e-12))
    if count is not None and not 1 <= count <= room:
        raise InputError(
            f"The record has room for {room} exposures, not {count}. Check the count and the "
            "unit of the period."
        )
    if (count := count or room) > _MOST_EXPOSURES:
        raise InputError(f"A period of {period:g} s gives {count} exposures. Check its unit.")
    starts = (first_on + index * period for index in range(count))
    return [Exposure(on, on + duration if on + duration < end else None) for on in starts]


def from_valve(time: ArrayLike, state: ArrayLike) -> list[Exposure]:
    """Exposures from a valve state, a set point or a measured flow, whose lowest level is "off".

    A switch is at the first sample in the new state. If the levels differ, each exposure's height
    above the lowest level is its concentration.
    """
    times, states = sorted_record(time, state)
    if len(states) < 2 or np.ptp(states) == 0:
        raise InputError(
            "The valve column never changes. Choose another column, or give the on and off times."
        )
    edges = np.r_[0, np.flatnonzero(np.diff(states)) + 1, len(states)]
    lowest = states.min()
    if len(np.unique(states)) == 2 or np.all(np.diff(edges)[1:-1] > 1):
        runs = [(a, b, states[a] - lowest) for a, b in pairwise(edges) if states[a] > lowest]
        tolerance = 0.0
    else:
        runs, tolerance = _measured_runs(times, states), _SAME_LEVEL
    heights = [height for *_, height in runs]
    graded = np.ptp(heights) > tolerance * max(heights)
    return [
        Exposure(
            times[start] if start else None,
            times[stop] if stop < len(times) else None,
            height if graded else None,
        )
        for start, stop, height in runs
    ]


def read_schedule(path: FilePath) -> tuple[list[Exposure], str]:
    """The exposures of a text file or workbook, and the unit of their concentrations.

    Its columns are headed like `on (min)`, `off (min)` or `duration (s)`, and optionally
    `concentration (ppm)`. The first on and the last off may be empty. A row whose concentration
    is 0 is a purge.
    """
    table = find_table(load(path))
    rows, unit = schedule_rows(table)
    rows = rows[rows[:, 2] != 0]
    if not len(rows) or np.any(rows[:, 2] < 0):
        raise InputError(f"{table.place} has no exposure, or a negative concentration. Check it.")
    try:
        exposures = [Exposure(*(None if np.isnan(cell) else cell for cell in row)) for row in rows]
        check_order(exposures)
    except InputError as cause:
        raise InputError(f"In {table.place}: {cause}") from cause
    return exposures, unit


def sorted_record(time: ArrayLike, values: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The complete rows, in order of time."""
    try:
        times, numbers = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
    except (TypeError, ValueError) as cause:
        raise InputError("The times or their values are not numeric. Give numbers.") from cause
    if times.ndim != 1 or times.shape != numbers.shape:
        raise InputError("The times and their values must be flat lists of one length.")
    complete = np.flatnonzero(np.isfinite(times) & np.isfinite(numbers))
    order = complete[np.argsort(times[complete], kind="stable")]
    return times[order], numbers[order]


def _measured_runs(times: FloatArray, states: FloatArray) -> list[tuple[int, int, float]]:
    """Start, stop and height of each plateau of a column that has noise or finite edges."""
    way_out = "Choose the set-point column, give the times, or use this column as a measured input."
    band = max(10 * float(np.median(np.abs(np.diff(states)))), 0.02 * float(np.ptp(states)))
    heights = states - np.median(states[states <= states.min() + band])
    edges = np.flatnonzero(np.diff(np.r_[False, heights > band / 2, False]))
    runs = []
    for start, stop in edges.reshape(-1, 2):
        run = heights[start:stop]
        if run.max() <= band:
            continue
        top = run[run > run.max() / 2]
        height = float(np.median(top))
        above = np.flatnonzero(run > height / 2)
        steady = np.abs(run - height) < max(0.1 * height, band / 2)
        if steady.sum() < 0.6 * len(run):
            raise InputError(f"The valve column is not steady after {times[start]:g} s. {way_out}")
        runs.append((start + above[0], start + above[-1] + 1, height))
    if not runs:
        raise InputError(f"The valve column has no steps above its noise. {way_out}")
    return runs
