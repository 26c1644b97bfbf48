"""A small plot of a fit as SVG paths. Drawing it with matplotlib would take longer than the fit."""

from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.results.findings import RecordFit

WIDTH, _COLUMNS = 400, 130
_SIGNAL_BAND, _RESIDUAL_BAND = (104, 4), (138, 114)  # bottom and top, where y runs downward
_OUTLIER_MARGIN = 0.15  # of the range


@dataclass(frozen=True)
class Sketch:
    """Paths in a box of 400 by 142, and the times in s at its two ends."""

    data: str
    curve: str
    residuals: str
    start: float
    end: float


def sketch(record: RecordFit) -> Sketch:
    data, curve, used = record.data, record.curve, record.data.used()
    span = data.time[[0, -1]]
    x, offered = np.interp(data.time, span, (0, WIDTH)), data.offered()
    residuals = (data.signal - record.fitted)[used]
    reach = np.max(np.abs(residuals)) or 1.0
    drawn = np.r_[data.signal[used], curve.value]
    # Readings that were set aside show just beyond the others, and do not set the scale.
    margin = _OUTLIER_MARGIN * np.ptp(drawn)
    signal = data.signal[offered].clip(drawn.min() - margin, drawn.max() + margin)
    ends = min(signal.min(), drawn.min()), max(signal.max(), drawn.max())
    line = np.interp(curve.time, span, (0, WIDTH)), np.interp(curve.value, ends, _SIGNAL_BAND)
    return Sketch(
        _strokes(x[offered], np.interp(signal, ends, _SIGNAL_BAND)),
        _line(*line),
        _strokes(x[used], np.interp(residuals, (-reach, reach), _RESIDUAL_BAND)),
        *span.tolist(),
    )


def _strokes(x: FloatArray, y: FloatArray) -> str:
    """From the least to the greatest value of each column, so that no spike is lost."""
    _, starts = np.unique((x * (_COLUMNS / WIDTH)).astype(int), return_index=True)
    middle = np.add.reduceat(x, starts) / np.diff(starts, append=len(x))
    low, high = np.minimum.reduceat(y, starts).round(), np.maximum.reduceat(y, starts).round()
    strokes = np.c_[middle.round(), low, high - low].astype(int).tolist()
    return "".join(f"M{left} {top}v{length}" for left, top, length in strokes)


def _line(x: FloatArray, y: FloatArray) -> str:
    # A point for every few units of length along the line keeps a steep rise steep.
    length = np.cumsum(np.hypot(np.diff(x, prepend=x[0]), np.diff(y, prepend=y[0])))
    _, kept = np.unique(length // 4, return_index=True)
    points = np.c_[x, y][[*kept, -1]].tolist()
    return "M" + " ".join(f"{across:.1f} {down:.1f}" for across, down in points)
