"""The figures that sensor papers quote for each cycle, read off the data with no model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.data.exposures.calibration import Calibration, fit_calibration
from fitkit.data.exposures.phases import Phase, read_phase
from fitkit.data.exposures.scatter import scatter
from fitkit.data.exposures.schedule import Exposure, check_order, sorted_record
from fitkit.units import Measured

DEFINITIONS = {
    "change": (
        "The signal at the off time, or at the end of an uptake, minus that at the on time; each "
        "is the last sample up to that time or, if the scatter exceeds 0.2 % of the change, the "
        "end of a smooth curve through the phase before it."
    ),
    "response": (
        "The change divided by the size of the signal at the on time, (S_off − S_on)/|S_on|, given "
        "only if S_on is more than ten times the noise away from zero."
    ),
    "response_time": (
        "The time from the on time until the signal has made 90 % of the change, interpolated on "
        "the closest monotonic curve."
    ),
    "half_time": "The time from the on time until half of the change, interpolated likewise.",
    "half_time_diffusivity": (
        "0.1967 L² over the half-time, which holds for plain diffusion into a film of thickness L "
        "that has levelled off."
    ),
    "errors": (
        "Standard errors from the scatter, the sampling, any found switch time and the thickness. "
        "They do not hold a wander of the baseline, or differences between cycles."
    ),
    "recovery_time": (
        "The time from the off time until the signal has made 90 % of its return up to the next "
        "exposure or the end of the record, interpolated likewise."
    ),
    "signal_to_noise": (
        "The size of the change divided by the noise, which is the standard deviation about a "
        "straight line of the last fifth, and at least 8 samples, of the phase before the exposure."
    ),
    "recovery_cut_short": (
        "True if the signal came less than 90 % of the way back, or the record ended sooner than "
        "the other purges did with the signal not yet back; the recovery time is then too short."
    ),
    "sensitivity": (
        "The slope of the calibration curve at zero or, for a power law, at the lowest "
        "concentration; the curve is of the change where a response is missing."
    ),
    "detection_limit": (
        "The concentration at which that curve reaches three times the noise. Its interval spans "
        "all forms of curve that fit, since below the lowest concentration it is an extrapolation."
    ),
}

_NOISE_SAMPLES = 8
_NOISY = 0.002  # of a phase's change; above it, the phase is smoothed
_HALF_TIME = 0.1967  # D t½ / L² (Crank, The Mathematics of Diffusion, 1975)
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


def cycle_figures(
    time: ArrayLike,
    signal: ArrayLike,
    exposures: Sequence[Exposure],
    switch_errors: Sequence[tuple[float, float]] = (),
    thickness: Measured | None = None,
) -> list[CycleFigures]:
    """One entry for each exposure. One whose start the record does not hold has no figures."""
    times, values = sorted_record(time, signal)
    check_order(exposures)
    # Each purge runs from an off time to the next on time; the record's ends close the outer two.
    starts = [-math.inf] + [math.inf if each.off is None else each.off for each in exposures]
    stops = [-math.inf if each.on is None else each.on for each in exposures] + [math.inf]
    usual_purge = min(np.subtract(stops[1:-1], starts[1:-1]), default=0.0)
    found = (
        _measure(times, values, exposure, (starts[index], stops[index + 1]), usual_purge)
        for index, exposure in enumerate(exposures)
    )
    errors = switch_errors or [(0.0, 0.0)] * len(exposures)
    return [_completed(each, *own, thickness) for each, own in zip(found, errors, strict=True)]


def calibrate(figures: Sequence[CycleFigures]) -> Calibration | None:
    """Sensitivity and detection limit; None without two different concentrations above zero."""
    usable = [each for each in figures if (each.concentration or 0) > 0 and each.change is not None]
    if len({each.concentration for each in usable}) < 2:
        return None
    relative = all(each.response is not None for each in usable)
    concentrations = np.array([each.concentration for each in usable], float)
    responses = np.array([each.response if relative else each.change for each in usable], float)
    ratios = np.array([each.signal_to_noise for each in usable], float)
    known = ratios > 0
    noise = float(np.median(np.abs(responses[known]) / ratios[known])) if known.any() else None
    errors = np.array([each.errors.get("signal_to_noise", 0) for each in usable])
    # A median errs a quarter more than a mean.
    doubt = 1.25 * np.mean(errors[known] / ratios[known]) / known.sum() ** 0.5 if noise else 0
    return fit_calibration(
        concentrations, responses, Measured(noise or 0, (noise or 0) * doubt), relative
    )


def _measure(
    time: FloatArray,
    signal: FloatArray,
    exposure: Exposure,
    neighbours: tuple[float, float],
    usual_purge: float,
) -> CycleFigures:
    """The `neighbours` are the off time before it and the on time after it."""
    on, off, nothing = exposure.on, exposure.off, CycleFigures(*vars(exposure).values())
    if on is None or not len(time) or on < time[0] or (off is not None and off > time[-1]):
        return nothing
    until = float(time[-1]) if off is None else off
    # The margin keeps a sample that rounding has put just after its switch.
    edges = np.array([neighbours[0], on, until, neighbours[1]]) + 1e-9 * (until - on)
    first, at_on, at_off, last = np.searchsorted(time, edges, side="right")
    if at_on == at_off:
        return nothing
    before = slice(min(first, at_on - 1), at_on)
    noise = _noise(time[before], signal[before])
    quick = scatter(signal[first:last]) if last - first > 2 else 0.0
    sizes = np.abs(np.diff(signal[[at_on - 1, at_off - 1, last - 1]]))

    def phase(rows: slice, since: float, size: float) -> Phase:
        return read_phase(time[rows] - since, signal[rows], quick, quick > _NOISY * size)

    start = phase(before, time[before][0], sizes[0]).end
    uptake = phase(slice(at_on, at_off), on, sizes[0])
    change, sign = uptake.end[0] - start[0], np.sign(uptake.end[0] - start[0])
    found = {"change": (change, math.hypot(start[1], uptake.end[1]))}
    floor = 3 * (noise or quick)  # a time to 90 % of a change within the noise means nothing
    if abs(start[0]) > 10 * (noise or quick):
        error = math.hypot(uptake.end[1], start[1] * uptake.end[0] / start[0]) / abs(start[0])
        found["response"] = change / abs(start[0]), error
    if rose := abs(change) > floor:
        found["half_time"], found["response_time"] = (uptake.time_to(s, start) for s in (0.5, 0.9))
    if noise:
        degrees = max((at_on - before.start) // 5, _NOISE_SAMPLES) - 2
        found["signal_to_noise"] = abs(change) / noise, abs(change) / noise / math.sqrt(2 * degrees)
    cut_short = False
    if off is not None:
        end = uptake.end[0]
        if last > at_off:
            recovery = phase(slice(at_off, last), off, sizes[1])
            peak, end = phase(slice(at_on, at_off), on, sizes.min()).end, recovery.end[0]
            if rose and (peak[0] - end) * sign > floor:
                found["recovery_time"] = recovery.time_to(0.9, peak)
        ended_early = min(neighbours[1], time[-1]) - off < 0.9 * usual_purge
        cut_short = (end - start[0]) * sign > max(
            floor, (0.01 if ended_early else 0.1) * abs(change)
        )
    return replace(
        nothing,
        **{name: value for name, (value, _) in found.items()},  # type: ignore[arg-type]
        recovery_cut_short=bool(cut_short),
        levelled_off=not rose or found["response_time"][0] < _LEVELLED * (until - on),
        errors={name: error for name, (_, error) in found.items()},
    )


def _completed(
    cycle: CycleFigures, on_error: float, off_error: float, thickness: Measured | None
) -> CycleFigures:
    """With the errors of its switch times, and with the diffusivity."""
    shifts = {"half_time": on_error, "response_time": on_error, "recovery_time": off_error}
    errors = {name: math.hypot(own, shifts.get(name, 0)) for name, own in cycle.errors.items()}
    errors |= {name: error for name, error in (("on", on_error), ("off", off_error)) if error}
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
