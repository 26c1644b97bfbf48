"""What a sensor reads with no analyte: the standard deviation of its change over some time.

That is the standard deviation of the blank, of which IUPAC takes three for the detection limit
(Long and Winefordner, Anal. Chem. 55, 712A, 1983). A steady drift is the blank's mean, not its
deviation.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.phases import means
from fitkit.data.exposures.scatter import resolution, scatter

Stretch = tuple[FloatArray, FloatArray]  # times and readings

_FEWEST_ROWS = 8
_LONGEST_LAG, _BLOCKS_PER_LAG = 1 / 3, 6  # of a stretch; and the means that stand for one lag


class Blank(NamedTuple):
    """`wander` is the part of the `deviation` that averaging would not remove."""

    deviation: float
    wander: float
    degrees: float

    @property
    def error(self) -> float:
        return self.deviation / math.sqrt(2 * self.degrees)


def blank_change(stretches: Iterable[Stretch], length: float) -> Blank | None:
    """The blank's change over the time `length`, pooled over the stretches that are long enough."""
    found = [
        _of_one(*each, length) for each in stretches if len(np.unique(each[0])) >= _FEWEST_ROWS
    ]
    if not any(each.deviation for each in found):
        return None
    deviations, wanders, degrees = np.transpose(found)
    pooled = (math.sqrt(np.average(each**2, weights=degrees)) for each in (deviations, wanders))
    return Blank(next(pooled), next(pooled), float(degrees.sum()))


def _of_one(time: FloatArray, signal: FloatArray, length: float) -> Blank:
    """Beyond a third of the stretch, the wander is taken to grow as a random walk does."""
    count, step = len(time), np.ptp(time) / (len(time) - 1)
    rows = np.clip(length / step, 1, _LONGEST_LAG * count)
    size = max(int(rows / _BLOCKS_PER_LAG), 1)
    lag, (times, levels) = round(rows / size), (means(each, size) for each in (time, signal))
    changes, spans = (each[lag:] - each[:-lag] for each in (levels, times))
    changes = changes - spans * changes.sum() / spans.sum()
    noise = max(scatter(signal), resolution(signal) / math.sqrt(12))
    # Taking out the drift, and averaging within blocks, each hide a known part of a random walk.
    seen = (1 - lag / len(levels)) * (1 - (1 - size**-2) / (3 * lag))
    slow = max(np.mean(changes**2) - 2 * noise**2 / size, 0) / seen
    wander, quick = slow * max(length / (lag * size * step), 1), 2 * noise**2
    if not (variance := wander + quick):
        return Blank(0.0, 0.0, 1.0)
    # Satterthwaite's degrees of freedom, for the sum of two variances.
    degrees = variance**2 / (wander**2 / (1.5 * (len(levels) / lag - 1)) + quick**2 / (count / 3))
    return Blank(math.sqrt(variance), math.sqrt(wander), degrees)
