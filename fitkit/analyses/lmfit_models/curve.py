"""The model function that lmfit sees."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.models import profiles
from fitkit.physics.pore import SHAPE_PARAMETERS, check_names

Course = Callable[[FloatArray], FloatArray]


class Curve:
    """baseline + amplitude · response/response(∞), for the `switches` "on", "off" or both."""

    def __init__(self, name: str, model: str, recovery: str, switches: tuple[str, ...]) -> None:
        check_names(model, recovery)
        self.model, self.recovery, self.switches = model, recovery, switches
        self.shape_names: tuple[str, ...] = SHAPE_PARAMETERS[model]
        # lmfit reads the parameters from the signature, and they depend on the model.
        names = ("t", "amplitude", "baseline", "tau", *self.shape_names, *switches)
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(each, kind) for each in names])
        self.__name__ = name

    def __call__(self, t: Any, amplitude: float, baseline: float, tau: float, **rest: float) -> Any:
        rise, fall = self.courses({name: rest[name] for name in self.shape_names})
        times = [rest[name] for name in self.switches]
        # lmfit's other optimisers may step onto the bound τ = 0.
        share = self.share(rise, fall, np.asarray(t, dtype=float), max(tau, 1e-200), times)
        return baseline + amplitude * share

    def courses(self, shape: dict[str, Any]) -> tuple[Course, Course]:
        """Uptake and recovery against t/τ, as shares of the steady state."""
        pore = {"model": self.model, **shape}
        steady = profiles.steady_state(**pore)
        return (
            lambda t: profiles.uptake(t, **pore) / steady,
            lambda t: profiles.recovery(t, kind=self.recovery, **pore) / steady,
        )

    def share(self, rise: Course, fall: Course, t: Any, tau: Any, times: Sequence[Any]) -> Any:
        """The response at `t` to switches at `times`; all arguments broadcast."""
        if len(times) == 1:
            return (rise if self.switches == ("on",) else fall)((t - times[0]) / tau)
        on, off = times[0], np.maximum(*times)
        if self.recovery == "adsorbing":
            return rise((t - on) / tau) - rise((t - off) / tau)
        # A free recovery is known only from the steady state; it is scaled to the level reached.
        return rise((np.minimum(t, off) - on) / tau) * fall((t - off) / tau)
