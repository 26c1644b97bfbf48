"""The levels at which a measured pressure or humidity was held.

Draw a band around a value, and measure how long the column stays inside it. At a level, doubling
the band hardly lengthens that time. On a ramp it doubles the time, and at a peak it multiplies the
time by √2.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre
from scipy import ndimage

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import scatter

_SMOOTHING = 7  # rows of a running median, which keeps edges sharp
_FEWEST_ROWS, _FEWEST_AT_START = 8, 3  # of a level, and of the one before the first step
_BLOCKS, _SHORTEST_BLOCK, _QUIET_BLOCKS = 50, 16, 0.3  # in which the wander is measured
_BAND_IN_SIGMAS, _BAND_OF_RANGE = 5.0, 0.0015  # the band's least half-width
_WIDENINGS = (1, 2, 4)  # of the band, for levels that wander more than the others
_MIN_STAY_RATIO = 0.8  # the least ratio of the stay in a band to the stay in one twice as wide
_FRAGMENTS = 0.5  # the largest fraction of a stay that earlier holds may cover
_SEEDS = 1000
_BAND_IN_DIGITS, _COARSEST = 1.1, 0.1  # in display digits, unless a digit is this much of the range
_PAUSE = 0.15  # Stays that add up to less than this share of both neighbours' are part of a ramp.
_DEGREE, _ROWS_PER_DEGREE, _ONLY_NOISE = 6, 10, 1.5  # of a hold's trend; rms left, in sigmas


@dataclass(frozen=True)
class Hold:
    """The rows from `first` to `last`, inclusive, stay near `level`."""

    first: int
    last: int
    level: float


def find_holds(time: FloatArray, column: FloatArray) -> list[Hold]:
    """The holds in order of time. Neighbouring holds have different levels."""
    smooth = ndimage.median_filter(column, _SMOOTHING, mode="nearest")
    if len(column) < _SHORTEST_BLOCK or np.ptp(smooth) == 0:
        return []
    band = _band(column, smooth)
    holds: list[Hold] = []
    for widening in _WIDENINGS:
        holds = _with_more(holds, smooth, band * widening)
    holds = _without_pauses(_joined(sorted(holds, key=lambda hold: hold.first), band), time)
    return [_settled(hold, column, smooth, band) for hold in _joined(holds, band)]


def smoothed_holds(time: FloatArray, column: FloatArray, holds: list[Hold]) -> FloatArray:
    """The column, with each hold replaced by its trend if the rest is only noise.

    Noise in a regressor shrinks its coefficient (regression dilution). Here it would shrink the
    instant step.
    """
    steady = column.copy()
    for hold in holds:
        rows = slice(hold.first, hold.last + 1)
        root, values = np.sqrt(time[rows] - time[hold.first]), column[rows]
        if len(distinct := np.unique(root)) < _FEWEST_ROWS or np.ptp(values) == 0:
            continue
        trend = Legendre.fit(root, values, min(_DEGREE, len(distinct) // _ROWS_PER_DEGREE))(root)
        if np.std(values - trend) < _ONLY_NOISE * scatter(values):
            steady[rows] = trend
    return steady


def _band(column: FloatArray, smooth: FloatArray) -> float:
    """The half-width of a band that contains a level's wander, even if that is correlated."""
    length = max(len(smooth) // _BLOCKS, _SHORTEST_BLOCK)
    blocks = smooth[: len(smooth) // length * length].reshape(-1, length).T
    line = np.vander(np.arange(length), 2)
    wander = np.std(blocks - line @ np.linalg.lstsq(line, blocks)[0], axis=0)
    # A coarse display flickers by one digit, which no block of equal readings shows.
    moves = np.diff(column)
    returns = np.abs(moves[1:][(moves[1:] != 0) & (moves[1:] == -moves[:-1])])
    flicker = _BAND_IN_DIGITS * float(returns.min()) if len(returns) >= _FEWEST_ROWS else 0.0
    flicker = flicker if flicker < _COARSEST * np.ptp(smooth) else 0.0
    noise = _BAND_IN_SIGMAS * float(np.quantile(wander, _QUIET_BLOCKS))
    return max(noise, flicker, _BAND_OF_RANGE * float(np.ptp(smooth)))


def _stay(smooth: FloatArray, row: int, band: float) -> tuple[int, int]:
    """The first and last row of the run around `row` that keeps within `band` of it."""
    outside = np.r_[-1, np.flatnonzero(np.abs(smooth - smooth[row]) > band), len(smooth)]
    after = np.searchsorted(outside, row)
    return int(outside[after - 1]) + 1, int(outside[after]) - 1


def _with_more(holds: list[Hold], smooth: FloatArray, band: float) -> list[Hold]:
    """Add the holds found with this band, longest first, so that a ramp's end is never a level."""
    holds, taken = list(holds), np.zeros(len(smooth), bool)
    for hold in holds:
        taken[hold.first : hold.last + 1] = True
    seeds = [row for row in range(0, len(smooth), len(smooth) // _SEEDS + 1) if not taken[row]]
    stays = {row: _stay(smooth, row, band) for row in seeds}
    for row in sorted(seeds, key=lambda row: stays[row][0] - stays[row][1]):
        first, last = stays[row]
        count = last - first + 1
        if taken[row] or count < (_FEWEST_ROWS if first else _FEWEST_AT_START):
            continue
        # A narrower band may have caught fragments of a wandering level; the whole replaces them.
        met = [hold for hold in holds if hold.first <= last and hold.last >= first]
        if sum(hold.last - hold.first + 1 for hold in met) > _FRAGMENTS * count:
            continue
        wide_first, wide_last = _stay(smooth, row, 2 * band)
        if count >= _MIN_STAY_RATIO * (wide_last - wide_first + 1):
            holds = [hold for hold in holds if hold not in met]
            holds.append(Hold(first, last, float(np.median(smooth[first : last + 1]))))
            taken[first : last + 1] = True
    return holds


def _joined(holds: list[Hold], band: float) -> list[Hold]:
    """A disturbance that returns to the same level makes no step."""
    joined: list[Hold] = []
    for hold in holds:
        if joined and abs(hold.level - joined[-1].level) < 2 * band:
            hold = replace(hold, first=joined.pop().first)
        joined.append(hold)
    return joined


def _without_pauses(holds: list[Hold], time: FloatArray) -> list[Hold]:
    stays = np.array([time[hold.last] - time[hold.first] for hold in holds])
    is_level = np.ones(len(holds), bool)
    for index, stay in enumerate(stays):
        between = np.cumsum(stays[index + 1 : -1])
        brief = np.flatnonzero(between < _PAUSE * np.minimum(stay, stays[index + 2 :]))
        if brief.size:
            is_level[index + 1 : index + 2 + brief[-1]] = False
    return [hold for hold, kept in zip(holds, is_level, strict=True) if kept]


def _settled(hold: Hold, column: FloatArray, smooth: FloatArray, band: float) -> Hold:
    """Take the level from the hold's later half, and cut off the start of the next ramp."""
    middle = (hold.first + hold.last) // 2
    level = float(np.median(column[middle : hold.last + 1]))
    near = np.flatnonzero(np.abs(smooth[middle : hold.last + 1] - level) <= band / 2)
    at_end = hold.last == len(column) - 1
    return Hold(hold.first, hold.last if at_end or not near.size else middle + int(near[-1]), level)
