"""The optical thickness of a film with too few fringes for the Fourier method.

A few fringes and the lamp's shape have the same frequencies, so both are fitted together. Almost
any smooth spectrum can be fitted in this way. This module rejects the fits that are not a film.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from fitkit.arrays import FloatArray
from fitkit.data.spectra.airy_fit import INDEPENDENT_VALUES, AiryFit, Solution
from fitkit.data.spectra.fourier import Transform

_FEWEST_FRINGES, MOST_FRINGES = 1.4, 5.0
_BINS = 64
# A film's spectrum turns at least twice, each time by this share of its whole range.
_TURN = 0.03
# These limits separate simulated films from lamps and absorption bands. See benchmarks/spectra.py.
_TOLERATED_MISFIT = 0.2  # of the fringes' own standard deviation
_TOLERATED_ERROR = 0.04  # of the optical thickness
_MAX_PRIOR_CHI2 = 20  # χ² of the seven priors, which chance passes 6 times in 1000
# The fringes' share of the whole variation. The lamp must not dominate or cancel them.
_LEAST_SHARE, _MOST_SHARE = 0.5, 1.25


class ThinFilm(NamedTuple):
    """`curve` is the fitted spectrum at `wavelength`; `height` is the fringes' amplitude."""

    thickness: float
    error: float
    height: float
    wavelength: FloatArray
    curve: FloatArray
    solution: Solution


def fit_thin_film(transform: Transform, before: ThinFilm | None = None) -> ThinFilm | None:
    """None unless 1.4 to 5 fringes explain the spectrum and are determined by it."""
    position, values = _binned(transform.position), _binned(transform.values)
    if len(values) < INDEPENDENT_VALUES or _turns(values) < 2:
        return None
    # The model is positive, but a spectrum with its baseline subtracted may not be.
    floor = min(values.min(), 0.0)
    scale = values.max() - floor
    model = AiryFit(position, (values - floor) / scale)
    found = model.solve(before.solution if before else None)
    curve = model.curve(found.parameters)
    fringe_size = model.rms(curve - model.curve(found.parameters, with_fringes=False))
    variation = model.rms(curve - curve.mean())
    if not (
        _FEWEST_FRINGES <= found.fringes <= MOST_FRINGES
        and found.error < _TOLERATED_ERROR * found.fringes
        and found.prior_chi2 < _MAX_PRIOR_CHI2
        and model.misfit(found.parameters) < _TOLERATED_MISFIT * fringe_size
        and _LEAST_SHARE * variation < fringe_size < _MOST_SHARE * variation
        and _turns(curve) >= 2
    ):
        return fit_thin_film(transform) if before else None
    return ThinFilm(
        thickness=found.fringes * transform.resolution,
        error=found.error * transform.resolution,
        height=2**0.5 * fringe_size * scale,
        wavelength=1 / (1 / transform.central_wavelength + position / transform.resolution),
        curve=curve * scale + floor,
        solution=found,
    )


def _binned(values: FloatArray) -> FloatArray:
    edges = np.linspace(0, len(values), min(_BINS, len(values) // 2) + 1).astype(int)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def _turns(values: FloatArray) -> int:
    # Rounding errors turn a flat spectrum too.
    least = max(_TURN * np.ptp(values), 1e-9 * np.abs(values).max(), np.finfo(float).tiny)
    return sum(len(find_peaks(sign * values, prominence=least)[0]) for sign in (1, -1))
