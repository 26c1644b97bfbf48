"""`fitkit simulate`: a transient with known parameters."""

from typing import Annotated

import typer

import fitkit
from fitkit.cli.csv_output import OutOption, OverwriteOption, check_target, emit
from fitkit.cli.fit_options import (
    ModelOption,
    RecoveryOption,
    SeedOption,
    Text,
    Texts,
    ThicknessOption,
    assignments,
    option,
    split_lists,
)
from fitkit.errors import InputError
from fitkit.units import parse


def simulate(
    model: ModelOption = "wall",
    tau: Annotated[Text, option("--tau", "T", "The diffusion time L²/D. Default: 100 s.")] = None,
    alpha: Annotated[Text, option("--alpha", "A", "The adsorption parameter. Default: 1.")] = None,
    values: Annotated[
        Texts, option("--set", "NAME=VALUE", "Any other parameter: amplitude=40, D=1e-13, lag=2s.")
    ] = None,
    thickness: ThicknessOption = None,
    on: Annotated[Texts, option("--on", "T", "Default: a tenth into the record.")] = None,
    off: Annotated[Texts, option("--off", "T", "Default: never.")] = None,
    recovery: RecoveryOption = "adsorbing",
    duration: Annotated[str, option("--duration", "T", "Default: 300 s.")] = "300",
    points: Annotated[
        int, typer.Option("--points", metavar="N", min=2, max=10_000_000, help="Rows to write.")
    ] = 500,
    sigma: Annotated[float, typer.Option(help="The noise's standard deviation.")] = 0.01,
    rho: Annotated[float, typer.Option(help="The noise's lag-one correlation.")] = 0.0,
    seed: SeedOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Print a simulated transient as CSV, to see what an experiment could determine.

    \b
    Examples:
      fitkit simulate --tau 2min --alpha 3 --seed 1 --out trial.csv
      fitkit simulate --set D=1e-13 --thickness 5um --duration 20min --off 8min --recovery free
    """
    import numpy as np

    from fitkit.models.registry import find_model

    check_target(out, overwrite)
    definition = find_model(model)
    given = {name: value for name, value in {"tau": tau, "alpha": alpha}.items() if value}
    parameters = given | assignments(values or [], "--set")
    if "D" not in parameters:
        parameters.setdefault("tau", "100")
    if "alpha" in definition.shapes:
        parameters.setdefault("alpha", "1")
    if (length := parse(duration, "s", "the duration")) <= 0:
        raise InputError(f"The duration '{duration}' must be positive. Give one such as 10min.")
    times = split_lists({"on": on or [str(length / 10)], "off": off or []})
    transient = fitkit.simulate(
        np.linspace(0, length, points),
        parameters,
        definition,
        recovery=recovery,
        thickness=thickness,
        sigma=sigma,
        rho=rho,
        seed=seed,
        **times,
    )
    transient.source = "Simulation"
    emit(transient, out)
