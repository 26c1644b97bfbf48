"""One side of one profile likelihood: the points found so far, and where to look next."""

from dataclasses import dataclass, field

import numpy as np

from fitkit.arrays import FloatArray

THRESHOLD = 3.841458820694124  # the 95 % point of χ² with one degree of freedom
_ROOT = THRESHOLD**0.5
_FLAT = 0.1
_CLOSE = 0.015  # in units of the standard error


@dataclass(frozen=True, eq=False)
class Point:
    """A state, how much worse than the optimum it fits, and the noise by which that was judged."""

    state: FloatArray
    deviance: float
    noise: float
    cramped: bool = False  # some coordinate is at the end of its range


@dataclass(eq=False)
class Branch:
    """Walks along `direction` · state, away from the optimum, which is the first of `points`."""

    direction: FloatArray
    first_step: float
    points: list[Point]
    open: bool = False
    attempts: int = 0
    scenery: list[Point] = field(default_factory=list)  # for drawing only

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
            return (
                near * _ROOT / (_ROOT + self._miss(inside))
                if self._miss(inside) > -_CLOSE
                else near
            )
        share = self._miss(inside) / (self._miss(inside) - self._miss(outside))
        return near + share * (self.distance(outside) - near)

    def drawable(self) -> list[Point]:
        """The points that show the profile, and not the search or the end of its range."""
        if not self.open:
            # A point that lies above a farther one had not quite reached its minimum.
            points = self.points + self.scenery
            return [
                point
                for point in points
                if not any(
                    self.distance(other) > self.distance(point) > 0
                    and other.deviance < point.deviance
                    for other in points
                )
            ]
        return [
            point
            for point in self.points
            if point.deviance <= (_FLAT if point.cramped else THRESHOLD)
        ]

    def next_distance(self) -> float | None:
        """Where to evaluate the profile next, or None when the end is known."""
        if self.open or abs(self._miss(self.edge())) < _CLOSE:
            return None
        inside, outside = self.bracket()
        near = self.distance(inside)
        if outside is not None:
            gap = self.distance(outside) - near
            if gap < 0.003 * near or self.attempts > 40:
                return None
            # Interpolation crawls where the profile bends sharply; then halving is quicker.
            margin = 0.02 if self.attempts < 4 or self.attempts % 2 else 0.35
            return float(np.clip(self.end(), near + margin * gap, near + (1 - margin) * gap))
        if self.attempts > 40:
            self.open = True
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
