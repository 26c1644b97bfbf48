"""Intervals and samples of the local parameters: each cycle's own gain and switch times.

Each has a conditional error, and also varies with the other parameters along their profiles.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.cycle_series import CycleSeries
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.models.seam import cycle_key
from fitkit.results.findings import Parameter, status_of
from fitkit.spec.quantities import key_of

_Z = THRESHOLD**0.5
_JUDGED = 12
RUNS_AWAY = 0.3  # of a linear parameter or of the signal's range, along an open profile


def with_local(
    parameters: dict[str, Parameter], optimum: Optimum, edges: FloatArray, is_open: np.ndarray
) -> tuple[dict[str, Parameter], list[str]]:
    """All parameters, and the keys that were added. The first of the `edges` is the optimum."""
    problem, added = optimum.problem, dict[str, Parameter]()
    in_place: dict[str, dict[str, Parameter]] = {}
    for index, record in _cycle_series(problem):
        values = np.hstack(record.local_values(problem.curve_inputs(edges, index)))
        errors = np.concatenate(_own_errors(optimum, index, record))
        large = RUNS_AWAY * np.maximum(np.abs(values[0]), np.ptp(record.signal))
        large[: len(record.found)] = np.inf
        moves = [sign * (values - values[0]) for sign in (-1, 1)]
        reaches = np.hypot(np.max(moves, axis=1), _Z * optimum.student * errors)
        closed = ~np.any(is_open[:, None] & (np.array(moves) > large), axis=1)
        closed &= reaches < np.where(np.isinf(large), record.span, np.inf)
        own = {}
        for (name, scope), value, reach, ends in zip(
            _names(problem, record), values[0].tolist(), reaches.T, closed.T, strict=True
        ):
            low, high = (
                float(value + step) if end else None
                for step, end in zip(reach * [-1, 1], ends, strict=True)
            )
            stderr = float(reach.mean() / _Z / optimum.student) if ends.all() else None
            unit = record.data.unit if name == "amplitude" else "s"
            own[key_of(name, scope)] = Parameter(
                value, stderr, low, high, unit, status_of(*ends), name, scope
            )
        added |= own
        if record.gains is not None:
            gains = {key: each for key, each in own.items() if each.name == "amplitude"}
            in_place[key_of(*problem.layout.split(record, "amplitude"))] = gains
    placed = {
        k: p for key, each in parameters.items() for k, p in in_place.get(key, {key: each}).items()
    }
    return placed | added, list(added)


def local_draws(
    problem: Problem, states: FloatArray, fitted: Mapping[str, Parameter], rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Each local parameter's best value in each state, plus scatter to match its fitted error.

    That scatter is independent from one parameter to the next.
    """
    draws = {}
    for index, record in _cycle_series(problem):
        batches = (problem.curve_inputs(batch, index) for batch in problem.batches(states))
        values = np.vstack([np.hstack(record.local_values(batch)) for batch in batches])
        for names, column in zip(_names(problem, record), values.T, strict=True):
            if parameter := fitted.get(key := key_of(*names)):
                own = max((parameter.stderr or 0) ** 2 - column.var(), 0) ** 0.5
                draws[key] = column + own * rng.standard_normal(len(column))
    return draws


def own_gains_error(optimum: Optimum, index: int, times: FloatArray) -> FloatArray:
    """The error of the curve from the conditional errors of its local gains."""
    record = optimum.problem.records[index]
    if not isinstance(record, CycleSeries) or record.gains is None:
        return np.zeros(len(times))
    errors = _own_errors(optimum, index, record)[1]
    return _change(optimum, index, record, 0.0, errors * (-1) ** np.arange(len(errors)), times)[0]


def _cycle_series(problem: Problem) -> Iterator[tuple[int, CycleSeries]]:
    return ((i, each) for i, each in enumerate(problem.records) if isinstance(each, CycleSeries))


def _names(problem: Problem, record: CycleSeries) -> list[tuple[str, str]]:
    count = 0 if record.gains is None else len(record.gains)
    gains = [cycle_key("amplitude", index, count) for index in range(count)]
    return [problem.layout.split(record, name) for name in (*record.found, *gains)]


def _own_errors(optimum: Optimum, index: int, record: CycleSeries) -> tuple[FloatArray, FloatArray]:
    """Conditional errors. The effect of slow noise is computed for some, and interpolated."""
    problem = optimum.problem
    switches, gains = record.local_covariances(problem.rho[index])
    errors = [problem.noise[index] * np.sqrt(np.abs(v)) for v in (switches, np.diag(gains))]
    if not (blocks := optimum.blocks.get(index)):
        return errors[0], errors[1]
    of_other_cycles = optimum.noises[index].lack_of_fit * (1 - 1 / len(record.data.exposures))
    for kind, own in enumerate(errors):
        places = np.unique(np.linspace(0, len(own) - 1, min(len(own), _JUDGED)).astype(int))
        if not len(places):
            continue
        steps = [np.zeros((len(places), len(each))) for each in errors]
        if kind:
            steps[1] = gains[places] / np.sqrt(np.abs(gains[places, places]) + 1e-300)[:, None]
            steps[1] *= problem.noise[index]
        else:
            steps[0][np.arange(len(places)), places] = np.minimum(own[places], record.finest_step)
        changes = _change(optimum, index, record, steps[0], steps[1], blocks.times)
        levels = np.sqrt(blocks.variance(changes, limited=False) - of_other_cycles)
        own *= np.interp(np.arange(len(own)), places, levels) / problem.noise[index]
    return errors[0], errors[1]


def _change(
    optimum: Optimum,
    index: int,
    record: CycleSeries,
    shifts: FloatArray | float,
    amplitudes: FloatArray,
    times: FloatArray,
) -> FloatArray:
    values = optimum.problem.curve_inputs(optimum.state[None], index)
    moved = record.moved(values, shifts, amplitudes)
    return record.predicted.curve(moved, times) - record.predicted.curve(values, times)
