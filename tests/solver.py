"""An independent solver of the pore equations, for test data. It imports nothing from fitkit.

Finite volumes on a mesh graded to the mouth, exact in time through an eigen-decomposition, and
extrapolated from two meshes. Everything is dimensionless. `x=None` is the mean over the pore.
Means are good to about 1e-7 and depth profiles to 2e-5, but not at the tip before t = 0.005 in a
free recovery.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh_tridiagonal

_CELLS = 56
_GRADING = 7.5


def uptake(t, alpha=0.0, model="wall", x=None, delta=None, tip=None):
    """The response to a step at t = 0, and 0 before it."""
    sink, h = _coefficients(alpha, model, tip)

    def solve(mesh, times):
        if model == "reversible":
            return _reversible(mesh, times, sink, delta, x)
        rates = mesh.rates + sink
        return -np.expm1(-np.outer(times, rates)) @ (mesh.observe(x) * mesh.inflow / rates)

    return _extrapolate(solve, t, h)


def recovery(t, alpha=0.0, model="wall", x=None, kind="adsorbing", delta=None, tip=None):
    """The purge that starts at t = 0 from the steady state, which holds before it."""
    assert kind in ("adsorbing", "free")
    if kind == "adsorbing":
        return steady_state(alpha, model, x, delta, tip) - uptake(t, alpha, model, x, delta, tip)
    assert model != "reversible", "reversible adsorption has no free recovery"
    sink, h = _coefficients(alpha, model, tip)

    def solve(mesh, times):
        steady = mesh.modes @ (mesh.inflow / (mesh.rates + sink))
        closed = _mesh(len(steady), 0.0)
        start = closed.modes.T @ (closed.widths * steady)
        return np.exp(-np.outer(times, closed.rates)) @ (closed.observe(x) * start)

    return _extrapolate(solve, t, h)


def steady_state(alpha=0.0, model="wall", x=None, delta=None, tip=None):
    return 1.0 if model == "reversible" else float(uptake(np.inf, alpha, model, x, delta, tip))


def _coefficients(alpha, model, tip):
    sink = 0.0 if model == "diffusion" else alpha**2
    tips = {"diffusion": 0, "wall": 0, "reversible": 0, "wall-tip": sink, "wall-own-tip": tip}
    return sink, float(tips[model])


def _extrapolate(solve, t, h):
    times = np.maximum(np.asarray(t, dtype=float), 0)
    coarse, fine = (solve(_mesh(cells, h), times.ravel()) for cells in (_CELLS, 2 * _CELLS))
    return ((4 * fine - coarse) / 3).reshape(times.shape)[()]


def _reversible(mesh, times, sink, delta, x):
    """Each mode is a pair, gas c and adsorbate a: c' = −λ c − a', a' = sink c − delta a."""
    total = mesh.rates + sink + delta
    fast = (total + np.sqrt((mesh.rates - delta) ** 2 + sink * (2 * total - sink))) / 2
    slow = mesh.rates * delta / fast
    # The share of the slow branch follows from the initial slope of c + a, which is the inflow.
    share = (fast - mesh.rates / (1 + sink / delta)) / (fast - slow)
    weights = mesh.observe(x) * mesh.inflow / mesh.rates
    return -(
        np.expm1(-np.outer(times, slow)) @ (weights * share)
        + np.expm1(-np.outer(times, fast)) @ (weights * (1 - share))
    )


class _Mesh:
    def __init__(self, cells, h):
        even = np.linspace(0, 1, 2 * cells + 1)
        eased = even + 0.25 * np.sin(np.pi * even)  # keeps the cells at the tip small too
        points = np.sinh(_GRADING * eased) / np.sinh(_GRADING)
        self.widths, self.centres = np.diff(points[::2]), points[1::2]
        gaps = np.diff(self.centres, prepend=0.0, append=1.0)
        conductance = 1 / gaps
        conductance[-1] = h / (1 + h * gaps[-1])
        root = np.sqrt(self.widths)
        self.rates, vectors = eigh_tridiagonal(
            (conductance[:-1] + conductance[1:]) / self.widths,
            -conductance[1:-1] / (root[:-1] * root[1:]),
        )
        self.modes = vectors / root[:, None]
        self.inflow = conductance[0] * self.modes[0]

    def observe(self, x):
        """Each mode's mean, or its value at the depth x."""
        return self.widths @ self.modes if x is None else CubicSpline(self.centres, self.modes)(x)


_mesh = lru_cache(maxsize=16)(_Mesh)
