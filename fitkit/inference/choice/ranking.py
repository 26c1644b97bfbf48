"""Which model do the data support? `compare` and `auto` both ask it here.

The criterion is Akaike's (IEEE Trans. Autom. Control 19, 716, 1974). A model's extra sum of squares
counts in units of the noise that could mimic its difference from the closest fit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings.bands import linear_band
from fitkit.inference.findings.of_fit import by_importance
from fitkit.inference.noise.autoregressive import innovations
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve_as_placed
from fitkit.results.findings import Candidate, Findings, Parameter

TIE = 6.0  # The relative likelihood of a model is then 5 %.
PER_PARAMETER = 2
# A misfit passes for a wander, which could mimic any other misfit. So the residuals count as at
# least this many independent points, and more for each parameter of the closest fit: enough that
# no saving of parameters makes up for twice the residual.
_FEWEST_POINTS, _POINTS_PER_PARAMETER, _TWICE = 10, 2, 2.0


def on_the_same_rows(optima: list[Optimum]) -> list[Optimum]:
    """Sums of squares compare only over the same rows: those that the closest fit keeps."""
    closest = min(optima, key=lambda optimum: np.median(np.abs(optimum.residuals[0])))
    excluded = closest.problem.records[0].data.excluded
    return [
        optimum
        if (record := optimum.problem.records[0]).data.excluded == excluded
        else solve_as_placed(
            [replace(record.data, excluded=excluded)], record.model, record.settings
        )
        for optimum in optima
    ]


def free_parameters(optimum: Optimum) -> int:
    return round(optimum.problem.free_parameters(0))


def criteria(optima: Sequence[Optimum]) -> FloatArray:
    """Each one's criterion above the best one's."""
    closest = min(optima, key=lambda optimum: optimum.residuals[0] @ optimum.residuals[0])
    if closest.noises[0].kind == "ar1":  # Each has maximised that likelihood, with its own ρ.
        rho = np.array([[optimum.noises[0].rho] for optimum in optima])
        white = innovations(np.array([optimum.residuals[0] for optimum in optima]), rho)
        own = white.shape[1] * np.log(np.sum(white**2, axis=1)) - np.log1p(-(rho[:, 0] ** 2))
        least = [_least_deviance(closest, optimum.residuals[0]) for optimum in optima]
        deviances = np.maximum(own - own.min(), least)
    else:
        deviances = np.array([deviance(closest, optimum.residuals[0]) for optimum in optima])
    scores = deviances + PER_PARAMETER * np.array([free_parameters(each) for each in optima])
    return scores - scores.min()


def deviance(closest: Optimum, residuals: FloatArray) -> float:
    """How much worse these `residuals` are than those of the `closest` fit; negative if better."""
    return max(closest.deviance_of(residuals), _least_deviance(closest, residuals), key=abs)


def _least_deviance(closest: Optimum, residuals: FloatArray) -> float:
    """By the size of the residuals alone, beyond what the sensor's own noise would leave."""
    grade, rows = closest.grades[0], len(residuals)
    own, other = (float(each @ each) for each in (closest.residuals[0], residuals))
    floor = rows * closest.problem.records[0].noise_floor ** 2
    noise_share = grade.noise**2 / (grade.miss**2 + grade.scatter**2 + 1e-300)
    ratio = other / max(own * max(noise_share, 1), floor)
    points = _FEWEST_POINTS + _POINTS_PER_PARAMETER * free_parameters(closest)
    if ratio < _TWICE**2:
        points = min(points, rows - free_parameters(closest))
    return points * float(np.log(max(ratio, min(other / (own + floor), 1)) + 1e-300))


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
