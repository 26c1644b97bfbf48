"""Fit each step of a staircase in turn, after subtracting the tails of the earlier steps."""

from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import scatter
from fitkit.errors import FitError, InputError, Notice
from fitkit.inference.findings.joined_steps import joined
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve
from fitkit.models.definition import Definition
from fitkit.models.signal import Signal
from fitkit.progress import counted
from fitkit.results.findings import Findings, Part, PartPhase
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.steps import Step, for_step
from fitkit.spec.spec import Settings

_TAIL_TIMES = 400  # at which a tail is computed; it is smooth between them
_LARGE_TAIL = 0.05  # of a step's own response
_NOISY_INPUT = 1.0  # the input's noise in the signal's unit, over the signal's noise
# A fit with one of these warnings cannot predict the tail of its step.
_NO_TAIL = {"no_response", "drift_cancels", "step_cancels"}


def fit_staircase(
    whole: Measurement, steps: list[Step], model: Definition, settings: Settings
) -> Findings:
    tails, parts, refusals = np.zeros(len(whole.time)), [], []
    notices = list(whole.notices)
    for step in counted("Fitting steps", steps):
        tail = tails[step.rows] - tails[step.rows.start]
        data = replace(step.data, signal=step.data.signal - tail)
        try:
            optimum = solve([data], model, _settings_of(step, settings))
            result = conclude(optimum)
        except (InputError, FitError) as error:
            refusals.append(error)
            notices.append(Notice("step_skipped", f"Step {step.number} was not fitted. {error}"))
            continue
        phase: PartPhase = "uptake" if step.level_after > step.level_before else "recovery"
        if not result.codes & _NO_TAIL:
            doubts = [*_large_tail(optimum, tail), *_noisy_input(result, whole, step)]
            result = replace(result, warnings=by_importance(result.warnings + doubts))
            if step is not steps[-1]:
                start = steps[step.number].rows.start
                tails[start:] += _tail(optimum, whole.time[start:])
        parts.append(Part(step.number, phase, result, step.level_before, step.level_after))
    if not parts:
        raise refusals[0]
    return joined(replace(whole, notices=notices), parts, model, settings)


def _settings_of(step: Step, settings: Settings) -> Settings:
    fix = for_step(settings.fix, step.number)
    return replace(settings, fix=fix, bounds=for_step(settings.bounds, step.number))


def _tail(optimum: Optimum, times: FloatArray) -> FloatArray:
    """The film's response at `times`, if the input had stayed constant from the first of them."""
    record = optimum.problem.records[0]
    assert record.stimulus.measured
    time, level = record.stimulus.measured
    times = times - record.origin
    past = time <= times[0]
    later = times[0] + np.geomspace(record.finest_step, np.ptp(times), _TAIL_TIMES)
    known = np.r_[time[past], later]
    held = np.r_[level[past], np.full(len(later), level[past][-1])]
    if np.ptp(held) == 0:
        return np.zeros(len(times))
    stimulus = replace(record.stimulus, measured=(known, held), latest=known[-1])
    signal = Signal(record.model, stimulus, ())
    values = optimum.problem.curve_inputs(optimum.state[None], 0)
    gain = values[signal.amplitudes[0]][0]
    if record.model.kinetics.additive:  # Its gain is that of the input's range, which was cut.
        gain *= np.ptp(held) / np.ptp(level)
    return np.interp(times, known, gain * signal.response.film(values, known)[0, 0])


def _large_tail(optimum: Optimum, tail: FloatArray) -> list[Notice]:
    record = optimum.problem.records[0]
    values = optimum.problem.curve_inputs(optimum.state[None], 0)
    film = record.predicted.response.film(values, record.time)[0, 0]
    response = float(np.ptp(film * values[record.predicted.amplitudes[0]][0]))
    if not 0 < _LARGE_TAIL * response < np.ptp(tail):
        return []
    message = (
        "Earlier steps had not settled. Their fitted tails were subtracted, and are "
        f"{100 * np.ptp(tail) / response:.0f} % of this step's response. The intervals do not "
        "include the error of that subtraction. Hold each level for longer."
    )
    return [Notice("earlier_tail", message)]


def _noisy_input(result: Findings, whole: Measurement, step: Step) -> list[Notice]:
    """Warn if the input is noisier than the signal, because the fit treats the input as exact."""
    assert whole.input is not None and step.data.input is not None
    share = scatter(whole.input[step.rows]) / float(np.ptp(step.data.input))
    gain = max(abs(p.value) for p in result.parameters.values() if p.name in ("amplitude", "step"))
    if share * gain <= _NOISY_INPUT * scatter(step.data.signal):
        return []
    message = (
        f"The noise of '{whole.input_name}' is {100 * share:.2g} % of the step, which is more than "
        "the signal's own. The intervals take that column as exact, and can be too narrow. Use "
        "larger steps, or a quieter gauge."
    )
    return [Notice("noisy_input", message)]
