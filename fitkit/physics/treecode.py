"""The sum of the responses to many exposures, in time nearly linear in their number.

Long after an exposure its response is smooth, so it is evaluated only at the Chebyshev points of
blocks that are no longer than their distance from it. Those blocks are the nodes of one binary tree
in time, and all exposures share them: a treecode (Barnes and Hut, Nature 324, 446, 1986).
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from fitkit.arrays import FloatArray

_POINTS = chebyshev.chebpts1(8)  # They match a response to 1e-7.
_FROM_POINTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_HALVES = np.r_[_POINTS - 1, _POINTS + 1] / 2
_TO_HALVES = chebyshev.chebvander(_HALVES, len(_POINTS) - 1) @ _FROM_POINTS
_LEAVES_PER_EXPOSURE = 2
_AT_ONCE = 16  # columns that are written out together


class Tree:
    """Blocks over rising `times`. Its slots are the times, and then the points of every block."""

    def __init__(self, times: FloatArray, exposures: int) -> None:
        self.times, self._start = times, times[0]
        self._levels = int(np.ceil(np.log2(_LEAVES_PER_EXPOSURE * exposures)))
        self._counts = 2 ** np.arange(self._levels, -1, -1)
        self._leaf = (float(np.ptp(times)) or 1.0) / self._counts[0]
        self._place = (times - self._start) / self._leaf
        points = [
            (np.arange(count)[:, None] + (1 + _POINTS) / 2).ravel() * 2**level
            for level, count in enumerate(self._counts)
        ]
        self.slot_times = np.r_[times, self._start + self._leaf * np.concatenate(points)]
        self._firsts = len(times) + np.cumsum([0, *map(len, points)])
        self.to_times = _interpolation(self._place, self._counts[0])

    def slots(self, ons: FloatArray, offs: FloatArray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of an exposure and a slot at which its response is needed."""
        ends = np.minimum((offs - self._start) / self._leaf, self._counts[0])
        far = [
            np.clip(np.ceil(ends / 2**level) + 1, 0, count).astype(int)
            for level, count in enumerate(self._counts)
        ]
        near_end = np.searchsorted(np.minimum(self._place, self._counts[0] - 0.5), far[0])
        starts, stops = [np.searchsorted(self.times, ons)], [near_end]
        for first, own, parents in zip(self._firsts, far, far[1:], strict=False):
            starts.append(first + len(_POINTS) * own)
            stops.append(first + len(_POINTS) * 2 * parents)
        starts.append(self._firsts[-2] + len(_POINTS) * far[-1])
        stops.append(np.full(len(ons), self._firsts[-1]))
        runs, slots = ranges(np.concatenate(starts), np.concatenate(stops))
        return runs % len(ons), slots

    def spread(self, slots: FloatArray) -> FloatArray:
        """(times, columns), from the sums in the (slots, columns)."""
        count = len(self.times)
        return slots[:count] + self.to_times @ self.down(slots[count:])

    def gathered(self, columns: FloatArray) -> FloatArray:
        """The transpose of `spread`."""
        return np.vstack([columns, self.up(self.to_times.T @ columns)])

    def down(self, blocks: FloatArray) -> FloatArray:
        """The sums at the points of the leaves, from those in the slots of all blocks."""
        firsts = self._firsts - len(self.times)
        points = blocks[firsts[-2] :]
        for last, first in pairwise(firsts[-2::-1]):
            halves = _TO_HALVES @ points.reshape(-1, len(_POINTS), blocks.shape[1])
            points = blocks[first:last] + halves.reshape(last - first, -1)
        return points

    def up(self, leaves: FloatArray) -> FloatArray:
        """The transpose of `down`."""
        levels = [leaves]
        for _ in range(self._levels):
            whole = _TO_HALVES.T @ levels[-1].reshape(-1, len(_TO_HALVES), leaves.shape[1])
            levels.append(whole.reshape(-1, leaves.shape[1]))
        return np.vstack(levels)


class Columns:
    """A column for each exposure, as a matrix that is never written out."""

    def __init__(self, tree: Tree, in_slots: sparse.csr_array) -> None:
        self._tree, self._in_slots = tree, in_slots

    def times(self, gains: FloatArray) -> FloatArray:
        return self._tree.spread(self._in_slots @ gains)

    def transposed(self, curves: FloatArray) -> FloatArray:
        return self._in_slots.T @ self._tree.gathered(curves)

    def products(
        self, weighing: sparse.csr_array, others: sparse.csr_array
    ) -> tuple[FloatArray, FloatArray]:
        """The Gram matrix of `weighing` times the columns, and the rows of `others` times those.

        They are quadratic in the exposures, so the sums over the times are made beforehand.
        """
        tree, count = self._tree, len(self._tree.times)
        near, far = weighing @ self._in_slots[:count], self._in_slots[count:].tocsc()
        smooth = weighing @ tree.to_times
        mixed, of_leaves, of_others = smooth.T @ near, smooth.T @ smooth, others @ smooth
        gram, cross = (near.T @ near).toarray(), (others @ near).toarray()
        for start in range(0, len(gram), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            leaves = tree.down(far[:, part].toarray(order="C"))
            across = mixed.T @ leaves
            gram[:, part] += across + far.T @ tree.up(of_leaves @ leaves)
            gram[part] += across.T
            cross[:, part] += of_others @ leaves
        return gram, cross


def ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every whole number from each start to its stop, after the number of its range."""
    lengths = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(starts)), lengths)
    return owners, np.arange(len(owners)) + (starts + lengths - np.cumsum(lengths))[owners]


def _interpolation(places: FloatArray, count: int) -> sparse.csr_array:
    """From the points of `count` blocks of unit length to `places` among them."""
    block, size = np.minimum(places.astype(int), count - 1), len(_POINTS)
    weights = chebyshev.chebvander(2 * (places - block) - 1, size - 1) @ _FROM_POINTS
    columns = size * block[:, None] + np.arange(size)
    rows = size * np.arange(len(places) + 1)
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), (len(places), size * count))
