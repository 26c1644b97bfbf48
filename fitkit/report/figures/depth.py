"""How the pore fills, as the fitted model has it."""

from typing import Any

import numpy as np

from fitkit.models.profiles import steady_state, uptake
from fitkit.report.content import facts
from fitkit.report.content.markup import formula
from fitkit.report.content.names import described, symbol
from fitkit.report.content.numbers import statement
from fitkit.report.figures.chart import INK, Axis, Panel, Series, line_style
from fitkit.report.figures.scales import shortened
from fitkit.results.findings import Findings, Parameter

_STAGES = (0.1, 0.3, 0.6, 0.9)


def has_depth(result: Findings) -> bool:
    if result.is_staircase:  # Each step has its own profile.
        return False
    return described(result).kinetics.has_depth and "no_response" not in result.codes


def depth_panel(result: Findings, record: int) -> Panel:
    """The profiles at shares of the final uptake. They do not need τ, which is often a limit."""
    model, x = described(result), Axis(formula("Depth, *x*/*L*"), limits=(0, 1))
    if unknown := open_shapes(result, record):
        return Panel(x, Axis(formula(model.sensed)), [], f"No profile: {', '.join(unknown)}")
    shapes = {name: parameter.value for name, parameter in _shapes(result, record).items()}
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
    title = shortened(result.records[record].data.label, 20) if len(result.records) > 1 else ""
    return Panel(x, Axis(formula(model.sensed), limits=(0, 1.04)), series, title)


def open_shapes(result: Findings, record: int) -> list[str]:
    """A statement for each shape parameter that is not determined."""
    return [
        statement(symbol(result, name), parameter)
        for name, parameter in _shapes(result, record).items()
        if parameter.status not in ("determined", "fixed")
    ]


def _shapes(result: Findings, record: int) -> dict[str, Parameter]:
    found = {name: facts.find(result, name, record) for name in described(result).shapes}
    return {name: parameter for name, parameter in found.items() if parameter}
