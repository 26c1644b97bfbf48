"""The effective optical thickness of each spectrum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.spectra.fourier import Peak, Transform
from fitkit.data.spectra.fringes import Fringes, NoFringes, find_fringes
from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.spectrum import MIN_POINTS, Span, Spectrum, UnusableSpectrum
from fitkit.data.spectra.thin_film import ThinFilm

# Silicon absorbs below 500 nm, and silicon detectors fade above 1000 nm.
_USUAL_SPAN = (500.0, 1000.0)
_NARROWEST_USUAL = 200  # nm; with less of the usual span than this, the whole spectrum is used
_CLEAR_OF_LAMP = 6.5  # fringes; with fewer, the lamp biases a peak even after a parabola is removed
_AGREEMENT = 0.1  # of the optical thickness; past this, the fit with more fringes is believed


class Shown(NamedTuple):
    """A Fourier transform, and its `height` at the `fringes` that were chosen."""

    thickness: FloatArray
    amplitude: FloatArray
    fringes: Fringes
    height: float

    @property
    def label(self) -> str:
        method = "thin-film fit" if isinstance(self.fringes.basis, ThinFilm) else "chosen peak"
        return f"{method}: {self.fringes.thickness:.1f} nm"


class OpticalThickness(Measure):
    name, kind = "EOT", "eot"
    alternatives = "--measure peak or dip for one fringe, or a wavelength such as --measure 650nm"

    def __init__(self, span: Span | None, sought: Span | None) -> None:
        super().__init__(span)
        self.sought = sought
        # The fringes of the first and of the latest spectrum that had any.
        self.first: Fringes | None = None
        self.latest: Fringes | None = None

    @property
    def description(self) -> str:
        methods = " or ".join(method or "by the Fourier peak" for method in self.estimators)
        return super().description + (f", {methods}" if any(self.estimators) else "")

    def transforms(self, spectra: list[Spectrum]) -> Iterator[Shown]:
        """The transforms of the first and last measured spectrum, cut off beyond their peaks."""
        chosen = [each for each in (self.first, self.latest) if each][: len(spectra)]
        for spectrum, fringes in zip(spectra, chosen, strict=False):
            assert self.span
            found, value = Transform(spectrum.within(*self.span)), fringes.thickness
            near = found.thickness < max(
                3 * max(f.thickness for f in chosen), 12 * found.resolution
            )
            height = float(np.interp(value, found.thickness, found.amplitude))
            yield Shown(found.thickness[near], found.amplitude[near], fringes, height)

    def _default_span(self, spectrum: Spectrum) -> Span:
        whole = spectrum.quiet_span()
        usual = max(whole[0], _USUAL_SPAN[0]), min(whole[1], _USUAL_SPAN[1])
        part = spectrum.within(*usual)
        if usual[1] - usual[0] < _NARROWEST_USUAL or len(part.values) < MIN_POINTS:
            return whole
        narrow = self._tried(part)
        if narrow and not narrow.doubt:
            return usual
        # A thin film needs all wavelengths, unless the ends are too noisy.
        wide = self._tried(spectrum.within(*whole))
        if not (narrow and isinstance(narrow.basis, ThinFilm)):
            return whole
        return usual if not wide or _is_sharper(narrow.basis, wide.basis) else whole

    def _tried(self, part: Spectrum) -> Fringes | None:
        try:
            return find_fringes(Transform(part), self.sought)
        except NoFringes:
            return None

    def _measure(self, part: Spectrum) -> float:
        transform, before = Transform(part), self.latest
        found = self._fringes(part, transform)
        if before and abs(found.thickness - before.thickness) > transform.resolution / 2:
            self.doubts["peak_jump"].append(
                f"{part.name} jumps from {before.thickness:.0f} to {found.thickness:.0f} nm. That "
                "is another peak, unless the pores filled at once. Select one peak with "
                "--eot-range."
            )
        count = found.thickness / transform.resolution
        is_curved = isinstance(found.basis, Peak) and found.basis.curved
        if is_curved and count < _CLEAR_OF_LAMP and not found.doubt:
            self.doubts["weak_fringes"].append(
                f"{part.name} has only {count:.1f} fringes on a curved background, which can "
                "stretch or shrink a shift by a tenth or more. Give --reference, or use --measure "
                "phase."
            )
        if isinstance(found.basis, Peak):
            self.estimators["less a curved background" if found.basis.curved else ""] = None
        else:
            self.estimators["by a thin-film fit"] = None
        return found.thickness

    def _fringes(self, part: Spectrum, transform: Transform) -> Fringes:
        try:
            found = find_fringes(transform, self.sought, self.latest)
        except NoFringes as lack:
            raise UnusableSpectrum("no_fringes", self._refusal(part, transform, lack)) from lack
        if found.doubt:
            self.doubts["weak_fringes"].append(f"{part.name} {found.doubt}")
        self.first, self.latest = self.first or found, found
        return found

    def _refusal(self, part: Spectrum, transform: Transform, lack: NoFringes) -> str:
        message = (
            f"{part.name} shows no fringes from {part.wavelength[0]:.0f} to "
            f"{part.wavelength[-1]:.0f} nm{' within --eot-range' if self.sought else ''}, or too "
            "few to tell from the lamp's shape. It takes 1.5 fringes, which means an EOT of at "
            f"least {1.5 * transform.resolution:.0f} nm. Widen "
            f"{'--eot-range or ' if self.sought else ''}--range, or give --reference."
        )
        if lack.ripple:
            message += (
                f" If its faint ripple of {lack.ripple:.0f} nm is the film's, give --eot-range "
                f"{0.8 * lack.ripple:.0f}:{1.2 * lack.ripple:.0f}."
            )
        return message


def _is_sharper(fit: ThinFilm, other: ThinFilm | Peak) -> bool:
    agree = abs(fit.thickness - other.thickness) < _AGREEMENT * other.thickness
    return agree and isinstance(other, ThinFilm) and fit.error < other.error
