"""Concentrations in SI: mol/m³, kg/m³, Pa or a fraction."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from fitkit.errors import InputError
from fitkit.spec.measurement import Measurement
from fitkit.units import parse

FRACTIONS = {"ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12, "%": 0.01, "vol%": 0.01, "%rh": 0.01}


class Level(NamedTuple):
    """A concentration in the unit in which it was given. With none given, it is 1."""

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
                f"Concentrations in '{self.unit}' and in '{unit}' cannot be compared. Give them "
                "all, and in units of one kind.",
                option="concentration",
            )
        return self.in_si().value / _size(unit)[0]


def largest_level(measurements: Sequence[Measurement]) -> Level:
    """That of any exposure, or of any measured input, in the unit of the first measurement."""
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
    """A unit that is none of these, such as sccm, stays as it is."""
    if not unit or (fraction := unit.lower().replace(" ", "").removesuffix("v")) in FRACTIONS:
        return FRACTIONS[fraction] if unit else 1.0, ""
    for si in ("mol/m³", "kg/m³", "Pa"):
        with suppress(InputError):
            return parse(f"1 {unit}", si, "the concentration"), si
    return 1.0, unit
