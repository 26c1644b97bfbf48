"""Resistance, conductance and their logarithms. A diffusion model is linear in only one."""

import re
from typing import get_args

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.choices import Transform
from fitkit.data.tables.labels import PREFIXES, plain
from fitkit.errors import InputError, Notice, check_choice, concerning

# Both the Greek capital omega and the ohm sign occur in files.
_UNITS = {"resistance": "\u03a9|\u2126|(?i:ohms?)", "conductance": "S|(?i:siemens|mhos?)"}
_SI = {"resistance": "Ω", "conductance": "S"}


def transform_named(typed: str) -> str:
    kind = str(typed).strip().lower().replace("_", "-")
    check_choice("transform", kind, get_args(Transform))
    return kind


@concerning("transform")
def transform_signal(
    signal: FloatArray, name: str, unit: str, kind: str
) -> tuple[FloatArray, FloatArray, str, str, list[Notice]]:
    """The new signal, its derivative by the old one, its name and unit, and what was assumed."""
    kind = transform_named(kind)
    values, slope = signal, np.ones_like(signal)
    notices: list[Notice] = []
    wanted = kind.removeprefix("log").removeprefix("-")
    if wanted:
        measured, scale = _measured_quantity(name, unit, notices)
        if measured != wanted:
            if np.any(signal == 0) or np.ptp(np.sign(signal)):
                raise InputError(
                    f"'{name}' reaches zero, so it has no {wanted}. Remove those rows, or leave "
                    "out --transform."
                )
            values = 1 / (signal * (scale or 1))
            slope = -values / signal
            unit = _SI[wanted] if scale else f"1/{unit}" if unit else ""
            name = f"1/{name}" if wanted == "conductance" or not scale else f"resistance of {name}"
    if kind.startswith("log"):
        if (bad := np.flatnonzero(values <= 0)).size:
            raise InputError(
                f"'{name}' is zero or negative in {bad.size} rows, so it has no logarithm. "
                "Remove those rows, or leave out --transform."
            )
        values, slope = np.log(values), slope / values
        name, unit = f"ln({name} / {unit})" if unit else f"ln({name})", ""
    return values, slope, name, unit, notices


def _measured_quantity(name: str, unit: str, notices: list[Notice]) -> tuple[str, float | None]:
    """Whether the signal is a resistance or a conductance, and its unit in SI if known."""
    for quantity, spelling in _UNITS.items():
        if match := re.fullmatch(rf"([pnuµμmkKMGT]?) ?(?:{spelling})", unit):
            return quantity, PREFIXES[plain(match[1])]
    if re.search("resist|imped", name, re.IGNORECASE):
        return "resistance", None
    if re.search("conduct|admitt", name, re.IGNORECASE):
        return "conductance", None
    if re.fullmatch("[fpnuµμm]?(A|Amps?|ADC|Amp DC)", unit) or "current" in name.lower():
        quantity, reason = "conductance", "is a current, taken to be measured at a fixed voltage"
    else:
        quantity, reason = "resistance", "has no unit of resistance or conductance"
    message = f"'{name}' {reason}; it was treated as a {quantity}."
    notices.append(Notice("assumed_quantity", message))
    return quantity, None
