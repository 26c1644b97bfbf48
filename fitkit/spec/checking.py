"""A user's choices, checked and turned into SI."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fitkit.errors import InputError, Notice
from fitkit.models.definition import Definition
from fitkit.physics.knudsen import molar_mass
from fitkit.spec.derived import FILM_UNITS
from fitkit.spec.settings import Settings
from fitkit.units import Measured, Quantity, parse, parse_measured, parse_range

Range = str | tuple[Quantity | None, Quantity | None]

_UNITS = {"tau": "s", "lag": "s", "on": "s", "off": "s", "E_a": "J/mol"}
_ANY_SIGN = {"amplitude", "baseline", "drift", "step", "on", "off", "E_a"}
_PLAUSIBLE = {
    "thickness": (1e-10, 0.05, "5um"),
    "radius": (1e-11, 1e-3, "6nm"),
    "temperature": (60, 2500, "25degC"),
}


def make_settings(
    model: Definition,
    *,
    drift: bool = False,
    noise: str = "auto",
    recovery: str = "adsorbing",
    loss: str = "linear",
    step: bool = False,
    lag: Quantity | None = None,
    fix: Mapping[str, Quantity] | None = None,
    bounds: Mapping[str, Range] | None = None,
    gas: Quantity | None = None,
    sites: Quantity | None = None,
    liquid: bool = False,
    cycles: str = "whole",
    shared: Sequence[str] = (),
    arrhenius: Sequence[str] = (),
) -> Settings:
    check_choice("noise", noise, ("auto", "white", "ar1"))
    check_choice("recovery", recovery, ("adsorbing", "free"))
    check_choice("loss", loss, ("linear", "robust"))
    check_choice("cycles", cycles, ("whole", "each", "phases"))
    if recovery == "free" and "alpha" in model.shapes and not model.free_recovery:
        raise InputError(f"The model '{model.name}' has its own desorption. Drop --recovery free.")
    if gas is not None:
        molar_mass(gas)
        if liquid:
            raise InputError("Knudsen theory is for gases. Give --gas or --liquid, not both.")
    fixed = {key: _fixed_value(model, key, value) for key, value in (fix or {}).items()}
    ranges = {key: _bounds(model, key, span) for key, span in (bounds or {}).items()}
    if both := sorted(fixed.keys() & ranges.keys()):
        raise InputError(f"{both[0]} is both fixed and bounded. Choose one.")
    fit_lag = lag == "fit" or lag is True or (lag is None and "lag" in fixed | ranges)
    given_lag = None if fit_lag or lag in (None, False) else parse(lag or 0, "s", "the lag")
    if given_lag is not None and given_lag < 0:
        raise InputError(f"The lag '{lag}' is negative. Give the chamber's volume over the flow.")
    density = None if sites is None else parse(sites, "1/m²", "the density of sites")
    if density is not None and density <= 0:
        raise InputError(f"The density of sites '{sites}' must be positive, such as 1e18 /m2.")
    return Settings(
        drift=bool(drift),
        noise=noise,
        recovery=recovery,
        loss=loss,
        step=bool(step),
        fit_lag=fit_lag,
        lag=given_lag or None,
        fix=fixed,
        bounds=ranges,
        gas=None if gas is None else str(gas),
        sites=density,
        liquid=bool(liquid),
        cycles=cycles,
        shared=_names(shared),
        arrhenius=_names(arrhenius),
    )


def make_film(
    settings: Settings, **given: Quantity | None
) -> tuple[dict[str, Measured], list[Notice]]:
    """The thickness, radius and temperature that were given, and what had to be assumed."""
    film = {name: film_property(name, typed) for name, typed in given.items() if typed is not None}
    if settings.gas and "radius" not in film:
        raise InputError("Knudsen theory needs the pore radius too. Add --radius, such as 6nm.")
    if not settings.gas or "temperature" in film:
        return film, []
    assumed = "No temperature was given, so the theoretical D_Kn is for 25 °C. Set --temperature."
    return film | {"temperature": Measured(298.15)}, [Notice("assumed_temperature", assumed)]


def film_property(name: str, typed: Quantity) -> Measured:
    measured = parse_measured(typed, FILM_UNITS[name], f"the {name}")
    low, high, example = _PLAUSIBLE[name]
    if measured.value <= 0:
        raise InputError(f"The {name} '{typed}' must be positive. Give one such as {example}.")
    if not low <= measured.value <= high:
        raise InputError(
            f"The {name} '{typed}' would be {measured.value:g} {FILM_UNITS[name]}. "
            f"Write it with its unit, such as {example}."
        )
    if measured.error > measured.value / 2:
        raise InputError(f"The uncertainty of the {name} '{typed}' is over half of it. Check it.")
    return measured


def check_choice(option: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {option} '{value}'. Choose from: {', '.join(choices)}.")


def unit_of(model: Definition, key: str) -> str:
    name = key.partition("[")[0]
    return model.derived[name].unit if name in model.derived else _UNITS.get(name, "")


def finite_or_none(ends: tuple[float, float]) -> tuple[float | None, float | None]:
    low, high = (end if math.isfinite(end) else None for end in ends)
    return low, high


def _names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _fixed_value(model: Definition, key: str, typed: Quantity) -> float:
    value, name = parse(typed, unit_of(model, key), key), key.partition("[")[0]
    shape = model.shapes.get(name)
    if name not in _ANY_SIGN and (value < 0 or (value == 0 and not (shape and shape.prior_knee))):
        raise InputError(f"{key} cannot be fixed at {typed}. Give a positive value.")
    if shape:
        low = shape.low if shape.firm_low else 0
        high = 1 if shape.scale == "logit" else shape.high if shape.firm_high else math.inf
        if not low <= value <= high:
            raise InputError(f"{key} cannot be fixed at {typed}. Give {low:g} to {high:g}.")
    return value


def _bounds(model: Definition, key: str, span: Range) -> tuple[float | None, float | None]:
    return finite_or_none(parse_range(span, unit_of(model, key), f"the bounds of {key}"))
