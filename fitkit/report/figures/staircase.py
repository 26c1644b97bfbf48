"""Figures of a staircase: its levels, a parameter against the level, and the isotherm."""

from dataclasses import replace

import numpy as np

from fitkit.report.content import facts
from fitkit.report.figures import curves
from fitkit.report.figures.chart import INK, Axis, Panel, Series, heights, point_style
from fitkit.report.figures.scales import padded, shortened, time_axis, value_axis, without_glitches
from fitkit.report.figures.series import intervals, parameter_panel
from fitkit.results.findings import Findings, Part

_DIRECTIONS = {"uptake": ("up", 0), "recovery": ("down", 1)}
_WARNED = "with a warning"


def input_panel(result: Findings) -> Panel:
    data = result.records[0].data
    assert data.input is not None
    rows = slice(None, None, len(data.time) // curves.MOST_POINTS + 1)
    line = Series(
        "line", "level", data.time[rows], data.input[rows], {"color": INK}, in_legend=False
    )
    y = replace(_level_axis(result), limits=padded(without_glitches(data.input)))
    return Panel(time_axis(data.time[0], data.time[-1]), y, [line])


def level_panel(result: Findings, name: str) -> Panel | None:
    """Each step at the middle of its levels, so that the ways up and down can be compared."""
    own = [(p, p.result.parameters[name]) for p in result.parts if name in p.result.parameters]
    series = []
    for phase, (direction, style) in _DIRECTIONS.items():
        for doubtful in (False, True):
            placed = [
                (float(np.mean(facts.levels(part))), parameter)
                for part, parameter in own
                if part.phase == phase and _is_doubtful(part) == doubtful
            ]
            title = f"{direction}, {_WARNED}" if doubtful else direction
            hollow = {"markerfacecolor": "white", "markeredgewidth": 0.8} if doubtful else {}
            series += intervals(title, placed, point_style(style) | hollow)
    panel = parameter_panel(result, own[0][1], _level_axis(result), series) if own else None
    if not panel or panel.y.log:
        return panel
    # The wide interval of a step with a warning does not set the scale.
    shown = [each.columns()[1][: 1 if _WARNED in each.name else 3].ravel() for each in series]
    values = np.concatenate(shown)
    return replace(panel, y=replace(panel.y, limits=padded(values))) if np.ptp(values) else panel


def isotherm_panel(result: Findings) -> Panel | None:
    if not (parts := [part for part in result.parts if part.isotherm]):
        return None
    levels = [facts.levels(parts[0])[0], *(facts.levels(part)[1] for part in parts)]
    totals = [0, *(part.isotherm.value for part in parts if part.isotherm)]
    series = [
        Series("line", "path", levels, totals, {"color": INK, "linewidth": 0.5}, in_legend=False)
    ]
    for phase, (direction, style) in _DIRECTIONS.items():
        placed = [(facts.levels(part)[1], part.isotherm) for part in parts if part.phase == phase]
        series += intervals(direction, placed, point_style(style))
    y = value_axis("Equilibrium change", result.records[0].data.unit, heights(series))
    return Panel(_level_axis(result), y, series)


def _is_doubtful(part: Part) -> bool:
    return bool(facts.grave_headlines(part.result))


def _level_axis(result: Findings) -> Axis:
    data = result.records[0].data
    return Axis(shortened(data.input_name, 20), unit=data.input_unit)
