"""Similarity solutions for a pore with no end and no adsorption.

`t` and `x` are as in `fitkit.uptake`; `x=None` is the mean over 0 < x < 1. Both are 0 up to t = 0.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfc

from fitkit.arrays import FloatArray
from fitkit.physics.coordinates import times_and_depths


def constant_concentration(t: ArrayLike, x: ArrayLike | None = None) -> Any:
    """The mouth is held at 1. A closed pore follows this until the gas reaches its tip."""
    started, _, u = _similarity_variable(t, x)
    values = erfc(u)
    if x is None:
        values = values - np.expm1(-(u**2)) / (u * np.sqrt(np.pi))
    return (started * values)[()]


def constant_flux(t: ArrayLike, x: ArrayLike | None = None) -> Any:
    """A flux of √π/2 enters, so the mouth is at √t: the solution of Acquaroli (2019), corrected."""
    started, root, u = _similarity_variable(t, x)
    values = root * (np.exp(-(u**2)) - np.sqrt(np.pi) * u * erfc(u))
    if x is None:
        values = (values + np.sqrt(np.pi) * root**2 * erf(u)) / 2
    return (started * values)[()]


def _similarity_variable(t: ArrayLike, x: ArrayLike | None) -> tuple[Any, FloatArray, FloatArray]:
    """Whether t > 0, then √t and x/2√t, the last at x = 1 for a mean."""
    times, depths = times_and_depths(t, 1.0 if x is None else x)
    root = np.sqrt(np.clip(times, 1e-300, 1e300))
    return times > 0, root, depths / (2 * root)
