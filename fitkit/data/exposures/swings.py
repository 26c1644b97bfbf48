"""A record as alternating rises and falls that stand clear of its noise."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import scatter

_SMALLEST = 0.04  # of the record's range; real baselines wander by a few per cent of it
_LEAST_STEPS = 2.5  # of the instrument's resolution, so that a flickering last digit is no swing


class Swing(NamedTuple):
    """One rise or fall. Times are in s."""

    switch: float  # when it leaves the previous course
    size: float  # negative for a fall
    half_time: float  # from the switch to half its size
    straight: bool  # from one turning point to the next it is nearly a line, as drift is
    mean_rate: float  # between those turning points


def find_swings(time: FloatArray, signal: FloatArray) -> list[Swing]:
    """The swings of a finite record of at least five points, whose times increase."""
    signal = signal - signal[0]
    if not (span := np.ptp(signal)):
        return []
    signal = signal / span
    smooth = _running_median(signal)
    turns, threshold = _significant_turns(signal, smooth)
    swings: list[Swing] = []
    for start, stop in pairwise(turns):
        sign = 1 if smooth[stop] > smooth[start] else -1
        part = slice(start, stop + 1)
        swing = _describe(
            time[part], sign * signal[part], sign * smooth[part], threshold, not swings
        )
        swings.append(swing._replace(size=sign * swing.size))
    return swings


def _running_median(signal: FloatArray) -> FloatArray:
    """Of five: it removes one or two stray samples and leaves an edge where it is."""
    # The first sample is kept, since a record may start as a fast response does.
    padded = np.r_[signal[0], signal[0], signal, signal[-2], signal[-3]]
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, 5))[:, 2].copy()


def _significant_turns(signal: FloatArray, smooth: FloatArray) -> tuple[list[int], float]:
    """The turning points, and the least swing that counts.

    Differences of neighbours understate correlated noise, so the threshold is raised until it also
    clears what isotonic regression of each swing leaves over. Noise alone never gets there.
    """
    count = len(signal)
    # The expected range of Gaussian noise, with a margin that is wider for a short record.
    reach = 2 * math.sqrt(2 * math.log(count)) + 1 + 20 / math.sqrt(count)
    steps = np.diff(smooth)
    moving = np.flatnonzero(steps)
    if not len(moving):
        return [], math.inf
    resolution = np.diff(np.unique(signal)).min()
    smallest = max(_SMALLEST * np.ptp(smooth), _LEAST_STEPS * resolution)
    threshold = max(smallest, 0.6 * reach * scatter(signal))
    turns = [0, *moving[1:][np.diff(steps[moving] > 0)].tolist(), count - 1]
    while turns := _zigzag(turns, smooth[turns].tolist(), threshold):
        squares = 0.0
        for index, (start, stop) in enumerate(pairwise(turns)):
            part = smooth[start if index else 0 : stop if stop != turns[-1] else count]
            left = part - isotonic_regression(part, increasing=smooth[stop] > smooth[start]).x
            squares += left @ left
        needed = reach * math.sqrt(squares / count)
        # A monotonic curve absorbs the noise on a slope, so small swings get a wider margin.
        needed = np.clip(0.25 * np.ptp(smooth), needed, 1.4 * needed)
        if needed <= threshold:
            return [0, *turns[1:]], threshold
        threshold = 1.1 * needed
    return [], threshold


def _zigzag(places: list[int], values: list[float], threshold: float) -> list[int]:
    """The alternating extremes among `places` that differ by more than `threshold`."""
    turns: list[int] = []
    low = high = direction = 0
    for index, value in enumerate(values):
        if value > values[high]:
            high = index
        elif value < values[low]:
            low = index
        if direction <= 0 and value - values[low] > threshold:
            turns.append(places[low])
            direction, high = 1, index
        elif direction >= 0 and values[high] - value > threshold:
            turns.append(places[high])
            direction, low = -1, index
    return [*turns, places[high if direction > 0 else low]] if turns else []


def _describe(
    time: FloatArray, raw: FloatArray, rise: FloatArray, threshold: float, first: bool
) -> Swing:
    """The swing that `rise` climbs, from its first sample to its last."""
    top = len(rise) - 1
    whole = rise[top] - rise[0]
    sag = _sag(time, rise, 0, top)
    knee = int(sag[: _crossing(rise, 0, 0.7)].argmax())
    if first and knee < (shoulder := int(sag[:top].argmin())):
        # A start-up transient may run the same way as the first response, and hide its knee.
        later = _sag(time, rise, shoulder, top)
        if later.max() > max(threshold, 0.1 * whole):
            knee = shoulder + int(later.argmax())
    for _ in range(3):  # A shorter chord is steeper, so noise and drift move its knee less.
        ahead = _crossing(rise, knee, 0.5)
        start = max(knee - max(ahead - knee, 2), 0)
        near = _sag(time, rise, start, ahead)[: _crossing(rise, knee, 0.25) - start]
        previous, knee = knee, start + int(near.argmax())
        if knee == previous:
            break
    # The median flattens a sharp turning point over three samples, so the raw ones decide.
    start = max(knee - 2, 0)
    near = _sag(time, rise, start, _crossing(rise, knee, 0.5))[: knee + 1 - start]
    knee = start + int((near + rise[start : knee + 1] - raw[start : knee + 1]).argmax())
    return Swing(
        switch=float(time[knee]),
        size=float(rise[top] - rise[knee]),
        half_time=float(time[_crossing(rise, knee, 0.5)] - time[knee]),
        straight=bool(np.abs(sag).max() < min(0.15 * whole + 0.4 * threshold, 0.4 * whole)),
        mean_rate=float(whole / (time[top] - time[0])),
    )


def _crossing(rise: FloatArray, start: int, share: float) -> int:
    """The first sample after `start` that has made `share` of the climb still to come."""
    level = rise[start] + share * (rise[-1] - rise[start])
    return start + 1 + int((rise[start + 1 :] >= level).argmax())


def _sag(time: FloatArray, rise: FloatArray, start: int, stop: int) -> FloatArray:
    """How far `rise` hangs below its chord from `start` to `stop`. The deepest is the knee."""
    part = slice(start, stop + 1)
    slope = (rise[stop] - rise[start]) / (time[stop] - time[start])
    return rise[start] + slope * (time[part] - time[start]) - rise[part]
