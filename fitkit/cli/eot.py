"""`fitkit eot`: reflectance spectra as a transient."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.flags import with_flags
from fitkit.spec.options import READING

_FOR_TABLES = ("where", "time", "error", "input", "reference_channel", "transform")


@with_flags({name: each for name, each in READING.items() if name not in _FOR_TABLES})
def eot(
    spectra: Annotated[
        str,
        typer.Argument(
            metavar="SPECTRA",
            help="A folder of spectra, or a file with one in each row, column or block.",
        ),
    ],
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the spectra and the chosen peak (PNG, SVG, PDF)."),
    ] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    **options: Any,
) -> None:
    """Turn spectra into CSV: time in s, effective optical thickness in nm."""
    check_target(out, overwrite)
    check_target(figure, overwrite)
    emit(fitkit.eot(spectra, figure=figure, **options), out)
