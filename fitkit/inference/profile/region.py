"""The confidence region around an optimum: the deviance of any point, and searches for its rim."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.problem import Evaluation
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.profile.branch import Branch, Point
from fitkit.inference.profile.constrained import EndSearch

_AT_BOUND = 1e-3


class Region:
    """If it is `coarse`, the grid's error at the optimum is taken out of every curve.

    That is defect correction (Stetter, Numer. Math. 29, 425, 1978).
    """

    def __init__(self, optimum: Optimum, coarse: bool) -> None:
        self._optimum, best = optimum, optimum.minima[:1]
        self.problem = optimum.problem.at_resolution(coarse)
        exact, self._defect = optimum.problem.evaluate(best), None
        if self.problem is not optimum.problem:
            rough = self.problem.evaluate(best)
            self._defect = exact.residuals - rough.residuals, exact.state - rough.state
        self._lowest = self._costs(exact)[:, 0]
        state, place = self.problem.extended(optimum.state[None])[0], np.append(best, 0)
        self.origin = Point(state, place, 0.0, optimum.student, self._at_bound(place))

    def search(self, branches: Sequence[Branch], level: float = 1, room: Any = (0, 0)) -> EndSearch:
        """For the ends at `level` times the threshold, with more `room` below and above."""
        problem, directions = self.problem, _directions(branches)
        noises = np.array([branch.noise for branch in branches])

        def measure(x: FloatArray, members: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
            evaluation, along, noise = self._evaluate(x), directions[members], noises[members]
            states, error, _ = self._with_linear_error(evaluation, along)
            value = ((states - self.origin.state) * along).sum(axis=1)
            residuals = evaluation.residuals / noise[:, None]
            if problem.known.any():
                residuals = np.hstack([residuals, x[:, problem.known]])
            return residuals, value, error * noise

        starts = np.array([(b.start if b.pending else b.edge).place for b in branches])
        starts[:, -1] /= noises
        held = np.array([branch.holds_switches for branch in branches])[:, None] & problem.is_switch
        low = np.where(held, starts[:, :-1], problem.low - room[0])
        high = np.where(held, starts[:, :-1], problem.high + room[1])
        limits = self._lowest[0] / noises**2 + self._lowest[1] + level * THRESHOLD
        precision = np.array([branch.precision / branch.way.scale for branch in branches])
        return EndSearch(measure, starts, limits, (low, high), precision)

    def points(self, places: FloatArray, branches: Sequence[Branch] = ()) -> list[Point]:
        """The linear parameters of each place are shifted for the quantity of its branch."""
        problem, size = self.problem, self.problem.size
        evaluation = self._evaluate(places[:, :-1])
        states = evaluation.state.copy()
        data, film = self._costs(evaluation) - self._lowest[:, None]
        of_a_level: Any = False
        if branches:
            directions = _directions(branches)
            _, error, gain = self._with_linear_error(evaluation, directions)
            shift = places[:, -1] * (error > 0)
            states[:, size:] += gain * (shift / (error + 1e-150))[:, None]
            data += shift**2
            of_a_level = ~directions[:, :size].any(1) & ~directions[:, problem.state_size :].any(1)
        noises = self._optimum.noise_toward(states, of_a_level, problem)
        deviances = np.fmin(data / noises**2 + film, 1e150)
        fields = problem.extended(states), places, deviances.tolist(), noises.tolist()
        return list(map(Point, *fields, self._at_bound(places)))

    def _evaluate(self, x: FloatArray) -> Evaluation:
        own = self.problem.evaluate(x)
        if not self._defect:
            return own
        residuals, state = self._defect
        return Evaluation(own.residuals + residuals, own.state + state, own.linear_covariance)

    def _with_linear_error(
        self, at: Evaluation, directions: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The extended states, each quantity's error from the linear parameters, and its
        covariance with them."""
        errors = np.sqrt(np.abs(at.linear_covariance.diagonal(axis1=1, axis2=2)))
        states, slopes = self.problem.with_gradients(at.state, directions, errors)
        gain = np.einsum("bij,bj->bi", at.linear_covariance, slopes)
        return states, np.sqrt(np.maximum((gain * slopes).sum(axis=1), 0)), gain

    def _at_bound(self, places: FloatArray) -> np.ndarray:
        x = places[..., :-1]
        return (x < self.problem.low + _AT_BOUND) | (x > self.problem.high - _AT_BOUND)

    def _costs(self, evaluation: Evaluation) -> FloatArray:
        """The sums of squares of the data, and those of the film's properties."""
        film = evaluation.state[:, : self.problem.size][:, self.problem.known]
        return np.array([np.sum(evaluation.residuals**2, axis=1), np.sum(film**2, axis=1)])


def as_place(point: FloatArray, branch: Branch) -> FloatArray:
    """With its shift in the problem's noise, and not in the one that the search assumed."""
    place = point.copy()
    place[-1] *= branch.noise
    return place


def _directions(branches: Sequence[Branch]) -> FloatArray:
    return np.array([branch.way.direction / branch.way.scale for branch in branches])
