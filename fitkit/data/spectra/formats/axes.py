"""A spectrum's axis as wavelengths in nm."""

import re
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from fitkit.arrays import FloatArray
from fitkit.data.spectra.spectrum import MIN_POINTS
from fitkit.data.tables.labels import plain
from fitkit.errors import Notice

_NAMES_AXIS = re.compile(r"wave|wellenl|lambda|λ|longu?\w* d|\bnm\b|\bwl\b|raman|cm-1", re.I)
_NANOMETRES = {
    r"\bnm\b|nanomet": 1.0,
    r"\b[uμ]m\b|micron|micromet": 1e3,
    r"\bå\b|angstr": 0.1,
    r"\bm\b": 1e9,
}
# λ in nm is this number over the wavenumber in 1/cm, or over the photon energy in eV.
_RECIPROCAL = {r"cm\^?[-−]1|1/cm|wavenumber": 1e7, r"\bev\b": 1239.841984}
_MOST_REPEATS = 20  # of one rounded wavelength
_MOST_OVERLAP = 0.8  # of the shorter part of a spliced spectrum


def names_axis(heading: str) -> bool:
    return bool(_NAMES_AXIS.search(heading.replace("_", " ")))


def is_monotonic(numbers: FloatArray) -> bool:
    steps = np.diff(numbers[np.isfinite(numbers)])
    # Rounding repeats wavelengths, and spectra spliced from two spectrometers overlap at the seam.
    moves = steps[steps != 0]
    if len(moves) < max(2, len(steps) / _MOST_REPEATS):
        return False
    return bool(max(np.mean(moves > 0), np.mean(moves < 0)) > 0.97)


def sweeps(numbers: FloatArray) -> list[slice]:
    """The runs of an axis that restarts for each spectrum. Empty if `numbers` are not an axis."""
    present = np.flatnonzero(np.isfinite(numbers))
    if len(present) < 3:
        return []
    starts = present[_restarts(numbers[present])].tolist()
    runs = [slice(*ends) for ends in pairwise([0, *starts, len(numbers)])]
    # The last may have been cut short.
    return runs if all(is_monotonic(numbers[run]) for run in runs[:-1] or runs) else []


def _restarts(axis: FloatArray) -> list[int]:
    """Where the axis goes back over half its span, or over most of a run beside it."""
    steps, whole = np.diff(axis), np.ptp(axis)
    falls = -steps * np.sign(np.sum(np.sign(steps)))
    # A smaller fall is a seam, or two wavelengths in the wrong order.
    backs = (np.flatnonzero(falls > whole / 10) + 1).tolist()
    spans = [np.ptp(axis[start:end]) for start, end in pairwise([0, *backs, len(axis)])]
    return [
        back
        for back, beside in zip(backs, pairwise(spans), strict=True)
        if falls[back - 1] > min(whole / 2, _MOST_OVERLAP * min(beside))
    ]


def strays(numbers: FloatArray) -> np.ndarray:
    """The rows that interrupt a single sweep: a few settings, garbled lines or padding zeros."""
    rows = np.flatnonzero(np.isfinite(numbers))
    kept = rows[numbers[rows] != 0]
    if len(kept) > 2 * MIN_POINTS and len(sweeps(numbers[kept])) != 1:
        trend = median_filter(numbers[kept], 2 * MIN_POINTS - 1, mode="mirror")
        is_near = np.abs(numbers[kept] - trend) < np.ptp(trend) / 10
        kept = kept[is_near] if np.sum(~is_near) < MIN_POINTS else kept
    is_repaired = len(kept) < len(rows) and len(sweeps(numbers[kept])) == 1
    return (
        np.setdiff1d(rows, kept) if is_repaired and could_be_nanometres(numbers[kept]) else rows[:0]
    )


def could_be_nanometres(numbers: FloatArray) -> bool:
    return bool(sweeps(numbers)) and bool(100 < np.nanmin(numbers) < np.nanmax(numbers) < 30_000)


def in_nanometres(
    numbers: FloatArray, heading: str, settings: str, notices: list[Notice]
) -> tuple[FloatArray, bool]:
    """Convert `numbers` to nm by the unit in `heading`. The flag is False if that is impossible."""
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
