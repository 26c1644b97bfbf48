"""`fitkit.fit`: least squares with profile intervals."""

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.findings.parts import add_parts
from fitkit.inference.numerics import numerics
from fitkit.inference.optimise.solving import solve
from fitkit.models.definition import Definition
from fitkit.models.registry import find_model
from fitkit.results.findings import Result
from fitkit.spec.checking import Range, make_settings
from fitkit.spec.exposures import Times
from fitkit.spec.planning import plan
from fitkit.spec.settings import Measurement, Settings
from fitkit.units import Quantity


def _keywords(function: Any) -> list[str]:
    arguments = inspect.signature(function).parameters.values()
    return [each.name for each in arguments if each.kind is each.KEYWORD_ONLY]


SETTING_OPTIONS, RECORD_OPTIONS = _keywords(make_settings), _keywords(plan)


@numerics()
def fit(
    transient: Transient,
    model: str | Definition = "wall",
    on: Times = None,
    off: Times = None,
    thickness: Quantity | None = None,
    drift: bool = False,
    noise: str = "auto",
    recovery: str = "adsorbing",
    *,
    phase: str = "auto",
    window: Range | None = None,
    period: Quantity | None = None,
    schedule: str | os.PathLike[str] | Sequence[Any] | None = None,
    valve: bool = False,
    concentration: Sequence[Quantity] | None = None,
    cycles: str = "whole",
    lag: Quantity | None = None,
    step: bool = False,
    loss: str = "linear",
    fix: Mapping[str, Quantity] | None = None,
    bounds: Mapping[str, Range] | None = None,
    radius: Quantity | None = None,
    temperature: Quantity | None = None,
    gas: Quantity | None = None,
    sites: Quantity | None = None,
    liquid: bool = False,
) -> Result:
    """Fit `model` to `transient`, with no starting values, and give each parameter a 95 % interval.

    Quantities are SI numbers, or text with a unit such as "5 um" or "2.5min". `thickness`,
    `radius` and `temperature` may carry a standard uncertainty: "5.0+-0.2 um".

    on, off: a time or a list of times, held fixed. None means find it.
    phase: "uptake", "recovery" or "cycle", where the record leaves that open.
    period, schedule, valve: exposures that repeat the first; a file or a list of (on, off,
        concentration); or the transient's input column as a valve state. Otherwise an input
        column drives the model in place of ideal steps.
    cycles: "each" also fits every cycle alone, and "phases" every uptake and recovery.
    noise: "auto" widens the intervals if the residuals are correlated, "white" never does, and
        "ar1" puts the correlation in the likelihood.
    recovery: "adsorbing" keeps the sink on during a purge, and "free" turns it off.
    drift, lag, step: a linear drift; the chamber's time, or "fit"; an instant step of the signal.
    loss: "robust" sets outliers aside.
    fix, bounds: such as {"alpha": 0} and {"tau": ("1 s", None)}.
    radius, temperature, gas, sites: for Knudsen theory and the adsorption rates.
    liquid: report D as an effective diffusivity.
    """
    options = {
        name: value for name, value in locals().items() if name not in ("transient", "model")
    }
    definition = find_model(model)
    settings, plans = prepare(transient, definition, options)
    optimum = solve([plans], definition, settings)
    result = conclude(optimum)
    if settings.cycles != "whole":
        result = add_parts(result, optimum)
    return replace(result, command=python_call("fit", {"model": definition.name, **options}))


def prepare(
    transient: Transient, model: Definition, options: Mapping[str, Any]
) -> tuple[Settings, list[Measurement]]:
    """Check the options of a fit of one record."""
    if unknown := options.keys() - inspect.signature(fit).parameters.keys():
        raise InputError(f"There is no option '{min(unknown)}'. See help(fitkit.fit).")
    settings = make_settings(model, **only(options, SETTING_OPTIONS))
    return settings, plan(transient, settings, **only(options, RECORD_OPTIONS))


def only(options: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in names}


def python_call(function: str, options: Mapping[str, Any], data: str = "transient") -> str:
    """The call that repeats an analysis, without the options left at their defaults."""
    defaults = {n: repr(p.default) for n, p in inspect.signature(fit).parameters.items()}
    typed = {n: repr(v.tolist() if hasattr(v, "tolist") else v) for n, v in options.items()}
    given = [f"{name}={text}" for name, text in typed.items() if text != defaults.get(name)]
    return f"fitkit.{function}({', '.join([data, *given])})"
