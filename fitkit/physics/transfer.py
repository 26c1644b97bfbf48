"""Transfer functions from the pore mouth to the concentration in the pore.

`z` is the Laplace variable of t/τ, `sink` is κ and `tip` is h in
∂c/∂t = ∂²c/∂x² − κ c with ∂c/∂x + h c = 0 at the tip. `x` runs from 0 at the mouth to 1
at the tip, and None is the mean. A `Layer` is the mean between two depths. With a `dimension` of 2
or 3, x runs from the surface of a cylinder or a sphere to its centre, and there is only the mean
(Crank, The Mathematics of Diffusion, 1975, chapters 5 and 6). All arguments broadcast.
They are written with exp(−q) and expm1, so that neither a large nor a small q loses digits.
"""

from typing import Any, NamedTuple

import numpy as np

from fitkit.arrays import ComplexArray
from fitkit.errors import InputError

# The trapezoid rule of `spread` must resolve both the Gaussian and the response's shape in ln t.
_SCORE_STEP, _LOG_TIME_STEP, _LAST_SCORE = 0.5 / 0.7, 0.5, 6
_WIDEST = 10.0  # τ then spans 50 decades, and the rule's cost grows with the width
# The sphere's mean in powers of q², where its closed form loses digits.
_SPHERE, _SMALL = (-1382 / 212837625, 2 / 31185, -1 / 1575, 2 / 315, -1 / 15, 1), 0.05
# A layer this many decay lengths deep gets almost no gas, and its inversion loses its digits.
_UNREACHED = 11
_TANH_IS_ONE = 19  # to the last digit; that spares the costly function at half of the nodes
_LARGE = 1e5  # q, from which three terms give the ratio of the Bessel functions


class Layer(NamedTuple):
    """With no tip, a pore goes on beyond 1 as its mirror image, as a membrane does."""

    top: Any
    bottom: Any


def behind_barrier(z: Any, sink: Any, tip: Any, x: Any, barrier: Any, dimension: int = 1) -> Any:
    """`pore`, with the resistance `barrier` (1/Biot) in series with its admittance, if any."""
    open_pore = pore(z, sink, tip, x, dimension)
    if barrier is None:
        return open_pore
    return open_pore / (1 + barrier * _admittance(z, sink, tip, dimension))


def _admittance(z: Any, sink: Any, tip: Any, dimension: int) -> Any:
    taken_up = (z + sink) * pore(z, sink, tip, None, dimension) / dimension
    return taken_up + tip * pore(z, sink, tip, 1.0)


def pore(z: Any, sink: Any = 0.0, tip: Any = 0.0, x: Any = None, dimension: int = 1) -> Any:
    """G(z), to the mean or to the depth `x`. At z = 0 it is the steady state."""
    q = _root(z + sink)
    if dimension > 1:
        return _cylinder(q) if dimension == 2 else _sphere(q)
    if x is None and np.ndim(tip) == 0 and tip == 0:
        return _tanh(q) / q
    if x is None:
        decay = np.expm1(-q)
        ramp = -decay / q
        sinh_over_q = ramp * (2 + decay)
        return (sinh_over_q + tip * ramp**2) / (1 + (1 + decay) ** 2 + tip * sinh_over_q)

    def standing_wave(length: Any) -> Any:
        decay = np.expm1(-2 * q * length)
        return 2 + decay - tip * decay / q

    if not isinstance(x, Layer):
        return np.exp(-q * x) * standing_wave(1 - x) / standing_wave(1)
    # Of a layer and its mirror image, the one nearer the mouth keeps the exponents negative.
    top, width = np.minimum(x.top, 2 - x.bottom), x.bottom - x.top
    at_the_top = np.exp(-q * top) * _mean_decay(q * width)
    at_the_top = np.where(np.sqrt(sink) * top > _UNREACHED, np.nan, at_the_top)
    return at_the_top * standing_wave(1 - top - width / 2) / standing_wave(1)


def _tanh(q: Any) -> Any:
    return np.tanh(q, out=np.ones_like(q), where=q.real < _TANH_IS_ONE)


def _mean_decay(exponent: Any) -> Any:
    return -np.expm1(-exponent) / exponent


