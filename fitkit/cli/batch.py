"""`fitkit batch`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fitkit.cli.flags import option, with_flags
from fitkit.mentions import as_flags
from fitkit.spec.forms.command_line import command_text
from fitkit.spec.options import FITTING, MODEL, READING, SAMPLING

_REPEATED = ("signal", "sheet")
_INTERRUPTED = 130  # the shell's status for Ctrl-C


@with_flags(
    MODEL | FITTING | SAMPLING | {n: each for n, each in READING.items() if n not in _REPEATED}
)
def batch(
    files: Annotated[
        list[str], typer.Argument(metavar="FILES...", help="Folders, files or patterns.")
    ],
    out: Annotated[
        Path | None, option("--out", "DIR", "Write the table, an overview and the results here.")
    ] = None,
    overwrite: Annotated[
        bool, option("--overwrite", "", "Fit all again, instead of resuming.")
    ] = False,
    workers: Annotated[
        int | None, option("--workers", "N", "How many fits run at once. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Use this Dask cluster.")
    ] = None,
    signal: Annotated[
        list[str] | None,
        option("--signal", "COL", "A channel to fit. Can be repeated. Default: all."),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        option("--sheet", "NAME", 'A sheet of each workbook, or "*" for all. Can be repeated.'),
    ] = None,
    samples: Annotated[
        Path | None,
        option(
            "--samples", "FILE", "A table of each file's device, concentration, thickness, etc."
        ),
    ] = None,
    pattern: Annotated[
        str | None,
        option("--pattern", "TEXT", 'Read those from the names: "{device}_{concentration}ppm".'),
    ] = None,
    same_model: Annotated[
        bool, option("--same-model", "", "With --model auto: choose one model for all curves.")
    ] = False,
    **options: Any,
) -> None:
    """Fit many files, or every channel of a file, into one table.

    With --out, the same command resumes a batch that was stopped, and fits only what has changed.
    The exit status is 1 if any curve failed.

    \b
    Examples:
      fitkit batch data --thickness 5um --out fits
      fitkit batch "data/**/*.csv" --on 60 --off 10min --out fits
      fitkit batch array.xlsx --signal R1 --signal R2 --mcmc --out fits
      fitkit batch data --samples samples.csv --out fits
      fitkit batch spectra --interval 30s --out fits
    """
    try:
        from fitkit.analyses.batches.output.folder import CSV, OVERVIEW
        from fitkit.analyses.batches.output.screen import summarize
        from fitkit.analyses.batches.recipe import make_recipe
        from fitkit.analyses.batches.running import run_batch

        curves = {"signal": signal, "sheet": sheet, "samples": samples, "pattern": pattern}
        recipe = make_recipe({**curves, "same_model": same_model, **options})
        out = out and out.expanduser()
        done = run_batch(files, recipe, out, workers, scheduler, overwrite, progress=None)
    except KeyboardInterrupt:
        saved = " The finished fits are saved: run the same command again to resume."
        print("Stopped." + (saved if out else ""), file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print(summarize(done.rows, done.resumed, done.tables, shorten=bool(out)), flush=True)
    for note in done.notes:
        print(f"Note: {as_flags(note)}", file=sys.stderr)
    where = out and f"Table: {out / CSV}\nOverview: {out / OVERVIEW}"
    where = where and f"{where}\nFor figures and a PDF: {command_text(['report', str(out)])}"
    print(where or "Nothing was saved. Add --out DIR for the full table.", file=sys.stderr)
    if any(row.failure for row in done.rows):
        raise typer.Exit(1)
