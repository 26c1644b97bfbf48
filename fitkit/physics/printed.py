"""The forms AS PRINTED in Acquaroli, arXiv:1907.10411, where they differ from the solutions.

They serve to reproduce Acquaroli's figures. Do not fit with them: docs/theory.md lists their
errors. `t` and `x` are as in `fitkit.uptake`, with t ≥ 0. A series is cut after `terms` terms,
which leaves an error of about 0.2/terms in a mean and ripples near the mouth in a profile.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.physics.coordinates import as_depths, at_each_depth, times_and_depths
from fitkit.physics.inversion import invert
from fitkit.physics.similarity import constant_flux
from fitkit.physics.transfer import pore

_TERMS = 5000


def similarity(t: ArrayLike, x: ArrayLike | None = None) -> Any:
    """As printed, with x for x² in the exponent. The printed mean is that of the correct form."""
    if x is None:
        return constant_flux(t)
    times, depths = _coordinates(t, x)
    root = np.sqrt(np.maximum(times, 1e-300))
    tail = np.sqrt(np.pi) / 2 * depths * erfc(depths / (2 * root))
    return (np.sqrt(times) * np.exp(-depths / (4 * root**2)) - tail)[()]


def laplace_uptake(t: ArrayLike, x: ArrayLike | None = None) -> Any:
    """As printed: right, but `x` runs from the tip."""
    depths = None if x is None else 1 - as_depths(x)
    return at_each_depth(lambda times, at: invert(lambda z: pore(z, x=at) / z, times), t, depths)


def wall_tip_uptake(
    t: ArrayLike, alpha: float, x: ArrayLike | None = None, terms: int = _TERMS
) -> Any:
    """As printed, with the eigenvalues (n − ½)π + α² and the norm ½."""
    return _series(lambda decay, _: 1 - decay, t, alpha, x, terms, shift=alpha**2)


def wall_recovery(
    t: ArrayLike, alpha: float, x: ArrayLike | None = None, terms: int = _TERMS
) -> Any:
    """As printed, by Danckwerts' rule from a state that is not zero: it never reaches 0."""
    return _series(lambda decay, kept: kept + (1 - kept) * decay, t, alpha, x, terms, shift=0.0)


def wall_tip_recovery(
    t: ArrayLike, alpha: float, x: ArrayLike | None = None, terms: int = _TERMS
) -> Any:
    """As printed, with the eigenvalues and the norm of `wall_tip_uptake`."""
    return _series(lambda decay, _: decay, t, alpha, x, terms, shift=alpha**2)


def _series(
    course: Callable[[FloatArray, FloatArray], FloatArray],
    t: ArrayLike,
    alpha: float,
    x: ArrayLike | None,
    terms: int,
    shift: float,
) -> Any:
    """Σ 2λ sin(λx)/r · course(exp(−rt), α²/r), with r = α² + λ² and λ = (n − ½)π + shift."""
    times, depths = _coordinates(t, 1.0 if x is None else x)
    total = np.zeros(times.shape)
    for first in range(0, terms, 250):  # in blocks, to bound the memory
        roots = (np.arange(first, min(first + 250, terms)) + 0.5) * np.pi + shift
        rates = alpha**2 + roots**2
        modes = 1 - np.cos(roots) if x is None else roots * np.sin(roots * depths[..., None])
        decay = np.exp(-rates * times[..., None])
        total += np.sum(2 * modes / rates * course(decay, alpha**2 / rates), axis=-1)
    return total[()]


def _coordinates(t: ArrayLike, x: ArrayLike) -> tuple[FloatArray, FloatArray]:
    times, depths = times_and_depths(t, x)
    if np.any(times < 0):
        raise InputError("t is negative, where the printed forms diverge. Give times from 0.")
    return times, depths
