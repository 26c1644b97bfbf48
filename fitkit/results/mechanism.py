"""What limits the rate, from half-times and amplitudes that are read off the data.

The test is the half-time against the thickness, t½ ∝ Lⁿ (Kärger, Ruthven and Theodorou, Diffusion
in Nanoporous Materials, 2012), with a fast reference sensor to tell the chamber from the surface.
"""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.cycle_figures import CycleFigures, strongest
from fitkit.data.optical import OF_ONE_FRINGE, optical_in_heading
from fitkit.results.findings import Mechanism, Parameter
from fitkit.results.means import Z_95
from fitkit.spec.concentrations import Level
from fitkit.spec.measurement import Measurement
from fitkit.units import Measured

LEAD_IN = "Mechanism: "
NOT_THE_PORES = ("entry", "not-pores", "surface", "chamber")
_FILM_SCATTER = 0.05  # the least relative error of a thickness and of a half-time
_NEAR = 0.3  # An exponent so near to a whole number counts as that number.
_CLEARLY = 2.5  # standard errors
_MUCH_FASTER = 3  # a film's half-time over that of its reference
_ERF = 4.5, 8.0  # t_90/t_50 of strong adsorption, erf √(kt), is 5.9; an exponential's is 3.3
_TAIL_ERROR = 0.15  # the share by which that ratio may differ between two like curves
_AMOUNTS = re.compile(r"([nµupmk]?(g|m|Hz|mol)|RU)?(/c?m(²|2))?")  # units that add up over a film


@dataclass(frozen=True)
class Pace:
    """Of one record. Its `change` is an amount if the signal grows with all that the film holds.

    `chamber` is the half-time of a reference sensor, and `ratio` is t_90/t_50.
    """

    half_time: Measured
    change: Measured
    unit: str
    is_amount: bool
    finished: bool
    ratio: float
    thickness: Measured | None
    concentration: float | None
    temperature: float | None
    chamber: Measured | None
    follows_its_cell: bool


@dataclass(frozen=True)
class Evidence:
    """`text` names the mechanism and its reason. The `exponent` is that of the `series`."""

    mechanism: Mechanism
    text: str
    exponent: Parameter | None = None
    series: Sequence[Pace] = ()


def grows_with_the_film(data: Measurement) -> bool:
    """Whether the signal is an amount, such as a mass or an optical thickness."""
    optical = data.optical or optical_in_heading(data.name)
    is_a_wavelength = bool(optical and optical.measure in OF_ONE_FRINGE)
    return bool(_AMOUNTS.fullmatch(data.unit)) and not is_a_wavelength


def pace_of(
    data: Measurement, cycles: Sequence[CycleFigures], follows: bool = False
) -> Pace | None:
    """From its cycles at the largest concentration; None if they have no half-time."""
    if not (own := [each for each in strongest(cycles) if each.half_time and each.change]):
        return None

    def mean(name: str) -> Measured:
        value, error = np.mean([(getattr(c, name), c.errors.get(name, 0)) for c in own], axis=0)
        return Measured(abs(float(value)), float(error))

    level = own[0].concentration
    cell, temperature = data.chamber, data.film.get("temperature")
    return Pace(
        half_time=mean("half_time"),
        change=mean("change"),
        unit=data.unit,
        is_amount=grows_with_the_film(data),
        finished=all(each.levelled_off for each in own),
        ratio=(own[0].response_time or 0) / (own[0].half_time or math.inf),
        # The half-time of a layer at a fixed depth does not follow the film's thickness.
        thickness=None if data.depth and data.depth.is_length else data.film.get("thickness"),
        concentration=level and float(f"{Level(level, data.concentration_unit).in_si().value:.9g}"),
        temperature=temperature and temperature.value,
        chamber=Measured(cell.half_time, cell.half_time_error) if cell else None,
        follows_its_cell=follows,
    )


