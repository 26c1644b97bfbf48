"""Starting values: a grid, then descents from its best points, and trials of the switch times."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import FitError
from fitkit.inference.noise.of_record import MISFIT_DEGREES
from fitkit.inference.objective.problem import Problem, sum_of_squares
from fitkit.inference.objective.record import trial_times
from fitkit.inference.optimise.levenberg_marquardt import (
    DIFFERENCE,
    FIRST_DAMPING,
    Tolerance,
    descend,
)
from fitkit.spec.quantities import ZERO

METHOD = "a grid and Levenberg–Marquardt descents from several of its points"
_KEPT_MINIMA, _APART = 6, 0.1  # Minima are distinct if some coordinate differs by so much.
_ROUNDS, _SETTLED = 6, 1.1  # of refinement, until no noise level changes by this factor
_TRUSTED_IN_TURN, _DOUBT = 4, 0.01  # records whose own start is tried, and the others' weight
_FROM_THE_GRID, _INHERITED = 4, 2  # starts, where a similar fit is known
_PROMISING = 3  # trials of each switch for which the shapes are fitted again
_TRIAL_ITERATIONS, _FIRST_ITERATIONS = 4, 6
_MOST_REFITTED = 4  # switches, in all records, up to which each is searched with the shapes
_RIDGE_WEIGHT = 0.03  # the weight of a shape that can move along a ridge
_LEAST_GAIN, _NEGLIGIBLE = 1e-3, 0.05  # in variances: of a reading, and of the lack of fit
_CATCHING_UP = 0.1  # of its distance from the best, which a start must gain to go on
_SAME_CURVE = 1e-4  # the sum of squared differences, as a share of that of the residuals


@dataclass(frozen=True)
class Minima:
    """Distinct local minima, the best first, and the problem that they are minima of.

    It `is_partial` if the search began from a similar fit, and not from the whole grid.
    """

    problem: Problem
    points: FloatArray
    is_partial: bool = False

    @cached_property
    def _states(self) -> FloatArray:
        return self.problem.evaluate(self.points).state

    @cached_property
    def state(self) -> FloatArray:
        return self.problem.evaluate(self.points[:1]).state[0]

    def values(self) -> dict[str, FloatArray]:
        return self.problem.values(self._states)


def search(problem: Problem, like: Mapping[str, FloatArray] | None = None) -> Minima:
    """Given the minima of a fit `like` this one, it starts from them and from few grid points."""
    problem = problem.at_resolution(coarse=True)
    starts, is_partial = _starts(problem, like)
    problem = _weighed(problem, starts)
    if not like and any(record.local_count for record in problem.records):
        # The first guesses of the local parameters may have misled the grid.
        problem = _settled(problem, descend_from(problem, starts, iterations=_FIRST_ITERATIONS)[0])
        starts, _ = _starts(problem, None)
        problem = _weighed(problem, starts)
    if problem.is_switch.sum() > _MOST_REFITTED:
        minima = refine(problem, descend_from(problem, starts, ~problem.is_switch)[:1])
    else:
        minima = refine(problem, descend_from(problem, starts), len(problem.records) == 1)
    return replace(minima, is_partial=is_partial)


def refine(problem: Problem, points: FloatArray, are_minima: bool = False) -> Minima:
    """Descend again until the noise levels and the switch times have settled.

    Points that `are_minima` already need no first descent.
    After a search on a coarse grid, only the best minimum is moved onto the fine one.
    """
    for _ in range(_ROUNDS):
        before, began = problem, points
        problem = weighed = _weighed(_settled(problem, points[0]), points[:1])
        if not (are_minima and problem.records is before.records):
            points = descend_from(problem, points)
        are_minima = False
        if problem.is_switch.any():
            points = _distinct(
                problem, np.vstack([_with_best_switches(problem, points[0]), points])
            )
        if points is began and problem.records is before.records and len(problem.records) == 1:
            break
        problem = _weighed(_settled(problem, points[0]), points[:1])
        # Only among several records does the noise that a descent began with move the optimum.
        earlier = [weighed.noise, before.noise] if len(problem.records) > 1 else [weighed.noise]
        change = np.max(np.abs(np.diff(np.log([problem.noise, *earlier]), axis=0)))
        if problem.records is before.records and change < np.log(_SETTLED):
            break
    if (fine := problem.at_resolution(coarse=False)) is not problem:
        best = descend_from(_weighed(fine, points[:1]), points[:1])
        problem, points = _weighed(_settled(fine, best[0]), best), np.vstack([best, points[1:]])
    return Minima(problem, points)


def _weighed(problem: Problem, points: FloatArray) -> Problem:
    """With each record's noise taken from the best of `points`."""
    levels = []
    for index, record in enumerate(problem.records):
        solution = record.solve(problem.inputs(points, index), problem.rho[index])
        scatter = np.sqrt(np.min(sum_of_squares(solution.residuals)) / len(record.time))
        if not np.isfinite(scatter):
            raise FitError(
                f"The model '{record.model.name}' gives no finite curve for these data. Check "
                "any fixed values and bounds, or choose another model."
            )
        levels.append(max(scatter, record.noise_floor))
    return problem.changed(noise=np.array(levels))


