"""Effective optical thickness by the Fourier method (RIFTS).

A film's reflectance varies as cos(2π·EOT/λ), so against 1/λ its fringes have the frequency EOT.
See Pacholski et al., J. Am. Chem. Soc. 127, 11636 (2005).
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize_scalar

from fitkit.arrays import FloatArray
from fitkit.data.spectra.spectrum import Spectrum

_PADDING = 8  # points of the transform for each fringe across the range
# Below this many fringes a peak cannot be told from the shape of the lamp.
_LEAST_FRINGES, _LEAST_FRINGES_IF_SOUGHT = 3.0, 1.5
# Below the first a peak is doubtful; below the second it may be a harmonic.
_DOUBTFUL_FRINGES, _HARMONIC_FRINGES = 4, 6.5
# White noise reaches six times its median amplitude once in 10¹⁰ points.
_SIGNIFICANCE = 6.0
# The usual method removes only the mean. Past this share of the peak, the background's side lobes
# would distort a shift by several percent, and a parabola is removed instead.
_TOLERATED_LEAKAGE = 0.005


@dataclass(frozen=True)
class Transform:
    """Fringe amplitude against optical thickness in nm; `peak` is NaN if there are no fringes."""

    thickness: FloatArray
    amplitude: FloatArray
    peak: float
    # The optical thickness that puts one fringe across the range.
    resolution: float
    # Whether `peak` was found over a parabolic background, and not a flat one.
    curved: bool

    @property
    def is_doubtful(self) -> bool:
        """Whether the peak may be a harmonic, or a bump of the background."""
        fringes = self.peak / self.resolution
        # The window makes a peak two fringes wide on each side; dispersion widens a distant one.
        flank = max(2.2 * self.resolution, 0.15 * self.peak)
        places = [self.peak, self.peak / 2, self.peak - flank, self.peak + flank]
        height, fundamental, *flanks = np.interp(places, self.thickness, self.amplitude)
        harmonic = fringes < _HARMONIC_FRINGES and fundamental > height
        return bool(fringes < _DOUBTFUL_FRINGES or harmonic or np.mean(flanks) > height / 3)


def transform(
    spectrum: Spectrum, sought: tuple[float, float] | None = None, curved: bool | None = None
) -> Transform:
    """The Hann-windowed transform of `spectrum` and its strongest peak, within `sought` if given.

    `curved` is chosen by the spectrum unless it is given, as it must be all along a series.
    """
    wavenumber = 1 / spectrum.wavelength[::-1]
    span = float(wavenumber[-1] - wavenumber[0])
    position = np.linspace(-0.5, 0.5, 2 * len(wavenumber))
    values = CubicSpline((wavenumber - wavenumber[0]) / span - 0.5, spectrum.values[::-1])(position)
    taper = np.cos(np.pi * position)  # the root of the Hann window
    tapered = values * taper
    basis = np.linalg.qr(np.vander(position, 3, increasing=True) * taper[:, None]).Q
    weights = basis.T @ tapered

    size = next_fast_len(_PADDING * len(position))
    count = np.arange(size // 2 + 1) * (len(position) - 1) / size
    count = count[count <= len(wavenumber) / 2]

    def amplitude_of(part: FloatArray) -> FloatArray:
        return 2 * np.abs(rfft(part * taper, size)[: len(count)]) / np.sum(taper**2)

    amplitude = amplitude_of(tapered - basis @ weights)
    low, high = (_LEAST_FRINGES, np.inf)
    if sought:
        low, high = max(sought[0] * span, _LEAST_FRINGES_IF_SOUGHT), sought[1] * span
    floor = 1e-5 * float(np.max(np.abs(values)))
    best = _strongest(amplitude, (count >= low) & (count <= high), floor)
    if best is None:
        return Transform(count / span, amplitude, np.nan, 1 / span, False)
    if curved is None:
        leakage = amplitude_of(basis[:, 1:] @ weights[1:])[np.abs(count - count[best]) <= 0.5]
        curved = bool(leakage.max() > _TOLERATED_LEAKAGE * amplitude[best])
    peak = _refine(count[best], position, taper, basis if curved else basis[:, :1], tapered)
    return Transform(count / span, amplitude, float(peak / span), 1 / span, curved)


def _strongest(amplitude: FloatArray, allowed: np.ndarray, floor: float) -> int | None:
    # A side lobe of the window has a higher neighbour one fringe away; a true peak has none.
    peaks = np.flatnonzero(allowed & (amplitude == maximum_filter1d(amplitude, 3 * _PADDING + 1)))
    if not peaks.size:
        return None
    best = int(peaks[np.argmax(amplitude[peaks])])
    # Smoothing in the spectrometer colours the noise, so it is judged near the peak.
    near = amplitude[max(best - 30 * _PADDING, 0) : best + 30 * _PADDING]
    return best if amplitude[best] > max(_SIGNIFICANCE * float(np.median(near)), floor) else None


def _refine(
    start: float,
    position: FloatArray,
    taper: FloatArray,
    background: FloatArray,
    tapered: FloatArray,
) -> float:
    """The maximum of the continuous transform, as a weighted fit of a sinusoid.

    Unlike the bare maximum, the fit is not pulled by the mean or by the mirror frequency. It is
    the generalised Lomb–Scargle periodogram (Zechmeister and Kürster, A&A 496, 577).
    """
    fringes = tapered - background @ (background.T @ tapered)

    def unexplained(offset: float) -> float:
        phase = 2 * np.pi * (start + offset) * position
        waves = np.column_stack([np.cos(phase), np.sin(phase)]) * taper[:, None]
        waves -= background @ (background.T @ waves)
        rest = fringes - waves @ np.linalg.solve(waves.T @ waves, waves.T @ fringes)
        return float(rest @ rest)

    best = minimize_scalar(unexplained, bounds=(-0.5, 0.5), options={"xatol": 1e-8})
    return start + float(best.x)
