"""The model-free noise of a record, and the deviance by which all fits are compared.

A rise in the sum of squares is divided by a variance: that of the noise along a typical response,
plus the lack-of-fit mean square of the curve (Draper and Smith, Applied Regression Analysis, 1998).
The lack of fit is the excess over the flexible curve's sum of squares that chance does not explain.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from fitkit.arrays import FloatArray
from fitkit.inference.noise.estimate import (
    FEWEST_FOR_TESTS,
    SIGNIFICANT,
    Noise,
    estimate_noise,
)
from fitkit.inference.noise.flexible import Phase, flexible_phases
from fitkit.inference.noise.wander import Stretch
from fitkit.inference.objective.record import noise_floor
from fitkit.spec.measurement import Measurement

MISFIT_DEGREES = 16  # A misfit is smooth, so it counts as so many independent readings.
_BY_CHANCE = 0.05
_MOST_PHASES = 9  # from which the noise is estimated


@dataclass(frozen=True)
class RecordNoise:
    """`squares` is the residual sum of squares of the flexible curve. A true model may exceed it by
    `chance` times the `variance` of the noise along a typical feature of a response.

    A record with too few rows to show its noise has no `noise`.
    """

    noise: Noise | None
    squares: float
    variance: float
    chance: float

    def lack_of_fit(self, squares: float) -> float:
        """The variance that a curve with this sum of squares adds to the noise."""
        return max(squares - self.squares - self.chance * self.variance, 0) / MISFIT_DEGREES

    def deviance(self, squares: float) -> float:
        """The deviance for the sum of squares S, up to a constant: the integral of dS/variance.

        The variance is at most S/`MISFIT_DEGREES`, so that wander cannot hide a clearly worse fit.
        Below the flexible curve's S, it falls with S, as in Akaike's n ln S.
        """
        knee = self.squares + self.chance * self.variance
        least = min(max(self.squares, MISFIT_DEGREES * self.variance), knee)
        if squares < least:
            return least / self.variance * float(np.log(squares / least + 1e-300))
        misfit = MISFIT_DEGREES * float(np.log1p(self.lack_of_fit(squares) / self.variance))
        return (min(squares, knee) - least) / self.variance + misfit


def with_noise(data: Measurement, kind: str) -> Measurement:
    return data if data.noise else replace(data, noise=_estimated(data, kind))


def _estimated(data: Measurement, kind: str) -> RecordNoise:
    phases, used = list(flexible_phases(data)), data.used()
    if not used.any():  # The fit raises the error for this.
        return RecordNoise(None, 1.0, 1.0, 0.0)
    floor, count = noise_floor(data), int(used.sum())
    terms, covered = sum(p.terms for p in phases), sum(len(p.rows) for p in phases)
    if covered - terms < FEWEST_FOR_TESTS or 2 * covered < count:
        weight = 1 if data.error is None else 1 / data.error[used]
        total = float(np.sum(((data.signal[used] - data.signal[used].mean()) * weight) ** 2))
        return RecordNoise(None, total, total / count, 0.0)
    mean_square = sum(float(p.residuals @ p.residuals) for p in phases) / (covered - terms)
    mean_square = max(mean_square, floor**2)
    first = _stretch(data, phases[:_MOST_PHASES])
    degrees = len(first.time) - sum(p.terms for p in phases[:_MOST_PHASES])
    noise = estimate_noise(first, degrees, kind, floor, blank_stretch(data, True))
    if len(phases) > _MOST_PHASES:
        growth = mean_square / max(float(first.residuals @ first.residuals) / degrees, floor**2)
        noise = noise.extended(np.ptp(data.time[used]) / np.ptp(first.time), growth)
    variance = mean_square if kind == "white" else max(noise.slow**2, mean_square)
    if phases[0].is_baseline:
        seen, whole = _slope_squares(data, phases[0])
        if noise.widens or seen > SIGNIFICANT * mean_square:
            noise = replace(noise, kind=noise.kind if noise.widens else "wander", slope=whole)
    # A row in no phase counts as one more term, since a model may err there by chance.
    chance = float(special.chdtri(terms + count - covered, _BY_CHANCE))
    if kind != "white":
        chance += float(noise.slope + noise.wander[0]) / variance
    return RecordNoise(noise, mean_square * (covered - terms), variance, chance)


def _stretch(data: Measurement, phases: list[Phase]) -> Stretch:
    rows = np.concatenate([phase.rows for phase in phases])
    weight = np.ones(len(rows)) if data.error is None else 1 / data.error[rows]

    def columns(places: np.ndarray) -> FloatArray:
        edges = rows[places].searchsorted([phase.rows[0] for phase in phases[1:]])
        parts = zip(phases, np.split(rows[places], edges), strict=True)
        return linalg.block_diag(*(phase.basis(at) for phase, at in parts)) * weight[places]

    residuals = np.concatenate([phase.residuals for phase in phases])
    quiet = len(phases[0].rows) * phases[0].is_baseline
    return Stretch(data.time[rows], weight, residuals, columns, True, quiet)


def _slope_squares(data: Measurement, baseline: Phase) -> list[float]:
    """The sum of squares of the baseline's slope: in its own rows, and if it went on to the end."""
    weight = np.ones(len(data.time)) if data.error is None else 1 / data.error
    rows = baseline.rows
    slope = np.linalg.lstsq(baseline.basis(rows).T, data.signal[rows])[0][-1] / np.ptp(
        data.time[rows]
    )
    return [
        float(np.sum((slope * (data.time[each] - data.time[each].mean()) * weight[each]) ** 2))
        for each in (rows, data.used())
    ]


def blank_stretch(data: Measurement, has_drift: bool) -> Stretch | None:
    if data.blank is None:
        return None
    time, signal = data.blank
    weight = np.full(len(time), 1 if data.error is None else 1 / np.median(data.error))
    columns = np.vander((time - time.mean()) / np.ptp(time), 1 + has_drift).T
    left = signal - np.linalg.lstsq(columns.T, signal)[0] @ columns
    return Stretch(time, weight, left * weight, lambda rows: columns[:, rows], has_drift)
