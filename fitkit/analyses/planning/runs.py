"""A run that could be made, and the ranges that the user can choose it from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit.data.exposures.schedule import Exposure
from fitkit.errors import InputError, concerning
from fitkit.models.definition import Definition
from fitkit.results.findings import Findings
from fitkit.spec import parsing
from fitkit.spec.concentrations import Level, largest_level
from fitkit.spec.measurement import Measurement
from fitkit.units import Quantity, Range, parse, parse_range

Span = tuple[float, float]

BASELINE = 0.1  # the share of a run before its first exposure
FEWEST_ROWS, _MOST_ROWS = 20, 20_000
_ROUND = np.outer(10.0 ** np.arange(-15, 15), [1, 1.5, 2, 3, 5, 7]).ravel()
ROUND_TIMES = np.r_[
    _ROUND[_ROUND < 40],
    np.outer([60, 3600], [1, 2, 3, 5, 10, 15]).ravel(),
    1200,
    1800,
    86400 * _ROUND[_ROUND > 0.9],
]
_TICKS = np.r_[
    np.outer(10.0 ** np.arange(-15, 1), [1, 2, 5]).ravel(),
    np.outer([1, 60], [10, 30, 60, 120, 300]).ravel(),
]


@dataclass(frozen=True)
class Run:
    """An exposure at each of the `levels`. Each lasts the share `exposed` of its cycle."""

    thickness: float | None
    duration: float
    interval: float
    exposed: float = 1.0
    levels: tuple[float | None, ...] = (None,)
    unit: str = ""  # of the levels

    def times(self) -> np.ndarray:
        return self.interval * np.arange(int(self.duration / self.interval + 1e-9) + 1)

    def exposures(self) -> list[Exposure]:
        """At round times, which a person can follow."""
        count = len(self.levels)
        tick = _TICKS[self.duration * BASELINE / count * (1 + 1e-9) >= _TICKS].max()
        first = round(BASELINE * self.duration / tick)
        period = int((self.duration / tick - first) / count + 1e-9)
        length = max(round(self.exposed * period), 1)

        def time(index: int, ticks: int) -> float:
            return rounded(tick * (first + index * period + ticks), 12)

        return [
            Exposure(time(index, 0), time(index, length) if self.exposed < 1 else None, level)
            for index, level in enumerate(self.levels)
        ]


@dataclass(frozen=True)
class Experiment:
    """A run to make, in SI. Its times count from its first reading.

    `on`, `off` and `concentration` are lists if it has several exposures. The concentration is in
    the plan's `concentration_unit`. `expected` has the median relative standard error of each
    wanted parameter, after a fit together with the data in hand; it is infinite above 100 %.
    `likely` has the range that holds it for 80 % of the truths that the data allow.
    `share` is the share of those truths for which the run succeeds.
    """

    thickness: float | None
    on: Any
    off: Any
    duration: float
    interval: float
    concentration: Any
    expected: dict[str, float]
    share: float
    likely: dict[str, Span] = field(default_factory=dict)
    is_reference: bool = False  # a run of a fast sensor in the same cell, with no film
    run: Any = field(default=None, repr=False)


def experiment(run: Run, expected: dict[str, float], share: float) -> Experiment:
    def each(name: str) -> Any:
        values = [getattr(exposure, name) for exposure in run.exposures()]
        return values if len(values) > 1 and None not in values else values[0]

    timing = each("on"), each("off"), run.duration, run.interval
    return Experiment(run.thickness, *timing, each("concentration"), expected, share, run=run)


@dataclass(frozen=True)
class Ranges:
    """What the user can vary. A range that is None stays as it was."""

    thickness: Span | None
    longest: float
    interval: float
    concentration: Span | None  # in the unit of the first record

    def interval_for(self, duration: float) -> float:
        """The shortest, unless that would make a needlessly large file."""
        return max(self.interval, rounded(duration / _MOST_ROWS, 1))

    def films(self, records: Sequence[Measurement], most: int = 10) -> list[float | None]:
        """The thicknesses to try. They include any film in hand that lies within the range."""
        in_hand = list(dict.fromkeys(map(thickness_of, records)))
        if not self.thickness:
            return in_hand
        low, high = self.thickness
        inside = {each for each in in_hand if each and low <= each <= high}
        return [*sorted({*round_numbers(self.thickness, most), *inside})]


def checked_ranges(
    result: Findings,
    model: Definition,
    thickness: Range | Quantity | None,
    longest: Quantity | None,
    interval: Quantity | None,
    concentration: Range | Quantity | None,
) -> Ranges:
    records = [record.data for record in result.records]
    spans = [float(np.ptp(data.time)) for data in records]
    steps = [float(np.median(np.diff(np.unique(data.time)))) for data in records]
    ranges = Ranges(
        None if thickness is None else _thicknesses(thickness, records),
        rounded(max(spans), 3) if longest is None else _time(longest, "longest", "longest run"),
        rounded(min(steps), 3) if interval is None else _time(interval, "interval", "interval"),
        None if concentration is None else _concentrations(concentration, records, model),
    )
    rows = ranges.longest / ranges.interval
    if rows < min(FEWEST_ROWS, *(len(data.time) / 2 for data in records)):
        raise InputError(
            f"A run of {ranges.longest:g} s with a reading every {ranges.interval:g} s has fewer "
            f"than {FEWEST_ROWS} readings. Allow a longer run or a shorter interval, and check "
            "their units.",
            option="longest" if interval is None else "interval",
        )
    return ranges


def thickness_of(data: Measurement) -> float | None:
    return data.film["thickness"].value if "thickness" in data.film else None


def has_concentrations(records: Sequence[Measurement]) -> bool:
    return all(
        data.input is not None or any(each.concentration for each in data.exposures)
        for data in records
    )


def plain_run(records: Sequence[Measurement], model: Definition, ranges: Ranges) -> Run:
    """An uptake of the last film at the largest concentration in hand.

    It is as long as it can be with the readings as dense as they can be.
    """
    in_hand = max(float(np.ptp(data.time)) for data in records)
    duration = min(ranges.longest, round_time(max(_MOST_ROWS * ranges.interval, 2 * in_hand)))
    run = Run(thickness_of(records[-1]), duration, ranges.interval_for(duration))
    is_driven = model.kinetics.additive and any(data.input is not None for data in records)
    if is_driven or not has_concentrations(records):
        return run
    level = largest_level(records)
    return replace(run, levels=(level.value,), unit=level.unit)


def most_like(records: Sequence[Measurement], thickness: float | None) -> int:
    """The record that a new run is modelled on: the nearest film, at its largest concentration."""

    def distance(index: int) -> tuple[float, float, int]:
        own = thickness_of(records[index])
        apart = abs(math.log(own / thickness)) if own and thickness else 0.0
        return apart, -largest_level([records[index]]).in_si().value, -index

    return min(range(len(records)), key=distance)


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def round_time(seconds: float) -> float:
    return rounded(ROUND_TIMES[np.abs(np.log(ROUND_TIMES / seconds)).argmin()], 12)


def round_numbers(span: Span, most: int, numbers: np.ndarray = _ROUND) -> list[float]:
    """Its ends, and between them round numbers that are about evenly spread on a log scale."""
    low, high = span
    nearest = np.abs(np.log(numbers / np.geomspace(low, high, most)[1:-1, None])).argmin(axis=1)
    inside = (rounded(each, 12) for each in numbers[nearest])
    return sorted({low, high, *(each for each in inside if low < each < high)})


def _time(typed: Quantity, option: str, what: str) -> float:
    with concerning(option):
        if (seconds := parse(typed, "s", f"the {what}")) <= 0:
            raise InputError(f"The {what} '{typed}' must be positive. Give one such as 30s or 1h.")
    return seconds


def _ends(typed: Any, what: str, example: str) -> list[Any]:
    """One value stands for a range that holds nothing else."""
    ends = typed.split(":") if isinstance(typed, str) else np.ravel(np.array(typed, dtype=object))
    if len(ends) not in (1, 2) or any(end is None or not str(end).strip() for end in ends):
        raise InputError(f"Cannot read the {what} '{typed}'. Give both ends, such as {example}.")
    return list(ends)


@concerning("thickness")
def _thicknesses(typed: Any, records: Sequence[Measurement]) -> Span:
    if not all(map(thickness_of, records)):
        raise InputError(
            "The film in hand has no known thickness, so no other can be compared with it. Fit it "
            "again with --thickness, or plan without a range of thicknesses."
        )
    ends = _ends(typed, "range of thicknesses", "0.5:20um")
    if len(ends) == 1:
        low = high = parse(ends[0], "m", "the thickness")
    else:
        low, high = parse_range(typed, "m", "The range of thicknesses")
    for end in (low, high):
        parsing.thicknesses(end)
    depth = next((d.depth for d in records if d.depth and d.depth.is_length), None)
    if depth and low < depth.bottom:
        raise InputError(
            f"The sensed layer ends at {1e6 * depth.bottom:g} µm, so no film can be thinner. "
            "Begin the range of thicknesses there."
        )
    return low, high


@concerning("concentration")
def _concentrations(typed: Any, records: Sequence[Measurement], model: Definition) -> Span:
    if model.kinetics.additive:
        raise InputError(
            f"In the model '{model.name}', a concentration only scales the signal. Leave out the "
            "range of concentrations, or fit a model whose sites fill up, such as langmuir."
        )
    if not has_concentrations(records):
        raise InputError(
            "The record in hand has no known concentration, so no other can be compared with it. "
            "Fit it again with --concentration."
        )
    levels, unit = parsing.concentrations(_ends(typed, "range of concentrations", "10:500ppm"))
    own = largest_level(records).unit
    low, high = (rounded(Level(levels[end], unit or own).in_unit(own), 12) for end in (0, -1))
    if not 0 < low <= high:
        raise InputError(
            f"The range of concentrations '{typed}' must be above zero, with the lower end first."
        )
    return low, high


def drawn_times(run: Run) -> np.ndarray:
    """Enough for a smooth curve, with more after each switch."""
    switches = [time for each in run.exposures() for time in (each.on, each.off) if time]
    after = np.add.outer(switches, np.r_[0, np.geomspace(run.interval, run.duration, 60)]).ravel()
    return np.unique(np.r_[np.linspace(0, run.duration, 150), after[after < run.duration]])
