"""Results that were stored before a field existed."""

from dataclasses import replace

from fitkit.results.findings import Findings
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
