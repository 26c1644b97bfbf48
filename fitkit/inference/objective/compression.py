"""A record reduced to about a hundred numbers a phase, with the same sum of squares.

Away from the switches every response is smooth. On a block of rows no longer than its distance
from the last switch, its interpolant through eight Chebyshev points matches it to 1e-7. A QR
factorisation then gives the block's sum of squares from the values at those nodes, however many
rows it has (sequential accumulation: Lawson and Hanson, Solving Least Squares Problems, 1974).
"""

import copy
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, sparse

from fitkit.arrays import FloatArray

RAW_ROWS = 12  # blocks this short, and this many rows beside a switch, are kept as they are
_NODES = chebyshev.chebpts2(8)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_DENSE_NODES = 300  # up to this many, a dense matrix is quicker than a sparse one


class Compressed:
    """Weighted data, with maps from a curve's values at `nodes` to equivalent residuals.

    `switches` says of each switch time whether it may move; None keeps every row. A block
    ends where its distance from the switch has grown by the factor `growth`.
    """

    def __init__(
        self,
        time: FloatArray,
        signal: FloatArray,
        weight: FloatArray,
        switches: Mapping[float, bool] | None,
        growth: float,
    ) -> None:
        self._time, self._signal, self._weight = time, signal, weight
        self._raw = switches is None
        self._edges = [0, len(time)] if switches is None else _block_edges(time, switches, growth)
        self.nodes = np.concatenate([self._block_nodes(*rows) for rows in pairwise(self._edges)])
        self._level = self._reduce(lambda rows: rows)
        self._matrices: dict[float, tuple[Any, FloatArray]] = {}
        self._stretch: tuple[FloatArray, FloatArray] | None = None

    def stretched(self, directions: FloatArray, factors: FloatArray) -> "Compressed":
        """A copy whose white residuals grow by `factors` along those orthonormal `directions`."""
        new = copy.copy(self)
        new._stretch = directions, factors - 1
        return new

    def whiten(self, columns: FloatArray, rho: Any = 0.0) -> tuple[FloatArray, FloatArray]:
        """`columns` (batch, p, nodes) and the data, made white for AR(1) noise.

        `rho` is one number, or one for each member of the batch. The sum of squared innovations
        is (1−ρ)² Σr² + ρ Σ(Δr)² + ρ(1−ρ)(r₁² + rₙ²), and each sum is reduced once.
        """
        if not (rho.any() if isinstance(rho, np.ndarray) else rho):
            matrix, data = self._level
            return self._stretched(_apply(matrix, columns)), self._stretched(data[None])
        matrix, data, term = self._correlated
        weights = _ar1_weights(rho)[:, term]
        return _apply(matrix, columns) * weights[:, None], data * weights

    def as_matrix(self, rho: float) -> tuple[Any, FloatArray]:
        """The sparse matrix by which `whiten` multiplies before any stretch, and the data."""
        if rho not in self._matrices:
            matrix, data = self._level
            if rho:
                matrix, data, term = self._correlated
                weights = _ar1_weights(rho)[0, term]
                matrix, data = sparse.diags_array(weights) @ matrix, weights * data
            self._matrices[rho] = sparse.csr_array(matrix), data
        return self._matrices[rho]

    def _stretched(self, rows: FloatArray) -> FloatArray:
        if not self._stretch:
            return rows
        directions, growth = self._stretch
        return rows + (rows @ directions.T * growth) @ directions

    @cached_property
    def _correlated(self) -> tuple[Any, FloatArray, Any]:
        slope = self._reduce(lambda rows: rows[1:] - rows[:-1])
        borders = [self._border_rows(index) for index in range(len(self._edges) - 1)]
        edge = _diagonal([rows[:, :-1] for rows in borders])
        edge_data = np.concatenate([rows[:, -1] for rows in borders])
        joins = (edge[2::2] - edge[1:-1:2], edge_data[2::2] - edge_data[1:-1:2])
        ends = (edge[[0, -1]], edge_data[[0, -1]])
        parts = [self._level, slope, joins, ends]
        matrix = sparse.vstack([sparse.csr_array(part[0]) for part in parts], format="csr")
        term = np.repeat([0, 1, 1, 2], [len(part[1]) for part in parts])
        data = np.concatenate([part[1] for part in parts])
        return matrix.toarray() if len(self.nodes) <= _DENSE_NODES else matrix, data, term

    def _reduce(self, operation: Callable[[Any], Any]) -> tuple[Any, FloatArray]:
        """The matrix and data that stand for `operation` on the residuals within each block."""
        matrices, data, rest = [], [], 0.0
        for start, stop in pairwise(self._edges):
            weighted = operation(self._weight[start:stop] * self._signal[start:stop])
            if self._raw:
                return operation(sparse.diags_array(self._weight, format="csr")), weighted
            matrix = operation(self._basis(start, stop, slice(start, stop)))
            if not self._is_raw(start, stop):
                triangle: Any = np.linalg.qr(np.column_stack([matrix, weighted]), mode="r")
                matrix, weighted = triangle[:-1, :-1], triangle[:-1, -1]
                rest += triangle[-1, -1] ** 2
            matrices.append(matrix)
            data.append(weighted)
        # One more row holds the scatter that no smooth curve can remove.
        matrices[-1] = np.vstack([matrices[-1], np.zeros(matrices[-1].shape[1])])
        data.append(np.sqrt([rest]))
        if len(self.nodes) <= _DENSE_NODES:
            return linalg.block_diag(*matrices), np.concatenate(data)
        return _diagonal(matrices), np.concatenate(data)

    def _border_rows(self, block: int) -> FloatArray:
        start, stop = self._edges[block : block + 2]
        rows = np.array([start, stop - 1])
        return np.column_stack(
            [self._basis(start, stop, rows), self._weight[rows] * self._signal[rows]]
        )

    def _basis(self, start: int, stop: int, rows: Any) -> FloatArray:
        """The weighted map from a block's nodes to some of its rows."""
        if self._is_raw(start, stop):
            chosen = np.arange(start, stop) if isinstance(rows, slice) else rows
            basis = (chosen[:, None] == np.arange(start, stop)).astype(float)
        else:
            first, last = self._time[start], self._time[stop - 1]
            place = 2 * (self._time[rows] - first) / (last - first or 1.0) - 1
            basis = chebyshev.chebvander(place, len(_NODES) - 1) @ _FROM_NODES
        return basis * self._weight[rows, None]

    def _block_nodes(self, start: int, stop: int) -> FloatArray:
        if self._is_raw(start, stop):
            return self._time[start:stop]
        return self._time[start] + (self._time[stop - 1] - self._time[start]) * (1 + _NODES) / 2

    def _is_raw(self, start: int, stop: int) -> bool:
        return self._raw or stop - start <= RAW_ROWS


