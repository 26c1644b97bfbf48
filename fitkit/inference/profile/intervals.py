"""95 % intervals and statuses for every reported quantity."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.least_squares import fit_from
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.optimise.search import Minima, descend_from, refine
from fitkit.inference.profile.branch import Branch
from fitkit.inference.profile.chamber import hidden_by_the_chamber
from fitkit.inference.profile.local import RUNS_AWAY, with_local
from fitkit.inference.profile.profiler import Profiler
from fitkit.inference.profile.resolution import without_unresolved_times
from fitkit.results.findings import Parameter, Profile, status_of
from fitkit.spec.quantities import ZERO, Quantity, asked_key, from_scale, key_of

_Z = THRESHOLD**0.5
_MOST_PROFILED_LINEAR = 6  # With more linear parameters, theirs come from the covariance.
_MOST_REFITS = 3
_NO_RESTRAINT = 1e-5  # a precision that only keeps the covariance finite
_BORNE_OUT = 0.25  # relative difference up to which the profile confirms the covariance


@dataclass(frozen=True)
class Intervals:
    """`edges` are states on the rim of the confidence region; `bounded` keys touch a firm end.

    `rim_noise` is the typical noise by which those states were judged, in the problem's units.
    The search for an end of the `failed` keys ran out of attempts.
    """

    optimum: Optimum
    parameters: dict[str, Parameter]
    profiles: dict[str, Profile]
    edges: FloatArray
    bounded: list[str]
    rim_noise: float
    from_covariance: list[str]
    failed: list[str]


def profile_intervals(optimum: Optimum, only: Collection[str] | None = None) -> Intervals:
    """Profile around `optimum`, or around a better one if the profiles find it."""
    problem = optimum.problem
    quantities = [q for q in problem.quantities.values() if q.role not in ("hidden", "local")]
    quantities = [q for q in quantities if only is None or q.name in only]
    rows, offsets = problem.compile([quantity.form for quantity in quantities])
    few_linear = len(problem.layout.solved) <= _MOST_PROFILED_LINEAR

    # Quantities that are powers of each other, such as τ and D, share one profile.
    directions: dict[bytes, FloatArray] = {}
    links: dict[str, tuple[bytes, float]] = {}
    for quantity, row in zip(quantities, rows, strict=True):
        if _is_fitted(optimum, row) and (
            few_linear or not row[problem.size : problem.state_size].any()
        ):
            factor = row[np.flatnonzero(row)[0]]
            name = (np.round(row / factor, 9) + 0.0).tobytes()
            directions[name], links[quantity.key] = row / factor, (name, factor)

    passed = np.zeros((0, problem.size))
    for attempt in range(_MOST_REFITS + 1):
        profiler = Profiler(optimum, list(directions.values()), attempt < _MOST_REFITS)
        profiler.run(np.vstack([optimum.minima[1:], passed]))
        if not profiler.better:
            break
        passed = np.array([branch.edge.place[:-1] for branch in profiler.branches])
        minima = np.vstack([profiler.better.place[:-1], optimum.minima])
        if any(record.data.found for record in problem.records):
            optimum = fit_from(refine(optimum.problem, minima))
        else:
            optimum = fit_from(Minima(optimum.problem, descend_from(optimum.problem, minima)))

    branches = profiler.branches
    sides = {name: branches[2 * i : 2 * i + 2] for i, name in enumerate(directions)}
    drawn = [q.key for q in quantities if only is None and q.role in ("shape", "computed")]
    profiler.draw(list({side: 0 for key in drawn if key in links for side in sides[links[key][0]]}))
    state = profiler.origin.state
    edges = np.array([state, *(branch.edge.state for branch in branches)])
    errors = np.sqrt(np.maximum(optimum.variances(rows, optimum.covariance(_NO_RESTRAINT)), 0))
    bounds = problem.settings.bounds
    parameters, profiles, linear, failed = {}, {}, [], []
    for quantity, row, offset, linear_error in zip(
        quantities, rows, offsets, errors.tolist(), strict=True
    ):
        centre = float(row @ state + offset)
        if not _is_fitted(optimum, row):
            parameters[quantity.key] = _given(quantity, centre, float(np.linalg.norm(row)))
            continue
        if quantity.key in links:
            name, factor = links[quantity.key]
            down, up = sides[name][:: 1 if factor > 0 else -1]
            reach = [None if side.open else max(side.end, 0) * abs(factor) for side in (down, up)]
            if quantity.role == "switch" and not asked_key(bounds, quantity.name, quantity.scope):
                reach = _within_the_timeline(problem, quantity, centre, reach)
            if down.failed or up.failed:
                reach = [None, None]
                failed.append(quantity.key)
            elif quantity.key in drawn:
                profiles[quantity.key] = _profile(quantity, centre, abs(factor), down, up)
        else:
            reach = _linear_reach(optimum, row, linear_error, branches)
            linear.append(quantity.key)
        parameters[quantity.key] = _fitted(quantity, centre, reach, linear_error, optimum.student)
    unresolved = without_unresolved_times(parameters, problem)
    unresolved |= hidden_by_the_chamber(parameters | unresolved, optimum)
    parameters |= unresolved
    profiles = {key: profile for key, profile in profiles.items() if key not in unresolved}
    if only is None:
        open_edges = np.array([False, *(branch.open for branch in branches)])
        parameters, local = with_local(parameters, optimum, edges, open_edges)
        linear += local
    noises = [branch.edge.noise for branch in branches if not branch.open]
    rim_noise = float(np.mean(noises or optimum.student))
    bounded = _at_firm_ends(optimum, edges)
    return Intervals(optimum, parameters, profiles, edges, bounded, rim_noise, linear, failed)


def _is_fitted(optimum: Optimum, row: FloatArray) -> bool:
    size = optimum.problem.size
    return bool(row[:size][~optimum.problem.known].any() or row[size:].any())


def _within_the_timeline(
    problem: Problem, switch: Quantity, centre: float, reach: list[float | None]
) -> list[float | None]:
    """Close the open ends of a found switch time with the range from the timeline."""
    ranges = {
        key_of(*problem.layout.split(record, name)): ends
        for record in problem.records
        for name, ends in record.data.ranges().items()
    }
    ends = ranges.get(switch.key, (None, None))
    return [
        abs(end - centre) if own is None and end is not None else own
        for own, end in zip(reach, ends, strict=True)
    ]


def _linear_reach(
    optimum: Optimum, row: FloatArray, error: float, branches: list[Branch]
) -> list[float | None]:
    """The covariance interval, widened to cover this quantity's values on the other profiles."""
    reach: list[float | None] = []
    width = _Z * optimum.student * error
    for sign in (-1, 1):
        moves = [
            (sign * float(row @ (b.edge.state - b.way.origin.state)), b.open) for b in branches
        ]
        large = RUNS_AWAY * max(
            abs(row[: len(optimum.state)] @ optimum.state),
            *(np.ptp(r.signal) for r in optimum.problem.records),
        )
        runs_away = any(is_open and move > large for move, is_open in moves)
        reach.append(None if runs_away else max([width, *(move for move, _ in moves)]))
    return reach


