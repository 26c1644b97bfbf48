"""The report's content in order, which the page, the PDF and the notebook each only typeset."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from fitkit.report.content import answer, facts, quoting
from fitkit.report.content.markup import plain, typeset, with_indices
from fitkit.report.content.methods import cited, methods
from fitkit.report.content.provenance import provenance
from fitkit.report.content.table import Table
from fitkit.report.figures.chart import Chart
from fitkit.results.findings import Findings

Block = dict[str, Any]  # plain data with a "kind"; its texts are lists of (style, text)


@dataclass(frozen=True)
class Document:
    title: str
    simulated: bool
    blocks: list[Block]


def full_report(result: Findings, tables: list[Table], charts: list[Chart]) -> Document:
    blocks = [*_opening(result), _heading("Parameters"), table_block(tables[0], 1)]
    sections = {chart.title for chart in charts}
    for title, group in groupby(enumerate(charts, start=1), lambda pair: pair[1].title):
        blocks += [_heading(title), *(figure_block(chart, number) for number, chart in group)]
        for table in tables[1:]:
            home = "Models" if table.name == "comparison" else "Cycles"
            if title == (home if home in sections else "Fit"):
                blocks.append(table_block(table, 1 + sum(b["kind"] == "table" for b in blocks)))
    paragraphs = methods(result)
    entries = [(name, plain(text), code) for name, text, code in provenance(result)]
    blocks += [
        _heading("Methods"),
        *({"kind": "paragraph", "text": _text(each)} for each in paragraphs),
        {"kind": "small", "entries": list(map(_text, cited(paragraphs)))},
        _heading("Provenance"),
        {"kind": "pairs", "entries": entries},
    ]
    return _document(result, blocks)


def short_report(result: Findings, tables: list[Table], fit: Chart) -> Document:
    blocks = [
        *_opening(result),
        table_block(tables[0]),
        figure_block(fit),
        *map(table_block, tables[1:]),
    ]
    return _document(result, blocks)


def _document(result: Findings, blocks: list[Block]) -> Document:
    return Document(plain(answer.title(result)), facts.is_simulated(result), blocks)


def _opening(result: Findings) -> list[Block]:
    blocks: list[Block] = []
    # A public data set's credit is in its description, and belongs on the first page.
    described = dict.fromkeys(r.data.description for r in result.records if r.data.description)
    if len(described) == 1:
        blocks.append({"kind": "small", "entries": [_text(f"Data: {next(iter(described))}")]})
    groups = {
        "grave": [n.message for n in result.warnings if facts.is_grave(n)],
        "findings": answer.findings(result),
        "warnings": [n.message for n in result.warnings if not facts.is_grave(n)],
        "notes": quoting.other_notes(result),
    }
    boxes = [
        {"kind": kind, "entries": [_text(with_indices(line)) for line in lines]}
        for kind, lines in groups.items()
        if lines
    ]
    first = sum(box["kind"] in ("grave", "findings") for box in boxes)
    paragraph = {"kind": "paragraph", "text": _text(answer.opening(result))}
    return [*blocks, *boxes[:first], paragraph, *boxes[first:]]


def _heading(title: str) -> Block:
    return {"kind": "heading", "text": title}


def table_block(table: Table, number: int = 0) -> Block:
    return {
        "kind": "table",
        "name": table.name,
        "label": f"Table {number}." if number else "",
        "caption": _text(table.caption),
        "header": list(map(_text, table.header)),
        "rows": [list(map(_text, row)) for row in table.rows],
        "prose": table.prose_columns(),
        "notes": list(map(_text, table.notes)),
    }


def figure_block(chart: Chart, number: int = 0) -> Block:
    return {
        "kind": "figure",
        "label": f"Figure {number}." if number else "",
        "name": chart.name,
        "title": chart.title,
        "caption": _text(chart.caption),
    }


def _text(marked: str) -> list[tuple[str, str]]:
    return list(typeset(marked))
