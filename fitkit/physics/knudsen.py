"""Knudsen theory, and the adsorption rates that follow from α. All values are SI.

Each quantity has two definitions in use, so every output must name its convention: the
dictionaries below give the formula to print.
"""

import math
from typing import Any, Literal

from fitkit.errors import InputError
from fitkit.lazy import np
from fitkit.physics.gases import dilute_viscosity, molar_mass
from fitkit.units import Quantity

__all__ = [
    "DIFFUSIVITY_CONVENTIONS",
    "NUMBER_CONVENTIONS",
    "RATE_CONVENTIONS",
    "adsorption_coefficient",
    "adsorption_velocity",
    "first_order_rate",
    "knudsen_diffusivity",
    "knudsen_number",
    "molar_mass",
]

DIFFUSIVITY_CONVENTIONS = {
    "kinetic": "D_Kn = (2/3) R √(8 R_gas T/πM)",
    "paper": "D_Kn = R √(R_gas T/M)",
}
NUMBER_CONVENTIONS = {
    "kinetic": "Kn = λ/2R, with the mean free path λ = (μ/P) √(π R_gas T/2M)",
    "paper": "Kn = μ √(R_gas T/M)/(P R)",
}
RATE_CONVENTIONS = {
    "mass-balance": "k_a N = k R/2",
    "paper": "k_a N = α D/L",
}

GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI
ATMOSPHERE = 101325.0  # Pa


def knudsen_diffusivity(
    radius: Any,
    temperature: Any,
    gas: Quantity,
    convention: Literal["kinetic", "paper"] = "kinetic",
) -> Any:
    """D_Kn in m²/s of a straight pore; `radius` in m and `temperature` in K may be arrays."""
    _check_convention(convention, DIFFUSIVITY_CONVENTIONS)
    _check_positive(radius=radius, temperature=temperature)
    factor = 2 / 3 * math.sqrt(8 / math.pi) if convention == "kinetic" else 1
    return factor * radius * _thermal_speed(temperature, gas)


def knudsen_number(
    radius: float,
    temperature: float,
    gas: Quantity,
    pressure: float = ATMOSPHERE,
    convention: Literal["kinetic", "paper"] = "kinetic",
    *,
    viscosity: float | None = None,
) -> float:
    """Kn of the pure gas. Well above 1, molecules hit the wall more often than each other.

    A trace in a carrier collides with the carrier: name the carrier, with the total pressure.
    `viscosity`, in Pa s, is needed for a gas whose molecular size fitkit does not list.
    """
    _check_convention(convention, NUMBER_CONVENTIONS)
    _check_positive(radius=radius, temperature=temperature, pressure=pressure)
    speed = _thermal_speed(temperature, gas)
    if viscosity is None and (viscosity := dilute_viscosity(gas, temperature)) is None:
        raise InputError(
            f"The Knudsen number needs the viscosity of the gas '{gas}', which fitkit does not "
            "list. Give viscosity= in Pa s, or name the carrier gas, such as air."
        )
    _check_positive(viscosity=viscosity)
    factor = math.sqrt(math.pi / 2) / 2 if convention == "kinetic" else 1
    return float(factor * viscosity * speed / (pressure * radius))


def first_order_rate(alpha: Any, tau: Any) -> Any:
    """k = α²/τ in 1/s, which follows from the fitted equation alone and needs no convention."""
    _check_positive(tau=tau)
    return alpha**2 / tau


def adsorption_velocity(
    alpha: Any,
    tau: Any,
    convention: Literal["mass-balance", "paper"],
    *,
    radius: Any = None,
    thickness: Any = None,
) -> Any:
    """k_a N in m/s. "mass-balance" needs the pore `radius`, "paper" the film's `thickness`."""
    _check_convention(convention, RATE_CONVENTIONS)
    name, length = ("thickness", thickness) if convention == "paper" else ("radius", radius)
    if length is None:
        raise InputError(f"{RATE_CONVENTIONS[convention]} needs the {name}. Give {name}= in m.")
    _check_positive(tau=tau, **{name: length})
    if convention == "paper":
        return alpha * length / tau
    return first_order_rate(alpha, tau) * length / 2


def adsorption_coefficient(velocity: Any, site_density: Any) -> Any:
    """k_a in the convention of `velocity` (k_a N): m³/s for sites per m², or m³/(mol s)."""
    _check_positive(site_density=site_density)
    return velocity / site_density


def _thermal_speed(temperature: Any, gas: Quantity) -> Any:
    return (GAS_CONSTANT * temperature / molar_mass(gas)) ** 0.5


def _check_convention(convention: str, known: dict[str, str]) -> None:
    if convention not in known:
        choices = " or ".join(f"'{name}' ({formula})" for name, formula in known.items())
        raise InputError(
            f"There is no convention '{convention}' here. Choose {choices}.",
            option="convention",
            choices=known,
        )


def _check_positive(**values: Any) -> None:
    for name, value in values.items():
        array = np.asarray(value)
        if array.dtype.kind not in "fiu" or not np.all(np.isfinite(array) & (array > 0)):
            raise InputError(
                f"{name} is {value!r}. Give a positive number in SI units.", option=name
            )
