"""A spectrum's axis as wavelengths in nm."""

import re

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.tables.labels import plain
from fitkit.errors import Notice

_NAMES_AXIS = re.compile(r"wave|wellenl|lambda|λ|longu?\w* d|\bnm\b|\bwl\b|raman|cm-1", re.I)
_NANOMETRES = {
    r"\bnm\b|nanomet": 1.0,
    r"\b[uμ]m\b|micron": 1e3,
    r"\bå\b|angstr": 0.1,
    r"\bm\b": 1e9,
}
# λ in nm is this number over the wavenumber in 1/cm, or over the photon energy in eV.
_RECIPROCAL = {r"cm\^?[-−]1|1/cm|wavenumber": 1e7, r"\bev\b": 1239.841984}


def names_axis(heading: str) -> bool:
    return bool(_NAMES_AXIS.search(heading.replace("_", " ")))


def is_monotonic(numbers: FloatArray) -> bool:
    steps = np.diff(numbers[np.isfinite(numbers)])
    # Spectra spliced from two spectrometers may overlap at the seam.
    return len(steps) > 1 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.97)


def could_be_nanometres(numbers: FloatArray) -> bool:
    return is_monotonic(numbers) and bool(100 < np.nanmin(numbers) < np.nanmax(numbers) < 30_000)


def in_nanometres(
    numbers: FloatArray, heading: str, settings: str, notices: list[Notice]
) -> tuple[FloatArray, bool]:
    """`numbers` in nm by the unit in `heading`, or as they are with False if that cannot be."""
    heading = plain(heading).casefold().replace("_", " ")
    if re.search(r"raman|pixel", heading) or re.search(r"XAxis mode: (Raman|Pixel)", settings):
        return numbers, False
    if "XAxis mode: Wavenumber" in settings:
        heading = "wavenumber"
    if np.nanmin(numbers) <= 0:
        return numbers, False
    for pattern, size in _NANOMETRES.items():
        if re.search(pattern, heading):
            return numbers * size, True
    for pattern, product in _RECIPROCAL.items():
        if re.search(pattern, heading):
            return product / numbers, True
    largest = np.nanmax(numbers)
    unit, size = ("m", 1e9) if largest < 1e-4 else ("µm", 1e3) if largest < 30 else ("nm", 1.0)
    # Most spectrometers write nm without saying so; only an unusual axis is worth a warning.
    if unit != "nm" or largest > 3000:
        message = (
            f"The wavelengths, up to {largest:g}, state no unit and were taken as {unit}. If they "
            "are not, head the column with its unit, such as (Å) or (cm-1)."
        )
        notices.append(Notice("assumed_wavelength_unit", message))
    return numbers * size, True
