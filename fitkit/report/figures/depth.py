"""How the pore fills, as the fitted model has it."""

from typing import Any

import numpy as np

from fitkit.models.definition import Definition
from fitkit.models.profiles import steady_state, uptake
from fitkit.report.content import facts
from fitkit.report.content.markup import formula
from fitkit.report.content.names import described, symbol
from fitkit.report.content.numbers import exact, statement
from fitkit.report.figures.chart import INK, Axis, Panel, Series, line_style
from fitkit.report.figures.scales import shortened
from fitkit.results.findings import Findings, Parameter

_STAGES = (0.1, 0.3, 0.6, 0.9)


def has_depth(result: Findings) -> bool:
    if result.is_staircase:  # Each step has its own.
        return False
    return described(result).kinetics.has_depth and "no_response" not in result.codes


def depth_panel(result: Findings, record: int) -> Panel:
    """Stages are shares of the final uptake, which need no τ: it is often only a limit."""
    model = described(result)
    shapes = {name: _case(model, parameter) for name, parameter in _shapes(result, record).items()}
    pore: dict[str, Any] = {"model": model, "shapes": shapes}
    times = np.geomspace(1e-10, 1e10, 401)
    reached = uptake(times, **pore) / steady_state(**pore)
    stages = np.exp(np.interp(_STAGES, np.maximum.accumulate(reached), np.log(times)))
    depths = np.linspace(0, 1, 61) ** 3  # Strong adsorption keeps the gas near the mouth.
    profiles = uptake(stages[:, None], x=depths, **pore)
    series = [
        Series("line", f"{100 * share:.0f} % of the uptake", depths, profile, line_style(style))
        for share, profile, style in zip(_STAGES, profiles, (2, 1, 4, 0), strict=True)
    ]
    final = steady_state(x=depths, **pore)
    series.append(Series("line", "steady state", depths, final, {"color": INK, "linewidth": 1.8}))
    title = [shortened(result.records[record].data.label, 20)] if len(result.records) > 1 else []
    if cases := open_shapes(result, record, with_choice=False):
        title.append(f"Limit case: {', '.join(cases)}")
    return Panel(
        Axis(formula("Depth, *x*/*L*"), limits=(0, 1)),
        Axis(formula(model.sensed), limits=(0, 1.04)),
        series,
        ". ".join(title),
    )


def open_shapes(result: Findings, record: int, with_choice: bool = True) -> list[str]:
    """What is known of each shape parameter that the drawing had to choose a value for."""
    cases = []
    for name, parameter in _shapes(result, record).items():
        text = statement(symbol(result, name), parameter)
        if with_choice and parameter.status == "undetermined":
            cases.append(f"{text}, drawn at {exact(_case(described(result), parameter))}")
        elif parameter.status not in ("determined", "fixed"):
            cases.append(text)
    return cases


def _shapes(result: Findings, record: int) -> dict[str, Parameter]:
    found = {name: facts.find(result, name, record) for name in described(result).shapes}
    return {name: parameter for name, parameter in found.items() if parameter}


def _case(model: Definition, parameter: Parameter) -> float:
    if parameter.status in ("determined", "fixed"):
        return parameter.value
    return parameter.low or parameter.high or model.shapes[parameter.name].neutral
