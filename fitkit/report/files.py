"""Every file of a report but the result itself, made in memory."""

from fitkit.report.content import facts
from fitkit.report.content.methods import methods
from fitkit.report.content.references import bibtex
from fitkit.report.content.table import Table
from fitkit.report.content.tables import all_tables
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.export import chart_csv, chart_pictures
from fitkit.report.figures.selection import all_charts
from fitkit.report.formats.document import full_report
from fitkit.report.formats.latex import latex_methods, latex_table
from fitkit.report.formats.markdown import markdown_methods, markdown_table
from fitkit.report.formats.page import html
from fitkit.report.formats.pdf import pdf
from fitkit.report.second_core import map_on_both
from fitkit.report.spreadsheets import table_csv, workbook
from fitkit.report.style import DEFAULT, Style
from fitkit.results.findings import Findings


def report_files(result: Findings) -> dict[str, bytes]:
    """By path within the report's folder. No name comes from the user's text."""
    tables, charts = all_tables(result), all_charts(result)
    document = full_report(result, tables, charts)
    drawn = chart_files(charts, document.simulated)
    files = {f"figures/{name}": data for name, data in drawn.items()}
    pictures = {chart.name: files[f"figures/{chart.name}-double.svg"] for chart in charts}
    paragraphs, captions = methods(result), {chart.name: chart.caption for chart in charts}
    return {
        **files,
        **table_files(result, tables),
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
    remark = ". ".join(origin + facts.grave_headlines(result))
    files = {"tables/tables.xlsx": workbook(tables)}
    for table in tables:
        files[f"tables/{table.name}.csv"] = table_csv(table, remark)
        files[f"tables/{table.name}.md"] = markdown_table(table).encode()
        files[f"tables/{table.name}.tex"] = latex_table(table).encode()
    return files
