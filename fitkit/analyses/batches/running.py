"""`fitkit.batch`: from files and options to a table."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd
from joblib import cpu_count

from fitkit.analyses.batches.ledger import Ledger
from fitkit.analyses.batches.outcomes import Row
from fitkit.analyses.batches.output.folder import CSV, OVERVIEW, WORKBOOK, Folder
from fitkit.analyses.batches.output.overview import overview_page
from fitkit.analyses.batches.output.table import data_frame, spreadsheets
from fitkit.analyses.batches.recipe import Recipe, make_recipe
from fitkit.analyses.batches.sources import Place, find_sources
from fitkit.analyses.batches.workers.cluster import cluster
from fitkit.analyses.batches.workers.cores import run_on_cores
from fitkit.data.tables.source import as_path
from fitkit.errors import Cancelled, InputError, concerning
from fitkit.models.definition import Definition
from fitkit.progress import Progress, reporting
from fitkit.spec.calls import spelled_out
from fitkit.spec.options import BatchOptions
from fitkit.spec.parsing import count


@dataclass(frozen=True)
class Batch:
    """`resumed` counts the fits that an earlier run had finished."""

    rows: list[Row]
    resumed: int
    notes: list[str]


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
    progress: Progress = None,
    **options: Unpack[BatchOptions],
) -> pd.DataFrame:
    """Fit many curves alike, each on its own. Returns a table with a row for each.

    `files` is a folder, a file or a pattern such as "data/**/*.csv", or a list of those. Every
    channel of a file is a curve, unless `signal` names one or a list. A curve that fails is a row
    whose `status` is "failed", with the reason in `message`. A parameter that the data only limit
    has no value: see its `_low`, `_high` and `_status` columns.

    out: a folder for the table, an overview page and a result file each. A second call fits only
        what is missing or has changed, unless `overwrite` is set.
    workers: the number of processes; by default one for each core.
    scheduler: the address of a Dask scheduler, to use its cluster instead.
    mcmc, priors, max_steps: also sample each posterior, as `fitkit.sample` does. Each curve's seed
        follows from its data and from `seed`, so a batch repeats even without one.
    progress: as in `fitkit.fit`, whose keywords it takes with those of `fitkit.read`.
    """
    sampling = {"mcmc": mcmc, "seed": seed, "priors": priors or None, "max_steps": max_steps}
    recipe = make_recipe({"model": model, **options, **sampling})
    folder = None if out is None else as_path(out)
    done = run_batch(files, recipe, folder, workers, scheduler, overwrite, progress)
    return data_frame(done.rows, recipe.model_name)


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
    with local if scheduler is None else cluster(scheduler) as run:
        folder = Folder(out) if out else None
        ledger = Ledger(sources, recipe, folder, overwrite)
        try:
            with reporting(progress):
                ledger.complete(run)
        except (KeyboardInterrupt, Cancelled):
            if folder and any(row.summary for row in ledger.rows):
                _write_tables(folder, ledger.rows, recipe, notes)
            raise
    rows = ledger.rows
    _refuse_common_fault(rows)
    if folder:
        _write_tables(folder, rows, recipe, notes)
        folder.tidy({row.result_file for row in rows if row.result_file})
    return Batch(rows, ledger.resumed, notes + (folder.notes if folder else []))


def _write_tables(folder: Folder, rows: list[Row], recipe: Recipe, notes: list[str]) -> None:
    csv, workbook = spreadsheets(rows, recipe.model_name)
    page = overview_page(rows, recipe, notes).encode()
    folder.save_tables({CSV: csv, WORKBOOK: workbook, OVERVIEW: page})


def _refuse_common_fault(rows: list[Row]) -> None:
    """An option that suits none of the files, such as a misspelt column, is said once."""
    failures = [row.failure for row in rows if row.failure and row.failure.bad_input]
    if len(failures) < len(rows):
        return
    causes = {
        re.sub(r"[-+.\de]*\d", "", failure.reason.replace(Path(row.file).name, "").split(". ")[0])
        for row, failure in zip(rows, failures, strict=True)
    }
    if len(causes) == 1:
        opening = f"All {len(rows)} curves fail alike. The first, {rows[0].file}: "
        first = failures[0]
        raise InputError(
            (opening if len(rows) > 1 else "") + first.reason,
            option=first.option,
            choices=first.choices,
        )
