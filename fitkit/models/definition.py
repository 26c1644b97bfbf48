"""What a kinetic model consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit.errors import InputError

# Every fit has these names already, so a model cannot use them for its own parameters.
_TAKEN = {"tau", "lag", "on", "off", "amplitude", "baseline", "drift", "step", "sigma", "rho"}
_TAKEN |= {"thickness", "radius", "temperature", "D"}


@dataclass(frozen=True)
class Shape:
    """A positive, dimensionless parameter of a curve's shape, and the range to search for it."""

    low: float
    high: float
    starts: tuple[float, ...] = ()
    scale: str = "log"
    # An end that physics sets is never crossed; the others only keep the search finite.
    firm_low: bool = False
    firm_high: bool = False
    # The default prior is uniform below this value, and log-uniform above it.
    prior_knee: float = 0.0

    def start_values(self) -> tuple[float, ...]:
        return self.starts or tuple(np.geomspace(self.low, self.high, 7)[1:-1])


@dataclass(frozen=True)
class Derived:
    """A quantity equal to `factor` times a product of powers of others."""

    unit: str
    powers: Mapping[str, float]
    factor: float = 1.0


@dataclass(frozen=True)
class Definition:
    """A response to a step of concentration, as a function of t/τ and the `shapes`.

    `transfer(z, **shapes)` has z = sτ, and is divided by its value at z = 0. `step(t, **shapes)`
    is the response itself, for curves that have a closed form. One of the two is enough.
    `free_recovery` is the Laplace image of a purge with no sink, on the scale of `transfer`.
    """

    name: str
    description: str
    transfer: Callable[..., Any] | None = None
    step: Callable[..., Any] | None = None
    free_recovery: Callable[..., Any] | None = None
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    derived: Mapping[str, Derived] = field(default_factory=dict)
    saturates: bool = True


DIFFUSIVITY = Derived("m²/s", {"thickness": 2, "tau": -1})


def define_model(
    name: str,
    transfer: Callable[..., Any],
    *,
    shapes: Mapping[str, tuple[float, float]] | None = None,
    diffusive: bool = False,
    description: str = "",
) -> Definition:
    """A model of your own, to pass as `model=` wherever a name goes.

    `transfer(z, **shapes)` is its transfer function of z = sτ, written with NumPy, with all its
    singularities on the negative real axis. `shapes` gives each further parameter's range. With
    `diffusive`, τ is L²/D, and D is reported when the thickness is known.
    """
    ranges = dict(shapes or {})
    for shape, (low, high) in ranges.items():
        if shape in _TAKEN:
            raise InputError(f"Model '{name}' cannot name a parameter '{shape}'. Rename it.")
        if not 0 < low < high < np.inf:
            raise InputError(f"The range of '{shape}' in model '{name}' must be 0 < low < high.")
    trial = {shape: np.full((2, 1), np.sqrt(low * high)) for shape, (low, high) in ranges.items()}
    z = np.tile([1e-18, 1j, 1e10 * (1j - 1)], (2, 1))
    try:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(transfer(z, **trial), z.shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The transfer function of '{name}' failed on arrays: {error}. It must take z and "
            "one keyword for each of `shapes`, and use NumPy's functions."
        ) from error
    if not np.isfinite(values).all() or values[0, 0] == 0:
        raise InputError(
            f"The transfer function of '{name}' must be finite for large z, and finite but not 0 "
            "as z → 0. Write cosh and sinh with tanh or exp(−q), which do not overflow."
        )
    return Definition(
        name,
        description or "a transfer function supplied by the user",
        transfer,
        shapes={shape: Shape(low, high) for shape, (low, high) in ranges.items()},
        derived={"D": DIFFUSIVITY} if diffusive else {},
    )
