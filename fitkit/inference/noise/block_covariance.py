"""How much correlated noise can mimic a given change of the curve."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.estimate import MODES, Noise
from fitkit.inference.noise.wander import slow_shapes
from fitkit.inference.objective.record import Record

_MOST_BLOCKS = 1200
_NEGLIGIBLE = 0.01  # of the scatter's long-run variance
_GRADED_BLOCKS, _EVEN_BLOCKS = 40, 60  # after each switch, and over the whole record


class BlockNoise:
    """A record's noise summed over blocks of rows, which are short near each switch.

    A smooth change d is taken as constant in a block, at `times`. Then dᵀΣd and dᵀd cost the
    same for a record of any length.
    """

    def __init__(self, record: Record, noise: Noise) -> None:
        count, rho = len(record.time), max(noise.rho, 1e-12)
        switches = np.searchsorted(record.time, list(record.switches.values()), side="right")
        graded = (
            np.geomspace(1, count, min(_GRADED_BLOCKS, _MOST_BLOCKS // max(len(switches), 1))) - 1
        )
        ends = np.r_[switches[1:], count][: len(switches), None]
        near = np.minimum(switches[:, None] + graded, ends)
        even = np.linspace(0, count, _EVEN_BLOCKS if len(switches) else _MOST_BLOCKS)
        edges = np.unique(np.r_[even, near.ravel()].astype(int))
        starts, self._lengths = edges[:-1], np.diff(edges)
        self.rows = starts + self._lengths // 2
        self.times = record.time[self.rows]
        self._weight = np.add.reduceat(record.weight, starts) / self._lengths
        tails = (1 - rho**self._lengths) / (1 - rho)
        gaps = np.maximum(starts - edges[1:, None] + 1, 0)
        upper = np.triu(np.outer(tails, tails) * np.exp(np.maximum(np.log(rho) * gaps, -100)), 1)
        own = (self._lengths * (1 + rho) - 2 * rho * tails) / (1 - rho)
        self._covariance = noise.sigma**2 * (upper + upper.T + np.diag(own))
        self._wander = self._wander_root(record, noise, starts)
        self.least = noise.sigma**2

    def _wander_root(self, record: Record, noise: Noise, starts: np.ndarray) -> FloatArray:
        """(blocks, shapes): the weighted sum of each random shape of the baseline in each block."""
        place = (record.time - record.time[0]) / np.ptp(record.time)
        middle, square = (np.add.reduceat(v, starts) / self._lengths for v in (place, place**2))
        width = np.sqrt(12 * np.maximum(square - middle**2, 0))
        modes = np.arange(1.0, min(len(place), MODES[-1]) + 1)
        variances = np.exp(np.interp(np.log(modes), np.log(MODES), np.log(noise.wander + 1e-300)))
        matters = variances > _NEGLIGIBLE * noise.long_run
        modes, variances = modes[matters], np.r_[noise.slope, variances[matters]]
        shapes = slow_shapes(middle, modes) * np.sinc(np.r_[0, modes][:, None] * width / 2)
        sums = self._lengths * self._weight / np.linalg.norm(record.weight)
        return (np.sqrt(variances)[:, None] * shapes * sums).T

    def variance(self, changes: FloatArray) -> FloatArray:
        """dᵀΣd / dᵀd for each row of `changes`; never below its value for white noise."""
        weighted = changes * self._weight
        total = np.sum(weighted @ self._covariance * weighted, axis=1)
        total += np.sum((weighted @ self._wander) ** 2, axis=1)
        return np.maximum(total / (self.squares(changes) + 1e-300), self.least)

    def squares(self, changes: FloatArray) -> FloatArray:
        return (changes * self._weight) ** 2 @ self._lengths

    def between(self, changes: FloatArray) -> FloatArray:
        """The covariance of the noise's projections on the rows of `changes`."""
        weighted = changes * self._weight
        slow = weighted @ self._wander
        return weighted @ self._covariance @ weighted.T + slow @ slow.T

    def gram(self, changes: FloatArray) -> FloatArray:
        weighted = changes * self._weight
        return weighted * self._lengths @ weighted.T
