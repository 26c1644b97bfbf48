"""`fitkit fit`, `fitkit compare` and `fitkit study`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.fit_options import (
    MODEL_NAMES,
    FitOptions,
    ModelOption,
    SamplingOptions,
    SeedOption,
    Texts,
    flag,
    option,
)
from fitkit.cli.groups import with_option_groups
from fitkit.cli.output import OutputOptions
from fitkit.cli.reading import ReadOptions

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A table, a workbook, a folder of spectra, or - for stdin."
    ),
]


@with_option_groups
def fit(
    context: typer.Context,
    file: File,
    *,
    model: ModelOption = "wall",
    output: OutputOptions,
    fitting: FitOptions,
    sampling: SamplingOptions,
    reading: ReadOptions,
) -> None:
    """Fit a transient, with a 95 % interval or a limit for each parameter.

    \b
    Examples:
      fitkit fit run.csv
      fitkit fit run.csv --on 60 --off 10min --thickness "5.0+-0.2 um" --out report
      fitkit fit run.csv --thickness 5um --radius 6nm --gas ethanol --temperature 25degC
      fitkit fit run.xlsx --signal R2 --transform conductance --cycles each
      fitkit fit spectra --interval 30s --model reversible --drift --mcmc --seed 1
    """
    _analyse(fitkit.fit, model, context, file, output, fitting, sampling, reading)


@with_option_groups
def compare(
    context: typer.Context,
    file: File,
    *,
    model: Annotated[
        Texts, option("--model", "NAME", f"Repeat it, or list them with commas: {MODEL_NAMES}.")
    ] = None,
    output: OutputOptions,
    fitting: FitOptions,
    sampling: SamplingOptions,
    reading: ReadOptions,
) -> None:
    """Fit several models and rank them. --mcmc samples the first.

    \b
    Examples:
      fitkit compare run.csv --on 0 --drift --out report
      fitkit compare run.csv --model wall,reversible,elovich
    """
    models = [name.strip() for names in model or [] for name in names.split(",")]
    _analyse(fitkit.compare, models, context, file, output, fitting, sampling, reading)


@with_option_groups
def study(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study's TOML file.")],
    output: OutputOptions,
    mcmc: Annotated[bool, flag("--mcmc", "Sample the posterior, whatever the file says.")] = False,
    seed: SeedOption = None,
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
    output.check()
    output.deliver(fitkit.fit_study(file, mcmc=mcmc or None, seed=seed, progress=True), context)


def _analyse(
    analysis: Callable[..., Any],
    models: object,
    context: typer.Context,
    file: str,
    output: OutputOptions,
    fitting: FitOptions,
    sampling: SamplingOptions,
    reading: ReadOptions,
) -> None:
    options, sampler = fitting.keywords(), sampling.keywords()
    output.check()
    result = analysis(fitting.with_valve(reading).read(file), models, **options)
    if sampler is not None:
        result = fitkit.sample(result, progress=True, **sampler)
    output.deliver(result, context)
