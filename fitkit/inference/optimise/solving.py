"""From planned measurements to the optimum: search, and set outliers aside."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fitkit.data.exposures.schedule import Exposure
from fitkit.errors import InputError
from fitkit.inference.noise.of_record import with_noise
from fitkit.inference.noise.outliers import find_outliers
from fitkit.inference.objective.building import make_records
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise.least_squares import fit_from
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.optimise.reference import with_chamber
from fitkit.inference.optimise.search import Minima, search
from fitkit.models.definition import Definition
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.planning import plan
from fitkit.spec.spec import Settings

_MOST_OUTLIER_ROUNDS = 5


def solve(measurements: Sequence[Measurement], model: Definition, settings: Settings) -> Optimum:
    """The best fit of all records together."""
    minima = starting_values(measurements, model, settings)
    return fit_from(_without_outliers(minima) if settings.loss == "robust" else minima)


def solve_as_placed(
    measurements: Sequence[Measurement], model: Definition, settings: Settings
) -> Optimum:
    """Like `solve`, with the outliers already set aside."""
    return fit_from(starting_values(measurements, model, settings))


def searched(
    measurements: Sequence[Measurement],
    model: Definition,
    settings: Settings,
    like: Optimum | None = None,
) -> Optimum:
    """A fit that is precise enough for ranking. Starting from a simpler fit `like` saves time."""
    return as_trial(starting_values(measurements, model, settings, like))


def as_trial(minima: Minima) -> Optimum:
    return (
        fit_from(minima) if minima.problem.settings.noise == "ar1" else Optimum(minima, trial=True)
    )


def polished(optimum: Optimum, all_digits: bool = True) -> Optimum:
    return optimum if optimum.convergence else fit_from(optimum.searched, all_digits)


def uptake_or_recovery(data: Measurement, model: Definition, settings: Settings) -> Measurement:
    """Decide if a single change is an uptake or a free recovery. Other recoveries mirror uptake."""
    lone = data.exposures[0] if len(data.exposures) == 1 else None
    if not lone or not lone.on_range or lone.off is not None:
        return data
    recovery = Exposure(None, lone.on, lone.concentration, off_range=lone.on_range)
    both = data, replace(data, exposures=[recovery])
    alone = Settings(recovery="free", drift=settings.drift)
    fits = (searched([plan(each, model, alone)], model, alone) for each in both)
    as_uptake, as_recovery = (fit.deviance for fit in fits)
    return both[as_uptake > as_recovery + THRESHOLD]


def _placed(minima: Minima) -> list[Measurement]:
    problem = minima.problem
    return [placed(problem, minima.points[0], index) for index in range(len(problem.records))]


def problem_of(
    measurements: Sequence[Measurement],
    model: Definition,
    settings: Settings,
    priors: Collection[str] = (),
) -> Problem:
    noisy = [with_chamber(with_noise(data, settings.noise)) for data in measurements]
    return Problem(make_records(noisy, model, settings, priors), priors)


def starting_values(
    measurements: Sequence[Measurement],
    model: Definition,
    settings: Settings,
    like: Optimum | None = None,
) -> Minima:
    if like:  # The switch times of many cycles are costly to find, and are no coordinates.
        measurements = [
            data.with_switches(record.data.switches()) if record.local_count else data
            for data, record in zip(measurements, like.problem.records, strict=True)
        ]
    problem = problem_of(measurements, model, settings)
    for index, record in enumerate(problem.records):
        if (needed := int(np.ceil(problem.free_parameters(index))) + 2) > len(record.time):
            raise InputError(
                f"{record.data.label} has too few points: {len(record.time)}, where this fit needs "
                f"at least {needed}. Give the switch times, or choose a simpler model."
            )
    return search(problem, like.searched.values() if like else None)


def _without_outliers(minima: Minima) -> Minima:
    """Set aside the rows that the fit marks as outliers, and fit again until they stay the same."""
    bad = [record.data.excluded for record in minima.problem.records]
    for _ in range(_MOST_OUTLIER_ROUNDS):
        problem, measurements = minima.problem, []
        for index, (record, data) in enumerate(zip(problem.records, _placed(minima), strict=True)):
            curve = problem.curve(minima.state[None], index, data.time - record.origin)[0]
            residuals = (data.signal - curve - record.centre) / (
                1 if data.error is None else data.error
            )
            rows = np.flatnonzero(data.offered())
            outliers = rows[find_outliers(residuals[rows], record.noise_floor)]
            excluded = sorted({*bad[index], *outliers.tolist()})
            measurements.append(replace(data, excluded=excluded, noise=None))
        if [d.excluded for d in measurements] == [r.data.excluded for r in problem.records]:
            break
        minima = starting_values(measurements, problem.model, problem.settings)
    return minima
