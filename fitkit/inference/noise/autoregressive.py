"""The size and the correlation of the noise, from the residuals of a fit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitkit.arrays import FloatArray

FEWEST_FOR_TESTS = 15  # degrees of freedom below which residuals say nothing about the noise
_SIGNIFICANT = 5.4  # twice the log-likelihood ratio at a one-sided 1 %
_FEWEST_DEGREES = 4.0


@dataclass(frozen=True)
class Noise:
    """AR(1) noise of standard deviation `sigma`, known to `degrees` degrees of freedom.

    `kind` is `white`, `widened` or `ar1`, as in `RecordFit`.
    """

    kind: str
    sigma: float
    rho: float
    degrees: float

    @property
    def long_run(self) -> float:
        """The white noise that would blur a slow feature as much as this noise does."""
        return self.sigma * np.sqrt((1 + self.rho) / (1 - self.rho))


class Regression:
    """Residuals against `columns` (a row each), for any AR(1) correlation."""

    def __init__(self, residuals: FloatArray, columns: FloatArray) -> None:
        gram = columns @ columns.T
        sizes = np.sqrt(np.diag(gram)) + 1e-150
        strengths, directions = np.linalg.eigh(gram / np.outer(sizes, sizes))
        kept = strengths > 1e-11
        basis = (directions[:, kept] / np.sqrt(strengths[kept])).T / sizes
        rows = np.vstack([basis @ columns, residuals])
        self.rank, self.count = len(basis), len(residuals)
        self._level = rows @ rows.T
        self._ends = rows[:, [0, -1]] @ rows[:, [0, -1]].T
        slopes = np.diff(rows)
        self._slope = slopes @ slopes.T

    def squares(self, rho: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least sum of squared innovations, and the log-determinant of the regression."""
        r = np.reshape(rho, (-1, 1, 1))
        gram = (1 - r) ** 2 * self._level + r * self._slope + r * (1 - r) * self._ends
        design, cross = gram[:, :-1, :-1], gram[:, :-1, -1:]
        explained = np.sum(cross * np.linalg.solve(design, cross), axis=(1, 2))
        least = np.maximum(gram[:, -1, -1] - explained, 1e-14 * gram[:, -1, -1] + 1e-300)
        return least, np.linalg.slogdet(design)[1]

    def correlation(self) -> tuple[float, float]:
        """ρ by restricted maximum likelihood, and twice its log-likelihood ratio to ρ = 0.

        Plain likelihood underestimates ρ, because the fit absorbs the slowest part of the noise.
        """
        memory = np.linspace(0, np.log(max(self.count / 3, 1.5)), 40)
        rho = -np.expm1(-memory)
        squares, determinant = self.squares(rho)
        deviance = (self.count - self.rank) * np.log(squares) + determinant - np.log1p(-(rho**2))
        best = int(np.argmin(deviance))
        peak = memory[best]
        if 0 < best < len(memory) - 1:
            left, middle, right = deviance[best - 1 : best + 2]
            peak += memory[1] * (left - right) / (2 * (left - 2 * middle + right) + 1e-300)
        return float(-np.expm1(-peak)), float(deviance[0] - deviance[best])


def estimate_noise(
    residuals: FloatArray, jacobian: FloatArray, degrees: float, kind: str, floor: float
) -> Noise:
    """The noise under the `kind` asked for; `auto` allows for correlation only if it shows."""
    sigma = max(float(np.sqrt(residuals @ residuals / degrees)), floor)
    white = Noise("white", sigma, 0.0, degrees)
    if kind == "white" or sigma <= floor or (kind == "auto" and degrees < FEWEST_FOR_TESTS):
        return white
    regression = Regression(residuals, jacobian)
    rho, evidence = regression.correlation()
    if kind == "auto" and evidence < _SIGNIFICANT:
        return white
    innovations = regression.squares(np.array(rho))[0][0] / degrees
    marginal = float(np.sqrt(innovations / (1 - rho**2)))
    if kind == "ar1":
        return Noise("ar1", max(marginal, floor), rho, _degrees(degrees, rho))
    return Noise("widened", max(marginal, sigma), rho, _degrees(degrees, rho))


def widen_for_misfit(noise: Noise, residuals: FloatArray, degrees: float) -> Noise:
    """Allow for a slow pattern that hides under white scatter, where lag one does not show it."""
    length = max(len(residuals) // 10, 1)
    means = residuals[: len(residuals) // length * length].reshape(-1, length).mean(axis=1)
    inflation = length * np.mean(means**2) / noise.sigma**2
    rho = float((inflation - 1) / (inflation + 1))
    return Noise("widened", noise.sigma, rho, _degrees(degrees, rho)) if rho > noise.rho else noise


def student_factor(degrees: float) -> float:
    """How much wider a 95 % interval is for a noise level known to so many degrees of freedom."""
    return float(special.stdtrit(degrees, 0.975) / special.ndtri(0.975))


def _degrees(degrees: float, rho: float) -> float:
    """Satterthwaite's degrees of freedom for the long-run variance, whose ρ is estimated too."""
    return max(degrees / (1 + 2 * (1 + rho) / (1 - rho)), min(_FEWEST_DEGREES, degrees))