def judged(paces: Sequence[Pace]) -> Evidence:
    series = _largest(paces, lambda p: p.thickness, lambda p: (p.concentration, p.temperature))
    evidence = _by_thickness(series) if series else _untested(paces)
    if paces and all(pace.follows_its_cell for pace in paces):
        text = (
            "chamber. The film is no slower than the reference sensor, so the curve shows the "
            "cell filling. Use a faster flow, a smaller cell or a thicker film."
        )
        evidence = replace(evidence, mechanism="chamber", text=text)
    elif evidence.mechanism == "not-pores" and (reason := _why_the_surface(paces)):
        text = f"surface. Binding limits the rate: {_power(evidence.exponent)}, and {reason}."
        evidence = replace(evidence, mechanism="surface", text=text)
    return replace(evidence, text=LEAD_IN + evidence.text)


def _untested(paces: Sequence[Pace]) -> Evidence:
    test = "" if any(pace.chamber for pace in paces) else " or a reference sensor"
    return Evidence("untested", f"untested. Test it with a second thickness{test}.")


def _largest(
    paces: Sequence[Pace],
    varied: Callable[[Pace], Measured | None],
    held: Callable[[Pace], Hashable],
) -> list[Pace]:
    """The records that are alike in what is `held`, and span most values of what is `varied`."""
    sets: dict[Hashable, list[tuple[Pace, float]]] = {}
    for pace in paces:
        if size := varied(pace):
            sets.setdefault(held(pace), []).append((pace, size.value))
    best = max(sets.values(), key=lambda each: len({size for _, size in each}), default=[])
    return [pace for pace, _ in best] if len({size for _, size in best}) > 1 else []


def _by_thickness(series: list[Pace]) -> Evidence:
    whole = _largest([p for p in series if p.finished], lambda p: p.thickness, lambda p: 0)
    used = whole or series
    sizes = [p.thickness for p in used if p.thickness]
    n, error, bend = _power_law(sizes, [_own_half_time(p) for p in used])
    ends = n - Z_95 * error, n + Z_95 * error
    exponent = Parameter(n, error, *ends, "", "determined", "thickness_exponent")
    near = [k for k in (0, 1, 2) if abs(n - k) <= max(_NEAR, Z_95 * error)]
    if not whole:  # The half-time of a rise that is cut short is too short, the slowest most.
        exponent, near = exponent.between(ends[0], None), [2] if ends[0] > 2 - 2 * _NEAR else []
    name: Mechanism = "untested"
    amount = _amplitude_exponent(used)
    seen = _power(exponent) + (
        f", and the amplitude as L to the power {amount[0]:.1f}" if amount else ""
    )
    if not (whole or near):
        text = "The rises had not finished, so their half-times are too short. Expose for longer."
    elif len(near) > 1:
        text = f"The thicknesses are too similar: {seen}. Cover a wider range of thicknesses."
    elif near == [2]:
        name, text = "pores", f"Diffusion along the pores limits the rate: {seen}."
    elif near == [1] and not _is_mixed(used, bend):
        name = "entry"
        text = (
            f"The mouths of the pores, or the supply of gas to them, limit the rate: {seen}. The "
            "model diffusion with --barrier describes that."
        )
    elif near == [0] and amount and _is_strong_adsorption(used, *amount):
        name = "pores"
        text = (
            f"Strong adsorption keeps the gas near the mouths: {seen}. That holds only if the "
            "signal grows with all that a film takes up."
        )
    elif near == [0]:
        name = "not-pores"
        text = (
            f"The chamber or binding at the wall limits the rate: {seen}. A fast reference sensor "
            "in the same cell tells which."
        )
    elif ends[1] < 0 or ends[0] > 2:
        text = f"No single mechanism explains why {seen}. Check the thicknesses and the films."
    else:
        name = "mixed"
        text = (
            f"Both the pores and another step limit the rate: {seen}. Fit them together, with "
            "--barrier, a lag or the model wall."
        )
    return Evidence(name, f"{name}. {text}", exponent, used)


