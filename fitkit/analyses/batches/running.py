"""`fitkit.batch`: from files and options to a table."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd
from joblib import cpu_count

from fitkit.analyses.batches.campaigns.groups import unit_notes
from fitkit.analyses.batches.campaigns.samples import Pattern, Samples, read_samples
from fitkit.analyses.batches.campaigns.tables import campaign_tables
from fitkit.analyses.batches.campaigns.thicknesses import with_mechanisms
from fitkit.analyses.batches.ledger import Ledger
from fitkit.analyses.batches.outcomes import Row
from fitkit.analyses.batches.output.folder import (
    CSV,
    LISTING,
    OVERVIEW,
    REPORT,
    WORKBOOK,
    Folder,
    locked,
)
from fitkit.analyses.batches.output.headline import simulated_label
from fitkit.analyses.batches.output.listing import listing_file
from fitkit.analyses.batches.output.overview import overview_page
from fitkit.analyses.batches.output.table import data_frame, plain_rows, spreadsheets
from fitkit.analyses.batches.recipe import Recipe, make_recipe
from fitkit.analyses.batches.same_model import chosen_for
from fitkit.analyses.batches.sources import Place, Source, find_sources
from fitkit.analyses.batches.workers.cluster import cluster
from fitkit.analyses.batches.workers.cores import run_on_cores
from fitkit.data.spectra.folder import some
from fitkit.data.tables.source import as_path
from fitkit.errors import Cancelled, InputError, concerning
from fitkit.inference.choice.for_all import choice_note
from fitkit.models.definition import Definition
from fitkit.progress import Progress, reporting
from fitkit.report.content.table import Table
from fitkit.report.spreadsheets import table_csv
from fitkit.results.mechanism import NOT_THE_PORES
from fitkit.spec.forms.calls import spelled_out
from fitkit.spec.options import BatchOptions
from fitkit.spec.parsing import count


@dataclass(frozen=True)
class Batch:
    """`resumed` counts the fits that an earlier run had finished."""

    rows: list[Row]
    resumed: int
    notes: list[str]
    tables: list[Table]  # of groups and calibrations, if there are any
    chosen: dict[str, Any]  # the model and its options, if one was chosen for all


@spelled_out
def batch(
    files: Place | Iterable[Place],
    model: str | Definition = "wall",
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    mcmc: bool = False,
    seed: int | None = None,
    priors: Mapping[str, str] | None = None,
    max_steps: int | None = None,
    samples: Place | None = None,
    pattern: str | None = None,
    same_model: bool = False,
    progress: Progress = None,
    **options: Unpack[BatchOptions],
) -> pd.DataFrame:
    """Fit many curves alike, each on its own. Returns a table with a row for each.

    `files` is a folder, a file or a pattern such as "data/**/*.csv", or a list of those. Every
    channel of a file is a curve, unless `signal` names one or a list. A curve that fails is a row
    whose `status` is "failed", with the reason in `message`. A parameter that the data only limit
    has no value: see its `_low`, `_high` and `_status` columns.

    samples, pattern: a sample sheet, or a pattern in the file names such as
        "{device}_{concentration}ppm". They give each curve its own concentration, thickness and
        temperature, and group the curves. The table's `attrs` then have rows of "groups", and of
        any "mechanism", "responses" and "calibration", for `pandas.DataFrame`.
    same_model: with the model "auto", choose one model for all curves, and not one for each.
    out: a folder for the table, an overview page and a result file each. A second call fits only
        what is missing or has changed, unless `overwrite` is set. `batch_report` makes
        one report of that folder.
    workers: the number of processes; by default one for each core.
    scheduler: the address of a Dask scheduler, to use its cluster instead.
    mcmc, priors, max_steps: also sample each posterior, as `fitkit.sample` does. Each curve's seed
        follows from its data and from `seed`, so a batch repeats even without one.
    progress: as in `fitkit.fit`, whose keywords it takes with those of `fitkit.read`.
    """
    sampling = {"mcmc": mcmc, "seed": seed, "priors": priors or None, "max_steps": max_steps}
    recipe = make_recipe(
        {
            "model": model,
            "samples": samples,
            "pattern": pattern,
            "same_model": same_model,
            **options,
            **sampling,
        }
    )
    folder = None if out is None else as_path(out)
    done = run_batch(files, recipe, folder, workers, scheduler, overwrite, progress)
    table = data_frame(done.rows, recipe.model_name)
    # Plain data, since pandas copies and compares these whenever it makes a table from another.
    table.attrs = {each.name: plain_rows(each) for each in done.tables}
    return table


def run_batch(
    files: Place | Iterable[Place],
    recipe: Recipe,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress,
) -> Batch:
    with concerning("workers"):
        if workers is not None and scheduler is not None:
            raise InputError("A cluster has its own workers. Give --workers or --scheduler.")
        workers = cpu_count() if workers is None else count(workers, "The number of workers", 1)
    sources, notes = find_sources(files, recipe, out)
    local = nullcontext(partial(run_on_cores, workers=workers))
    samples = read_samples(recipe.samples) if recipe.samples else None
    samples = Pattern(recipe.pattern) if recipe.pattern else samples
    notes += _unlisted(sources, samples, recipe)
    chosen: dict[str, Any] = {}
    if recipe.same_model and recipe.spec.families:
        with reporting(progress):
            choice = chosen_for(list(Ledger(sources, recipe, samples, None, False).jobs.values()))
        if choice:
            family, count_used = choice
            chosen = {"model": family.model.name, **family.added}
            recipe = recipe.with_model(chosen)
            notes.append(choice_note(family, f"{count_used} of the curves"))
    with (
        local if scheduler is None else cluster(scheduler) as run,
        locked(out) if out else nullcontext() as folder,
    ):
        ledger = Ledger(sources, recipe, samples, folder, overwrite)
        try:
            with reporting(progress):
                ledger.complete(run)
        except (KeyboardInterrupt, Cancelled):
            if folder and any(row.summary for row in ledger.rows):
                _write_tables(folder, ledger.rows, [], recipe, notes)
            raise
        rows = with_mechanisms(ledger.rows)
        _refuse_common_fault(rows)
        tables = campaign_tables(rows)
        notes += unit_notes(rows)
        if any(row.summary and row.summary.mechanism in NOT_THE_PORES for row in rows):
            notes.append(
                "The pores do not limit the rate. Read the mechanism before you quote D or α."
            )
        if folder:
            _write_tables(folder, rows, tables, recipe, notes)
            if folder.has_changed and (folder.path / REPORT / "report.html").exists():
                folder.notes.append(
                    f"The report in {folder.path / REPORT} is of earlier results. Write it again."
                )
            folder.tidy({row.result_file for row in rows if row.result_file})
    return Batch(rows, ledger.resumed, notes + (folder.notes if folder else []), tables, chosen)


def _unlisted(sources: list[Source], samples: Samples | None, recipe: Recipe) -> list[str]:
    labels = dict.fromkeys(source.label for source in sources)
    listed = {
        s.label
        for s in sources
        if not samples or samples.of(s.label, str(s.sheet or ""), "") is not None
    }
    missing = [label for label in labels if label not in listed]
    option, what = ("pattern", "the pattern") if recipe.pattern else ("samples", "the sample sheet")
    if not listed:
        message = f"No file matches {what}. Check it against their names: {some(missing)}."
        raise InputError(message, option=option)
    return (
        [f"These files are not in {what}, so they are in no group: {some(missing)}."]
        if missing
        else []
    )


def _write_tables(
    folder: Folder, rows: list[Row], tables: list[Table], recipe: Recipe, notes: list[str]
) -> None:
    csv, workbook = spreadsheets(rows, recipe.model_name, tables)
    page = overview_page(rows, tables, recipe, notes).encode()
    remark = simulated_label(rows)
    others = {f"batch-{table.name}.csv": table_csv(table, remark) for table in tables}
    folder.save_tables(
        {CSV: csv, WORKBOOK: workbook, OVERVIEW: page, LISTING: listing_file(rows, notes), **others}
    )


def _refuse_common_fault(rows: list[Row]) -> None:
    """Raise one error if all files fail for the same reason, such as a misspelt column."""
    failures = [row.failure for row in rows if row.failure and row.failure.bad_input]
    if len(failures) < len(rows):
        return
    causes = {
        re.sub(r"[-+.\de]*\d", "", failure.reason.replace(Path(row.file).name, "").split(". ")[0])
        for row, failure in zip(rows, failures, strict=True)
    }
    if len(causes) == 1:
        opening = f"All {len(rows)} curves fail for the same reason. The first is {rows[0].file}: "
        first = failures[0]
        raise InputError(
            (opening if len(rows) > 1 else "") + first.reason,
            option=first.option,
            choices=first.choices,
        )
