"""One side of one profile likelihood: the points found so far, and where to look next.

The root of the deviance is the profile t function (Bates and Watts, Nonlinear Regression Analysis
and Its Applications, 1988). It is nearly straight, so secants find the interval's end quickly.
"""

from dataclasses import dataclass, field

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.optimum import THRESHOLD

_ROOT = THRESHOLD**0.5
_FLAT = 0.1  # deviance below which a point at a bound still shows the profile, and not the bound
_CLOSE, _NARROW = 0.015, 0.003  # The end is found: in standard errors, or by its relative bracket.
_MOST_ATTEMPTS, _SECANTS_FIRST = 40, 4
_SECANT_MARGIN, _BISECTION_MARGIN = 0.02, 0.35  # of the bracket, kept clear at each side


@dataclass(frozen=True, eq=False)
class Point:
    """A state, how much worse than the optimum it fits, and the noise by which that was judged."""

    state: FloatArray
    deviance: float
    noise: float
    at_bound: bool = False  # some coordinate is at the end of its range


@dataclass(eq=False)
class Branch:
    """Walks along `direction` · state, away from the optimum, which is the first of `points`."""

    direction: FloatArray
    first_step: float
    points: list[Point]
    open: bool = False
    failed: bool = False  # The search ran out of attempts, which shows no limit.
    attempts: int = 0
    beyond_end: list[Point] = field(default_factory=list)  # for drawing only

    def distance(self, point: Point) -> float:
        return float(self.direction @ (point.state - self.points[0].state))

    def bracket(self) -> tuple[Point, Point | None]:
        """The farthest point inside the interval, and the nearest one beyond it."""
        inside = max((p for p in self.points if p.deviance <= THRESHOLD), key=self.distance)
        beyond = [p for p in self.points if self.distance(p) > self.distance(inside)]
        return inside, min(beyond, key=self.distance, default=None)

    def edge(self) -> Point:
        """The point that best stands for the end of the interval."""
        return min((p for p in self.bracket() if p), key=lambda p: abs(self._miss(p)))

    def end(self) -> float:
        """The distance at which the deviance reaches the threshold."""
        inside, outside = self.bracket()
        near = self.distance(inside)
        if outside is None:
            miss = self._miss(inside)
            return near * _ROOT / (_ROOT + miss) if miss > -_CLOSE else near
        share = self._miss(inside) / (self._miss(inside) - self._miss(outside))
        return near + share * (self.distance(outside) - near)

    def drawable(self) -> list[Point]:
        """The points that show the profile, and not the search or the end of its range."""
        if self.open:
            return [p for p in self.points if p.deviance <= (_FLAT if p.at_bound else THRESHOLD)]
        # A point that lies above a farther one had not quite reached its minimum.
        points = [(self.distance(point), point) for point in self.points + self.beyond_end]
        return [
            p
            for d, p in points
            if not any(far > d > 0 and q.deviance < p.deviance for far, q in points)
        ]

    def next_distance(self) -> float | None:
        """Where to evaluate the profile next, or None when the end is known."""
        if self.open or abs(self._miss(self.edge())) < _CLOSE:
            return None
        inside, outside = self.bracket()
        near = self.distance(inside)
        if outside is not None:
            gap = self.distance(outside) - near
            if gap < _NARROW * near or self.attempts > _MOST_ATTEMPTS:
                return None
            # Interpolation crawls where the profile bends sharply; then bisection is quicker.
            by_secant = self.attempts < _SECANTS_FIRST or self.attempts % 2
            margin = _SECANT_MARGIN if by_secant else _BISECTION_MARGIN
            return float(np.clip(self.end(), near + margin * gap, near + (1 - margin) * gap))
        if self.attempts > _MOST_ATTEMPTS:
            self.open = self.failed = True
            return None
        if near <= 0:
            return self.first_step
        nearer = [p for p in self.points if self.distance(p) < 0.999 * near]
        before = max(nearer, key=self.distance)
        slope = (self._miss(inside) - self._miss(before)) / (near - self.distance(before))
        longest = 2 * max(near, self.first_step)
        return near + (min(-self._miss(inside) / slope, longest) if slope > 0 else longest)

    def _miss(self, point: Point) -> float:
        return max(point.deviance, 0) ** 0.5 - _ROOT