def _power(exponent: Parameter | None) -> str:
    assert exponent
    size = f"{exponent.value:.2f} ± {exponent.stderr:.2f}" if exponent.stderr else ""
    return f"the half-time varies as L to the power {size or f'{exponent.low:.2f} or more'}"


def _own_half_time(pace: Pace) -> Measured:
    """Less that of the chamber. Half-times add up only roughly, which the error allows for."""
    if not pace.chamber or pace.follows_its_cell or pace.half_time <= pace.chamber:
        return pace.half_time
    cell = pace.chamber.value
    return Measured(pace.half_time.value - cell, math.hypot(pace.half_time.error, cell / 2))


def _power_law(sizes: Sequence[Measured], values: Sequence[Measured]) -> tuple[float, float, float]:
    """The exponent, its standard error, and the upward bend of the line in standard errors.

    Errors of both kinds count by the effective variance (Orear, Am. J. Phys. 50, 912, 1982).
    """
    (x, x_error), (y, y_error) = (
        np.array([(math.log(each.value), each.error / each.value) for each in measured]).T
        for measured in (sizes, values)
    )
    slope = np.polyfit(x, y, 1)[0]
    errors = np.sqrt(
        y_error**2 + _FILM_SCATTER**2 + (slope * np.maximum(x_error, _FILM_SCATTER)) ** 2
    )
    slope, error = _leading_term(x, y, errors, 1)
    bend, its_error = _leading_term(x, y, errors, 2) if len(set(x)) > 2 else (0.0, 1.0)
    return slope, error, bend / its_error


def _leading_term(
    x: FloatArray, y: FloatArray, errors: FloatArray, degree: int
) -> tuple[float, float]:
    """With its error, which grows by the Birge ratio where the points scatter more."""
    columns = np.vander(x - x.mean(), degree + 1) / errors[:, None]
    inverse = np.linalg.pinv(columns)
    left = y / errors - columns @ inverse @ (y / errors)
    excess = max(left @ left / max(len(x) - degree - 1, 1), 1)
    return float(inverse[0] @ (y / errors)), float(np.sqrt(excess * inverse[0] @ inverse[0]))


def _is_mixed(series: Sequence[Pace], bend: float) -> bool:
    """A chamber and pores together can have the slope 1 too. But the line then bends upward, and
    thicker films have longer tails. The two signs add up by Stouffer's rule."""
    ordered = sorted(series, key=lambda pace: pace.thickness or ())
    tail = math.log((ordered[-1].ratio or 1) / (ordered[0].ratio or 1)) / _TAIL_ERROR
    return (bend + tail) / math.sqrt(2) > Z_95


def _amplitude_exponent(series: Sequence[Pace]) -> tuple[float, float] | None:
    if not all(p.is_amount and p.finished and p.unit == series[0].unit for p in series):
        return None
    return _power_law([p.thickness for p in series if p.thickness], [p.change for p in series])[:2]


def _is_strong_adsorption(series: Sequence[Pace], exponent: float, error: float) -> bool:
    """Only a thin layer then responds, so the amplitude is the same for all thicknesses."""
    low, high = _ERF
    is_same = abs(exponent) <= _NEAR and exponent + Z_95 * error < 1
    return is_same and low < float(np.median([pace.ratio for pace in series])) < high


def _why_the_surface(paces: Sequence[Pace]) -> str:
    if all(p.chamber and _MUCH_FASTER * p.chamber.value < p.half_time.value for p in paces):
        return "the reference sensor is much faster"

    def level(pace: Pace) -> Measured | None:
        return Measured(pace.concentration) if pace.concentration else None

    if series := _largest([p for p in paces if p.finished], level, lambda p: p.temperature):
        levels = [size for pace in series if (size := level(pace))]
        exponent, error, _ = _power_law(levels, [pace.half_time for pace in series])
        if exponent < -max(_NEAR, _CLEARLY * error):
            return "the rate grows with the concentration"
    return ""
