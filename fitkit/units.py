"""Quantities as people type them: `5um`, `2.5 min`, `25 degC`, `5.0+-0.2 µm`."""

import math
import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from fitkit.errors import InputError

Quantity = float | str
Range = str | tuple[Quantity | None, Quantity | None]

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_TYPED = re.compile(
    rf"\(?\s*(?P<value>{_NUMBER})\s*(?P<first_unit>[^±()]*?)"
    rf"(?:\s*±\s*(?P<error>{_NUMBER})\s*\)?\s*(?P<unit>.*))?"
)
_SPELLINGS = {
    "K": {"C": "degC", "c": "degC", "°C": "degC", "ºC": "degC", "℃": "degC", "k": "K"},
    "m": {"A": "angstrom", "Å": "angstrom", "microns": "um"},
    "s": {"mins": "min", "secs": "s", "hrs": "h"},
}
# Pint takes as long to start as all else in a fit, so the usual units do without it.
COMMON_SIZES = {
    "m": {"nm": 1e-9, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2},
    "s": {"ms": 1e-3, "min": 60, "h": 3600},
}
ICE_POINT = 273.15
# A share of the whole, by volume or by amount, and a share of a vapour's saturation pressure.
FRACTION, RELATIVE_PRESSURE = "", "p/p₀"
_SHARES = {
    (1e-2, FRACTION): "% %v %v/v v/v% vol% %vol mol% %mol cmol/mol",
    (1e-3, FRACTION): "‰ mmol/mol",
    (1e-6, FRACTION): "ppm ppmv μmol/mol umol/mol",
    (1e-9, FRACTION): "ppb ppbv nmol/mol",
    (1e-12, FRACTION): "ppt pptv pmol/mol",
    (1.0, RELATIVE_PRESSURE): "p/p0 p/po p/ps p/psat",
    (1e-2, RELATIVE_PRESSURE): "%rh rh% %rf %p/p0 %p/po",
}
_SHARE_OF = {spelling: share for share, words in _SHARES.items() for spelling in words.split()}
_EXAMPLES = {
    "m": "a length such as 5um or 12 nm",
    "s": "a time such as 300 s or 2.5min",
    "K": "a temperature such as 25 degC or 298 K",
    "Pa": "a pressure such as 1 atm or 20 kPa",
    "": "a plain number",
}


class Measured(NamedTuple):
    """A value in SI with its standard uncertainty."""

    value: float
    error: float = 0.0


def parse_measured(quantity: Quantity, unit: str, what: str) -> Measured:
    """`quantity` in the SI `unit`. A bare number is already in it; `what` names it in errors."""
    expected = _EXAMPLES.get(unit, f"a number in {unit}")
    # Pint quantities print as text that the same rule reads.
    text = str(quantity).strip().replace("−", "-").replace("+/-", "±").replace("+-", "±")
    typed = _TYPED.fullmatch(text)
    if not typed or not math.isfinite(value := _number(typed["value"], what)):
        raise InputError(f"Cannot read {what} '{quantity}'. Give {expected}.")
    error = _number(typed["error"] or "0", what)
    if error < 0:
        raise InputError(f"The uncertainty of {what} '{quantity}' is negative. Drop its sign.")
    value_unit = typed["first_unit"].strip()
    error_unit = (typed["unit"] or "").strip()
    try:
        si_value = _convert(value, value_unit or error_unit, unit)
        if error_unit == "%":
            return Measured(si_value, abs(si_value) * error / 100)
        error_unit = error_unit or value_unit
        return Measured(si_value, _convert(error, error_unit, unit) - _convert(0, error_unit, unit))
    except Exception as cause:  # Pint's parser raises a dozen unrelated types.
        raise InputError(f"The unit of {what} '{quantity}' is wrong. Give {expected}.") from cause


def parse(quantity: Quantity, unit: str, what: str) -> float:
    """Like `parse_measured`, for a quantity that cannot carry an uncertainty."""
    measured = parse_measured(quantity, unit, what)
    if measured.error:
        raise InputError(f"{what} '{quantity}' cannot carry an uncertainty. Give the value alone.")
    return measured.value


def parse_range(span: Range, unit: str, what: str) -> tuple[float, float]:
    """`LOW:HIGH` or a pair, in SI. An end left out is infinite; `1:5min` is minutes throughout."""
    ends: list[Any] = span.split(":") if isinstance(span, str) else list(span)
    if len(ends) != 2:
        raise InputError(f"Cannot read {what} '{span}'. Give LOW:HIGH; either end may be empty.")
    if isinstance(span, str) and re.fullmatch(_NUMBER, ends[0].strip()):
        ends[0] += re.sub(_NUMBER, " ", ends[1], count=1)
    low, high = (
        open_end if end in (None, open_end) or not str(end).strip() else parse(end, unit, what)
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise InputError(f"{what} '{span}' is empty. Put the lower end first.")
    return low, high


def split_list(text: str) -> list[str]:
    """The items between commas; the last one's unit holds for those that have none."""
    items = [item.strip() for item in text.split(",")]
    unit = re.sub(_NUMBER, "", items[-1], count=1)
    return [item + unit if re.fullmatch(_NUMBER, item) else item for item in items]


def is_list(text: str) -> bool:
    """Whether its commas cannot all be the decimal marks of one quantity."""
    one = rf"\(?\s*{_NUMBER}[^,]*?(?:(?:±|\+/?-)\s*{_NUMBER}[^,]*)?"
    return "," in text and not re.fullmatch(one, text.strip())


def may_be_two(text: str) -> bool:
    """Whether its one comma could part two values above zero, as in 2,5 and unlike 0,5 or 2,05."""
    return bool(re.fullmatch(r"[1-9]\d*,[1-9]\d*[^,]*", text.strip()))


def share_unit(unit: str) -> tuple[float, str] | None:
    """The size of a unit such as ppm or %RH, and whether it is a FRACTION or RELATIVE_PRESSURE."""
    return _SHARE_OF.get(re.sub(r"[\s.()_-]", "", unicodedata.normalize("NFKC", unit).casefold()))


def _number(text: str, what: str) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"'{text}' in {what} could be {text.replace(',', '')} or {text.replace(',', '.')}. "
            "Write one of those."
        )
    return float(text.replace(",", "."))


def _convert(value: float, typed_unit: str, unit: str) -> float:
    if typed_unit in ("", unit):
        return value
    if (share := share_unit(typed_unit)) and (target := share_unit(unit)):
        # In a column of %RH, a bare % can only mean that.
        if share[1] != target[1] and "%" not in (typed_unit, unit):
            raise ValueError("A relative pressure is no fraction.")
        return float(f"{value * share[0] / target[0]:.15g}")
    spelled = _SPELLINGS.get(unit, {}).get(typed_unit, typed_unit)
    if size := COMMON_SIZES.get(unit, {}).get(spelled):
        return float(f"{value * size:.15g}")
    if (spelled, unit) == ("degC", "K"):
        return float(f"{value + ICE_POINT:.15g}")
    spelled = re.sub(r"^/", "1/", re.sub(r"(?<=m)[23]", r"^\g<0>", spelled))
    converted = _registry().Quantity(value, spelled).to(unit).magnitude
    # Rounding turns 4.9999999999999996e-06 back into the 5 µm that was typed.
    return float(f"{converted:.15g}")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("@alias torr = Torr = TORR")
    return registry
