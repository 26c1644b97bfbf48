"""Effective optical thickness by the Fourier method (RIFTS).

A film's reflectance varies as cos(2π·EOT/λ), so against 1/λ its fringes have the frequency EOT.
See Pacholski et al., J. Am. Chem. Soc. 127, 11636 (2005).
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize_scalar

from fitkit.arrays import FloatArray
from fitkit.data.spectra.spectrum import Span, Spectrum

_PADDING = 8  # points of the transform for each fringe across the range
# Below this many fringes a peak cannot be told from the shape of the lamp.
LEAST_FRINGES, _LEAST_FRINGES_IF_SOUGHT = 3.0, 1.5
_HARMONIC_FRINGES = 6.5  # below this a peak may be the harmonic of one that was too slow to count
# White noise reaches six times its median amplitude once in 10¹⁰ points.
_SIGNIFICANCE = 6.0
_ROUNDING = 1e-5  # of the greatest value; no smaller amplitude is real
# The usual method removes only the mean. Past this share of the peak, the background's side lobes
# would distort a shift by several percent, and a parabola is removed instead.
_TOLERATED_LEAKAGE = 0.005


class Peak(NamedTuple):
    thickness: float
    height: float
    # Whether it was found over a parabolic background, and not a flat one.
    curved: bool
    is_harmonic: bool
    # Whether it is too broad for evenly spaced fringes, as a bump of the background is.
    is_irregular: bool


class Transform:
    """A spectrum resampled evenly in 1/λ, and its Hann-windowed transform less a parabola.

    `values` lie at `position`, from −0.5 to 0.5. `amplitude` is against `thickness`, in nm.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        wavenumber = 1 / spectrum.wavelength[::-1]
        # The optical thickness that puts one fringe across the range.
        self.resolution = 1 / float(wavenumber[-1] - wavenumber[0])
        self.central_wavelength = 2 / float(wavenumber[-1] + wavenumber[0])
        self.position = np.linspace(-0.5, 0.5, 2 * len(wavenumber))
        measured_at = (wavenumber - wavenumber[0]) * self.resolution - 0.5
        self.values = CubicSpline(measured_at, spectrum.values[::-1])(self.position)

        self._taper = np.cos(np.pi * self.position)  # the root of the Hann window
        self._tapered = self.values * self._taper
        powers = np.vander(self.position, 3, increasing=True)
        self._parabola = np.linalg.qr(powers * self._taper[:, None]).Q
        self._size = next_fast_len(_PADDING * len(self.position))
        count = np.arange(self._size // 2 + 1) * (len(self.position) - 1) / self._size
        self.thickness = count[count <= len(wavenumber) / 2] * self.resolution
        self.amplitude = self._amplitude_of(_project_out(self._parabola, self._tapered))

    @property
    def slow_amplitude(self) -> float:
        """The greatest amplitude among fringes too few to count as a peak."""
        return float(self.amplitude[self.thickness < LEAST_FRINGES * self.resolution].max())

    @property
    def level(self) -> float:
        """The mean of the spectrum under the window."""
        return float(np.average(self.values, weights=self._taper**2))

    @property
    def variation(self) -> float:
        """The amplitude of a sinusoid that varies as much as the spectrum, slope and all."""
        about_mean = _project_out(self._parabola[:, :1], self._tapered)
        return float(2**0.5 * np.linalg.norm(about_mean) / np.linalg.norm(self._taper))

    def strongest_peak(self, sought: Span | None, curved: bool | None) -> Peak | None:
        """The strongest peak above the noise, within `sought` if that is given.

        `curved` is chosen by the spectrum unless it is given, as it must be all along a series.
        """
        least = (_LEAST_FRINGES_IF_SOUGHT if sought else LEAST_FRINGES) * self.resolution
        low, high = sought or (0.0, np.inf)
        # A peak just inside `sought` can have its highest point of the grid just outside.
        margin = self.resolution / 2
        allowed = (self.thickness >= max(low - margin, least)) & (self.thickness <= high + margin)
        # A side lobe of the window has a higher neighbour one fringe away; a true peak has none.
        is_top = self.amplitude == maximum_filter1d(self.amplitude, 3 * _PADDING + 1)
        tops = np.flatnonzero(allowed & is_top)
        for top in tops[np.argsort(-self.amplitude[tops])]:
            if not self._is_significant(top):
                break
            if low <= (peak := self._peak_at(top, curved)).thickness <= high:
                return peak
        return None

    def phasor(self, thickness: float) -> complex:
        """A·exp(iφ) of the fringes A·cos(2π·thickness/λ + φ) that fit best over a parabola."""
        (cosine, sine), _ = self._sinusoid(thickness, self._parabola)
        at_centre = 2 * np.pi * thickness / self.central_wavelength
        return complex(complex(cosine, -sine) * np.exp(-1j * at_centre))

    def _amplitude_of(self, tapered: FloatArray) -> FloatArray:
        waves = rfft(tapered * self._taper, self._size)[: len(self.thickness)]
        return 2 * np.abs(waves) / np.sum(self._taper**2)

    def _is_significant(self, top: int) -> bool:
        # Smoothing in the spectrometer colours the noise, so it is judged near the peak.
        near = self.amplitude[max(top - 30 * _PADDING, 0) : top + 30 * _PADDING]
        floor = _ROUNDING * np.max(np.abs(self.values))
        return bool(self.amplitude[top] > max(_SIGNIFICANCE * np.median(near), floor))

    def _peak_at(self, top: int, curved: bool | None) -> Peak:
        start, height = float(self.thickness[top]), float(self.amplitude[top])
        if curved is None:
            bend = self._parabola[:, 1:]
            leakage = self._amplitude_of(bend @ (bend.T @ self._tapered))
            near = np.abs(self.thickness - start) <= self.resolution / 2
            curved = bool(leakage[near].max() > _TOLERATED_LEAKAGE * height)
        thickness = self._refined(start, self._parabola if curved else self._parabola[:, :1])
        # The window makes a peak two fringes wide on each side; dispersion widens a distant one.
        flank = max(2.2 * self.resolution, 0.15 * thickness)
        places = [thickness / 2, thickness - flank, thickness + flank]
        fundamental, *flanks = np.interp(places, self.thickness, self.amplitude)
        is_harmonic = thickness < _HARMONIC_FRINGES * self.resolution and fundamental > height
        is_irregular = np.mean(flanks) > height / 3
        return Peak(thickness, height, curved, bool(is_harmonic), bool(is_irregular))

    def _refined(self, start: float, background: FloatArray) -> float:
        """The maximum of the continuous transform, as a weighted fit of a sinusoid.

        Unlike the bare maximum, the fit is not pulled by the mean or by the mirror frequency. It is
        the generalised Lomb–Scargle periodogram (Zechmeister and Kürster, A&A 496, 577).
        """
        best = minimize_scalar(
            lambda offset: self._sinusoid(start + offset * self.resolution, background)[1],
            bounds=(-0.5, 0.5),
            options={"xatol": 1e-8},
        )
        return start + float(best.x) * self.resolution

    def _sinusoid(self, thickness: float, background: FloatArray) -> tuple[FloatArray, float]:
        """The weights of a cosine and a sine about the centre, and the sum of squares left."""
        phase = 2 * np.pi * thickness / self.resolution * self.position
        waves = np.column_stack([np.cos(phase), np.sin(phase)]) * self._taper[:, None]
        waves, fringes = _project_out(background, waves), _project_out(background, self._tapered)
        weights = np.linalg.solve(waves.T @ waves, waves.T @ fringes)
        rest = fringes - waves @ weights
        return weights.astype(float), float(rest @ rest)


def _project_out(orthonormal: FloatArray, values: FloatArray) -> FloatArray:
    return values - orthonormal @ (orthonormal.T @ values)
