"""A fitkit curve as the function that lmfit sees, and what its parameters are."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import lmfit
import numpy as np

from fitkit.models.definition import Definition
from fitkit.models.signal import Curve
from fitkit.spec.quantities import Form

_TINY = 1e-200  # lmfit's other optimisers may step onto the bound τ = 0.
Warp = tuple[Callable[[Any], Any], Callable[[Any], Any]]  # to a variable of order one, and back
_LOG: Warp = (lambda value: np.log(np.maximum(value, 1e-100)), np.exp)
_LOG1P: Warp = (np.log1p, np.expm1)
# Where the curve depends on α², and at large α on ln α² − ln τ, the slope in this variable does not
# vanish at α = 0, and the ridge is straight.
_SQUARE: Warp = (lambda value: np.log1p(value**2), lambda u: np.sqrt(np.expm1(np.maximum(u, 0))))


class ModelFunction:
    """`keys` are the curve's parameters, in the order in which lmfit is to list them."""

    def __init__(self, name: str, curve: Curve, keys: Sequence[str]) -> None:
        self.__name__, self.curve, self.keys = name, curve, {lmfit_name(key): key for key in keys}
        # lmfit reads the parameters from the signature, and they depend on the model.
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature(
            [inspect.Parameter(n, kind) for n in ("t", *self.keys)]
        )

    def __call__(self, t: Any, *ordered: float, **named: float) -> Any:
        named |= dict(zip(self.keys, ordered, strict=False))
        values = {key: named[name] for name, key in self.keys.items()}
        values["tau"], latest = max(values["tau"], _TINY), -math.inf
        for switch in self.curve.stimulus.moving:  # Keep the switches in order.
            values[switch] = latest = max(values[switch], latest)
        return self.curve(t, values)


def lmfit_name(key: str) -> str:
    """`amplitude[2]` is `amplitude_2`."""
    return key.replace("[", "_").removesuffix("]")


def warps_of(model: lmfit.Model) -> dict[str, Warp]:
    """The variable transforms for the shapes of each fitkit model within `model`."""
    return {
        part.prefix + name: _SQUARE if shape.squared else _LOG1P if shape.prior_knee else _LOG
        for part in _own_parts(model)
        for name, shape in part.func.curve.model.ranges(1, 1, part.func.keys).items()
    }


def switches_of(model: lmfit.Model) -> list[str]:
    parts = _own_parts(model)
    return [p.prefix + lmfit_name(key) for p in parts for key in p.func.curve.stimulus.moving]


def shape_bounds(model: Definition) -> dict[str, tuple[float, float]]:
    shapes = {name: shape.widest or (shape.low, shape.high) for name, shape in model.shapes.items()}
    return {"tau": (0, math.inf), **shapes}


def expression(form: Form, prefix: str = "") -> str:
    """The product of powers that `form` is the logarithm of."""
    powers = (
        f"{prefix}{name}**{power:g}" if power > 0 else f"max({prefix}{name}, {_TINY})**{power:g}"
        for name, power in form.terms.items()
    )
    return " * ".join([f"{math.exp(form.constant):.15g}", *powers]).removeprefix("1 * ")


def _own_parts(model: lmfit.Model) -> list[lmfit.Model]:
    return [part for part in model.components if isinstance(part.func, ModelFunction)]
