"""`fitkit plan`: the run that would determine what a result leaves open."""

from pathlib import Path
from typing import Annotated

import typer

import fitkit
from fitkit.cli.csv_output import OverwriteOption
from fitkit.cli.flags import option
from fitkit.errors import InputError
from fitkit.mentions import as_flags


def plan(
    file: Annotated[Path, typer.Argument(help="The result.json that a fit wrote, or its folder.")],
    want: Annotated[
        list[str] | None,
        option("--want", "NAME", "Parameters such as D,alpha (the default), or mechanism."),
    ] = None,
    thickness: Annotated[
        str | None, option("--thickness", "LOW:HIGH", "The films that you can make: 0.5:20um.")
    ] = None,
    longest: Annotated[str | None, option("--longest", "T", "The longest run: 1h.")] = None,
    interval: Annotated[
        str | None, option("--interval", "T", "The shortest time between readings: 0.5s.")
    ] = None,
    concentration: Annotated[
        str | None, option("--concentration", "LOW:HIGH", "For sites that fill up: 10:500ppm.")
    ] = None,
    precision: Annotated[
        str, option("--precision", "SHARE", "The standard error to reach. Default: 10%.")
    ] = "10%",
    model: Annotated[
        str | None, option("--model", "FILE.py", "The file of your own model, if it has one.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "Write a schedule, a study file and a figure here.")
    ] = None,
    rank: Annotated[int, option("--rank", "N", "The run to write them for. Default: 1.")] = 1,
    overwrite: OverwriteOption = False,
) -> None:
    """Find the film and the run that would determine what a result leaves open.

    What you do not give stays as it was.

    \b
    Examples:
      fitkit plan result.json --thickness 0.5:20um --longest 1h
      fitkit plan report --want mechanism --thickness 1:10um --out next
    """
    from fitkit.models.custom import model_in_file
    from fitkit.results.file import reporting_on

    if model and not model.endswith(".py"):
        message = "A plan uses the model of the result. --model is only for your own FILE.py."
        raise InputError(message, option="model")
    path = file / "result.json" if file.is_dir() else file
    result = fitkit.load(path)
    with reporting_on(path):
        found = fitkit.plan(
            result,
            want,
            thickness=thickness,
            longest=longest,
            interval=interval,
            concentration=concentration,
            precision=precision,
            model=model_in_file(model) if model else None,
        )
    print(found.text(as_flags), flush=True)
    if out:
        print(f"\nWrote {found.write(out, rank=rank, overwrite=overwrite)}")
