"""The tables of a report: cells for people to read, and the same as numbers for programs."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from fitkit.data.exposures.cycle_figures import DEFINITIONS, CycleFigures
from fitkit.report.content import facts, judgement
from fitkit.report.content.markup import formula, plain, uncapitalised, with_indices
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
from fitkit.results.findings import Findings, Parameter, RecordFit

Datum = str | int | Decimal | None
_STATUS = {"lower_limit": "lower limit only", "upper_limit": "upper limit only", "fixed": "given"}
_CUT_SHORT = "* The signal had not recovered, so the true recovery time is longer."


@dataclass(frozen=True)
class Table:
    """`header`, `rows`, `caption` and `notes` are marked up. `data` has a dict for each CSV row."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    data: list[dict[str, Datum]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        filled = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        object.__setattr__(self, "header", [self.header[i] for i in filled])
        object.__setattr__(self, "rows", [[row[i] for i in filled] for row in self.rows])

    def prose_columns(self) -> list[bool]:
        """True for each column whose cells are long enough to need wrapping."""
        columns = zip(self.header, *self.rows, strict=True)
        return [
            name == "Meaning" or max(len(plain(c)) for c in cells) > 36 for name, *cells in columns
        ]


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
        rows.append(
            [*names, text.estimate, interval_cell(parameter), text.unit, truth_cell(result, key)]
        )
    data = [
        _datum(result, key, parameter)
        | {"meaning": plain(meaning(result, parameter.name))}
        | ({"true_value": _decimal(result.truth.get(key), 7)} if result.truth else {})
        for key, parameter in result.parameters.items()
    ]
    method = (
        "posterior medians ± one standard deviation, with central 95 % credible intervals"
        if result.posterior
        else "least-squares estimates ± one standard error, with 95 % confidence intervals"
    )
    notes = []
    if any(p.status.endswith("limit") for p in result.parameters.values()):
        notes.append("A limit is one end of a 95 % interval whose other end the data leave open.")
    if result.choice:
        notes.append(judgement.ranking_text(result))
    if used := conventions(result):
        notes.append(f"Conventions: {'; '.join(used)}.")
    return Table(
        "parameters",
        f"Parameters of the model ‘{facts.model_name(result)}’: {method}.",
        ["Parameter", "Meaning", "Estimate", "95 % interval", "Unit", "True"],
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
        "of the first are tied. Estimates are by least squares, ± one standard error."
    )
    header = ["Model", "ΔAIC", rms, "Free", "Fit", "Rank", "Estimates"]
    return Table("comparison", caption, header, rows, data, _cautions(result))


def cycle_table(result: Findings, index: int, *, brief: bool = False) -> Table | None:
    """`brief` is for a terminal."""
    record = result.records[index]
    exposures, unit = record.data.exposures, marked_unit(record.data.unit)
    if len(exposures) < 2 and not any(each.change is not None for each in record.cycles):
        return None
    own_gains = described(result).kinetics.additive
    cycles = record.cycles or [CycleFigures(e.on, e.off, e.concentration) for e in exposures]
    rows, data = [], []
    for cycle, each in enumerate(cycles):
        amplitude = facts.find(result, "amplitude", index, cycle) if own_gains else None
        fitted = [_switch(result, index, cycle, "on"), _switch(result, index, cycle, "off")]
        fitted.append(compact(amplitude) if amplitude else "")
        response = None if each.response is None else 100 * each.response
        recovery = number(each.recovery_time)
        rows.append(
            [
                str(cycle + 1),
                exact(each.concentration),
                *(fitted if len(cycles) > 1 else [""] * 3),
                "" if brief and response is not None else number(each.change),
                number(response),
                number(each.response_time),
                f"{recovery}*" if each.recovery_cut_short else recovery,
                "" if brief else number(each.signal_to_noise, 2),
            ]
        )
        data.append(_cycle_datum(record, cycle, each, amplitude))
    header = [
        "Cycle",
        heading("Conc.", record.data.concentration_unit),
        *("On (s)", "Off (s)", heading("Amplitude", unit), heading("Change", unit)),
        "Response (%)",
        *map(formula, ["*t*_{90} on (s)", "*t*_{90} off (s)", "*S*/*N*"]),
    ]
    notes = [_CUT_SHORT] if any(each.recovery_cut_short for each in cycles) else []
    if not brief:
        terms = ("change", "response", "response_time", "recovery_time", "signal_to_noise")
        notes += [_definition(term) for term in terms]
    caption = f"Figures of each cycle{facts.whose(result, record)}, read off the data"
    of_the_fit = "; the amplitude is that of the fit, ± one standard error."
    caption += of_the_fit if rows[1:] and own_gains else "."
    name = f"cycles-{index + 1}" if len(result.records) > 1 else "cycles"
    return Table(name, caption, header, rows, data, notes)


