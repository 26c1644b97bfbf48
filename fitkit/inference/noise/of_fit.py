"""The noise behind a fit's intervals: that of its record, and its own lack of fit."""

from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.estimate import Noise, estimate_noise
from fitkit.inference.noise.of_record import RecordNoise, blank_stretch
from fitkit.inference.noise.wander import Stretch
from fitkit.inference.objective.record import Record
from fitkit.models.seam import Values

_ABSORBED = 4  # A misfit is slow, and so is larger along the fit's own directions than across them.
_FIRST_CYCLES = 30


def with_lack_of_fit(record: Record, squares: float) -> Noise | None:
    """None if the record has too few rows to show its noise."""
    own: RecordNoise = record.data.noise
    if not (noise := own.noise):
        return None
    lack, settings = _ABSORBED * own.lack_of_fit(squares), record.settings
    slope = 0.0 if settings.drift or settings.settling else noise.slope
    return replace(noise, kind="wander" if lack else noise.kind, slope=slope, lack_of_fit=lack)


def from_residuals(
    record: Record, residuals: FloatArray, columns: FloatArray, degrees: float, values: Values
) -> Noise:
    """The noise from a good fit's residuals. A flexible curve would absorb its slowest part."""
    rows, settings = len(residuals), record.settings
    if record.gains is not None:  # Local gains absorb slow noise, so the first cycles suffice.
        gains = _first_gains(record, values)
        rows = gains.shape[1]
        columns = np.vstack([columns[:, :rows], gains])
        degrees = max(rows - len(columns) + 1, 1)
    time, left = record.time[:rows], residuals[:rows]
    quiet = int(time.searchsorted(record.data.quiet_until() - record.origin))
    stretch = Stretch(
        time, record.weight[:rows], left, lambda at: columns[:, at], settings.drift, quiet
    )
    floor, blank = record.noise_floor, blank_stretch(record.data, settings.drift)
    growth = (np.mean(residuals**2) + floor**2) / (np.mean(left**2) + floor**2)
    noise = estimate_noise(stretch, degrees, settings.noise, floor, blank)
    return noise.extended(np.ptp(record.time) / np.ptp(time), growth)


def _first_gains(record: Record, values: Values) -> FloatArray:
    """The weighted columns of its first local gains, over the rows up to the next exposure."""
    count, later = len(record.data.exposures), record.data.exposures[_FIRST_CYCLES:]
    rows = np.searchsorted(record.time, later[0].on - record.origin) if later else None  # type: ignore[operator]
    columns = record.predicted.response.columns(values, record.time[:rows])
    return columns.times(np.eye(count, count - len(later))).T * record.weight[:rows]
