"""The tables of a report."""

from dataclasses import replace
from decimal import Decimal

from fitkit.report.content import facts, judgement, quoting
from fitkit.report.content.markup import plain, uncapitalised
from fitkit.report.content.names import conventions, described, label, meaning, symbol
from fitkit.report.content.numbers import (
    compact,
    display_unit,
    exact,
    heading,
    marked_unit,
    number,
    rounded,
    shown,
    significant,
    with_unit,
)
from fitkit.report.content.sensor_figures import (
    calibration_datum,
    calibration_text,
    definition,
    figures_table,
)
from fitkit.report.content.table import Datum, Table, decimal
from fitkit.results.findings import Findings, Parameter

_STATUS = {"lower_limit": "lower limit only", "upper_limit": "upper limit only", "fixed": "given"}


def all_tables(result: Findings) -> list[Table]:
    tables = [
        step_table(result) if result.is_staircase else parameter_table(result),
        comparison_table(result) if result.comparison else None,
        *(cycle_table(result, index) for index in range(len(result.records))),
        _calibration_table(result),
        _parts_table(result) if result.parts and not result.is_staircase else None,
    ]
    return [replace(t, caption=facts.caption(result, t.caption)) for t in tables if t]


def parameter_table(result: Findings) -> Table:
    rows = []
    listed = facts.worth_listing(result).items()
    for key, parameter in sorted(listed, key=lambda item: _rank(item[1])):
        text, names = shown(parameter), [label(result, parameter), meaning(result, parameter.name)]
        beside = quoting.own_interval(result, parameter), truth_cell(result, key)
        rows.append([*names, text.estimate, interval_cell(parameter), text.unit, *beside])
    data = [
        _datum(result, key, parameter)
        | {"meaning": plain(meaning(result, parameter.name))}
        | ({"true_value": decimal(result.truth.get(key), 7)} if result.truth else {})
        for key, parameter in result.parameters.items()
    ]
    method = (
        "posterior medians ± one standard deviation, with central 95 % credible intervals"
        if result.posterior
        else "least-squares estimates ± one standard error, with 95 % confidence intervals"
    )
    notes = []
    if any(p.status.endswith("limit") for p in result.parameters.values()):
        notes.append("A limit is one end of a 95 % interval. The data do not set the other end.")
    if result.choice:
        notes.append(judgement.ranking_text(result))
    if used := conventions(result):
        notes.append(f"Conventions: {'; '.join(used)}.")
    return Table(
        "parameters",
        f"Parameters of the model ‘{facts.model_name(result)}’: {method}.",
        ["Parameter", "Meaning", "Estimate", "95 % interval", "Unit", "Chosen model alone", "True"],
        rows,
        data,
        _cautions(result) + notes,
    )


def _rank(parameter: Parameter) -> tuple[bool, bool]:
    """What all records share comes first, and what was given last."""
    return facts.is_given(parameter), not facts.is_common(parameter)


def interval_cell(parameter: Parameter) -> str:
    if parameter.name == "D_theory":
        return shown(parameter).interval or "calculated"
    return _STATUS.get(parameter.status) or shown(parameter).interval


def column_heading(result: Findings, parameter: Parameter) -> str:
    return heading(symbol(result, parameter.name), display_unit(parameter)[0])


def truth_cell(result: Findings, key: str) -> str:
    if key not in result.truth:
        return ""
    parameter = result.parameters[key]
    value = result.truth[key] / 10.0 ** display_unit(parameter)[1]
    digits = len((rounded(parameter).value or Decimal(0)).as_tuple().digits)
    text = exact(value, max(digits, 4))
    # An undetermined parameter shows no unit of its own.
    return text if shown(parameter).unit else with_unit(text, display_unit(parameter)[0])


def comparison_table(result: Findings) -> Table:
    rows, data = [], []
    for each in result.comparison:
        rank, stated = judgement.standing(result, each), judgement.estimates(result, each)
        delta = Decimal(f"{each.delta:.1f}")
        count = str(each.free_parameters)
        cells = [str(delta), number(each.rms), count, each.verdict or "", rank, stated]
        rows.append([each.label, *cells])
        about: dict[str, Datum] = {
            "model": each.label,
            "delta_criterion": delta,
            "rms": significant(each.rms),
            "free_parameters": each.free_parameters,
            "verdict": rank,
        }
        own = [_datum(result, key, p) for key, p in each.parameters.items()] or [{}]
        data += [about | datum | {"fit": each.verdict} for datum in own]
    rms = heading("rms", marked_unit(result.records[0].data.unit))
    allowance = "" if result.settings.noise == "white" else ", allowing for slow noise"
    caption = (
        f"The models ranked by Akaike's criterion{allowance}. Those within {result.method.tie:g} "
        "of the first are tied: they fit equally well. "
        "Estimates are by least squares, ± one standard error."
    )
    header = ["Model", "ΔAIC", rms, "Parameters", "Fit", "Rank", "Estimates"]
    notes = [judgement.ranking_text(result), judgement.acquaroli_result(result)]
    notes = _cautions(result) + list(filter(None, notes))
    return Table("comparison", caption, header, rows, data, notes)


