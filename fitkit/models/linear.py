"""Kinetics that are linear in the concentration, and so are defined by one transfer function."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from fitkit.errors import InputError
from fitkit.lazy import OnFirstUse, np
from fitkit.models.seam import Kinetics, Recovery, Response, Stimulus

if TYPE_CHECKING:
    from fitkit.arrays import FloatArray

step_responses = OnFirstUse("fitkit.models.step_responses")


@dataclass(frozen=True)
class Linear(Kinetics):
    """`transfer(z, **shapes)` has z = sτ; `step(t, **shapes)` is a closed form in t/τ.

    One of the two is enough. `free_recovery` is the Laplace image of a purge with no sink, on the
    scale of `transfer`. With `has_depth`, both images also take the depth `x`. If it `restarts`, a
    recovery begins anew from the level reached. With `has_layers`, `x` may be a `Layer`. If it
    `spreads`, a shape `width` averages it over a log-normal τ.
    """

    transfer: Callable[..., Any] | None = None
    step: Callable[..., Any] | None = None
    free_recovery: Callable[..., Any] | None = None
    has_depth: bool = False
    saturates: bool = True
    desorbs: bool = False
    restarts: bool = False
    has_layers: bool = False
    spreads: bool = False
    dimension: int = 1
    path: float = 1.0
    additive = compressible = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "has_free_recovery", self.free_recovery is not None)
        for name in ("transfer", "free_recovery") if self.dimension > 1 else ():
            if image := getattr(self, name):
                object.__setattr__(self, name, partial(image, dimension=self.dimension))

    def bind(self, stimulus: Stimulus, shapes: Sequence[str]) -> Response:
        from fitkit.models.superposition import MeasuredInput, Restarting, Steps

        free = self.free_recovery if stimulus.recovery == "free" else None
        formulas, arguments = (self.transfer, self.step, free), self._arguments(shapes)
        steps = partial(
            step_responses.StepResponses,
            formulas,
            arguments,
            layer=self.layer,
            spreads=self.spreads,
        )
        if stimulus.measured:
            return MeasuredInput(stimulus, steps)
        return (Restarting if self.restarts else Steps)(stimulus, steps)

    def steady_state(self, shapes: Mapping[str, float], x: Any) -> Any:
        if not self.saturates:
            raise InputError("This model never levels off, so it has an uptake only.")
        if self.transfer is None:
            return 1.0
        if self.has_depth:
            return self.transfer(0.0, **shapes, x=x)
        return np.real(self.transfer(np.complex128(step_responses.ORIGIN), **shapes))

    def profile(
        self, shapes: Mapping[str, float], purge: Recovery | None, t: FloatArray, x: float | None
    ) -> FloatArray:
        from fitkit.physics.inversion import invert

        steady = self.steady_state(shapes, x) if purge or self.has_depth else 0.0
        if self.step:
            own = {name: shapes[name] for name in self._arguments(list(shapes))}
            if purge and self.restarts:
                return 1 - (1 - shapes.get("retained", 0)) * self.step(
                    t / shapes.get("slowing", 1), **own
                )
            return steady - self.step(t, **own) if purge else self.step(t, **own)
        where = {**shapes, "x": x} if self.has_depth else shapes

        def image(z: Any) -> Any:
            assert self.transfer
            if purge == "free" and self.free_recovery:
                return self.free_recovery(z, **where)
            return (steady - self.transfer(z, **where) if purge else self.transfer(z, **where)) / z

        values = invert(image, t)
        if self.has_depth:  # Rounding must not make a concentration negative, or overfill the pore.
            values = np.clip(values, 0, 1 if purge else steady)
        return np.where(t > 0, values, steady if purge else 0.0)

    def _arguments(self, shapes: Sequence[str]) -> list[str]:
        """The shapes that the formulas take."""
        return [name for name in shapes if not (self.restarts and name in ("slowing", "retained"))]
