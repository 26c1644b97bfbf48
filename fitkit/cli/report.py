"""`fitkit report`: pages, figures and tables from a result file, with no new fit."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    file: Annotated[Path, typer.Argument(help="The result.json that a fit wrote, or its folder.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where to write. By default, beside FILE."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier report in that folder.")
    ] = False,
) -> None:
    """Write the report, figures, tables and methods of a saved result.

    \b
    Examples:
      fitkit report result.json
      fitkit report run3/result.json --out paper/run3 --overwrite
    """
    from fitkit.report.writer import write_report
    from fitkit.results.file import read_result, reporting_on

    path = file / "result.json" if file.is_dir() else file
    result = read_result(path, strict=True)
    with reporting_on(path):
        page = write_report(result, out or path.parent, overwrite=overwrite)
    print(f"Wrote {page}")
