"""The figures that are read off the data, and the calibration, as cells and sentences."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import DEFINITIONS, CycleFigures, strongest
from fitkit.report.content.markup import formula, listing, uncapitalised, with_indices
from fitkit.report.content.numbers import (
    compact,
    exact,
    heading,
    marked_unit,
    number,
    rounded,
    significant,
    statement,
    with_unit,
)
from fitkit.report.content.table import Datum, Table, decimal
from fitkit.results.findings import Parameter, status_of
from fitkit.results.means import Z_95, mean_of
from fitkit.spec.measurement import Measurement

NOT_LEVELLED, NOT_RECOVERED = "†", "‡"
_MARKS = {
    NOT_LEVELLED: "The signal had not levelled off. The final change and times would be larger.",
    NOT_RECOVERED: "The signal had not recovered. The true recovery time is longer.",
}
# Each figure's heading, and its unit unless that is the signal's.
HEADINGS = {
    "change": ("Change", None),
    "response": ("Response", "%"),
    "half_time": ("*t*_{50} on", "s"),
    "response_time": ("*t*_{90} on", "s"),
    "recovery_time": ("*t*_{90} off", "s"),
    "half_time_diffusivity": ("*D*_{50}", "m²/s"),
}
_IN_THE_ANSWER = ("change", "response", "response_time", "recovery_time")


class Record(Protocol):
    @property
    def data(self) -> Measurement: ...
    @property
    def cycles(self) -> list[CycleFigures]: ...
    @property
    def calibration(self) -> Calibration | None: ...


def estimate(name: str, value: float, error: float | None, unit: str) -> Parameter:
    if not error:
        return Parameter(value, None, None, None, unit, "fixed", name)
    return Parameter(
        value, error, value - Z_95 * error, value + Z_95 * error, unit, "determined", name
    )


def figure(cycle: CycleFigures, name: str, signal_unit: str) -> Parameter | None:
    """The response is in per cent."""
    if (value := getattr(cycle, name)) is None:
        return None
    unit = HEADINGS[name][1] or signal_unit
    scale, error = 100 if name == "response" else 1, cycle.errors.get(name, 0)
    shown = scale * value if error else float(significant(scale * value))
    return estimate(name, shown, scale * error, unit)


def mark(name: str, levelled_off: bool, cut_short: bool = False) -> str:
    """The sign that goes with a figure wherever it is shown, if its phase had not finished."""
    if name == "recovery_time":
        return NOT_RECOVERED * cut_short
    return NOT_LEVELLED * (name in HEADINGS and not levelled_off)


def mark_notes(cells: Iterable[str]) -> list[str]:
    used = {cell[-1:] for cell in cells}
    return [f"{sign} {meaning}" for sign, meaning in _MARKS.items() if sign in used]


def response_lines(records: Sequence[Record]) -> list[str]:
    """The response and the 90 % times, at the largest concentration of each record.

    Cycles at one given concentration have a mean. Other cycles, and several records, have a range.
    """
    found = [(each, record.data) for record in records for each in strongest(record.cycles)]
    cycles = [each for each, _ in found]
    is_mean = len(records) == 1 and (len(cycles) == 1 or all(c.concentration for c in cycles))
    texts = {
        name: _figure_text([p for c, data in found if (p := figure(c, name, data.unit))], is_mean)
        for name in _IN_THE_ANSWER
    }
    if not (size := texts["change"]):
        return []
    size = (
        f"{texts['response']} (a change of {size})" if texts["response"] else f"a change of {size}"
    )
    if not is_mean:
        size += f" over {len(records)} curves" if records[1:] else f" over {len(cycles)} cycles"
    elif level := exact(cycles[0].concentration):
        size += f" at {with_unit(level, records[0].data.concentration_unit)}"
        size += f", as the mean of {len(cycles)} cycles" * (len(cycles) > 1)
    lines = [f"{size[0].upper()}{size[1:]}."]
    if rise := texts["response_time"]:
        unfinished = " The rise had not finished." * (not all(c.levelled_off for c in cycles))
        lines.append(f"Response time: {formula('*t*_{90}')}\u00a0=\u00a0{rise}.{unfinished}")
    cut_short = any(each.recovery_cut_short for each in cycles)
    if fall := texts["recovery_time"]:
        longer = " The signal had not recovered, so the true time is longer." * cut_short
        lines.append(f"Recovery time: {formula('*t*_{90}')}\u00a0=\u00a0{fall}.{longer}")
    elif cut_short:
        lines.append("There is no recovery time, because the signal had not recovered.")
    return lines


def _figure_text(found: list[Parameter], is_mean: bool) -> str:
    if found and is_mean:
        return with_unit(compact(mean_of(found).estimate), marked_unit(found[0].unit))
    by_unit = {p.unit: [each.value for each in found if each.unit == p.unit] for p in found}
    ranges = (
        with_unit(" to ".join(dict.fromkeys(map(number, (min(v), max(v))))), marked_unit(unit))
        for unit, v in by_unit.items()
    )
    return listing(list(ranges))


def figures_table(
    record: Record, name: str, caption: str, amplitudes: Sequence[Parameter | None], brief: bool
) -> Table:
    """`amplitudes` are those of a fit, if it has one for each cycle. `brief` is for a terminal."""
    data, unit = record.data, record.data.unit
    cycles = record.cycles or list(map(CycleFigures.of, data.exposures))
    step = significant((data.time[-1] - data.time[0]) / len(data.time))
    # There is no room for a third measure of each cycle's size.
    enough = (brief or amplitudes[1:]) and any(each.response is not None for each in cycles)
    names = [each for each in HEADINGS if not (enough and each == "change")]
    rows, numbers = [], []
    for index, each in enumerate(cycles):
        found = {name: figure(each, name, unit) for name in names}
        doubts = each.levelled_off, each.recovery_cut_short
        cells = {name: compact(p) + mark(name, *doubts) if p else "" for name, p in found.items()}
        if each.recovery_cut_short and not cells["recovery_time"]:
            cells["recovery_time"] = f"not reached {NOT_RECOVERED}"
        times = [
            "" if time is None else exact(round(time, 1 - step.adjusted()), 12)
            for time in (each.on, each.off)
        ]
        amplitude = amplitudes[index] if amplitudes else None
        rows.append(
            [
                *(str(index + 1), exact(each.concentration), *times),
                compact(amplitude) if amplitude and cycles[1:] else "",
                *cells.values(),
                "" if brief else number(each.signal_to_noise, 2),
            ]
        )
        numbers.append(_datum(data, index, each, amplitude))
    header = ["Cycle", heading("Conc.", data.concentration_unit), "On (s)", "Off (s)"]
    header.append(heading("Amplitude", marked_unit(unit)))
    header += [heading(formula(HEADINGS[n][0]), HEADINGS[n][1] or marked_unit(unit)) for n in names]
    notes = mark_notes(cell for row in rows for cell in row)
    if not brief:
        given = (
            n for n in (*names, "signal_to_noise", "errors") if any(getattr(c, n) for c in cycles)
        )
        notes += map(definition, given)
    return Table(name, caption, [*header, formula("*S*/*N*")], rows, numbers, notes)


def _datum(
    data: Measurement, index: int, cycle: CycleFigures, amplitude: Parameter | None
) -> dict[str, Datum]:
    fitted = vars(rounded(amplitude)) if amplitude else {}
    columns = {
        name: name + {"s": "_s", "m²/s": "_m2_s"}.get(unit or "", "")
        for name, (_, unit) in HEADINGS.items()
    }
    values = {column: decimal(getattr(cycle, name), 5) for name, column in columns.items()}
    return {
        "cycle": index + 1,
        "on_s": decimal(cycle.on, 13),
        "off_s": decimal(cycle.off, 13),
        "concentration": decimal(cycle.concentration, 7),
        "concentration_unit": data.concentration_unit,
        **{f"amplitude_{name}": value for name, value in fitted.items()},
        "amplitude_status": amplitude.status if amplitude else "",
        "change": values["change"],
        "signal_unit": data.unit,
        **{column: values[column] for column in ("response", "response_time_s", "recovery_time_s")},
        "recovery_cut_short": "yes" if cycle.recovery_cut_short else "no",
        "signal_to_noise": decimal(cycle.signal_to_noise, 2),
        **values,
        "levelled_off": "yes" if cycle.levelled_off else "no",
        **{
            f"{column}_stderr": decimal(cycle.errors.get(name), 2)
            for name, column in (columns | {"on": "on_s", "off": "off_s"}).items()
        },
    }


def sensitivity(line: Calibration, signal_unit: str, per: str) -> Parameter:
    scale, unit = (100, "%") if line.relative else (1, signal_unit)
    unit = f"{unit} per {per or 'unit of concentration'}".strip()
    value, error = scale * line.sensitivity, scale * (line.sensitivity_stderr or 0)
    if line.sensitivity_interval is None:
        return estimate("sensitivity", value if error else float(significant(value)), error, unit)
    low, high = (None if end is None else scale * end for end in line.sensitivity_interval)
    status = status_of(low is not None, high is not None)
    return Parameter(value, error or None, low, high, unit, status, "sensitivity")


def detection_limit(line: Calibration, unit: str) -> Parameter | None:
    if line.detection_limit is None:
        return None
    if line.detection_interval is None:
        return estimate("detection_limit", float(significant(line.detection_limit, 2)), None, unit)
    low, high = line.detection_interval
    error = (high - low) / (2 * Z_95) if low and high else None
    status = status_of(low is not None, high is not None)
    return Parameter(line.detection_limit, error, low, high, unit, status, "detection_limit")


def calibration_text(line: Calibration, signal_unit: str, unit: str) -> str:
    form, numbers, caution = _calibration_parts(line, signal_unit, unit)
    return f"{form}: {'; '.join(numbers)}. {caution}".rstrip()


def calibration_lines(record: Record) -> list[str]:
    """The same, with one statement on each line."""
    if not (line := record.calibration):
        return []
    form, numbers, caution = _calibration_parts(
        line, record.data.unit, record.data.concentration_unit
    )
    return [f"{form}. {caution}".rstrip(), *(f"{each[0].upper()}{each[1:]}." for each in numbers)]


def _calibration_parts(
    line: Calibration, signal_unit: str, unit: str
) -> tuple[str, list[str], str]:
    lowest, highest = (with_unit(exact(end(line.concentrations)), unit) for end in (min, max))
    half_full = with_unit(number(1 / (line.shape or 1), 2), unit)
    form = {
        "line": "a line through zero",
        "Langmuir": f"a Langmuir curve, half saturated at {half_full}",
        "power law": f"a power law with the exponent {number(line.shape, 2)}",
    }[line.form]
    name = f"sensitivity at {lowest}" if line.form == "power law" else "sensitivity"
    numbers, caution = [statement(name, sensitivity(line, signal_unit, unit), interval=True)], ""
    if limit := detection_limit(line, unit):
        below = f", extrapolated from {lowest}" * (limit.value < min(line.concentrations))
        numbers.append(statement("detection limit", limit, interval=True) + below)
    if line.form == "line" and not line.linear:
        caution = "The responses are not proportional. Measure a third concentration."
        if line.gain is None:
            caution = f"The response is not linear. The values are rough, and hold up to {highest}."
    return f"The response follows {form}", numbers, caution


def calibration_datum(line: Calibration, signal_unit: str, unit: str) -> dict[str, Datum]:
    slope, limit = sensitivity(line, signal_unit, unit), detection_limit(line, unit)
    ends = vars(rounded(limit)) if limit else {}
    return {
        "sensitivity": rounded(slope).value,
        "stderr": rounded(slope).stderr,
        "sensitivity_unit": slope.unit,
        "detection_limit": ends.get("value"),
        "line_holds_up_to": decimal(max(line.concentrations), 7) if line.form == "line" else None,
        "concentration_unit": unit,
        "linear": "yes" if line.linear else "no",
        "form": line.form,
        "gain": decimal(line.gain, 5),
        "shape": decimal(line.shape, 5) if line.shape else None,
        **{f"sensitivity_{end}": getattr(rounded(slope), end) for end in ("low", "high")},
        **{f"detection_limit_{end}": ends.get(end) for end in ("low", "high")},
    }


def definition(term: str) -> str:
    name = term.replace("_", " ").capitalize()
    return with_indices(f"{name}: {uncapitalised(DEFINITIONS[term])}")


def calibration_of(record: Record) -> list[str]:
    line, data = record.calibration, record.data
    return [calibration_text(line, data.unit, data.concentration_unit)] if line else []
