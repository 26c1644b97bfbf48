"""The response of the cell, from the record of a fast sensor in it.

The record is fitted like any other, so its covariance allows for slow noise and for a misfit.
Akaike's criterion chooses the number of tanks, and whether the baseline drifts.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Ends, moments
from fitkit.data.transient import Transient
from fitkit.errors import FitError, InputError, Notice
from fitkit.inference.noise.of_record import with_noise
from fitkit.inference.objective.building import MOST_FREE_SWITCHES, make_records
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise.least_squares import fit_from, jacobian
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.optimise.pieces import cancels
from fitkit.inference.optimise.search import search
from fitkit.models import chamber as tanks
from fitkit.models.references import cell_model
from fitkit.spec.chamber import Chamber
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.planning import plan
from fitkit.spec.preparation.timing import timed
from fitkit.spec.quantities import from_scale
from fitkit.spec.spec import RecordSpec, Settings

_STAGES = (1, 2, 3, 5, 8)
_LINEAR = 0.2  # the standard error of a logarithm up to which the covariance is trusted
_RESTRAINT = 1.0  # a precision: a time that the reference leaves open may vary by a factor of e
_PURGE = 0.8  # of the first purge, which surely ends before the second exposure
_COMPLETE = 0.95  # of the cell's response, which the longest exposure should reach
_FEWEST_BEFORE = 2  # readings before a switch, to show where it begins
_UNCLEAR = {"no_exposure", "faint_exposure"}
_OF_THE_TIMES = ("assumed_", "clock", "switches_ambiguous", "jump")
_WAY_OUT = "Give a record of a fast sensor in the same cell, with a baseline and a clear step."


class _Readings(NamedTuple):
    """A reference as a cache key, because all models and all curves of a batch share it."""

    time: bytes
    signal: bytes
    label: str


class _Trial(NamedTuple):
    criterion: float
    optimum: Optimum
    stages: int


def with_chamber(data: Measurement) -> Measurement:
    """With the `chamber` that its `reference` shows, if it has one."""
    if data.chamber or (reference := data.reference) is None:
        return data
    label = reference.source or reference.name
    readings = _Readings(reference.time.tobytes(), reference.signal.tobytes(), label)
    try:
        chamber, doubts = _measured(readings)
    except (InputError, FitError) as error:
        message = f"The chamber's reference '{label}' cannot be used. {error}"
        raise InputError(message, option="chamber") from error
    chamber = replace(chamber, sha256=reference.sha256 or chamber.sha256)
    doubts = [*doubts, *(n.message for n in reference.warnings if n.code.startswith(_OF_THE_TIMES))]

    notices = [
        Notice("chamber_doubtful", f"The chamber's reference '{label}': {d}") for d in doubts
    ]
    return replace(
        _with_free_arrivals(data, chamber.half_time),
        chamber=replace(chamber, simulated=reference.simulated),
        reference=None,
        notices=data.notices + notices,
    )


def _with_free_arrivals(data: Measurement, half_time: float) -> Measurement:
    """A reference on its own clock cannot show the delay from the valve to the cell.

    That delay would be attributed to the film, so the fit may also move given switches. It may move
    any switch earlier, because the timeline finds a slow start late.
    """

    def widened(time: float | None, ends: Ends | None) -> Ends | None:
        if time is None or (ends is None and time < data.time[0]):
            return ends
        low, high = ends or (time, None)
        return None if low is None else low - half_time, high

    exposures = [
        replace(e, on_range=widened(e.on, e.on_range), off_range=widened(e.off, e.off_range))
        for e in data.exposures
    ]
    each = zip(data.switches(), moments(exposures), strict=True)
    found = [key for key, moment in each if moment.range]
    delayed = [key for key in found if key not in data.found]
    return replace(data, exposures=exposures, found=found, delayed=delayed)


@lru_cache(maxsize=8)
def _measured(readings: _Readings) -> tuple[Chamber, list[str]]:
    time, signal = np.frombuffer(readings.time), np.frombuffer(readings.signal)
    if np.ptp(signal) == 0:
        raise InputError(f"Its signal is constant. {_WAY_OUT}")
    whole, spec = Transient(time, signal), RecordSpec(label=readings.label)
    data = timed(whole, spec)
    if len(data.exposures) > 1:  # One cycle shows the cell, and many would take minutes.
        off, following = data.exposures[0].off or 0, data.exposures[1].on or 0
        data = timed(whole, replace(spec, window=(-np.inf, off + _PURGE * (following - off))))
    if _UNCLEAR & {notice.code for notice in data.notices}:
        raise InputError(f"It shows no response clearly above its noise. {_WAY_OUT}")
    if len(data.switches()) <= MOST_FREE_SWITCHES:  # The timeline finds a slow start late.
        free = {"on_range": (None, None), "off_range": (None, None)}
        data = replace(data, exposures=[replace(each, **free) for each in data.exposures])  # type: ignore[arg-type]
    optimum, stages = _best_fit(data)
    if (grade := optimum.grades[0]).verdict == "poor":
        raise InputError(
            f"It does not fill and empty as a cell does: the best curve misses "
            f"{100 * grade.miss:.2g} % of its response, and has R² = {grade.r_squared:.2f}. "
            + _WAY_OUT
        )
    if max(placed(optimum.problem, optimum.state, 0).switches().values()) < time[_FEWEST_BEFORE]:
        raise InputError(f"It has no baseline, so its start may be missing. {_WAY_OUT}")
    chamber = _described(optimum, stages)
    return chamber, list(_doubts(optimum, chamber))


def _best_fit(data: Measurement) -> tuple[Optimum, int]:
    """The best fit and its number of inlet stages. Stages are added while the criterion falls."""
    data = with_noise(plan(data, cell_model(False, 0), Settings()), "auto")

    def trial(two_tanks: bool, stages: int, drift: bool) -> _Trial:
        problem = Problem(make_records([data], cell_model(two_tanks, stages), Settings(drift)))
        optimum, free = Optimum(search(problem), trial=True), problem.free_parameters(0)
        is_sound = free + 2 < data.used().sum() and not cancels(optimum)
        return _Trial(optimum.deviance + 2 * free if is_sound else np.inf, optimum, stages)

    trials = []
    for two_tanks, drift in product((False, True), (False, True)[: 1 + data.has_baseline()]):
        trials.append(trial(two_tanks, 0, drift))
        for stages in _STAGES:
            if (new := trial(two_tanks, stages, drift)).criterion >= trials[-1].criterion:
                break
            trials.append(new)
    best = min(trials, key=lambda each: each.criterion)
    return fit_from(best.optimum.searched), best.stages or 1


def _described(optimum: Optimum, stages: int) -> Chamber:
    problem, record = optimum.problem, optimum.problem.records[0]
    quantities = {
        name: problem.quantities[key]
        for name in tanks.TANKS
        if (key := "inlet_time" if name == "lag" else name) in problem.quantities
    }
    rows, offsets = problem.compile([quantity.form for quantity in quantities.values()])
    centre, covariance = rows @ optimum.state + offsets, _covariance(optimum, rows)

    def values(point: FloatArray) -> dict[str, float]:
        each = zip(quantities.items(), point, strict=True)
        return {name: float(from_scale(x, quantity.scale)) for (name, quantity), x in each}

    def half_times(points: FloatArray) -> FloatArray:
        return np.array([[tanks.rise_time(values(x) | {"stages": stages})] for x in points])

    slope = jacobian(half_times, centre)[0]
    return Chamber(
        half_time=float(half_times(centre[None])[0, 0]),
        half_time_error=float(np.sqrt(slope @ covariance @ slope)),
        tanks=values(centre),
        covariance=covariance.tolist(),
        interval=float(np.median(np.diff(np.unique(record.time)))),
        stages=stages,
        label=record.data.label,
        sha256=record.data.sha256,
    )


def _covariance(optimum: Optimum, rows: FloatArray) -> FloatArray:
    """The covariance of the `rows`, with each long axis shortened to what the reference allows.

    Two equal times in a row have no effect on the curve to first order, so the linear covariance
    alone would allow cells that the reference does not.
    """
    problem, whole = optimum.problem, optimum.covariance(_RESTRAINT) * optimum.student**2
    variances, axes = np.linalg.eigh(rows @ whole @ rows.T)
    steps = np.outer([-1, 1], np.geomspace(0.01, 1, 25)).ravel()  # in half-widths of an interval
    for axis in np.flatnonzero(variances > _LINEAR**2):
        way = whole @ rows.T @ axes[:, axis] * np.sqrt(THRESHOLD / variances[axis])
        points = (optimum.state + np.outer([0, *steps], way))[:, : problem.size]
        costs = problem.costs(np.clip(points, problem.low, problem.high))
        allowed = np.abs(steps[costs[1:] - costs[0] < THRESHOLD])
        variances[axis] *= np.max(allowed, initial=steps[len(steps) // 2]) ** 2
    return (axes * np.abs(variances)) @ axes.T


def _doubts(optimum: Optimum, chamber: Chamber) -> Iterator[str]:
    data, grade = placed(optimum.problem, optimum.state, 0), optimum.grades[0]
    yield from (n.message for n in data.notices if n.code.startswith(_OF_THE_TIMES))
    if grade.verdict != "good":
        yield (
            f"The cell's curve misses {100 * grade.miss:.2g} % of its response. The intervals "
            "were widened for that. Check that the sensor is fast and linear."
        )
    switches = [*data.switches().values(), data.time[-1]]
    reached = tanks.filled(chamber.values, np.diff(switches)).max()
    if reached < _COMPLETE:
        yield (
            f"It shows only {100 * reached:.0f} % of the cell's response, so the rest is an "
            "extrapolation. Record it until it levels off."
        )
