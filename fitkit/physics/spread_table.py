"""`transfer.spread` at fixed nodes, for any τ and width, as one matrix product.

The trapezoid rule may use any even grid of ln τ. On a fixed one, the single pores' transfer
functions are computed once, and only their Gaussian weights change.
"""

from typing import Any

import numpy as np

from fitkit.arrays import ComplexArray, FloatArray

_STEP = 1 / 8
_WIDTHS = 1.1 * _STEP, 5.0  # The grid resolves no narrower Gaussian to 1e-10.
_LAST_SCORE = 6.5
_MARGIN = 64  # steps by which the table grows beyond what is needed
_LARGEST_LOG = 200


class SpreadTable:
    """`transfer(z, width=None)` must be 1 at z = 0."""

    def __init__(self, transfer: Any, nodes: ComplexArray) -> None:
        self._transfer, self._nodes = transfer, nodes
        self._table = 0, np.zeros((0, 2 * len(nodes)))  # its first step, and its rows

    def __call__(self, tau: FloatArray, width: FloatArray) -> ComplexArray:
        """Both are columns."""
        centre = np.log(tau)
        fits = ((width >= _WIDTHS[0]) & (width <= _WIDTHS[1]) & (abs(centre) < _LARGEST_LOG))[:, 0]
        if fits.all():
            return self._tabulated(centre, width)
        gains = np.empty((len(tau), len(self._nodes)), dtype=complex)
        gains[~fits] = self._transfer(self._nodes * tau[~fits], width=width[~fits])
        if fits.any():
            gains[fits] = self._tabulated(centre[fits], width[fits])
        return gains

    def _tabulated(self, centre: FloatArray, width: FloatArray) -> ComplexArray:
        first = int((centre - _LAST_SCORE * width).min() // _STEP)
        stop = int((centre + _LAST_SCORE * width).max() // _STEP) + 2
        start, rows = self._table
        if first < start or stop > start + len(rows):
            known = (start, start + len(rows)) if len(rows) else ()
            steps = np.arange(min((first - _MARGIN, *known)), max((stop + _MARGIN, *known)))
            pores = self._transfer(np.exp(_STEP * steps)[:, None] * self._nodes)
            self._table = start, rows = int(steps[0]), pores.view(float)
        scores = (_STEP * np.arange(first, stop) - centre) / width
        # The floor keeps subnormal numbers, which are slow, out of the product.
        weights = np.exp(np.maximum(scores * scores * -0.5, -100))
        gains = weights @ rows[first - start : stop - start]
        return (gains / weights.sum(axis=1, keepdims=True)).view(complex)
