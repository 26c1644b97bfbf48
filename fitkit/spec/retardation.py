"""The retardation that follows from an optical amplitude: r = 1 + f ρ_liquid/(M c_gas)."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np

from fitkit.data.optical import OF_ONE_FRINGE, Optical
from fitkit.models.terms import FILM, Computed
from fitkit.physics import optics
from fitkit.physics.gases import gas_name, molar_mass
from fitkit.physics.liquids import LIQUIDS
from fitkit.spec.concentrations import Level

_NM = 1e9  # per m


@cache
def optical_retardation(gas: str, skeleton: str, level: Level, optical: Optical | None) -> Computed:
    """`optical` is None in older result files, which assumed the default measure."""
    liquid, mass = LIQUIDS[gas_name(gas)], molar_mass(gas)
    optical, walls = optical or Optical(), walls_of(skeleton)

    def retardation(given: Mapping[str, Any]) -> Any:
        shift, porosity = np.abs(given["amplitude"]) * optical.nanometres, given["porosity"]
        if optical.measure in OF_ONE_FRINGE:
            dry = optical.position
            assert dry
            filled = optics.filled_share_of_fringe(
                dry, dry + shift, porosity, walls, liquid.material
            )
        else:
            rule = optics.phase_rule if optical.measure == "phase" else optics.spacing_rule
            rise, span = shift / (2 * _NM * given["thickness"]), optical.span or optics.USUAL_SPAN
            filled = optics.filled_share(rise, porosity, walls, liquid.material, rule(span))
        return 1 + filled * liquid.density / (mass * level.molarity(gas, given["temperature"]))

    sources = ("amplitude", "thickness", "porosity", "temperature")
    return Computed(retardation, sources, **asdict(FILM["retardation"]))


def walls_of(skeleton: str) -> optics.Material:
    return optics.SKELETONS.get(skeleton) or optics.transparent(float(skeleton))
