"""Profile likelihoods of many quantities at once (Raue et al., Bioinformatics 25, 1923, 2009).

A side on which the profile stays below the threshold is practically non-identifiable: it is `open`.
"""

from collections.abc import Sequence

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.profile.branch import Branch, Point, Way
from fitkit.inference.profile.constrained import NEARLY
from fitkit.inference.profile.other_starts import other_searches
from fitkit.inference.profile.region import Region, as_place

_ITERATIONS, _ITERATIONS_FROM_AFAR, _ITERATIONS_TO_DRAW = 25, 8, 4
_FIRST_RESTRAINT = 2.0  # a precision that keeps each coordinate's first step to about one
_BETTER_FIT = 0.05  # a fall in deviance for which the fit begins again
_RIVAL = 4 * THRESHOLD  # deviance below which another minimum is worth starting from
_QUADRATIC = 0.25  # relative distance of an end from its linear estimate, for a regular profile
_PRECISION = 0.02  # of a coordinate's unit, or of the signal's range
_HORIZON = 100  # times the largest of a level, its linear error and the signal's range
_SAME_DEVIANCE = 0.1
_MOST_RESTARTS = 3
_BEYOND_SOFT_ENDS = 3.0  # in coordinates
_PAST_THE_END, _PAST_A_FAR_END = 0.3, 0.5  # of an end's distance, and of its linear estimate
_PRECISIONS_PAST = 5  # A smaller move may only be the rest of the search for that end.
_MOST_DRAWN = 6  # points of a trail


