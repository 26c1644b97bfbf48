"""The number taken from each spectrum: optical thickness, its shift, a position, or a value."""

from typing import Any

from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.measures.phase import PhaseShift
from fitkit.data.spectra.measures.simple import FeaturePosition, ValueAt
from fitkit.data.spectra.measures.thickness import OpticalThickness
from fitkit.data.spectra.spectrum import Span
from fitkit.errors import InputError, as_flag, concerning
from fitkit.units import parse, parse_range

_OF_FRINGES = {"eot": OpticalThickness, "phase": PhaseShift}


def choose_measure(measure: str | float | None, span: Any, eot_range: Any) -> Measure:
    kind = str("eot" if measure is None else measure).strip().lower()
    if eot_range is not None and kind not in _OF_FRINGES:
        raise InputError(
            "--eot-range works only with --measure eot or phase. Leave it out.", option="eot_range"
        )
    wavelengths = _nanometre_range(span, "range")
    if kind in _OF_FRINGES:
        return _OF_FRINGES[kind](wavelengths, _nanometre_range(eot_range, "eot_range"))
    if kind in ("peak", "dip"):
        return FeaturePosition(wavelengths, kind)
    try:
        return ValueAt(parse(kind, "nm", "--measure"))
    except InputError as cause:
        raise InputError(
            f"Cannot measure '{measure}'. Give --measure eot, phase, peak, dip, or a wavelength "
            "such as 650nm.",
            option="measure",
            choices=(*_OF_FRINGES, "peak", "dip"),
        ) from cause


def _nanometre_range(span: Any, option: str) -> Span | None:
    with concerning(option):
        return None if span is None else parse_range(span, "nm", as_flag(option))
