"""First guesses for switch times that were not given."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.detection import find_exposures
from fitkit.data.exposures.schedule import Exposure, check_order
from fitkit.errors import InputError

_BINS = 240  # means of neighbouring rows that stand for the record
_EVEN_TIMES, _STEEP_TIMES, _PACES = 30, 8, 6  # switch times and time constants that are tried
# A trial cycle's `returned` and `gain`: above these it is plain, and below those it is no cycle.
_PLAIN_CYCLE, _NO_CYCLE = (0.3, 3), (0.1, 1.5)
_POSSIBLE_RETURN = 0.02  # worth a fit of its own
_MOST_DOUBTFUL = 3  # Correlated noise can pass for a small extra cycle or two, so the fits decide.
_FEWEST_TIMES = 5
_SAME_CYCLE = 0.1  # of the exposure: from so near, a fit finds its way


@dataclass(frozen=True)
class Sketch:
    """The best single step, and the best step with a return, in a stretch of a record.

    `returned` is the share of its swing that the second curve goes out and back, and `gain` the
    ratio of the two sums of squares.
    """

    step: float
    cycle: Exposure | None
    returned: float
    gain: float

    def exceeds(self, returned: float, gain: float) -> bool:
        return self.returned > returned and self.gain > gain


def guess_exposures(
    time: FloatArray,
    signal: FloatArray,
    ons: list[float],
    offs: list[float],
    phase: str,
    drift: bool,
    free_recovery: bool,
) -> list[list[Exposure]]:
    """The schedules worth trying, simplest first. At most one of `ons` and `offs` is given."""
    if len(ons) + len(offs) > 1:
        return [_complete(time, signal, ons, offs)]
    on, off = (times[0] if times else None for times in (ons, offs))
    if phase == "uptake" and on is not None:
        return [[Exposure(on, None)]]
    if phase == "recovery" and off is not None:
        return [[Exposure(None, off)]]
    seen = find_exposures(time, signal) if phase in ("auto", "cycle") else []
    seen = with_given(seen, on, off) if seen else []
    several = seen if len(seen) > 1 else []
    # A user who gives one time means the first exposure, so earlier ones may be the baseline's.
    doubtful = len(several) <= _MOST_DOUBTFUL or (on is not None and several[0].on != on)
    options = []
    if not several or (doubtful and phase == "auto"):
        options = _one_exposure(sketch(time, signal, on, off, drift), on, off, phase, free_recovery)
    return [*options, seen] if several or _is_another_cycle(seen, options) else options


def _is_another_cycle(seen: list[Exposure], options: list[list[Exposure]]) -> bool:
    """A sketch is misled by a baseline that settles, where the swings still show the switches."""
    if len(seen) != 1 or (on := seen[0].on) is None or (off := seen[0].off) is None:
        return False
    return not any(
        max(abs(each.on - on), abs(each.off - off)) < _SAME_CYCLE * (off - on)
        for (each,) in options
        if each.on is not None and each.off is not None
    )


def _one_exposure(
    found: Sketch, on: float | None, off: float | None, phase: str, free_recovery: bool
) -> list[list[Exposure]]:
    uptake = [Exposure(found.step if on is None else on, None)]
    recovery = [Exposure(None, found.step if off is None else off)]
    if phase in ("uptake", "recovery"):
        return [uptake if phase == "uptake" else recovery]
    if phase == "cycle" and not found.cycle:
        raise InputError(
            "The signal shows no uptake followed by a recovery. Drop --phase cycle.", option="phase"
        )
    if found.cycle and (phase == "cycle" or found.exceeds(*_PLAIN_CYCLE)):
        return [[found.cycle]]
    single = [recovery] if off is not None else [uptake]
    # Only a free recovery has a shape that tells it from an uptake of the opposite sign.
    if on is None and off is None and free_recovery:
        single.append(recovery)
    return single + ([[found.cycle]] if found.cycle and found.returned > _POSSIBLE_RETURN else [])


def _complete(
    time: FloatArray, signal: FloatArray, ons: list[float], offs: list[float]
) -> list[Exposure]:
    """Find the other end of each exposure, between one given time and the next."""
    edges = [*ons, np.inf] if ons else [-np.inf, *offs]
    exposures = []
    for start, stop in pairwise(edges):
        rows = (time >= start) & (time < stop)
        if len(np.unique(time[rows])) < _FEWEST_TIMES:
            raise InputError(
                f"There are too few points near {start if ons else stop:g} s to find the "
                "exposure's other end. Give both --on and --off.",
                option="off" if ons else "on",
            )
        found = sketch(time[rows], signal[rows], start if ons else None, None, drift=False)
        middle = float(np.mean(time[rows]))
        if not ons:
            exposures.append(Exposure(found.step, stop))
        elif stop == np.inf and not found.exceeds(*_NO_CYCLE):
            exposures.append(Exposure(start, None))
        else:
            exposures.append(found.cycle or Exposure(start, middle))
    return exposures


def with_given(found: list[Exposure], on: float | None, off: float | None) -> list[Exposure]:
    """Put a single given time in the place of the nearest one found; none if it does not fit in."""
    given, kind = (on, "on") if on is not None else (off, "off")
    if given is None:
        return found
    times = np.array([getattr(exposure, kind) for exposure in found], dtype=float)
    nearest = int(np.argmin(np.nan_to_num(np.abs(times - given), nan=np.inf)))
    try:
        found[nearest] = replace(found[nearest], **{kind: given})
        check_order(found)
    except InputError:
        return []
    return found


def sketch(
    time: FloatArray, signal: FloatArray, on: float | None, off: float | None, drift: bool
) -> Sketch:
    """Try generic diffusion-like steps at many times and paces; a given time is kept."""
    starts = np.unique(np.linspace(0, len(time), _BINS, endpoint=False).astype(int))
    counts = np.diff(starts, append=len(time))
    origin = time[0]
    t = np.add.reduceat(time - origin, starts) / counts
    y = np.add.reduceat(signal - signal[0], starts) / counts
    steep = np.argsort(-np.abs(np.diff(y)), kind="stable")[:_STEEP_TIMES]
    even = np.linspace(0, len(t) - 3, _EVEN_TIMES).astype(int)
    trials = np.unique(np.r_[0, t[even], t[steep], t[-1] * np.linspace(0, 0.9, 10)])
    paces = np.geomspace(max(2 * np.median(np.diff(t)), 1e-4 * t[-1]), 2 * t[-1], _PACES)
    flat = np.linalg.qr(np.vander(t, 2 if drift else 1, increasing=True)).Q
    y = y - flat @ (flat.T @ y)

    def steps(times: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        delays = np.maximum(t - times[:, None], 0)
        curves = np.sqrt(-np.expm1(-delays / paces[:, None, None])).reshape(-1, len(t))
        centred = curves - (curves @ flat) @ flat.T
        sizes = np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6
        return np.tile(times, _PACES), curves / sizes, centred / sizes, centred @ y / sizes[:, 0]

    free = steps(trials)
    on_times, rises, first, a = free if on is None else steps(np.array([on - origin]))
    off_times, falls, second, b = free if off is None else steps(np.array([off - origin]))
    alone_times, alone = (off_times, b) if on is None and off is not None else (on_times, a)
    step = origin + alone_times[np.argmax(alone**2)]

    overlap = first @ second.T
    up = (a[:, None] - overlap * b) / (1 + 1e-9 - overlap**2)
    down = b - overlap * up
    possible = (on_times[:, None] < off_times) & (up * down < 0)
    if not possible.any():
        return Sketch(step, None, 0, 1)
    explained = np.where(possible, up * a[:, None] + down * b, -1)
    i, j = np.unravel_index(np.argmax(explained), explained.shape)
    curve = (up[i, j] * rises[i] + down[i, j] * falls[j]) * np.sign(up[i, j])
    returned = (curve.max() - max(curve[0], curve[-1])) / (np.ptp(curve) or 1)
    floor = 1e-9 * (y @ y) + 1e-300
    gain = (y @ y - np.max(alone**2) + floor) / (max(y @ y - explained[i, j], 0) + floor)
    cycle = Exposure(
        origin + on_times[i] if on is None else on, origin + off_times[j] if off is None else off
    )
    return Sketch(step, cycle, float(returned), float(gain))
