"""The retardation that follows from an optical amplitude: r = 1 + f ρ_liquid/(M c_gas)."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np

from fitkit.errors import InputError
from fitkit.models.terms import FILM, Computed
from fitkit.physics import optics
from fitkit.physics.gases import gas_name, molar_mass
from fitkit.physics.knudsen import ATMOSPHERE, GAS_CONSTANT
from fitkit.physics.liquids import LIQUIDS
from fitkit.spec.concentrations import Level

_NM = 1e9  # per m


@cache
def optical_retardation(gas: str, skeleton: str, level: Level) -> Computed:
    """For an amplitude in nm of optical thickness. A fraction is one of a gas at 1 atm."""
    liquid, mass, (value, unit) = LIQUIDS[gas_name(gas)], molar_mass(gas), level.in_si()
    walls = optics.SKELETONS.get(skeleton) or optics.transparent(float(skeleton))

    def retardation(given: Mapping[str, Any]) -> Any:
        rise = np.abs(given["amplitude"]) / (2 * _NM * given["thickness"])
        filled = optics.filled_share(rise, given["porosity"], walls, liquid.material)
        per_pascal = mass / (GAS_CONSTANT * given["temperature"])
        densities = {"": ATMOSPHERE * per_pascal, "Pa": per_pascal, "mol/m³": mass, "kg/m³": 1}
        return 1 + filled * liquid.density / (value * densities[unit])

    sources = ("amplitude", "thickness", "porosity", "temperature")
    return Computed(retardation, sources, **asdict(FILM["retardation"]))


def check_optical(gas: str | None, film: Mapping[str, Any], unit: str | None) -> None:
    """What a porosity needs beside it. `unit` is the concentrations', or None without any."""
    needs = {
        "gas": (gas and gas_name(gas) in LIQUIDS, f"--gas, one of {', '.join(LIQUIDS)}"),
        "thickness": ("thickness" in film, "--thickness"),
        "concentration": (
            unit and Level(1, unit).in_si().unit in ("", "Pa", "mol/m³", "kg/m³"),
            "--concentration with its unit, such as 1000ppm",
        ),
    }
    for option, (given, words) in needs.items():
        if not given:
            raise InputError(
                f"The retardation follows from the porosity only with {words}. Add that, or give "
                "--retardation instead.",
                option=option,
                choices=LIQUIDS if option == "gas" else (),
            )
    if "retardation" in film:
        raise InputError("Give --retardation or --porosity, not both.", option="retardation")
