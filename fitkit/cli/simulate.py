"""`fitkit simulate`: a transient with known parameters."""

from dataclasses import replace
from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.flags import option, with_flags
from fitkit.errors import InputError
from fitkit.models.registry import find_model
from fitkit.spec.options import FITTING, MODEL, MODEL_NAMES, SAMPLING, Option
from fitkit.units import parse

_FLAGS = {
    "model": replace(MODEL["model"], help=f"{MODEL_NAMES}. Default: wall."),
    "tau": Option("T", "The diffusion time L²/D. Default: 100 s."),
    "alpha": Option("A", "The adsorption parameter. Default: 1."),
    "set": Option("NAME=VALUE", "Any other parameter: amplitude=40, D=1e-13, lag=2s.", "table"),
    "thickness": replace(FITTING["thickness"], help="For D: 5um."),
    "on": replace(FITTING["on"], help="Default: a tenth into the record."),
    "off": replace(FITTING["off"], help="Default: never."),
    "recovery": FITTING["recovery"],
    "seed": SAMPLING["seed"],
}


@with_flags(_FLAGS)
def simulate(
    duration: Annotated[str, option("--duration", "T", "Default: 300 s.")] = "300",
    points: Annotated[
        int, option("--points", "N", "Default: 500 rows.", min=2, max=10_000_000)
    ] = 500,
    sigma: Annotated[float, typer.Option(help="The noise's standard deviation.")] = 0.01,
    rho: Annotated[float, typer.Option(help="The noise's lag-one correlation.")] = 0.0,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    **options: Any,
) -> None:
    """Print a simulated transient as CSV, to see what an experiment could determine.

    \b
    Examples:
      fitkit simulate --tau 2min --alpha 3 --seed 1 --out trial.csv
      fitkit simulate --set D=1e-13 --thickness 5um --duration 20min --off 8min --recovery free
    """
    import numpy as np

    check_target(out, overwrite)
    model = find_model(options.pop("model", "wall"))
    given = {name: options.pop(name) for name in ("tau", "alpha") if name in options}
    parameters = given | options.pop("set", {})
    if "D" not in parameters:
        parameters.setdefault("tau", "100")
    if "alpha" in model.shapes:
        parameters.setdefault("alpha", "1")
    if (length := parse(duration, "s", "the duration")) <= 0:
        raise InputError(
            f"The duration '{duration}' must be positive. Give one such as 10min.",
            option="duration",
        )
    options = {"on": length / 10, "sigma": sigma, "rho": rho} | options
    transient = fitkit.simulate(np.linspace(0, length, points), parameters, model, **options)
    transient.source = "Simulation"
    emit(transient, out)
