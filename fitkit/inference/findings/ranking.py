"""Which model do the data support?

The criterion is Akaike's (IEEE Trans. Autom. Control 19, 716, 1974), with the sum of squares in
units of the residuals' long-run variance, so that correlated points count for less.
"""

from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings.of_fit import by_importance
from fitkit.inference.noise.autoregressive import innovations
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import solve_as_placed
from fitkit.results.findings import Candidate, Findings

_TIE = 6.0  # The relative likelihood of a model is then 5 %.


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


def ranked(results: list[Findings]) -> tuple[int, Findings]:
    """Which result comes first, and that one with the ranking."""
    counts = np.array([result.statistics["free_parameters"] for result in results])
    scores = _deviances(results) + 2 * counts
    order = np.argsort(scores, kind="stable")
    ranking = [_candidate(results[i], float(scores[i] - scores[order[0]])) for i in order]
    best = results[order[0]]
    warnings = by_importance([*_verdict(ranking), *best.warnings])
    return order[0], replace(
        best, comparison=ranking, warnings=warnings, method=replace(best.method, tie=_TIE)
    )


def _deviances(results: list[Findings]) -> FloatArray:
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
    squares = np.sum(innovations(residuals, rho) ** 2, axis=1)
    return residuals.shape[1] * np.log(squares) - np.log1p(-(rho[:, 0] ** 2))


def _candidate(result: Findings, delta: float) -> Candidate:
    return Candidate(
        model=result.model,
        delta=delta,
        tied=delta <= _TIE,
        misfit="misfit" in result.codes,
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