_in_use: WeakValueDictionary[Any, Compressed] = WeakValueDictionary()


def compressed(
    time: FloatArray,
    signal: FloatArray,
    weight: FloatArray,
    switches: Mapping[float, bool] | None,
    growth: float,
) -> Compressed:
    """Cached, so that all models fitted to the same rows share one compression."""
    rows = tuple(hash(each.tobytes()) for each in (time, signal, weight))
    key = rows, switches and tuple(switches.items()), growth
    return _in_use.get(key) or _in_use.setdefault(
        key, Compressed(time, signal, weight, switches, growth)
    )


def _ar1_weights(rho: Any) -> FloatArray:
    rho = np.reshape(rho, (-1, 1))
    return np.hstack([1 - rho, np.sqrt(rho), np.sqrt(rho * (1 - rho))])


def _diagonal(blocks: list[FloatArray]) -> Any:
    return sparse.block_diag([sparse.coo_array(block) for block in blocks], format="csr")


def _apply(matrix: Any, columns: FloatArray) -> FloatArray:
    flat = columns.reshape(-1, columns.shape[-1])
    product = flat @ matrix.T if isinstance(matrix, np.ndarray) else (matrix @ flat.T).T
    return product.reshape(*columns.shape[:-1], matrix.shape[0])


def _block_edges(time: FloatArray, switches: Mapping[float, bool], growth: float) -> list[int]:
    edges = {0, len(time)}
    ordered = sorted(switches)
    rows = [0, *np.searchsorted(time, ordered, side="right").tolist(), len(time)]
    for switch, before, row, after in zip(ordered, rows, rows[1:], rows[2:], strict=False):
        edges.update(row + count for count in _growing(time[row:after] - switch, growth))
        if switches[switch]:
            edges.update(row - count for count in _growing(switch - time[before:row][::-1], growth))
    return sorted(edges)


def _growing(distances: FloatArray, growth: float) -> Iterator[int]:
    """Row counts at which the distance from a switch has grown by that factor."""
    count = 0
    while count < len(distances):
        yield count
        grown = int(np.searchsorted(distances, growth * distances[count], side="right"))
        count = max(grown, count + RAW_ROWS)
