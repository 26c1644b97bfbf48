"""A user's own model."""

import math
import pickle
import runpy
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from fitkit.errors import InputError, concerning
from fitkit.lazy import np
from fitkit.models.definition import Definition
from fitkit.models.linear import Linear, step_responses
from fitkit.models.terms import Shape

_RESERVED = Definition("", "", Linear(), diffusive=True).terms.keys()  # Any fit may report these.
_DECADES, _LIMIT_KNOWN = 15, 1e-4  # of z in which G(0) is sought, and its least relative accuracy


class Custom(Definition):
    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # Plain pickle refuses a lambda, and a function from a model's file.

        return _unpickled, (cloudpickle.dumps(vars(self)),)


def _unpickled(content: bytes) -> Custom:
    model = object.__new__(Custom)
    vars(model).update(pickle.loads(content))
    return model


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
        if shape in _RESERVED:
            raise InputError(
                f"Model '{name}' cannot name a parameter '{shape}'. Rename it.", option="shapes"
            )
        if not 0 < low < high < math.inf:
            raise InputError(
                f"The range of '{shape}' in model '{name}' must be 0 < low < high.", option="shapes"
            )
    _try(
        name,
        transfer,
        {shape: np.full((2, 1), math.sqrt(a * b)) for shape, (a, b) in ranges.items()},
    )
    return Custom(
        name,
        description or "a transfer function supplied by the user",
        Linear(partial(_safe_at_zero, transfer)),
        shapes={shape: Shape(low, high) for shape, (low, high) in ranges.items()},
        diffusive=diffusive,
        ridge=bool(ranges),  # It may have one.
    )


def _safe_at_zero(transfer: Callable[..., Any], z: Any, **shapes: Any) -> Any:
    """Use the limit near z = 0, where a formula such as (q coth q − 1)/q² loses its digits."""
    limit, smallest, _ = _limit(transfer, shapes)
    with np.errstate(all="ignore"):
        return np.where(np.abs(z) <= smallest, limit, transfer(z, **shapes))


def _limit(transfer: Callable[..., Any], shapes: Mapping[str, Any]) -> list[Any]:
    """The value, the z and the relative change where the function changes least on its way to 0."""
    shape = np.broadcast_shapes(*map(np.shape, shapes.values()))
    z = step_responses.ORIGIN * np.logspace(0, _DECADES, 2 * _DECADES + 1)
    with np.errstate(all="ignore"):
        rows = {name: np.broadcast_to(v, shape).reshape(-1, 1) for name, v in shapes.items()}
        grid = np.tile(z + 0j, (math.prod(shape), 1))
        values = np.broadcast_to(transfer(grid, **rows), grid.shape).real
        steps = np.abs(np.diff(values) / values[:, 1:])
        changes = np.nan_to_num(steps[:, 1:] + steps[:, :-1], nan=np.inf, posinf=np.inf)
    best, each = changes.argmin(axis=1), np.arange(len(grid))
    return [part.reshape(shape) for part in (values[each, best], z[best], changes[each, best])]


@concerning("model")
def model_in_file(path: str) -> Definition:
    try:
        model = runpy.run_path(str(path)).get("model")
    except Exception as error:  # The user's code can raise anything.
        raise InputError(f"Cannot load the model in {path}: {error}") from error
    if not isinstance(model, Definition):
        raise InputError(f"{path} defines no model. Set model = fitkit.define_model(...) in it.")
    return model


@concerning("transfer")
def _try(name: str, transfer: Callable[..., Any], shapes: dict[str, Any]) -> None:
    z = np.tile([1e-6, 1j, 1e10 * (1j - 1)], (2, 1))
    try:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(transfer(z, **shapes), z.shape)
        change = _limit(transfer, shapes)[2]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The transfer function of '{name}' failed on arrays: {error}. It must take z and "
            "one keyword for each of `shapes`, and use NumPy's functions."
        ) from error
    has_no_limit = np.any(np.isfinite(change) & (change > _LIMIT_KNOWN))
    if not np.isfinite(values).all() or values[0, 0] == 0 or has_no_limit:
        raise InputError(
            f"The transfer function of '{name}' must be finite for large z, and finite but not 0 "
            "as z → 0. Write cosh and sinh with tanh or exp(−q), which do not overflow."
        )
