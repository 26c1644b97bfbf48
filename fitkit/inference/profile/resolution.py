"""A time far below the sampling interval is reported only as an upper limit."""

import math
from collections.abc import Mapping

from fitkit.inference.objective.problem import Problem
from fitkit.results.findings import Parameter
from fitkit.spec.quantities import possible_quantities

_RESOLVED = 0.1  # of the finest sampling interval


def without_unresolved_times(
    parameters: Mapping[str, Parameter], problem: Problem
) -> dict[str, Parameter]:
    """Each such time as an upper limit, and each power of it, such as D, as a limit too."""
    shortest = _RESOLVED * min(record.finest_step for record in problem.records)
    film = {name for record in problem.records for name in record.data.film}
    # Use the model's own definitions: fixed parameters could link a resolved rate to such a time.
    defined = possible_quantities(problem.model, problem.settings, film)
    fitted = {k: p for k, p in parameters.items() if p.status != "fixed" and p.name in defined}
    limits = {}
    for time in fitted.values():
        if time.unit != "s" or defined[time.name].scale != "log" or time.value >= shortest:
            continue
        stretch, terms = max(shortest / (time.high or math.inf), 1), defined[time.name].form.terms
        for key, other in fitted.items():
            own = defined[other.name].form.terms
            powers = {own[name] / terms[name] for name in own} if own.keys() == terms.keys() else ()
            if other.scope == time.scope and len(powers) == 1:
                end = other.high if (power := min(powers)) > 0 else other.low
                end = end and float(end * stretch**power)
                limits[key] = other.between(None, end) if power > 0 else other.between(end, None)
    return limits
