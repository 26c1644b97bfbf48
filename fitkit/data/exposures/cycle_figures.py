"""The figures that sensor papers quote for each cycle, read off the data with no model."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.data.exposures.blanks import Blank, Stretch, blank_change
from fitkit.data.exposures.calibration import Calibration, fit_calibration
from fitkit.data.exposures.phases import Phase, read_phase
from fitkit.data.exposures.scatter import resolution, scatter
from fitkit.data.exposures.schedule import (
    Ends,
    Exposure,
    Moment,
    check_order,
    moments,
    sorted_record,
)
from fitkit.units import Measured

DEFINITIONS = {
    "change": (
        "The signal at the off time, or at the end of an uptake, minus the signal at the on time. "
        "Each is the last sample up to that time. If the scatter exceeds 0.2 % of the change, "
        "each is the end of a smooth curve through the phase before it."
    ),
    "response": (
        "The change divided by the size of the signal at the on time, (S_off − S_on)/|S_on|. It "
        "is not given for a signal that is a shift from zero."
    ),
    "response_time": (
        "The time from the on time until the signal has made 90 % of the change, interpolated on "
        "the closest monotonic curve."
    ),
    "half_time": "The time from the on time to half of the change, interpolated in the same way.",
    "half_time_diffusivity": (
        "0.1967 L² divided by the half-time. This is valid for plain diffusion into a film of "
        "thickness L, if the signal has levelled off."
    ),
    "errors": (
        "Standard errors from the scatter, the rounding, the sampling, the wander of the baseline, "
        "any found switch time and the thickness. They do not include differences between cycles."
    ),
    "recovery_time": (
        "The time from the off time until the signal has made 90 % of its return, interpolated in "
        "the same way. The return is measured up to the next exposure or the end of the record."
    ),
    "signal_to_noise": (
        "The size of the change divided by the noise. The noise is the standard deviation about a "
        "straight line in the last fifth (at least 8 samples) of the phase before the exposure."
    ),
    "recovery_cut_short": (
        "True if the signal came less than 90 % of the way back, or if the record ended early in "
        "the purge, before the signal was back. The recovery time is then too short."
    ),
    "sensitivity": (
        "The slope of the calibration curve at zero. For a power law, it is the slope at the "
        "lowest concentration. If a response is missing, the curve is fitted to the change."
    ),
    "detection_limit": (
        "The concentration at which the calibration curve reaches three standard deviations of a "
        "blank over the same exposure time (IUPAC). The blank is a run with no analyte, or else "
        "the baseline. Below the lowest concentration the limit is an extrapolation, so its "
        "interval spans all forms of curve that fit."
    ),
}

_NOISE_SAMPLES, _FEW = 8, 4
_NOISY = 0.002  # of a phase's change; above it, the phase is smoothed
_HALF_TIME = 0.1967  # D t½ / L² (Crank, The Mathematics of Diffusion, 1975)
# Units in which only a shift can double.
_SHIFT_UNITS = ("Hz", "nm", "pm", "µm", "RU", "°", "deg", "rad")
_LEVELLED = 0.6  # of an exposure, by which 90 % of its change must be made


@dataclass(frozen=True)
class CycleFigures:
    """See `DEFINITIONS`. Times are in s; a figure that the record cannot give is None."""

    on: float | None
    off: float | None
    concentration: float | None = None
    change: float | None = None
    response: float | None = None
    response_time: float | None = None
    recovery_time: float | None = None
    signal_to_noise: float | None = None
    recovery_cut_short: bool = False
    half_time: float | None = None
    half_time_diffusivity: float | None = None
    levelled_off: bool = True
    errors: dict[str, float] = field(default_factory=dict)  # by the figure's name
    blank_deviation: float | None = None  # of the change that a blank reads in the same time

    @classmethod
    def of(cls, exposure: Exposure) -> "CycleFigures":
        return cls(exposure.on, exposure.off, exposure.concentration)


@dataclass(frozen=True)
class _Record:
    """`rounding` is the smallest error of any level. `blank` takes the length of an exposure."""

    time: FloatArray
    signal: FloatArray
    pauses: Sequence[tuple[float, float]]
    rounding: float
    blank: Callable[[float], Blank | None]

    def up_to_a_pause(self, first: int, stop: int) -> slice:
        ends = self.time.searchsorted([end for _, end in self.pauses])
        return slice(first, min([stop, *ends[ends > first]]))

    def since_a_pause(self, first: int, stop: int) -> slice:
        ends = self.time.searchsorted([end for _, end in self.pauses])
        return slice(max([first, *ends[ends < stop]]), stop)


def cycle_figures(
    time: ArrayLike,
    signal: ArrayLike,
    exposures: Sequence[Exposure],
    thickness: Measured | None = None,
    *,
    pauses: Sequence[tuple[float, float]] = (),
    blank: Stretch | None = None,
    unit: str = "",
) -> list[CycleFigures]:
    """One entry for each exposure. An exposure that began before the record has no figures."""
    times, values = sorted_record(time, signal)
    check_order(exposures)
    # Each purge runs from an off time to the next on time; the record's ends close the outer two.
    starts = [-math.inf] + [math.inf if each.off is None else each.off for each in exposures]
    stops = [-math.inf if each.on is None else each.on for each in exposures] + [math.inf]
    usual_purge = min(np.subtract(stops[1:-1], starts[1:-1]), default=0.0)
    quiet = [blank] if blank else list(_without_analyte(times, values, exposures, pauses))
    rounding = resolution(values) / math.sqrt(12)
    record = _Record(times, values, pauses, rounding, cache(partial(blank_change, quiet)))
    cycles = [
        _measure(record, exposure, (starts[index], stops[index + 1]), usual_purge)
        for index, exposure in enumerate(exposures)
    ]
    if _is_zeroed(values, cycles, unit):
        cycles = [
            replace(c, response=None, errors={k: v for k, v in c.errors.items() if k != "response"})
            for c in cycles
        ]
    return [_with_switch_errors(*pair, thickness) for pair in zip(cycles, exposures, strict=True)]


def strongest(cycles: Sequence[CycleFigures]) -> list[CycleFigures]:
    """The cycles at the largest concentration."""
    top = max((each.concentration or 0 for each in cycles), default=0)
    return [each for each in cycles if (each.concentration or 0) == top]


def calibrate(
    figures: Sequence[CycleFigures], blanks: Sequence[Stretch] = ()
) -> Calibration | None:
    """Sensitivity and detection limit; None without two different concentrations above zero.

    The `blanks` are runs with no analyte. They take the place of each cycle's own baseline.
    """
    usable = [each for each in figures if (each.concentration or 0) > 0 and each.change is not None]
    if len({each.concentration for each in usable}) < 2:
        return None
    relative = all(each.response is not None for each in usable)
    concentrations = np.array([each.concentration for each in usable], float)
    responses = np.array([each.response if relative else each.change for each in usable], float)
    scaled = [
        (t, y / abs(np.median(y)) if relative else y)
        for t, y in blanks
        if np.median(y) or not relative
    ]
    lengths = [c.off - c.on for c in usable if c.on is not None and c.off is not None]
    if scaled and (blank := blank_change(scaled, np.median(lengths or [np.ptp(scaled[0][0])]))):
        deviation = Measured(blank.deviation, blank.error)
    else:
        known = [
            np.array(own) * abs(response / c.change)
            for c, response in zip(usable, responses, strict=True)
            if c.change and (own := _blank_deviation(c))
        ]
        deviation = Measured(*np.median(known or [[0, 0]], axis=0).tolist())
    return fit_calibration(concentrations, responses, deviation, relative)


def _blank_deviation(cycle: CycleFigures) -> tuple[float, float] | None:
    """The blank's deviation and its error. With too short a baseline, assume white noise."""
    if cycle.blank_deviation:
        return cycle.blank_deviation, cycle.errors.get("blank_deviation", 0)
    if not (cycle.change and (ratio := cycle.signal_to_noise)):
        return None
    deviation = math.sqrt(2) * abs(cycle.change) / ratio
    return deviation, deviation * cycle.errors.get("signal_to_noise", 0) / ratio


