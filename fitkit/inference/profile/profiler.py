"""Profile likelihoods of many quantities at once (Raue et al., Bioinformatics 25, 1923, 2009).

A side on which the profile stays below the threshold is practically non-identifiable: it is `open`.
A quantity is held at a value by a quadratic penalty, so it need not be a coordinate.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.levenberg_marquardt import descend
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.profile.branch import Branch, Point

_PENALTY_WIDTH = 0.03  # of the step being taken
_ITERATIONS, _ITERATIONS_FROM_AFAR, _TOLERANCE = 15, 8, 4e-3
_FIRST_RESTRAINT = 2.0  # a precision that keeps each coordinate's first step to about one
_STALLED = 0.3  # of the step asked for; less means that the range has ended
_CLEARLY_INSIDE = THRESHOLD - 0.1
_RIVAL = 4 * THRESHOLD  # deviance below which another minimum is worth starting from
_QUADRATIC = 0.25  # relative distance of an end from its linear estimate, for a regular profile
_MOST_RESTARTS = 3
_BEYOND_SOFT_ENDS, _PAST_THE_END = 3.0, 0.3  # in coordinates, and of an end's distance
_AT_BOUND = 1e-3


class Profiler:
    """Walks out from the optimum along each of `directions`, both ways."""

    def __init__(self, optimum: Optimum, directions: Sequence[FloatArray]) -> None:
        self.optimum, self.problem = optimum, optimum.problem
        self._lowest = self._costs(optimum.minima[:1])[:, 0]
        self.origin = Point(self.problem.extended(optimum.state[None])[0], 0.0, optimum.student)
        covariance = optimum.covariance(_FIRST_RESTRAINT) * THRESHOLD * optimum.student**2
        variances = optimum.variances(directions, covariance)
        self.branches = [
            Branch(sign * way, max(variance, 1e-300) ** 0.5, [self.origin])
            for way, variance in zip(directions, variances, strict=True)
            for sign in (-1, 1)
        ]
        self.best = self.origin

    def run(self) -> None:
        """Find every end. Afterwards `best` is the origin, unless the walk found a better fit."""
        if not self.branches:
            return
        states = self.problem.evaluate(self.optimum.minima).state
        others = self._points(states, self._costs(self.optimum.minima))[1:]
        self._adopt(others)
        self._walk()
        for _ in range(_MOST_RESTARTS):
            if not self._try_other_starts(others):
                break
            self._walk()
        self._look_past_the_ends()

    def _walk(self) -> None:
        while pending := [(b, d) for b in self.branches if (d := b.next_distance()) is not None]:
            branches, distances = zip(*pending, strict=True)
            starts = [branch.bracket()[0] for branch in branches]
            points = self._held(branches, distances, starts)
            for branch, distance, start, point in zip(
                branches, distances, starts, points, strict=True
            ):
                branch.attempts += 1
                branch.points.append(point)
                near = branch.distance(start)
                stalled = branch.distance(point) - near < _STALLED * (distance - near)
                branch.open = stalled and point.at_bound and point.deviance <= THRESHOLD

    def _adopt(self, points: Sequence[Point]) -> bool:
        """Give each branch any point that is inside its interval yet beyond its end."""
        inside = [point for point in points if point.deviance < _CLEARLY_INSIDE]
        offers = [
            (branch, branch.distance(point), point)
            for branch in self.branches
            for point in [max(inside, key=branch.distance, default=self.origin)]
            if not branch.open and branch.distance(point) > max(0.99 * branch.end(), 0)
        ]
        if not offers:
            return False
        branches, distances, starts = zip(*offers, strict=True)
        adopted = False
        # With correlated noise only a branch's own best fit at that distance is judged fairly.
        for branch, point in zip(branches, self._held(branches, distances, starts), strict=True):
            if point.deviance < _CLEARLY_INSIDE and (reach := branch.distance(point)) > 0:
                branch.points = [p for p in branch.points if branch.distance(p) < 0.98 * reach]
                branch.points.append(point)
                branch.attempts, adopted = 0, True
        return adopted

    def _try_other_starts(self, minima: list[Point]) -> bool:
        """Approach each end from the others, since a walk can stay in the wrong valley."""
        closed = [branch for branch in self.branches if not branch.open]
        solved = slice(self.problem.size, self.problem.state_size)
        starts = [point for point in minima if point.deviance < _RIVAL]
        regular = all(
            not b.open and abs(b.end() / b.first_step - 1) < _QUADRATIC for b in self.branches
        )
        if not closed or (regular and not starts and not self.problem.is_switch.any()):
            return False
        edges = [branch.edge() for branch in self.branches]
        for axis in np.flatnonzero(~self.problem.known):
            ordered = sorted(edges, key=lambda point, axis=axis: point.state[axis])  # type: ignore[misc]
            starts += [point for point in (ordered[0], ordered[-1]) if point not in starts]
        pairs = [
            (branch, start)
            for branch in closed
            for start in self._worth_trying(branch, starts)
            if np.any(np.delete(branch.direction, solved)) and start is not branch.edge()
        ]
        found = [point for branch in self.branches for point in branch.points]
        if pairs:
            branches, points = zip(*pairs, strict=True)
            ends = {branch: branch.end() for branch in closed}
            found += self._held(
                branches, [ends[b] for b in branches], points, iterations=_ITERATIONS_FROM_AFAR
            )
        return self._adopt(found)

    def _worth_trying(self, branch: Branch, starts: list[Point]) -> list[Point]:
        """Where curves are costly: the starts nearest this end, and the one least like it."""
        if not self.problem.model.kinetics.stepped:
            return starts
        edge, size = branch.edge(), self.problem.size
        others = [start for start in starts if start is not edge] or starts
        unlike = max(others, key=lambda start: np.sum((start.state - edge.state)[:size] ** 2))
        return list(dict.fromkeys([*sorted(others, key=branch.distance)[-2:], unlike]))

    def _look_past_the_ends(self) -> None:
        """An end that moves when the search range grows was set by the range, not by the data."""
        closed = [branch for branch in self.branches if not branch.open]
        if not closed:
            return
        soft = np.reshape([(c.soft_low, c.soft_high) for c in self.problem.coordinates], (-1, 2))
        distances = [
            branch.end() + min(_PAST_THE_END * branch.end(), 2 * branch.first_step)
            for branch in closed
        ]
        edges = [branch.edge() for branch in closed]
        points = self._held(closed, distances, edges, _BEYOND_SOFT_ENDS * soft)
        for branch, point in zip(closed, points, strict=True):
            x = point.state[: self.problem.size]
            left_range = np.any((x < self.problem.low) | (x > self.problem.high))
            branch.open = bool(left_range) and point.deviance < THRESHOLD
            branch.beyond_end.append(point)

    def _held(
        self,
        branches: Sequence[Branch],
        distances: Sequence[float],
        starts: Sequence[Point],
        extra_range: Any = None,
        iterations: int = _ITERATIONS,
    ) -> list[Point]:
        """The best fit with each branch's quantity held at a distance from the optimum.

        The penalty is one more residual. The solved linear parameters take it up as one more
        observation, with the gain of a Kalman update, which needs no second linear solve.
        """
        problem, size = self.problem, self.problem.size
        directions = np.array([branch.direction for branch in branches])
        scales = np.array([start.noise for start in starts])
        targets = np.array(distances)
        reached = np.array([b.distance(b.bracket()[0]) for b in branches])
        widths = _PENALTY_WIDTH * np.maximum(np.abs(targets - reached), 0.1 * targets) + 1e-150

        def penalise(x: FloatArray, members: Any) -> tuple[Any, FloatArray, FloatArray, FloatArray]:
            evaluation = problem.evaluate(x)
            along = directions[members]
            errors = np.sqrt(np.abs(np.einsum("bii->bi", evaluation.linear_covariance)))
            slopes = problem.gradients(evaluation.state, along, errors)
            gain = (evaluation.linear_covariance @ slopes[:, :, None])[:, :, 0]
            gain *= scales[members, None] ** 2
            variance = np.maximum(np.sum(gain * slopes, axis=1), 0)
            moved = problem.extended(evaluation.state) - self.origin.state
            gap = targets[members] - np.sum(moved * along, axis=1)
            return evaluation, gap, gain, variance

        def residuals(x: FloatArray, members: Any) -> FloatArray:
            evaluation, gap, _, variance = penalise(x, members)
            penalty = gap / np.sqrt(variance + widths[members] ** 2)
            data = evaluation.residuals / scales[members, None]
            return np.hstack([data, x[:, problem.known], penalty[:, None]])

        extra = np.zeros((size, 2)) if extra_range is None else extra_range
        low, high = problem.low - extra[:, 0], problem.high + extra[:, 1]
        x = np.array([start.state[:size] for start in starts])
        # A switch caught on a kink stalls the other coordinates, so they first move without it.
        for movable in [~problem.is_switch, None] if problem.is_switch.any() else [None]:
            x, _ = descend(
                residuals,
                x,
                low,
                high,
                movable=movable,
                iterations=iterations,
                tolerance=_TOLERANCE,
            )
        evaluation, gap, gain, variance = penalise(x, np.arange(len(x)))
        multiplier = gap / (variance + widths**2)
        states = evaluation.state.copy()
        states[:, size:] += gain * multiplier[:, None]
        data = np.sum(evaluation.residuals**2, axis=1) + variance * (multiplier * scales) ** 2
        film = np.sum(x[:, problem.known] ** 2, axis=1)
        of_a_level = ~directions[:, :size].any(1) & ~directions[:, problem.state_size :].any(1)
        points = self._points(states, np.array([data, film]), of_a_level)
        if extra_range is None:
            self.best = min(self.best, *points, key=lambda point: point.deviance)
        return points

    def _points(
        self, states: FloatArray, costs: FloatArray, of_a_level: Any = False
    ) -> list[Point]:
        """`costs` has the sums of squares of the data, and those of the film's properties."""
        data, film = costs - self._lowest[:, None]
        noises = self.optimum.noise_toward(states, of_a_level)
        deviances = np.nan_to_num(data / noises**2 + film, nan=1e150)
        x = states[:, : self.problem.size]
        at_bound = np.any(
            (x < self.problem.low + _AT_BOUND) | (x > self.problem.high - _AT_BOUND), axis=1
        )
        return list(
            map(
                Point,
                self.problem.extended(states),
                deviances.tolist(),
                noises.tolist(),
                at_bound.tolist(),
            )
        )

    def _costs(self, x: FloatArray) -> FloatArray:
        data = np.sum(self.problem.evaluate(x).residuals ** 2, axis=1)
        return np.array([data, np.sum(x[:, self.problem.known] ** 2, axis=1)])
