"""A fit's optimum with its residuals, its noise and its linear approximation."""

from functools import cached_property
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import student_factor
from fitkit.inference.noise.block_covariance import BlockNoise
from fitkit.inference.noise.estimate import (
    Noise,
    autoregressive_noise,
    pooled,
    white_noise,
)
from fitkit.inference.noise.of_fit import from_residuals, with_lack_of_fit
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise.levenberg_marquardt import DIFFERENCE
from fitkit.inference.optimise.search import Minima
from fitkit.results.grading import Grade, grade
from fitkit.results.method import Convergence

THRESHOLD = 3.841458820694124  # the 95 % point of χ² with one degree of freedom
# No interval holds a curve with more than so many times the best rms. On real blanks, the fit at
# the true values never had more than 2.22 times.
MOST_RMS = 2.5


class Optimum:
    """The first of `minima`, examined on the full data.

    Its `problem` is weighted by the residual noise, so that the sum of squares is a deviance.
    A `trial` fit uses its record's model-free noise, and needs only the compressed rows.
    """

    def __init__(
        self, minima: Minima, convergence: Convergence | None = None, trial: bool = False
    ) -> None:
        self.searched, self._is_trial = minima, trial
        self.problem, self.minima, self.convergence = minima.problem, minima.points, convergence
        self.state = minima.state
        self.indices = range(len(self.problem.records))
        # With any correlation, whichever noise was asked for, and then as it was asked for.
        self.apparent, self.noises = map(list, zip(*map(self._noises, self.indices), strict=True))
        settings = self.problem.settings
        # Misfit is left out of these weights, or the record that fits best would dominate a
        # shared gain. The records count as one measurement, like the cycles of one record.
        patterned = any(noise.kind == "wander" for noise in self.noises)
        if "amplitude" in settings.shared and patterned:
            self.noises = pooled(self.noises, [len(r.time) for r in self.problem.records])
        rho = np.array([noise.rho if noise.kind == "ar1" else 0.0 for noise in self.noises])
        levels = [noise.sigma if noise.kind == "ar1" else noise.slow for noise in self.noises]
        self.problem = self.problem.changed(rho=rho, noise=levels * np.sqrt(1 - rho**2))

    def _noises(self, index: int) -> tuple[Noise, Noise]:
        problem, record = self.problem, self.problem.records[index]
        degrees, kind = len(record.time) - problem.free_parameters(index), record.settings.noise
        if kind == "ar1":
            own = *self.linearised(index), degrees, record.noise_floor
            return (correlated := autoregressive_noise(*own)), correlated
        noise = with_lack_of_fit(record, self.squares[index])
        if not (noise and (noise.lack_of_fit or self._is_trial)):
            values = problem.curve_inputs(self.state[None], index)
            noise = from_residuals(record, *self.linearised(index), degrees, values)
        if kind == "white":
            return noise, white_noise(self.residuals[index], degrees, record.noise_floor)
        return noise, noise

    @cached_property
    def _curves(self) -> list[FloatArray]:
        problem = self.searched.problem
        return [problem.curve(self.state[None], index)[0] for index in self.indices]

    @cached_property
    def residuals(self) -> list[FloatArray]:
        pairs = zip(self.problem.records, self._curves, strict=True)
        return [(record.signal - curve) * record.weight for record, curve in pairs]

    @cached_property
    def grades(self) -> list[Grade]:
        problem = self.searched.problem
        return [graded(problem, self.state, *each) for each in enumerate(self._curves)]

    def linearised(self, index: int) -> tuple[FloatArray, FloatArray]:
        """The weighted residuals and the Jacobian of the curve, for every row."""
        record = self.problem.records[index]
        return self.residuals[index], self.linearise(index, record.time)[1] * record.weight

    @cached_property
    def at_nodes(self) -> list[FloatArray]:
        """The curve and then its Jacobian, at the nodes of each compressed record."""
        records = enumerate(self.problem.records)
        return [np.vstack(self.linearise(i, record.compressed.nodes)) for i, record in records]

    def compressed(self, index: int, rho: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """As `linearised`, in far fewer rows that have the same sums of products."""
        rows, data = self.problem.records[index].compressed.whiten(self.at_nodes[index][None], rho)
        return data[0] - rows[0, 0], rows[0, 1:]

    @cached_property
    def squares(self) -> list[float]:
        left = [self.compressed(i)[0] for i in self.indices] if self._is_trial else self.residuals
        pairs = zip(left, self.problem.records, strict=True)
        return [max(float(r @ r), len(record.time) * record.noise_floor**2) for r, record in pairs]

    @cached_property
    def deviance(self) -> float:
        """By the rule of `RecordNoise`, which is the same for every model."""
        pairs = zip(self.problem.records, self.squares, strict=True)
        return sum(record.data.noise.deviance(squares) for record, squares in pairs)

    def linearise(
        self, index: int, times: FloatArray, shifted: bool = True
    ) -> tuple[FloatArray, FloatArray]:
        """A record's curve at `times`, and its derivative by each entry of the state.

        Its local parameters follow that entry, and their switches too if `shifted`.
        """
        problem, record = self.problem, self.problem.records[index]
        if record.local_count:
            return self._with_local_parameters(index, times, shifted)
        nudges = DIFFERENCE * np.eye(problem.size + 1, len(self.state), -1)
        values = problem.curve_inputs(self.state + nudges, index)
        solved = [record.linear_names.index(name) for name in problem.solved_names(index)]
        curve, jacobian = np.empty(len(times)), np.zeros((len(self.state), len(times)))
        for rows, columns, curves in record.predicted.in_pieces(values, times):
            curve[rows] = curves[0]
            jacobian[: problem.size, rows] = (curves[1:] - curves[0]) / DIFFERENCE
            jacobian[problem.solved_slice(index), rows] = columns[0, solved]
        return curve, jacobian

    def _with_local_parameters(
        self, index: int, times: FloatArray, shifted: bool
    ) -> tuple[FloatArray, FloatArray]:
        problem, record = self.problem, self.problem.records[index]
        steps, names = np.full(len(self.state), DIFFERENCE), np.array(problem.solved_names(index))
        sizes = np.ptp(record.signal) / np.where(names == "drift", record.span, 1)
        steps[problem.solved_slice(index)] *= sizes
        values = problem.curve_inputs(self.state + np.r_[[0 * steps], np.diag(steps)], index)
        if "switches" in values and not shifted:
            values["switches"] = values["switches"][:1]
        curves = record.predicted.curve(values, times)
        return curves[0], (curves[1:] - curves[0]) / steps[:, None]

    @cached_property
    def student(self) -> float:
        """The widening for a noise level that is itself estimated."""
        inverse = np.mean([1 / noise.degrees for noise in self.noises])
        return student_factor(1 / inverse)

    def covariance(self, restraint: float) -> FloatArray:
        """Of the state; under widened noise, White's sandwich (Econometrica 50, 1, 1982).

        Each coordinate gets the precision `restraint`, so that no direction is flat.
        """
        prior = np.zeros(len(self.state))
        prior[: self.problem.size] = np.where(self.problem.known, 1, restraint)
        information, scatter = (np.diag(prior) + total for total in self._information)
        scale = np.outer(*[np.sqrt(np.diag(information)) + 1e-100] * 2)
        ridge = 1e-14 * np.eye(len(scale))
        inverse = np.linalg.inv(information / scale + ridge)
        if not self.blocks:
            return inverse / scale
        return inverse @ (scatter / scale + ridge) @ inverse / scale

    def variances(self, directions: Any, covariance: FloatArray) -> FloatArray:
        """Of each direction · extended state, to first order, for a `covariance` of the state."""
        ways = np.reshape(directions, (-1, len(self.problem.keys)))
        errors = np.sqrt(np.abs(np.diag(covariance)))
        errors[: self.problem.size] = np.minimum(errors[: self.problem.size], 1)
        slopes = self.problem.with_gradients(np.tile(self.state, (len(ways), 1)), ways, errors)[1]
        return np.array([slope @ covariance @ slope for slope in slopes])

    @cached_property
    def _information(self) -> tuple[FloatArray, FloatArray]:
        """The curvature of the sum of squares, and the covariance of its gradient."""
        information, scatter = np.zeros((2, len(self.state), len(self.state)))
        for index, (noise, level) in enumerate(zip(self.noises, self.problem.noise, strict=True)):
            if blocks := self.blocks.get(index):
                rows = self.linearise(index, blocks.times)[1] / level
                information += blocks.gram(rows)
                scatter += blocks.between(rows) / level**2
                continue
            rows = self.compressed(index, noise.rho if noise.kind == "ar1" else 0)[1] / level
            gram = rows @ rows.T
            information += gram
            scatter += gram
        return information, scatter

    @cached_property
    def blocks(self) -> dict[int, BlockNoise]:
        most = (MOST_RMS**2 - 1) / THRESHOLD / self.student**2
        return {
            index: BlockNoise(self.problem.records[index], noise, most * self.squares[index])
            for index, noise in enumerate(self.noises)
            if noise.widens
        }

    @cached_property
    def _shows_its_wander(self) -> list[bool]:
        return [record.data.shows_its_wander() for record in self.problem.records]

    def noise_toward(self, states: FloatArray, of_a_level: Any, problem: Problem) -> FloatArray:
        """The noise that hides the change from the optimum to each state, in the problem's units.

        Correlated noise hides a slow change of the curve better than a quick one. This is the
        vertical adjustment of Chandler and Bate (Biometrika 94, 167, 2007).

        `MOST_RMS` does not limit the change `of_a_level` where a record shows its sensor's wander.
        The curves are those of `problem`, which may be coarse.
        """
        if not self.blocks:
            return np.full(len(states), self.student)
        total, size = np.full((2, len(states)), 1e-300)
        both = np.vstack([self.state, states])
        for index, record in enumerate(self.problem.records):
            level, blocks = self.problem.noise[index], self.blocks.get(index)
            times = blocks.times if blocks else record.compressed.nodes
            curves = problem.curve(both, index, times) / level
            changes = curves[1:] - curves[0]
            if blocks:
                squares = blocks.squares(changes)
                limited = ~(np.asarray(of_a_level) & self._shows_its_wander[index])
                total += squares * blocks.variance(changes, limited) / level**2
            else:
                squares = np.sum(record.compressed.whiten(changes[None])[0][0] ** 2, axis=1)
                total += squares
            size += squares
        return self.student * np.sqrt(total / size)


def graded(problem: Problem, state: FloatArray, index: int, curve: FloatArray) -> Grade:
    """`curve` is that of the `state`, at the record's times."""
    record = problem.records[index]
    response = curve
    if background := {"drift", "settling", *record.predicted.jumps} & set(record.linear_names):
        values = problem.curve_inputs(state[None], index) | dict.fromkeys(background, np.zeros(1))
        response = record.predicted.curve(values, record.time)[0]
    data = placed(problem, state, index)
    return grade(data, record.signal - curve, float(np.ptp(response)), record.settings.drift)