def _without_analyte(
    time: FloatArray,
    signal: FloatArray,
    exposures: Sequence[Exposure],
    pauses: Sequence[tuple[float, float]],
) -> Iterator[Stretch]:
    """The baseline before the first exposure, and any exposure at the concentration 0."""
    if exposures and (on := exposures[0].on) is not None:
        until = min(on, (exposures[0].on_range or (on,))[0] or on)
        since = max([-math.inf, *(end for _, end in pauses if end < until)])
        yield time[(rows := (time >= since) & (time <= until))], signal[rows]
    for each in exposures:
        if each.concentration == 0 and each.on is not None and each.off is not None:
            yield time[(rows := (time >= each.on) & (time <= each.off))], signal[rows]


def _is_zeroed(signal: FloatArray, cycles: list[CycleFigures], unit: str) -> bool:
    """Whether the signal is a shift: it touches zero, or doubles in a unit that cannot double."""
    if any(c.change is not None and c.response is None for c in cycles):
        return True
    doubles = any(abs(c.response or 0) > 1 for c in cycles)
    is_shift = unit == "%" or (doubles and unit.endswith(_SHIFT_UNITS))
    return is_shift or bool(
        len(signal) and signal.min() <= 0 <= signal.max() and (doubles or not signal[0])
    )


