"""A film's thickness and porosity from its optical thickness dry and filled with a liquid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fitkit.errors import InputError, Notice
from fitkit.physics import optics
from fitkit.physics.liquids import LIQUIDS
from fitkit.units import Measured, Quantity, parse_measured, parse_range


@dataclass(frozen=True)
class Film:
    """Thickness in m and porosity from 0 to 1. The errors come from the inputs' errors alone."""

    thickness: float
    thickness_error: float
    porosity: float
    porosity_error: float
    warnings: tuple[Notice, ...]


def film(
    dry: Quantity,
    wet: Quantity,
    liquid: Quantity,
    *,
    skeleton: Quantity | None = None,
    range: str | tuple[Quantity, Quantity] | None = None,
) -> Film:
    """Thickness and porosity by Bruggeman mixing.

    `dry` and `wet` are optical thicknesses 2nL as `fitkit.eot` gives them, in nm unless they carry
    a unit, found over the wavelengths `range` (500 to 800 nm if not given). `liquid` is a name or
    a refractive index. `skeleton` is "silicon" (the default), "silica" or the pore walls' index.
    Numbers may carry an uncertainty, as in "9510+-5 nm".
    """
    span = parse_range(range or "500:800", "nm", "--range")
    if not 0 < span[0] < span[1] < math.inf:
        raise InputError(f"--range '{range}' needs both its ends, such as 500:800.", option="range")
    liquids = {name: each.material for name, each in LIQUIDS.items()}
    fluid, fluid_index = _material(liquid, liquids, "--liquid")
    walls, walls_index = _material(skeleton or "silicon", optics.SKELETONS, "--skeleton")
    low, high = optics.SILICON_RANGE
    if walls(0) is optics.silicon and not low <= span[0] < span[1] <= high:
        raise InputError(
            f"The index of silicon is known here from {low:g} to {high:g} nm. Keep --range within "
            "that, or give --skeleton as a number.",
            option="range",
        )
    given = [parse_measured(dry, "nm", "--dry"), parse_measured(wet, "nm", "--wet")]
    for option, (value, _) in zip(("--dry", "--wet"), given, strict=True):
        if not 100 <= value <= 1e7:
            raise InputError(
                f"{option} is {value:g} nm, which is not a plausible optical thickness. Give its "
                "unit.",
                option=option[2:],
            )
    if given[1].value <= given[0].value:
        raise InputError(
            "Filling the pores raises the optical thickness. Swap --dry and --wet.", option="wet"
        )
    given += [fluid_index, walls_index]

    def solve(dry: float, wet: float, liquid: float, skeleton: float) -> tuple[float, float]:
        return optics.thickness_and_porosity(dry, wet, walls(skeleton), fluid(liquid), span)

    values = [measured.value for measured in given]
    thickness, porosity = solve(*values)
    if math.isnan(porosity):
        raise InputError(
            f"The optical thickness grows {values[1] / values[0]:.3f}-fold, more than {liquid} "
            "can cause at any porosity. Check the liquid, and that both values are the same peak "
            "at the same spot.",
            option="liquid",
        )
    errors = _propagated(solve, given)
    notices = []
    if skeleton is None:
        oxide = optics.thickness_and_porosity(
            values[0], values[1], optics.SKELETONS["silica"], fluid(values[2]), span
        )
        message = (
            f"The walls were taken as pure silicon. Fully oxidised they would give "
            f"{oxide[0] / 1000:.3g} µm and {oxide[1]:.0%} porosity. Say which with --skeleton."
        )
        notices.append(Notice("assumed_skeleton", message))
    if range is None and (skeleton is None or str(skeleton).strip().lower() == "silicon"):
        message = (
            "The optical thicknesses were assumed to come from 500 to 800 nm. If not, give --range."
        )
        notices.append(Notice("assumed_range", message))
    return Film(thickness * 1e-9, errors[0] * 1e-9, porosity, errors[1], tuple(notices))


def _material(
    given: Quantity, known: dict[str, optics.Material], option: str
) -> tuple[Callable[[float], optics.Material], Measured]:
    """The material as a function of its index, and that index. A named material ignores it."""
    if named := known.get(str(given).strip().lower()):
        return lambda _: named, Measured(0.0)
    advice = f"Give a refractive index between 1 and 7, or one of {', '.join(known)}."
    try:
        index = parse_measured(str(given).replace(",", "."), "", option)
    except InputError as cause:
        raise InputError(
            f"{option} '{given}' is not known. {advice}", option=option[2:], choices=known
        ) from cause
    if not 1 < index.value < 7:
        raise InputError(f"{option} is {index.value:g}. {advice}", option=option[2:], choices=known)
    return optics.transparent, index


def _propagated(solve: Callable[..., tuple[float, float]], given: list[Measured]) -> list[float]:
    """The standard errors of the solution, to first order, for independent inputs."""
    values = [measured.value for measured in given]
    centre = solve(*values)
    terms: list[list[float]] = [[], []]
    for place, (value, error) in enumerate(given):
        if error:
            step = 1e-7 * value
            moved = solve(*values[:place], value + step, *values[place + 1 :])
            for term, after, before in zip(terms, moved, centre, strict=True):
                term.append((after - before) / step * error)
    return [math.hypot(*term) for term in terms]
