"""One side of one profile likelihood: how far it has come, and what to try next.

Correlated noise hides some changes of a curve better than others, so the noise by which an end is
judged depends on where that end is. Each attempt assumes a noise, until the end agrees with it.
"""

import math
from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.optimum import THRESHOLD
from fitkit.inference.profile.constrained import NEARLY, TOLERANCE, Outcome

_FLAT = 0.1  # deviance below which a point at a bound still shows the profile, and not the bound
_AGREES = 0.02  # relative difference of two noises, or of two levels
_NO_PROGRESS = 0.01  # of the distance covered
_TOO_FAR = 1.3 * THRESHOLD  # deviance from which a point is no start for the next attempt
_MOST_ATTEMPTS = 12


@dataclass(frozen=True, eq=False)
class Point:
    """A state, how much worse than the optimum it fits, and the noise by which that was judged.

    `place` has its coordinates, and the shift of its linear parameters in the problem's noise.
    """

    state: FloatArray
    place: FloatArray
    deviance: float
    noise: float
    at_bound: np.ndarray  # for each coordinate, whether it is at an end of its range


@dataclass(frozen=True, eq=False)
class Way:
    """Along `direction` · state, away from the `origin`.

    `scale` is the linear estimate of the end's distance. A gain below `precision` counts as none.
    An end beyond the `horizon` is no limit.
    """

    origin: Point
    direction: FloatArray
    scale: float
    precision: float
    horizon: float
    has_switches: bool  # among the coordinates
    is_a_switch: bool

    def distance(self, point: Point) -> float:
        return float(self.direction @ (point.state - self.origin.state))


class Branch:
    """`end` is the distance at which the deviance reaches the threshold, and `edge` is there."""

    def __init__(self, way: Way, start: Point, noise: float = 0.0) -> None:
        self.way, self.distance = way, way.distance
        self.edge, self.end = start, 0.0
        self.open = False
        self.failed = False  # The search ran out of attempts, which shows no limit.
        self.trail: list[FloatArray] = []  # places near the profile
        self.drawn: list[Point] = []
        # For the next attempt, if one is pending:
        self.pending, self.holds_switches = True, False
        self.start, self.noise = start, max(noise, start.noise)
        # A level's end, which has a shift, was judged by a noise that holds for levels alone.
        is_inside = start.deviance <= THRESHOLD + NEARLY and not start.place[-1]
        self._inside = start if is_inside else way.origin
        self._attempts, self._misses = 0, list[tuple[float, float]]()

    @property
    def precision(self) -> float:
        """A level is no logarithm, so its precision grows with its size at the end."""
        way = self.way
        if math.isinf(way.horizon):
            return way.precision
        level = float(way.direction @ way.origin.state) + self.end
        return max(way.precision, _AGREES * abs(level))

    def is_passed_by(self, distance: float) -> bool:
        return distance > self.end + min(_NO_PROGRESS * abs(self.end), self.precision)

    @property
    def inside_until(self) -> float:
        """The distance of its last point that was inside."""
        return self.distance(self._inside)

    def resume(self) -> None:
        self.pending, self.start, self._attempts = True, self.edge, 0

    def record(self, point: Point, outcome: Outcome) -> None:
        """Take in one attempt, and decide on the next."""
        way, end = self.way, outcome.value * self.way.scale
        moved = not self._attempts or self.is_passed_by(end)
        # If an end stays where it was, more attempts with another noise will not move it.
        changed = moved or self.is_passed_by(2 * self.end - end)
        self.edge, self.end, self._attempts = point, end, self._attempts + 1
        is_inside, is_lost = point.deviance < THRESHOLD, outcome.excess > NEARLY
        is_short = is_inside and outcome.excess < -NEARLY  # It was not the noise that stopped it.
        self._inside = point if is_inside else self._inside
        self.start = self._inside if is_lost or point.deviance > _TOO_FAR else point
        # A switch caught on a kink stalls the other coordinates, so they take turns without it.
        stalled = way.has_switches and moved and (self.holds_switches or outcome.had_to_retreat)
        self.holds_switches = stalled and not (self.holds_switches or way.is_a_switch)
        renewed = not is_short and self._renew_noise(point, outcome.converged)
        goes_on = outcome.unfinished and (moved or (is_short and not way.is_a_switch))
        self.pending = goes_on or stalled or (changed and (renewed or is_lost))
        if point.deviance < THRESHOLD + NEARLY and end > way.horizon:
            self.pending, self.open = False, True
        elif not self.pending:
            own, others = np.split(way.direction, [len(point.at_bound)])
            blocked = not (others.any() or own[~point.at_bound].any())
            stopped = is_inside and outcome.excess < -TOLERANCE and not way.is_a_switch
            # An end that the data did not set is no limit.
            self.open = blocked or (stopped and bool(is_short or point.at_bound.any()))
        elif self._attempts > _MOST_ATTEMPTS:
            self.pending, self.open, self.failed = False, is_short, is_short

    def _renew_noise(self, point: Point, is_exact: bool) -> bool:
        """A secant step on the logarithms, or a bisection where that would leave the bracket."""
        assumed, miss = math.log(self.noise), math.log(point.noise / self.noise)
        below = max((a for a, m in self._misses if m > 0 and a < assumed), default=-math.inf)
        above = min((a for a, m in self._misses if m < 0 and a > assumed), default=math.inf)
        gap = (above if miss > 0 else below) - assumed
        if not min(abs(miss), abs(gap) / 2) > _AGREES:
            return False
        step = miss
        if self._misses and (last := self._misses[-1])[0] != assumed:
            step = miss / min(max((last[1] - miss) / (assumed - last[0]), 0.5), 3)
        if is_exact or self._attempts > 2:
            self._misses.append((assumed, miss))
        self.noise = math.exp(assumed + (step if step / gap < 0.9 else gap / 2))
        return True

    def drawable(self) -> list[Point]:
        """The points that show the profile, and not the search or the end of its range."""
        points, allowed = [self.way.origin, self.edge, *self.drawn], _FLAT * self.open
        if self.open:
            points = [p for p in points if p.deviance <= (_FLAT if p.at_bound.any() else THRESHOLD)]
        # A point that lies above a farther one had not quite reached its minimum.
        pairs = [(self.distance(point), point) for point in points]
        return [
            p
            for d, p in pairs
            if not any(far > d > 0 and q.deviance < p.deviance - allowed for far, q in pairs)
        ]
