"""From planned measurements to the optimum: choose the exposures, search, set outliers aside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.errors import InputError
from fitkit.inference.noise.outliers import find_outliers
from fitkit.inference.objective.building import make_records
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise.least_squares import fit_from
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.search import Minima, refine, search
from fitkit.models.definition import Definition
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings

_WORTH_A_SWITCH = 20.0  # deviance; a switch is sought anywhere, so chance gains are large
_PLAINLY_BETTER = 3  # a ratio of sums of squares that needs no test
_SLIGHTLY_BETTER = 3  # deviance that decides between equally many switches
_FEWEST_FOR_A_CHOICE = 15  # rows
_MOST_WIDENINGS, _MOST_OUTLIER_ROUNDS = 3, 5


def solve(plans: Sequence[Sequence[Measurement]], model: Definition, settings: Settings) -> Optimum:
    """The best fit of all records together; `plans` has each record's possible exposures."""
    minima = starting_values(plans, model, settings)
    return fit_from(_without_outliers(minima) if settings.loss == "robust" else minima)


def solve_as_placed(
    measurements: Sequence[Measurement], model: Definition, settings: Settings
) -> Optimum:
    """Like `solve`, with the exposures already chosen and the outliers already set aside."""
    return fit_from(_search(measurements, model, settings))


def searched(data: Measurement, model: Definition, settings: Settings) -> Optimum:
    """Near enough to the best fit to rank it; `polished` makes it that of `solve_as_placed`."""
    minima = _search([data], model, settings)
    return fit_from(minima) if settings.noise == "ar1" else Optimum(minima)


def polished(optimum: Optimum) -> Optimum:
    return optimum if optimum.convergence else fit_from(optimum.searched)


def starting_values(
    plans: Sequence[Sequence[Measurement]], model: Definition, settings: Settings
) -> Minima:
    if len(plans) == 1:
        return _choose(plans[0], model, settings)
    alone = replace(settings, shared=[], arrhenius=[], fix={}, bounds={})
    chosen = [
        _placed(_choose(each, model, alone))[0] if each[1:] or each[0].found else each[0]
        for each in plans
    ]
    return _search(chosen, model, settings)


def _placed(minima: Minima) -> list[Measurement]:
    problem = minima.problem
    return [placed(problem, minima.points[0], index) for index in range(len(problem.records))]


def _choose(options: Sequence[Measurement], model: Definition, settings: Settings) -> Minima:
    """Keep the simplest exposures unless others fit clearly better."""
    named = {*settings.fix, *settings.bounds} & {"on", "off"}
    options = [data for data in options if named <= set(data.switches())] or options
    best = _search(options[:1], model, settings)
    for data in options[1:]:
        if data.offered().sum() < _FEWEST_FOR_A_CHOICE:
            break
        rival = _search([data], model, settings)
        best = rival if _is_better(rival, best) else best
    return best


def _is_better(rival: Minima, best: Minima) -> bool:
    before, after = (
        m.problem.costs(m.points[:1])[0] * m.problem.noise[0] ** 2 for m in (best, rival)
    )
    record = rival.problem.records[0]
    extra = len(record.switches) - len(best.problem.records[0].switches)
    if extra <= 0:
        return before > after * (1 + _SLIGHTLY_BETTER / len(record.time))
    more_cycles = len(record.data.exposures) > len(best.problem.records[0].data.exposures)
    floor = len(record.time) * record.noise_floor**2
    if not more_cycles and before > _PLAINLY_BETTER * after + floor:
        return True
    optimum, simpler = Optimum(rival), Optimum(best)
    if (
        optimum.deviance_of(simpler.residuals[0])
        > _WORTH_A_SWITCH * (1 + extra) / 2 * optimum.student**2
    ):
        return True
    # Cycles that show in the data stand, unless one exposure explains the record.
    return more_cycles and simpler.grades[0].verdict == "poor"


def _search(measurements: Sequence[Measurement], model: Definition, settings: Settings) -> Minima:
    problem = Problem(make_records(measurements, model, settings))
    for index, record in enumerate(problem.records):
        if (needed := int(np.ceil(problem.free_parameters(index))) + 2) > len(record.time):
            raise InputError(
                f"{record.data.label} has too few points: {len(record.time)}, where this fit needs "
                f"at least {needed}. Give the switch times, or choose a simpler model."
            )
    minima = search(problem)
    # A found switch may only move halfway to its neighbour; from there it gets more room.
    for _ in range(_MOST_WIDENINGS):
        problem, x = minima.problem, minima.points[0]
        at_bound = np.isclose(x, problem.low) | np.isclose(x, problem.high)
        if problem.is_switch.sum() < 2 or not np.any(at_bound & problem.is_switch):
            break
        minima = _rebuilt(minima)
    return minima


def _without_outliers(minima: Minima) -> Minima:
    """Set aside the rows that the fit marks as outliers, and fit again until they stay the same."""
    for _ in range(_MOST_OUTLIER_ROUNDS):
        problem, measurements = minima.problem, []
        for index, (record, data) in enumerate(zip(problem.records, _placed(minima), strict=True)):
            curve = problem.curve(minima.state[None], index, data.time - record.origin)[0]
            residuals = (data.signal - curve - record.centre) / (
                1 if data.error is None else data.error
            )
            rows = np.flatnonzero(data.offered())
            outliers = rows[find_outliers(residuals[rows], record.noise_floor)]
            measurements.append(replace(data, excluded=outliers.tolist()))
        if [d.excluded for d in measurements] == [r.data.excluded for r in problem.records]:
            break
        minima = _search(measurements, problem.model, problem.settings)
    return minima


def _rebuilt(minima: Minima) -> Minima:
    """The same minima in a problem that is laid out around the switch times found."""
    old = minima.problem
    records = make_records(_placed(minima), old.model, old.settings)
    new = Problem(records)
    values = old.values(old.evaluate(minima.points).state)
    rows = zip(*values.values(), strict=True)
    return refine(
        new, np.array([new.point_from_values(dict(zip(values, row, strict=True))) for row in rows])
    )
