"""The posterior density of a `Problem`, with the linear parameters and the noise integrated out.

The integrals are those of Bretthorst (Bayesian Spectrum Analysis and Parameter Estimation, 1988).
"""

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import concerning
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Solution, inverse_gram
from fitkit.results.findings import RecordFit
from fitkit.spec.priors import Prior
from fitkit.spec.quantities import from_scale, to_scale

HIGHEST_RHO = 0.9999  # at 1 the noise has no finite variance


class Density:
    """A point is the problem's coordinates, then ρ for each record in `correlated`.

    The noise level has a log-uniform prior. The linear parameters have Jeffreys' prior, uniform
    over the curves that they can make. One uniform in the amplitude itself would favour every
    shape that needs a huge amplitude, such as a response far slower than the record.

    A record with a wander or a misfit has white noise, `held` at the level of `slow_noise`.
    """

    def __init__(self, problem: Problem, fits: Sequence[RecordFit], priors: Mapping[str, Prior]):
        self.problem = problem
        self.held = {i: fit.misfit_sigma for i, fit in enumerate(fits) if fit.misfit_sigma}
        self.correlated = [
            i for i, fit in enumerate(fits) if fit.noise != "white" and i not in self.held
        ]
        self.priors: dict[int, Prior] = {}
        coordinates = list(problem.coordinates)
        for axis, coordinate in enumerate(coordinates):
            quantity = problem.quantities[coordinate.key]
            if prior := priors.get(quantity.key, priors.get(quantity.name)):
                self.priors[axis] = prior
                with concerning("priors"):
                    coordinates[axis] = coordinate.within(quantity, *prior.support())
        self.coordinates = coordinates
        ends = [(np.array([c.low, c.high]) - c.origin) / c.size for c in coordinates]
        self.low, self.high = np.reshape(
            ends + [[0, HIGHEST_RHO]] * len(self.correlated), (-1, 2)
        ).T
        self.size = len(self.low)

        shapes = problem.model.shapes
        self.knees = {
            axis: shapes[name].prior_knee
            for axis, coordinate in enumerate(coordinates)
            if (name := problem.quantities[coordinate.key].name) in shapes
            and shapes[name].prior_knee
            and axis not in self.priors
        }
        # A shape parameter that follows from others keeps its default range too.
        implied = [
            (inputs[name], shape)
            for record, inputs in zip(problem.records, problem.layout.inputs, strict=True)
            for name, shape in record.ranges.items()
            if len(inputs[name].form.terms) > 1
        ]
        self._implied = problem.compile([quantity.form for quantity, _ in implied])
        ranges = [to_scale(np.array([s.low, s.high]), s.scale) for _, s in implied]
        self._implied_range = np.reshape(ranges, (-1, 2)).T

    def __call__(self, points: FloatArray) -> FloatArray:
        inside = np.all((points >= self.low) & (points <= self.high), axis=1)
        if len(self._implied[1]):
            inside &= np.all(self.implied_room(points) >= 0, axis=1)
        density = np.full(len(points), -np.inf)
        if inside.any():
            batches = self.problem.batches(points[inside])
            density[inside] = np.concatenate([self._inside(batch) for batch in batches])
        density[np.isnan(density)] = -np.inf
        return density

    def implied_room(self, points: FloatArray) -> FloatArray:
        """How far each implied shape parameter is from the nearer end of its range."""
        matrix, offsets = self._implied
        values = points[:, : self.problem.size] @ matrix[:, : self.problem.size].T + offsets
        return np.minimum(values - self._implied_range[0], self._implied_range[1] - values)

    def complete(
        self, points: FloatArray, rng: np.random.Generator | None
    ) -> tuple[FloatArray, FloatArray]:
        """States and noise levels (points, records): drawn at each point, or the best fit."""
        states, sigmas = [], []
        for batch in self.problem.batches(points):
            linear, levels = [], []
            for index in range(len(self.problem.records)):
                solution, squares, degrees, rho = self._solve(batch, index)
                variance = squares / (rng.chisquare(degrees, len(batch)) if rng else degrees)
                linear.append(solution.linear)
                if rng and solution.linear.size:
                    level = self.held.get(index, np.sqrt(variance)[:, None])
                    linear[-1] = linear[-1] + level * _normal(solution.inverse_gram, rng)
                levels.append(np.sqrt(variance / (1 - rho**2)))
            states.append(np.hstack([batch[:, : self.problem.size], *linear]))
            sigmas.append(np.column_stack(levels))
        return np.vstack(states), np.vstack(sigmas)

    def _inside(self, points: FloatArray) -> FloatArray:
        total = self._log_prior(points[:, : self.problem.size])
        for index, record in enumerate(self.problem.records):
            solution, squares, degrees, rho = self._solve(points, index)
            if index in self.held:
                total -= 0.5 * squares / self.held[index] ** 2
            else:
                total -= 0.5 * degrees * np.log(squares)
            if index in self.correlated:
                white = inverse_gram(
                    record.compressed.whiten(record.freed(solution.columns, rho))[0]
                )
                volume = np.linalg.slogdet(solution.inverse_gram)[1] - np.linalg.slogdet(white)[1]
                total += 0.5 * (np.log1p(-(rho**2)) + volume)
        return total

    def _solve(
        self, points: FloatArray, index: int
    ) -> tuple[Solution, FloatArray, int, FloatArray]:
        record, rho = self.problem.records[index], np.zeros(1)
        if index in self.correlated:
            rho = points[:, self.problem.size + self.correlated.index(index)]
        solution = record.solve(self.problem.inputs(points, index), rho)
        squares = np.einsum("br,br->b", solution.residuals, solution.residuals)
        squares += len(record.time) * record.noise_floor**2
        fitted = solution.linear.shape[1] + record.local_count
        return solution, squares, max(len(record.time) - fitted, 1), rho

    def _log_prior(self, x: FloatArray) -> FloatArray:
        total = -0.5 * np.sum(x[:, self.problem.known] ** 2, axis=1)
        for axis, knee in self.knees.items():
            total -= np.log1p(knee * np.exp(-x[:, axis]))
        for axis, prior in self.priors.items():
            coordinate = self.coordinates[axis]
            scale = self.problem.quantities[coordinate.key].scale
            value = from_scale(coordinate.origin + coordinate.size * x[:, axis], scale)
            total += prior.log_density(value)
            if scale != "linear":
                total += np.log(value if scale == "log" else value * (1 - value))
        return total


def _normal(covariance: FloatArray, rng: np.random.Generator) -> FloatArray:
    sizes = np.sqrt(np.einsum("bii->bi", covariance))
    correlation = covariance / (sizes[:, :, None] * sizes[:, None])
    root = np.linalg.cholesky(correlation + 1e-12 * np.eye(sizes.shape[1]))
    return sizes * (root @ rng.standard_normal((*sizes.shape, 1)))[:, :, 0]
