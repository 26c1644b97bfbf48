"""`fitkit.compare`: which model do the data support?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.analyses.fitting import prepare, python_call
from fitkit.arrays import FloatArray
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.inference.findings.of_fit import by_importance, conclude
from fitkit.inference.findings.parts import add_parts
from fitkit.inference.numerics import numerics
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve, solve_as_placed
from fitkit.models.definition import Definition
from fitkit.models.registry import find_model
from fitkit.results.findings import Candidate, Result

DEFAULT_MODELS = (
    "exponential",
    "diffusion",
    "wall",
    "reversible",
    "spread",
    "two-exponentials",
    "stretched",
)
TIE = 6.0


@numerics()
def compare(
    transient: Transient, models: Sequence[str | Definition] | None = None, **options: Any
) -> Result:
    """Fit each of `models` with the options of `fitkit.fit`, and rank them.

    The result is that of the first model, with the ranking in `.comparison`. The criterion is
    Akaike's, with the sum of squares taken in units of the residuals' long-run variance, so that
    correlated points do not count as independent evidence. Models within 6 of the first are tied.
    """
    if "model" in options or isinstance(models, str):
        raise InputError("compare takes a list of models, such as models=['wall', 'spread'].")
    definitions = list({d.name: d for d in map(find_model, models or DEFAULT_MODELS)}.values())
    if len(definitions) < 2:
        raise InputError("A comparison needs at least two models. Add another with --model.")
    optima, skipped = _fit_each(transient, definitions, options)
    results = list(map(conclude, optima))

    counts = np.array([result.statistics["free_parameters"] for result in results])
    scores = _deviances(results) + 2 * counts
    order = np.argsort(scores, kind="stable")
    ranking = [_candidate(results[i], float(scores[i] - scores[order[0]])) for i in order]

    best = results[order[0]]
    if best.settings.cycles != "whole":
        best = add_parts(best, optima[order[0]])
    return replace(
        best,
        comparison=ranking,
        warnings=by_importance([*_verdict(ranking), *best.warnings, *skipped]),
        command=python_call("compare", {"models": [d.name for d in definitions], **options}),
    )


def _fit_each(
    transient: Transient, definitions: list[Definition], options: dict[str, Any]
) -> tuple[list[Optimum], list[Notice]]:
    optima, errors = [], {}
    for model in definitions:
        try:
            settings, plans = prepare(transient, model, _that_apply(options, model, definitions))
            optima.append(solve([plans], model, settings))
        except InputError as error:
            errors[model.name] = error
    if len(optima) < 2:
        raise next(iter(errors.values()))
    # Sums of squares compare only over the same rows: those that the closest fit keeps.
    closest = min(optima, key=lambda optimum: np.median(np.abs(optimum.residuals[0])))
    excluded = closest.problem.records[0].data.excluded
    for index, optimum in enumerate(optima):
        record = optimum.problem.records[0]
        if record.data.excluded != excluded:
            data = replace(record.data, excluded=excluded)
            optima[index] = solve_as_placed([data], record.model, record.settings)
    return optima, [
        Notice("model_skipped", f"'{name}' was left out. {e}") for name, e in errors.items()
    ]


def _that_apply(
    options: dict[str, Any], model: Definition, every: list[Definition]
) -> dict[str, Any]:
    """`options` without those that concern only the other models."""
    foreign = {name for other in every for name in (*other.shapes, *other.derived)}
    foreign -= {*model.shapes, *model.derived}
    own = dict(options)
    for option in ("fix", "bounds"):
        own[option] = {k: v for k, v in (options.get(option) or {}).items() if k not in foreign}
    if own.get("recovery") == "free" and not model.free_recovery:
        del own["recovery"]
    return own


def _deviances(results: list[Result]) -> FloatArray:
    """Each fit's sum of squares, in units of the noise that the closest fit leaves."""
    records = [result.records[0] for result in results]
    data = records[0].data
    errors = 1 if data.error is None else data.error
    residuals = np.array([((data.signal - r.fitted) / errors)[data.used()] for r in records])
    squares = np.sum(residuals**2, axis=1)
    noise = records[int(np.argmin(squares))]
    if noise.noise != "ar1":
        return squares / noise.sigma**2 * (1 - noise.rho) / (1 + noise.rho)
    # Each of these fits has maximised the AR(1) likelihood, with a ρ of its own.
    rho = np.array([[record.rho] for record in records])
    first = (1 - rho[:, 0] ** 2) * residuals[:, 0] ** 2
    innovations = first + np.sum((residuals[:, 1:] - rho * residuals[:, :-1]) ** 2, axis=1)
    return residuals.shape[1] * np.log(innovations) - np.log1p(-(rho[:, 0] ** 2))


def _candidate(result: Result, delta: float) -> Candidate:
    return Candidate(
        model=result.model,
        delta=delta,
        tied=delta <= TIE,
        misfit=any(notice.code == "misfit" for notice in result.warnings),
        rms=result.rms,
        free_parameters=result.statistics["free_parameters"],
        parameters=result.parameters,
        curve=result.records[0].curve,
    )


def _verdict(ranking: list[Candidate]) -> list[Notice]:
    notices, tied = [], [candidate for candidate in ranking if candidate.tied]
    if all(candidate.misfit for candidate in tied):
        message = (
            f"Even the best model, '{ranking[0].model}', does not fit. The ranking says only which "
            "is least wrong, and no mechanism follows from it."
        )
        notices.append(Notice("no_model_fits", message))
    if len(tied) > 1:
        simplest = min(tied, key=lambda candidate: candidate.free_parameters)
        message = (
            f"The data cannot tell these models apart: {', '.join(c.model for c in tied)}. The "
            f"simplest is '{simplest.model}'. Choose on physical grounds, or measure another "
            "thickness."
        )
        notices.append(Notice("models_tied", message))
    return notices
