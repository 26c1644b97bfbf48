"""Sensitivity and detection limit from the responses to a series of concentrations."""

import math
from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray

_PROPORTIONAL = 0.05  # a response within this share of the line lies on it


@dataclass(frozen=True)
class Calibration:
    """A line through zero, in the schedule's unit of concentration.

    If the response is not `linear`, the line holds only over `concentrations`, the lowest ones.
    With one of them left it is a chord: the true slope at zero, and the limit, may differ widely.
    """

    sensitivity: float  # per unit of concentration: of the response if `relative`, else the change
    sensitivity_stderr: float | None
    detection_limit: float | None
    linear: bool
    concentrations: tuple[float, ...]
    relative: bool


def fit_calibration(
    concentrations: FloatArray, responses: FloatArray, noise: float | None, relative: bool
) -> Calibration:
    """Leave out the highest concentration until the rest are proportional."""
    levels = np.unique(concentrations)
    floor = math.sqrt(2) * (noise or 0.0)  # a response is the difference of two readings
    for count in range(len(levels), 0, -1):
        used = concentrations <= levels[count - 1]
        x, y = concentrations[used], responses[used]
        slope = float(x @ y / (x @ x))
        if all(_on_line(y[x == level], slope * level, floor) for level in levels[:count]):
            break
    misfit = math.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 1)) if len(x) > 1 else 0.0
    stderr = max(misfit, floor) / math.sqrt(x @ x)
    responds = abs(slope) > 3 * stderr
    return Calibration(
        sensitivity=slope,
        sensitivity_stderr=stderr if noise or len(x) > 1 else None,
        detection_limit=3 * noise / abs(slope) if noise and responds else None,
        linear=count == len(levels),
        concentrations=tuple(levels[:count].tolist()),
        relative=relative,
    )


def _on_line(repeats: FloatArray, expected: float, floor: float) -> bool:
    spread = max(floor, repeats.std(ddof=1)) if len(repeats) > 1 else floor
    allowed = max(_PROPORTIONAL * abs(expected), 3 * spread / math.sqrt(len(repeats)))
    return bool(abs(repeats.mean() - expected) <= allowed)