def _cylinder(q: Any) -> Any:
    from scipy.special import ive

    is_large = np.abs(q) > _LARGE
    small, large = np.where(is_large, 1, q), np.where(is_large, q, 1)
    ratio = np.where(is_large, 1 - (0.5 + 0.125 / large) / large, ive(1, small) / ive(0, small))
    return 2 * ratio / q


def _sphere(q: Any) -> Any:
    is_small = np.abs(q * q) < _SMALL
    small, large = np.where(is_small, q, 0), np.where(is_small, 1, q)
    coth = -1 - 2 / np.expm1(-2 * large)
    return np.where(is_small, np.polyval(_SPHERE, small**2), 3 * (coth - 1 / large) / large)


def free_recovery(
    z: ComplexArray, sink: Any, tip: Any, x: Any = None, barrier: Any = None, dimension: int = 1
) -> ComplexArray:
    """Laplace image of a purge with no sink, from the steady state.

    The singularity at z = κ is removable, and no contour node lies on the real axis.
    """
    if barrier is not None:
        # The outflow raises the concentration inside the mouth, which the open pore then follows.
        mean = free_recovery(z, sink, tip, None, None, dimension)
        outflow = (pore(0.0, sink, tip, None, dimension) - z * mean) / dimension
        held_back = barrier * outflow * behind_barrier(z, 0.0, 0.0, x, barrier, dimension)
        share = 1 / (1 + barrier * _admittance(0.0, sink, tip, dimension))
        return share * (free_recovery(z, sink, tip, x, None, dimension) + held_back)
    from_wall = pore(0.0, sink, tip, x, dimension) - pore(z, 0.0, 0.0, x, dimension)
    if not np.any(tip):
        return from_wall / (z - sink)
    p = np.sqrt(z)
    if x is None:
        from_tip = np.expm1(-p) ** 2 / z
    elif isinstance(x, Layer):
        at_the_bottom = np.exp(-p * (1 - x.bottom)) * _mean_decay(p * (x.bottom - x.top))
        from_tip = -at_the_bottom * np.expm1(-p * (x.top + x.bottom)) / p
    else:
        from_tip = -np.exp(-p * (1 - x)) * np.expm1(-2 * p * x) / p
    from_tip = from_tip * tip * pore(0.0, sink, tip, 1.0) / (1 + np.exp(-2 * p))
    return (from_wall + from_tip) / (z - sink)


def reversible(
    z: ComplexArray, sink: Any, desorption: Any, x: Any = None, **pores: Any
) -> ComplexArray:
    """Gas plus adsorbate, as a share of their equilibrium amount. `pores` are as in `spread`."""
    capacity = 1 + sink / (z + desorption)
    return capacity * spread(z * capacity, x=x, **pores) / (1 + sink / desorption)


def spread(
    z: ComplexArray, width: Any = None, x: Any = None, barrier: Any = None, dimension: int = 1
) -> Any:
    """Diffusion averaged over a log-normal τ, whose logarithm has the deviation `width`, if any.

    The pores differ in D alone, so the same barrier counts for less in a slower one.
    """
    if width is None:
        return behind_barrier(z, 0.0, 0.0, x, barrier, dimension)
    if (widest := float(np.max(width))) > _WIDEST:
        message = f"width is {widest:g}, the deviation of ln τ. Give at most {_WIDEST:g}."
        raise InputError(message, option="width")
    step = min(_SCORE_STEP, _LOG_TIME_STEP / (widest or 1e-9))
    reach = np.ceil(_LAST_SCORE / step)
    scores = step * np.arange(-reach, reach + 1)
    weights = np.exp(-(scores**2) / 2)
    factors = (np.exp(width * score) for score in scores)
    pores = (
        spread(z * f, None, x, None if barrier is None else barrier / f, dimension) for f in factors
    )
    return sum(weight * each for weight, each in zip(weights / weights.sum(), pores, strict=True))


def chamber_lag(s: ComplexArray, fill_time: Any) -> ComplexArray:
    """A well-mixed chamber; `fill_time` is its volume over the flow, in s."""
    return 1 / (1 + s * fill_time)


def _root(square: Any) -> Any:
    # The tiny offset gives expm1(−q)/q its limit at q = 0.
    return np.sqrt(square + 1e-200)