def _starts(problem: Problem, like: Mapping[str, FloatArray] | None) -> tuple[FloatArray, bool]:
    """For each combination of the other shape parameters, the best τ on a grid.

    Also returns whether the fit `like` this one took the place of most of those.
    """
    inputs = [_grid_starts(problem, index) for index in range(len(problem.records))]
    # Records that share parameters disagree about them: trust all alike, then each in turn.
    alike = np.ones((1, len(inputs)))
    in_turn = _DOUBT + np.eye(len(inputs))[:_TRUSTED_IN_TURN]
    affordable = len(inputs) > 1 and not problem.model.kinetics.stepped
    trust = np.vstack([alike, in_turn]) if affordable else alike
    points = np.vstack([problem.point_from_inputs(inputs, weights) for weights in trust])
    if not problem.size:
        return points[:1], False
    if len(points) <= _FROM_THE_GRID and not any(r.data.found for r in problem.records):
        like = None
    if like:
        points = points[np.argsort(problem.costs(points))]
        points = np.vstack([points[:_FROM_THE_GRID], *_inherited(problem, points, like)])
    return points[np.unique(points.round(3), axis=0, return_index=True)[1]], bool(like)


def _inherited(
    problem: Problem, points: FloatArray, like: Mapping[str, FloatArray]
) -> Iterator[FloatArray]:
    """The other fit's best minima, with the values that the `points` have for what it lacks."""
    is_new = np.array([coordinate.key not in like for coordinate in problem.coordinates])
    own = np.unique(points * is_new, axis=0)[:_FROM_THE_GRID]
    for values in list(zip(*like.values(), strict=True))[:_INHERITED]:
        yield np.where(is_new, own, problem.point_from_values(dict(zip(like, values, strict=True))))


def _grid_starts(problem: Problem, index: int) -> dict[str, FloatArray]:
    record = problem.records[index]
    default = problem.inputs(np.zeros((1, problem.size)), index)
    time_scale, *others = record.ranges
    trials, times = record.model.trials, record.ranges[time_scale].start_values()
    axes = {n: record.ranges[n].start_values() for n in others if n not in trials[0]}
    names = [*axes, *trials[0]]
    grid = np.array(
        [[*own, *trial.values()] for own in product(*axes.values()) for trial in trials]
    )
    grid = np.repeat(grid[:, None], len(times), axis=1)
    grid[:, :, names.index(time_scale)] *= times
    if record.model.identifiable:
        grid = _allowed(problem, index, names, grid)
    for column, name in enumerate(names):
        if not problem.layout.inputs[index][name].form.terms:
            grid[:, :, column] = default[name]
    grid = grid.reshape(-1, len(names))
    costs, linear = [], []

    def values(rows: FloatArray) -> dict[str, FloatArray]:
        held = {name: np.repeat(value, len(rows)) for name, value in default.items()}
        return held | dict(zip(names, rows.T, strict=True))

    bounded = [
        n for n, q in problem.layout.inputs[index].items() if q.role == "linear" and q.form.terms
    ]
    for rows in problem.batches(grid):
        solution = record.solve({n: v for n, v in values(rows).items() if n not in bounded})
        costs.append(sum_of_squares(solution.residuals))
        linear.append(solution.linear)
    table = np.concatenate(costs).reshape(-1, len(times))
    chosen = np.argmin(table, axis=1) + table.shape[1] * np.arange(len(table))
    solved = [name for name in record.linear_names if name in bounded or name not in default]
    return values(grid[chosen]) | dict(zip(solved, np.vstack(linear)[chosen].T, strict=True))


def _allowed(problem: Problem, index: int, names: list[str], grid: FloatArray) -> FloatArray:
    """The shapes that obey what the user has fixed, and whose curves are most like the grid's."""
    matrix, offsets = problem.compile([problem.layout.inputs[index][name].form for name in names])
    matrix, model = matrix[:, : problem.size][:, ~problem.known], problem.model
    rows = list(_RIDGE_WEIGHT * np.eye(len(names)))
    for name, weight in model.identifiable.items():
        powers = getattr(model.derived.get(name), "powers", {name: 1})
        rows.append(weight * np.array([powers.get(each, 0) for each in names]))
    at_zero = offsets < np.log(ZERO) / 2
    metric = np.array([row for row in rows if not row[at_zero].any()])
    projection = matrix @ np.linalg.pinv(metric @ matrix) @ metric
    return np.exp((np.log(grid) - offsets) @ projection.T + offsets)


