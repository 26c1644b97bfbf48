"""`fitkit fit`, `fitkit compare` and `fitkit study`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.flags import with_flags
from fitkit.cli.output import OUTPUT, deliver
from fitkit.progress import reporting
from fitkit.spec.options import FITTING, MODEL, MODEL_NAMES, READING, SAMPLING, Option, flag

_ANALYSIS = OUTPUT | FITTING | SAMPLING | READING
_MODELS = Option("NAME", f"The models to compare, with commas: {MODEL_NAMES}.", "list")
_MCMC = flag("Sample the posterior, whatever the file says.")
File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A table, a workbook, a folder of spectra, or - for stdin."
    ),
]


@with_flags(MODEL | _ANALYSIS)
def fit(context: typer.Context, file: File, **options: Any) -> None:
    """Fit a transient, with a 95 % interval or a limit for each parameter.

    \b
    Examples:
      fitkit fit run.csv --model auto
      fitkit fit run.csv --on 60 --off 10min --thickness "5.0+-0.2 um" --out report
      fitkit fit run.csv --thickness 5um --radius 6nm --gas ethanol --temperature 25degC
      fitkit fit run.xlsx --signal R2 --transform conductance --cycles each
      fitkit fit spectra --interval 30s --model reversible --drift --mcmc --seed 1
    """
    deliver(_analyse, context, {"file": file, **options})


@with_flags({"model": _MODELS} | _ANALYSIS)
def compare(context: typer.Context, file: File, **options: Any) -> None:
    """Fit several models and rank them. --mcmc samples the best one.

    \b
    Examples:
      fitkit compare run.csv --on 0 --drift --out report
      fitkit compare run.csv --model wall,reversible,elovich
    """
    deliver(_analyse, context, {"file": file, "model": [], **options})


@with_flags(OUTPUT | {"mcmc": _MCMC, "seed": SAMPLING["seed"]})
def study(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study's TOML file.")],
    **options: Any,
) -> None:
    """Run the analysis in a TOML file, such as one fit shared by several films.

    \b
    Example:
      fitkit study series.toml --out report
    where series.toml holds:
      model = "wall"
      shared = ["D", "k"]
      [[record]]
      file = "thin.csv"
      thickness = "1 um"
      [[record]]
      file = "thick.csv"
      thickness = "5 um"
    """
    deliver(partial(fitkit.fit_study, file, progress=options.get("mcmc")), context, options)


def _analyse(**asked: Any) -> "fitkit.Result":
    from fitkit.analyses.observed import read_record
    from fitkit.analyses.pipeline import analyse
    from fitkit.spec.checking import make_spec

    spec = make_spec(asked)
    transient = read_record(spec.records[0])
    with reporting(True if spec.sampling else None):
        return analyse(spec, [transient])