def _measure(
    record: _Record, exposure: Exposure, neighbours: tuple[float, float], usual_purge: float
) -> CycleFigures:
    """The `neighbours` are the off time before it and the on time after it."""
    time, signal = record.time, record.signal
    on, off, nothing = exposure.on, exposure.off, CycleFigures.of(exposure)
    if on is None or not len(time) or on < time[0] or (off is not None and off > time[-1]):
        return nothing
    until = float(time[-1]) if off is None else off
    # The margin keeps a sample that rounding has put just after its switch.
    edges = np.array([neighbours[0], on, until, neighbours[1]]) + 1e-9 * (until - on)
    first, at_on, at_off, last = np.searchsorted(time, edges, side="right")
    if at_on == at_off:
        return nothing
    way = np.sign(signal[at_off - 1] - signal[at_on - 1])
    for switch in moments([exposure]):
        if switch.is_on:
            at_on = _last_before(time, signal, -way, switch, slice(first, at_off - 1)) or at_on
        else:
            at_off = _last_before(time, signal, way, switch, slice(at_on, last)) or at_off
    before = record.since_a_pause(min(first, at_on - 1), at_on)
    during, after = record.up_to_a_pause(at_on, at_off), record.up_to_a_pause(at_off, last)
    length = until - on if during.stop == at_off else float(time[during.stop - 1] - on)
    noise = _noise(time[before], signal[before])
    quick = scatter(signal[first:last]) if last - first > 2 else 0.0
    sizes = np.abs(signal[[during.stop - 1, after.stop - 1]] - signal[[at_on - 1, at_off - 1]])

    def phase(rows: slice, since: float, size: float) -> Phase:
        read = read_phase((time[rows] - since).clip(0), signal[rows], quick, quick > _NOISY * size)
        return replace(read, errors=np.hypot(read.errors, record.rounding))

    def wander(duration: float) -> float:
        return blank.wander if (blank := record.blank(float(f"{duration:.2g}"))) else 0.0

    def is_timed(switch: float, ends: Ends | None) -> bool:
        """A response time is not measured from a switch that was found inside a pause."""
        return not ends or not any(start < switch < stop for start, stop in record.pauses)

    start = phase(before, time[before][0], sizes[0]).end
    uptake = phase(during, on, sizes[0])
    end = uptake.end[0], math.hypot(uptake.end[1], wander(length))
    change, sign = end[0] - start[0], np.sign(end[0] - start[0])
    found = {"change": (change, math.hypot(start[1], end[1]))}
    floor = 3 * (noise or quick)  # a time to 90 % of a change within the noise means nothing
    if abs(start[0]) > 10 * (noise or quick):
        error = math.hypot(end[1], start[1] * end[0] / start[0]) / abs(start[0])
        found["response"] = change / abs(start[0]), error
    levelled = True
    if rose := abs(change) > floor:
        half, most = (uptake.time_to(share, start, wander(length)) for share in (0.5, 0.9))
        levelled = most[0] < _LEVELLED * length
        found |= (
            {"half_time": half, "response_time": most} if is_timed(on, exposure.on_range) else {}
        )
    if noise:
        degrees = max((at_on - before.start) // 5, _NOISE_SAMPLES) - 2
        found["signal_to_noise"] = abs(change) / noise, abs(change) / noise / math.sqrt(2 * degrees)
    if blank := record.blank(float(f"{length:.2g}")):
        found["blank_deviation"] = blank.deviation, blank.error
    cut_short = False
    if off is not None:
        left = change
        if last > at_off:
            recovery = phase(after, off, sizes[1])
            peak = phase(record.since_a_pause(at_on, at_off), on, sizes.min()).end
            left = (
                change - (peak[0] - recovery.end[0])
                if during.stop < at_off
                else recovery.end[0] - start[0]
            )
            if (
                rose
                and (peak[0] - recovery.end[0]) * sign > floor
                and is_timed(off, exposure.off_range)
            ):
                found["recovery_time"] = recovery.time_to(0.9, peak, wander(recovery.elapsed[-1]))
        ended_early = min(neighbours[1], time[-1]) - off < 0.9 * usual_purge
        cut_short = left * sign > max(floor, (0.01 if ended_early else 0.1) * abs(change))
    return replace(
        nothing,
        **{name: float(value) for name, (value, _) in found.items()},  # type: ignore[arg-type]
        recovery_cut_short=bool(cut_short),
        levelled_off=bool(levelled),
        errors={name: float(error) for name, (_, error) in found.items()},
    )


def _last_before(
    time: FloatArray, signal: FloatArray, way: float, switch: Moment, rows: slice
) -> int | None:
    """The row after the peak, if a found switch time is uncertain by a few samples."""
    low, high = time.searchsorted(switch.time + 2 * switch.error * np.array([-1, 1]), side="right")
    low, high = max(low - 1, rows.start), min(high, rows.stop)
    return (
        low + int(np.argmax(way * signal[low:high])) + 1
        if switch.error and 0 < high - low <= _FEW
        else None
    )


def _with_switch_errors(
    cycle: CycleFigures, exposure: Exposure, thickness: Measured | None
) -> CycleFigures:
    """Add the errors of the switch times, and the half-time diffusivity."""
    own = {"on" if each.is_on else "off": each.error for each in moments([exposure]) if each.error}
    switch = {"half_time": "on", "response_time": "on", "recovery_time": "off"}
    errors = {
        n: math.hypot(e, own.get(switch.get(n, ""), 0)) for n, e in cycle.errors.items()
    } | own
    diffusivity = None
    if thickness and cycle.half_time:
        diffusivity = _HALF_TIME * thickness.value**2 / cycle.half_time
        shares = errors["half_time"] / cycle.half_time, 2 * (thickness.error or 0) / thickness.value
        errors["half_time_diffusivity"] = diffusivity * math.hypot(*shares)
    return replace(cycle, half_time_diffusivity=diffusivity, errors=errors)


def _noise(time: FloatArray, signal: FloatArray) -> float | None:
    if len(time) < _NOISE_SAMPLES:
        return None
    count = max(len(time) // 5, _NOISE_SAMPLES)
    left = signal[-count:] - _line(time[-count:], signal[-count:])
    noise = math.sqrt(left @ left / (count - 2))
    # Rounding in an exactly flat baseline is not a measurement of the noise.
    return noise if noise > 1e-14 * np.abs(signal[-count:]).max() else None


def _line(time: FloatArray, signal: FloatArray) -> FloatArray:
    centred, mean = time - time.mean(), signal.mean()
    return mean + centred * (centred @ (signal - mean)) / (centred @ centred or 1.0)
