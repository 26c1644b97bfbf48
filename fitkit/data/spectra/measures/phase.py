"""The shift of the optical thickness since the first spectrum, from the fringes' phase.

The Fourier peak measures the spacing of the fringes. The phase measures their position, which
changes several times more. But a shift of one whole wavelength looks like no shift.
"""

import cmath
from typing import NamedTuple

from fitkit.data.spectra.fourier import Transform
from fitkit.data.spectra.measures.thickness import OpticalThickness
from fitkit.data.spectra.spectrum import Span, Spectrum

_SAFE_STEP = 0.25  # of a fringe; at a half, its direction is unknown
_ROUNDS, _CONVERGED = 20, 1e-5  # nm; a round gains about a digit
_LOBE = 2  # the half-width of a Fourier peak, in fringes across the range


class _Anchor(NamedTuple):
    """The spectrum with which the others are compared."""

    thickness: float
    phasor: complex
    shift: float


class PhaseShift(OpticalThickness):
    name, kind = "EOT shift", "phase"

    def __init__(self, span: Span | None, sought: Span | None) -> None:
        super().__init__(span, sought)
        self._anchor: _Anchor | None = None
        # The latest spectrum's shift, and its thickness from the fringe spacing.
        self._shift = self._coarse = 0.0

    @property
    def description(self) -> str:
        start = f" from {self.first.thickness:.0f} nm" if self.first else ""
        return f"{super().description}, by the fringes' phase{start}"

    def _measure(self, part: Spectrum) -> float:
        transform = Transform(part)
        coarse = self._fringes(part, transform).thickness
        if self._anchor is None:
            self._anchor, self._coarse = _Anchor(coarse, transform.phasor(coarse), 0.0), coarse
            return 0.0
        anchor = self._anchor
        followed = anchor.thickness + self._shift - anchor.shift
        if _is_other_layer(transform, coarse, followed, anchor):
            coarse = self._coarse
        # The spacing is noisy but has no ambiguity, so it chooses among the whole fringes.
        thickness = _in_phase(transform, followed + coarse - self._coarse, anchor.phasor)
        step = thickness - followed
        if abs(step) > _SAFE_STEP * transform.central_wavelength:
            self.doubts["phase_step"].append(
                f"{part.name} is {step:+.0f} nm from the spectrum before, too far to follow the "
                "phase safely. All later values may be off by a multiple of "
                f"{transform.central_wavelength:.0f} nm. Start the series there with --times, or "
                "use --measure eot."
            )
        self._shift, self._coarse = self._shift + step, coarse
        # With dispersion, spacing and phase drift apart, and the fringes would leave the window.
        if abs(coarse - thickness) > transform.resolution / 2:
            self._anchor = _Anchor(coarse, transform.phasor(coarse), self._shift)
        return self._shift


def _is_other_layer(transform: Transform, peak: float, followed: float, anchor: _Anchor) -> bool:
    """Whether a distant peak has become the strongest while the one followed is still there."""
    is_distant = abs(peak - followed) > _LOBE * transform.resolution
    return is_distant and abs(transform.phasor(followed)) > abs(anchor.phasor) / 4


def _in_phase(transform: Transform, thickness: float, wanted: complex) -> float:
    """The thickness nearest to the given one at which the fringes have the phase of `wanted`.

    Simply dividing the phase by the central wavenumber would be biased, because the lamp moves the
    fringes' weight away from the centre.
    """
    for _ in range(_ROUNDS):
        turns = cmath.phase(transform.phasor(thickness) * wanted.conjugate()) / cmath.tau
        correction = turns * transform.central_wavelength
        thickness += correction
        if abs(correction) < _CONVERGED:
            break
    return thickness
