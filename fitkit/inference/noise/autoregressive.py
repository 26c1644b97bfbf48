"""Regression under first-order autoregressive noise, for every correlation at once.

The correlation is estimated by restricted maximum likelihood (REML; Patterson and Thompson,
Biometrika 58, 545, 1971), with Satterthwaite's degrees of freedom (Biometrics Bull. 2, 110, 1946).
"""

import numpy as np
from scipy import special

from fitkit.arrays import FloatArray

FEWEST_DEGREES = 4.0  # Student's factor grows steeply below this
_NULL = 1e-11  # an eigenvalue of the columns' correlation matrix below which it is rounding
_GRID, _LONGEST_MEMORY = 24, 1 / 3  # values of ρ that are tried, up to 1/(1 − ρ) of so many rows


class Regression:
    """Residuals against `columns` (a row each). `others` are carried along, but not fitted."""

    def __init__(
        self, residuals: FloatArray, columns: FloatArray, others: FloatArray | None = None
    ) -> None:
        basis = orthonormalising(columns @ columns.T)
        rows = np.vstack([basis @ columns, *([] if others is None else [others]), residuals])
        self.rank, self.count = len(basis), len(residuals)
        self.longest_memory = float(np.log(max(self.count * _LONGEST_MEMORY, 1.5)))
        self._level = rows @ rows.T
        self._ends = rows[:, [0, -1]] @ rows[:, [0, -1]].T
        slopes = np.diff(rows)
        self._slope = slopes @ slopes.T

    def left(self, rho: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each ρ: the Gram matrix of the innovations that the fit leaves of the others and of
        the residuals, and the log-determinant that the restricted likelihood adds."""
        r, rank = np.reshape(rho, (-1, 1, 1)), self.rank
        gram = (1 - r) ** 2 * self._level + r * self._slope + r * (1 - r) * self._ends
        design, cross = gram[:, :rank, :rank], gram[:, :rank, rank:]
        left = gram[:, rank:, rank:] - cross.transpose(0, 2, 1) @ np.linalg.solve(design, cross)
        left[:, -1, -1] = np.maximum(left[:, -1, -1], 1e-14 * gram[:, -1, -1] + 1e-300)
        return left, np.linalg.slogdet(design)[1] - np.log1p(-(r[:, 0, 0] ** 2))

    def correlation(self) -> tuple[float, float]:
        """ρ by REML, and twice its log-likelihood ratio to ρ = 0.

        Plain likelihood underestimates ρ, because the fit absorbs the slowest part of the noise.
        """
        memory = np.linspace(0, self.longest_memory, _GRID)
        left, determinant = self.left(-np.expm1(-memory))
        deviance = (self.count - self.rank) * np.log(left[:, -1, -1]) + determinant
        # The grid is too coarse for a long record, so a parabola interpolates the minimum.
        near = int(np.clip(np.argmin(deviance), 1, _GRID - 2))
        before, middle, after = deviance[near - 1 : near + 2]
        slope, bend = (after - before) / 2, max(before - 2 * middle + after, 1e-12)
        shift = float(np.clip(-slope / bend, -1, 1))
        least = middle + slope * shift + bend * shift**2 / 2
        return float(-np.expm1(-memory[1] * (near + shift))), float(deviance[0] - least)


def orthonormalising(gram: FloatArray, null: float = _NULL) -> FloatArray:
    """The matrix that turns rows with this Gram matrix into an orthonormal basis of their span."""
    sizes = np.sqrt(np.diag(gram)) + 1e-150
    strengths, directions = np.linalg.eigh(gram / np.outer(sizes, sizes))
    kept = strengths > null
    return (directions[:, kept] / np.sqrt(strengths[kept])).T / sizes


def student_factor(degrees: float) -> float:
    """How much wider a 95 % interval is for a noise level known to so many degrees of freedom."""
    return float(special.stdtrit(degrees, 0.975) / special.ndtri(0.975))


def long_run_degrees(degrees: float, rho: float) -> float:
    """Satterthwaite's degrees of freedom for the long-run variance, whose ρ is estimated too."""
    return max(degrees / (1 + 2 * (1 + rho) / (1 - rho)), min(FEWEST_DEGREES, degrees))
