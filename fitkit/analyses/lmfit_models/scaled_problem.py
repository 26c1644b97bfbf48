"""Least squares on variables of order one, whatever the magnitudes of the parameters."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import lmfit
import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from fitkit.arrays import FloatArray

Residual = Callable[[lmfit.Parameters], FloatArray]

# The curves depend on α² and not on α, and at large α on ln α² − ln τ: in these variables the
# slope does not vanish at α = 0, and the ridge of constant k is straight.
_SQUARE = (lambda value: np.log1p(value**2), lambda u: np.sqrt(np.expm1(np.maximum(u, 0))))
_LOG = (lambda value: np.log(np.maximum(value, 1e-100)), np.exp)
_WARPS: dict[str, tuple[Any, Any]] = {
    "tau": _LOG,
    "delta": _LOG,
    "alpha": _SQUARE,
    "width": _SQUARE,
    "tip": (np.log1p, np.expm1),
}
_STEP = 1e-5


class ScaledProblem:
    """The varying parameters as a vector that starts at 1.

    `roles` gives the unprefixed name of each pore parameter. A parameter with no warp of its own
    is scaled so that a unit step changes the residual by `size`, the norm of the signal's swing.
    """

    def __init__(
        self, residual: Residual, params: lmfit.Parameters, roles: dict[str, str], size: float
    ) -> None:
        self.params, self._residual, self.size = deepcopy(params), residual, size
        self.names = [name for name, each in params.items() if each.vary and not each.expr]
        self.roles = [roles.get(name, "") for name in self.names]
        self.warped = [index for index, role in enumerate(self.roles) if role in _WARPS]
        self.evaluations = 0
        varying = [self.params[name] for name in self.names]
        self._origin = self._warp([each.value for each in varying])
        at_start = residual(self.params)
        self._scale = np.array(
            [
                1.0 if role in _WARPS else self._natural_scale(each, at_start)
                for each, role in zip(varying, self.roles, strict=True)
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
        for name, role, value in zip(self.names, self.roles, warped, strict=True):
            value = _WARPS[role][1](min(value, 200)) if role in _WARPS else value
            self.params[name].value = float(value)
        self.params.update_constraints()
        return self.params

    def residual(self, vector: FloatArray) -> FloatArray:
        self.evaluations += 1
        return self._residual(self.at(vector)) / self.size

    def slopes(self, function: Callable[[FloatArray], FloatArray], vector: FloatArray) -> Any:
        """The Jacobian of `function` by central differences, one-sided at a bound."""
        columns = []
        for index, step in enumerate(_STEP * np.eye(len(vector))):
            low, high = np.maximum(vector - step, self.lower), np.minimum(vector + step, self.upper)
            columns.append((function(high) - function(low)) / (high - low)[index])
        return np.transpose(columns)

    def minimise(self, start: FloatArray, held: int | None = None, **options: Any) -> Any:
        """SciPy's result, with `x` the whole vector. The variable `held` keeps its start."""
        start = np.clip(start, self.lower, self.upper)
        free = np.flatnonzero(np.arange(len(start)) != held)
        latest: dict[bytes, FloatArray] = {}

        def whole(part: FloatArray) -> FloatArray:
            vector = start.copy()
            vector[free] = part
            return vector

        def residual(part: FloatArray) -> FloatArray:
            if (key := part.tobytes()) not in latest:
                latest.clear()
                latest[key] = self.residual(whole(part))
            return latest[key]

        def jacobian(part: FloatArray) -> FloatArray:
            # SciPy's own step is too small for a signal on a large offset.
            steps = np.where(part + _STEP > self.upper[free], -0.1 * _STEP, 0.1 * _STEP)
            here = residual(part)
            moved = [self.residual(whole(part + step)) - here for step in np.diag(steps)]
            return np.transpose(moved) / steps

        if not len(free):
            left = self.residual(start)
            return OptimizeResult(x=start, cost=left @ left / 2, success=True, message="")
        settings = {"ftol": 1e-7, "xtol": 1e-10, "gtol": 1e-14, "max_nfev": 200, **options}
        bounds = self.lower[free], self.upper[free]
        found = least_squares(residual, start[free], jacobian, bounds, **settings)
        found.x = whole(found.x)
        return found

    def _warp(self, values: Any) -> FloatArray:
        pairs = zip(self.roles, values, strict=True)
        return np.array([_WARPS[r][0](max(v, 0)) if r in _WARPS else v for r, v in pairs], float)

    def _natural_scale(self, parameter: lmfit.Parameter, at_start: FloatArray) -> float:
        value = parameter.value
        room = max(parameter.max - value, parameter.min - value, key=abs)
        step = first = min(1e-3 * abs(value) or 1e-3, abs(room))
        for _ in range(12):
            parameter.value = value + np.copysign(step, room)
            self.params.update_constraints()
            effect = np.linalg.norm(self._residual(self.params) - at_start) / self.size
            if 1e-3 < effect < 3e-2 or (step == abs(room) and effect < 3e-2):
                break
            step = min(step * np.clip(5e-3 / max(effect, 1e-300), 1e-4, 1e4), abs(room))
        parameter.value = value
        self.params.update_constraints()
        return float(step / effect if effect > 1e-9 else 1e3 * first)
