"""The overview page: every curve with a small plot, in one file that needs no network."""

import base64
import hashlib
from importlib.resources import files

import fitkit
from fitkit.analyses.batches.campaigns.charts import summary_charts
from fitkit.analyses.batches.outcomes import STATUSES, Row
from fitkit.analyses.batches.output import headline
from fitkit.analyses.batches.output.folder import CSV, WORKBOOK
from fitkit.analyses.batches.recipe import Recipe
from fitkit.report.content.numbers import exact, marked_unit, number, with_unit
from fitkit.report.content.table import Table
from fitkit.report.formats.page import templates

_PACKAGE = "fitkit.analyses.batches.output"
_TEMPLATES = templates(_PACKAGE)
_TEMPLATES.filters["exact"] = exact
_CHOSEN = "the simplest physical model that each curve supports"


def overview_page(rows: list[Row], campaign: list[Table], recipe: Recipe, notes: list[str]) -> str:
    script = (files(_PACKAGE) / "templates/overview.js").read_text("utf-8")
    options = recipe.options | (recipe.sampling or {})
    return _TEMPLATES.get_template("overview.html").render(
        rows=rows,
        campaign=campaign,
        plots=_plots(rows) if campaign else {},
        columns=headline.main_columns(rows, also=("amplitude",)),
        title=f"{headline.curves(rows)}, model {recipe.model_name}",
        description=_CHOSEN if recipe.spec.families else recipe.model.description,
        chosen=bool(recipe.spec.families),
        options=", ".join(f"{name} = {_typed(value)}" for name, value in options.items()),
        estimates=headline.estimates_text(recipe.sampling is not None),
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


def _plots(rows: list[Row]) -> dict[str, str]:
    """As SVG in base 64, by the name of their table."""
    from fitkit.report.figures.output.export import chart_svg

    simulated = bool(headline.simulated_label(rows))
    return {
        c.name: base64.b64encode(chart_svg(c, simulated)).decode() for c in summary_charts(rows)
    }


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}: {item}" for name, item in value.items())
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
