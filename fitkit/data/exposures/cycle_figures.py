"""The figures that sensor papers quote for each cycle, read off the data with no model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from fitkit.arrays import FloatArray
from fitkit.data.exposures.calibration import Calibration, fit_calibration
from fitkit.data.exposures.schedule import Exposure, check_order, sorted_record

DEFINITIONS = {
    "change": (
        "The signal at the off time minus that at the on time; each is the last sample up to that "
        "time or, if the noise exceeds 0.5 % of the change, the end of a straight line through "
        "the last fifth of the phase before it."
    ),
    "response": (
        "The change divided by the size of the signal at the on time, (S_off − S_on)/|S_on|, given "
        "only if S_on is more than ten times the noise away from zero."
    ),
    "response_time": (
        "The time from the on time until the signal has made 90 % of the change, interpolated on "
        "the closest monotonic curve."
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
        "The slope of response against concentration, through zero, over the lowest concentrations "
        "that are proportional; it uses the change where a response is missing."
    ),
    "detection_limit": (
        "Three times the noise divided by the sensitivity; below the lowest concentration measured "
        "it is an extrapolation."
    ),
    "linear": (
        "True if the response at every concentration lies within 5 %, or three standard errors, "
        "of one line through zero."
    ),
}

_NOISE_SAMPLES = 8
_NOISY = 0.005  # of the change; above it, a level is read from a line and not from one sample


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


def cycle_figures(
    time: ArrayLike, signal: ArrayLike, exposures: Sequence[Exposure]
) -> list[CycleFigures]:
    """One entry for each exposure. One that the record does not hold whole has no figures."""
    times, values = sorted_record(time, signal)
    check_order(exposures)
    # Each purge runs from an off time to the next on time; the record's ends close the outer two.
    starts = [-math.inf] + [math.inf if each.off is None else each.off for each in exposures]
    stops = [-math.inf if each.on is None else each.on for each in exposures] + [math.inf]
    usual_purge = min(np.subtract(stops[1:-1], starts[1:-1]), default=0.0)
    return [
        _measure(times, values, exposure, starts[index], stops[index + 1], usual_purge)
        for index, exposure in enumerate(exposures)
    ]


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
    return fit_calibration(concentrations, responses, noise, relative)


def _measure(
    time: FloatArray,
    signal: FloatArray,
    exposure: Exposure,
    previous_off: float,
    next_on: float,
    usual_purge: float,
) -> CycleFigures:
    on, off, concentration = exposure.on, exposure.off, exposure.concentration
    if on is None or off is None or not len(time) or on < time[0] or off > time[-1]:
        return CycleFigures(on, off, concentration)
    # The margin keeps a sample that rounding has put just after its switch.
    edges = np.array([previous_off, on, off, next_on]) + 1e-9 * (off - on)
    first, at_on, at_off, last = np.searchsorted(time, edges, side="right")
    if at_on == at_off:
        return CycleFigures(on, off, concentration)
    before, during, after = slice(first, at_on), slice(at_on, at_off), slice(at_off, last)
    noise = _noise(time[before], signal[before])
    noisy = noise is not None and noise > _NOISY * abs(signal[at_off - 1] - signal[at_on - 1])

    def level(phase: slice) -> float:
        count = (phase.stop - phase.start) // 5
        if not noisy or count < 3:
            return float(signal[phase.stop - 1])
        return float(_line(time[phase][-count:], signal[phase][-count:])[-1])

    start, peak, end = level(before), level(during), level(after)
    change, returned = peak - start, peak - end
    floor = 3 * (noise or 0.0)  # a time to 90 % of a change within the noise means nothing
    left = (end - start) * np.sign(change)
    ended_early = min(next_on, time[-1]) - off < 0.9 * usual_purge
    rose, fell = abs(change) > floor, returned * np.sign(change) > floor
    return CycleFigures(
        on,
        off,
        concentration,
        change=change,
        response=change / abs(start) if abs(start) > 10 * (noise or 0.0) else None,
        response_time=_time_to_90(time[during] - on, signal[during], start, peak) if rose else None,
        recovery_time=(
            _time_to_90(time[after] - off, signal[after], peak, end) if rose and fell else None
        ),
        signal_to_noise=abs(change) / noise if noise else None,
        recovery_cut_short=bool(left > max(floor, (0.01 if ended_early else 0.1) * abs(change))),
    )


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


def _time_to_90(elapsed: FloatArray, signal: FloatArray, start: float, end: float) -> float | None:
    """Read off the isotonic regression, as noise would bring a raw first crossing forward."""
    progress = np.r_[0.0, isotonic_regression((signal - start) / (end - start)).x]
    if not (past := int(np.argmax(progress >= 0.9))):
        return None
    around = slice(past - 1, past + 1)
    return float(np.interp(0.9, progress[around], np.r_[0.0, elapsed][around]))
