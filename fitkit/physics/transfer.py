"""Transfer functions from the pore mouth to the mean concentration in the pore.

`z` is the Laplace variable of t/τ, `sink` is κ and `tip` is h in
∂c/∂t = ∂²c/∂x² − κ c with ∂c/∂x + h c = 0 at the tip. All arguments broadcast.
They are written with exp(−q) and expm1, so that neither a large nor a small q loses digits.
"""

from typing import Any

import numpy as np

from fitkit.arrays import ComplexArray


def pore_mean(z: Any, sink: Any = 0.0, tip: Any = 0.0) -> Any:
    """G(z). At z = 0 it is the steady state."""
    q = _root(z + sink)
    decay = np.expm1(-q)
    ramp = -decay / q
    sinh_over_q = ramp * (2 + decay)
    return (sinh_over_q + tip * ramp**2) / (1 + (1 + decay) ** 2 + tip * sinh_over_q)


def pore_depth(z: Any, x: Any, sink: Any = 0.0, tip: Any = 0.0) -> Any:
    """The transfer function to the depth `x`, 0 at the mouth and 1 at the tip."""
    q = _root(z + sink)

    def standing_wave(length: Any) -> Any:
        decay = np.expm1(-2 * q * length)
        return 2 + decay - tip * decay / q

    return np.exp(-q * x) * standing_wave(1 - x) / standing_wave(1)


def free_recovery_mean(z: ComplexArray, sink: Any = 0.0, tip: Any = 0.0) -> ComplexArray:
    """Laplace image of the mean during a purge with no sink, from the steady state.

    The singularity at z = κ is removable, and no contour node lies on the real axis.
    """
    p = np.sqrt(z)
    one_minus_sech = np.expm1(-p) ** 2 / (1 + np.exp(-2 * p))
    tip_flux = tip * pore_depth(0.0, 1.0, sink, tip)
    return (pore_mean(0.0, sink, tip) - pore_mean(z) + tip_flux * one_minus_sech / z) / (z - sink)


def free_recovery_depth(z: ComplexArray, x: Any, sink: Any = 0.0, tip: Any = 0.0) -> ComplexArray:
    """Like `free_recovery_mean`, at the depth `x`."""
    p = np.sqrt(z)
    sinh_over_cosh = -np.exp(-p * (1 - x)) * np.expm1(-2 * p * x) / (1 + np.exp(-2 * p))
    tip_flux = tip * pore_depth(0.0, 1.0, sink, tip)
    steady = pore_depth(0.0, x, sink, tip)
    return (steady - pore_depth(z, x) + tip_flux * sinh_over_cosh / p) / (z - sink)


def reversible(z: ComplexArray, sink: Any, desorption: Any, x: Any = None) -> ComplexArray:
    """Gas plus adsorbate, as a share of their equilibrium amount; the mean unless `x` is given."""
    capacity = 1 + sink / (z + desorption)
    gas = pore_mean(z * capacity) if x is None else pore_depth(z * capacity, x)
    return capacity * gas / (1 + sink / desorption)


def spread(z: ComplexArray, width: Any, x: Any = None) -> Any:
    """Diffusion averaged over a log-normal τ, whose logarithm has the deviation `width`."""
    # The trapezoid rule must resolve both the Gaussian and the response's shape in log time.
    step = 0.5 / max(float(np.max(width)), 0.7)
    reach = np.ceil(6 / step)
    scores = step * np.arange(-reach, reach + 1)
    weights = np.exp(-(scores**2) / 2)
    scaled = (z * np.exp(width * score) for score in scores)
    pores = (pore_mean(each) if x is None else pore_depth(each, x) for each in scaled)
    return sum(w * pore for w, pore in zip(weights / weights.sum(), pores, strict=True))


def chamber_lag(s: ComplexArray, fill_time: Any) -> ComplexArray:
    """A well-mixed chamber; `fill_time` is its volume over the flow, in s."""
    return 1 / (1 + s * fill_time)


def _root(square: Any) -> Any:
    # The tiny offset gives expm1(−q)/q its limit at q = 0.
    return np.sqrt(square + 1e-200)
