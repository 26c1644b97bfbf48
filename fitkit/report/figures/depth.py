"""How the pore fills, as the fitted model has it."""

import numpy as np

from fitkit.models.profiles import steady_state, uptake
from fitkit.physics.pore import SHAPE_PARAMETERS
from fitkit.report.content import facts
from fitkit.report.content.markup import formula
from fitkit.report.content.names import is_pore_model, symbol
from fitkit.report.content.numbers import exact, statement
from fitkit.report.figures.chart import INK, Axis, Panel, Series, line_style
from fitkit.report.figures.scales import shortened
from fitkit.results.findings import Parameter, Result

_STAGES = (0.1, 0.3, 0.6, 0.9)


def has_depth(result: Result) -> bool:
    return is_pore_model(result) and all(each.code != "no_response" for each in result.warnings)


def depth_panel(result: Result, record: int) -> Panel:
    """Stages are shares of the final uptake, which need no τ: it is often only a limit."""
    shapes = _shapes(result, record)
    values = {name: _case(parameter) for name, parameter in shapes.items()}
    alpha, model = values.pop("alpha", 0.0), result.model
    times = np.geomspace(1e-10, 1e10, 401)
    reached = uptake(times, alpha, model, **values) / steady_state(alpha, model, **values)
    stages = np.exp(np.interp(_STAGES, np.maximum.accumulate(reached), np.log(times)))
    depths = np.linspace(0, 1, 41) ** (2 if alpha < 20 else 3)
    profiles = uptake(stages[:, None], alpha, model, depths, **values)
    series = [
        Series("line", f"{100 * share:.0f} % of the uptake", depths, profile, line_style(style))
        for share, profile, style in zip(_STAGES, profiles, (2, 1, 4, 0), strict=True)
    ]
    final = steady_state(alpha, model, depths, **values)
    series.append(Series("line", "steady state", depths, final, {"color": INK, "linewidth": 1.8}))
    name = "Gas and adsorbate, relative" if model == "reversible" else "Concentration, *c*/*c*_{0}"
    cases = open_shapes(result, record, with_choice=False)
    title = [shortened(result.records[record].data.label, 20)] * (len(result.records) > 1)
    title += [f"Limit case: {', '.join(cases)}"] * bool(cases)
    return Panel(
        Axis(formula("Depth, *x*/*L*"), limits=(0, 1)),
        Axis(formula(name), limits=(0, 1.04)),
        series,
        ". ".join(title),
    )


def open_shapes(result: Result, record: int, with_choice: bool = True) -> list[str]:
    """What is known of each shape parameter that the drawing had to choose a value for."""
    return [
        statement(symbol(result, name), parameter)
        + f", drawn at {exact(_case(parameter))}"
        * (with_choice and parameter.status == "undetermined")
        for name, parameter in _shapes(result, record).items()
        if parameter.status not in ("determined", "fixed")
    ]


def _shapes(result: Result, record: int) -> dict[str, Parameter]:
    found = {name: facts.find(result, name, record) for name in SHAPE_PARAMETERS[result.model]}
    return {name: parameter for name, parameter in found.items() if parameter}


def _case(parameter: Parameter) -> float:
    if parameter.status in ("determined", "fixed"):
        return parameter.value
    # With no limit at all, the case of plain diffusion: no adsorption, or instant desorption.
    return parameter.low or parameter.high or (1e4 if parameter.name == "delta" else 0.0)
