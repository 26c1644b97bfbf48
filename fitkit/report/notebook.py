"""How a result looks in Jupyter."""

from fitkit.inference.result import Result
from fitkit.report.document import short_report
from fitkit.report.figures.export import chart_svg
from fitkit.report.figures.selection import fit_chart
from fitkit.report.page import html
from fitkit.report.tables import all_tables


def notebook_html(result: Result) -> str:
    """The answer, the warnings, the tables and the fit."""
    fit = fit_chart(result)
    document = short_report(result, all_tables(result), fit)
    return html(document, {fit.name: chart_svg(fit, document.simulated)}, whole_page=False)
