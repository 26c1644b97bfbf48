"""The size and the correlation of first-order autoregressive noise, from a fit's residuals.

The correlation is estimated by restricted maximum likelihood (REML; Patterson and Thompson,
Biometrika 58, 545, 1971), with Satterthwaite's degrees of freedom (Biometrics Bull. 2, 110, 1946).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fitkit.arrays import FloatArray
from fitkit.results.findings import NoiseKind

FEWEST_FOR_TESTS = 15  # degrees of freedom below which residuals say nothing about the noise
_SIGNIFICANT = 5.4  # twice the log-likelihood ratio at a one-sided 1 %
_FEWEST_DEGREES = 4.0  # Student's factor soars below this
_NULL = 1e-11  # an eigenvalue of the columns' correlation matrix below which it is rounding
_GRID, _LONGEST_MEMORY = 40, 1 / 3  # values of ρ that are tried, up to 1/(1 − ρ) of so many rows
_BATCHES = 10  # for the long-run variance by batch means


@dataclass(frozen=True)
class Noise:
    """AR(1) noise of standard deviation `sigma`, known to `degrees` degrees of freedom."""

    kind: NoiseKind
    sigma: float
    rho: float
    degrees: float
    tested: bool = True  # for correlation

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
        kept = strengths > _NULL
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
        """ρ by REML, and twice its log-likelihood ratio to ρ = 0.

        Plain likelihood underestimates ρ, because the fit absorbs the slowest part of the noise.
        """
        memory = np.linspace(0, np.log(max(self.count * _LONGEST_MEMORY, 1.5)), _GRID)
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
    if kind == "white" or sigma <= floor or (kind == "auto" and degrees < FEWEST_FOR_TESTS):
        return Noise("white", sigma, 0.0, degrees, tested=False)
    regression = Regression(residuals, jacobian)
    rho, evidence = regression.correlation()
    if kind == "auto" and evidence < _SIGNIFICANT:
        return Noise("white", sigma, 0.0, degrees)
    marginal = float(np.sqrt(regression.squares(np.array(rho))[0][0] / degrees / (1 - rho**2)))
    if kind == "ar1":
        return Noise("ar1", max(marginal, floor), rho, long_run_degrees(degrees, rho))
    return Noise("widened", max(marginal, sigma), rho, long_run_degrees(degrees, rho))


def widen_for_misfit(noise: Noise, residuals: FloatArray, degrees: float) -> Noise:
    """Batch means show a slow pattern that hides under white scatter, where lag one does not."""
    length = max(len(residuals) // _BATCHES, 1)
    means = residuals[: len(residuals) // length * length].reshape(-1, length).mean(axis=1)
    inflation = length * np.mean(means**2) / noise.sigma**2
    rho = float((inflation - 1) / (inflation + 1))
    return (
        Noise("widened", noise.sigma, rho, long_run_degrees(degrees, rho))
        if rho > noise.rho
        else noise
    )


def pooled(noises: list[Noise], counts: list[int]) -> list[Noise]:
    """One widened noise for all, with their mean variance and mean long-run variance."""
    variances = [(noise.sigma**2, noise.long_run**2) for noise in noises]
    near, far = np.average(variances, axis=0, weights=counts).tolist()
    return [Noise("widened", near**0.5, (far - near) / (far + near), n.degrees) for n in noises]


def innovations(rows: FloatArray, rho: Any) -> FloatArray:
    """The Prais–Winsten transform along each row, which makes AR(1) noise white."""
    return np.hstack([rows[:, :1] * np.sqrt(1 - rho**2), rows[:, 1:] - rho * rows[:, :-1]])


def student_factor(degrees: float) -> float:
    """How much wider a 95 % interval is for a noise level known to so many degrees of freedom."""
    return float(special.stdtrit(degrees, 0.975) / special.ndtri(0.975))


def long_run_degrees(degrees: float, rho: Any, fewest: float = _FEWEST_DEGREES) -> float:
    """Satterthwaite's degrees of freedom for the long-run variance, whose ρ is estimated too."""
    return max(degrees / (1 + 2 * (1 + rho) / (1 - rho)), min(fewest, degrees))
