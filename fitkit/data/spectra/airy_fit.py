"""The Airy reflectance of one layer times a smooth lamp, fitted to a short spectrum.

See Born and Wolf, Principles of Optics, §7.6. With few fringes, the lamp's shape can mimic the
film. The parameters therefore have Gaussian priors. Errors come from Laplace's approximation to the
posterior (MacKay, Information Theory, ch. 27).
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.optimize import least_squares

from fitkit.arrays import FloatArray

# The standard deviation of each parameter's prior about zero.
_FILM_PRIORS = {
    "count of fringes": np.inf,
    "phase": np.inf,
    "contrast": np.inf,
    "sharpness": 0.25,
    "dispersion": 0.15,  # the relative rise of the group index from the centre to the blue end
    "stray light": 0.03,  # as a share of the greatest value
}
# Priors of the Legendre coefficients of the lamp's logarithm: raw, and divided by a reference.
_RAW_LAMP, _FLAT_LAMP = (np.inf, 0.7, 0.5, 0.2, 0.1), (np.inf, 0.2, 0.05, 0.02, 0.01)
_WIDE, _NARROW = (np.array([*_FILM_PRIORS.values(), *lamp]) for lamp in (_RAW_LAMP, _FLAT_LAMP))
_FIRST_OF_LAMP = len(_FILM_PRIORS)
_STARTS = (1.0, 1.6, 2.2, 2.8, 3.5, 4.3)  # fringes across the range
# The model's errors are smooth, so the residuals count as only this many independent values.
INDEPENDENT_VALUES = 16
# Misfits relative to the spectrum's standard deviation: the first guess, the smallest that is
# believed, and the largest at which an earlier fit is still a good start.
_FIRST_MISFIT, _LEAST_MISFIT, _NEAR = 0.05, 0.003, 0.3
_ROUGHLY, _EXACTLY, _MOST_STEPS = 1e-3, 1e-10, 60
_COMPLEX_STEP = 1e-20
_ANOMALOUS_SHARE, _BEND = 0.1, 0.02


class Solution(NamedTuple):
    parameters: FloatArray
    widths: FloatArray
    # The standard error of the count of fringes.
    error: float
    # Minus the logarithm of the evidence. It penalises parameters that are not needed.
    cost: float

    @property
    def fringes(self) -> float:
        return abs(float(self.parameters[0]))

    @property
    def prior_chi2(self) -> float:
        """The χ² of the priors."""
        return float(np.sum((self.parameters / self.widths) ** 2))


class AiryFit:
    """`values`, from 0 to 1, lie at `position`, from −0.5 to 0.5 evenly in 1/λ."""

    def __init__(self, position: FloatArray, values: FloatArray) -> None:
        self._position, self._values, self._spread = position, values, float(values.std())
        self._legendre = legvander(2 * position, len(_RAW_LAMP) - 1)
        # The ends of the range are the least reliable, but so few fringes cannot do without them.
        weights = np.cos(np.pi * position) ** 0.5
        self._weights = weights / np.linalg.norm(weights)

    def solve(self, before: Solution | None) -> Solution:
        """Start from the solution `before` if it is close.

        That is fast, and keeps a series smooth.
        """
        guess = _FIRST_MISFIT * self._spread
        if before and self.misfit(before.parameters) < _NEAR * self._spread:
            rough = [self._descend(before.parameters, before.widths, guess, _ROUGHLY)]
        else:
            rough = [self._descend(self._start(n), _WIDE, guess, _ROUGHLY) for n in _STARTS]
            start = min(rough, key=lambda each: each.cost).parameters
            rough.append(self._descend(start, _NARROW, guess, _ROUGHLY))
        best = min(rough, key=lambda each: each.cost)
        # Another count that is about as probable widens the error.
        ambiguity = max((s.fringes - best.fringes) ** 2 * np.exp(best.cost - s.cost) for s in rough)
        # The better the model fits, the less weight the priors get.
        best = self._descend(best.parameters, best.widths, self.misfit(best.parameters), _EXACTLY)
        return best._replace(error=float(np.sqrt(best.error**2 + ambiguity)))

    def curve(self, parameters: np.ndarray, with_fringes: bool = True) -> np.ndarray:
        count, phase, contrast, sharpness, dispersion, stray = (
            parameters[..., place, None] for place in range(_FIRST_OF_LAMP)
        )
        path = self._position * (1 + _mostly_normal(dispersion) * self._position)
        cosine, skew = np.cos(2 * np.pi * count * path + phase), np.tanh(sharpness)
        # Every Airy function is this ratio, scaled and shifted.
        fringes = (cosine + skew) / (1 + skew * cosine) if with_fringes else 0
        lamp = np.exp(parameters[..., _FIRST_OF_LAMP:] @ self._legendre.T)
        return stray + lamp * (1 + np.sin(contrast) * fringes)

    def rms(self, values: FloatArray) -> float:
        return float(np.linalg.norm(values * self._weights))

    def misfit(self, parameters: FloatArray) -> float:
        missed = self.rms(self.curve(parameters) - self._values)
        return float(np.hypot(missed, _LEAST_MISFIT * self._spread))

    def _start(self, count: float) -> FloatArray:
        phase = 2 * np.pi * count * self._position
        columns = np.column_stack([np.cos(phase), np.sin(phase), self._legendre[:, :2]])
        cosine, sine, *_ = np.linalg.lstsq(columns, self._values)[0]
        mean = self._values.mean()
        start = np.zeros(len(_WIDE))
        start[:3] = count, np.arctan2(-sine, cosine), min(np.hypot(cosine, sine) / mean, 1.0)
        start[_FIRST_OF_LAMP] = np.log(mean)
        return start

    def _descend(
        self, start: FloatArray, widths: FloatArray, misfit: float, tolerance: float
    ) -> Solution:
        weights, stiffness = self._weights * INDEPENDENT_VALUES**0.5 / misfit, 1 / widths
        steps = 1j * _COMPLEX_STEP * np.eye(len(start))

        def residuals(parameters: np.ndarray) -> np.ndarray:
            misses = (self.curve(parameters) - self._values) * weights
            return np.concatenate([misses, parameters * stiffness], axis=-1)

        def jacobian(parameters: FloatArray) -> FloatArray:
            """The Jacobian by a complex step (Squire and Trapp, SIAM Rev. 40, 110), in one call."""
            return residuals(parameters + steps).imag.T / _COMPLEX_STEP

        # A trial step may overflow the lamp; it is then rejected.
        with np.errstate(all="ignore"):
            found = least_squares(
                residuals, start, jacobian, method="lm", ftol=tolerance, max_nfev=_MOST_STEPS
            )
        left = self.misfit(found.x)
        slopes = found.jac[: len(weights)] * misfit / left
        # The contrast is an angle, whose slope vanishes at full contrast; a radian bounds it.
        curvature = slopes.T @ slopes + np.diag(np.maximum(stiffness**2, 1.0))
        occam = np.linalg.slogdet(curvature)[1] / 2 + np.log(widths[np.isfinite(widths)]).sum()
        cost = INDEPENDENT_VALUES * np.log(left) + np.sum((found.x * stiffness) ** 2) / 2 + occam
        return Solution(found.x, widths, float(np.linalg.inv(curvature)[0, 0]) ** 0.5, float(cost))


def _mostly_normal(dispersion: np.ndarray) -> np.ndarray:
    """Shrink negative values smoothly, because a clear film's index rises towards the blue.

    Otherwise anomalous dispersion would mimic a bump of the lamp, and bias the thickness.
    """
    size = np.sqrt(dispersion**2 + _BEND**2) - _BEND
    return dispersion + (1 - _ANOMALOUS_SHARE) * (size - dispersion) / 2
