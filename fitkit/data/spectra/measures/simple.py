"""Measures for a spectrum without a row of fringes: one feature's position, or one value."""

import numpy as np

from fitkit.data.spectra.features import Feature, find_feature
from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.spectrum import Span, Spectrum, UnusableSpectrum, are_counts


class FeaturePosition(Measure):
    def __init__(self, span: Span | None, kind: str) -> None:
        super().__init__(span)
        self.kind, self.name = kind, f"{kind.capitalize()} position"
        self._previous: Feature | None = None

    def _measure(self, part: Spectrum) -> float:
        before = self._previous
        found = find_feature(part, 1 if self.kind == "peak" else -1, before and before.position)
        if found is None:
            raise UnusableSpectrum(
                "no_fringes",
                f"{part.name} has no {self.kind} above its noise from {part.wavelength[0]:.0f} to "
                f"{part.wavelength[-1]:.0f} nm. Change --range.",
            )
        if found.is_among_noise:
            self.doubts["weak_fringes"].append(
                f"{part.name} has many irregular {self.kind}s, which may be noise. Check it with "
                "--figure."
            )
        room = min(found.clearance, before.clearance, np.ptp(part.wavelength)) if before else 0
        if before and abs(found.position - before.position) > room / 4:
            self.doubts["peak_jump"].append(
                f"{part.name} jumps from {before.position:.1f} to {found.position:.1f} nm, which "
                f"may be another {self.kind}. Give a --range that holds just one, or use "
                "--measure eot."
            )
        self._previous = found
        return found.position


class ValueAt(Measure):
    def __init__(self, wavelength: float) -> None:
        super().__init__(None)
        self.wavelength = wavelength

    def __call__(self, spectrum: Spectrum) -> float:
        first, last = spectrum.wavelength[[0, -1]]
        if not first <= self.wavelength <= last:
            raise UnusableSpectrum(
                "incomplete_spectrum",
                f"{spectrum.name} runs from {first:g} to {last:g}, without {self.wavelength:g}. "
                "Give --measure a wavelength within it.",
            )
        at = f"{self.wavelength:g}" + (" nm" if spectrum.is_wavelength else "")
        unnamed = "Intensity" if are_counts(spectrum.values) else "Reflectance"
        self.name, self.unit = f"{spectrum.quantity or unnamed} at {at}", spectrum.unit
        return self._measure(spectrum)

    @property
    def description(self) -> str:
        return self.name

    def _measure(self, part: Spectrum) -> float:
        return float(np.interp(self.wavelength, part.wavelength, part.values))
