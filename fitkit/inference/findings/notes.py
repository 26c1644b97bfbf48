"""Notes on what the numbers mean: the kind of diffusivity, units of rates, and conventions."""

import math
from collections.abc import Iterator, Mapping, Sequence

from fitkit.models.definition import Definition
from fitkit.physics import knudsen
from fitkit.results.findings import Parameter
from fitkit.spec.concentrations import largest_level
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings
from fitkit.units import RELATIVE_PRESSURE

# Limits on D over its theoretical value.
_FAR_BELOW, _ORDER_OF_THEORY, _ABOVE = 0.05, (0.01, 10), 2


def notes(
    parameters: Mapping[str, Parameter],
    model: Definition,
    settings: Settings,
    measurements: Sequence[Measurement],
) -> list[str]:
    found = list(_diffusivity_notes(parameters, model, settings, measurements[0]))
    found += _binding_notes(parameters, measurements)
    rules = [
        model.term(name) for name in model.derived if name in {p.name for p in parameters.values()}
    ]
    if used := [f"{r.convention[1]} ({r.convention[0]})" for r in rules if r.convention]:
        found.append(f"Conventions: {'; '.join(used)}.")
    if exponent := parameters.get("T_exponent[D]"):
        found.append(_temperature_note(exponent, settings.is_knudsen(model)))
    return found


def _temperature_note(exponent: Parameter, is_knudsen: bool) -> str:
    if exponent.low is None or exponent.high is None:
        aim = "test D ∝ √T" if is_knudsen else "show how D grows with T"
        return f"The series cannot {aim}. Cover a wider range of temperatures."
    verdict = "agrees with" if exponent.low <= 0.5 <= exponent.high else "rules out"
    growth = f"D grows as T to the power {exponent.low:.2f} to {exponent.high:.2f} (95 %)"
    return f"{growth}, which {verdict} Knudsen's D ∝ √T." if is_knudsen else f"{growth}."


def _diffusivity_notes(
    parameters: Mapping[str, Parameter], model: Definition, settings: Settings, data: Measurement
) -> Iterator[str]:
    if not model.diffusive:
        return
    names = {p.name for p in parameters.values()}
    if not (own := [p for p in parameters.values() if p.name == "D"]):
        size = "diameter" if model.kinetics.dimension > 1 else "film's thickness"
        yield f"For D = {model.with_path('L')}²/τ, give the {size} L, such as --thickness 5um."
    elif settings.liquid:
        kind = "the pore's own" if model.stores else "an effective"
        yield f"In a liquid, D is {kind} diffusivity and not a Knudsen one."
    elif settings.is_knudsen(model):
        note = "D_Kn is an effective value: gas that the film stores makes it smaller."
        if model.stores:
            note = (
                "The curve determines D_eff. D_Kn is the pore's own diffusivity only if the model "
                "includes everything that slows the gas."
            )
        if "D_pore" in names:
            note += " With the retardation r, the pore's own diffusivity is D_pore = r D_eff."
        elif not (model.stores and all(p.status == "determined" for p in own)):
            note += (
                " For the pore's own D, give --retardation, or --porosity with an optical signal."
            )
        yield note
        if not settings.gas:
            yield "Add --radius and --gas to compare D with Knudsen theory."
    if not settings.gas:
        return
    number = knudsen.knudsen_number(
        data.film["radius"].value, data.film["temperature"].value, "air"
    )
    yield (
        f"Kinetic theory for {settings.gas} uses {knudsen.DIFFUSIVITY_CONVENTIONS['kinetic']}. "
        f"The Knudsen number is {number:.2g} in air at 1 atm."
    )
    if settings.is_knudsen(model) and "D_pore" not in names:
        ratios = [p for p in parameters.values() if p.name == "D_ratio"]
        yield from dict.fromkeys(_ratio_meaning(ratio) for ratio in ratios)
    if any(p.name == "tortuosity" and (p.high or 1) < 1 for p in parameters.values()):
        yield "Knudsen flow cannot have a tortuosity below 1. Check the retardation and the radius."


def _ratio_meaning(ratio: Parameter) -> str:
    low, high = ratio.low or 0, ratio.high or math.inf
    if ratio.status == "fixed":
        low = high = ratio.value
    if high < _FAR_BELOW:
        return (
            "D is far below theory. Either adsorption slows the gas, or the curve shows the "
            "chamber filling. A thickness series shows which is the cause."
        )
    if low > _ABOVE:
        return "D is too far above theory for Knudsen flow. Check the thickness and time unit."
    if _ORDER_OF_THEORY[0] < low <= high < _ORDER_OF_THEORY[1]:
        return "D is of the order of theory, as for Knudsen flow in pores of modest tortuosity."
    return "The data do not determine D closely enough to compare it with theory."


def _binding_notes(
    parameters: Mapping[str, Parameter], measurements: Sequence[Measurement]
) -> Iterator[str]:
    if not any(p.name == "k_on" for p in parameters.values()):
        return
    level = largest_level(measurements)
    if not level.unit:
        given = any(data.input is not None for data in measurements) or level.value != 1
        yield (
            "k_on and K are per unit of the concentration as you gave it."
            if given
            else "k_on and K are relative to the concentration used. Give it with --concentration."
        )
        return
    size, unit = level._replace(value=1).in_si()
    if not unit:
        yield f"k_on and K are per unit fraction: 1 {level.unit} is {size:g}."
    elif unit == RELATIVE_PRESSURE:
        yield "k_on and K are per unit of p/p₀, which is 1 in the saturated vapour."
    if (affinity := parameters.get("K")) and affinity.status == "determined":
        sites = "sites of the first kind" if "K_2" in parameters else "sites"
        half = 1 / (affinity.value * size)
        yield f"Half the {sites} are filled at 1/K = {half:.3g} {level.unit}."
