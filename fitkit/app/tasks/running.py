"""Fits, posteriors and reports: the library's calls, and what the page shows of their results."""

import threading
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import fitkit
from fitkit.analyses import fitting
from fitkit.analyses.observed import read_record
from fitkit.analyses.pipeline import analyse
from fitkit.analyses.result import Result, as_result
from fitkit.app import repeating
from fitkit.app.fields import OF_A_POSTERIOR
from fitkit.app.form import Texts, texts_of, values
from fitkit.app.order import Order
from fitkit.app.pages import render, sections
from fitkit.app.tasks import planning
from fitkit.app.tasks.figures import Figures, figures_of
from fitkit.mentions import as_keywords
from fitkit.progress import advance, current_callback
from fitkit.report.content import facts
from fitkit.report.content.tables import all_tables
from fitkit.report.figures.selection import all_charts
from fitkit.report.formats.document import full_report, titled
from fitkit.results.file import read_result, reporting_on
from fitkit.results.findings import with_repeat
from fitkit.spec.checking import make_spec, only


@dataclass(frozen=True)
class Outcome:
    """A reopened result has no `order`, and a campaign no one `result`.

    `inputs` are the files that repeat it. `rows` has the fit of each result file of a campaign,
    and each of those the number of its `campaign`.
    """

    title: str
    html: str
    order: Order | None
    result: Result | None
    inputs: dict[str, bytes] = field(default_factory=dict)
    rows: dict[str, Order | None] = field(default_factory=dict)
    campaign: int | None = None
    planned: planning.Planned | None = None
    figures: Figures = field(default_factory=Figures)


def prepare_the_solver() -> None:
    """Numba compiles it, or loads it from the disk, beside any fit that starts meanwhile."""
    from fitkit.models.filling.marching import compile_now

    threading.Thread(target=compile_now, daemon=True).start()


def fit(number: int, order: Order, credit: Texts) -> Outcome:
    """`credit` says whose the data of a file are."""
    spec = make_spec(order.asked())
    advance("Reading", 0, 0)
    transients = [read_record(record) for record in spec.records]
    for transient in transients:
        if about := credit.get(transient.source):
            transient.description = f"{about}; {transient.description}"
    return _outcome(number, order, analyse(spec, transients))


def sample(number: int, order: Order | None, result: Result, options: Texts) -> Outcome:
    """The posterior of a fit that has been made."""
    given = values({name: text for name, text in only(options, OF_A_POSTERIOR).items() if text})
    sampled = fitting.sample(
        replace(result, command="result"), progress=current_callback(), **given
    )
    if order is None:
        sampled = replace(sampled, command=f"{result.command}; then {sampled.command}")
    return _outcome(number, order, sampled)


def reopen(number: int, path: str, order: Order | None = None) -> Outcome:
    result = as_result(read_result(Path(path), strict=True))
    with reporting_on(Path(path)):
        return _outcome(number, order, result)


def restyled(number: int, outcome: Outcome, settings: Texts) -> Outcome:
    assert outcome.result
    new = _outcome(number, outcome.order, outcome.result, settings)
    return replace(outcome, html=new.html, figures=new.figures)


def write_report(result: Result | None, folder: Path, settings: Texts) -> None:
    """With no result, it is the report of the campaign in the folder."""
    if result:
        result.report(folder, overwrite=True, style=settings)
    else:
        fitkit.batch_report(folder, folder, overwrite=True, style=settings)


def _outcome(
    number: int, order: Order | None, result: Result, settings: Texts | None = None
) -> Outcome:
    again: dict[str, Any] = {"command": result.command, "program": "", "inputs": {}, "kept": {}}
    if order:
        if result.posterior:
            order = order.with_options({"seed": str(result.posterior.seed)})
        result, again = _repeatable(result, order.with_options(order.chosen))
    tables = all_tables(result)
    figures = figures_of(partial(all_charts, result), settings or {}, facts.is_simulated(result))
    # The template turns each option that a message names into a button.
    document = full_report(result, tables, list(figures.drawn.values()), as_keywords)
    document = titled(document, figures.style)
    opened = {"Parameters": result.is_staircase, "Models": not result.choice}
    html = render(
        "result.html",
        number=number,
        document=document,
        figures=figures,
        sections=sections(document.blocks, [title for title in opened if opened[title]]),
        labels=[record.data.label for record in result.records] if len(result.records) > 1 else [],
        plan_fields=planning.FIELDS,
        live=order is not None,
        **again,
    )
    kind = "posterior" if result.posterior else result.verdict
    title = f"{document.title}: {facts.model_name(result)}, {kind}"
    return Outcome(title, html, order, result, again["inputs"], figures=figures)


def _repeatable(result: Result, order: Order) -> tuple[Result, dict[str, Any]]:
    result = replace(result, command=repeating.command(order))
    result = with_repeat(result, lambda new: repeating.command(order.with_options(texts_of(new))))
    return result, {
        "command": result.command,
        "program": repeating.program(order),
        "inputs": repeating.inputs(order),
        "kept": texts_of(result.choice.options) if result.choice else {},
    }
