"""Every file of a report but the result itself, made in memory."""

from fitkit.report.content import facts
from fitkit.report.content.methods import methods
from fitkit.report.content.references import bibtex
from fitkit.report.content.table import Table
from fitkit.report.content.tables import all_tables
from fitkit.report.curve_workbook import CURVES, curve_workbook
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.output.export import chart_csv, chart_pictures
from fitkit.report.figures.selection import all_charts
from fitkit.report.figures.style import DEFAULT, Style
from fitkit.report.formats.document import Document, full_report, titled
from fitkit.report.formats.latex import latex_methods, latex_table
from fitkit.report.formats.markdown import markdown_methods, markdown_table
from fitkit.report.formats.page import html
from fitkit.report.formats.pdf import pdf
from fitkit.report.second_core import map_on_both
from fitkit.report.spreadsheets import table_csv, workbook
from fitkit.results.findings import Findings


def report_files(result: Findings, style: Style = DEFAULT) -> dict[str, bytes]:
    """By path within the report's folder. No name comes from the user's text."""
    tables, charts = all_tables(result), all_charts(result, style)
    document = titled(full_report(result, tables, charts), style)
    curves = [(record.data.label, record) for record in result.records]
    return {
        **document_files(document, charts, methods(result), style),
        **table_files(result, tables),
        CURVES: curve_workbook(curves, style["time_unit"]),
    }


def document_files(
    document: Document, charts: list[Chart], paragraphs: list[str], style: Style
) -> dict[str, bytes]:
    """The page, the PDF, the figures, and the methods text that is in `paragraphs`."""
    drawn = chart_files(charts, document.simulated, style)
    files = {f"figures/{name}": data for name, data in drawn.items()}
    pictures = {chart.name: files[f"figures/{chart.name}-double.svg"] for chart in charts}
    captions = {chart.name: chart.caption for chart in charts}
    return {
        **files,
        "methods.md": markdown_methods(paragraphs, captions).encode(),
        "methods.tex": latex_methods(paragraphs, captions).encode(),
        "references.bib": bibtex().encode(),
        "report.pdf": pdf(document, pictures),
        "report.html": html(document, pictures, whole_page=True).encode(),
    }


def chart_files(charts: list[Chart], simulated: bool, style: Style = DEFAULT) -> dict[str, bytes]:
    files = {f"{chart.name}.csv": chart_csv(chart, simulated) for chart in charts}
    jobs = [
        (chart, f"{chart.name}-{columns}", width, simulated)
        for chart in charts
        for columns, width in zip(("single", "double"), style.widths, strict=True)
    ]
    for pictures in map_on_both(chart_pictures, jobs):
        files |= pictures
    return files


def table_files(result: Findings, tables: list[Table]) -> dict[str, bytes]:
    origin = ["Simulated data"] if facts.is_simulated(result) else []
    return files_of_tables(tables, ". ".join(origin + facts.grave_headlines(result)))


def files_of_tables(tables: list[Table], remark: str) -> dict[str, bytes]:
    files = {"tables/tables.xlsx": workbook(tables)}
    for table in tables:
        files[f"tables/{table.name}.csv"] = table_csv(table, remark)
        files[f"tables/{table.name}.md"] = markdown_table(table).encode()
        files[f"tables/{table.name}.tex"] = latex_table(table).encode()
    return files
