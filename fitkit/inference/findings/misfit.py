"""Warnings for an approximate or poor fit, with the most useful advice first."""

from collections.abc import Iterator
from contextlib import suppress

from fitkit.errors import FitError, InputError, Notice
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum, graded
from fitkit.inference.optimise.pieces import cancels, expected_residuals, with_piece
from fitkit.inference.optimise.solving import searched
from fitkit.results.grading import LEAST_EXPLAINED

_FLAGS = {"lag": "--lag fit"}
_NONLINEAR = 1.3  # a ratio of resistances beyond which the choice of transform shapes the curve
_USEFUL_SHARE = 0.5  # An option is advised only if it leaves less than this share of the misfit.


def verdict_notices(optimum: Optimum, index: int, codes: set[str]) -> Iterator[Notice]:
    """`codes` are those of the record's other warnings."""
    grade, name = optimum.grades[index], optimum.problem.model.name
    if grade.verdict == "good":
        return
    size = f"misses the curve by {100 * grade.miss:.2g} % of the response"
    if grade.r_squared < LEAST_EXPLAINED:
        size = f"explains only {100 * max(grade.r_squared, 0):.0f} % of the record"
    advice = "" if "no_response" in codes else " ".join(_advice(optimum, index))
    if grade.verdict == "poor":
        message = f"The model '{name}' does not fit: it {size}. Do not quote its numbers. {advice}"
        yield Notice("misfit", message.strip())
    else:
        message = f"The model '{name}' {size}. Quote its numbers as approximate. {advice}"
        yield Notice("approximate_fit", message.strip())


def _advice(optimum: Optimum, index: int) -> Iterator[str]:
    problem, grade = optimum.problem, optimum.grades[index]
    data = problem.records[index].data
    if grade.r_squared < LEAST_EXPLAINED and grade.miss < grade.noise:
        yield "The rest is noise. Use a higher concentration, or a quieter instrument."
        return
    if not problem.settings.searched:
        misses = dict(_misses_with_a_piece(optimum, index))
        if (
            misses
            and misses[piece := min(misses, key=misses.__getitem__)] < _USEFUL_SHARE * grade.miss
        ):
            yield f"Adding {_FLAGS.get(piece, f'--{piece}')} should remove most of the misfit."
        yield "Try --model auto to find a better model."
        return
    positive = data.signal.min() > 0
    if positive and "Ω" in data.unit and data.signal.max() > _NONLINEAR * data.signal.min():
        yield "Such a large change in resistance is seldom linear. Try --transform log."
    levels = {each.concentration for each in data.exposures}
    if len(data.exposures) > 1 and levels == {None}:
        yield "If the exposures differ, give each one's --concentration."
    if len(data.exposures) > 1 and (second := data.exposures[1].on) is not None:
        yield f"If the film changes between cycles, fit only the first, with --window :{second:.6g}"
    elif data.input is None:
        yield "If the medium did not change at once, record it and give that column as --input."


def _misses_with_a_piece(optimum: Optimum, index: int) -> Iterator[tuple[str, float]]:
    """The misfit with each piece: to first order, or by a refit if the fit is poor and cheap."""
    problem, record = optimum.problem, optimum.problem.records[index]
    data = placed(problem, optimum.state, index)
    cheap = len(problem.records) == 1 and len(data.exposures) < 2
    refit = cheap and not problem.model.kinetics.stepped and optimum.grades[0].verdict == "poor"
    for piece, left in expected_residuals(optimum, index).items():
        if not refit:
            curve = record.signal - left / record.weight
            yield piece, graded(problem, optimum.state, index, curve).miss
            return  # The best comes first.
        with suppress(InputError, FitError):
            new = searched([data], problem.model, with_piece(problem.settings, piece), optimum)
            if not cancels(new):
                yield piece, new.grades[0].miss
