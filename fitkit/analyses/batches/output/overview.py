"""The overview page: every curve with a small plot, in one file that needs no network."""

import base64
import hashlib
from dataclasses import replace
from importlib.resources import files

import fitkit
from fitkit.analyses.batches.campaigns.groups import series_of
from fitkit.analyses.batches.campaigns.tables import described
from fitkit.analyses.batches.campaigns.thicknesses import mechanisms
from fitkit.analyses.batches.outcomes import STATUSES, Row
from fitkit.analyses.batches.output import headline
from fitkit.analyses.batches.output.folder import CSV, WORKBOOK
from fitkit.analyses.batches.recipe import Recipe
from fitkit.report.content.numbers import exact, marked_unit, number, with_unit
from fitkit.report.content.table import Table
from fitkit.report.figures import thicknesses
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.scales import shortened
from fitkit.report.figures.series import calibration_curve
from fitkit.report.formats.page import templates

_PACKAGE, _MOST_PLOTS = "fitkit.analyses.batches.output", 9
_CHOSEN = "the simplest physical model that each curve supports"


def overview_page(rows: list[Row], campaign: list[Table], recipe: Recipe, notes: list[str]) -> str:
    script = (files(_PACKAGE) / "templates/overview.js").read_text("utf-8")
    environment = templates(_PACKAGE)
    environment.filters["exact"] = exact
    options = recipe.options | (recipe.sampling or {})
    return environment.get_template("overview.html").render(
        rows=rows,
        campaign=campaign,
        plots=_plots(rows) if campaign else {},
        columns=headline.main_columns(rows, also=("amplitude",)),
        title=f"{headline.curves(rows)}, model {recipe.model_name}",
        description=_CHOSEN if recipe.spec.families else recipe.model.description,
        chosen=bool(recipe.spec.families),
        options=", ".join(f"{name} = {_typed(value)}" for name, value in options.items()),
        sampled=recipe.sampling is not None,
        simulated=headline.simulated_label(rows),
        counts=headline.status_counts(rows),
        rank=STATUSES.index,
        rms=lambda fit: with_unit(number(fit.rms), marked_unit(fit.unit)),
        notes=notes,
        tables=(WORKBOOK, CSV),
        version=fitkit.__version__,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _calibration_chart(rows: list[Row]) -> Chart:
    panels = [
        replace(
            calibration_curve(each.calibration, each.cycles, each.signal_unit, each.unit),
            title=shortened(described(each.sample), 30),
        )
        for each in [series for devices in series_of(rows) for series in devices][:_MOST_PLOTS]
    ]
    caption = "The responses against the concentration, with each calibration curve."
    return Chart("calibration", "Calibration", caption, panels)


def campaign_charts(rows: list[Row]) -> list[Chart]:
    panels = [
        thicknesses.half_time_panel(
            evidence.series, shortened(described(sample), 30) if sample else ""
        )
        for sample, _, evidence in mechanisms(rows)[:_MOST_PLOTS]
    ]
    charts = Chart("mechanism", "Mechanism", thicknesses.CAPTION, panels), _calibration_chart(rows)
    return [chart for chart in charts if chart.panels]


def _plots(rows: list[Row]) -> dict[str, str]:
    """As SVG in base 64, by the name of their table."""
    from fitkit.report.figures.export import chart_svg

    simulated = bool(headline.simulated_label(rows))
    return {
        c.name: base64.b64encode(chart_svg(c, simulated)).decode() for c in campaign_charts(rows)
    }


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}: {item}" for name, item in value.items())
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
