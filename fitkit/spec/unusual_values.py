"""Warnings for values that are possible, but probably have the wrong unit."""

from collections.abc import Iterator

from fitkit.errors import Notice
from fitkit.physics.gases import gas_name
from fitkit.physics.liquids import ANTOINE_RANGE, LIQUIDS
from fitkit.spec.concentrations import Level
from fitkit.spec.spec import RecordSpec
from fitkit.units import FRACTION, ICE_POINT, RELATIVE_PRESSURE

# In m. A film is no thicker than its wafer. Wider pores have no Knudsen flow.
_USUAL_LENGTHS = {"thickness": (20e-9, 1e-3), "radius": (0.2e-9, 1e-6)}
_LENGTH_UNITS = {"mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "pm": 1e-12}
_ROOM = (10, 100)  # °C, from a cool room to a hot cell
_ABOVE_SATURATION = 1.1  # allows for errors of the vapour pressure and of the thermometer


def unusual_values(record: RecordSpec, gas: str | None, bulk: bool) -> list[Notice]:
    """Warn if a value is unusual, but the same number is usual in a neighbouring unit."""
    found = [] if bulk else list(_lengths(record))
    vapour = gas_name(gas) in LIQUIDS if gas else False
    temperature = record.film.get("temperature")
    if temperature and (vapour or not gas):
        found += _temperatures(temperature.value)
    level = Level(*record.largest_concentration)
    if level.has_known_unit:
        value, kind = level.in_si()
        if kind in (FRACTION, RELATIVE_PRESSURE) and value > 1:
            found.append(
                f"A concentration of {level.value:g} {level.unit} is over 100 %. Check it."
            )
        elif vapour and temperature:
            found += filter(None, [oversaturation(level, str(gas), temperature.value)])
    return [Notice("unusual_value", message) for message in found]


def oversaturation(level: Level, vapour: str, temperature: float) -> str:
    """A message if the vapour would condense at this concentration, or else ""."""
    if not ANTOINE_RANGE[0] <= temperature <= ANTOINE_RANGE[1]:
        return ""
    saturated = Level(1, RELATIVE_PRESSURE).molarity(vapour, temperature)
    if (ratio := level.molarity(vapour, temperature) / saturated) <= _ABOVE_SATURATION:
        return ""
    relative = "50%RH" if gas_name(vapour) == "water" else "0.5p/p0"
    return (
        f"{level.value:g} {level.unit} of {vapour} is {ratio:.3g} times its saturated vapour at "
        f"{temperature - ICE_POINT:.0f} °C. Check the unit and --temperature. A plain % is by "
        f"volume. Write a fraction of saturation as {relative}."
    )


def _lengths(record: RecordSpec) -> Iterator[str]:
    for name, (low, high) in _USUAL_LENGTHS.items():
        if name not in record.film or low <= (value := record.film[name].value) <= high:
            continue
        meant = value / 1000 if value > high else value * 1000
        if low <= meant <= high:
            yield (
                f"A {name} of {_length(value)} is unusual for a porous film. If you meant "
                f"{_length(meant)}, correct its unit."
            )


def _length(metres: float) -> str:
    unit = next((unit for unit, size in _LENGTH_UNITS.items() if metres >= size), "pm")
    return f"{metres / _LENGTH_UNITS[unit]:.4g} {unit}"


def _temperatures(kelvin: float) -> Iterator[str]:
    celsius = kelvin - ICE_POINT
    if _ROOM[0] <= celsius - ICE_POINT <= _ROOM[1]:
        yield f"A temperature of {celsius:g} °C is unusual. If you meant {celsius:g} K, correct it."
    elif _ROOM[0] <= kelvin <= _ROOM[1]:
        yield f"A temperature of {kelvin:g} K is unusual. If you meant {kelvin:g} °C, add degC."
