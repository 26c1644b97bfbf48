"""The variance of correlated noise along a given change of the curve."""

from typing import Any

import numpy as np
from scipy import linalg

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import orthonormalising
from fitkit.inference.noise.estimate import MODES, Noise
from fitkit.inference.noise.wander import slow_shapes
from fitkit.inference.objective.record import Record

_MOST_BLOCKS, _MOST_GROUPS = 1200, 2400  # Neighbouring blocks are grouped for the wander.
_NEGLIGIBLE = 0.01  # of the scatter's long-run variance
_GRADED_BLOCKS, _EVEN_BLOCKS = 40, 60  # after each switch, and over the whole record
_FEW_SWITCHES, _RESOLVED_SWITCHES, _FEWEST_GRADED = 4, 250, 10


class BlockNoise:
    """A record's noise summed over blocks of rows, which are short near each switch.

    A smooth change d is taken as constant in a block, at `times`. Then dᵀΣd and dᵀd cost the
    same for a record of any length. Where it is `limited`, no variance is above `most`.
    """

    def __init__(self, record: Record, noise: Noise, most: float) -> None:
        count, rho = len(record.time), max(noise.rho, 1e-12)
        switches = np.searchsorted(record.time, list(record.switches.values()), side="right")
        graded = np.geomspace(1, count, _GRADED_BLOCKS) - 1
        if len(switches) > _FEW_SWITCHES:
            blocks = int(np.clip(_MOST_BLOCKS // len(switches), _FEWEST_GRADED, _GRADED_BLOCKS))
            lengths = np.diff(switches, append=count)[:, None] + 1
            graded = lengths ** np.linspace(0, 1, blocks) - 1
        ends = np.r_[switches[1:], count][: len(switches), None]
        near = np.minimum(switches[:, None] + graded, ends)
        even = np.linspace(0, count, _EVEN_BLOCKS if len(switches) else _MOST_BLOCKS)
        edges = np.unique(np.r_[even, near.ravel()].astype(int))
        starts, self._lengths = edges[:-1], np.diff(edges)
        self.rows = starts + self._lengths // 2
        self.times = record.time[self.rows]
        self._weight = np.add.reduceat(record.weight, starts) / self._lengths
        self._tails = noise.sigma * (1 - rho**self._lengths) / (1 - rho)
        own = self._lengths * (1 + rho) - 2 * rho * self._tails / noise.sigma
        self._rho, self._own = rho, noise.sigma**2 * own / (1 - rho)
        if len(switches) > _RESOLVED_SWITCHES:  # Noise faster than the last mode counts as white.
            self._own += noise.wander[-1] * self._lengths
        self._own += noise.lack_of_fit * self._lengths
        self._recursion = np.array([np.ones(len(starts)), -(rho**self._lengths)])
        self._groups = np.arange(0, len(starts), len(starts) // _MOST_GROUPS + 1)
        self._wander = _wander_root(record, noise, starts[self._groups])
        self.least = noise.sigma**2
        self.most = max(most, self.least)

    def variance(self, changes: FloatArray, limited: Any = True) -> FloatArray:
        """dᵀΣd / dᵀd for each row of `changes`; never below its value for white noise."""
        total = np.diag(self.between(changes, limited=False))
        most = np.where(limited, self.most, np.inf)
        return np.clip(total / (self.squares(changes) + 1e-300), self.least, most)

    def squares(self, changes: FloatArray) -> FloatArray:
        return (changes * self._weight) ** 2 @ self._lengths

    def between(self, changes: FloatArray, limited: bool = True) -> FloatArray:
        """The covariance of the noise's projections on the rows of `changes`."""
        weighted = changes * self._weight
        slow = np.add.reduceat(weighted * self._lengths, self._groups, axis=1) @ self._wander
        # The AR(1) contribution of all earlier blocks follows a linear recursion.
        ends = weighted * self._tails
        memory = linalg.solve_banded((1, 0), self._recursion, ends.T, check_finite=False)
        across = self._rho * ends[:, 1:] @ memory[:-1]
        whole = weighted * self._own @ weighted.T + across + across.T + slow @ slow.T
        if not limited:
            return whole
        basis = orthonormalising(gram := self.gram(changes))
        variances, axes = np.linalg.eigh(basis @ whole @ basis.T)
        along = gram @ basis.T @ axes
        return whole - along * np.maximum(variances - self.most, 0) @ along.T

    def gram(self, changes: FloatArray) -> FloatArray:
        weighted = changes * self._weight
        return weighted * self._lengths @ weighted.T


def _wander_root(record: Record, noise: Noise, starts: np.ndarray) -> FloatArray:
    """(blocks, shapes): the mean of each random shape of the baseline in each block."""
    place, lengths = (
        (record.time - record.time[0]) / np.ptp(record.time),
        np.diff(starts, append=len(record.time)),
    )
    middle, square = (np.add.reduceat(v, starts) / lengths for v in (place, place**2))
    width = np.sqrt(12 * np.maximum(square - middle**2, 0))
    modes = np.arange(1.0, min(len(place), MODES[-1]) + 1)
    variances = np.exp(np.interp(np.log(modes), np.log(MODES), np.log(noise.wander + 1e-300)))
    matters = variances > _NEGLIGIBLE * noise.long_run
    modes, variances = modes[matters], np.r_[noise.slope, variances[matters]]
    shapes = slow_shapes(middle, modes) * np.sinc(np.r_[0, modes][:, None] * width / 2)
    return (np.sqrt(variances)[:, None] * shapes).T / np.linalg.norm(record.weight)
