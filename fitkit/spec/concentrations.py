"""Concentrations in SI: mol/m³, kg/m³, Pa, a fraction or a relative pressure."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from fitkit.errors import InputError
from fitkit.physics.gases import gas_name, molar_mass
from fitkit.physics.knudsen import ATMOSPHERE, GAS_CONSTANT
from fitkit.physics.liquids import LIQUIDS
from fitkit.spec.measurement import Measurement
from fitkit.units import FRACTION, RELATIVE_PRESSURE, parse, share_unit

_DIMENSIONED = ("mol/m³", "kg/m³", "Pa")


class Level(NamedTuple):
    """A concentration in the user's unit. The default is 1, with no unit."""

    value: float = 1.0
    unit: str = ""

    def in_si(self) -> "Level":
        size, unit = _size(self.unit)
        return Level(self.value * size, unit)

    def in_unit(self, unit: str) -> float:
        if unit == self.unit:
            return self.value
        if _size(unit)[1] != _size(self.unit)[1]:
            raise InputError(
                f"Concentrations in '{self.unit}' and in '{unit}' cannot be compared. Give every "
                "record a concentration, in units of the same kind.",
                option="concentration",
            )
        return self.in_si().value / _size(unit)[0]

    @property
    def has_known_unit(self) -> bool:
        return bool(self.unit) and self.in_si().unit in (FRACTION, RELATIVE_PRESSURE, *_DIMENSIONED)

    def molarity(self, vapour: str, temperature: Any) -> Any:
        """In mol/m³ of an ideal gas, for one of `LIQUIDS`. A volume fraction refers to 1 atm."""
        value, unit = self.in_si()
        if unit in ("mol/m³", "kg/m³"):
            return value / (molar_mass(vapour) if unit == "kg/m³" else 1)
        saturated = LIQUIDS[gas_name(vapour)].saturation_pressure(temperature)
        pascals = {FRACTION: ATMOSPHERE, RELATIVE_PRESSURE: saturated, "Pa": 1}[unit]
        return value * pascals / (GAS_CONSTANT * temperature)


def largest_level(measurements: Sequence[Measurement]) -> Level:
    """The largest concentration or measured input, in the unit of the first measurement."""
    units = [d.concentration_unit if d.input is None else d.input_unit for d in measurements]
    unit, levels = units[0], []
    for data, its_unit in zip(measurements, units, strict=True):
        own = (
            [each.concentration for each in data.exposures]
            if data.input is None
            else [data.input.max()]
        )
        levels += [c if c is None else Level(abs(c), its_unit).in_unit(unit) for c in own]
    known = [float(level) for level in levels if level is not None]
    if known and len(known) < len(levels) and len(measurements) > 1:
        raise InputError(
            "Only some records have a concentration. Give it for all.", option="concentration"
        )
    return Level(max(known, default=0) or 1.0, unit)


@cache
def _size(unit: str) -> tuple[float, str]:
    """The factor to SI, and the SI unit. An unknown unit, such as sccm, is left as it is."""
    if share := share_unit(unit) if unit else (1.0, FRACTION):
        return share
    for si in _DIMENSIONED:
        with suppress(InputError):
            return parse(f"1 {unit}", si, "the concentration"), si
    return 1.0, unit
