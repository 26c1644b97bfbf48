"""What all measures share: one wavelength range for the whole series, and its warnings."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict

import numpy as np

from fitkit.data.optical import Optical
from fitkit.data.spectra.spectrum import MIN_POINTS, Span, Spectrum, UnusableSpectrum
from fitkit.errors import InputError


class Measure(ABC):
    """Measures the spectra of one series in order of time. The first one sets the range."""

    name: str
    kind = ""  # as --measure names it
    unit = "nm"
    # What to try when most spectra show nothing to measure.
    alternatives = "--measure eot for fringes, or a wavelength such as --measure 650nm"

    def __init__(self, span: Span | None) -> None:
        self.asked = span
        self.span: Span | None = None
        self.sought: Span | None = None  # the range of optical thicknesses, if one was given
        self.estimators: dict[str, None] = {}  # how the optical thickness was found
        # Warnings about values that were kept, by warning code.
        self.doubts: dict[str, list[str]] = defaultdict(list)

    def __call__(self, spectrum: Spectrum) -> float:
        if not spectrum.is_wavelength:
            raise InputError(
                f"{spectrum.name} has Raman shifts or pixel numbers, not wavelengths. Export it "
                "against wavelength, or give --measure one position on its axis.",
                option="measure",
            )
        span = self.span or self._first_span(spectrum)
        part = spectrum.within(*span)
        margin = 0.02 * (span[1] - span[0])
        if len(part.values) < MIN_POINTS or np.ptp(part.wavelength) < span[1] - span[0] - margin:
            raise UnusableSpectrum(
                "incomplete_spectrum",
                f"{spectrum.name} does not cover {span[0]:.0f} to {span[1]:.0f} nm. Check the "
                "file, or change --range.",
            )
        if part.is_clipped():
            self.doubts["saturated"].append(
                f"{part.name} is flat at its top, as if the detector was saturated. Keep --range "
                "clear of that part."
            )
        value = self._measure(part)
        self.span = span
        return value

    @property
    def description(self) -> str:
        low, high = self.span or (math.nan, math.nan)
        return f"{self.name} over {low:.0f} to {high:.0f} nm"

    @property
    def optical(self) -> Optical | None:
        return Optical(self.kind, self.span) if self.kind else None

    def _first_span(self, spectrum: Spectrum) -> Span:
        part = spectrum.within(*(self.asked or self._default_span(spectrum)))
        if len(part.values) < MIN_POINTS:
            raise UnusableSpectrum(
                "incomplete_spectrum",
                f"{spectrum.name} runs from {spectrum.wavelength[0]:g} to "
                f"{spectrum.wavelength[-1]:g} nm, with {len(part.values)} points in the range. "
                "Give a wider --range within it.",
            )
        return float(part.wavelength[0]), float(part.wavelength[-1])

    def _default_span(self, spectrum: Spectrum) -> Span:
        return spectrum.quiet_span()

    @abstractmethod
    def _measure(self, part: Spectrum) -> float: ...
