"""Standard errors that are infinite wherever a ± would mislead."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models.for_lmfit.scaled import ScaledProblem

_SINGULAR = 1e-6  # of the largest singular value; below it, differences are rounding
_LINEAR = 0.02  # a shape parameter known better than this needs no further check
_FAR = 4.0  # standard errors
_ACCEPTABLE = 4.0  # rise in χ² within which a fit is as good as the best, at 95 %


def standard_errors(
    problem: ScaledProblem, best: FloatArray, variance: float
) -> tuple[dict[str, float], FloatArray]:
    """The error of each varying or derived parameter, and the covariance of the varying ones.

    `variance` is that of one scaled residual. An error is infinite if the parameter moves along a
    singular direction, if it is a shape parameter within two errors of zero, or if a fit that is
    as good as the best lies several errors away.
    """
    names = problem.names + [name for name, each in problem.params.items() if each.expr]

    def values(vector: FloatArray) -> FloatArray:
        params = problem.at(vector)
        return np.array([params[name].value for name in names], dtype=float)

    jacobian = problem.slopes(problem.residual, best)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    floor = _SINGULAR * (singular[0] or 1.0)
    spread = directions.T * np.sqrt(variance) / np.maximum(singular, floor)
    gradients = problem.slopes(values, best)
    centre, errors = values(best), np.linalg.norm(gradients @ spread, axis=1)
    loose = np.linalg.norm(gradients @ directions[singular < floor].T, axis=1)
    misleading = loose > 1e-2 * np.linalg.norm(gradients, axis=1)
    # τ and k are positive, so an error of half the value is no symmetric interval.
    positive = problem.warped + list(range(len(problem.names), len(names)))
    misleading[positive] |= errors[positive] > 0.5 * np.abs(centre[positive])
    least = np.sum(problem.residual(best) ** 2)
    for index in problem.warped:
        if (error := np.linalg.norm(spread[index])) < _LINEAR:
            continue
        along_valley = spread @ spread[index] / error**2
        for sign in (-1, 1):
            shift = sign * min(_FAR * error, 3.0)
            shift = np.clip(best[index] + shift, problem.lower[index], problem.upper[index])
            start = best + (shift - best[index]) * along_valley
            other = problem.minimise(start, held=index, ftol=1e-5, max_nfev=25)
            if 2 * other.cost - least < _ACCEPTABLE * variance:
                misleading |= np.abs(values(other.x) - centre) > 0.8 * _FAR * errors
                misleading[index] |= abs(shift - best[index]) > min(0.8 * _FAR * error, 1.0)
    factor = gradients[: len(best)] @ spread
    stderr = np.where(misleading, np.inf, errors)
    return dict(zip(names, stderr.tolist(), strict=True)), factor @ factor.T
