"""The position of one fringe or resonance, followed from spectrum to spectrum."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from fitkit.data.spectra.spectrum import Spectrum

_SMOOTHING = 1.5  # the Gaussian's standard deviation, in pixels
_SIGNIFICANCE = 7  # the least prominence, in standard deviations of the noise
# Fractions of the greatest prominence at which a feature counts as equal, or as a competitor.
_EQUAL, _COMPETING = 0.9, 0.3


class Feature(NamedTuple):
    position: float
    # The distance to the nearest other feature that could be taken for this one.
    clearance: float
    # Many features at irregular distances are noise, even if the spectrometer smoothed it.
    is_among_noise: bool


def find_feature(spectrum: Spectrum, sign: int, previous: float | None) -> Feature | None:
    """The peak (`sign` 1) or dip (−1) nearest to `previous`, or else the most prominent one."""
    wavelength, values = spectrum.wavelength, sign * spectrum.values
    smooth = gaussian_filter1d(values, _SMOOTHING, mode="nearest")
    # Differences over several pixels see noise that the spectrometer has already smoothed.
    noise = max(_noise(values), min(_noise(values[::5]), 4 * _noise(values)))
    least = max(_SIGNIFICANCE * noise, 1e-6 * float(np.max(np.abs(values))))
    places, shape = find_peaks(smooth, prominence=least, width=0)
    if not places.size:
        return None
    prominence = shape["prominences"] / shape["prominences"].max()
    if previous is None:
        # Of equal fringes, the middle one has the most room to move.
        wanted, strong = float(wavelength[[0, -1]].mean()), prominence > _EQUAL
    else:
        wanted, strong = previous, prominence > _COMPETING
    chosen = int(np.argmin(np.where(strong, np.abs(wavelength[places] - wanted), np.inf)))
    competitors = np.setdiff1d(places[prominence > _COMPETING], places[chosen])
    clearance = np.min(np.abs(wavelength[competitors] - wavelength[places[chosen]]), initial=np.inf)

    # The centre of the area above half height uses every pixel and moves smoothly between them.
    ends = [shape[side][chosen] for side in ("left_ips", "right_ips")]
    left, right = np.interp(ends, np.arange(len(values)), wavelength)
    fine = np.linspace(left, right, 400)
    area = np.maximum(CubicSpline(wavelength, smooth)(fine) - shape["width_heights"][chosen], 0)
    bumps = find_peaks(smooth, prominence=_COMPETING * shape["prominences"].max())[0]
    gaps = np.log(np.diff(bumps))
    is_among_noise = len(gaps) > 9 and bool(np.median(np.abs(np.diff(gaps))) > 0.2)
    return Feature(float(np.average(fine, weights=area)), float(clearance), is_among_noise)


def _noise(values: np.ndarray) -> float:
    """The standard deviation of white noise, by the median absolute fourth difference."""
    differences = np.abs(np.diff(values, 4))  # They ignore the signal; their variance is 70 σ².
    return float(np.median(differences)) / 0.6745 / 70**0.5 if differences.size else 0.0
