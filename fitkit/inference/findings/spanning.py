"""Intervals of the effective values that hold whichever of the tied models is right."""

import math
from dataclasses import replace

from fitkit.inference.profile.branch import THRESHOLD
from fitkit.models.terms import EFFECTIVE
from fitkit.results.findings import Findings, Parameter, status_of


def spanning(result: Findings) -> Findings:
    """A result of `auto` with the union of those intervals; any other as it is."""
    if not result.choice:
        return result
    rivals = [
        each.parameters
        for place, each in enumerate(result.comparison)
        if each.tied and place != result.choice.place
    ]
    parameters, profiles = dict(result.parameters), dict(result.profiles)
    for key in filter(parameters.get, EFFECTIVE):
        own = parameters[key]
        parameters[key] = _union(own, [each[key] for each in rivals if key in each])
        if parameters[key] != own:
            profiles.pop(key, None)  # It is of one model, and no longer shows the interval.
    return replace(result, parameters=parameters, profiles=profiles)


def _union(own: Parameter, others: list[Parameter]) -> Parameter:
    if own.status == "fixed":
        return own
    lows, highs = zip(*map(_ends, [own, *others]), strict=True)
    if (ends := (min(lows), max(highs))) == _ends(own):
        return own
    low, high = (end if 0 < end < math.inf else None for end in ends)
    stderr = own.value * math.log(high / low) / (2 * THRESHOLD**0.5) if low and high else None
    return replace(own, low=low, high=high, stderr=stderr, status=status_of(bool(low), bool(high)))


def _ends(parameter: Parameter) -> tuple[float, float]:
    if parameter.status == "fixed":
        return parameter.low or parameter.value, parameter.high or parameter.value
    return parameter.low or 0, parameter.high or math.inf
