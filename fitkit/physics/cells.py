"""The finite volumes on which the stepper marches, as (members, cells, 3).

Each cell has its volume, the conductance of its outer face, and its weight in the signal.
"""

from typing import Any

import numpy as np

from fitkit.arrays import FloatArray

_MESH = np.linspace(0, 1, 2 * 32 + 1) ** 1.6  # the faces and centres of 32 cells, in turn


def pore_cells(reach: FloatArray, barrier: Any) -> FloatArray:
    """From the mouth to the depth `reach`. Both arguments have a row for each member."""
    faces, centres = reach * _MESH[::2], reach * _MESH[1::2]
    gaps = np.diff(centres, prepend=np.broadcast_to(-barrier, reach.shape))
    volumes = np.diff(faces)
    return np.stack([volumes, 1 / gaps, volumes], axis=2)


def open_cell(members: int) -> FloatArray:
    """One cell with no volume, whose gas is therefore that of the medium."""
    return np.tile([[[0.0, 1.0, 1.0]]], (members, 1, 1))
