"""The least-squares fit itself, by lmfit, from the search's best starting values.

It is trust-region reflective (Branch, Coleman and Li, SIAM J. Sci. Comput. 21, 1, 1999).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.search import Minima, descend_from
from fitkit.progress import pulse
from fitkit.results.method import Convergence

Batched = Callable[[FloatArray], FloatArray]  # a row of values for each row of points

OPTIMISER = "the trust-region reflective method"
# Tight enough for the seven digits of certified regressions.
_TOLERANCES = {"ftol": 1e-14, "xtol": 1e-10, "gtol": 1e-7, "max_nfev": 500}
_STEPPED_FTOL = 1e-7  # On a flat ridge, smaller gains are the stepper's rounding.
_CENTRAL_STEP = 1e-5


def fit_from(minima: Minima, all_digits: bool = True) -> Optimum:
    """If the noise changes the weights, first refine the starts until noise and fit agree.

    Intervals alone do not need `all_digits` of the optimum.
    """
    problem, points = minima.problem, minima.points.copy()
    if problem.settings.noise == "ar1" or len(problem.records) > 1:
        for is_first in (True, False):  # The model-free noise is enough to begin with.
            problem = Optimum(Minima(problem, points), trial=is_first).problem
            points = descend_from(problem, points)
    if not (problem.size and all_digits):
        return Optimum(Minima(problem, points), Convergence(True, 0))
    bounds = problem.low, problem.high
    tolerances = _TOLERANCES | ({"ftol": _STEPPED_FTOL} if problem.model.kinetics.stepped else {})
    points[0], outcome = minimise(problem.residuals, points[0], bounds, **tolerances)
    return Optimum(Minima(problem, points), Convergence(bool(outcome.success), outcome.nfev))


def minimise(
    residuals: Batched, start: FloatArray, bounds: tuple[FloatArray, FloatArray], **options: Any
) -> tuple[FloatArray, Any]:
    """The best point that lmfit reached, and its result. The variables must be of order one."""
    import lmfit

    parameters, best = lmfit.Parameters(), (np.inf, start)
    for axis, (value, low, high) in enumerate(zip(start, *bounds, strict=True)):
        parameters.add(f"x{axis}", value=value, min=low, max=high)

    def point(values: Any) -> FloatArray:
        return np.array([parameter.value for parameter in values.values()])

    def evaluate(values: Any) -> FloatArray:
        nonlocal best
        pulse()
        # An aborted lmfit run returns its last trial, which may be far worse than its best.
        left = residuals((x := point(values))[None])[0]
        best = (float(left @ left), x) if left @ left < best[0] else best
        return left

    options = {"jac": lambda values, **_: jacobian(residuals, point(values)), **options}
    with np.errstate(all="ignore"):
        outcome = lmfit.minimize(
            evaluate, parameters, "least_squares", nan_policy="propagate", **options
        )
    return best[1], outcome


def jacobian(function: Batched, x: FloatArray) -> FloatArray:
    """By central differences, in one call."""
    nudges = _CENTRAL_STEP * np.vstack([np.eye(len(x)), -np.eye(len(x))])
    ahead, behind = np.split(function(x + nudges), 2)
    return np.nan_to_num((ahead - behind).T / (2 * _CENTRAL_STEP))
