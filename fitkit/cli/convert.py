"""`fitkit convert`: any readable measurement as plain CSV."""

from typing import Annotated

import typer

from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.groups import with_option_groups
from fitkit.cli.reading import ReadOptions


@with_option_groups
def convert(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A table, a workbook, or - for standard input.")
    ],
    reading: ReadOptions,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Print a measurement as clean CSV: time in s, then the signal."""
    check_target(out, overwrite)
    emit(reading.read(file), out)
