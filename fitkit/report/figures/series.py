"""Figures of a quantity over cycles, records, concentrations or temperatures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.report.content import facts
from fitkit.report.content.markup import formula
from fitkit.report.content.names import described, label, symbol
from fitkit.report.content.numbers import statement
from fitkit.report.figures.chart import GREY, INK, Axis, Panel, Series, heights, point_style
from fitkit.report.figures.scales import parameter_axis, time_unit
from fitkit.results.findings import Findings, Parameter, RecordFit

Placed = Sequence[tuple[float, Parameter | None]]
_HOLLOW = {"markersize": 5, "markerfacecolor": "white", "markeredgewidth": 0.9}


def parts_panel(result: Findings, key: str) -> Panel | None:
    """One parameter in each part that was fitted alone, against the fit of the whole."""
    whole, series = result.parameters[key], []
    for phase, shift, style in (("cycle", 0, 0), ("uptake", -0.12, 0), ("recovery", 0.12, 1)):
        parts = [part for part in result.parts if part.phase == phase]
        placed = [(part.cycle + shift, part.result.parameters.get(key)) for part in parts]
        series += intervals(f"{phase} alone", placed, point_style(style))
    if whole.status == "determined" and whole.low is not None and whole.high is not None:
        ends = [0.5, max(part.cycle for part in result.parts) + 0.5]
        band = [[whole.low] * 2, [whole.high] * 2]
        series.append(Series("band", "whole record", ends, band, {"color": GREY, "alpha": 0.25}))
    return parameter_panel(
        result, whole, _counting("Cycle", len(result.records[0].data.exposures)), series
    )


def amplitude_panel(result: Findings, record: int) -> Panel | None:
    cycles = range(len(result.records[record].data.exposures))
    placed = [(cycle + 1.0, facts.find(result, "amplitude", record, cycle)) for cycle in cycles]
    if len(placed) < 2 or not placed[0][1] or not described(result).kinetics.additive:
        return None
    series = intervals("amplitude", placed, point_style(3))
    return parameter_panel(result, placed[0][1], _counting("Cycle", len(placed)), series)


def times_panel(record: RecordFit) -> Panel | None:
    numbered = list(enumerate(record.cycles, start=1))
    groups = {
        "response": [(n, c.response_time) for n, c in numbered],
        "recovery": [(n, c.recovery_time) for n, c in numbered if not c.recovery_cut_short],
        "recovery cut short": [(n, c.recovery_time) for n, c in numbered if c.recovery_cut_short],
    }
    series, longest = [], 0.0
    for (name, pairs), style in zip(groups.items(), (0, 1, 3), strict=True):
        if known := [(cycle, time) for cycle, time in pairs if time is not None]:
            cycles, times = np.transpose(known)
            series.append(_readings(name, cycles, times, style))
            longest = max(longest, times.max())
    unit, size = time_unit(longest)
    y = Axis("Time to 90 %", size, limits=(0, 1.1 * longest), unit=unit)
    return Panel(_counting("Cycle", len(numbered)), y, series) if longest else None


def records_panel(result: Findings, name: str) -> Panel | None:
    """A parameter that has its own value in each record of a shared fit."""
    placed = [(i + 1.0, facts.find(result, name, i)) for i in range(len(result.records))]
    own = [parameter for _, parameter in placed if parameter and parameter.scope]
    if len(own) < 2 or len({parameter.unit for parameter in own}) > 1:
        return None
    x, labels = _counting("Record", len(placed)), [r.data.label for r in result.records]
    if len(labels) * max(map(len, labels)) <= 28:
        x = replace(x, ticks={float(place): text for place, text in enumerate(labels, start=1)})
    return parameter_panel(result, own[0], x, intervals("estimate", placed, point_style(0)))


def arrhenius_panel(result: Findings, name: str) -> Panel | None:
    placed = [
        (1000 / record.data.film["temperature"].value, facts.find(result, name, index))
        for index, record in enumerate(result.records)
    ]
    series = intervals("at each record's temperature", placed, point_style(0))
    energy = result.parameters.get(f"E_a[{name}]")
    known = sorted((x, p.value) for x, p in placed if p and p.status == "determined")
    if not series or not energy or not placed[0][1]:
        return None
    if energy.status in ("determined", "fixed") and len(known) > 1:
        x, y = np.transpose(known)
        series.append(Series("line", "Arrhenius law", x, y, {"color": INK, "linewidth": 0.8}))
    up = parameter_axis(result, placed[0][1], heights(series), symbol(result, name), log=True)
    across = Axis(formula("1000/*T*"), unit="K⁻¹")
    return Panel(across, up, series, statement(label(result, energy), energy))


def _readings(name: str, x: FloatArray, y: FloatArray, style: int) -> Series:
    return Series("points", name, x, y, point_style(style) | {"markersize": 4})


def intervals(name: str, placed: Placed, style: dict[str, Any]) -> list[Series]:
    """Points with their 95 % intervals. A limit is drawn as a triangle at the limit."""
    series = []
    closed = [
        (x, p.value, p.low or p.value, p.high or p.value)
        if p.status == "fixed"
        else (x, p.value, p.low, p.high)
        for x, p in placed
        if p and p.status in ("determined", "fixed")
    ]
    if closed:
        table = np.array(closed, dtype=float).T
        series.append(Series("intervals", name, table[0], table[1:], style))
    for status, marker in (("lower_limit", "^"), ("upper_limit", "v")):
        limits = [
            (x, p.high if p.low is None else p.low) for x, p in placed if p and p.status == status
        ]
        if limits:
            x, y = np.array(limits, dtype=float).T
            hollow = style | _HOLLOW | {"marker": marker}
            series.append(Series("points", f"{name}, {status.replace('_', ' ')}", x, y, hollow))
    return series


def parameter_panel(
    result: Findings, like: Parameter, x: Axis, series: list[Series]
) -> Panel | None:
    if not series:
        return None
    name = symbol(result, like.name).replace("amplitude", "Amplitude")
    # The estimates choose the unit, so that one wide interval does not.
    centres = np.concatenate([each.columns()[1][0] for each in series])
    return Panel(x, parameter_axis(result, like, centres, name), series)


def _counting(name: str, count: int) -> Axis:
    return Axis(name, limits=(0.5, count + 0.5), whole_numbers=True)
