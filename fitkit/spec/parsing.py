"""Parsers that check one option's value and convert it to SI."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from numbers import Real
from os import PathLike
from typing import Any

from fitkit.errors import InputError
from fitkit.lazy import OnFirstUse, np
from fitkit.models.definition import Definition
from fitkit.models.terms import FILM, Shape
from fitkit.physics.gases import molar_mass
from fitkit.units import (
    Measured,
    Quantity,
    Range,
    is_list,
    parse,
    parse_measured,
    parse_range,
    split_list,
)

schedules = OnFirstUse("fitkit.data.exposures.schedule")
_THICKEST, _THINNEST = 0.05, 1e-3  # in m, and as a fraction of the thickness
Times = Quantity | Sequence[Quantity] | None


def times(typed: Any, what: str) -> list[float]:
    seconds = [parse(time, "s", f"the {what} time") for time in _listed(typed)]
    if any(later <= earlier for earlier, later in pairwise(seconds)):
        raise InputError(f"The {what} times are not in rising order. List each once, in order.")
    return seconds


def _film_property(name: str, low: float, high: float, example: str, typed: Quantity) -> Measured:
    """Parse a property. A value outside `low` to `high` (SI) probably lacks its unit."""
    measured = parse_measured(typed, FILM[name].unit, f"the {name}")
    if measured.value <= 0:
        raise InputError(f"The {name} '{typed}' must be positive. Give one such as {example}.")
    if not low <= measured.value <= high:
        raise InputError(
            f"The {name} '{typed}' would be {f'{measured.value:g} {FILM[name].unit}'.strip()}. "
            f"Write it with its unit, such as {example}."
        )
    if measured.error > measured.value / 2:
        raise InputError(
            f"The uncertainty of the {name} '{typed}' is over half of the value. Check it."
        )
    return measured


def count(value: Any, what: str, least: int) -> int:
    if not (isinstance(value, Real) and float(value) >= least and value % 1 == 0):
        raise InputError(f"{what} cannot be {value!r}. Give a whole number from {least}.")
    return int(value)  # type: ignore[call-overload]


on_times, off_times = partial(times, what="on"), partial(times, what="off")
window = partial(parse_range, unit="s", what="the window")
period = partial(parse, unit="s", what="the period")
thickness = partial(_film_property, "thickness", 1e-10, _THICKEST, "5um")
radius = partial(_film_property, "radius", 1e-11, 1e-3, "6nm")
temperature = partial(_film_property, "temperature", 60, 2500, "25degC")
retardation = partial(_film_property, "retardation", 1, 1e12, "4000")
porosity = partial(_film_property, "porosity", 0.01, 0.99, "70%")
seed = partial(count, what="The seed", least=0)


def thicknesses(typed: Any) -> Measured | list[Measured]:
    """One thickness, or one for each step of a staircase."""
    items = split_list(typed) if isinstance(typed, str) and is_list(typed) else _listed(typed)
    if not (found := [thickness(each) for each in items]):
        raise InputError("The list of thicknesses is empty. Give one such as 5um.")
    return found if len(found) > 1 else found[0]


def stretches(typed: Any) -> list[tuple[float, float]]:
    """One range of times, or several."""

    def is_range(item: Any) -> bool:
        return ":" in item if isinstance(item, str) else bool(np.iterable(item))

    if not isinstance(typed, str) and not np.iterable(typed):
        raise InputError(f'Cannot read the time range {typed!r}. Give "T1:T2" or (T1, T2).')
    if isinstance(typed, str) or (len(typed) == 2 and not any(map(is_range, typed))):
        typed = [typed]
    spans = (each if is_range(each) else str(each) for each in typed)
    return sorted(parse_range(span, "s", "the excluded range") for span in spans)


def max_steps(typed: Any) -> float:
    return typed if typed == math.inf else count(typed, "max_steps", 1)


def names(typed: str | Sequence[str]) -> list[str]:
    return [typed] if isinstance(typed, str) else list(typed)


def gas(typed: Quantity) -> str:
    molar_mass(typed)
    return str(typed)


def skeleton(typed: Quantity) -> str:
    if (name := str(typed).strip().lower().replace(",", ".")) in (known := ("silicon", "silica")):
        return name
    if not re.fullmatch(r"[1-6](\.\d*)?", name) or float(name) == 1:
        message = (
            f"The skeleton '{typed}' is not known. Give silicon, silica or an index from 1 to 7."
        )
        raise InputError(message, choices=known)
    return name


def sites(typed: Quantity) -> float:
    if (density := parse(typed, "1/m²", "the density of sites")) <= 0:
        raise InputError(f"The density of sites '{typed}' must be positive, such as 1e18 /m2.")
    return density


def lag(typed: Quantity) -> float | bool:
    """The lag in s, or True if it is to be fitted."""
    if typed == "fit" or typed is True:
        return True
    if (seconds := parse(typed or 0, "s", "the lag")) < 0:
        raise InputError(
            f"The lag '{typed}' is negative. Give the chamber's volume divided by the flow."
        )
    return seconds


@dataclass(frozen=True)
class Depth:
    """The sensed layer, from the open face. In m if `is_length`, else as fractions."""

    top: float
    bottom: float
    is_length: bool = False


def depth(typed: Range) -> Depth | None:
    """The sensed layer, or None for the whole thickness."""
    if not isinstance(typed, str) and not np.iterable(typed):
        raise InputError(f'Cannot read the depth {typed!r}. Give "A:B" or (A, B), such as "0:0.2".')
    ends = typed.split(":") if isinstance(typed, str) else [str(end) for end in typed if end]
    is_length = any(re.search(r"[^\W\deE]", end) for end in ends)
    top, bottom = parse_range(typed, "m" if is_length else "", "the depth")
    top = 0.0 if top == -math.inf else top
    bottom = 1.0 if bottom == math.inf and not is_length else bottom
    if not 0 <= top < bottom <= (_THICKEST if is_length else 1):
        raise InputError(
            f"The depth '{typed}' is not inside the film. Give fractions of the thickness from 0 "
            "to 1, such as 0:0.2, or two lengths with their unit, such as 1:1.5um."
        )
    if not is_length and bottom < _THINNEST:
        raise InputError(
            f"The depth '{typed}' would be under {_THINNEST:.1%} of the thickness. If these are "
            "lengths, write their unit, such as 0:1um."
        )
    return None if (top, bottom) == (0, 1) else Depth(top, bottom, is_length)


def reference(typed: Any) -> Any:
    """A file or a transient. It is read with the measurement."""
    if not (isinstance(typed, str | PathLike) or hasattr(typed, "sha256")):
        raise InputError(
            "--chamber needs a reference record. Give its file, or fitkit.read(file). "
            "For a known filling time, use --lag."
        )
    return typed


def concentrations(typed: Any) -> tuple[list[float], str]:
    """The numbers and their unit, which is kept as text and not converted."""
    after_number = r"(?<=[\d.])(?![\d.,]|[eE][-+]?\d)\s*|$"
    entries = [re.split(after_number, str(each).strip(), maxsplit=1) for each in _listed(typed)]
    values = [parse(number, "", "the concentration") for number, _ in entries]
    units = {unit for _, unit in entries if unit}
    if len(units) > 1 or min(values, default=0) < 0:
        raise InputError("Give all concentrations in one unit, and none below zero.")
    return values, max(units, default="")


def schedule(typed: Any) -> tuple[list[Any], str]:
    """The exposures of a file or of a list of rows, and the unit of their concentrations."""
    if isinstance(typed, str | PathLike):
        return schedules.read_schedule(typed)
    if not (exposures := [_exposure(row) for row in typed]):
        raise InputError("The schedule is empty. List at least one exposure.")
    schedules.check_order(exposures)
    return exposures, ""


def fixed_value(model: Definition, key: str, typed: Quantity, per: str = "") -> float:
    term, value = model.term(key), parse(typed, model.unit(key, per), key)
    shape = term if isinstance(term, Shape) else None
    if not term.signed and (value < 0 or (value == 0 and not (shape and shape.allows_zero))):
        equivalents = (
            n for n, each in model.shapes.items() if each.material == key and each.allows_zero
        )
        instead = "".join(f", or fix {name} at 0" for name in equivalents)
        raise InputError(f"{key} cannot be fixed at {typed}. Give a positive value{instead}.")
    low, high = shape.allowed() if shape else (-math.inf, math.inf)
    if not low <= value <= high:
        raise InputError(f"{key} cannot be fixed at {typed}. Give {low:g} to {high:g}.")
    return value


def bounds(
    model: Definition, key: str, typed: Range, per: str = ""
) -> tuple[float | None, float | None]:
    if not isinstance(typed, str) and not np.iterable(typed):
        raise InputError(f'Cannot read the bounds of {key}. Give "LOW:HIGH" or [LOW, HIGH].')
    return finite_or_none(parse_range(typed, model.unit(key, per), f"the bounds of {key}"))


def finite_or_none(ends: tuple[float, float]) -> tuple[float | None, float | None]:
    low, high = (end if math.isfinite(end) else None for end in ends)
    return low, high


def _listed(typed: Any) -> Any:
    return [] if typed is None else typed if np.ndim(typed) else [typed]


def _exposure(row: Any) -> Any:
    if isinstance(row, schedules.Exposure):
        return row
    if np.ndim(row) != 1 or len(row) not in (2, 3):
        raise InputError(f"Cannot read the exposure {row!r}. Give (on, off, concentration).")
    kinds = [("s", "a switch time")] * 2 + [("", "the concentration")]
    cells = zip(row, kinds, strict=False)
    return schedules.Exposure(
        *(None if cell is None else parse(cell, *kind) for cell, kind in cells)
    )
