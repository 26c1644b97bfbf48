"""`fitkit.simulate`: a transient with known parameters, for planning and for testing."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from fitkit.data.exposures.schedule import Exposure, pair
from fitkit.data.transient import Transient
from fitkit.errors import InputError, concerning
from fitkit.models.definition import Definition
from fitkit.models.seam import Recovery, Stimulus, cycle_key
from fitkit.models.signal import Curve
from fitkit.spec.checking import make_spec
from fitkit.spec.measurement import switch_times
from fitkit.spec.parsing import Times, fixed_value
from fitkit.units import Measured, Quantity

_LINEAR = {"amplitude": 1.0, "baseline": 0.0, "drift": 0.0, "step": 0.0}


def simulate(
    time: ArrayLike,
    parameters: Mapping[str, Quantity],
    model: str | Definition = "wall",
    *,
    on: Times = 0.0,
    off: Times = None,
    recovery: Recovery = "adsorbing",
    thickness: Quantity | None = None,
    sigma: float = 0.0,
    rho: float = 0.0,
    seed: int | None = None,
) -> Transient:
    """The signal of `model` at `time` in s, labelled as simulated.

    `parameters` has `tau` (or `D`, with a `thickness`), the model's own such as `alpha`, and any
    of `amplitude`, `baseline`, `drift`, `step` and `lag`. The noise has the standard deviation
    `sigma`, in the signal's unit, and the lag-one correlation `rho`.
    """
    spec = make_spec(
        {"model": model, "on": on, "off": off, "recovery": recovery, "thickness": thickness}
    )
    definition, record = spec.fits[0][0], spec.records[0]
    values = _values(definition, parameters, record.film.get("thickness"))
    times = np.sort(np.asarray(time, dtype=float))
    if times.ndim != 1 or len(times) < 2 or not 0 < np.ptp(times) < np.inf:
        raise InputError(
            "A simulation needs a list of finite times, at least two different ones.", option="time"
        )
    sound = {"sigma": 0 <= sigma < np.inf, "rho": 0 <= rho < 1, "seed": (seed or 0) >= 0}
    if not all(sound.values()):
        message = "sigma and the seed must be 0 or more, and rho from 0 to below 1."
        raise InputError(message, option=min(sound, key=sound.__getitem__))
    if not record.on and len(record.off) != 1:
        raise InputError(
            "A simulation needs an on time, or one off time for a recovery alone.", option="on"
        )
    exposures = pair(record.on, record.off) if record.on else [Exposure(None, record.off[0])]
    switches = switch_times(exposures)
    stimulus = Stimulus(exposures, recovery=recovery, origin=times[0], moving=list(switches))
    gains = {
        cycle_key("amplitude", i, len(exposures)): values["amplitude"]
        for i in range(len(exposures))
    }
    signal = Curve(definition, stimulus, drift=True, step=True)(times, values | gains | switches)
    shocks = sigma * np.random.default_rng(seed).standard_normal(len(times))
    shocks[1:] *= np.sqrt(1 - rho**2)
    stated = ", ".join(f"{name} = {value:g}" for name, value in values.items() if value)
    return Transient(
        times,
        signal + lfilter([1], [1, -rho], shocks),
        simulated=True,
        description=f"simulated with the model {definition.name}: {stated} (SI)",
    )


@concerning("parameters")
def _values(
    model: Definition, typed: Mapping[str, Quantity], thickness: Measured | None
) -> dict[str, float]:
    given = {name: fixed_value(model, name, value) for name, value in typed.items()}
    if "D" in given and model.diffusive:
        if thickness is None or "tau" in given:
            raise InputError("Give either tau, or D with a thickness.")
        given["tau"] = thickness.value**2 / given.pop("D")
    needed = ["tau", *model.shapes]
    if unknown := given.keys() - {*needed, *_LINEAR, "lag"}:
        raise InputError(
            f"The model '{model.name}' has no parameter '{min(unknown)}' to set. It takes: "
            f"{', '.join([*needed, *_LINEAR])}, lag.",
            choices=[*needed, *_LINEAR, "lag"],
        )
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"The model '{model.name}' needs a value for {', '.join(missing)}.")
    return given | {name: given.get(name, default) for name, default in _LINEAR.items()}
