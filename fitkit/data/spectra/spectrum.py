"""One spectrum, and what is done to it before it is measured."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from fitkit.arrays import FloatArray
from fitkit.errors import InputError

MIN_POINTS = 8
Span = tuple[float, float]
_MOST_PERCENT = 200


def are_counts(values: FloatArray) -> bool:
    """Whether `values` are too great for a reflectance, even one in percent."""
    return bool(np.count_nonzero(values > _MOST_PERCENT) > len(values) / 4)


class UnusableSpectrum(InputError):
    """One spectrum gives no value. In a series it is left out, under the notice `code`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Spectrum:
    """Values against ascending wavelength in nm.

    `stamp` is the date and clock in its header, and `origin` says where in its file it stood.
    """

    wavelength: FloatArray
    values: FloatArray
    name: str
    quantity: str = ""
    unit: str = ""
    stamp: str = ""
    # False for an axis, such as a Raman shift, that cannot be turned into wavelengths.
    is_wavelength: bool = True
    origin: str = ""

    def tidied(self) -> "Spectrum":
        """Sorted, without missing values, and with the mean where a wavelength is repeated."""
        present = np.isfinite(self.wavelength) & np.isfinite(self.values)
        wavelength, places = np.unique(self.wavelength[present], return_inverse=True)
        means = np.bincount(places, self.values[present]) / np.bincount(places)
        if len(places) >= 2 * len(means) > 2 * MIN_POINTS and _alternate(
            self.values[present], places
        ):
            raise UnusableSpectrum(
                "unreadable_spectrum",
                f"{self.name} has several values at each wavelength, and they look like different "
                "spectra. Give each spectrum its own column or file.",
            )
        return replace(self, wavelength=wavelength, values=means)

    def within(self, low: float, high: float) -> "Spectrum":
        inside = (self.wavelength >= low) & (self.wavelength <= high)
        return replace(self, wavelength=self.wavelength[inside], values=self.values[inside])

    def corrected(self, dark: "Spectrum | None", reference: "Spectrum | None") -> "Spectrum":
        """(sample − dark) / (reference − dark); NaN where one is unknown or the lamp is unlit."""
        floor = 0.0 if dark is None else dark._at(self.wavelength)
        if reference is None:
            return replace(self, values=self.values - floor)
        lamp = reference._at(self.wavelength) - floor
        ratio = (self.values - floor) / np.where(lamp > 0, lamp, np.nan)
        return replace(self, values=ratio, quantity="Reflectance", unit="")

    def quiet_span(self) -> Span:
        """The wavelengths left after cutting off noisy ends, where the lamp is dim."""
        noise = self._roughness(4)
        # A resonance is rough too, so noise counts only if it is large beside the signal.
        signal = np.subtract(*np.percentile(self.values, [90, 10]))
        is_quiet = noise <= max(5 * np.median(noise), 0.1 * signal)
        if len(self.values) > 2 * MIN_POINTS:
            # Coarsely sampled fringes are rough as well, but unlike noise fade at higher order.
            is_quiet |= np.pad(self._roughness(8), 2, "edge") < noise / 4
        quiet = np.flatnonzero(is_quiet)
        return float(self.wavelength[quiet[0]]), float(self.wavelength[quiet[-1] + 4])

    def is_clipped(self) -> bool:
        """Whether many more points have the top value than rounding would put there."""
        counts = np.unique(self.values, return_counts=True)[1]
        return len(counts) > 1 and bool(counts[-1] > max(0.02 * len(self.values), 5 * counts[-2]))

    def _roughness(self, order: int) -> FloatArray:
        """The local size of differences, scaled so that white noise is as rough at any order."""
        scale = (math.comb(8, 4) / math.comb(2 * order, order)) ** 0.5
        differences = scale * np.abs(np.diff(self.values, order))
        return median_filter(differences, max(len(self.values) // 25, 9))

    def _at(self, wavelength: FloatArray) -> FloatArray:
        return np.interp(wavelength, self.wavelength, self.values, left=np.nan, right=np.nan)


def _alternate(values: FloatArray, places: np.ndarray) -> bool:
    """Whether values differ far more at one wavelength than from one wavelength to the next."""
    repeats, rest = divmod(len(values), places.max() + 1)
    if rest or np.ptp(places.reshape(-1, repeats), axis=1).any():
        return False
    table = values.reshape(-1, repeats)
    within, between = (np.abs(np.diff(table, axis=axis)).mean() for axis in (1, 0))
    return bool(within > 3 * between)
