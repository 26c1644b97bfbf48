"""Which model do the data support? `compare` and `auto` both ask it here.

The criterion is Akaike's (IEEE Trans. Autom. Control 19, 716, 1974). The deviance in it depends
on the fit and its record alone, so the difference between two models depends on no third.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings.bands import linear_band
from fitkit.inference.findings.of_fit import by_importance
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve_as_placed
from fitkit.results.findings import Candidate, Findings, Parameter

TIE = 6.0  # The relative likelihood of a model is then 5 %.
PER_PARAMETER = 2


def on_the_same_rows(optima: list[Optimum]) -> list[Optimum]:
    """Sums of squares compare only over the same rows: those that the closest fit keeps."""
    closest = min(optima, key=lambda optimum: np.median(np.abs(optimum.residuals[0])))
    kept = closest.problem.records[0].data
    return [
        optimum
        if (record := optimum.problem.records[0]).data.excluded == kept.excluded
        else solve_as_placed(
            [replace(record.data, excluded=kept.excluded, noise=kept.noise)],
            record.model,
            record.settings,
        )
        for optimum in optima
    ]


def free_parameters(optimum: Optimum) -> int:
    return round(optimum.problem.free_parameters(0))


def criteria(optima: Sequence[Optimum]) -> FloatArray:
    """Each one's criterion above the best one's."""
    scores = np.array([each.deviance + PER_PARAMETER * free_parameters(each) for each in optima])
    return scores - scores.min()


def candidate(
    optimum: Optimum, delta: float, parameters: dict[str, Parameter], added: dict[str, Any]
) -> Candidate:
    problem, verdict = optimum.problem, optimum.grades[0].verdict
    return Candidate(
        model=problem.model.name,
        delta=float(delta),
        tied=bool(delta <= TIE),
        misfit=verdict == "poor",
        rms=float(np.sqrt(np.mean((optimum.residuals[0] / problem.records[0].weight) ** 2))),
        free_parameters=free_parameters(optimum),
        parameters=parameters,
        curve=linear_band(optimum, 0, placed(problem, optimum.state, 0)),
        verdict=verdict,
        added=added,
    )


def with_ranking(result: Findings, ranking: list[Candidate], notices: list[Notice]) -> Findings:
    """`result` is of one of the models, and `ranking` is in order."""
    if all(each.misfit for each in ranking if each.tied):
        message = (
            f"Even the best model, '{ranking[0].label}', does not fit. The ranking says only which "
            "is least wrong, and no mechanism follows from it."
        )
        notices = [Notice("no_model_fits", message), *notices]
    warnings = by_importance([*notices, *result.warnings])
    return replace(
        result, comparison=ranking, warnings=warnings, method=replace(result.method, tie=TIE)
    )


def tie_notices(ranking: list[Candidate]) -> list[Notice]:
    if len(tied := [each for each in ranking if each.tied]) < 2:
        return []
    simplest = min(tied, key=lambda each: each.free_parameters)
    message = (
        f"The data cannot tell these models apart: {', '.join(each.label for each in tied)}. The "
        f"simplest is '{simplest.label}'. Choose on physical grounds, or measure another thickness."
    )
    return [Notice("models_tied", message)]
