"""A fit's optimum with its residuals, its noise and its linear approximation."""

from functools import cached_property

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import (
    Noise,
    estimate_noise,
    student_factor,
    widen_for_misfit,
)
from fitkit.inference.noise.block_covariance import BlockNoise
from fitkit.inference.noise.residual_tests import has_misfit
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise import search
from fitkit.inference.optimise.levenberg_marquardt import DIFFERENCE


class Optimum:
    """The first of `minima`, examined on the full data.

    Making one sets the problem's noise, so that its sum of squares is a deviance.
    """

    def __init__(self, problem: Problem, minima: FloatArray) -> None:
        self.problem, self.minima = problem, minima
        self.state = problem.evaluate(minima[:1]).state[0]
        self.residuals: list[FloatArray] = []
        self.noises: list[Noise] = []
        self.misfits: list[bool] = []
        self.apparent_rho: list[float] = []  # whichever noise model was asked for
        self._jacobians: list[FloatArray] = []
        for index in range(len(problem.records)):
            self._examine(index)

    def _examine(self, index: int) -> None:
        problem, record = self.problem, self.problem.records[index]
        curve, jacobian = self.linearise(index, record.time)
        jacobian *= record.weight
        residuals = (record.signal - curve) * record.weight
        degrees = len(residuals) - problem.free_parameters(index)
        kind = record.settings.noise
        noise = estimate_noise(residuals, jacobian, degrees, kind, record.noise_floor)
        apparent = noise
        if kind == "white":
            apparent = estimate_noise(residuals, jacobian, degrees, "auto", record.noise_floor)
        self.apparent_rho.append(apparent.rho)
        misfit = noise.sigma > record.noise_floor and has_misfit(record, residuals, jacobian)
        if misfit and kind == "auto":
            noise = widen_for_misfit(noise, residuals, degrees)
        if noise.kind == "ar1":
            problem.rho[index] = noise.rho
            problem.noise[index] = noise.sigma * np.sqrt(1 - noise.rho**2)
        else:
            problem.noise[index] = noise.long_run
        self.residuals.append(residuals)
        self.noises.append(noise)
        self.misfits.append(misfit)
        self._jacobians.append(jacobian)

    def linearise(self, index: int, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A record's curve at `times`, and its derivative by each entry of the state."""
        problem, record = self.problem, self.problem.records[index]
        nudges = DIFFERENCE * np.eye(problem.size + 1, len(self.state), -1)
        values = problem.curve_inputs(self.state + nudges, index)
        solved = [record.linear_names.index(name) for name in problem.solved_names(index)]
        curve, jacobian = np.empty(len(times)), np.zeros((len(self.state), len(times)))
        for rows, columns, curves in record.in_pieces(values, times):
            curve[rows] = curves[0]
            jacobian[: problem.size, rows] = (curves[1:] - curves[0]) / DIFFERENCE
            jacobian[problem.solved_slice(index), rows] = columns[0, solved]
        return curve, jacobian

    @cached_property
    def student(self) -> float:
        """The widening for a noise level that is itself estimated."""
        inverse = np.mean([1 / noise.degrees for noise in self.noises])
        return student_factor(1 / inverse)

    def covariance(self, restraint: float) -> FloatArray:
        """Of the state. Each coordinate gets the precision `restraint`, so no direction is flat."""
        prior = np.zeros(len(self.state))
        prior[: self.problem.size] = np.where(self.problem.known, 1, restraint)
        information, scatter = (np.diag(prior) + total for total in self._information)
        scale = np.outer(*[np.sqrt(np.diag(information)) + 1e-100] * 2)
        ridge = 1e-14 * np.eye(len(scale))
        inverse = np.linalg.inv(information / scale + ridge)
        if not self._blocks:
            return inverse / scale
        return inverse @ (scatter / scale + ridge) @ inverse / scale

    @cached_property
    def _information(self) -> tuple[FloatArray, FloatArray]:
        """The curvature of the sum of squares, and the covariance of its gradient."""
        information, scatter = np.zeros((2, len(self.state), len(self.state)))
        for index, (noise, level) in enumerate(zip(self.noises, self.problem.noise, strict=True)):
            if blocks := self._blocks.get(index):
                rows = self.linearise(index, blocks.times)[1] / level
                information += blocks.gram(rows)
                scatter += blocks.between(rows) * (noise.sigma / level) ** 2
                continue
            rows = self._jacobians[index] / level
            if noise.kind == "ar1":
                first = rows[:, :1] * np.sqrt(1 - noise.rho**2)
                rows = np.hstack([first, rows[:, 1:] - noise.rho * rows[:, :-1]])
            gram = rows @ rows.T
            information += gram
            scatter += gram
        return information, scatter

    @cached_property
    def _blocks(self) -> dict[int, BlockNoise]:
        return {
            index: BlockNoise(self.problem.records[index], noise.rho)
            for index, noise in enumerate(self.noises)
            if noise.kind == "widened"
        }

    def noise_toward(self, states: FloatArray) -> FloatArray:
        """The noise that hides the change from the optimum to each state, in the problem's units.

        Correlated noise hides a slow change of the curve better than a quick one.
        """
        if not self._blocks:
            return np.full(len(states), self.student)
        total, size = np.full((2, len(states)), 1e-300)
        both = np.vstack([self.state, states])
        for index, record in enumerate(self.problem.records):
            level, blocks = self.problem.noise[index], self._blocks.get(index)
            curves = (
                self.problem.curve(both, index, blocks.times if blocks else record.time) / level
            )
            changes = curves[1:] - curves[0]
            if blocks:
                squares = blocks.squares(changes)
                total += (
                    squares * blocks.inflation(changes) * (self.noises[index].sigma / level) ** 2
                )
            else:
                squares = np.sum((changes * record.weight) ** 2, axis=1)
                total += squares
            size += squares
        return self.student * np.sqrt(total / size)


def settle(problem: Problem, minima: FloatArray) -> Optimum:
    """Finish a search. Where the noise changes the weights, fit again until the two agree."""
    minima = minima.copy()
    reweighed = problem.records[0].settings.noise == "ar1" or len(problem.records) > 1
    if reweighed:
        for _ in range(2):
            Optimum(problem, minima)
            minima = search.descend_from(problem, minima)
    minima[0] = search.finish(problem, minima[0])
    return Optimum(problem, minima)
