"""Sensitivity and detection limit from the responses to a series of concentrations.

Each curve is a gain times a shape with at most one parameter. The whole 95 % region of the profile
likelihood is therefore found on a grid of that parameter.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Ends
from fitkit.units import Measured

Form = Literal["line", "power law", "Langmuir"]

# Above the noise, the error of a response is assumed to be this fraction of it.
_REPEATABILITY = 0.02
_DETECTABLE = 3  # times the standard deviation of a blank
_EXPONENTS = np.geomspace(0.02, 5, 1500)
_AFFINITIES = np.geomspace(1e-4, 1e4, 1500)  # K runs from 1e-4/(largest c) to 1e4/(smallest c)


@dataclass(frozen=True)
class Calibration:
    """A calibration curve through zero, in the unit of the `concentrations`.

    The curve is `gain` times c, c^`shape` or c/(1 + `shape` c). The sensitivity is its slope at
    zero. For a power law it is the slope at the lowest concentration. The open end of a 95 %
    interval is None.

    Files of the first release have no `gain`. Their line applies only over the `concentrations`.
    """

    sensitivity: float  # per unit of concentration: of the response if `relative`, else the change
    sensitivity_stderr: float | None
    detection_limit: float | None
    linear: bool
    concentrations: tuple[float, ...]
    relative: bool
    form: Form = "line"
    gain: float | None = None
    shape: float = 0.0
    sensitivity_interval: Ends | None = None
    detection_interval: Ends | None = None

    def curve(self, concentrations: FloatArray) -> FloatArray:
        gain = self.sensitivity if self.gain is None else self.gain
        return gain * _shape(self.form, np.array([self.shape]), concentrations)[0]


class _Profile(NamedTuple):
    """For each value of a form's parameter: the best gain, its weight and the sum of squares."""

    form: Form
    shapes: FloatArray
    gains: FloatArray
    weights: FloatArray
    squares: FloatArray

    def region(self, most: float) -> tuple[FloatArray, FloatArray]:
        """The shapes, and the two gains of each, at which the sum of squares is `most`."""
        inside = self.squares <= most
        reach = np.sqrt((most - self.squares[inside]) / self.weights[inside])
        return self.shapes[inside], self.gains[inside] + np.outer([-1, 1], reach)

    def saturates(self, most: float) -> bool:
        """Whether the response may be saturated at every concentration, so its slope is unknown."""
        return self.form != "line" and self.squares[-1 if self.form == "Langmuir" else 0] <= most


def fit_calibration(
    concentrations: FloatArray, responses: FloatArray, blank: Measured, relative: bool
) -> Calibration:
    """Fit a line, or a curve if that is significantly better. A curve needs three concentrations.

    `blank` is the standard deviation of the response of a blank.
    """
    noise = blank.value
    levels, level = np.unique(concentrations, return_inverse=True)
    typical = np.abs(np.bincount(level, responses) / np.bincount(level))[level]
    weights = 1 / (
        np.hypot(noise, _REPEATABILITY * typical) ** 2 + 1e-6 * typical.max() ** 2 + 1e-300
    )
    grids: dict[Form, FloatArray] = {"line": np.zeros(1)}
    if len(levels) > 2:
        stretch = np.geomspace(levels[-1], levels[0], len(_AFFINITIES))
        grids |= {"Langmuir": _AFFINITIES / stretch, "power law": _EXPONENTS}
    line, *curves = profiles = [
        _profile(form, shapes, concentrations, responses, weights) for form, shapes in grids.items()
    ]
    best = min(profiles, key=lambda each: each.squares.min())
    degrees = len(responses) - 1 - bool(curves)
    variance = max(best.squares.min() / degrees, noise**2 * weights.min(), 1e-12)
    student = float(special.stdtrit(degrees, 0.975))
    most = best.squares.min() + student**2 * variance
    chosen = line if line.squares[0] <= most else best
    row = int(chosen.squares.argmin())
    shape, gain = chosen.shapes[row], chosen.gains[row]

    # A power law's slope is defined differently, so it is not pooled with the others. The detection
    # limit lies below the data, where any of the forms may apply.
    alike = [p for p in profiles if (p.form == "power law") == (chosen.form == "power law")]
    slopes = np.concatenate([_slope(p.form, *p.region(most), levels[0]).ravel() for p in alike])
    slope = float(_slope(chosen.form, shape, gain, levels[0]))
    ends: list[float | None] = [float(slopes.min()), float(slopes.max())]
    responds = slopes.min() * slopes.max() > 0
    if any(p.form == "Langmuir" and p.saturates(most) for p in alike):
        ends[int(slope > 0)] = None
    limit, limit_ends = None, None
    if noise and responds:
        limit = _finite(_concentration_at(chosen.form, shape, gain, _DETECTABLE * noise))
        detectable = _DETECTABLE * noise * np.exp(1.96 * (blank.error or 0) / noise * np.r_[-1, 1])
        reached = [
            _concentration_at(p.form, *p.region(most), y) for p in profiles for y in detectable
        ]
        limits = np.concatenate(reached, axis=None)
        if chosen is not line:  # Below the data, the response could also fall in a straight line.
            limits = np.r_[
                limits, levels[0] * min(detectable[1] / (typical[level == 0][0] + 1e-300), 1)
            ]
        unbounded = any(p.saturates(most) for p in curves)
        limit_ends = None if unbounded else _finite(limits.min()), _finite(limits.max())
    return Calibration(
        sensitivity=slope,
        sensitivity_stderr=None if None in ends else float(np.ptp(slopes)) / (2 * student),
        detection_limit=limit,
        linear=chosen is line and (bool(curves) or variance <= 1),
        concentrations=tuple(levels.tolist()),
        relative=relative,
        form=chosen.form,
        gain=float(gain),
        shape=float(shape),
        sensitivity_interval=(ends[0], ends[1]),
        detection_interval=limit_ends,
    )


def _profile(
    form: Form, shapes: FloatArray, x: FloatArray, y: FloatArray, weights: FloatArray
) -> _Profile:
    curves = _shape(form, shapes, x)
    sizes = curves**2 @ weights
    gains = curves @ (weights * y) / sizes
    return _Profile(form, shapes, gains, sizes, (y - gains[:, None] * curves) ** 2 @ weights)


def _shape(form: Form, shapes: FloatArray, x: FloatArray) -> FloatArray:
    return x ** shapes[:, None] if form == "power law" else x / (1 + shapes[:, None] * x)


def _slope(form: Form, shapes: FloatArray, gains: FloatArray, lowest: float) -> FloatArray:
    return gains * shapes * lowest ** (shapes - 1) if form == "power law" else gains


def _concentration_at(
    form: Form, shapes: FloatArray, gains: FloatArray, response: float
) -> FloatArray:
    """The concentration at which the curve reaches that size; infinite if it never does."""
    with np.errstate(divide="ignore", over="ignore"):
        share = response / np.abs(gains)
        if form == "power law":
            return share ** (1 / shapes)
        return share / np.maximum(1 - shapes * share, 0)


def _finite(value: FloatArray) -> float | None:
    return float(value) if 0 < value < math.inf else None
