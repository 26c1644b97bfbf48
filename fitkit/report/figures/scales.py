"""Axes in units that keep the tick labels short."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from fitkit.arrays import FloatArray
from fitkit.report.content.markup import superscript
from fitkit.report.content.names import label, term
from fitkit.report.content.numbers import display_unit, exact
from fitkit.report.figures.chart import Axis
from fitkit.results.findings import Findings, Parameter

TIME_UNITS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
# The shortest span, in s, that is shown in each unit.
_SHORTEST = {"d": 4e5, "h": 14400, "min": 1500, "s": 0.5, "ms": 5e-4, "µs": 5e-7, "ns": 0}
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 3: "k", 6: "M", 9: "G", 12: "T"}
_TAKE_PREFIXES = {"Ω", "ohm", "A", "V", "S", "F", "Hz", "W", "g", "m", "Pa"}
_WIDE_RANGE = 20
_FEWEST_FOR_A_MEDIAN = 20


def time_unit(span: float) -> tuple[str, float]:
    unit = next(unit for unit, shortest in _SHORTEST.items() if span >= shortest)
    return unit, TIME_UNITS[unit]


def time_axis(first: float, last: float, name: str = "Time") -> Axis:
    unit, size = time_unit(last - first)
    if abs(first) > 100 * (last - first):
        return Axis(f"{name} after {exact(first, 13)} s", size, first, unit=unit)
    return Axis(name, size, unit=unit)


def value_axis(name: str, unit: str, values: ArrayLike) -> Axis:
    """For a signal: 2.5e6 Ω is drawn as 2.5 on an axis in MΩ."""
    power = _power(values)
    size = 1.0 if -2 <= power < 5 else 10.0 ** (power // 3 * 3)
    return Axis(name, size, unit=prefixed(unit, size), lacks_unit=not unit)


def prefixed(unit: str, size: float) -> str:
    """The unit times a power of ten, such as kΩ or 10³ RU."""
    power = round(math.log10(size))
    has_prefix = unit in _TAKE_PREFIXES and power in _PREFIXES
    return _PREFIXES[power] + unit if has_prefix else _times_ten(power, unit)


def without_glitches(values: FloatArray) -> FloatArray:
    """The readings that may set the scale of a plot.

    A running median of five readings ignores any one or two in a row. A reading is a glitch if it
    lies beyond the range of that median by more than the whole range.
    """
    if len(values) < _FEWEST_FOR_A_MEDIAN:
        return values
    smooth = median_filter(values, 5, mode="mirror")
    low, high = smooth.min(), smooth.max()
    return values[np.abs(values - (low + high) / 2) <= 1.5 * (high - low)] if high > low else values


def padded(values: ArrayLike) -> tuple[float, float]:
    """The limits of an axis that shows these values."""
    margin = 0.06 * float(np.ptp(values)) or 1.0
    return float(np.min(values)) - margin, float(np.max(values)) + margin


def parameter_axis(
    result: Findings, parameter: Parameter, values: ArrayLike, name: str = "", log: bool = False
) -> Axis:
    """Logarithmic where the values are positive and range widely."""
    unit, shift = display_unit(parameter)
    name, numbers = name or label(result, parameter), np.asarray(values) / 10.0**shift
    signed = term(result, parameter.name).signed
    if not signed and 0 < numbers.min() * (1 if log else _WIDE_RANGE) < numbers.max():
        return Axis(name, 10.0**shift, log=True, unit=unit)
    power = _power(numbers)
    power = 0 if -1 <= power < 4 else power
    return Axis(name, 10.0 ** (power + shift), unit=_times_ten(power, unit))


def shortened(name: str, length: int = 30) -> str:
    """A user's name, without its middle if it is too long. File names differ at their ends."""
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def _power(values: ArrayLike) -> int:
    largest = float(np.max(np.abs(values), initial=0))
    return math.floor(math.log10(largest)) if largest else 0


def _times_ten(power: int, unit: str) -> str:
    return f"10{superscript(str(power))} {unit}".strip() if power else unit
