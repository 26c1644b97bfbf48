"""The errors to expect from one more run, in each scenario of one model.

The run's Fisher information adds to that of the data in hand, and the inverse of the sum is the
covariance (Franceschini and Macchietto, Chem. Eng. Sci. 63, 4846, 2008).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from fitkit.analyses.planning.information import Information, added, of_prior, of_record
from fitkit.analyses.planning.runs import Run, most_like, thickness_of
from fitkit.analyses.planning.scenarios import RESTRAINT, STEP, Scenarios
from fitkit.arrays import FloatArray
from fitkit.inference.noise.block_covariance import BlockNoise
from fitkit.inference.noise.estimate import MODES, Noise
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.models.chamber import TANKS
from fitkit.models.seam import Values
from fitkit.results.mechanism import grows_with_the_film
from fitkit.spec.measurement import Measurement, switch_times
from fitkit.spec.quantities import Form, asked_key, key_of
from fitkit.units import Measured

_STEADY = 0.98  # of its steady state, at which an exposure has levelled off
_CLEAR_WANDER = 9  # times the variance of the scatter: three standard deviations
_BEHIND_THE_CELL = 1.1  # times the cell's half-time; a fit gives a quicker film only limits


@dataclass(frozen=True, eq=False)
class NewRun:
    """The run as a `problem` of its own, with a state for each scenario.

    It is modelled on the record in hand of the index `like`. `links` takes a change of the state in
    hand to that of its own. Its state is free along the columns of `free`, but for a `restraint` on
    each entry.
    """

    problem: Problem
    like: int
    states: FloatArray
    links: FloatArray
    free: FloatArray
    restraint: FloatArray
    sizes: FloatArray  # of its response, over that of the record in hand


def slopes_of(scenarios: Scenarios, keys: list[str]) -> FloatArray:
    """(scenarios, coordinates, keys): how the logarithm of each changes."""
    states = scenarios.states
    values = scenarios.problem.values(states.reshape(-1, states.shape[2]))
    logs = np.log(np.abs([values[key] for key in keys]) + 1e-300).T.reshape(*states.shape[:2], -1)
    return (logs[:, 1:] - logs[:, :1]) / STEP


def with_run(scenarios: Scenarios, new: NewRun) -> Information:
    """The information in hand with that of the run, whose own parameters are eliminated."""
    states, in_hand, own = scenarios.states, scenarios.information, new.free.shape[1]
    moved = new.links @ (states[:, 1:] - states[:, :1]).mT / STEP
    both = np.concatenate(
        [np.broadcast_to(new.free, (len(states), *new.free.shape)), moved], axis=2
    )
    parts = [_information(scenarios, new), of_prior(new.restraint, len(states))]
    parts = [part._replace(design=part.design @ both) for part in parts]
    padded = np.pad(in_hand.design, ((0, 0), (0, 0), (own, 0)))
    return added([*parts, in_hand._replace(design=padded)], eliminated=own)


def new_run(scenarios: Scenarios, run: Run) -> NewRun:
    old, states = scenarios.problem, scenarios.states[:, 0]
    like = most_like([record.data for record in old.records], run.thickness)
    record, before = old.records[like], old.curve_inputs(states, like)
    problem = Problem([_record(record, run, len(old.records) > 1)])
    own, size = problem.records[0], problem.size

    # What the two do not share starts as it is in the record in hand.
    switches = {name: np.full(len(states), time) for name, time in own.switches.items()}
    new = np.zeros((len(states), problem.state_size))
    new[:, :size] = problem.point_from_inputs([{**before, **switches}], np.ones(1))
    theirs, ours, measured = _shared_forms(scenarios, problem, like)
    (from_old, old_offsets), (from_new, new_offsets) = old.compile(theirs), problem.compile(ours)
    from_old, from_new = from_old[:, : old.state_size], from_new[:, : problem.state_size]
    is_own = np.r_[problem.known, np.zeros(problem.state_size - size, bool)]
    is_own &= ~from_new[measured].any(axis=0)  # the measured thickness of a new film
    inverse = np.linalg.pinv(from_new * ~is_own)
    new += (states @ from_old.T + old_offsets - new @ from_new.T - new_offsets) @ inverse.T

    sizes = _amount(own, problem.inputs(new, 0)) / _amount(record, before)
    if not grows_with_the_film(record.data):
        sizes = np.minimum(sizes, 1)
    gains = record.amplitudes(before)
    gain = sizes * gains[:, np.argmax(record.stimulus.levels()[: gains.shape[1]] or [0])]
    levels = own.stimulus.levels() if own.model.kinetics.additive else [1.0]
    linear = {
        name: gain * each for name, each in zip(own.predicted.amplitudes, levels, strict=True)
    }
    linear |= {name: before[name] for name in ("step", "settling") if name in before}
    for place, name in enumerate(problem.solved_names(0), start=size):
        new[:, place] = linear.get(name, 0)

    free = null_space(from_new) if len(from_new) else np.eye(problem.state_size)
    # The gains are all but free: a signal of their own size would not move them.
    restraint = np.where(is_own, 1, RESTRAINT * ~from_new.any(axis=0))
    restraint[size:] *= 1e-6 / np.ptp(record.signal)
    return NewRun(problem, like, new, inverse @ from_old, free, restraint, sizes)


def _record(like: Record, run: Run, is_one_of_several: bool) -> Record:
    """In the same cell, with the same instrument, and with switch times that are known as well."""
    old, time = like.data, run.times()
    film = dict(old.film)
    if run.thickness and (was := film["thickness"]).value != run.thickness:
        film["thickness"] = Measured(run.thickness, run.thickness * was.error / was.value)
    exposures = run.exposures()
    data = replace(
        old,
        label="",
        film=film,
        time=time,
        signal=time,  # The information does not depend on the readings.
        error=None if old.error is None else np.full(len(time), np.median(old.error)),
        input=None,
        exposures=exposures,
        found=list(switch_times(exposures)) if old.found else [],
        concentration_unit=run.unit or like.reference.unit,
        excluded=[],
        omitted=[],
        jumps=[],
    )
    held = [*like.ranges, *like.model.rules]
    scope = old.label if is_one_of_several else ""
    keys = {name: asked_key(like.settings.fix, name, scope) for name in held}
    fix = {name: like.settings.fix[key] for name, key in keys.items() if key}
    settings = replace(like.settings, fix=fix, bounds={}, shared=[], arrhenius=[])
    return Record(data, like.model, settings, like.reference)


def _shared_forms(
    scenarios: Scenarios, new: Problem, like: int
) -> tuple[list[Form], list[Form], list[int]]:
    """Each shared quantity in both problems, and the places of those that were measured apart."""
    old = scenarios.problem
    data = old.records[like].data
    is_same_film = thickness_of(data) == thickness_of(new.records[0].data)
    measured = [name for name in data.film if is_same_film or name != "thickness"]
    ours, theirs = new.layout.inputs[0], old.layout.inputs[like]
    pairs = [(theirs[name], ours[name]) for name in TANKS if data.chamber and name in ours]
    names = [*measured, *scenarios.shared, *old.settings.arrhenius]
    for name in (name for name in names if name in new.quantities):
        own = old.quantities.get(key_of(name, data.label)) or old.quantities[name]
        pairs.append((own, new.quantities[name]))
    pairs = [pair for pair in pairs if pair[1].form.terms]
    places = [i for i, (_, each) in enumerate(pairs) if each.role in ("given", "hidden")]
    return [each.form for each, _ in pairs], [each.form for _, each in pairs], places


def _amount(record: Record, values: Values) -> FloatArray:
    """What the sensed layer holds at the steady state, L G(0), up to a factor."""
    data, model = record.data, record.model
    length = 1.0 if data.depth and data.depth.is_length else thickness_of(data) or 1.0
    if not model.kinetics.saturates:
        return np.full(len(values["tau"]), length)
    shapes = {name: values[name][:, None] for name in model.shapes}
    steady = model.kinetics.steady_state(shapes, model.kinetics.layer(values))  # type: ignore[arg-type]
    return length * np.broadcast_to(np.ravel(steady), len(values["tau"]))


def _information(scenarios: Scenarios, new: NewRun) -> Information:
    problem, record = new.problem, new.problem.records[0]
    was = scenarios.problem.records[new.like]
    noise = scenarios.noises[new.like]
    its_noise = _for_another_run(noise, was.data, record.data)
    blocks = BlockNoise(record, its_noise, np.inf)
    nudged = new.states[:, None] + STEP * np.eye(problem.size + 1, problem.state_size, -1)
    values = problem.inputs(np.concatenate(nudged), 0)
    columns = record.predicted.columns(values, blocks.times)
    columns = columns.reshape(*nudged.shape[:2], *columns.shape[1:])
    curves = np.einsum("sl,snlt->snt", new.states[:, problem.size :], columns)
    slopes = np.hstack([(curves[:, 1:] - curves[:, :1]) / STEP, columns[:, 0]])

    # A misfit grows with the response, and more readings do not average it out.
    misfit = noise.lack_of_fit * len(record.time) / len(was.time) * new.sizes**2
    return of_record(slopes * _is_usable(new)[:, None, None], blocks, its_noise.slow, misfit)


def _for_another_run(noise: Noise, old: Measurement, new: Measurement) -> Noise:
    """With the same scatter in each reading, the same memory in time, and the same spectrum.

    Below the lowest frequency of the record in hand, the spectrum goes on as its power law.
    """
    longer = np.ptp(new.time) / np.ptp(old.time[old.used()])
    denser = len(new.time) / old.used().sum() / longer
    # Many steady records show a trace of wander by chance, which must not grow with the run.
    if noise.slope + noise.wander[0] < _CLEAR_WANDER * noise.long_run:
        longer = min(longer, 1)
    logs, modes = np.log(noise.wander + 1e-300), np.log(MODES)
    wanted = modes - np.log(longer)
    exponent = min((logs[1] - logs[0]) / modes[1], 0) if noise.wander[1] else 0
    wander = np.exp(np.interp(wanted, modes, logs) + exponent * np.minimum(wanted, 0))
    return replace(
        noise,
        rho=min(noise.rho ** (1 / denser), 1 - 1 / len(new.time)),
        wander=wander * denser,
        slope=noise.slope * longer**3 * denser,
        lack_of_fit=0.0,
    )


def levels_off(new: NewRun) -> np.ndarray:
    """For each scenario, whether an exposure shows its final level. Filling sites need not."""
    record = new.problem.records[0]
    first = record.data.exposures[0]
    if not record.model.kinetics.additive:
        return np.ones(len(new.states), bool)
    return _reached(new, (first.off or record.span) - (first.on or 0)) > _STEADY


def _is_usable(new: NewRun) -> np.ndarray:
    """For each scenario, whether a fit would trust this curve."""
    record, usable = new.problem.records[0], np.ones(len(new.states), bool)
    if record.settings.recovery == "free" and record.data.exposures[0].off:
        usable &= levels_off(new)
    if record.data.chamber and record.model.kinetics.additive:
        usable &= _reached(new, _BEHIND_THE_CELL * record.data.chamber.half_time) < 0.5
    return usable


def _reached(new: NewRun, delay: float) -> FloatArray:
    record, values = new.problem.records[0], new.problem.inputs(new.states, 0)
    return record.predicted.response.reached(values, np.array([min(delay, record.span)]))[:, 0]


def curves(scenarios: Scenarios, run: Run, times: FloatArray) -> FloatArray:
    """(scenarios, times): the change of the signal that the run would show."""
    new = new_run(scenarios, run)
    return new.problem.curve(new.states, 0, times)
