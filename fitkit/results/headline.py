"""The few parameters to quote: those that the data determine whichever tied model is right."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from fitkit.models.definition import Definition
from fitkit.models.terms import EFFECTIVE, HALF_TIME
from fitkit.results.findings import F, Findings, Parameter, RecordFit
from fitkit.results.means import Z_95, mean_of
from fitkit.results.mechanism import LEAD_IN, NOT_THE_PORES, Evidence, judged, pace_of
from fitkit.results.warning_kinds import GRAVE
from fitkit.spec.quantities import key_of

WIDEST = 3  # the factor from one end of an interval to the other, over all tied models
FIGURES = {"t_50": "half_time", "D_50": "half_time_diffusivity"}
_OF_THE_STEP = {"entry": ("k_s",), "surface": ("k_on", "k_d", "K", "saturation", "E_a")}
_UNFINISHED = (
    "The rise had not finished, so t_50 refers to the part that was recorded. Compare it only "
    "between exposures of the same length."
)


def with_half_times(result: F) -> F:
    """With `t_50` and `D_50`. They are read off the data, so no model can move them."""
    parameters, several = dict(result.parameters), len(result.records) > 1
    for record in result.records if "no_response" not in result.codes else ():
        scope = record.data.label if several else ""
        parameters |= {key_of(p.name, scope): replace(p, scope=scope) for p in _half_times(record)}
    read = {key: each for key, each in parameters.items() if each.name in HALF_TIME}
    # A model of the comparison that has all its parameters has those of a fit with it alone.
    comparison = [
        replace(each, parameters=each.parameters | read) if "baseline" in each.parameters else each
        for each in result.comparison
    ]
    result = replace(result, parameters=parameters, comparison=comparison)
    notes = [note for note in result.notes if note != _UNFINISHED]
    unfinished = any(is_unfinished(result, each) for each in parameters.values())
    return replace(result, notes=[_UNFINISHED] * unfinished + notes)


def is_unfinished(result: Findings, parameter: Parameter) -> bool:
    """Whether it is a half-time, or follows from one, of a rise that had not levelled off."""
    return parameter.name in HALF_TIME and not all(
        cycle.levelled_off
        for record in result.records
        if parameter.scope in ("", record.data.label)
        for cycle in record.strongest_cycles
    )


def _half_times(record: RecordFit) -> Iterator[Parameter]:
    """Of several cycles, the mean over those at the largest concentration."""
    time = record.data.time[record.data.used()]
    for name, figure in FIGURES.items():
        found, unit = [], HALF_TIME[name].unit
        for cycle in record.strongest_cycles:
            if not ((value := getattr(cycle, figure)) and cycle.half_time and cycle.on is not None):
                continue
            error = cycle.errors[figure]
            factor = math.exp(min(Z_95 * error / value, 50))
            own = Parameter(value, error, value / factor, value * factor, unit, "determined", name)
            # Before the first reading, half of the change may have come at any time.
            first = float(np.min(time[time > cycle.on], initial=time[-1])) - cycle.on
            if cycle.half_time < first:
                factor = max(factor, first / cycle.half_time)
                own = (
                    own.between(None, value * factor)
                    if name == "t_50"
                    else own.between(value / factor, None)
                )
            found.append(own)
        if found:
            mean = mean_of(found).estimate
            yield mean.between(None, mean.high) if (mean.low or 1) <= 0 else mean


def with_headline(result: F, model: Definition) -> F:
    """What is read off the data leads, unless the fit determines a time constant.

    No diffusivity is quoted if `auto` chose a model without diffusion.
    """
    rivals = [each.parameters for each in result.comparison if each.tied]
    names = quotable(model) if _fit_is_quotable(result) else []
    fitted = [
        key
        for name in names
        for key, parameter in result.parameters.items()
        if parameter.name == name and is_narrow(key, [result.parameters, *rivals])
    ]
    read = [
        key
        for name in (["t_50"] if result.choice and not model.diffusive else HALF_TIME)
        for key, parameter in result.parameters.items()
        if parameter.name == name and is_narrow(key, [result.parameters])
    ]
    has_time = any(result.parameters[key].name in (*EFFECTIVE, "tau") for key in fitted)
    keys = fitted + read if has_time else read + fitted
    keys += ["thickness_exponent"] * (
        result.mechanism != "untested" and "thickness_exponent" in result.parameters
    )
    return replace(result, headline=without_the_pores(keys, result.mechanism))


def without_the_pores(keys: list[str], mechanism: str) -> list[str]:
    """If the pores do not limit the rate, keep only the keys of the step that does."""
    if mechanism not in NOT_THE_PORES:
        return keys
    kept = ("t_50", "thickness_exponent", *_OF_THE_STEP.get(mechanism, ()))
    return [key for key in keys if key.partition("[")[0] in kept]


def with_mechanism(result: F) -> F:
    """One curve alone is `untested`, which is a note and no warning."""
    evidence = evidence_of(result)
    notes = [note for note in result.notes if not note.startswith(LEAD_IN)]
    about_pores = (result.definition.diffusive or result.choice) and not result.settings.bulk
    if evidence.mechanism != "untested" or evidence.exponent or about_pores:
        notes.append(evidence.text)
    exponent = {"thickness_exponent": evidence.exponent} if evidence.exponent else {}
    return replace(
        result, mechanism=evidence.mechanism, notes=notes, parameters=result.parameters | exponent
    )


def evidence_of(result: Findings) -> Evidence:
    paces = (pace_of(r.data, r.cycles, result.follows_its_cell(r)) for r in result.records)
    return judged([pace for pace in paces if pace])


def _fit_is_quotable(result: Findings) -> bool:
    """False after a grave warning, and for a single rise that was cut short."""
    is_single = sum(len(record.data.switches()) for record in result.records) == 1
    doubts = {*GRAVE, "no_diffusion_seen", *(["too_short"] * is_single)}
    return not result.codes & doubts


def quotable(model: Definition) -> list[str]:
    """The model's properties of the film, the most wanted first."""
    times = ["D_eff", "tau_eff", *(["D"] * model.stores)] if model.diffusive else ["tau"]
    rates = [name for name, rule in model.derived.items() if rule.rank == "main"]
    shapes = ["alpha"] if model.has_pores else model.shapes
    return list(dict.fromkeys([*times, "D_pore", "tortuosity", *shapes, *rates, "E_a"]))


def counterparts(key: str, parameters: Mapping[str, Parameter]) -> list[Parameter]:
    """The parameter with this key or, if a model does not share it, that of each record."""
    return (
        [parameters[key]]
        if key in parameters
        else [p for p in parameters.values() if p.name == key]
    )


def is_narrow(key: str, models: list[Mapping[str, Parameter]]) -> bool:
    """Whether all of them determine it, within the factor `WIDEST`."""
    ends = []
    for parameters in models:
        own = counterparts(key, parameters)
        if not own or any(each.status != "determined" for each in own):
            return False
        ends += [end or 0 for each in own for end in (each.low, each.high)]
    least, most = sorted(map(abs, (min(ends), max(ends))))
    return min(ends) * max(ends) > 0 and most <= WIDEST * least