class Profiler:
    """Goes out from the optimum along each of `directions`, both ways.

    If it `may_stop`, it does so when it comes upon a `better` fit.
    """

    def __init__(self, optimum: Optimum, directions: Sequence[FloatArray], may_stop: bool) -> None:
        self._optimum, self._may_stop = optimum, may_stop
        self._region = Region(optimum, coarse=True)
        self.origin, problem = self._region.origin, optimum.problem
        covariance = optimum.covariance(_FIRST_RESTRAINT) * THRESHOLD * optimum.student**2
        swing = min(float(np.ptp(record.signal)) for record in problem.records)
        self._ways: list[Way] = []
        for direction, variance in zip(
            directions, optimum.variances(directions, covariance), strict=True
        ):
            coordinates, scale = direction[: problem.size], max(variance, 1e-300) ** 0.5
            is_a_level = not coordinates.any()
            size = max(swing, abs(float(direction @ self.origin.state)), scale)
            self._ways += [
                Way(
                    self.origin,
                    sign * direction,
                    scale=scale,
                    precision=_PRECISION * (swing if is_a_level else 1),
                    horizon=_HORIZON * size if is_a_level else np.inf,
                    has_switches=bool(problem.is_switch.any()),
                    is_a_switch=bool(coordinates[problem.is_switch].any()),
                )
                for sign in (-1, 1)
            ]
        self.branches: list[Branch] = []
        self.better: Point | None = None

    def run(self, starts: FloatArray) -> None:
        """Find every end, also from the other `starts`."""
        if not self._ways:
            return
        others = self._region.points(np.c_[starts, np.zeros(len(starts))]) if len(starts) else []
        inside = [self.origin, *(point for point in others if point.deviance < THRESHOLD)]
        self.branches = [Branch(way, max(inside, key=way.distance)) for way in self._ways]
        self._finish(self.branches, self._region)
        self._look_past_the_ends(self.branches)
        rivals, changed = [point for point in others if point.deviance < _RIVAL], self.branches
        for _ in range(_MOST_RESTARTS if rivals or not self._is_regular() else 0):
            if self.better or not (changed := self._try_other_starts(changed, rivals)):
                break
            self._look_past_the_ends(changed)
            rivals = []
        if not self.better and self._region.problem is not self._optimum.problem:
            self._move_to_the_fine_grid()

    def _move_to_the_fine_grid(self) -> None:
        """The search goes on for each end whose deviance is not the same there."""
        fine, closed = Region(self._optimum, coarse=False), [b for b in self.branches if not b.open]
        places = np.array([branch.edge.place for branch in closed])
        for branch, point in zip(
            closed, fine.points(places, closed) if closed else [], strict=True
        ):
            if abs(point.deviance - branch.edge.deviance) > _SAME_DEVIANCE:
                branch.resume()
        self._finish(closed, fine)

    def draw(self, branches: Sequence[Branch]) -> None:
        """Add points to show each profile by: on the way to its end, and one beyond."""
        pairs = [
            (branch, place)
            for branch in branches
            for place in branch.trail[1 : -1 : 1 + len(branch.trail) // _MOST_DRAWN]
        ]
        if closed := [branch for branch in branches if not branch.open]:
            search = self._region.search(closed, level=(1 + _PAST_THE_END) ** 2)
            search.run(_ITERATIONS_TO_DRAW)
            pairs += zip(closed, map(as_place, search.points, closed), strict=True)
        if pairs:
            owners, places = zip(*pairs, strict=True)
            for owner, point in zip(
                owners, self._region.points(np.array(places), owners), strict=True
            ):
                owner.drawn.append(point)

    def _is_regular(self) -> bool:
        return not any(
            b.open or b.way.has_switches or abs(b.end / b.way.scale - 1) > _QUADRATIC
            for b in self.branches
        )

    def _finish(self, branches: Sequence[Branch], region: Region) -> None:
        while not self.better and (pending := [branch for branch in branches if branch.pending]):
            self._attempt(pending, region, _ITERATIONS)

    def _attempt(self, branches: Sequence[Branch], region: Region, iterations: int) -> None:
        search = region.search(branches)
        outcomes = search.run(iterations, [b.way.horizon / b.way.scale for b in branches])
        places = [*map(as_place, search.points, branches), np.append(search.lowest[:-1], 0)]
        *points, lowest = region.points(np.array(places), [*branches, branches[0]])
        if self._may_stop and lowest.deviance < -_BETTER_FIT:
            self.better = lowest
        for branch, point, outcome, trail in zip(
            branches, points, outcomes, search.trails, strict=True
        ):
            branch.trail += [as_place(each, branch) for each in trail]
            branch.record(point, outcome)

    def _try_other_starts(self, changed: Sequence[Branch], minima: list[Point]) -> list[Branch]:
        """Returns the branches that went farther, which have taken the places of the earlier."""
        others = list(other_searches(self._region.problem, self.branches, changed, minima))
        if not others:
            return []
        self._attempt(others, self._region, _ITERATIONS_FROM_AFAR)
        now = {branch.way: branch for branch in self.branches}
        farthest = {
            other.way: other
            for other in sorted(others, key=lambda other: other.end)
            if now[other.way].is_passed_by(other.end)
            and other.edge.deviance < THRESHOLD + NEARLY * (not other.way.is_a_switch)
        }
        # One that began inside and beyond the end goes on in any case.
        ahead = {
            other.way: other
            for other in sorted(others, key=lambda other: other.inside_until)
            if now[other.way].is_passed_by(other.inside_until)
        }
        going = list(dict.fromkeys([*farthest.values(), *ahead.values()]))
        self._finish(going, self._region)
        for other in going:
            earlier = now[other.way]
            if other.edge.deviance > THRESHOLD + NEARLY:  # It never came back inside.
                continue
            if not earlier.open and (
                earlier.is_passed_by(other.end) or (other.open and not other.failed)
            ):
                other.trail, now[other.way] = earlier.trail + other.trail, other
        self.branches = list(now.values())
        return [other for other in going if now[other.way] is other]

    def _look_past_the_ends(self, branches: Sequence[Branch]) -> None:
        """An end that moves when the search range grows was set by the range, not by the data."""
        coordinates = self._region.problem.coordinates
        soft = np.reshape([(c.soft_low, c.soft_high) for c in coordinates], (-1, 2)).T
        closed = [b for b in branches if not b.open and (b.edge.at_bound & soft.any(0)).any()]
        if self.better or not closed:
            return
        enough = np.array([_clearly_past(branch) / branch.way.scale for branch in closed])
        for branch in closed:
            branch.holds_switches = not branch.way.is_a_switch
        search = self._region.search(closed, room=_BEYOND_SOFT_ENDS * soft)
        for branch, outcome, needed in zip(
            closed, search.run(_ITERATIONS, enough), enough, strict=True
        ):
            still_inside = outcome.unfinished and outcome.excess < -NEARLY
            branch.open = bool(outcome.value > needed or still_inside)
            branch.holds_switches = False


def _clearly_past(branch: Branch) -> float:
    far = max(_PAST_A_FAR_END * branch.way.scale, _PRECISIONS_PAST * branch.precision)
    return branch.end + min(_PAST_THE_END * branch.end, far)