def _with_best_switches(problem: Problem, x: FloatArray) -> FloatArray:
    """Try each found switch between other samples, each of which makes a local minimum.

    A linear refit of the other coordinates picks the trials that are worth a descent.
    """
    axes, others = np.flatnonzero(problem.is_switch), np.eye(problem.size)[~problem.is_switch]
    times = np.array([np.r_[x[axis], _switch_trials(problem, x, axis)] for axis in axes.tolist()])
    trials = np.tile(x, (*times.shape, 1))
    trials[np.arange(len(axes)), :, axes] = times
    trials = np.clip(trials, problem.low, problem.high)
    rows = problem.residuals(np.vstack([x + DIFFERENCE * others, *trials]))
    slopes, left = np.nan_to_num(rows[: len(others)] - rows[len(others)]), rows[len(others) :]
    slopes /= DIFFERENCE
    damped = slopes @ slopes.T + FIRST_DAMPING * np.eye(len(others))
    left = left - left @ slopes.T @ np.linalg.pinv(damped, hermitian=True) @ slopes
    order = np.argsort(sum_of_squares(left).reshape(times.shape), axis=1)[:, :_PROMISING]
    promising = np.take_along_axis(trials, order[:, :, None], axis=1)
    together = x + (promising[:, 0] - x).sum(axis=0)
    tried = [x, together, *(promising if len(axes) <= _MOST_REFITTED else [])]
    starts = np.unique(np.vstack(tried), axis=0)
    best = descend_from(problem, starts, ~problem.is_switch, _TRIAL_ITERATIONS)[:1]
    return descend_from(problem, descend_from(problem, best), ~problem.is_switch)


def _switch_trials(problem: Problem, x: FloatArray, axis: int) -> FloatArray:
    coordinate = problem.coordinates[axis]
    index, name = next(
        (index, name)
        for index, inputs in enumerate(problem.layout.inputs)
        for name, quantity in inputs.items()
        if coordinate.key in quantity.form.terms
    )
    now = problem.inputs(x[None], index)[name]
    return x[axis] + (trial_times(problem.records[index], now)[:, 0] - now) / coordinate.size


def _settled(problem: Problem, x: FloatArray) -> Problem:
    records = [
        record.settled(problem.inputs(x[None], index), problem.rho[index])
        for index, record in enumerate(problem.records)
    ]
    return problem if records == list(problem.records) else problem.changed(records=records)


def descend_from(
    problem: Problem, starts: FloatArray, movable: Any = None, iterations: int = 40
) -> FloatArray:
    points, costs = descend(
        lambda x, _: problem.residuals(x),
        starts,
        problem.low,
        problem.high,
        movable=movable,
        iterations=iterations,
        tolerance=_tolerance(problem),
    )
    return _distinct(problem, points, costs)


def _tolerance(problem: Problem) -> Tolerance:
    """It grows with the lack of fit, as a unit of deviance does, and for a start that is behind."""
    noises = [record.data.noise for record in problem.records]
    no_misfit = np.array([n.squares + n.chance * n.variance for n in noises]) @ problem.noise**-2
    rows = sum(len(record.time) for record in problem.records)

    def tolerance(costs: FloatArray) -> FloatArray:
        best = costs.min()
        lack_of_fit = max(best - no_misfit, 0) / MISFIT_DEGREES / len(noises)
        variance = min(best / rows, 1)  # The noise level was taken from a worse start.
        return _LEAST_GAIN * variance + _NEGLIGIBLE * lack_of_fit + _CATCHING_UP * (costs - best)

    return tolerance


def _distinct(problem: Problem, points: FloatArray, costs: FloatArray | None = None) -> FloatArray:
    if len(points) == 1:
        return points
    # Where ridges are long, points far apart on one of them would crowd out the other minima.
    curves = problem.residuals(points) if problem.model.identifiable else None
    if costs is None:
        costs = problem.costs(points) if curves is None else sum_of_squares(curves)
    order = np.argsort(costs).tolist()

    def differ(a: int, b: int) -> bool:
        if curves is not None:
            least = _SAME_CURVE * np.sum(curves[order[0]] ** 2)
            return np.sum((curves[a] - curves[b]) ** 2) > least
        return np.max(np.abs(points[a] - points[b]), initial=0) > _APART

    kept: list[int] = []
    for row in order:
        if all(differ(row, other) for other in kept):
            kept.append(row)
    return points[kept[:_KEPT_MINIMA]]
