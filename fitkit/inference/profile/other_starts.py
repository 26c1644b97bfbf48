"""A search for an end can stay in the wrong valley, so it is repeated from other points."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit.inference.objective.problem import Problem
from fitkit.inference.profile.branch import Branch, Point

# Past the end of a switch time: as multiples of its distance, and by rows.
_JUMPS, _JUMPED_ROWS = (1.05, 1.5, 3), (0.5, 1.5)


def other_searches(
    problem: Problem, branches: Sequence[Branch], changed: Sequence[Branch], minima: list[Point]
) -> Iterator[Branch]:
    """From other `minima`, and from the ends of the `changed` branches that lie farthest out."""
    edges, new = [branch.edge for branch in branches], [branch.edge for branch in changed]
    places = np.array([edge.place[:-1] for edge in edges])[:, ~problem.known]
    extremes = (edges[n] for n in np.r_[places.argmin(axis=0), places.argmax(axis=0)])
    starts = [*minima, *dict.fromkeys(edge for edge in extremes if edge in new)]
    for branch in (branch for branch in branches if not branch.open):
        is_linear = not np.delete(
            branch.way.direction, slice(problem.size, problem.state_size)
        ).any()
        own = [] if is_linear else [start for start in starts if start is not branch.edge]
        own = own and _the_likeliest(branch, own)
        if branch.is_passed_by(branch.distance(ahead := max(new, key=branch.distance))):
            own = [*own, ahead]
        own = [start for start in dict.fromkeys(own) if start is not branch.edge]
        if branch.way.is_a_switch:
            yield from _past_the_kinks(problem, branch, own, branch in changed)
        else:
            # A start beyond the end knows the noise there better.
            yield from (
                Branch(branch.way, s, branch.noise * (not branch.is_passed_by(branch.distance(s))))
                for s in own
            )


def _the_likeliest(branch: Branch, starts: list[Point]) -> list[Point]:
    """The starts nearest this end, and the one least like it."""
    unlike = max(starts, key=lambda start: np.sum((start.place - branch.edge.place)[:-1] ** 2))
    return [*sorted(starts, key=branch.distance)[-2:], unlike]


def _past_the_kinks(
    problem: Problem, branch: Branch, starts: list[Point], from_its_edge: bool
) -> Iterator[Branch]:
    """Every row that a switch passes makes a kink, so the switch is set beyond its end and held."""
    way = branch.way
    axis = int(np.flatnonzero(way.direction)[0])
    row = min(record.finest_step for record in problem.records) / problem.coordinates[axis].size
    distances = [jump * branch.end for jump in _JUMPS]
    distances += [branch.end + rows * row for rows in _JUMPED_ROWS]
    tried = [(start, max(distances[0], way.distance(start))) for start in starts]
    for start, distance in tried + [(branch.edge, d) for d in distances if from_its_edge]:
        place, time = start.place.copy(), way.origin.place[axis] + distance * way.direction[axis]
        place[axis] = np.clip(time, problem.low[axis], problem.high[axis])
        other = Branch(way, start, branch.noise)
        other.start, other.holds_switches = replace(start, place=place), True
        yield other
