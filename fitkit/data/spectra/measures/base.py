"""The number taken from each spectrum: optical thickness, a position, or a reflectance."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any

import numpy as np

from fitkit.data.spectra.features import Feature, find_feature
from fitkit.data.spectra.fourier import transform
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum, UnusableSpectrum
from fitkit.errors import InputError, concerning
from fitkit.units import parse, parse_range

Span = tuple[float, float]
# Silicon absorbs below 500 nm, and silicon detectors fade above 1000 nm.
_USUAL_SPAN = (500.0, 1000.0)
_NARROWEST_USUAL = 200  # nm; with less of the usual span than this, the whole spectrum is used


class Measure(ABC):
    """Measures the spectra of one series in order of time; the first one settles the range."""

    name: str
    unit = "nm"

    def __init__(self, span: Span | None) -> None:
        self._asked = span
        self.span: Span | None = None
        # What is doubtful about values that were kept, by the code of its notice.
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
                f"{part.name} is flat at its top. Keep --range clear of that part."
            )
        value = self._measure(part)
        self.span = span
        return value

    @property
    def description(self) -> str:
        low, high = self.span or (math.nan, math.nan)
        return f"{self.name} over {low:.0f} to {high:.0f} nm"

    def _first_span(self, spectrum: Spectrum) -> Span:
        part = spectrum.within(*(self._asked or self._default_span(spectrum)))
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


class OpticalThickness(Measure):
    name = "EOT"

    def __init__(self, span: Span | None, sought: Span | None) -> None:
        super().__init__(span)
        self.sought = sought
        self._previous = math.nan
        self._curved: bool | None = None

    @property
    def description(self) -> str:
        return super().description + (", less a curved background" if self._curved else "")

    def _default_span(self, spectrum: Spectrum) -> Span:
        low, high = spectrum.quiet_span()
        usual = max(low, _USUAL_SPAN[0]), min(high, _USUAL_SPAN[1])
        part = spectrum.within(*usual)
        if usual[1] - usual[0] < _NARROWEST_USUAL or len(part.values) < MIN_POINTS:
            return low, high
        # A thin film needs every wavelength there is.
        found = transform(part, self.sought)
        return (low, high) if math.isnan(found.peak) or found.is_doubtful else usual

    def _measure(self, part: Spectrum) -> float:
        found = transform(part, self.sought, self._curved)
        if math.isnan(found.peak):
            raise UnusableSpectrum(
                "no_fringes",
                f"{part.name} shows no fringes from {part.wavelength[0]:.0f} to "
                f"{part.wavelength[-1]:.0f} nm"
                + (" within --eot-range" if self.sought else "")
                + ". Choose a --range that holds at least three, or use --measure peak.",
            )
        if found.is_doubtful:
            self.doubts["weak_fringes"].append(
                f"{part.name} has few or irregular fringes, so the peak may be a harmonic or the "
                "lamp's shape. Check it with --figure; widen --range, or give --reference or "
                "--eot-range."
            )
        if abs(found.peak - self._previous) > found.resolution / 2:
            self.doubts["peak_jump"].append(
                f"{part.name} jumps from {self._previous:.0f} to {found.peak:.0f} nm. That is "
                "another peak, unless the pores filled at once. Hold one peak with --eot-range."
            )
        self._previous, self._curved = found.peak, found.curved
        return found.peak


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
        self.name, self.unit = f"{spectrum.quantity or 'Reflectance'} at {at}", spectrum.unit
        return self._measure(spectrum)

    @property
    def description(self) -> str:
        return self.name

    def _measure(self, part: Spectrum) -> float:
        return float(np.interp(self.wavelength, part.wavelength, part.values))


def choose_measure(measure: str | float | None, span: Any, eot_range: Any) -> Measure:
    kind = str("eot" if measure is None else measure).strip().lower()
    if eot_range is not None and kind != "eot":
        raise InputError(
            "--eot-range goes only with --measure eot. Leave it out.", option="eot_range"
        )
    wavelengths = nanometre_range(span, "range")
    if kind == "eot":
        return OpticalThickness(wavelengths, nanometre_range(eot_range, "eot_range"))
    if kind in ("peak", "dip"):
        return FeaturePosition(wavelengths, kind)
    try:
        return ValueAt(parse(kind, "nm", "--measure"))
    except InputError as cause:
        raise InputError(
            f"Cannot measure '{measure}'. Give --measure eot, peak, dip, or a wavelength such as "
            "650nm.",
            option="measure",
            choices=("eot", "peak", "dip"),
        ) from cause


def nanometre_range(span: Any, option: str) -> Span | None:
    with concerning(option):
        return None if span is None else parse_range(span, "nm", "--" + option.replace("_", "-"))
