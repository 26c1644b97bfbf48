"""Common liquids at 20 °C."""

from typing import NamedTuple

from fitkit.physics import optics


class Liquid(NamedTuple):
    index_at_589: float
    abbe: float  # rounded, since it matters only to second order
    density: float  # kg/m³

    @property
    def material(self) -> optics.Material:
        return optics.transparent(self.index_at_589, self.abbe)


LIQUIDS = {
    "water": Liquid(1.333, 56, 998),
    "methanol": Liquid(1.329, 60, 792),
    "ethanol": Liquid(1.361, 59, 789),
    "isopropanol": Liquid(1.377, 58, 786),
    "acetone": Liquid(1.359, 54, 791),
    "hexane": Liquid(1.375, 57, 659),
    "toluene": Liquid(1.497, 31, 867),
}
