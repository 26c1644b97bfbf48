"""A campaign's content in order: as blocks for the page and the PDF, and as a LaTeX document."""

from fitkit.analyses.batches.output.listing import Campaign
from fitkit.analyses.batches.report.content import Content
from fitkit.mentions import Spelling
from fitkit.report.content.markup import typeset
from fitkit.report.content.messages import with_names, wording
from fitkit.report.content.methods import cited
from fitkit.report.content.references import REFERENCES
from fitkit.report.content.table import Table
from fitkit.report.content.warning_groups import WarningGroup, grouped
from fitkit.report.figures.chart import Chart
from fitkit.report.formats.document import (
    Block,
    Document,
    all_warnings,
    figure_block,
    table_block,
    warning_blocks,
)
from fitkit.report.formats.latex import latex
from fitkit.results.grading import worst

# Each section, with the names of its figures and tables.
_SECTIONS = {
    "Overlay": ("overlay",),
    "Calibration": ("calibration", "responses"),
    "Groups": ("groups",),
    "Mechanism": ("mechanism",),
    "Fits": ("fits",),
    "Spectra": ("spectra",),
}
_MOST_NAMED, _MOST_FAILURES = 40, 5
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[textwidth=178mm,vmargin=20mm]{geometry}
\usepackage{booktabs,graphicx,siunitx}
\sloppy"""


def campaign_document(
    campaign: Campaign, content: Content, spell: Spelling = with_names
) -> Document:
    """`spell` names the options in messages."""
    spell, warnings = wording(spell, campaign.fits[0][1]), _warnings(campaign)
    grades = [row.summary.grade for row in campaign.rows if row.summary]
    answer = [(heading, list(map(_text, lines))) for heading, lines in content.answer.items()]
    blocks: list[Block] = [
        {"kind": "answer", "verdict": worst(grades).verdict, "rows": answer},
        *warning_blocks(warnings, [*campaign.notes, *_failures(campaign)], spell),
    ]
    figures = tables = 0
    for title, items in _sections(content):
        blocks.append({"kind": "heading", "text": title})
        for item in items:
            if isinstance(item, Chart):
                blocks.append(figure_block(item, figures := figures + 1))
            else:
                blocks.append(table_block(item, tables := tables + 1))
    _, result = campaign.fits[0]
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    named = [row for row in campaign.rows if campaign.title(row) != row.name][:_MOST_NAMED]
    appendix = [
        ("Files", "; ".join(f"{campaign.title(row)}: {row.name}" for row in named), False),
        ("Versions", versions, False),
        ("Repeat the first fit", result.command, True),
    ]
    blocks += [
        {"kind": "heading", "text": "Methods"},
        *({"kind": "paragraph", "text": _text(each)} for each in content.methods),
        {"kind": "small", "entries": list(map(_text, cited(content.methods)))},
        *(all_warnings(warnings, spell) if len(campaign.rows) <= _MOST_NAMED else ()),
        {"kind": "heading", "text": "Appendix"},
        {"kind": "pairs", "entries": [each for each in appendix if each[1]]},
    ]
    return Document(content.title, content.simulated, blocks)


def campaign_latex(campaign: Campaign, content: Content) -> str:
    """A whole document. It reads the report's own figures and tables."""
    title = content.title + " (simulated data)" * content.simulated
    parts = [_PREAMBLE, r"\begin{document}", rf"\section*{{{latex(title)}}}"]
    for heading, lines in content.answer.items():
        parts.append(rf"\paragraph{{{heading}.}} {latex(' '.join(lines))}")
    if groups := [group for group in _warnings(campaign) if group.level != "note"]:
        listed = " ".join(f"{group.title} ({group.count})." for group in groups)
        parts.append(rf"\paragraph{{Warnings.}} {latex(listed)}")
    parts += [r"\section*{Methods}", *map(latex, content.methods)]
    texts = cited(content.methods)
    works = [rf"\bibitem{{{k}}} {latex(w.text)}" for k, w in REFERENCES.items() if w.text in texts]
    if works:
        parts.append("\n".join([r"\begin{thebibliography}{9}", *works, r"\end{thebibliography}"]))
    parts.append(r"\clearpage")
    for _, items in _sections(content):
        parts += [_latex_figure(each) for each in items if isinstance(each, Chart)]
        parts += [rf"\input{{tables/{each.name}}}" for each in items if isinstance(each, Table)]
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def _latex_figure(chart: Chart) -> str:
    return "\n".join(
        [
            r"\begin{figure*}\centering",
            rf"\includegraphics[width=\linewidth]{{figures/{chart.name}-double.pdf}}",
            rf"\caption{{{latex(chart.caption)}}}\label{{fig:{chart.name}}}",
            r"\end{figure*}",
        ]
    )


def _sections(content: Content) -> list[tuple[str, list[Chart | Table]]]:
    items: list[Chart | Table] = [*content.charts, *content.tables]
    found = [(title, [i for i in items if i.name in names]) for title, names in _SECTIONS.items()]
    return [(title, own) for title, own in found if own]


def _warnings(campaign: Campaign) -> list[WarningGroup]:
    return grouped((campaign.title(row), result.warnings) for row, result in campaign.fits)


def _failures(campaign: Campaign) -> list[str]:
    failed = [f"{row.name} failed. {row.failure.reason}" for row in campaign.rows if row.failure]
    return failed[:_MOST_FAILURES]


def _text(marked: str) -> list[tuple[str, str]]:
    return list(typeset(marked))
