"""Several curves, each fitted on its own: a batch, and what the page shows of it."""

from dataclasses import replace
from pathlib import Path

from fitkit.analyses.batches.outcomes import Row
from fitkit.analyses.batches.output import headline
from fitkit.analyses.batches.output.folder import CSV, OVERVIEW, WORKBOOK
from fitkit.analyses.batches.output.overview import campaign_charts
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.running import run_batch
from fitkit.app import repeating
from fitkit.app.form import texts_of
from fitkit.app.order import Order
from fitkit.app.pages import render
from fitkit.app.scratch import Scratch
from fitkit.app.tasks.running import Outcome
from fitkit.files import write_atomically
from fitkit.progress import current_callback
from fitkit.report.formats.document import figure_block, table_block


def campaign(number: int, order: Order, scratch: Scratch) -> Outcome:
    folder = scratch.folder(number)
    asked, inputs = order.asked(), repeating.inputs(order)
    for name, content in inputs.items():
        write_atomically(folder / name, content)
        asked["samples"] = folder / name
    files = asked.pop("file")
    done = run_batch(files, make_recipe(asked), folder, None, None, False, current_callback())
    title = f"Campaign of {headline.curves(done.rows)}"
    html = render(
        "campaign.html",
        number=number,
        title=title,
        rows=done.rows,
        notes=done.notes,
        columns=headline.main_columns(done.rows),
        counts=headline.status_counts(done.rows),
        simulated=headline.simulated_label(done.rows),
        sampled=order.sampled,
        tables=list(map(table_block, done.tables)),
        figures=_figures(done.rows, folder),
        downloads={"Table for Excel": WORKBOOK, "CSV": CSV, "Overview page": OVERVIEW},
        command=repeating.command(order),
        program=repeating.program(order),
        inputs=inputs,
    )
    fitted = replace(order, chosen=texts_of(done.chosen))
    rows = {
        r.result_file: fitted.of_row(r.file, r.sheet, r.channel) for r in done.rows if r.summary
    }
    return Outcome(f"{title}: {order.form.model}", html, order, None, inputs, rows)


def _figures(rows: list[Row], folder: Path) -> list[dict[str, object]]:
    from fitkit.report.files import chart_files

    charts = campaign_charts(rows)
    for name, content in chart_files(charts, bool(headline.simulated_label(rows))).items():
        write_atomically(folder / "figures" / name, content, sync=False)
    return list(map(figure_block, charts))
