"""What the numbers mean: which are only limits, what would settle them, and the conventions."""

import math
from collections.abc import Iterator, Mapping, Sequence

from fitkit.errors import Notice
from fitkit.models.definition import Definition
from fitkit.physics import knudsen
from fitkit.results.findings import Parameter
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings

# D over theory: below the first it is plainly effective; above the last it is no Knudsen flow.
_FAR_BELOW, _ORDER_OF_THEORY, _ABOVE = 0.05, (0.01, 10), 2
_SHAPE_STATES = {
    "lower_limit": "only a lower limit",
    "upper_limit": "only an upper limit",
    "undetermined": "no limit",
}


def limit_notices(
    parameters: Mapping[str, Parameter], model: Definition, codes: set[str]
) -> list[Notice]:
    """One warning that names what the data leave open, what they do give, and the way forward."""
    # D says what τ says, and is what the user came for.
    pace = "D" if any(p.name == "D" for p in parameters.values()) else "tau"
    rates = [name for name, rule in model.derived.items() if rule.rank == "main"]
    names = dict.fromkeys([pace, *model.shapes, *rates, "lag", "E_a", "amplitude"])
    watched = [p for name in names for p in parameters.values() if p.name == name]
    loose = [p for p in watched if p.status in _SHAPE_STATES]
    if not loose or "no_response" in codes:
        return []
    gaps = [
        f"{words} on {_listing(model, [p for p in loose if p.status == status])}"
        for status, words in _SHAPE_STATES.items()
        if any(p.status == status for p in loose)
    ]
    known = [p for p in watched if p.status == "determined" and p.name != "amplitude"]
    message = f"The data give {' and '.join(gaps)}."
    message += f" They do determine {_listing(model, known)}." if known else ""
    return [Notice("not_determined", f"{message} {_remedy(loose, known, model, codes)}")]


def bound_notices(keys: Sequence[str], settings: Settings) -> list[Notice]:
    """Warn of the user's own bounds where an interval runs into them."""
    touched = [key for key in keys if {key, key.partition("[")[0]} & settings.bounds.keys()]
    message = (
        f"The fit runs into your bounds on {', '.join(touched)}, so the other intervals hold only "
        "within those bounds. Widen them, or state them with the result."
    )
    return [Notice("at_bound", message)] if touched else []


def notes(
    parameters: Mapping[str, Parameter],
    model: Definition,
    settings: Settings,
    measurements: Sequence[Measurement],
) -> list[str]:
    found = list(_diffusivity_notes(parameters, model, settings, measurements[0]))
    rules = [
        model.term(name) for name in model.derived if name in {p.name for p in parameters.values()}
    ]
    if used := [f"{r.convention[1]} ({r.convention[0]} convention)" for r in rules if r.convention]:
        found.append(f"{'; '.join(used)}. The rates in 1/s need no convention.")
    exponent = parameters.get("T_exponent[D]")
    if exponent and exponent.low is not None and exponent.high is not None:
        verdict = "agrees with" if exponent.low <= 0.5 <= exponent.high else "rules out"
        found.append(
            f"D grows as T to the power {exponent.low:.2f} to {exponent.high:.2f} (95 %), which "
            f"{verdict} Knudsen's D ∝ √T."
        )
    elif exponent:
        found.append("The series cannot test D ∝ √T. Cover a wider range of temperatures.")
    return found


def _diffusivity_notes(
    parameters: Mapping[str, Parameter], model: Definition, settings: Settings, data: Measurement
) -> Iterator[str]:
    if not model.diffusive:
        return
    if not any(p.name == "D" for p in parameters.values()):
        yield "D = L²/τ needs the film's thickness L: add it, such as --thickness 5um."
    elif settings.liquid:
        yield "In a liquid, D is an effective diffusivity and not a Knudsen one."
    elif not settings.gas:
        yield (
            "A fitted D_Kn is usually an effective value, slowed by adsorption or by the chamber. "
            "Add --radius and --gas to set it beside Knudsen theory."
        )
    if not settings.gas:
        return
    number = knudsen.knudsen_number(
        data.film["radius"].value, data.film["temperature"].value, "air"
    )
    yield (
        f"Theory is the kinetic {knudsen.DIFFUSIVITY_CONVENTIONS['kinetic']} for {settings.gas}; "
        f"Kn = λ/2R is {number:.2g} in air at 1 atm."
    )
    ratios = [p for p in parameters.values() if p.name == "D_ratio"]
    yield from dict.fromkeys(_ratio_meaning(ratio) for ratio in ratios)


def _ratio_meaning(ratio: Parameter) -> str:
    low, high = ratio.low or 0, ratio.high or math.inf
    if ratio.status == "fixed":
        low = high = ratio.value
    if high < _FAR_BELOW:
        return (
            "D is far below theory, so it is an effective diffusivity: adsorption retards the gas, "
            "or the curve shows the chamber filling. A thickness series tells which."
        )
    if low > _ABOVE:
        return "D is above theory, which Knudsen flow cannot be. Check the thickness and time unit."
    if _ORDER_OF_THEORY[0] < low <= high < _ORDER_OF_THEORY[1]:
        return "D is of the order of theory, as for Knudsen flow in pores of modest tortuosity."
    return "The data do not fix D closely enough to compare it with theory."


def _remedy(
    loose: list[Parameter], known: list[Parameter], model: Definition, codes: set[str]
) -> str:
    status = {p.name: p.status for p in loose}
    if "too_fast" in codes:
        return "Faster sampling, or a thicker film, would settle it."
    if "amplitude" in status or ("too_short" in codes and model.kinetics.has_free_recovery):
        return "A record that goes on until the signal levels off would settle it."
    for name, shape in model.shapes.items():
        rate_is_known = any(p.name == shape.material for p in known)
        if shape.if_large and status.get(name) == "lower_limit" and rate_is_known:
            return shape.if_large
        if shape.if_small and status.get(name) == "upper_limit":
            return shape.if_small
    if "lag" in status:
        return "Measure the chamber's lag with a fast sensor, and give it with --lag."
    return (
        "The model has more freedom than this curve can pin down. A simpler one (fitkit compare), "
        "a longer or quieter record, or films of other thicknesses would settle it."
    )


def _listing(model: Definition, parameters: list[Parameter]) -> str:
    """A Greek letter reads well in plain text; any other symbol gives way to the name."""
    symbols = {p.name: model.term(p.name).symbol.strip("*") for p in parameters}
    return ", ".join(s if len(s) == 1 and not s.isascii() else n for n, s in symbols.items())
