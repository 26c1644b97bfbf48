"""The panel that plans the next run: its fields, the library's call, and its files."""

import base64
import io
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from zipfile import ZIP_DEFLATED, ZipFile

import fitkit
from fitkit.app.pages import render
from fitkit.errors import InputError
from fitkit.mentions import as_flags
from fitkit.progress import current_callback
from fitkit.report.formats.document import table_block
from fitkit.results.findings import Findings

if TYPE_CHECKING:
    from fitkit.analyses.planning.plan import Plan

# Each has a label and an example.
FIELDS = {
    "want": ("Wanted", "D, alpha"),
    "thickness": ("Thickness range", "0.5:20 µm"),
    "longest": ("Longest run", "1 h"),
    "interval": ("Shortest interval", "1 s"),
    "concentration": ("Concentration range", "10:500 ppm"),
    "precision": ("Precision", "10 %"),
}
# The options of a fit have the same names, so the words before a flag say whose it is.
_OWN_FLAG = re.compile(r"(?<=Widen )--\w+( and --\w+)?|--precision")


@dataclass(frozen=True)
class Planned:
    """`texts` are the fields as they were typed. There is no `plan` if they were refused."""

    texts: dict[str, str]
    html: str
    plan: "Plan | None" = None


def plan(result: Findings, texts: dict[str, str]) -> Planned:
    from fitkit.analyses.planning.charts import plan_chart
    from fitkit.analyses.planning.table import experiments_table
    from fitkit.report.figures.output.export import chart_svg

    given: dict[str, Any] = {name: text for name, text in texts.items() if text}
    try:
        found = fitkit.plan(result, progress=current_callback(), **given)
    except InputError as error:
        return Planned(texts, render("plan.html", plan=None, lines=[_labelled(str(error))]))
    chart = plan_chart(found, found.result)
    simulated = any(record.data.simulated for record in result.records)
    html = render(
        "plan.html",
        plan=found,
        lines=list(map(_labelled, found.advice)),
        notes=list(map(_labelled, found.notes)),
        block=table_block(experiments_table(found)),
        chart=chart,
        picture=chart and base64.b64encode(chart_svg(chart, simulated)).decode(),
    )
    return Planned(texts, html, found)


def archive(found: "Plan", rank: int) -> bytes:
    from fitkit.analyses.planning.files import plan_files

    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as zipped:
        for name, content in plan_files(found, found.result, rank, found.text(as_flags)).items():
            zipped.writestr(name, content)
    return buffer.getvalue()


def _labelled(text: str) -> str:
    def labels(flags: re.Match[str]) -> str:
        return re.sub(r"--(\w+)", lambda flag: f"“{FIELDS[flag[1]][0]}”", flags[0])

    return _OWN_FLAG.sub(labels, as_flags(text))
