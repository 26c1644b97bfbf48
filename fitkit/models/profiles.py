"""Dimensionless uptake, recovery and steady state of a closed pore; see docs/theory.md.

`t` is time over τ = L²/D. `x` is depth over L, from 0 at the mouth to 1 at the tip, and None is
the mean over the pore. They broadcast against each other, and scalars give a scalar.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.physics.coordinates import as_depths, as_times, times_and_depths
from fitkit.physics.inversion import invert
from fitkit.physics.pore import Pore, check_names

# Outside these times the profiles no longer change, and a contour's nodes would overflow.
_EARLIEST, _LATEST = 1e-100, 1e100


def uptake(
    t: ArrayLike,
    alpha: float = 0.0,
    model: str = "wall",
    x: ArrayLike | None = None,
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
) -> Any:
    """The concentration after the mouth steps from 0 to 1 at t = 0. It is 0 up to that time.

    `model` is diffusion, wall, wall-tip, wall-own-tip (needs `tip`), reversible (needs `delta`)
    or spread (needs `width`).
    """
    pore = Pore(model, alpha, delta, tip, width)

    def history(times: FloatArray, depth: float | None) -> FloatArray:
        values = invert(lambda z: pore.transfer(z, depth) / z, times)
        return np.clip(values, 0, pore.steady_state(depth))

    return _at_each_depth(history, t, x)


def recovery(
    t: ArrayLike,
    alpha: float = 0.0,
    model: str = "wall",
    x: ArrayLike | None = None,
    kind: str = "adsorbing",
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
) -> Any:
    """The concentration after the mouth steps to 0 at t = 0. It is the steady state up to then.

    The sink stays on if `kind` is "adsorbing", and is off during the purge if it is "free".
    """
    check_names(model, kind)
    pore = Pore(model, alpha, delta, tip, width)

    def history(times: FloatArray, depth: float | None) -> FloatArray:
        values = invert(partial(pore.recovery_image, kind=kind, x=depth), times)
        return np.where(times > 0, np.clip(values, 0, 1), pore.steady_state(depth))

    return _at_each_depth(history, t, x)


def steady_state(
    alpha: float = 0.0,
    model: str = "wall",
    x: ArrayLike | None = None,
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
) -> Any:
    """The limit of `uptake` at long times."""
    return Pore(model, alpha, delta, tip, width).steady_state(None if x is None else as_depths(x))


def _at_each_depth(
    history: Callable[[FloatArray, float | None], FloatArray], t: ArrayLike, x: ArrayLike | None
) -> Any:
    times = as_times(t)
    times = np.where(times > 0, np.clip(times, _EARLIEST, _LATEST), 0.0)
    if x is None:
        return history(times, None)[()]
    times, depths = times_and_depths(times, x)
    values = np.empty(times.shape)
    for depth in np.unique(depths):
        values[depths == depth] = history(times[depths == depth], depth)
    return values[()]
