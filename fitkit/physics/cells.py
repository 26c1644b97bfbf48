"""The finite volumes on which the stepper marches, as (members, cells, 3).

Each cell has its volume, the conductance of its outer face, and its weight in the signal.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fitkit.arrays import FloatArray
from fitkit.physics.transfer import Layer

_MESH = np.linspace(0, 1, 2 * 32 + 1) ** 1.6  # the faces and centres of 32 cells, in turn


def pore_cells(reach: FloatArray, barrier: Any, dimension: int, layer: Layer | None) -> FloatArray:
    """From the mouth to the depth `reach`, a column. The others are as in `transfer.py`."""
    faces, centres = reach * _MESH[::2], reach * _MESH[1::2]
    gaps = np.diff(centres, prepend=np.broadcast_to(-barrier, reach.shape))
    outer, inner = 1 - faces[:, :-1], 1 - faces[:, 1:]
    volumes = np.diff(faces) * sum(
        outer**k * inner ** (dimension - 1 - k) for k in range(dimension)
    )
    weights = volumes
    if layer:
        shares = _above(layer.bottom, reach) - _above(layer.top, reach)
        weights = volumes * shares / (layer.bottom - layer.top)
    return np.stack([volumes, dimension * outer ** (dimension - 1) / gaps, weights], axis=2)


def _above(depth: FloatArray, reach: FloatArray) -> FloatArray:
    """The share of each cell's content that lies above `depth`, with that of its mirror image."""
    shares = _content_spline()(np.minimum(np.minimum(depth, 2 - depth) / reach, 1)[:, 0])
    return np.where(depth > 1, 2 - shares, shares)


@cache
def _content_spline() -> CubicSpline:
    """A spline through the running sum allows for the slope within the cell that a depth cuts."""
    faces = _MESH[::2]
    return CubicSpline(faces, np.tri(len(faces), len(faces) - 1, -1))


def open_cell(members: int) -> FloatArray:
    """One cell with no volume, whose gas is therefore that of the medium."""
    return np.tile([[[0.0, 1.0, 1.0]]], (members, 1, 1))
