"""A small copy of the first and the last spectrum of a run, which a result keeps for its report."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.sample_spectra import SampleSpectra, SampleSpectrum
from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.measures.simple import ValueAt
from fitkit.data.spectra.measures.thickness import OpticalThickness
from fitkit.data.spectra.spectrum import Spectrum, are_counts
from fitkit.data.spectra.thin_film import ThinFilm

_MOST_POINTS = 1200
_MARGIN = 0.15  # of the range that was used: how much is kept on each side of it


def sample_spectra(shown: list[tuple[Spectrum, float]], measure: Measure) -> SampleSpectra:
    """`shown` has each spectrum with the value that `measure` took from it."""
    first, samples = shown[0][0], []
    low, high = measure.span or first.quiet_span()
    if isinstance(measure, ValueAt):
        low, high = min(low, measure.wavelength), max(high, measure.wavelength)
    margin = _MARGIN * (high - low) if measure.span else 0
    spectra = [spectrum for spectrum, _ in shown]
    transforms = list(measure.transforms(spectra)) if isinstance(measure, OpticalThickness) else []
    for index, (spectrum, value) in enumerate(shown):
        part = spectrum.within(low - margin, high + margin)
        wavelength, values = _small(part.wavelength, part.values)
        position = measure.wavelength if isinstance(measure, ValueAt) else float(value)
        transform = film_fit = None
        if transforms:
            found, basis = transforms[index], transforms[index].fringes.basis
            position, transform = found.fringes.thickness, _small(found.thickness, found.amplitude)
            if isinstance(basis, ThinFilm):
                film_fit = _small(basis.wavelength, basis.curve)
        samples.append(SampleSpectrum(wavelength, values, float(position), transform, film_fit))
    quantity = first.quantity or ("Intensity" if are_counts(first.values) else "Reflectance")
    return SampleSpectra(
        measure.kind, measure.span, quantity, first.unit, first.is_wavelength, samples
    )


def _small(x: FloatArray, y: FloatArray) -> FloatArray:
    """Two rows, with fewer points and six digits."""
    points = np.array([x, y])[:, :: len(x) // _MOST_POINTS + 1]
    return np.char.mod("%.6g", points).astype(float)