def _fitted(
    quantity: Quantity,
    centre: float,
    reach: list[float | None],
    linear_error: float,
    student: float,
) -> Parameter:
    value = float(from_scale(centre, quantity.scale))
    if quantity.scale == "log" and value < ZERO**0.5:
        return _given(quantity, centre, 0)  # a multiple of something fixed at 0
    down, up = reach
    low = None if down is None else float(from_scale(centre - down, quantity.scale))
    high = None if up is None else float(from_scale(centre + up, quantity.scale))
    stderr = None
    if down is not None and up is not None:
        # The curvature gives the conventional standard error, if the profile confirms it.
        from_profile = (down + up) / (2 * _Z * student)
        agree = abs(linear_error - from_profile) < _BORNE_OUT * from_profile
        error = linear_error if agree else from_profile
        stderr = error * {"log": value, "logit": value * (1 - value), "linear": 1}[quantity.scale]
    status = status_of(low is not None, high is not None)
    return Parameter(value, stderr, low, high, quantity.unit, status, quantity.name, quantity.scope)


def _given(quantity: Quantity, centre: float, error: float) -> Parameter:
    value = float(from_scale(centre, quantity.scale))
    if quantity.scale != "linear":
        value = 0.0 if value < ZERO**0.5 else float(f"{value:.13g}")
    given = Parameter(
        value, None, None, None, quantity.unit, "fixed", quantity.name, quantity.scope
    )
    low, high = (value * float(np.exp(sign * _Z * error)) for sign in (-1, 1))
    return replace(given, stderr=value * error, low=low, high=high) if error else given


def _profile(quantity: Quantity, centre: float, factor: float, down: Branch, up: Branch) -> Profile:
    points = {
        centre + sign * factor * branch.distance(point): max(point.deviance, 0)
        for sign, branch in ((-1, down), (1, up))
        for point in branch.drawable()
        if branch.distance(point) >= 0 and point.deviance < 1e6
    }
    places = np.array(sorted(points))
    return Profile(from_scale(places, quantity.scale), np.array([points[p] for p in places]))


def _at_firm_ends(optimum: Optimum, edges: FloatArray) -> list[str]:
    problem = optimum.problem
    return [
        coordinate.key
        for coordinate, values, low, high in zip(
            problem.coordinates, edges.T, problem.low, problem.high, strict=False
        )
        if (not coordinate.soft_low and values.min() < low + 1e-6)
        or (not coordinate.soft_high and values.max() > high - 1e-6)
    ]