def cycle_table(result: Findings, index: int, *, brief: bool = False) -> Table | None:
    """`brief` is for a terminal."""
    record = result.records[index]
    count = len(record.data.exposures)
    if count < 2 and not any(each.change is not None for each in record.cycles):
        return None
    # The signal alone may show other cycles than the fit took.
    fitted = described(result).kinetics.additive and len(record.cycles) in (0, count)
    amplitudes = [facts.find(result, "amplitude", index, cycle) for cycle in range(count) if fitted]
    caption = f"Figures of each cycle{facts.whose(result, record)}, read off the data"
    caption += "; the amplitude is that of the fit." if amplitudes[1:] else "."
    name = f"cycles-{index + 1}" if len(result.records) > 1 else "cycles"
    return figures_table(record, name, f"{caption} ± is one standard error.", amplitudes, brief)


def _calibration_table(result: Findings) -> Table | None:
    found = [(r.calibration, r.data) for r in result.records if r.calibration]
    if not found:
        return None
    rows = [[d.label, calibration_text(line, d.unit, d.concentration_unit)] for line, d in found]
    data = [
        {"record": d.label} | calibration_datum(line, d.unit, d.concentration_unit)
        for line, d in found
    ]
    notes = [definition(term) for term in ("sensitivity", "detection_limit")]
    caption = "Calibration from the concentration series."
    return Table("calibration", caption, ["Curve", "Calibration"], rows, data, notes)


def _parts_table(result: Findings) -> Table:
    main = facts.main_parameters(result)
    rows, data = [], []
    for part in result.parts:
        own, remark = part.result.parameters, "; ".join(facts.grave_headlines(part.result))
        cells = [compact(own[key]) if key in own else "" for key in main]
        rows.append([f"{part.phase} {part.cycle}", *cells, number(part.result.rms), remark])
        about: dict[str, Datum] = {"cycle": part.cycle, "phase": part.phase}
        data += [about | _datum(result, key, p) | {"warning": remark} for key, p in own.items()]
    rms = heading("rms", marked_unit(result.records[0].data.unit))
    header = ["Part", *(column_heading(result, p) for p in main.values()), rms, "Warning"]
    caption = (
        "Each part fitted alone, after subtracting the fitted tails of earlier exposures: "
        "estimates ± one standard error, or with their 95 % interval where that is asymmetric."
    )
    return Table("parts", caption, header, rows, data)


def step_table(result: Findings, *, brief: bool = False) -> Table:
    """A row for each step of a staircase. `brief` is for a terminal."""
    record, main = result.records[0].data, facts.step_parameters(result)
    rows = []
    data: list[dict[str, Datum]] = []
    for part in result.parts:
        own, (before, after) = part.result.parameters, facts.levels(part)
        remark = "; ".join(facts.grave_headlines(part.result))
        rows.append(
            [
                str(part.cycle),
                f"{facts.level_text(result, before)} to {facts.level_text(result, after)}",
                *(compact(own[name]) if name in own else "" for name in main),
                compact(part.isotherm) if part.isotherm else "",
                "!!" if remark else "",
            ]
        )
        datum: dict[str, Datum] = {
            "step": part.cycle,
            "direction": "up" if after > before else "down",
            "level_before": decimal(before, 7),
            "level_after": decimal(after, 7),
            "level_unit": record.input_unit,
        }
        for name, parameter in (
            own | ({"isotherm": part.isotherm} if part.isotherm else {})
        ).items():
            about = vars(rounded(parameter)) | {"status": parameter.status, "unit": parameter.unit}
            datum |= {name if k == "value" else f"{name}_{k}": v for k, v in about.items()}
        datum["rms"], datum["warning"] = significant(part.result.rms), remark
        data.append(datum)
    unit = marked_unit(record.unit)
    header = ["Step", heading("Level", record.input_unit)]
    header += [column_heading(result, parameter) for parameter in main.values()]
    header += [heading("Isotherm", unit), "Warning"]
    caption = (
        f"Each step of ‘{record.input_name}’ fitted with the model ‘{result.model}’: "
        f"{'posterior medians' if result.posterior else 'estimates'} ± one standard error, or "
        "with their 95 % interval where that is asymmetric."
    )
    notes = [facts.isotherm_text(result), *([] if brief else _cautions(result))]
    return Table("steps", caption, header, rows, data, list(filter(None, notes)))


def _datum(result: Findings, key: str, parameter: Parameter) -> dict[str, Datum]:
    return {
        "parameter": key,
        "symbol": plain(label(result, parameter)),
        **vars(rounded(parameter)),
        "unit": parameter.unit,
        "status": parameter.status,
    }


def _cautions(result: Findings) -> list[str]:
    """A table may be copied out of its report, so it repeats the grave warnings."""
    cautions = [f"Warning: {uncapitalised(line)}." for line in facts.grave_headlines(result)]
    return cautions + ([judgement.verdict_text(result)] if result.verdict == "approximate" else [])
