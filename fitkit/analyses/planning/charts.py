"""What the best run may show, and how its errors depend on the film."""

from typing import Any

import numpy as np

from fitkit.analyses.planning.mechanism import MECHANISM
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.search import LIKELY
from fitkit.analyses.planning.words import name_text
from fitkit.errors import InputError
from fitkit.report.figures.chart import GREY, Axis, Chart, Panel, Series, line_style
from fitkit.report.figures.output.drawing import draw, legend_entries
from fitkit.report.figures.scales import time_axis, value_axis
from fitkit.results.findings import Findings

_MOST_CURVES, _MICROMETRE = 15, 1e-6


def plan_chart(plan: Outlook, result: Findings) -> Chart | None:
    """None for a plan with no film to measure."""
    if plan.times is None:
        return None
    panels = [_curves(plan, result), *([_errors(plan)] if plan.scan else [])]
    caption = "Predicted, not measured: run 1, for each mechanism."
    if plan.want != [MECHANISM]:
        caption = "Predicted, not measured: run 1, for values that the data in hand allow."
    if plan.scan:
        caption += " The errors are those of its schedule on other films."
    if plan.scan and plan.want != [MECHANISM]:
        caption += " A line is the median, and its band holds 80 % of those values."
        caption += " Errors above 100 % are drawn at 100 %."
    return Chart("plan", "The planned run", caption, panels)


def plot(plan: Outlook, result: Findings, axes: Any) -> Any:
    if not (chart := plan_chart(plan, result)):
        raise InputError("This plan has no film to measure, so there is nothing to draw.")
    count = len(chart.panels)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(1, count, figsize=(4.5 * count, 3.5), layout="constrained")[1]
    if len(axes := np.ravel(axes)) != count:
        raise InputError(f"This plan has {count} panels. Give as many axes.", option="axes")
    for panel, ax in zip(chart.panels, axes, strict=True):
        ax.legend(*legend_entries(draw(panel, ax)), fontsize="small", frameon=False)
    if any(record.data.simulated for record in result.records):
        axes[-1].set_title("Simulated data", loc="right", fontsize="small")
    return axes


def _curves(plan: Outlook, result: Findings) -> Panel:
    assert plan.times is not None
    series, shown = [], max(_MOST_CURVES // len(plan.curves), 1)
    for index, (name, curves) in enumerate(plan.curves.items(), start=len(plan.want)):
        style = line_style(index) | (
            {"linewidth": 0.6, "linestyle": "-"} if curves[1:].size else {}
        )
        series += [Series("line", name, plan.times, each, style) for each in curves[:shown]]
    values = np.concatenate([np.ravel(each.y) for each in series])
    change = value_axis("Change of the signal", result.records[0].data.unit, values)
    return Panel(time_axis(0, plan.times[-1]), change, series, "Expected curves")


def _errors(plan: Outlook) -> Panel:
    sizes, series = [each.run.thickness or 0 for each in plan.scan], []
    across = Axis("Thickness of the new film", _MICROMETRE, log=True, unit="µm")
    if plan.want == [MECHANISM]:
        errors = np.array([each.errors.max() for each in plan.scan])
        errors[np.isinf(errors)] = np.nan
        series = [Series("line", "error of n", sizes, errors, line_style(0) | {"marker": "."})]
        return Panel(across, Axis("Standard error of n"), series, "Expected error")
    assert plan.precision
    least = plan.precision
    for index, name in enumerate(plan.want):
        low, middle, high = (
            np.minimum([each.quantiles(share)[name] for each in plan.scan], 1)
            for share in (LIKELY[0], 0.5, LIKELY[1])
        )
        style, least = line_style(index), min(least, low.min())
        band = {"color": style["color"], "alpha": 0.15}
        series.append(Series("band", name_text(name), sizes, [low, high], band))
        series.append(Series("line", name_text(name), sizes, middle, style | {"marker": "."}))
    series.append(Series("level", "goal", [], [plan.precision], {"color": GREY}))
    up = Axis("Standard error", 0.01, log=True, unit="%", limits=(least / 2, 1.2))
    return Panel(across, up, series, "Expected errors")
