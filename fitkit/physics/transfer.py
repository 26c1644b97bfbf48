"""Transfer functions from the pore mouth to the concentration in the pore.

`z` is the Laplace variable of t/τ, `sink` is κ and `tip` is h in
∂c/∂t = ∂²c/∂x² − κ c with ∂c/∂x + h c = 0 at the tip. `x` runs from 0 at the mouth to 1
at the tip, and None is the mean. All arguments broadcast.
They are written with exp(−q) and expm1, so that neither a large nor a small q loses digits.
"""

from typing import Any

import numpy as np

from fitkit.arrays import ComplexArray
from fitkit.errors import InputError

# The trapezoid rule of `spread` must resolve both the Gaussian and the response's shape in ln t.
_SCORE_STEP, _LOG_TIME_STEP, _LAST_SCORE = 0.5 / 0.7, 0.5, 6
_WIDEST = 10.0  # τ then spans 50 decades, and the rule's cost grows with the width


def behind_barrier(z: Any, sink: Any, tip: Any, x: Any, barrier: Any) -> Any:
    """`pore`, with the resistance `barrier` (1/Biot) in series with its admittance, if any."""
    if barrier is None:
        return pore(z, sink, tip, x)
    admittance = (z + sink) * pore(z, sink, tip) + tip * pore(z, sink, tip, 1.0)
    return pore(z, sink, tip, x) / (1 + barrier * admittance)


def pore(z: Any, sink: Any = 0.0, tip: Any = 0.0, x: Any = None) -> Any:
    """G(z), to the mean or to the depth `x`. At z = 0 it is the steady state."""
    q = _root(z + sink)
    if x is None:
        decay = np.expm1(-q)
        ramp = -decay / q
        sinh_over_q = ramp * (2 + decay)
        return (sinh_over_q + tip * ramp**2) / (1 + (1 + decay) ** 2 + tip * sinh_over_q)

    def standing_wave(length: Any) -> Any:
        decay = np.expm1(-2 * q * length)
        return 2 + decay - tip * decay / q

    return np.exp(-q * x) * standing_wave(1 - x) / standing_wave(1)


def free_recovery(
    z: ComplexArray, sink: Any, tip: Any, x: Any = None, barrier: Any = None
) -> ComplexArray:
    """Laplace image of a purge with no sink, from the steady state.

    The singularity at z = κ is removable, and no contour node lies on the real axis.
    """
    if barrier is not None:
        # The outflow raises the concentration inside the mouth, which the open pore then follows.
        outflow = pore(0.0, sink, tip) - z * free_recovery(z, sink, tip)
        held_back = barrier * outflow * behind_barrier(z, 0.0, 0.0, x, barrier)
        share = behind_barrier(0.0, sink, tip, 0.0, barrier)
        return share * (free_recovery(z, sink, tip, x) + held_back)
    p = np.sqrt(z)
    if x is None:
        from_tip = np.expm1(-p) ** 2 / z
    else:
        from_tip = -np.exp(-p * (1 - x)) * np.expm1(-2 * p * x) / p
    from_tip = from_tip * tip * pore(0.0, sink, tip, 1.0) / (1 + np.exp(-2 * p))
    return (pore(0.0, sink, tip, x) - pore(z, x=x) + from_tip) / (z - sink)


def reversible(
    z: ComplexArray, sink: Any, desorption: Any, x: Any = None, **pores: Any
) -> ComplexArray:
    """Gas plus adsorbate, as a share of their equilibrium amount. `pores` are as in `spread`."""
    capacity = 1 + sink / (z + desorption)
    return capacity * spread(z * capacity, x=x, **pores) / (1 + sink / desorption)


def spread(z: ComplexArray, width: Any = None, x: Any = None, barrier: Any = None) -> Any:
    """Diffusion averaged over a log-normal τ, whose logarithm has the deviation `width`, if any.

    The pores differ in D alone, so the same barrier counts for less in a slower one.
    """
    if width is None:
        return behind_barrier(z, 0.0, 0.0, x, barrier)
    if (widest := float(np.max(width))) > _WIDEST:
        message = f"width is {widest:g}, the deviation of ln τ. Give at most {_WIDEST:g}."
        raise InputError(message, option="width")
    step = min(_SCORE_STEP, _LOG_TIME_STEP / (widest or 1e-9))
    reach = np.ceil(_LAST_SCORE / step)
    scores = step * np.arange(-reach, reach + 1)
    weights = np.exp(-(scores**2) / 2)
    factors = (np.exp(width * score) for score in scores)
    pores = (spread(z * f, None, x, None if barrier is None else barrier / f) for f in factors)
    return sum(weight * each for weight, each in zip(weights / weights.sum(), pores, strict=True))


def chamber_lag(s: ComplexArray, fill_time: Any) -> ComplexArray:
    """A well-mixed chamber; `fill_time` is its volume over the flow, in s."""
    return 1 / (1 + s * fill_time)


def _root(square: Any) -> Any:
    # The tiny offset gives expm1(−q)/q its limit at q = 0.
    return np.sqrt(square + 1e-200)
