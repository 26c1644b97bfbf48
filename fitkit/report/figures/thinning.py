"""Fewer points that draw the same line."""

import numpy as np

from fitkit.arrays import FloatArray


def bin_starts(x: FloatArray, bins: int) -> np.ndarray:
    """The first row in each of so many equal intervals of the sorted `x`, if it has any."""
    return np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], bins, endpoint=False)))


def extreme_rows(values: FloatArray, starts: np.ndarray) -> np.ndarray:
    """The rows of the least and the greatest value in each bin, and both ends: no spike is lost."""
    bins = zip(starts.tolist(), np.split(values, starts[1:]), strict=True)
    rows = [start + row for start, part in bins for row in (part.argmin(), part.argmax())]
    return np.unique([0, *rows, len(values) - 1])
