"""Finding the least-squares optimum with no starting values."""

from itertools import product
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import FitError
from fitkit.inference.objective.compression import RAW_ROWS
from fitkit.inference.objective.layout import MOST_FREE_SWITCHES
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.levenberg_marquardt import descend
from fitkit.spec.derived import shape_ranges

_KEPT_MINIMA = 6


def search(problem: Problem) -> FloatArray:
    """Distinct local minima, the best first. Sets the problem's noise to the best one's scatter."""
    starts = _starts(problem)
    many_switches = problem.is_switch.sum() > MOST_FREE_SWITCHES
    rescale(problem, starts)
    minima = descend_from(problem, starts, ~problem.is_switch if many_switches else None)
    return refine(problem, minima[:1] if many_switches else minima)


def refine(problem: Problem, minima: FloatArray) -> FloatArray:
    """Descend again until the noise level and the switch times have settled."""
    for _ in range(6):
        moved = _regrade(problem, minima[0])
        change = rescale(problem, minima[:1])
        minima = descend_from(problem, minima)
        if problem.is_switch.any():
            minima = _distinct(problem, np.vstack([_hop(problem, minima[0]), minima]))
            moved = _regrade(problem, minima[0]) or moved
        if (
            not moved
            and max(change if len(problem.records) > 1 else 1, rescale(problem, minima[:1])) < 1.1
        ):
            break
    return minima


def finish(problem: Problem, x: FloatArray) -> FloatArray:
    """The optimum to full precision, by lmfit's trust-region least squares."""
    if not problem.size:
        return x
    import lmfit

    parameters = lmfit.Parameters()
    for axis, (value, low, high) in enumerate(zip(x, problem.low, problem.high, strict=True)):
        parameters.add(f"x{axis}", value=value, min=low, max=high)
    nudges = 1e-5 * np.vstack([np.eye(problem.size), -np.eye(problem.size)])

    def point(values: Any) -> FloatArray:
        return np.array([[parameter.value for parameter in values.values()]])

    def jacobian(values: Any, **_: Any) -> FloatArray:
        ahead, behind = np.split(problem.residuals(point(values) + nudges), 2)
        return (ahead - behind).T / 2e-5

    # A moving switch puts kinks in the sum of squares, where more steps gain nothing.
    calls = 5 if problem.is_switch.any() else 25
    with np.errstate(all="ignore"):
        outcome = lmfit.minimize(
            lambda values: problem.residuals(point(values))[0],
            parameters,
            method="least_squares",
            jac=jacobian,
            max_nfev=calls,
            ftol=1e-14,
            xtol=1e-10,
            gtol=1e-7,
        )
    both = np.vstack([x, point(outcome.params)])
    return both[np.argmin(_costs(problem, both))]


def rescale(problem: Problem, points: FloatArray) -> float:
    """Take each record's noise from the best of `points`; returns the largest factor of change."""
    before = problem.noise.copy()
    for index, record in enumerate(problem.records):
        solution = record.solve(problem.inputs(points, index), problem.rho[index])
        scatter = np.sqrt(np.min(_squares(solution.residuals)) / len(record.time))
        if not np.isfinite(scatter):
            raise FitError(
                f"The model '{record.model.name}' gives no finite curve for these data. Check "
                "any fixed values and bounds, or choose another model."
            )
        problem.noise[index] = max(scatter, record.noise_floor)
    return float(np.exp(np.max(np.abs(np.log(problem.noise / before)))))


def _starts(problem: Problem) -> FloatArray:
    """For each combination of the other shape parameters, the best τ on a grid."""
    inputs = [_grid_starts(problem, index) for index in range(len(problem.records))]
    # Records that share parameters disagree about them: trust all alike, then each in turn.
    trust = np.vstack([np.ones(len(inputs)), 0.01 + np.eye(len(inputs))[: 4 * (len(inputs) > 1)]])
    points = np.vstack([problem.point_from_inputs(inputs, weights) for weights in trust])
    return (
        points[np.unique(points.round(3), axis=0, return_index=True)[1]]
        if problem.size
        else points[:1]
    )


