"""Profile likelihoods of many quantities at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.levenberg_marquardt import descend
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.profile.branch import THRESHOLD, Branch, Point

_PIN_WIDTH = 0.03  # of the step being taken
_BEYOND_SOFT_ENDS = 3.0


class Profiler:
    """Walks out from the optimum along each of `directions`, both ways."""

    def __init__(self, optimum: Optimum, directions: Sequence[FloatArray]) -> None:
        self.optimum, self.problem = optimum, optimum.problem
        self._lowest = self._costs(optimum.minima[:1])[:, 0]
        self.origin = Point(optimum.state, 0.0, optimum.student)
        # The first step is the linear estimate, with no coordinate moving by much more than one.
        covariance = optimum.covariance(restraint=2.0) * THRESHOLD * optimum.student**2
        self.branches = [
            Branch(sign * way, max(float(way @ covariance @ way), 1e-300) ** 0.5, [self.origin])
            for way in directions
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
        for _ in range(3):
            if not self._try_other_starts(others):
                break
            self._walk()
        self._look_past_the_ends()

    def _walk(self) -> None:
        while pending := [(b, d) for b in self.branches if (d := b.next_distance()) is not None]:
            branches, distances = zip(*pending, strict=True)
            starts = [branch.bracket()[0] for branch in branches]
            points = self._pin(branches, distances, starts)
            for branch, distance, start, point in zip(
                branches, distances, starts, points, strict=True
            ):
                branch.attempts += 1
                branch.points.append(point)
                near = branch.distance(start)
                # A pull that moves nothing has run into the end of the range.
                stalled = branch.distance(point) - near < 0.3 * (distance - near)
                branch.open = stalled and point.cramped and point.deviance <= THRESHOLD

    def _adopt(self, points: Sequence[Point]) -> bool:
        """Give each branch any point that is inside its interval yet beyond its end."""
        inside = [point for point in points if point.deviance < THRESHOLD - 0.1]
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
        for branch, point in zip(branches, self._pin(branches, distances, starts), strict=True):
            if point.deviance < THRESHOLD - 0.1 and (reach := branch.distance(point)) > 0:
                branch.points = [p for p in branch.points if branch.distance(p) < 0.98 * reach]
                branch.points.append(point)
                branch.attempts, adopted = 0, True
        return adopted

    def _try_other_starts(self, minima: list[Point]) -> bool:
        """Approach each end from the others, since a walk can stay in the wrong valley."""
        closed = [branch for branch in self.branches if not branch.open]
        size = self.problem.size
        starts = [point for point in minima if point.deviance < 4 * THRESHOLD]
        regular = all(not b.open and abs(b.end() / b.first_step - 1) < 0.25 for b in self.branches)
        if not closed or (regular and not starts and not self.problem.is_switch.any()):
            return False
        edges = [branch.edge() for branch in self.branches]
        for axis in np.flatnonzero(~self.problem.known):
            ordered = sorted(edges, key=lambda point, axis=axis: point.state[axis])  # type: ignore[misc]
            starts += [point for point in (ordered[0], ordered[-1]) if point not in starts]
        pairs = [
            (branch, start)
            for branch in closed
            for start in starts
            if np.any(branch.direction[:size]) and start is not branch.edge()
        ]
        found = [point for branch in self.branches for point in branch.points]
        if pairs:
            branches, points = zip(*pairs, strict=True)
            ends = {branch: branch.end() for branch in closed}
            found += self._pin(branches, [ends[b] for b in branches], points, iterations=8)
        return self._adopt(found)

    def _look_past_the_ends(self) -> None:
        """An end that moves when the search range grows was set by the range, not by the data."""
        closed = [branch for branch in self.branches if not branch.open]
        if not closed:
            return
        soft = np.array([(c.soft_low, c.soft_high) for c in self.problem.coordinates]).reshape(
            -1, 2
        )
        distances = [
            branch.end() + min(0.3 * branch.end(), 2 * branch.first_step) for branch in closed
        ]
        edges = [branch.edge() for branch in closed]
        points = self._pin(closed, distances, edges, _BEYOND_SOFT_ENDS * soft)
        for branch, point in zip(closed, points, strict=True):
            x = point.state[: self.problem.size]
            left_range = np.any((x < self.problem.low) | (x > self.problem.high))
            branch.open = bool(left_range) and point.deviance < THRESHOLD
            branch.scenery.append(point)

    def _pin(
        self,
        branches: Sequence[Branch],
        distances: Sequence[float],
        starts: Sequence[Point],
        extra_range: Any = None,
        iterations: int = 15,
    ) -> list[Point]:
        """The best fit with each branch's quantity pulled to a distance from the optimum.

        The pull is one more residual. On a solved linear parameter it acts as a spring in series
        with the data's own, which needs no second linear solve.
        """
        problem, size = self.problem, self.problem.size
        directions = np.array([branch.direction for branch in branches])
        scales = np.array([start.noise for start in starts])
        targets = np.array(distances)
        reached = np.array([b.distance(b.bracket()[0]) for b in branches])
        widths = _PIN_WIDTH * np.maximum(np.abs(targets - reached), 0.1 * targets) + 1e-150

        def pull(x: FloatArray, members: Any) -> tuple[Any, FloatArray, FloatArray, FloatArray]:
            evaluation = problem.evaluate(x)
            along = directions[members]
            give = (evaluation.linear_covariance @ along[:, size:, None])[:, :, 0]
            give *= scales[members, None] ** 2
            slack = np.maximum(np.sum(give * along[:, size:], axis=1), 0)
            gap = targets[members] - np.sum((evaluation.state - self.origin.state) * along, axis=1)
            return evaluation, gap, give, slack

        def residuals(x: FloatArray, members: Any) -> FloatArray:
            evaluation, gap, _, slack = pull(x, members)
            spring = gap / np.sqrt(slack + widths[members] ** 2)
            data = evaluation.residuals / scales[members, None]
            return np.hstack([data, x[:, problem.known], spring[:, None]])

        extra = np.zeros((size, 2)) if extra_range is None else extra_range
        low, high = problem.low - extra[:, 0], problem.high + extra[:, 1]
        x = np.array([start.state[:size] for start in starts])
        # A switch caught on a kink stalls the other coordinates, so they first move without it.
        for movable in [~problem.is_switch] * bool(problem.is_switch.any()) + [None]:
            x, _ = descend(
                residuals, x, low, high, movable=movable, iterations=iterations, tolerance=4e-3
            )
        evaluation, gap, give, slack = pull(x, np.arange(len(x)))
        force = gap / (slack + widths**2)
        states = evaluation.state.copy()
        states[:, size:] += give * force[:, None]
        data = np.sum(evaluation.residuals**2, axis=1) + slack * (force * scales) ** 2
        film = np.sum(x[:, problem.known] ** 2, axis=1)
        points = self._points(states, np.array([data, film]))
        if extra_range is None:
            self.best = min(self.best, *points, key=lambda point: point.deviance)
        return points

    def _points(self, states: FloatArray, costs: FloatArray) -> list[Point]:
        """`costs` has the sums of squares of the data, and those of the film's properties."""
        data, film = costs - self._lowest[:, None]
        noises = self.optimum.noise_toward(states)
        deviances = np.nan_to_num(data / noises**2 + film, nan=1e150)
        x = states[:, : self.problem.size]
        cramped = np.any((x < self.problem.low + 1e-3) | (x > self.problem.high - 1e-3), axis=1)
        return list(map(Point, states, deviances.tolist(), noises.tolist(), cramped.tolist()))

    def _costs(self, x: FloatArray) -> FloatArray:
        data = np.sum(self.problem.evaluate(x).residuals ** 2, axis=1)
        return np.array([data, np.sum(x[:, self.problem.known] ** 2, axis=1)])