def calibration_text(record: RecordFit) -> str:
    assert record.calibration
    line, unit = record.calibration, record.data.concentration_unit
    slope = _sensitivity(record)
    text = f"Sensitivity {with_unit(compact(slope), slope.unit)}"
    if line.detection_limit is not None:
        text += f", detection limit {with_unit(number(line.detection_limit, 2), unit)}"
        text += " (extrapolated)" if line.detection_limit < min(line.concentrations) else ""
    if line.linear:
        return text + "."
    top = with_unit(exact(max(line.concentrations)), unit)
    if len(line.concentrations) == 1:
        return f"{text}. The response is not linear: these come from {top} alone, and are rough."
    return f"{text}. The response is linear only up to {top}."


def _sensitivity(record: RecordFit) -> Parameter:
    assert record.calibration
    line = record.calibration
    scale, unit = (100, "%") if line.relative else (1, record.data.unit)
    unit = f"{unit} per {record.data.concentration_unit or 'unit of concentration'}".strip()
    value, error = scale * line.sensitivity, scale * (line.sensitivity_stderr or 0)
    if not error:
        return Parameter(float(significant(value)), None, None, None, unit, "fixed", "sensitivity")
    low, high = value - 1.96 * error, value + 1.96 * error
    return Parameter(value, error, low, high, unit, "determined", "sensitivity")


def _calibration_table(result: Findings) -> Table | None:
    rows: list[list[str]] = []
    data: list[dict[str, Datum]] = []
    for record in result.records:
        if not (line := record.calibration):
            continue
        slope = _sensitivity(record)
        rows.append([record.data.label, calibration_text(record)])
        data.append(
            {
                "record": record.data.label,
                "sensitivity": rounded(slope).value,
                "stderr": rounded(slope).stderr,
                "sensitivity_unit": slope.unit,
                "detection_limit": _decimal(line.detection_limit, 2),
                "line_holds_up_to": _decimal(max(line.concentrations), 7),
                "concentration_unit": record.data.concentration_unit,
                "linear": "yes" if line.linear else "no",
            }
        )
    if not rows:
        return None
    caption = "Calibration from the concentration series, ± one standard error."
    notes = [_definition(term) for term in ("sensitivity", "detection_limit")]
    return Table("calibration", caption, ["Record", "Calibration"], rows, data, notes)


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
        "estimates ± one standard error, or with their 95 % interval where that is lopsided."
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
            "level_before": _decimal(before, 7),
            "level_after": _decimal(after, 7),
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
        "with their 95 % interval where that is lopsided."
    )
    notes = [facts.isotherm_text(result), *([] if brief else _cautions(result))]
    return Table("steps", caption, header, rows, data, list(filter(None, notes)))


def _switch(result: Findings, index: int, cycle: int, name: str) -> str:
    if parameter := facts.find(result, name, index, cycle):
        return shown(parameter).value
    # Many found switches are no parameters of their own: show them to a tenth of a sampling step.
    data = result.records[index].data
    time = getattr(data.exposures[cycle], name)
    step = significant((data.time[-1] - data.time[0]) / len(data.time))
    return "" if time is None else exact(round(time, 1 - step.adjusted()), 12)


def _cycle_datum(
    record: RecordFit, cycle: int, figures: CycleFigures, amplitude: Parameter | None
) -> dict[str, Datum]:
    fitted = vars(rounded(amplitude)) if amplitude else {}
    return {
        "cycle": cycle + 1,
        "on_s": _decimal(figures.on, 13),
        "off_s": _decimal(figures.off, 13),
        "concentration": _decimal(figures.concentration, 7),
        "concentration_unit": record.data.concentration_unit,
        **{f"amplitude_{name}": value for name, value in fitted.items()},
        "amplitude_status": amplitude.status if amplitude else "",
        "change": _decimal(figures.change),
        "signal_unit": record.data.unit,
        "response": _decimal(figures.response),
        "response_time_s": _decimal(figures.response_time),
        "recovery_time_s": _decimal(figures.recovery_time),
        "recovery_cut_short": "yes" if figures.recovery_cut_short else "no",
        "signal_to_noise": _decimal(figures.signal_to_noise, 2),
    }


def _datum(result: Findings, key: str, parameter: Parameter) -> dict[str, Datum]:
    return {
        "parameter": key,
        "symbol": plain(label(result, parameter)),
        **vars(rounded(parameter)),
        "unit": parameter.unit,
        "status": parameter.status,
    }


def _decimal(value: float | None, digits: int = 3) -> Decimal | None:
    if value is None:
        return None
    return significant(value, digits).normalize() if digits > 3 else significant(value, digits)


def _definition(term: str) -> str:
    name = term.replace("_", " ").capitalize()
    return with_indices(f"{name}: {uncapitalised(DEFINITIONS[term])}")


def _cautions(result: Findings) -> list[str]:
    """A table travels without its report, so it carries the warnings that void it."""
    cautions = [f"Warning: {uncapitalised(line)}." for line in facts.grave_headlines(result)]
    return cautions + ([judgement.verdict_text(result)] if result.verdict == "approximate" else [])