def _grid_starts(problem: Problem, index: int) -> dict[str, FloatArray]:
    record = problem.records[index]
    default = problem.inputs(np.zeros((1, problem.size)), index)
    axes = {name: shape.start_values() for name, shape in shape_ranges(record).items()}
    shortest, longest = record.finest_step, record.span * (300 if "alpha" in axes else 30)
    del axes["tau"]
    axes["tau"] = tuple(np.geomspace(shortest, longest, 2 + int(np.log(longest / shortest) * 1.2)))
    for name in axes:
        if not problem.layout.inputs[index][name].form.terms:
            axes[name] = tuple(default[name])
    grid = np.array(list(product(*axes.values())))
    costs, linear = [], []

    def values(rows: FloatArray) -> dict[str, FloatArray]:
        held = {name: np.repeat(value, len(rows)) for name, value in default.items()}
        return held | dict(zip(axes, rows.T, strict=True))

    bounded = [
        n for n, q in problem.layout.inputs[index].items() if q.role == "linear" and q.form.terms
    ]
    for rows in problem.batches(grid):
        solution = record.solve({n: v for n, v in values(rows).items() if n not in bounded})
        costs.append(_squares(solution.residuals))
        linear.append(solution.linear)
    table = np.concatenate(costs).reshape(-1, len(axes["tau"]))
    chosen = np.argmin(table, axis=1) + table.shape[1] * np.arange(len(table))
    solved = [name for name in record.linear_names if name in bounded or name not in default]
    starts = values(grid[chosen]) | dict(zip(solved, np.vstack(linear)[chosen].T, strict=True))
    # Records must offer the same number of starts, whatever each has fixed.
    count = int(
        np.prod([len(s.start_values()) for n, s in shape_ranges(record).items() if n != "tau"])
    )
    return {name: np.resize(column, count) for name, column in starts.items()}


def _hop(problem: Problem, x: FloatArray) -> FloatArray:
    """Try each found switch between other samples, each of which makes a local minimum."""
    few = problem.is_switch.sum() <= MOST_FREE_SWITCHES
    for axis in np.flatnonzero(problem.is_switch).tolist():
        trials = _switch_trials(problem, x, axis)
        points = np.tile(x, (len(trials) + 1, 1))
        points[1:, axis] = np.clip(trials, problem.low[axis], problem.high[axis])
        if few:
            x = descend_from(problem, points, ~problem.is_switch, iterations=4)[0]
        else:
            x = points[np.argmin(_costs(problem, points))]
    return descend_from(problem, descend_from(problem, x[None]), ~problem.is_switch)


def _switch_trials(problem: Problem, x: FloatArray, axis: int) -> FloatArray:
    coordinate = problem.coordinates[axis]
    index, name = next(
        (index, name)
        for index, inputs in enumerate(problem.layout.inputs)
        for name, quantity in inputs.items()
        if coordinate.key in quantity.form.terms
    )
    time, now = problem.records[index].time, problem.inputs(x[None], index)[name][0]
    rows = np.arange(len(time))
    near = (np.arange(-2, 3)[:, None] + [0, -0.06, -0.5]).ravel()
    places = np.round(np.interp(now, time, rows)) + np.r_[near, -20.5, -9.5, -4.5, 3.5, 8.5, 19.5]
    trials = (
        np.interp(places, rows, time) + np.minimum(places, 0) * problem.records[index].finest_step
    )
    return x[axis] + (trials - now) / coordinate.size


def _regrade(problem: Problem, x: FloatArray) -> bool:
    """Compress again wherever a switch has left the rows that were kept whole for it."""
    changed = False
    for index, record in enumerate(problem.records):
        values = problem.inputs(x[None], index)
        now = {name: float(values[name][0]) for name in record.data.found}
        rows = np.searchsorted(record.time, [list(now.values()), [record.switches[n] for n in now]])
        if np.any(np.abs(rows[0] - rows[1]) > RAW_ROWS // 2):
            record.regrade(now)
            changed = True
    return changed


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
    )
    return _distinct(problem, points, costs)


def _distinct(problem: Problem, points: FloatArray, costs: FloatArray | None = None) -> FloatArray:
    kept: list[FloatArray] = []
    for point in points[np.argsort(_costs(problem, points) if costs is None else costs)]:
        if all(np.max(np.abs(point - other), initial=0) > 0.1 for other in kept):
            kept.append(point)
    return np.array(kept[:_KEPT_MINIMA])


def _costs(problem: Problem, points: FloatArray) -> FloatArray:
    return _squares(problem.residuals(points))


def _squares(residuals: FloatArray) -> FloatArray:
    return np.nan_to_num(np.sum(residuals**2, axis=1), nan=np.inf, posinf=np.inf)
