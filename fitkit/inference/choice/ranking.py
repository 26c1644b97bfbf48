"""Which model do the data support? `compare` and `auto` both ask it here.

The criterion is Akaike's (IEEE Trans. Autom. Control 19, 716, 1974). The deviance in it depends
on the fit and its record alone, so the difference between two models depends on no third.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings.bands import drawing_times, linear_band
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.pieces import cancels, expected_residuals
from fitkit.inference.optimise.solving import solve_as_placed
from fitkit.models.definition import Definition
from fitkit.progress import Draft
from fitkit.results.findings import Candidate, Findings, Parameter, model_label
from fitkit.results.grading import worst
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.spec import Family

TIE = 6.0  # The relative likelihood of a model is then 5 %.
PER_PARAMETER = 2
FAR_BEHIND = 3.0  # times the sum of squares of another fit
_BACKGROUND = {"drift", "settling"}  # A slow settling is a drift, so one of them is enough.


@dataclass(frozen=True, eq=False)
class Trial:
    """One model with the options that the search `added`, and its fit of each set of records."""

    optima: list[Optimum]
    added: dict[str, Any]

    @property
    def optimum(self) -> Optimum:
        return self.optima[0]

    @property
    def model(self) -> Definition:
        return self.optimum.problem.model

    @property
    def family(self) -> Family:
        return Family(self.model, self.optimum.problem.settings, self.added)

    @cached_property
    def criterion(self) -> float:
        return sum(map(criterion, self.optima))

    @cached_property
    def cancels(self) -> bool:
        """In over a tenth of its fits. One odd curve of many does not rule a model out."""
        return 10 * sum(map(cancels, self.optima)) > len(self.optima)

    @cached_property
    def expected_squares(self) -> dict[str, list[float]]:
        """For each piece that every record could tell from its response, and for `ALL` of them."""
        each = [expected_residuals(*record, compressed=True) for record in self.records]
        has_background = self.added.keys() & _BACKGROUND
        return {
            piece: [float(own[piece] @ own[piece]) for own in each]
            for piece in each[0]
            if all(piece in own for own in each) and not (has_background and piece in _BACKGROUND)
        }

    def draft(self) -> Draft:
        problem, state = self.optimum.problem, self.optimum.state
        record = problem.records[0]
        times = drawing_times(record, placed(problem, state, 0))
        curve = problem.curve(state[None], 0, times)[0] + record.centre
        return Draft(model_label(self.model.name, self.added), times + record.origin, curve)

    @property
    def records(self) -> list[tuple[Optimum, int]]:
        return [(each, index) for each in self.optima for index in each.indices]

    @property
    def leaves_a_pattern(self) -> bool:
        """Its residuals are correlated, whether through the noise or through a misfit."""
        noises = (noise for each in self.optima for noise in each.apparent)
        return any(noise.is_slow or noise.kind == "ar1" for noise in noises) or self.lacks_fit

    @property
    def lacks_fit(self) -> bool:
        """It misses more than the noise explains, or far more than the flexible curve."""
        pairs = ((each.problem.records[n].data.noise, each.squares[n]) for each, n in self.records)
        return any(own.lack_of_fit(left) or left > FAR_BEHIND * own.squares for own, left in pairs)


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
    return round(sum(map(optimum.problem.free_parameters, optimum.indices)))


def criterion(optimum: Optimum) -> float:
    return optimum.deviance + PER_PARAMETER * free_parameters(optimum)


def simplest_tied(trials: Sequence[Trial]) -> Trial:
    """Of those, one that fits comes before one that does not."""
    least = min(trial.criterion for trial in trials)
    return min(
        (trial for trial in trials if trial.criterion - least <= TIE),
        key=lambda trial: (
            sum(worst(each.grades).verdict == "poor" for each in trial.optima),
            sum(map(free_parameters, trial.optima)),
            trial.criterion,
        ),
    )


def criteria(optima: Sequence[Optimum]) -> FloatArray:
    """Each one's criterion above the best one's."""
    scores = np.array([criterion(each) for each in optima])
    return scores - scores.min()


def candidate(
    optimum: Optimum, delta: float, parameters: dict[str, Parameter], added: dict[str, Any]
) -> Candidate:
    problem, verdict = optimum.problem, worst(optimum.grades).verdict
    pairs = zip(optimum.residuals, problem.records, strict=True)
    residuals = np.concatenate([left / record.weight for left, record in pairs])
    return Candidate(
        model=problem.model.name,
        delta=float(delta),
        tied=bool(delta <= TIE),
        misfit=verdict == "poor",
        rms=float(np.sqrt(np.mean(residuals**2))),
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
