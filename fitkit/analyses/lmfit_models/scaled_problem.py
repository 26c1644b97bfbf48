"""Least squares on variables of order one, whatever the magnitudes of the parameters."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, NamedTuple

import lmfit
import numpy as np

from fitkit.analyses.lmfit_models.function import Warp
from fitkit.arrays import FloatArray
from fitkit.inference.optimise.least_squares import minimise

Residual = Callable[[lmfit.Parameters], FloatArray]

_TOLERANCES = {"ftol": 1e-7, "xtol": 1e-10, "gtol": 1e-14, "max_nfev": 200}
_LARGEST_WARPED = 200
# The target effect of a probing step, relative to the signal's variation. A smaller effect may be
# rounding, and a larger one may be nonlinear.
_LEAST_EFFECT, _EFFECT, _MOST_EFFECT, _PROBES = 1e-3, 5e-3, 3e-2, 12


class Solution(NamedTuple):
    x: FloatArray
    squares: float
    success: bool = True
    message: str = ""


class ScaledProblem:
    """The varying parameters as a vector that starts at 1.

    A parameter with no warp is scaled so that a unit step changes the residual by `size`. That is
    the norm of the signal about its mean.
    """

    def __init__(
        self, residual: Residual, params: lmfit.Parameters, warps: dict[str, Warp], size: float
    ) -> None:
        self.params, self._residual, self.size = deepcopy(params), residual, size
        self.names = [name for name, each in params.items() if each.vary and not each.expr]
        self._warps = [warps.get(name) for name in self.names]
        self.warped = [index for index, warp in enumerate(self._warps) if warp]
        self.evaluations = 0
        varying = [self.params[name] for name in self.names]
        self._origin = self._warp([each.value for each in varying])
        at_start = residual(self.params)
        self._scale = np.array(
            [
                1.0 if warp else self._natural_scale(each, at_start)
                for each, warp in zip(varying, self._warps, strict=True)
            ]
        )
        self.start = np.ones(len(varying))
        self.lower = self.vector([each.min for each in varying])
        self.upper = self.vector([each.max for each in varying])

    def vector(self, values: Any) -> FloatArray:
        return 1 + (self._warp(values) - self._origin) / self._scale

    def at(self, vector: FloatArray) -> lmfit.Parameters:
        """The parameters at `vector`. The next call overwrites them."""
        warped = self._origin + (vector - 1) * self._scale
        for name, warp, value in zip(self.names, self._warps, warped, strict=True):
            value = warp[1](min(value, _LARGEST_WARPED)) if warp else value
            self.params[name].value = float(value)
        self.params.update_constraints()
        return self.params

    def residuals(self, vectors: FloatArray) -> FloatArray:
        self.evaluations += len(vectors)
        return np.array([self._residual(self.at(vector)) for vector in vectors]) / self.size

    def minimise(self, start: FloatArray, held: int | None = None, **options: Any) -> Solution:
        """The variable with the index `held` stays at its starting value."""
        x = np.clip(start, self.lower, self.upper)
        free = np.arange(len(x)) != held

        def residuals(parts: FloatArray) -> FloatArray:
            vectors = np.tile(x, (len(parts), 1))
            vectors[:, free] = parts
            return self.residuals(vectors)

        ending: tuple[Any, ...] = ()
        if free.any():
            bounds = self.lower[free], self.upper[free]
            x[free], outcome = minimise(residuals, x[free], bounds, **_TOLERANCES | options)
            ending = outcome.success, outcome.message
        return Solution(x, np.sum(self.residuals(x[None]) ** 2), *ending)

    def _warp(self, values: Any) -> FloatArray:
        pairs = zip(self._warps, values, strict=True)
        return np.array([warp[0](max(v, 0)) if warp else v for warp, v in pairs], float)

    def _natural_scale(self, parameter: lmfit.Parameter, at_start: FloatArray) -> float:
        value = parameter.value
        room = max(parameter.max - value, parameter.min - value, key=abs)
        step = first = min(1e-3 * abs(value) or 1e-3, abs(room))
        for _ in range(_PROBES):
            parameter.value = value + np.copysign(step, room)
            self.params.update_constraints()
            effect = np.linalg.norm(self._residual(self.params) - at_start) / self.size
            if effect < _MOST_EFFECT and (effect > _LEAST_EFFECT or step == abs(room)):
                break
            step = min(step * np.clip(_EFFECT / max(effect, 1e-300), 1e-4, 1e4), abs(room))
        parameter.value = value
        self.params.update_constraints()
        return float(step / effect if effect > 1e-9 else 1e3 * first)
