"""What a signal from spectra measures, and over which wavelengths."""

import math
import re
from dataclasses import dataclass

from fitkit.errors import InputError
from fitkit.units import parse, parse_range

OF_FRINGES, OF_ONE_FRINGE = ("eot", "phase"), ("peak", "dip")
MEASURES = (*OF_FRINGES, *OF_ONE_FRINGE)
_WORDS = {
    "eot": r"(?<![a-ce-z])eot(?![a-z])|deltaeot|optical[ _]?thickness|2 ?n ?[ld]\b|rifts",
    "phase": r"phase",
    "peak": r"peak|maximum|resonan",
    "dip": r"dip|valley|trough|minimum",
}
# Spectra whose peaks and phases are not a film's fringes.
_OTHER_SPECTRA = re.compile(r"\b(pl|l?spr)\b|lumin|fluor|emis|plasm|raman|absor")
_SPAN = re.compile(r"(?<![\d.])(\d{3,4}) *(?:nm)? *(?:[-–:_]|to) *(\d{3,4}) *nm")


@dataclass(frozen=True)
class Optical:
    """`measure` is one of `MEASURES`. Wavelengths are in nm, and None where they are not known.

    `span` is the range that was analysed, and `position` that of a peak or dip in the dry film.
    `nanometres` is the size of the signal's unit.
    """

    measure: str = "eot"
    span: tuple[float, float] | None = None
    position: float | None = None
    nanometres: float = 1.0


def optical_named(typed: str) -> Optical:
    """From `eot 500:800`, `phase 500:800`, `peak`, or `dip 650nm`."""
    measure, rest = re.findall(r"(?s)^([a-z]*)[\s,=:]*(.*)", str(typed).strip().lower())[0]
    if measure not in MEASURES:
        raise InputError(
            f"Cannot read the optical signal '{typed}'. Give eot or phase with the wavelengths, "
            'such as "eot 500:800", or peak or dip.',
            choices=MEASURES,
        )
    if not rest:
        return Optical(measure)
    if measure in OF_ONE_FRINGE:
        return Optical(measure, position=parse(rest, "nm", f"the wavelength of the {measure}"))
    span = parse_range(re.sub(r"(?<=\d) *[-–] *(?=\d)", ":", rest), "nm", "the wavelengths")
    if not 0 < span[0] < span[1] < math.inf:
        raise InputError(f"'{typed}' needs both ends of the wavelengths, such as 500:800.")
    return Optical(measure, span)


def optical_in_heading(heading: str) -> Optical | None:
    """What the heading says was measured. None if the heading is ambiguous."""
    text = heading.casefold()
    found = {measure for measure, words in _WORDS.items() if re.search(words, text)}
    if found == {"eot", "phase"}:
        found = {"phase"}
    elif found == {"eot"} and "shift" in text:  # The Fourier peak and the phase both give one.
        return None
    # The peak of a Fourier transform is an optical thickness, or half of one.
    is_transform = "eot" not in found and re.search("fft|fourier", text)
    if len(found) != 1 or is_transform or _OTHER_SPECTRA.search(text.replace("_", " ")):
        return None
    low, high = map(float, ends.groups()) if (ends := _SPAN.search(text)) else (0, 0)
    return Optical(found.pop(), (low, high) if low < high else None)
