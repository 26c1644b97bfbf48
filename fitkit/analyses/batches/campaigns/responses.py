"""The responses at each concentration, as mean ± SD over the devices."""

from collections.abc import Sequence

import numpy as np

from fitkit.analyses.batches.campaigns.groups import Series, series_of
from fitkit.analyses.batches.campaigns.samples import Sample, described
from fitkit.analyses.batches.outcomes import Row
from fitkit.report.content import sensor_figures
from fitkit.report.content.markup import formula
from fitkit.report.content.numbers import compact, exact, heading, marked_unit, number, with_unit
from fitkit.report.content.table import Datum, Table, decimal
from fitkit.report.figures.calibration import Responses

_TIMES = ("half_time", "response_time", "recovery_time")


def response_sets(rows: Sequence[Row]) -> list[tuple[Sample, Responses]]:
    return [pair for devices in series_of(rows) for pair in responses_of(devices)]


def responses_of(devices: list[Series]) -> list[tuple[Sample, Responses]]:
    """One for all the devices, or one for each if their units cannot be averaged."""
    first = devices[0]
    if len(devices) == 1:
        whole = Responses(first.by_device, [first.calibration], first.signal_unit, first.unit)
        return [(first.sample, whole)]
    if len({(each.unit, each.calibration.relative or each.signal_unit) for each in devices}) > 1:
        return [pair for each in devices for pair in responses_of([each])]
    sample = {name: text for name, text in first.sample.items() if name != "device"}
    cycles, lines = [each.cycles for each in devices], [each.calibration for each in devices]
    return [(sample, Responses(cycles, lines, first.signal_unit, first.unit))]


def responses_table(rows: Sequence[Row]) -> Table:
    cells, data = [], []
    for sample, responses in response_sets(rows):
        columns = {name: responses.by_level(name) for name in (responses.quantity, *_TIMES)}
        for place, (level, sizes) in enumerate(columns[responses.quantity].items()):
            cycles = [c for own in responses.devices for c in own if c.concentration == level]
            doubts = all(c.levelled_off for c in cycles), any(c.recovery_cut_short for c in cycles)
            texts = dict.fromkeys(("response", "change", *_TIMES), "")
            numbers: dict[str, Datum] = {"concentration": decimal(level, 7)}
            numbers |= {"concentration_unit": responses.unit, "devices": len(sizes)}
            for name, column in columns.items():
                if values := column.get(level):
                    unit = responses.signal_unit if name == "change" else ""
                    text = with_unit(_mean_text(name, values), marked_unit(unit))
                    fewer = f" ({len(values)})" * (len(values) < len(sizes))
                    texts[name] = text + fewer + sensor_figures.mark(name, *doubts)
                    numbers |= _numbers(name, values)
            title = described(sample) if sample and not place else ""
            amount = with_unit(exact(level), responses.unit)
            cells.append([title, amount, *texts.values(), str(len(sizes))])
            numbers["signal_unit"] = responses.signal_unit
            numbers["levelled_off"], numbers["recovery_cut_short"] = (
                "yes" if each else "no" for each in doubts
            )
            data.append({**sample, **numbers})
    titles = [sensor_figures.HEADINGS[name] for name in ("response", "change", *_TIMES)]
    header = [heading(formula(title), unit or "") for title, unit in titles]
    notes = sensor_figures.mark_notes(cell for row in cells for cell in row)
    if any(" (" in cell for row in cells for cell in row[2:]):
        notes.append("A number in brackets counts the devices that gave that value.")
    caption = (
        "The response and its times at each concentration, read off the data. Each value is the "
        "mean ± the standard deviation (SD) over the devices."
    )
    header = ["Samples", "Concentration", *header, "Devices"]
    return Table("responses", caption, header, cells, data, notes)


def _mean_text(name: str, values: list[float]) -> str:
    shown = np.multiply(values, 100 if name == "response" else 1)
    if not np.ptp(shown):
        return number(float(shown[0]))
    return compact(sensor_figures.estimate(name, shown.mean(), shown.std(ddof=1), ""))


def _numbers(name: str, values: list[float]) -> dict[str, Datum]:
    """As in a report's table of cycles: the response as a share, and times in s."""
    column = f"{name}_s" if name in _TIMES else name
    spread = float(np.std(values, ddof=1)) if values[1:] else None
    return {column: decimal(float(np.mean(values)), 5), f"{column}_sd": decimal(spread)}
