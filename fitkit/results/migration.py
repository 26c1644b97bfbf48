"""Results that were stored before a field existed."""

from dataclasses import replace

import numpy as np

from fitkit.results.findings import Findings
from fitkit.results.grading import grade, graded_statistics, worst
from fitkit.results.headline import with_headline
from fitkit.results.method import Method, Sampler

_LINEAR = ("amplitude", "baseline", "drift", "step")


def with_method(result: Findings) -> Findings:
    """A file with no `method` is from the first release, which did this. Never update it."""
    if result.method.search:
        return result
    held = {*result.settings.fix, *result.settings.bounds}
    solved = [
        k for k, p in result.parameters.items() if p.name in _LINEAR and not {k, p.name} & held
    ]
    jumps = "Metropolis–Hastings jumps from a mixture of Student distributions"
    sampler = Sampler({"differential-evolution moves": 0.2, jumps: 0.8}, 50, 1000)
    method = Method(
        search="a grid and Levenberg–Marquardt descents from several of its points",
        optimiser="at most 25 steps of the trust-region reflective method",
        deviance=3.84,
        from_covariance=solved if len(solved) > 6 else [],
        tied_switches=any(len(record.data.found) > 4 for record in result.records),
        tie=6 if result.comparison else None,
        sampler=sampler if result.posterior else None,
    )
    parts = [replace(part, result=with_method(part.result)) for part in result.parts]
    return replace(result, method=method, parts=parts)


def with_first_headline(result: Findings) -> Findings:
    """A file with no `headline` gets it from the parameters that it has, and gains none."""
    model = result.builtin_model
    return with_headline(result, model) if model and not result.is_staircase else result


def with_verdict(result: Findings) -> Findings:
    """A file with no grades gets them from its residuals. Its own `misfit` warning still stands."""
    if all(record.grade for record in result.records):
        return result
    grades = []
    for record in result.records:
        used = record.data.used()
        residuals, response = (
            (record.data.signal - record.fitted)[used],
            np.ptp(record.fitted[used]),
        )
        grades.append(grade(record.data, residuals, float(response), result.settings.drift))
    return replace(
        result,
        records=[replace(r, grade=g) for r, g in zip(result.records, grades, strict=True)],
        statistics=result.statistics | graded_statistics(grades),
        verdict="poor" if "misfit" in result.codes else worst(grades).verdict,
        parts=[replace(part, result=with_verdict(part.result)) for part in result.parts],
    )
