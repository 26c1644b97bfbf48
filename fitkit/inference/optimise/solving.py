"""From planned measurements to the optimum: choose the exposures, search, set outliers aside."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.noise.residual_tests import find_outliers
from fitkit.inference.objective.layout import MOST_FREE_SWITCHES
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.inference.optimise import search
from fitkit.inference.optimise.optimum import Optimum, settle
from fitkit.models.definition import Definition
from fitkit.spec.settings import Measurement, Settings

_WORTH_A_SWITCH = 20.0  # deviance; a switch is sought anywhere, so chance gains are large


def solve(plans: Sequence[Sequence[Measurement]], model: Definition, settings: Settings) -> Optimum:
    """The best fit of all records together; `plans` has each record's possible exposures."""
    if len(plans) == 1:
        problem, minima = _choose(plans[0], model, settings)
    else:
        alone = replace(settings, shared=[], arrhenius=[], fix={}, bounds={})
        chosen = [_placed(*_choose(options, model, alone))[0] for options in plans]
        problem, minima = _search(chosen, model, settings)
    if settings.loss == "robust":
        problem, minima = _without_outliers(problem, minima)
    return _finish(problem, minima)


def _finish(problem: Problem, minima: FloatArray) -> Optimum:
    if any(len(record.data.found) > MOST_FREE_SWITCHES for record in problem.records):
        problem, minima = _rebuilt(problem, minima, _placed(problem, minima), tie_switches=True)
    return settle(problem, minima)


def solve_as_placed(
    measurements: Sequence[Measurement], model: Definition, settings: Settings
) -> Optimum:
    """Like `solve`, with the exposures already chosen and the outliers already set aside."""
    return _finish(*_search(measurements, model, settings))


def placed(problem: Problem, x: FloatArray, index: int) -> Measurement:
    """A record's measurement with its found switches where `x` has them."""
    record = problem.records[index]
    data, inputs = record.data, problem.inputs(x[None], index)
    exposures = []
    for number, exposure in enumerate(data.exposures):
        on, off = (
            record.origin + float(inputs[key][0]) if key in data.found else time
            for key, time in (
                (data.key("on", number), exposure.on),
                (data.key("off", number), exposure.off),
            )
        )
        if on is not None and off is not None and off <= on:
            off = float(np.nextafter(on, np.inf))
        exposures.append(replace(exposure, on=on, off=off))
    return replace(data, exposures=exposures)


def _placed(problem: Problem, minima: FloatArray) -> list[Measurement]:
    return [placed(problem, minima[0], index) for index in range(len(problem.records))]


def _choose(
    options: Sequence[Measurement], model: Definition, settings: Settings
) -> tuple[Problem, FloatArray]:
    """Keep the simplest exposures unless others fit clearly better."""
    named = {*settings.fix, *settings.bounds} & {"on", "off"}
    options = [data for data in options if named <= set(data.switches())] or options
    best = _search(options[:1], model, settings)
    for data in options[1:]:
        if len(data.time) < 15:
            break
        rival = _search([data], model, settings)
        best = rival if _is_better(rival, best) else best
    return best


def _is_better(rival: tuple[Problem, FloatArray], best: tuple[Problem, FloatArray]) -> bool:
    before, after = (
        float(np.sum((problem.residuals(minima[:1]) * problem.noise[0]) ** 2))
        for problem, minima in (best, rival)
    )
    record = rival[0].records[0]
    extra = len(record.switches) - len(best[0].records[0].switches)
    if extra <= 0:
        return before > after * (1 + 3 / len(record.time))
    if before > 3 * after + len(record.time) * record.noise_floor**2:
        return True
    optimum = Optimum(*rival)
    deviance = (before - after) / (optimum.noises[0].long_run * optimum.student) ** 2
    if deviance > _WORTH_A_SWITCH * (1 + extra) / 2:
        return True
    # Cycles that show in the data stand, unless one exposure explains the record.
    return len(record.data.exposures) > 1 and Optimum(*best).misfits[0]


def _search(
    measurements: Sequence[Measurement], model: Definition, settings: Settings
) -> tuple[Problem, FloatArray]:
    problem = Problem([Record(data, model, settings) for data in measurements], tie_switches=False)
    for index, record in enumerate(problem.records):
        if (needed := int(np.ceil(problem.free_parameters(index))) + 2) > len(record.time):
            raise InputError(
                f"{record.data.label} has too few points: {len(record.time)}, where this fit needs "
                f"at least {needed}. Give the switch times, or choose a simpler model."
            )
    minima = search.search(problem)
    # A found switch may only move halfway to its neighbour; from there it gets more room.
    for _ in range(3):
        cramped = np.isclose(minima[0], problem.low) | np.isclose(minima[0], problem.high)
        if problem.is_switch.sum() < 2 or not np.any(cramped & problem.is_switch):
            break
        problem, minima = _rebuilt(problem, minima, _placed(problem, minima))
    return problem, minima


def _without_outliers(problem: Problem, minima: FloatArray) -> tuple[Problem, FloatArray]:
    """Set aside the rows that the fit marks as outliers, and fit again until they stay the same."""
    for _ in range(5):
        state = problem.evaluate(minima[:1]).state
        measurements = []
        for index, (record, data) in enumerate(
            zip(problem.records, _placed(problem, minima), strict=True)
        ):
            curve = problem.curve(state, index, data.time - record.origin)[0] + record.centre
            residuals = (data.signal - curve) / (1 if data.error is None else data.error)
            measurements.append(
                replace(data, excluded=find_outliers(residuals, record.noise_floor))
            )
        if [d.excluded for d in measurements] == [r.data.excluded for r in problem.records]:
            break
        problem, minima = _search(
            measurements, problem.records[0].model, problem.records[0].settings
        )
    return problem, minima


def _rebuilt(
    old: Problem, minima: FloatArray, measurements: list[Measurement], tie_switches: bool = False
) -> tuple[Problem, FloatArray]:
    model, settings = old.records[0].model, old.records[0].settings
    new = Problem(
        [Record(data, model, settings) for data in measurements], tie_switches=tie_switches
    )
    values = old.values(old.evaluate(minima).state)
    points = [
        new.point_from_values({k: v[i] for k, v in values.items()}) for i in range(len(minima))
    ]
    return new, search.refine(new, np.array(points))
