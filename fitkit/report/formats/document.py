"""The report's content in order, which the page, the PDF and the notebook each only typeset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from fitkit.mentions import Spelling, as_keywords
from fitkit.report.content import answer, facts
from fitkit.report.content.markup import plain, typeset
from fitkit.report.content.messages import with_names, wording
from fitkit.report.content.methods import cited, methods
from fitkit.report.content.provenance import provenance
from fitkit.report.content.table import Table
from fitkit.report.content.warning_groups import WarningGroup, groups_of
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.style import Style
from fitkit.results.findings import Findings

_FOR_A_PAGE = wording(with_names)
Block = dict[str, Any]  # plain data with a "kind"; its texts are lists of (style, text)


@dataclass(frozen=True)
class Document:
    title: str
    simulated: bool
    blocks: list[Block]


def full_report(
    result: Findings, tables: list[Table], charts: list[Chart], spell: Spelling = with_names
) -> Document:
    """`spell` names the options in messages."""
    spell = wording(spell, result)
    blocks = [*_opening(result, spell), _heading("Parameters"), table_block(tables[0], 1)]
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
        *all_warnings(groups_of(result), spell),
        _heading("Appendix"),
        {"kind": "pairs", "entries": entries},
    ]
    return _document(result, blocks)


def short_report(result: Findings, tables: list[Table], fit: Chart) -> Document:
    blocks = [
        *_opening(result, wording(as_keywords, result)),
        table_block(tables[0]),
        figure_block(fit),
        *map(table_block, tables[1:]),
    ]
    return _document(result, blocks)


def titled(document: Document, style: Style) -> Document:
    return replace(document, title=style["title"] or document.title)


def _document(result: Findings, blocks: list[Block]) -> Document:
    # Each curve of a shared fit has a table of cycles. Only the last needs the definitions.
    cycles = [b for b in blocks if b["kind"] == "table" and b["name"].startswith("cycles")]
    for block in cycles[:-1]:
        block["notes"] = [note for note in block["notes"] if note not in cycles[-1]["notes"]]
    return Document(plain(answer.title(result)), facts.is_simulated(result), blocks)


def _opening(result: Findings, spell: Spelling) -> list[Block]:
    rows = [
        (title, [_text(spell(line) if title == "Mechanism" else line) for line in lines])
        for title, lines in answer.answer(result).items()
    ]
    boxes = warning_blocks(groups_of(result), answer.other_notes(result), spell)
    grave = sum(box["kind"] == "grave" for box in boxes)
    blocks = [*boxes[:grave], {"kind": "answer", "verdict": result.verdict, "rows": rows}]
    blocks += boxes[grave:]
    # The description has the credit of a public data set, which belongs on the first page.
    described = dict.fromkeys(r.data.description for r in result.records if r.data.description)
    if len(described) == 1:
        blocks.append({"kind": "small", "entries": [_text(f"Data: {next(iter(described))}")]})
    return blocks


def warning_blocks(
    groups: Sequence[WarningGroup], notes: Sequence[str] = (), spell: Spelling = _FOR_A_PAGE
) -> list[Block]:
    """A box each for the grave warnings, the other warnings and the notes, if there are any."""
    lines = {
        "grave": [group.text for group in groups if group.level == "grave"],
        "warnings": [group.text for group in groups if group.level in ("check", "limit")],
        "notes": [*(group.text for group in groups if group.level == "note"), *notes],
    }
    return [
        {"kind": kind, "entries": [_text(spell(line)) for line in own]}
        for kind, own in lines.items()
        if own
    ]


def all_warnings(groups: Sequence[WarningGroup], spell: Spelling = _FOR_A_PAGE) -> list[Block]:
    """A section with each curve's message, for the groups that showed only one as an example."""
    boxes = [
        {"kind": "messages", "title": g.title, "entries": [_text(spell(m)) for m in g.lines]}
        for g in groups
        if g.has_more
    ]
    return [_heading("Warnings of each curve"), *boxes] if boxes else []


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
