"""How a result looks in Jupyter."""

from fitkit.report.content.tables import all_tables
from fitkit.report.figures.output.export import chart_svg
from fitkit.report.figures.selection import fit_chart
from fitkit.report.formats.document import short_report
from fitkit.report.formats.page import html
from fitkit.results.findings import Findings


def notebook_html(result: Findings) -> str:
    """The answer, the warnings, the tables and the fit."""
    fit = fit_chart(result)
    document = short_report(result, all_tables(result), fit)
    return html(document, {fit.name: chart_svg(fit, document.simulated)}, whole_page=False)
