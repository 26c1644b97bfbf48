"""The verdict on a fit, from the size of the systematic residuals.

A test for a pattern would reject every model on a quiet instrument. docs/validation.md has the
evidence for the thresholds.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from fitkit.arrays import FloatArray
from fitkit.spec.measurement import Measurement

Verdict = Literal["good", "approximate", "poor"]
VERDICTS: tuple[Verdict, ...] = ("good", "approximate", "poor")

GOOD_MISS, POOR_MISS = 0.005, 0.03  # of the response
GOOD_IN_NOISE, POOR_IN_NOISE = 0.75, 1.5  # times the noise
LEAST_EXPLAINED = 0.6  # R²
MOST_WANDER = 0.035  # of the response: the most baseline wander that counts as noise
# Scatter is what changes within this share of the record, or of the time between two switches.
_FAST, _FAST_IN_A_PHASE = 1 / 50, 1 / 15
_TRIMMED, _NEIGHBOURS = 0.01, 11  # the share of rows, furthest from the median of so many
_MOST_FILTERED = 7  # times the variance between neighbours, as for AR(1) noise with ρ = 0.8
_ROWS_AT_A_SWITCH, _FEWEST_QUIET_ROWS = 2, 8
# A random walk's variance grows with the length of the record, but a fit absorbs much of it.
_UNABSORBED = 0.5


@dataclass(frozen=True)
class Grade:
    """`miss` is the rms of the residuals' slow part and `scatter` that of the rest. `noise` is the
    scatter together with the sensor's own wander. All are shares of the response.
    """

    verdict: Verdict
    miss: float
    scatter: float
    noise: float
    r_squared: float


def grade(data: Measurement, residuals: FloatArray, response: float, has_drift: bool) -> Grade:
    """`residuals` are of the rows that were used, and `response` is the range of the curve."""
    used = data.used()
    time, signal = data.time[used], data.signal[used]
    weight = np.ones(len(time)) if data.error is None else data.error[used] ** -2.0
    response = min(response, float(np.ptp(signal))) or float(np.ptp(signal))
    switches = list(data.switches().values())
    lag = int(len(time) * min(_FAST, _FAST_IN_A_PHASE / max(len(switches), 1))) or 1
    # Outliers count neither as miss nor as noise. Errors at a switch do not count as scatter.
    departures = np.abs(residuals - ndimage.median_filter(residuals, _NEIGHBOURS, mode="mirror"))
    regular = departures <= np.quantile(departures, 1 - _TRIMMED, method="higher")
    total = float(np.average(residuals[regular] ** 2, weights=weight[regular]))
    near = np.searchsorted(time, switches)[:, None] + np.arange(-1, _ROWS_AT_A_SWITCH)
    if near.size < len(time) / 3:
        regular[np.clip(near, 0, len(time) - 1)] = False
    near_by, further = (
        _fast_variance(residuals[regular], weight[regular], rows) for rows in (1, lag)
    )
    scatter = min(further, _MOST_FILTERED * near_by)
    spread = np.average((signal - np.average(signal, weights=weight)) ** 2, weights=weight)

    quiet = data.blank
    if quiet is None and switches and data.exposures[0].on is not None:
        before = regular & (time < data.quiet_until())
        quiet = time[before], signal[before]
    wander = _wander(*quiet, np.ptp(time), has_drift) if quiet else 0.0
    miss = float(np.sqrt(max(total - scatter, 0)) / response)
    noise = float(np.sqrt(scatter / response**2 + min(wander / response**2, MOST_WANDER**2)))
    fast = float(np.sqrt(scatter) / response)
    r_squared = float(1 - np.average(residuals**2, weights=weight) / spread)
    verdict: Verdict = "approximate"
    if r_squared < LEAST_EXPLAINED or miss > max(POOR_MISS, POOR_IN_NOISE * noise):
        verdict = "poor"
    elif miss <= max(GOOD_MISS, GOOD_IN_NOISE * fast):
        verdict = "good"
    return Grade(verdict, miss, fast, noise, r_squared)


def worst(grades: list[Grade]) -> Grade:
    return max(grades, key=lambda each: (VERDICTS.index(each.verdict), each.miss))


def graded_statistics(grades: list[Grade]) -> dict[str, float]:
    """Those of the record that is fitted worst."""
    each = worst(grades)
    return {"r_squared": each.r_squared, "miss": each.miss, "noise": each.noise}


def _fast_variance(values: FloatArray, weight: FloatArray, lag: int) -> float:
    """The variance of what changes within `lag` rows, by second differences."""
    if len(values) <= 2 * lag:
        return 0.0
    bends = values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag]
    return float(np.average(bends**2, weights=weight[lag:-lag]) / 6)


def _wander(time: FloatArray, signal: FloatArray, span: float, has_drift: bool) -> float:
    """The slow variance that a quiet stretch leads one to expect in residuals over the `span`."""
    if len(np.unique(time)) < _FEWEST_QUIET_ROWS:
        return 0.0
    left = signal - np.polynomial.Polynomial.fit(time, signal, int(has_drift))(time)
    slow = float(np.mean(left**2)) - _fast_variance(left, np.ones(len(left)), 1)
    return max(slow, 0) * _UNABSORBED * span / float(np.ptp(time))
