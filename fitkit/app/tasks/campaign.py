"""Several curves, each fitted on its own: a batch, and what the page shows of it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from fitkit.analyses.batches.output import headline
from fitkit.analyses.batches.output.listing import read_campaign
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.report.charts import campaign_charts
from fitkit.analyses.batches.report.content import content_of
from fitkit.analyses.batches.report.document import campaign_document
from fitkit.analyses.batches.running import run_batch
from fitkit.app import repeating
from fitkit.app.form import Texts, texts_of
from fitkit.app.order import Order
from fitkit.app.pages import render, sections
from fitkit.app.scratch import Scratch
from fitkit.app.tasks.figures import figures_of
from fitkit.app.tasks.running import Outcome
from fitkit.files import write_atomically
from fitkit.mentions import as_keywords
from fitkit.progress import current_callback
from fitkit.report.formats.document import Document

_OPEN = ("Overlay", "Calibration", "Mechanism", "Fits")


def campaign(number: int, order: Order, scratch: Scratch) -> Outcome:
    folder = scratch.folder(number)
    asked, inputs = order.asked(), repeating.inputs(order)
    for name, content in inputs.items():
        write_atomically(folder / name, content)
        asked["samples"] = folder / name
    files = asked.pop("file")
    done = run_batch(files, make_recipe(asked), folder, None, None, False, current_callback())
    fitted = replace(order, chosen=texts_of(done.chosen))
    rows = {
        r.result_file: fitted.of_row(r.file, r.sheet, r.channel) for r in done.rows if r.summary
    }
    title = f"Campaign of {headline.curves(done.rows)}: {order.form.model}"
    return with_page(number, Outcome(title, "", order, None, inputs, rows), {}, folder)


def with_page(number: int, outcome: Outcome, settings: Texts, folder: Path) -> Outcome:
    """The page of the batch in `folder`, with these settings for its figures."""
    assert outcome.order
    stored = read_campaign(folder)
    rows, simulated = stored.rows, bool(headline.simulated_label(stored.rows))
    figures = figures_of(partial(campaign_charts, stored), settings, simulated)
    if stored.fits:
        content = content_of(stored, figures.style, list(figures.drawn.values()))
        # The template turns each option that a message names into a button.
        document = campaign_document(stored, content, as_keywords)
    else:
        table = {"kind": "table", "name": "fits"}
        document = Document(f"Campaign of {headline.curves(rows)}", False, [table])
    html = render(
        "campaign.html",
        number=number,
        document=document,
        sections=sections(document.blocks, _OPEN),
        figures=figures,
        labels=[],
        live=True,
        rows=rows,
        columns=headline.quoted_columns(rows),
        estimates=headline.estimates_text(outcome.order.sampled),
        command=repeating.command(outcome.order),
        program=repeating.program(outcome.order),
        inputs=outcome.inputs,
    )
    return replace(outcome, html=html, figures=figures)
