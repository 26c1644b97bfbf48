"""Dimensionless times and depths as users give them, checked."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.errors import InputError

# Outside these times the profiles no longer change, and a contour's nodes would overflow.
_EARLIEST, _LATEST = 1e-100, 1e100


def as_depths(x: ArrayLike) -> FloatArray:
    depths = _numbers(x, "x", "depths divided by the pore's length")
    if np.any((depths < 0) | (depths > 1)):
        raise InputError("x lies outside the pore. Give depths from 0 (the mouth) to 1 (the tip).")
    return depths


def times_and_depths(t: ArrayLike, x: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Both, broadcast to one shape."""
    times, depths = _numbers(t, "t", "times divided by τ"), as_depths(x)
    try:
        times, depths = np.broadcast_arrays(times, depths)
    except ValueError as cause:
        raise InputError(
            f"t has the shape {times.shape} and x {depths.shape}, which do not broadcast. "
            "For every time at every depth, pass t[:, None]."
        ) from cause
    return times, depths


def at_each_depth(history: Callable[[FloatArray, Any], FloatArray], t: ArrayLike, x: Any) -> Any:
    """`history(times, depth)` for all, with times before 0 as 0. The mean's depth is None."""
    times, depths = times_and_depths(t, 0 if x is None else x)
    times, values = (
        np.where(times > 0, np.clip(times, _EARLIEST, _LATEST), 0),
        np.empty(times.shape),
    )
    for depth in np.unique(depths):
        values[depths == depth] = history(times[depths == depth], None if x is None else depth)
    return values[()]


def _numbers(values: ArrayLike, name: str, meaning: str) -> FloatArray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name} is not numeric. Give {meaning}, with no unit.") from cause
    if np.isnan(array).any():
        raise InputError(f"{name} holds a missing value (NaN). Drop it, and give {meaning}.")
    return array
