"""Dimensionless uptake, recovery and steady state; see docs/theory.md.

`t` is time over τ = L²/D. `x` is depth over L, from 0 at the mouth to 1 at the tip, and None is
the mean over the pore. They broadcast against each other, and scalars give a scalar.
"""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any, Literal

from numpy.typing import ArrayLike

from fitkit.errors import InputError, check_choice, concerning
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS, find_model
from fitkit.physics.coordinates import as_depths, at_each_depth


def uptake(
    t: ArrayLike,
    alpha: float = 0.0,
    model: str | Definition = "wall",
    x: ArrayLike | None = None,
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
    capacity: float | None = None,
    shapes: Mapping[str, float] | None = None,
) -> Any:
    """The concentration after the mouth steps from 0 to 1 at t = 0. It is 0 up to that time.

    `model` is any model: wall-own-tip needs `tip`, reversible `delta`, spread `width`, and langmuir
    `delta` and `capacity`. `shapes` takes those of every model and piece by name, such as
    {"beta": 0.5}.
    """
    found, values = _checked(
        model, x, shapes, alpha, delta=delta, tip=tip, width=width, capacity=capacity
    )
    return at_each_depth(partial(found.kinetics.profile, values, None), t, x)


def recovery(
    t: ArrayLike,
    alpha: float = 0.0,
    model: str | Definition = "wall",
    x: ArrayLike | None = None,
    kind: Literal["adsorbing", "free"] = "adsorbing",
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
    capacity: float | None = None,
    shapes: Mapping[str, float] | None = None,
) -> Any:
    """The concentration after the mouth steps to 0 at t = 0. It is the steady state up to then.

    The sink stays on if `kind` is "adsorbing", and is off during the purge if it is "free".
    """
    found, values = _checked(
        model, x, shapes, alpha, delta=delta, tip=tip, width=width, capacity=capacity
    )
    check_choice("kind", kind, ("adsorbing", "free"))
    found.check_recovery(kind, option="kind")
    return at_each_depth(partial(found.kinetics.profile, values, kind), t, x)


def steady_state(
    alpha: float = 0.0,
    model: str | Definition = "wall",
    x: ArrayLike | None = None,
    *,
    delta: float | None = None,
    tip: float | None = None,
    width: float | None = None,
    capacity: float | None = None,
    shapes: Mapping[str, float] | None = None,
) -> Any:
    """The limit of `uptake` at long times."""
    found, values = _checked(
        model, x, shapes, alpha, delta=delta, tip=tip, width=width, capacity=capacity
    )
    return found.kinetics.steady_state(values, None if x is None else as_depths(x))


def _checked(
    model: str | Definition, x: Any, shapes: Mapping[str, float] | None, alpha: float, **named: Any
) -> tuple[Definition, dict[str, float]]:
    """A parameter that the model does not have is refused, so that none is silently ignored."""
    found = find_model(model)
    if x is not None and not found.kinetics.has_depth:
        raise InputError(f"The model '{found.name}' has no depth. Leave out x.", option="x")
    given = {name: value for name, value in named.items() if value is not None}
    # The default of 0 cannot be told from a 0 that was given.
    if not (isinstance(alpha, Real) and alpha == 0) or "alpha" in found.shapes:
        given["alpha"] = alpha
    given |= shapes or {}
    found = found.having(given)
    for name in dict.fromkeys([*given, *found.shapes]):
        with concerning(name if name in ("alpha", *named) else "shapes"):
            _check_shape(found, name, given.get(name))
    # A float32 would cost half the digits.
    return found, {name: float(value) for name, value in given.items()}


def _check_shape(model: Definition, name: str, value: Any) -> None:
    if value is None:
        raise InputError(f"The model '{model.name}' needs {name}. Give it a value.")
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name} is {value!r}. Give one finite number, 0 or more.")
    if name not in model.shapes:
        owners = " or ".join(other.name for other in MODELS.values() if name in other.shapes)
        way_out = f"Leave it out, or choose {owners}." if owners else "Leave it out."
        raise InputError(f"The model '{model.name}' has no {name}. {way_out}")
    if value == 0 and not model.shapes[name].allows_zero:
        raise InputError(f"{name} cannot be 0 in the model '{model.name}'. Give a positive value.")
