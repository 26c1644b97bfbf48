"""Distinguishes the film's fringes from the lamp's shape, a harmonic or a ripple."""

from contextlib import suppress
from typing import NamedTuple

from fitkit.data.spectra.fourier import LEAST_FRINGES, Peak, Transform
from fitkit.data.spectra.spectrum import Span, are_counts
from fitkit.data.spectra.thin_film import MOST_FRINGES, ThinFilm, fit_thin_film

_ENOUGH_FRINGES = 4  # with fewer, the lamp's shape pulls a Fourier peak
_MOST_LAMP_FRINGES = 10  # the lamp's shape cannot mimic this many fringes
_DOMINANT = 0.7  # a peak this high, relative to slower fringes, is not their harmonic
# Windows and coatings in a spectrometer add a ripple of a few percent. A peak below the first
# fraction of the spectrum's variation may be such a ripple. Below the second it probably is.
_FAINT, _RIPPLE = 0.15, 0.1
_FAINT_CONTRAST = 0.04  # the same for a flat spectrum, as a share of its mean
# Up to this contrast a ripple is still likely where something slower makes most of the variation.
_RIPPLE_CONTRAST, _MINOR = 0.07, 0.5


class Fringes(NamedTuple):
    """`doubt` completes a sentence that starts with the spectrum's name."""

    basis: Peak | ThinFilm
    doubt: str = ""

    @property
    def thickness(self) -> float:
        return self.basis.thickness


class NoFringes(Exception):
    """`ripple` is the optical thickness of a ripple that was not taken for fringes, if any."""

    def __init__(self, ripple: float | None = None) -> None:
        self.ripple = ripple


def find_fringes(
    transform: Transform, sought: Span | None, before: Fringes | None = None
) -> Fringes:
    """The film's fringes. Raises `NoFringes` if there are none.

    The two methods differ by more than a sensor's signal. The method used for the spectrum `before`
    is therefore kept while it finds the same fringes.
    """
    earlier = before and before.basis
    peak = transform.strongest_peak(sought, earlier.curved if isinstance(earlier, Peak) else None)
    if peak and _needs_no_fit(peak, transform, earlier):
        with suppress(NoFringes):
            return _from_peak(peak, transform, sought)
    low, high = sought or (0, float("inf"))
    film = None
    if low < MOST_FRINGES * transform.resolution:
        film = fit_thin_film(transform, earlier if isinstance(earlier, ThinFilm) else None)
    if film is None or not low <= film.thickness <= high:
        # If the film lies outside the range, a peak inside it may be only its harmonic.
        if peak is None or (film and not _is_second_layer(peak, film, transform)):
            raise NoFringes
        return _from_peak(peak, transform, sought)
    if peak and _is_second_layer(peak, film, transform):
        if peak.height > _FAINT * film.height:
            return Fringes(peak, _two_kinds(peak.thickness, film.thickness))
        return Fringes(film, _two_kinds(film.thickness, peak.thickness))
    count = film.thickness / transform.resolution
    return Fringes(
        film,
        f"has only {count:.1f} fringes, so the lamp's shape can move its optical thickness by "
        "up to a tenth. Check the fit with --figure; widen --range, or give --reference.",
    )


def _needs_no_fit(peak: Peak, transform: Transform, earlier: Peak | ThinFilm | None) -> bool:
    if earlier and _are_same(earlier.thickness, peak.thickness, transform):
        return isinstance(earlier, Peak) and peak.thickness >= LEAST_FRINGES * transform.resolution
    is_enough = peak.thickness >= _ENOUGH_FRINGES * transform.resolution
    return is_enough and peak.height > _DOMINANT * transform.slow_amplitude


def _from_peak(peak: Peak, transform: Transform, sought: Span | None) -> Fringes:
    count, share = peak.thickness / transform.resolution, peak.height / transform.variation
    is_unclear = count < _ENOUGH_FRINGES or peak.is_harmonic or peak.is_irregular
    is_weak = peak.height < _DOMINANT * transform.slow_amplitude or share < _FAINT
    if is_unclear and is_weak and count < _MOST_LAMP_FRINGES and not sought:
        raise NoFringes
    if sought and count < LEAST_FRINGES and not _has_thick_layer(transform, peak):
        raise NoFringes
    # In raw counts the slow variation comes from the lamp, so it is no evidence against the peak.
    if share < _RIPPLE and not sought and not are_counts(transform.values):
        raise NoFringes(peak.thickness)
    if is_unclear:
        return Fringes(
            peak,
            "has few or irregular fringes, so the peak may be a harmonic or the lamp's shape. "
            "Check it with --figure; widen --range, or give --reference or --eot-range.",
        )
    least_contrast = _RIPPLE_CONTRAST if share < _MINOR else _FAINT_CONTRAST
    if share < _FAINT or peak.height < least_contrast * transform.level:
        return Fringes(
            peak,
            "has fringes so faint that they may be a ripple of the instrument. Check them with "
            "--figure, and against a spectrum of a bare wafer.",
        )
    return Fringes(peak)


def _has_thick_layer(transform: Transform, thin: Peak) -> bool:
    """Whether a second layer explains why one thin film did not fit."""
    thick = transform.strongest_peak(None, curved=True)
    if thick is None or _are_same(thick.thickness, thin.thickness, transform):
        return False
    return not thick.is_irregular and thick.height > _FAINT * transform.variation


def _are_same(thickness: float, other: float, transform: Transform) -> bool:
    return abs(thickness - other) <= transform.resolution / 2


def _is_second_layer(peak: Peak, film: ThinFilm, transform: Transform) -> bool:
    """Whether `peak` is a second set of regular fringes, and no multiple of the film's."""
    is_multiple = any(_are_same(peak.thickness, n * film.thickness, transform) for n in (1, 2))
    return not (is_multiple or peak.is_irregular)


def _two_kinds(chosen: float, other: float) -> str:
    return (
        f"has fringes of {other:.0f} nm and of {chosen:.0f} nm. The second were assumed to be the "
        "film's. Check them with --figure, and choose with --eot-range."
    )
