"""`fitkit film`: the thickness that a diffusivity needs, from two optical thicknesses."""

import json
import math
import sys
from dataclasses import asdict
from typing import Annotated

import typer

import fitkit
from fitkit.mentions import as_flags


def film(
    dry: Annotated[
        str, typer.Option(metavar="EOT", help="Optical thickness 2nL in air, such as 9510+-5nm.")
    ],
    wet: Annotated[str, typer.Option(metavar="EOT", help="The same with the pores filled.")],
    liquid: Annotated[
        str, typer.Option(metavar="NAME", help="water, ethanol, methanol, ... or its index.")
    ],
    skeleton: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The pore walls: silicon (default), silica or an index."),
    ] = None,
    range: Annotated[
        str | None,
        typer.Option(metavar="LOW:HIGH", help="The wavelengths used. Default: 500:800."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")] = False,
) -> None:
    """Film thickness and porosity from the optical thickness dry and wet."""
    found = fitkit.film(dry, wet, liquid, skeleton=skeleton, range=range)
    if as_json:
        print(json.dumps(asdict(found), indent=2))
    else:
        print(f"Thickness  {_rounded(found.thickness * 1e6, found.thickness_error * 1e6)} µm")
        print(f"Porosity   {_rounded(found.porosity * 100, found.porosity_error * 100)} %")
        if found.thickness_error:
            print("The ± comes from the inputs alone. The index of the walls usually matters more.")
    for notice in found.warnings:
        print(f"Warning: {as_flags(notice.message)}", file=sys.stderr)


def _rounded(value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.3g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
