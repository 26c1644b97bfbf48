"""The refractive index of a porous film (Bruggeman), and its thickness and porosity from fringes.

Wavelengths are in nm. A material is a function from wavelengths to its real refractive index.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fitkit.arrays import FloatArray

Material = Callable[[FloatArray], FloatArray]
Rule = tuple[FloatArray, FloatArray]  # wavelengths, and the weights of the index at each

SILICON_RANGE, USUAL_SPAN = (430.0, 5000.0), (500.0, 800.0)
_ROUNDS = 5  # of an iteration that gains two digits or more each time
_D_LINE, _F_LINE, _C_LINE = 589.3, 486.1, 656.3


def silicon(wavelength: FloatArray) -> FloatArray:
    """A fit to the table of Green, Sol. Energ. Mat. Sol. Cells 92, 1305 (2008).

    From 430 to 1450 nm it is off by at most 0.0053, which it reaches at 490 nm.
    """
    resonance = 6.0767 / (1 - (346.34 / wavelength) ** 2)
    return np.sqrt(5.5521 + resonance + 1.2229 * (500 / wavelength) ** 2)


def transparent(index: float, abbe: float = np.inf) -> Material:
    """Cauchy's law from the index at 589 nm and the Abbe number; constant without the latter."""
    slope = (index - 1) / abbe / (_F_LINE**-2 - _C_LINE**-2)
    return lambda wavelength: index + slope * (wavelength**-2 - _D_LINE**-2)


SKELETONS = {"silicon": silicon, "silica": transparent(1.458, 68)}


def bruggeman(porosity: Any, skeleton: Any, filling: Any) -> Any:
    """The index of a mixture in which `filling` takes the share `porosity` of the volume."""
    b = (3 * porosity - 1) * filling**2 + (2 - 3 * porosity) * skeleton**2
    return np.sqrt((b + np.sqrt(b**2 + 8 * (filling * skeleton) ** 2)) / 4)


def fringe_index(
    porosity: float, skeleton: Material, filling: Material, span: tuple[float, float]
) -> float:
    """The n in EOT = 2nL, as a Hann-windowed Fourier transform over `span` finds it.

    Fringe spacing measures the slope of the phase against wavenumber, which is the group index.
    In silicon that is a quarter more than the index itself.
    """
    wavelength, weights = spacing_rule(span)
    return float(bruggeman(porosity, skeleton(wavelength), filling(wavelength)) @ weights)


def filled_share(
    rise: FloatArray,
    porosity: FloatArray,
    skeleton: Material,
    liquid: Material,
    rule: Rule | None = None,
) -> FloatArray:
    """The share of the pores that holds `liquid`, if that raises the index of `rule` by `rise`.

    The default is the index of the fringes' spacing over the usual span. The share at each
    wavelength is driven toward one value, while the rises keep their total.
    """
    wavelength, weights = rule or spacing_rule(USUAL_SPAN)
    walls, pores = skeleton(wavelength), porosity[:, None]
    dry = bruggeman(pores, walls, 1.0)
    rises = np.ones(dry.shape)
    for _ in range(_ROUNDS):
        rises *= (np.maximum(rise, 1e-9) / (rises @ weights))[:, None]
        shares = _share_at(dry + rises, pores, walls, liquid(wavelength))
        rises /= shares
    return shares.mean(axis=1)


def filled_share_of_fringe(
    dry: float, wet: FloatArray, porosity: FloatArray, skeleton: Material, liquid: Material
) -> FloatArray:
    """The same, if one fringe moves from the wavelength `dry` to `wet`.

    A fringe keeps its order 2nL/λ, so the thickness drops out.
    """
    index = bruggeman(porosity, skeleton(np.array(dry)), 1.0) * wet / dry
    return _share_at(index, porosity, skeleton(wet), liquid(wet))


def _share_at(index: Any, porosity: Any, walls: Any, liquid: Any) -> FloatArray:
    """Bruggeman's rule for walls, liquid and air is linear in the share, given the `index`."""
    square = index**2
    wall, fluid, air = ((n**2 - square) / (n**2 + 2 * square) for n in (walls, liquid, 1))
    return ((1 - porosity) * wall + porosity * air) / (porosity * (air - fluid))


def phase_rule(span: tuple[float, float]) -> Rule:
    """For the fringes' phase, which measures the index itself and not the group index."""
    wavenumber, taper = _window(span)
    return 1 / wavenumber, taper * wavenumber / (taper @ wavenumber)


def _window(span: tuple[float, float]) -> tuple[FloatArray, FloatArray]:
    wavenumber = np.linspace(1 / span[1], 1 / span[0], 65)
    return wavenumber, np.hanning(len(wavenumber))


def spacing_rule(span: tuple[float, float]) -> Rule:
    """For the fringes' spacing, as the Fourier peak measures it."""
    wavenumber, taper = _window(span)
    centred = taper * (wavenumber - np.average(wavenumber, weights=taper))
    return 1 / wavenumber, centred * wavenumber / (centred @ wavenumber)


def thickness_and_porosity(
    dry: float, wet: float, skeleton: Material, liquid: Material, span: tuple[float, float]
) -> tuple[float, float]:
    """From the optical thickness in air and in `liquid`; NaN if no porosity gives their ratio."""
    air = transparent(1.0)

    def mismatch(porosity: float) -> float:
        in_liquid, in_air = (fringe_index(porosity, skeleton, f, span) for f in (liquid, air))
        return in_liquid / in_air - wet / dry

    if not mismatch(0) < 0 < mismatch(1):
        return np.nan, np.nan
    porosity = brentq(mismatch, 0, 1, xtol=1e-13)
    return dry / (2 * fringe_index(porosity, skeleton, air, span)), porosity
