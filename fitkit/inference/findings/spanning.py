"""Intervals that cover all tied models, and the headline from those intervals."""

import math
from dataclasses import replace

from fitkit.inference.findings.advice import limit_notices
from fitkit.inference.optimise.optimum import THRESHOLD
from fitkit.mentions import as_keywords
from fitkit.models.terms import EFFECTIVE
from fitkit.results.findings import Findings, Parameter
from fitkit.results.headline import counterparts, with_half_times, with_headline, with_mechanism
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.quantities import key_of


def summed_up(result: Findings) -> Findings:
    """The last step of every analysis."""
    parts = [replace(part, result=summed_up(part.result)) for part in result.parts]
    result = replace(result, parts=parts)
    if result.is_staircase:  # Its keys have the number of their step.
        keys = (f"{key}[{part.cycle}]" for part in parts for key in part.result.headline)
        result = replace(result, headline=[key for key in keys if key in result.parameters])
    else:
        result = with_headline(with_mechanism(with_half_times(result)), result.definition)
    result = replace(result, notes=list(dict.fromkeys(map(as_keywords, result.notes))))
    # If the film only follows its chamber, every model fits, and their union has no meaning.
    return _spanning(result) if result.choice and result.mechanism != "chamber" else result


def _spanning(result: Findings) -> Findings:
    """With the union of the tied models' intervals, for the effective values and the headline."""
    assert result.choice
    rivals = [
        each.parameters
        for place, each in enumerate(result.comparison)
        if each.tied and place != result.choice.place
    ]
    parameters = dict(result.parameters)
    for key in [k for k, p in parameters.items() if p.name in EFFECTIVE or k in result.headline]:
        parameters[key] = _union(
            parameters[key], [p for each in rivals for p in counterparts(key, each)]
        )
    # τ is at most τ_eff, and equal to it if nothing is stored. So they share their open ends.
    for key, own in result.parameters.items():
        effective = parameters.get(key_of(f"{own.name}_eff", own.scope))
        if effective and own.status != "fixed":
            ends, inner = {"low": own.low, "high": own.high}, "low" if own.name == "tau" else "high"
            for end in [inner] if result.definition.stores else ["low", "high"]:
                ends[end] = getattr(effective, end) and ends[end]
            parameters[key] = own.between(**ends)
    # A profile belongs to one model, so it does not match an interval that was widened.
    profiles = {k: v for k, v in result.profiles.items() if parameters[k] == result.parameters[k]}
    warnings = result.warnings
    if any(each.status != result.parameters[key].status for key, each in parameters.items()):
        limits = limit_notices(parameters, result.definition, result.codes, searched=True)
        warnings = by_importance([n for n in warnings if n.code != "not_determined"] + limits)
    return replace(result, parameters=parameters, profiles=profiles, warnings=warnings)


def _union(own: Parameter, others: list[Parameter]) -> Parameter:
    if own.status == "fixed":
        return own
    lows, highs = zip(*map(_ends, [own, *others]), strict=True)
    if (ends := (min(lows), max(highs))) == _ends(own):
        return own
    low, high = (end if math.isfinite(end) else None for end in ends)
    width = abs(own.value * math.log(high / low)) if low and high else 0
    return replace(own, stderr=width / (2 * THRESHOLD**0.5)).between(low, high)


def _ends(parameter: Parameter) -> tuple[float, float]:
    if parameter.status == "fixed":
        return parameter.low or parameter.value, parameter.high or parameter.value
    return parameter.low or -math.inf, parameter.high or math.inf
