"""If a film is no slower than its reference, the cell limits the rate, and D has only a limit.

The test uses half-times and not profiles, because a flexible model would fit a rate to the small
differences between two runs.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit.data.exposures.cycle_figures import CycleFigures, cycle_figures, strongest
from fitkit.errors import Notice
from fitkit.inference.objective.problem import placed
from fitkit.inference.objective.record import Record
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.models import chamber as tanks
from fitkit.models.seam import Values
from fitkit.results.findings import CHAMBER_LIMITS, Findings, Parameter
from fitkit.spec.measurement import Measurement

_REPEATABLE = 0.05  # of its half-time, by which a cell is allowed to differ from run to run
_NOTICED = 0.1  # of a rise, by which the timeline has found its onset
_DELAYS = np.geomspace(1e-3, 1e3, 121)  # in half-times of the cell
_SLOWINGS = 1e3 ** np.arange(7)
_DIFFUSIVITIES = ("D", "D_eff", "D_ratio", "D_pore")
_RESOLVED, _NEGLIGIBLE = 2, 20  # in sampling intervals of the reference: its half-time, the film's


class Pace(NamedTuple):
    """Half-times in s: of the `cell`, of the film as `seen` behind it, and of the film `alone`.

    The first two count as equal within the `margin`. Sites that are `filling` can outrun the cell.
    """

    cell: float
    seen: float
    alone: float
    margin: float
    filling: bool

    @property
    def follows_the_cell(self) -> bool:
        return self.seen < self.cell + self.margin

    @property
    def outruns_the_cell(self) -> bool:
        return self.seen < self.cell - self.margin


def pace_of(optimum: Optimum, index: int) -> Pace | None:
    """None for a record with no reference."""
    problem, record = optimum.problem, optimum.problem.records[index]
    if not (chamber := record.data.chamber):
        return None
    values = problem.inputs(optimum.state[None], index)
    delays = _DELAYS * chamber.half_time
    delays = delays[delays < record.stimulus.latest]

    def half_time(values: Values) -> float:
        reached = np.maximum.accumulate(record.predicted.response.reached(values, delays)[0])
        return float(np.interp(0.5, reached, delays))

    # The film may be too quick for these delays, so it is slowed until they resolve it.
    bare = {name: v for name, v in values.items() if name not in tanks.TANKS}
    for slowing in _SLOWINGS.tolist():
        alone = half_time({**bare, "tau": bare["tau"] * slowing}) / slowing
        if alone * slowing > _REPEATABLE * chamber.half_time:
            break
    cell, seen, error = chamber.half_time, half_time(values), 0.0
    # The fit cannot be faster than its cell, so use the data's half-time where possible.
    if cycle := _strongest_rise(placed(problem, optimum.state, index)):
        length = (cycle.off or record.data.time[-1]) - (cycle.on or 0)
        cell = tanks.rise_time(chamber.values, length=length)
        seen, error = cycle.half_time or 0, cycle.errors["half_time"]
        # A fit compensates a slow reference with an early onset. The timeline's is a little late.
        if record.data.found and (as_found := _strongest_rise(record.data)):
            seen = min(seen, (as_found.half_time or 0) + tanks.rise_time(chamber.values, _NOTICED))
    margin = THRESHOLD**0.5 * math.hypot(error, chamber.half_time_error) + _REPEATABLE * cell
    return Pace(cell, seen, alone, margin, _is_filling(record, values))


def _strongest_rise(data: Measurement) -> CycleFigures | None:
    if not data.exposures:
        return None
    # The range of a found time is far wider than its error.
    exposures = [replace(each, on_range=None, off_range=None) for each in data.exposures]
    cycles = cycle_figures(data.time[data.used()], data.signal[data.used()], exposures)
    return next((each for each in strongest(cycles) if each.half_time), None)


def _is_filling(record: Record, values: Values) -> bool:
    """Whether the film's curve is clearly not in proportion to the medium's."""
    if record.model.kinetics.additive:
        return False
    response, times = record.predicted.response, record.compressed.nodes
    film, medium = response.film(values, times)[0, 0], response.medium(values, times)[0]
    left = film - np.polyval(np.polyfit(medium, film, 1), medium)
    return bool(np.ptp(left) > 2 * _REPEATABLE * np.ptp(film))


def hidden_by_the_chamber(
    parameters: Mapping[str, Parameter], optimum: Optimum
) -> dict[str, Parameter]:
    """Turn into limits the parameters that come only from films limited by their cell."""
    problem = optimum.problem
    paces = [pace_of(optimum, index) for index in range(len(problem.records))]
    moved = [
        {key for quantity in inputs.values() for key in quantity.form.terms}
        for inputs in problem.layout.inputs
    ]
    fitted = {c.key for c in problem.coordinates if not c.known}
    limits = {}
    for key, parameter in parameters.items():
        quantity = problem.quantities[key]
        sources = set(quantity.form.terms)
        for name in sources & problem.layout.computed.keys():
            sources |= {term for q in problem.layout.computed[name][1] for term in q.form.terms}
        own = [pace for pace, keys in zip(paces, moved, strict=True) if keys & sources & fitted]
        is_binding = quantity.name in (*problem.model.identifiable, "K", "K_2", "saturation")
        hidden = [p for p in own if p and p.follows_the_cell and not (p.filling and is_binding)]
        is_kinetic = quantity.role in ("shape", "computed") and quantity.name != "tau_base"
        if own and own == hidden and is_kinetic and parameter.status != "fixed":
            limits[key] = _as_a_limit(parameter, max(map(_stretch, hidden)))
    return limits


def _stretch(pace: Pace) -> float:
    """The factor by which the film may be slower than fitted.

    If the reference is slower than the film, the whole observed half-time may be the film's own.
    """
    return (pace.seen if pace.outruns_the_cell else _REPEATABLE * pace.cell) / pace.alone


def _as_a_limit(parameter: Parameter, stretch: float) -> Parameter:
    low, value, high = parameter.low, parameter.value, parameter.high
    if parameter.name in ("tau", "tau_eff"):
        return parameter.between(None, high and max(high, value * stretch))
    if parameter.name in _DIFFUSIVITIES:
        return parameter.between(low and min(low, value / stretch), None)
    return parameter.between(None, None)


def no_tighter(sampled: Mapping[str, Parameter], fit: Findings) -> dict[str, Parameter]:
    """Keep the fit's wider limits, because the posterior ignores differences between runs."""
    kept = dict(sampled)
    for key, before in fit.parameters.items() if fit.codes & CHAMBER_LIMITS else ():
        if before.status == sampled[key].status == "upper_limit":
            kept[key] = sampled[key].between(None, max(before.high or 0, sampled[key].high or 0))
        elif before.status == sampled[key].status == "lower_limit":
            kept[key] = sampled[key].between(min(before.low or 0, sampled[key].low or 0), None)
    return kept


