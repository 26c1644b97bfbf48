"""Axes in units that keep the tick labels short."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fitkit.report.content.markup import superscript
from fitkit.report.content.names import label, term
from fitkit.report.content.numbers import display_unit, exact, heading
from fitkit.report.figures.chart import Axis
from fitkit.results.findings import Findings, Parameter

# Each unit of time serves spans from its threshold up.
_TIME_UNITS = (
    (4e5, "d", 86400.0),
    (14400, "h", 3600.0),
    (1500, "min", 60.0),
    (0.5, "s", 1.0),
    (5e-4, "ms", 1e-3),
    (5e-7, "µs", 1e-6),
    (0, "ns", 1e-9),
)
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 3: "k", 6: "M", 9: "G", 12: "T"}
_TAKE_PREFIXES = {"Ω", "ohm", "A", "V", "S", "F", "Hz", "W", "g", "m", "Pa"}
_WIDE_RANGE = 20


def time_unit(span: float) -> tuple[str, float]:
    return next((unit, size) for least, unit, size in _TIME_UNITS if span >= least)


def time_axis(first: float, last: float, name: str = "Time") -> Axis:
    unit, size = time_unit(last - first)
    if abs(first) > 100 * (last - first):
        return Axis(heading(f"{name} after {exact(first, 13)} s", unit), size, first)
    return Axis(heading(name, unit), size)


def value_axis(name: str, unit: str, values: ArrayLike) -> Axis:
    """For a signal: 2.5e6 Ω is drawn as 2.5 on an axis in MΩ."""
    power = _power(values)
    power = 0 if -2 <= power < 5 else power // 3 * 3
    if unit in _TAKE_PREFIXES and power in _PREFIXES:
        return Axis(heading(name, _PREFIXES[power] + unit), 10.0**power)
    return Axis(heading(name, _times_ten(power, unit)), 10.0**power)


def parameter_axis(
    result: Findings, parameter: Parameter, values: ArrayLike, name: str = "", log: bool = False
) -> Axis:
    """Logarithmic where the values are positive and range widely."""
    unit, shift = display_unit(parameter)
    name, numbers = name or label(result, parameter), np.asarray(values) / 10.0**shift
    signed = term(result, parameter.name).signed
    if not signed and 0 < numbers.min() * (1 if log else _WIDE_RANGE) < numbers.max():
        return Axis(heading(name, unit), 10.0**shift, log=True)
    power = _power(numbers)
    power = 0 if -1 <= power < 4 else power
    return Axis(heading(name, _times_ten(power, unit)), 10.0 ** (power + shift))


def shortened(name: str, length: int = 30) -> str:
    """A user's name, without its middle if it would not fit; both ends tell files apart."""
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def _power(values: ArrayLike) -> int:
    largest = float(np.max(np.abs(values), initial=0))
    return math.floor(math.log10(largest)) if largest else 0


def _times_ten(power: int, unit: str) -> str:
    return f"10{superscript(str(power))} {unit}".strip() if power else unit
