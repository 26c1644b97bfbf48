"""Instrument faults: spikes, pauses, bad first readings and sudden steps of the level."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import resolution

_NEAR = 5  # rows on each side that give the local trend
_SUDDEN = 8  # times the usual change from row to row
_LEAST_STEP, _MOST_STEPS = 0.04, 3  # of the range; more steps than that are noise or switches
_PAUSE_IN_STEPS, _PAUSE_SHARE = 20, 0.05  # of the sampling on both sides, and of the recorded time
_MOST_WILD, _WILD_SHARE = 20, 0.1  # rows, and of all rows
_WILD_SIZE, _WILD_IF_STEADY = 0.25, 2  # times the later range


class Step(NamedTuple):
    """The signal steps away from its trend by `size` between the rows `before` and `after`."""

    before: int
    after: int
    size: float


def _usual_change(signal: FloatArray, rows: int, weight: float = 1) -> FloatArray:
    """The local median change between rows, times `weight`. It is at least that of the noise."""
    changes = np.abs(np.diff(signal))
    local = ndimage.median_filter(changes, 2 * rows + 1, mode="mirror")
    return np.maximum(weight * local, max(1.3 * np.median(changes), resolution(signal) / 2))


def find_spikes(signal: FloatArray, least: FloatArray | float = 0.0) -> np.ndarray:
    """Hampel's identifier (Davies and Gather, JASA 88, 782, 1993): rows far from a running median.

    The scale is the change between nearby rows, so a sharp peak of a response is kept. A spike must
    also exceed the fraction `least` of the signal's range.
    """
    if len(signal) < 3 * _NEAR:
        return np.zeros(len(signal), bool)
    # The first rows are kept, because a record may begin with a fast response.
    smooth = ndimage.median_filter(np.r_[signal, signal[-2:-5:-1]], _NEAR + 2, mode="nearest")[:-3]
    usual = _usual_change(signal, _NEAR + 1, weight=0.5)
    around = np.maximum(np.r_[usual, 0], np.r_[0, usual])
    limit = np.maximum(_SUDDEN * around, least * np.ptp(smooth))
    far = np.abs(signal - smooth) > limit
    # Beside a step, one spike moves the median away from readings that agree with a neighbour.
    close = np.abs(np.diff(signal)) < limit[1:] / 2
    return far & ~np.r_[False, close & ~far[:-1]] & ~np.r_[close & ~far[1:], False]


def find_pauses(time: FloatArray, signal: FloatArray) -> list[Step]:
    """Where the recording stopped for a while. The times rise strictly."""
    steps = np.diff(time)
    pauses = []
    for row in np.flatnonzero(steps > _PAUSE_IN_STEPS * np.quantile(steps, 0.1)).tolist():
        sides = steps[max(row - _NEAR, 0) : row], steps[row + 1 : row + 1 + _NEAR]
        if steps[row] > _PAUSE_IN_STEPS * max(np.median(side) for side in sides if len(side)):
            pauses.append(row)
    recorded = steps.sum() - steps[pauses].sum()
    return [
        Step(row, row + 1, float(signal[row + 1] - signal[row]))
        for row in pauses
        if steps[row] > _PAUSE_SHARE * recorded
    ]


def bad_first_rows(signal: FloatArray) -> int:
    """The number of first readings that lie far from the rest and end in a sudden step."""
    most = min(_MOST_WILD, int(_WILD_SHARE * len(signal)))
    if not most:
        return 0
    later = np.ptp(signal[most:])
    if np.ptp(signal[: most + 2 * _NEAR]) <= _WILD_SIZE * later:
        return 0
    for first in range(most, 0, -1):
        settled = signal[first : first + 2 * _NEAR]
        departures = np.abs(signal[:first] - np.median(settled))
        far = departures.min() > _SUDDEN * np.ptp(settled) / 2
        # Several readings that agree are a short baseline, unless they are far beyond any response.
        steady = first > 2 and np.ptp(departures) < departures.min() / _SUDDEN
        if far and departures.max() > (_WILD_IF_STEADY if steady else _WILD_SIZE) * later:
            return first
    return 0


def find_steps(signal: FloatArray, first: int) -> list[Step]:
    """Changes that take one or two rows, with a quiet signal on both sides.

    A response that is faster than the sampling looks the same, so these are only possible faults.
    """
    signal = signal[first:]
    if len(signal) < 6 * _NEAR:
        return []
    changes = np.diff(signal)
    large = np.abs(changes) > _SUDDEN * _usual_change(signal, _NEAR)
    steps, far = [], np.clip(len(signal) // 50, _NEAR, 3 * _NEAR)
    for before, after in (
        np.flatnonzero(np.diff(np.r_[False, large, False])).reshape(-1, 2).tolist()
    ):
        earlier, later = signal[: before + 1][::-1][:far], signal[after : after + far]
        if after - before > 2 or min(len(earlier), len(later)) < 2:
            continue
        rows = np.r_[-np.arange(len(earlier)), after - before + np.arange(len(later))]
        columns, values = np.c_[rows > 0, np.vander(rows, 2)], np.r_[earlier, later]
        gains = np.linalg.lstsq(columns, values - values[0])[0]
        left = np.std(values - columns @ gains)
        if abs(gains[0]) > max(_LEAST_STEP * np.ptp(signal), 2 * _SUDDEN * left):
            steps.append(Step(first + before, first + after, float(gains[0])))
    return steps if len(steps) <= _MOST_STEPS else []
