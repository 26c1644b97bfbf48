"""How much correlated noise can mimic a given change of the curve."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.record import Record

_MOST_BLOCKS = 1200
_GRADED_BLOCKS, _EVEN_BLOCKS = 40, 60  # after each switch, and over the whole record


class BlockNoise:
    """Unit AR(1) noise summed over blocks of rows, which are short near each switch.

    A smooth change d is taken as constant in a block, at `times`. Then dᵀΣd and dᵀd cost the
    same for a record of any length.
    """

    def __init__(self, record: Record, rho: float) -> None:
        count = len(record.time)
        switches = np.searchsorted(record.time, list(record.switches.values()), side="right")
        graded = (
            np.geomspace(1, count, min(_GRADED_BLOCKS, _MOST_BLOCKS // max(len(switches), 1))) - 1
        )
        ends = np.r_[switches[1:], count][: len(switches), None]
        near = np.minimum(switches[:, None] + graded, ends)
        even = np.linspace(0, count, _EVEN_BLOCKS if len(switches) else _MOST_BLOCKS)
        edges = np.unique(np.r_[even, near.ravel()].astype(int))
        starts, self._lengths = edges[:-1], np.diff(edges)
        self.times = record.time[starts + self._lengths // 2]
        self._weight = np.add.reduceat(record.weight, starts) / self._lengths
        tails = (1 - rho**self._lengths) / (1 - rho)
        gaps = np.maximum(starts - edges[1:, None] + 1, 0)
        upper = np.triu(np.outer(tails, tails) * np.exp(np.maximum(np.log(rho) * gaps, -100)), 1)
        own = (self._lengths * (1 + rho) - 2 * rho * tails) / (1 - rho)
        self._covariance = upper + upper.T + np.diag(own)

    def inflation(self, changes: FloatArray) -> FloatArray:
        """dᵀΣd / dᵀd for each row of `changes`; never below 1, the value for white noise."""
        weighted = changes * self._weight
        correlated = np.sum(weighted @ self._covariance * weighted, axis=1)
        return np.maximum(correlated / (self.squares(changes) + 1e-300), 1)

    def squares(self, changes: FloatArray) -> FloatArray:
        return (changes * self._weight) ** 2 @ self._lengths

    def between(self, changes: FloatArray) -> FloatArray:
        """The covariance of the noise's projections on the rows of `changes`."""
        weighted = changes * self._weight
        return weighted @ self._covariance @ weighted.T

    def gram(self, changes: FloatArray) -> FloatArray:
        weighted = changes * self._weight
        return weighted * self._lengths @ weighted.T
