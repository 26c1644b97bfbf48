"""A pore model by name, with its shape parameters checked and its Laplace images."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from fitkit.arrays import ComplexArray
from fitkit.errors import InputError
from fitkit.physics import transfer

SHAPE_PARAMETERS = {
    "diffusion": (),
    "wall": ("alpha",),
    "wall-tip": ("alpha",),
    "wall-own-tip": ("alpha", "tip"),
    "reversible": ("alpha", "delta"),
    "spread": ("width",),
}
_MAX_WIDTH = 10.0  # τ then spans 50 decades, and the quadrature's cost grows with the width


def check_names(model: str, kind: str = "adsorbing") -> None:
    """Refuse an unknown model, an unknown kind of recovery, or a pair that has no meaning."""
    if model not in SHAPE_PARAMETERS:
        raise InputError(f"There is no pore model '{model}'. Choose {', '.join(SHAPE_PARAMETERS)}.")
    if kind not in ("adsorbing", "free"):
        raise InputError(f"There is no recovery '{kind}'. Choose adsorbing or free.")
    if (model, kind) == ("reversible", "free"):
        raise InputError(
            "The model 'reversible' has no free recovery: its own desorption empties the pore. "
            "Use the adsorbing recovery."
        )


@dataclass(frozen=True)
class Pore:
    """A parameter that the model does not have is refused, so that none is silently ignored."""

    model: str
    alpha: float = 0.0
    delta: float | None = None
    tip: float | None = None
    width: float | None = None

    def __post_init__(self) -> None:
        check_names(self.model)
        for name, unset in {"alpha": 0, "delta": None, "tip": None, "width": None}.items():
            value = getattr(self, name)
            used = name in SHAPE_PARAMETERS[self.model]
            if value is None and used:
                raise InputError(f"The model '{self.model}' needs {name}. Give {name}=.")
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{name} is {value!r}. Give one finite number, 0 or more.")
            if not used and value != unset:
                owners = [model for model, names in SHAPE_PARAMETERS.items() if name in names]
                raise InputError(
                    f"The model '{self.model}' has no {name}. Leave it out, or choose "
                    f"{' or '.join(owners)}."
                )
            if value is not None:  # A float32 would cost half the digits.
                object.__setattr__(self, name, float(value))
        if self.delta == 0:
            raise InputError("delta is 0, so the pore never fills. Give delta > 0, or use 'wall'.")
        if self.width and self.width > _MAX_WIDTH:
            raise InputError(
                f"width is {self.width:g}, the deviation of ln τ. Give at most {_MAX_WIDTH:g}."
            )

    def steady_state(self, x: Any = None) -> Any:
        return self.transfer(0.0, x)

    def transfer(self, z: Any, x: Any = None) -> Any:
        """G(z), to the depth `x` or else to the mean."""
        if self.model == "reversible":
            return transfer.reversible(z, self.alpha**2, self.delta, x)
        if self.model == "spread":
            return transfer.spread(z, self.width, x)
        if x is None:
            return transfer.pore_mean(z, *self._sink_and_tip)
        return transfer.pore_depth(z, x, *self._sink_and_tip)

    def recovery_image(self, z: ComplexArray, kind: str, x: Any = None) -> ComplexArray:
        """The Laplace image of the purge from the steady state."""
        if kind == "adsorbing" or not any(self._sink_and_tip):
            return (self.steady_state(x) - self.transfer(z, x)) / z
        if x is None:
            return transfer.free_recovery_mean(z, *self._sink_and_tip)
        return transfer.free_recovery_depth(z, x, *self._sink_and_tip)

    @property
    def _sink_and_tip(self) -> tuple[float, float]:
        return self.alpha**2, self.alpha**2 if self.model == "wall-tip" else self.tip or 0.0
