"""Standard errors that are infinite wherever a ± would mislead."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fitkit.analyses.lmfit_models.scaled_problem import ScaledProblem
from fitkit.arrays import FloatArray
from fitkit.inference.optimise.least_squares import jacobian

_SINGULAR = 1e-6  # of the largest singular value; below it, differences are rounding
_INSIDE = 1e-5
_LINEAR = 0.02  # a shape parameter known better than this needs no further check
_FAR = 4.0  # standard errors
_ACCEPTABLE = 10.0  # the largest rise in χ² of an acceptable fit
# An alternative fit may lie _MARGIN × √max(rise, _LEAST_RISE) standard errors away.
_LEAST_RISE, _MARGIN = 4, 1.6
_LONGEST_STEP, _MOST_STEPS = 2.0, 4  # toward an alternative fit, in the warped variables
_LOOSE = 1e-2  # share of a parameter's gradient that lies in singular directions


def standard_errors(
    problem: ScaledProblem, best: FloatArray, variance: float, check_alternatives: bool
) -> tuple[dict[str, float], FloatArray]:
    """The error of each varying or derived parameter, and the covariance of the varying ones.

    `variance` is that of one scaled residual. An error is infinite if the parameter moves along a
    singular direction, if it is a shape parameter within two errors of zero, or if a fit that is
    nearly as good as the best lies many errors away.
    """
    names = problem.names + [name for name, each in problem.params.items() if each.expr]

    def values(vector: FloatArray) -> FloatArray:
        params = problem.at(vector)
        return np.array([params[name].value for name in names], dtype=float)

    # A parameter cannot pass its bound, so the differences are taken just inside.
    inside = np.clip(best, problem.lower + _INSIDE, problem.upper - _INSIDE)
    _, singular, directions = np.linalg.svd(
        jacobian(problem.residuals, inside), full_matrices=False
    )
    floor = _SINGULAR * (singular[0] or 1.0)
    spread = directions.T * np.sqrt(variance) / np.maximum(singular, floor)
    gradients = jacobian(lambda vectors: np.array([*map(values, vectors)]), inside)
    centre, errors = values(best), np.linalg.norm(gradients @ spread, axis=1)
    loose = np.linalg.norm(gradients @ directions[singular < floor].T, axis=1)
    misleading = loose > _LOOSE * np.linalg.norm(gradients, axis=1)
    # τ and k are positive, so with an error of half the value a symmetric interval misleads.
    positive = problem.warped + list(range(len(problem.names), len(names)))
    misleading[positive] |= errors[positive] > 0.5 * np.abs(centre[positive])
    for other, rise in (
        _alternative_fits(problem, best, spread, variance) if check_alternatives else ()
    ):
        # A reliable error puts a fit whose χ² is higher by `rise` at most √rise errors away.
        misleading |= (
            np.abs(values(other) - centre) > _MARGIN * np.sqrt(max(rise, _LEAST_RISE)) * errors
        )
    factor = gradients[: len(best)] @ spread
    stderr = np.where(misleading, np.inf, errors)
    return dict(zip(names, stderr.tolist(), strict=True)), factor @ factor.T


def _alternative_fits(
    problem: ScaledProblem, best: FloatArray, spread: FloatArray, variance: float
) -> Iterator[tuple[FloatArray, float]]:
    """Acceptable fits with a shape parameter held far from its best value, and their rise in χ²."""
    least = np.sum(problem.residuals(best[None]) ** 2)
    for index, way in product(problem.warped, (-1, 1)):
        if (error := np.linalg.norm(spread[index])) < _LINEAR:
            continue
        along_valley = spread @ spread[index] / error**2
        point, step = best, way * min(_FAR * error, _LONGEST_STEP) * along_valley
        for _ in range(_MOST_STEPS):
            end = np.clip(point[index] + step[index], problem.lower[index], problem.upper[index])
            if abs(share := (end - point[index]) / step[index]) < _LINEAR:
                break
            found = problem.minimise(point + share * step, held=index, ftol=1e-5, max_nfev=25)
            if (rise := (found.squares - least) / (variance or np.inf)) >= _ACCEPTABLE:
                break
            yield found.x, rise
            point, step = found.x, (found.x - point) / share
