"""Common liquids: their index and density at 20 °C, and the pressure of their saturated vapour."""

from typing import Any, NamedTuple

from fitkit.physics import optics
from fitkit.units import ICE_POINT

ANTOINE_RANGE = (ICE_POINT - 10, ICE_POINT + 120)  # K
_BAR = 1e5  # Pa


class Liquid(NamedTuple):
    index_at_589: float
    abbe: float  # rounded, since it matters only to second order
    density: float  # kg/m³
    antoine: tuple[float, float, float]  # for bar and °C

    @property
    def material(self) -> optics.Material:
        return optics.transparent(self.index_at_589, self.abbe)

    def saturation_pressure(self, temperature: Any) -> Any:
        """In Pa, by Antoine's equation. It is right to 1 % at 25 °C, and to 7 % over its range."""
        a, b, c = self.antoine
        return _BAR * 10 ** (a - b / (temperature - ICE_POINT + c))


# Antoine's constants are from Poling's table (The Properties of Gases and Liquids).
LIQUIDS = {
    "water": Liquid(1.333, 56, 998, (5.11564, 1687.537, 230.17)),
    "methanol": Liquid(1.329, 60, 792, (5.20277, 1580.08, 239.5)),
    "ethanol": Liquid(1.361, 59, 789, (5.33675, 1648.22, 230.918)),
    "isopropanol": Liquid(1.377, 58, 786, (5.24268, 1580.92, 219.61)),
    "acetone": Liquid(1.359, 54, 791, (4.2184, 1197.01, 228.06)),
    "hexane": Liquid(1.375, 57, 659, (4.00139, 1170.875, 224.317)),
    "toluene": Liquid(1.497, 31, 867, (4.05043, 1327.62, 217.625)),
}
