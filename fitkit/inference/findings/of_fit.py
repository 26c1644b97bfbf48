"""The findings of a least-squares fit."""

import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

import fitkit
from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings import advice
from fitkit.inference.findings.bands import linear_band
from fitkit.inference.findings.diagnostics import diagnose
from fitkit.inference.findings.notes import notes
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise import least_squares, search
from fitkit.inference.optimise.optimum import MOST_RMS, THRESHOLD, Optimum
from fitkit.inference.profile.intervals import Intervals, profile_intervals
from fitkit.models.terms import EFFECTIVE, HALF_TIME
from fitkit.results.findings import Findings, Parameter, RecordFit
from fitkit.results.grading import graded_statistics, worst
from fitkit.results.method import Method
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.measurement import Measurement


def conclude(optimum: Optimum) -> Findings:
    return findings_of(profile_intervals(optimum))


def findings_of(intervals: Intervals) -> Findings:
    optimum, parameters = intervals.optimum, intervals.parameters
    problem = optimum.problem
    model, settings = problem.model, problem.settings
    several = len(problem.records) > 1

    records, warnings = [], []
    for index in range(len(problem.records)):
        data = placed(problem, optimum.state, index)
        records.append(_record_fit(optimum, index, data, intervals.rim_noise))
        for notice in [*diagnose(optimum, index, data), *data.notices]:
            labelled = replace(notice, message=f"{data.label}: {notice.message}")
            warnings.append(labelled if several else notice)
    profiles = intervals.profiles
    if sum(notice.code == "no_response" for notice in warnings) == len(records):
        parameters, profiles = _all_undetermined(parameters), {}
    codes = {notice.code for notice in warnings}
    warnings += advice.limit_notices(
        {k: p for k, p in parameters.items() if k not in intervals.failed},
        model,
        codes,
        settings.searched,
    )
    warnings += advice.rival_notices(optimum, parameters)
    warnings += advice.bound_notices(intervals.bounded, settings)

    if intervals.failed:
        message = (
            f"The search for the interval of {', '.join(intervals.failed)} failed. This is a "
            "numerical problem and not a limit of the data. Give the switch times, fix a "
            "parameter, or choose a simpler model."
        )
        warnings.append(Notice("interval_not_found", message))
    if optimum.convergence and not optimum.convergence.converged:
        message = (
            f"The least-squares fit had not converged after {optimum.convergence.evaluations} "
            "evaluations, so the estimates may not be the best. Give the switch times, fix a "
            "parameter, or choose a simpler model."
        )
        warnings.append(Notice("fit_not_converged", message))

    edges = problem.values(intervals.edges)
    moved = [key for key in parameters if key in edges and problem.quantities[key].form.terms]
    moved += [c.key for c in problem.coordinates if problem.quantities[c.key].role == "hidden"]
    free = round(sum(map(problem.free_parameters, range(len(records)))))
    return Findings(
        model=model.name,
        parameters=in_order(parameters),
        statistics=statistics(records, free),
        warnings=by_importance(warnings),
        notes=notes(parameters, model, settings, [record.data for record in records]),
        description=model.description,
        settings=settings,
        versions=dict(_versions()),
        profiles=profiles,
        starts=[{key: float(edges[key][i]) for key in moved} for i in range(len(intervals.edges))],
        records=records,
        method=_method(intervals),
        verdict=worst(optimum.grades).verdict,
        definition=model,
    )


def _method(intervals: Intervals) -> Method:
    optimum = intervals.optimum
    return Method(
        search=search.METHOD,
        optimiser=least_squares.OPTIMISER,
        convergence=optimum.convergence,
        deviance=THRESHOLD,
        most_rms=MOST_RMS,
        from_covariance=intervals.from_covariance,
        noise_tests=[["correlation", "wander"] if n.tested else [] for n in optimum.apparent],
    )


def in_order(parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    """Newer parameters come last, because programs may rely on the order of the others."""
    later = [*EFFECTIVE, *HALF_TIME, "thickness_exponent"]
    return dict(
        sorted(parameters.items(), key=lambda p: (p[1].name in later[2:], p[1].name in later))
    )


def statistics(records: Sequence[RecordFit], free_parameters: int) -> dict[str, Any]:
    counts = [int(record.data.used().sum()) for record in records]
    squares = sum(count * record.rms**2 for count, record in zip(counts, records, strict=True))
    return {
        "n": sum(counts),
        "rms": float(np.sqrt(squares / sum(counts))),
        "free_parameters": free_parameters,
        **graded_statistics([record.grade for record in records if record.grade]),
    }


def fitted_signal(problem: Problem, state: FloatArray, index: int) -> tuple[FloatArray, float]:
    """The curve at every measured time, and its rms distance from the points that were used."""
    record = problem.records[index]
    curve = problem.curve(state[None], index, record.data.time - record.origin)[0]
    rms = np.sqrt(np.mean((record.signal - curve[record.data.used()]) ** 2))
    return curve + record.centre, float(rms)


def _record_fit(optimum: Optimum, index: int, data: Measurement, rim_noise: float) -> RecordFit:
    noise = optimum.noises[index]
    fitted, rms = fitted_signal(optimum.problem, optimum.state, index)
    curve = linear_band(optimum, index, data)
    grade = optimum.grades[index]
    slow = noise.kind == "wander" or (noise.widens and grade.verdict != "good")
    return RecordFit(
        data=replace(data, noise=None),
        fitted=fitted,
        curve=curve,
        rms=rms,
        noise=noise.kind,
        sigma=noise.sigma,
        rho=noise.rho,
        misfit_sigma=float(rim_noise * noise.slow) if slow else None,
        grade=grade,
    )


def _all_undetermined(parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    """A curve fitted to noise can have closed intervals by chance; they mean nothing."""
    return {
        key: parameter
        if parameter.status == "fixed" or parameter.name in ("baseline", "drift")
        else parameter.between(None, None)
        for key, parameter in parameters.items()
    }


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "lmfit", "emcee")}
    return {"fitkit": fitkit.__version__, "python": platform.python_version(), **libraries}
