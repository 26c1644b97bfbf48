"""A time far below the sampling interval is not measured, whatever a model makes of it."""

from collections.abc import Mapping

import numpy as np

from fitkit.inference.objective.problem import Problem
from fitkit.results.findings import Parameter

_RESOLVED = 0.1  # of the finest sampling interval


def without_unresolved_times(
    parameters: Mapping[str, Parameter], problem: Problem
) -> dict[str, Parameter]:
    """Each such time as an upper limit, and each power of it, such as D, as a limit too."""
    shortest = _RESOLVED * min(record.finest_step for record in problem.records)
    fitted = {key: p for key, p in parameters.items() if p.status != "fixed"}
    rows = problem.compile([problem.quantities[key].form for key in fitted])[0]
    rows[:, np.flatnonzero(problem.known)] = 0
    limits = {}
    for (key, time), row in zip(fitted.items(), rows, strict=True):
        if time.unit != "s" or problem.quantities[key].scale != "log" or time.value >= shortest:
            continue
        stretch = max(shortest / (time.high or np.inf), 1)
        for (name, other), its_row in zip(fitted.items(), rows, strict=True):
            if np.allclose(its_row, (power := its_row @ row / (row @ row)) * row):
                end = other.high if power > 0 else other.low
                end = end and float(end * stretch**power)
                limits[name] = other.between(None, end) if power > 0 else other.between(end, None)
    return limits
