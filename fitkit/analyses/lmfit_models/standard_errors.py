"""Standard errors that are infinite wherever a ± would mislead."""

from collections.abc import Iterator

import numpy as np

from fitkit.analyses.lmfit_models.scaled_problem import ScaledProblem
from fitkit.arrays import FloatArray

_SINGULAR = 1e-6  # of the largest singular value; below it, differences are rounding
_LINEAR = 0.02  # a shape parameter known better than this needs no further check
_FAR = 4.0  # standard errors
_ACCEPTABLE = 10.0  # rise in χ² within which the data do not rule a fit out


def standard_errors(
    problem: ScaledProblem, best: FloatArray, variance: float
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
    for other, rise in _rival_fits(problem, best, spread, variance):
        # A sound error puts a fit whose χ² is higher by `rise` at most √rise errors away.
        misleading |= np.abs(values(other) - centre) > 1.6 * np.sqrt(max(rise, 4)) * errors
    factor = gradients[: len(best)] @ spread
    stderr = np.where(misleading, np.inf, errors)
    return dict(zip(names, stderr.tolist(), strict=True)), factor @ factor.T


def _rival_fits(
    problem: ScaledProblem, best: FloatArray, spread: FloatArray, variance: float
) -> Iterator[tuple[FloatArray, float]]:
    """Acceptable fits with a shape parameter held far from its best value, and their rise in χ²."""
    least = np.sum(problem.residual(best) ** 2)

    def refit(start: FloatArray, held: int) -> tuple[FloatArray, float]:
        found = problem.minimise(start, held=held, ftol=1e-5, max_nfev=25)
        return found.x, (2 * found.cost - least) / (variance or np.inf)

    for index in problem.warped:
        if (error := np.linalg.norm(spread[index])) < _LINEAR:
            continue
        along_valley = spread @ spread[index] / error**2
        ends = best[index] + min(_FAR * error, 3.0) * np.array([-1, 1])
        ends = np.clip(ends, problem.lower[index], problem.upper[index])
        rivals = [refit(best + (end - best[index]) * along_valley, index) for end in ends]
        if problem.roles[index] == "alpha":
            # χ² levels off towards α = ∞, along the ridge on which α²/τ is constant.
            tau = problem.names[index].removesuffix("alpha") + "tau"
            ridge = np.isin(problem.names, [problem.names[index], tau])
            rivals.append(refit(rivals[1][0] + 2.5 * ridge, index))
        yield from (rival for rival in rivals if rival[1] < _ACCEPTABLE)