def chamber_notices(optimum: Optimum, index: int) -> list[Notice]:
    chamber = optimum.problem.records[index].data.chamber
    if not (chamber and (pace := pace_of(optimum, index))):
        return []
    times = f"half-times of {pace.seen:.3g} s for the film and {pace.cell:.3g} s for the reference"
    notices = []
    if pace.outruns_the_cell:
        message = (
            f"The reference is slower than the film, with {times}. Unless the film's sites fill "
            "up, the reference does not describe this cell, and D has only a limit. Check its time "
            "unit and its flow, or use a faster sensor."
        )
        notices.append(Notice("chamber_slower", message))
    elif pace.follows_the_cell:
        message = (
            f"The film is no slower than its reference, with {times}. The cell limits the rate, so "
            "the data give only a limit for the film's rate. Use a thicker film, a smaller "
            "cell or a higher flow."
        )
        notices.append(Notice("chamber_limited", message))
    if chamber.half_time / _RESOLVED < chamber.interval > pace.seen / _NEGLIGIBLE:
        message = (
            f"The chamber's reference '{chamber.label}' has a reading every {chamber.interval:.3g} "
            "s, which does not resolve its rise. Sample it at least ten times in its half-time."
        )
        notices.append(Notice("chamber_doubtful", message))
    return notices
