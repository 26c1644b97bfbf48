"""The finite volumes of the stepper, as (members, cells, 3).

Each cell has its volume, the conductance of its outer face, and its weight in the signal.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fitkit.arrays import FloatArray
from fitkit.physics.transfer import Layer

_GRADING = 1.6  # The cells are smallest at the mouth.


def pore_cells(
    count: int, reach: FloatArray, barrier: Any, dimension: int, layer: Layer | None
) -> FloatArray:
    """From the mouth to the depth `reach`, a column. The others are as in `transfer.py`."""
    faces, lengths = _mesh(count)
    cells = reach[:, :, None] * lengths
    volumes, gaps, weights = cells[:, :, 0], cells[:, :, 1], cells[:, :, 2]
    areas: Any = 1.0
    if barrier is not None:
        gaps[:, :1] += barrier
    if dimension > 1:
        outer, inner = 1 - reach * faces[:-1], 1 - reach * faces[1:]
        volumes *= sum(outer**k * inner ** (dimension - 1 - k) for k in range(dimension))
        weights[:], areas = volumes, dimension * outer ** (dimension - 1)
    if layer:
        shares = _above(count, layer.bottom, reach) - _above(count, layer.top, reach)
        weights *= shares / (layer.bottom - layer.top)
    np.divide(areas, gaps, out=gaps)
    return cells


@cache
def _mesh(count: int) -> tuple[FloatArray, FloatArray]:
    """The faces, and for each cell: its width, its centre's distance from the one before or from
    the mouth, and its width again."""
    points = np.linspace(0, 1, 2 * count + 1) ** _GRADING
    widths = np.diff(points[::2])
    return points[::2], np.column_stack([widths, np.diff(points[1::2], prepend=0), widths])


def _above(count: int, depth: FloatArray, reach: FloatArray) -> FloatArray:
    """The share of each cell's content that lies above `depth`, with that of its mirror image."""
    shares = _content_spline(count)(np.minimum(np.minimum(depth, 2 - depth) / reach, 1)[:, 0])
    return np.where(depth > 1, 2 - shares, shares)


@cache
def _content_spline(count: int) -> CubicSpline:
    """A spline through the running sum allows for the slope within the cell that a depth cuts."""
    faces = _mesh(count)[0]
    return CubicSpline(faces, np.tri(len(faces), len(faces) - 1, -1))


def open_cell(members: int) -> FloatArray:
    """One cell with no volume, whose gas is therefore that of the medium."""
    return np.tile([[[0.0, 1.0, 1.0]]], (members, 1, 1))
