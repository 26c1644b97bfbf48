"""`fitkit convert`: any readable measurement as plain CSV."""

from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.flags import with_flags
from fitkit.spec.options import READING


@with_flags(READING)
def convert(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A table, a workbook, a folder of spectra, or - for stdin."
        ),
    ],
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    **options: Any,
) -> None:
    """Print a measurement as clean CSV: time in s, then the signal."""
    check_target(out, overwrite)
    emit(fitkit.read(file, **options), out)
