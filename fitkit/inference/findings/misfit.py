"""Warnings of a fit that is not good, with what would help on this record, in order of use."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fitkit.data.exposures.faults import Fault, find_faults
from fitkit.errors import FitError, InputError, Notice
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum, graded
from fitkit.inference.optimise.pieces import cancels, promised, with_piece
from fitkit.inference.optimise.solving import searched
from fitkit.results.grading import LEAST_EXPLAINED
from fitkit.spec.measurement import Measurement

FAULTS = ("wild_start", "jump")
ROWS_AT_A_SWITCH = 3
_FLAGS = {"lag": "--lag fit"}
_NONLINEAR = 1.3  # a ratio of resistances beyond which the choice of transform shapes the curve
_WORTH_IT = 0.5  # of the miss: a piece that leaves more is no advice


def fault_notices(optimum: Optimum, index: int, data: Measurement) -> Iterator[Notice]:
    """`data` is the record's measurement, with the switch times that the fit found."""
    record = optimum.problem.records[index]
    time, residuals = data.time[data.used()], optimum.residuals[index] / record.weight
    rows = {name: np.searchsorted(time, at) for name, at in data.switches().items()}
    for fault in find_faults(record.signal):
        first = -np.inf if fault.kind == "wild_start" else fault.before - ROWS_AT_A_SWITCH
        near = [
            name for name, row in rows.items() if first <= row <= fault.after + ROWS_AT_A_SWITCH
        ]
        around = residuals[int(max(first, 0)) : fault.after + 1]
        if near:  # A fit may spend a switch on the fault, and then it misses the response.
            real = set(near) <= set(data.found) and optimum.grades[index].verdict != "good"
        else:
            real = np.ptp(around) > abs(fault.size) / 2
        if real:
            yield _fault_notice(fault, data)


def _fault_notice(fault: Fault, data: Measurement) -> Notice:
    time, signal = data.time[data.used()], data.signal[data.used()]
    start, stop = ("" if end is None else f"{end:.10g}" for end in data.window)
    later, earlier = f"{time[fault.after]:.10g}:{stop}", f"{start}:{time[fault.before]:.10g}"
    if fault.kind == "wild_start":
        subject = "reading is" if fault.after == 1 else f"{fault.after} readings are"
        return Notice(
            "wild_start",
            f"The first {subject} far from the rest, as when a meter is still finding its range. "
            f"To leave that out, use --window {later}",
        )
    # The level after a jump is another, so only one side can be fitted: that of the response.
    window = (
        earlier if np.ptp(signal[: fault.before + 1]) > np.ptp(signal[fault.after :]) else later
    )
    size = f"{fault.size:+.3g} {data.unit}".strip()
    return Notice(
        "jump",
        f"The signal jumps by {size} at {time[fault.after]:.10g} s and then goes on as before, as "
        f"when a contact moves. If that is no switch, leave it out with --window {window}",
    )


def verdict_notices(optimum: Optimum, index: int, codes: set[str]) -> Iterator[Notice]:
    """`codes` are those of the record's other warnings."""
    grade, name = optimum.grades[index], optimum.problem.model.name
    if grade.verdict == "good":
        return
    size = f"misses the curve by {100 * grade.miss:.2g} % of the response"
    if grade.r_squared < LEAST_EXPLAINED:
        size = f"explains only {100 * max(grade.r_squared, 0):.0f} % of the record"
    advice = "" if "no_response" in codes else " ".join(_advice(optimum, index, codes))
    if grade.verdict == "poor":
        message = f"The model '{name}' does not fit: it {size}. Do not quote its numbers. {advice}"
        yield Notice("misfit", message.strip())
    else:
        message = f"The model '{name}' {size}: quote its numbers as approximate. {advice}"
        yield Notice("approximate_fit", message.strip())


def _advice(optimum: Optimum, index: int, codes: set[str]) -> Iterator[str]:
    problem, grade = optimum.problem, optimum.grades[index]
    data = problem.records[index].data
    if fault := next((code for code in FAULTS if code in codes), None):
        yield f"First leave out the {'jump' if fault == 'jump' else 'wild first readings'}."
        return
    if grade.r_squared < LEAST_EXPLAINED and grade.miss < grade.noise:
        yield "The rest is noise: use a higher concentration, or a quieter instrument."
        return
    if not problem.settings.searched:
        misses = dict(_misses_with_a_piece(optimum, index))
        if misses and misses[piece := min(misses, key=misses.__getitem__)] < _WORTH_IT * grade.miss:
            yield f"Adding {_FLAGS.get(piece, f'--{piece}')} should remove most of that."
        alone = len(problem.records) == 1
        yield f"--model auto{'' if alone else ' on this record alone'} looks for a closer model."
        return
    positive = data.signal.min() > 0
    if positive and "Ω" in data.unit and data.signal.max() > _NONLINEAR * data.signal.min():
        yield "A resistance that changes so much is seldom linear: try --transform log."
    levels = {each.concentration for each in data.exposures}
    if len(data.exposures) > 1 and levels == {None}:
        yield "If the exposures differ, give each one's --concentration."
    if len(data.exposures) > 1 and (second := data.exposures[1].on) is not None:
        yield f"If the film changes between cycles, fit the first alone: --window :{second:.6g}"
    elif data.input is None:
        yield "If the medium did not change at once, record it and give that column as --input."


def _misses_with_a_piece(optimum: Optimum, index: int) -> Iterator[tuple[str, float]]:
    """To first order. That says little of a fit that is far off, so a cheap one is made again."""
    problem, record = optimum.problem, optimum.problem.records[index]
    data = placed(problem, optimum.state, index)
    cheap = len(problem.records) == 1 and len(data.exposures) < 2
    refit = cheap and not problem.model.kinetics.stepped and optimum.grades[0].verdict == "poor"
    for piece, left in promised(optimum, index).items():
        if not refit:
            curve = record.signal - left / record.weight
            yield piece, graded(problem, optimum.state, index, curve).miss
            continue
        with suppress(InputError, FitError):
            new = searched(data, problem.model, with_piece(problem.settings, piece))
            if not cancels(new):
                yield piece, new.grades[0].miss
