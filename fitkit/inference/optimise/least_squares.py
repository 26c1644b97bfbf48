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

OPTIMISER = "the trust-region reflective method"
_REWEIGHINGS = 2
# Tight enough for the seven digits of certified regressions.
_TOLERANCES = {"ftol": 1e-14, "xtol": 1e-10, "gtol": 1e-7}
MOST_EVALUATIONS = 500


def fit_from(minima: Minima) -> Optimum:
    """Where the noise changes the weights, the starts first move until the two agree."""
    problem, points = minima.problem, minima.points.copy()
    if problem.settings.noise == "ar1" or len(problem.records) > 1:
        for _ in range(_REWEIGHINGS):
            problem = Optimum(Minima(problem, points)).problem
            points = descend_from(problem, points)
    if not problem.size:
        return Optimum(Minima(problem, points), Convergence(True, 0))
    points[0], outcome = minimise(
        lambda x: problem.residuals(x[None])[0],
        lambda x: problem.jacobians(x[None])[0].T,
        points[0],
        (problem.low, problem.high),
        max_nfev=MOST_EVALUATIONS,
        **_TOLERANCES,
    )
    return Optimum(Minima(problem, points), Convergence(bool(outcome.success), outcome.nfev))


def minimise(
    residuals: Callable[[FloatArray], FloatArray],
    jacobian: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    bounds: tuple[FloatArray, FloatArray],
    **options: Any,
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
        # A fit that lmfit gives up ends on its last trial, which may be far worse.
        left = residuals(x := point(values))
        best = (float(left @ left), x) if left @ left < best[0] else best
        return left

    options = {"jac": lambda values, **_: jacobian(point(values)), **options}
    with np.errstate(all="ignore"):
        outcome = lmfit.minimize(
            evaluate, parameters, "least_squares", nan_policy="propagate", **options
        )
    return best[1], outcome
