"""A record as means over blocks of rows, which are short only where the signal bends.

The third differences of the means are wavelet coefficients. They give the noise at each scale
(Johnstone and Silverman, J. R. Stat. Soc. B 59, 319, 1997), and a block is split while they exceed
it. So the number of blocks follows the shape of the record, and not its sampling rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray

TOLERANCE = 0.001  # of the signal's range; finer detail is ignored even if the noise is smaller
_FEWEST_BLOCKS = 64
_SIGNIFICANT = 4  # standard deviations
_QUIET_SHARE, _QUIET_IN_SIGMAS = 0.4, 0.524  # a quantile of |noise| that the switches do not reach
_WALK = np.log(2) / 2  # the growth of a random walk in ln(noise), when the scale doubles
_MOST_GROWTH = 1.5  # of the noise when the scale doubles; a random walk has √2


@dataclass(frozen=True)
class Blocks:
    """`noise_by_scale[k]` is the noise of a mean over 2^k rows."""

    time: FloatArray
    value: FloatArray
    rows: np.ndarray
    noise_by_scale: FloatArray

    def noise(self, rows: FloatArray) -> FloatArray:
        """The noise of a mean over `rows` rows.

        Beyond the longest block, its growth is extrapolated.
        """
        known = np.log(self.noise_by_scale)
        scale, top = np.log2(np.maximum(rows, 1)), len(known) - 1
        growth = (known[-1] - known[max(top - 2, 0)]) / max(min(top, 2), 1)
        beyond = min(max(growth, 0), _WALK) * np.maximum(scale - top, 0)
        return np.exp(np.interp(scale, np.arange(top + 1.0), known) + beyond)


def in_blocks(time: FloatArray, signal: FloatArray, rounding: float) -> Blocks:
    """Times must rise strictly, and the signal's range be about 1.

    `rounding` is the noise floor.
    """
    count = len(time)
    sizes = 2 ** np.arange(max(int(np.log2(count / _FEWEST_BLOCKS)), 0) + 1)
    is_start, noises = np.zeros(count, bool), list[float]()
    split = np.zeros(count, bool)
    for size in sizes:
        starts = np.arange(0, count, size)
        bends = np.abs(_third_differences(_means(time, starts), _means(signal, starts)))
        noise = float(np.quantile(bends, _QUIET_SHARE)) / _QUIET_IN_SIGMAS
        noises.append(max(min([noise, *(_MOST_GROWTH * n for n in noises[-1:])]), rounding, 1e-9))
        sharp = bends > max(_SIGNIFICANT * noises[-1], TOLERANCE)
        split = split | (np.convolve(sharp, np.ones(4)) > 0)
        split = np.logical_or.reduceat(split, np.arange(0, len(split), 2))
        is_start[starts[split.repeat(2)[: len(starts)]]] = True
    is_start[:: sizes[-1]] = is_start[sizes] = True  # A record may begin with a quick change.
    starts = np.flatnonzero(is_start)
    rows = np.diff(starts, append=count)
    return Blocks(_means(time, starts), _means(signal, starts), rows, np.array(noises))


def _means(values: FloatArray, starts: np.ndarray) -> FloatArray:
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def _third_differences(time: FloatArray, values: FloatArray) -> FloatArray:
    """Divided differences, scaled so that white noise keeps its standard deviation."""
    t, y = ([each[k : len(each) - 3 + k] for k in range(4)] for each in (time, values))
    total, squares = np.zeros((2, len(t[0])))
    for k in range(4):  # One at a time, since this is the peak of memory on a long record.
        weight = 1 / math.prod(t[k] - t[m] for m in range(4) if m != k)
        total += weight * y[k]
        squares += weight**2
    return total / np.sqrt(squares)
