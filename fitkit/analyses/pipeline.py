"""From a spec and its data to a result. Every analysis runs through here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fitkit.analyses.observed import observe
from fitkit.analyses.result import Result, as_result
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.inference.choice.automatic import choose
from fitkit.inference.choice.for_all import choice_note, one_for_all, some_of
from fitkit.inference.choice.ranking import (
    candidate,
    criteria,
    on_the_same_rows,
    tie_notices,
    with_ranking,
)
from fitkit.inference.findings.of_fit import findings_of
from fitkit.inference.findings.parts import add_parts
from fitkit.inference.findings.spanning import summed_up
from fitkit.inference.findings.staircase import fit_staircase
from fitkit.inference.noise.of_record import with_noise
from fitkit.inference.numerics import numerics
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.reference import with_chamber
from fitkit.inference.optimise.solving import solve, uptake_or_recovery
from fitkit.inference.profile.intervals import profile_intervals
from fitkit.progress import advance, counted
from fitkit.results.findings import Findings, with_repeat
from fitkit.results.mechanism import judged, pace_of
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.checking import only, skipped_models
from fitkit.spec.forms.calls import python_call
from fitkit.spec.measurement import Measurement
from fitkit.spec.options import FITTING
from fitkit.spec.porosity import with_optics
from fitkit.spec.preparation.planning import measured, plan
from fitkit.spec.preparation.steps import plan_steps
from fitkit.spec.preparation.timing import timed
from fitkit.spec.spec import RecordSpec, Settings, Spec


@numerics()
def analyse(spec: Spec, transients: Sequence[Transient]) -> Result:
    """`transients` has one for each record of the spec."""
    records = _distinctly_labelled(spec.records, transients)
    if records[0].staircase:
        result = _staircase(transients[0], replace(spec, records=records))
    else:
        if spec.families:
            advance("Finding the switches", 0, 1)
        measurements = [prepared(*pair, spec) for pair in zip(transients, records, strict=True)]
        if spec.families:
            paces = (
                pace_of(with_chamber(d), observe(d).cycles) for d in measurements if records[1:]
            )
            evidence = judged([pace for pace in paces if pace])
            result, optimum = choose(measurements, spec.families, evidence.mechanism)
            result = with_repeat(result, partial(_call_with, spec, result.settings))
        else:
            result, optimum = _best_fit(spec, measurements)
        if result.settings.cycles != "whole":
            result = add_parts(result, optimum)
        result = _with_figures(result, measurements)
    result = summed_up(replace(result, warnings=by_importance(result.warnings + spec.notices)))
    if spec.sampling:
        from fitkit.inference.findings.sampling import sampled

        result = sampled(result, result.definition, spec.sampling)
    return as_result(result)


def _call_with(spec: Spec, settings: Settings, chosen: dict[str, Any]) -> str:
    if len(spec.records) > 1:
        own = only(spec.asked, [*FITTING, "arrhenius"]) | {"shared": settings.shared}
        return python_call("fit_shared", "records", own | chosen)
    own = only(spec.asked | spec.asked.get("record", [{}])[0], FITTING)
    return python_call("fit", "transient", own | chosen)


def _staircase(transient: Transient, spec: Spec) -> Findings:
    (model, settings), whole = spec.fits[0], measured(transient, spec.records[0])
    steps, notes = plan_steps(whole, spec.records[0], settings), []
    if spec.families:
        curves = some_of(curves_to_choose_by(transient, spec))
        model, settings, _ = chosen = one_for_all(curves, spec.families)
        notes = [choice_note(chosen, f"{len(curves)} of the {len(steps)} steps")]
    result = fit_staircase(whole, steps, model, settings)
    return replace(result, notes=notes + result.notes)


def curves_to_choose_by(transient: Transient, spec: Spec) -> list[Measurement]:
    """The curves from which `auto` chooses a model. A staircase has one for each step."""
    (model, settings), (record,) = spec.fits[0], spec.records
    if not record.staircase:
        return [plan(prepared(transient, record, spec), model, settings)]
    steps = plan_steps(measured(transient, record), record, settings)
    return [with_noise(step.data, settings.noise) for step in steps]


def prepared(transient: Transient, record: RecordSpec, spec: Spec) -> Measurement:
    """The measurement with all that does not depend on the model, such as switches and noise."""
    model, settings = spec.fits[0]
    data = with_optics(timed(transient, record), transient, record, settings)
    if settings.loss == "robust":  # It counts the glitches among its own outliers.
        data = replace(data, notices=[n for n in data.notices if n.code != "glitches_excluded"])
    data = with_noise(data, settings.noise)
    if settings.recovery == "free" and record.phase == "auto":
        data = uptake_or_recovery(data, model, settings)
    return data


def _best_fit(spec: Spec, measurements: list[Measurement]) -> tuple[Findings, Optimum]:
    optima, refusals = [], {}
    for model, settings in counted("Fitting", spec.fits):
        try:
            plans = [plan(data, model, settings) for data in measurements]
            optima.append(solve(plans, model, settings))
        except InputError as error:
            refusals[model.name] = error
    notices = skipped_models(len(optima), refusals)
    optima = on_the_same_rows(optima)
    profiled = [profile_intervals(optimum) for optimum in counted("Profiling", optima)]
    results, optima = list(map(findings_of, profiled)), [each.optimum for each in profiled]
    first, result = 0, results[0]
    if len(results) > 1:
        deltas = criteria(optima)
        order = deltas.argsort(kind="stable").tolist()
        ranking = [candidate(optima[i], deltas[i], results[i].parameters, {}) for i in order]
        first, result = order[0], with_ranking(results[order[0]], ranking, tie_notices(ranking))
    return replace(result, warnings=result.warnings + notices), optima[first]


def _with_figures(result: Findings, measurements: list[Measurement]) -> Findings:
    """Add the sensor figures. They come from the data and the timeline, and not from the model."""
    fits = [
        replace(fit, cycles=seen.cycles, calibration=seen.calibration)
        for fit, seen in zip(result.records, map(observe, measurements), strict=True)
    ]
    parts, cycles = list(result.parts), fits[0].cycles
    for place, part in enumerate(parts if len(cycles) == len(fits[0].data.exposures) else []):
        if part.phase == "cycle":
            own = replace(part.result.records[0], cycles=[cycles[part.cycle - 1]])
            parts[place] = replace(part, result=replace(part.result, records=[own]))
    return replace(result, records=fits, parts=parts)


def _distinctly_labelled(
    records: list[RecordSpec], transients: Sequence[Transient]
) -> list[RecordSpec]:
    """Make the labels unique, because each is the scope of its record's own parameters."""
    if not all(isinstance(transient, Transient) for transient in transients):
        raise InputError(
            "A fit needs a Transient. Use fitkit.read(file) or fitkit.Transient(time, signal)."
        )
    labels = [r.label or t.source or t.name for r, t in zip(records, transients, strict=True)]
    if len(set(labels)) < len(labels):
        labels = [f"{label} {number}" for number, label in enumerate(labels, start=1)]
    return [replace(record, label=label) for record, label in zip(records, labels, strict=True)]
