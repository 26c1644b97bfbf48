"""`fitkit report`: pages, figures and tables from a result file or a batch, with no new fit."""

import re
from pathlib import Path
from typing import Annotated

import typer

from fitkit.errors import InputError


def report(
    file: Annotated[
        Path, typer.Argument(help="The result.json of a fit, its folder, or the folder of a batch.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="DIR",
            help="Where to write. Default: beside the result, or the batch's subfolder 'report'.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier report in that folder.")
    ] = False,
    style: Annotated[
        list[str] | None,
        typer.Option("--style", metavar="KEY=VALUE", help="A figure setting. Can be repeated."),
    ] = None,
) -> None:
    """Write the report, figures, tables and methods of a saved result or batch.

    \b
    Keys for --style:
      title, width, double_width, time_unit, legend (above, inside, none)
      FIGURE.title, FIGURE.x_label, FIGURE.y_label, FIGURE.legend, rename.NAME
      overlay (raw, change, relative, normalised), legend_by, panel, symbol
      calibration (linear, log-x, log-log)

    \b
    Examples:
      fitkit report result.json
      fitkit report run3 --overwrite --style time_unit=min --style "fit.y_label=Resistance"
      fitkit report fits --style width=90mm --style calibration=log-log
    """
    from fitkit.report.writer import write_report
    from fitkit.results.file import read_result, reporting_on

    settings = dict(map(_setting, style or []))
    path = file / "result.json" if file.is_dir() else file
    if (file / "batch.journal").is_file() and not path.exists():
        from fitkit.analyses.batches.report.writing import batch_report

        page = batch_report(file, out, overwrite=overwrite, style=settings)
    else:
        result = read_result(path, strict=True)
        with reporting_on(path):
            page = write_report(result, out or path.parent, overwrite=overwrite, style=settings)
    print(f"Wrote {page}")


def _setting(text: str) -> tuple[str, str]:
    """A name in a legend may hold " = ", so an equals sign with no spaces is tried first."""
    if not (sign := re.search(r"(?<! )=(?! )", text) or re.search("=", text)):
        raise InputError(f"Cannot read --style '{text}'. Write KEY=VALUE.", option="style")
    return text[: sign.start()], text[sign.end() :]
