"""`fitkit eot`: reflectance spectra as a transient."""

from pathlib import Path
from typing import Annotated

import typer

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.groups import with_option_groups
from fitkit.cli.reading import SpectraOptions


@with_option_groups
def eot(
    spectra: Annotated[
        str,
        typer.Argument(
            metavar="SPECTRA", help="A folder of spectra, or a file with one in each row or column."
        ),
    ],
    options: SpectraOptions,
    signal: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The column of values in each file, by name or number."),
    ] = None,
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the spectra and the chosen peak (PNG, SVG, PDF)."),
    ] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Turn spectra into CSV: time in s, effective optical thickness in nm."""
    check_target(out, overwrite)
    check_target(figure, overwrite)
    emit(fitkit.eot(spectra, signal=signal, figure=figure, **options.keywords()), out)
