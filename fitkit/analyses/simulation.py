"""`fitkit.simulate`: a transient with known parameters, for planning and for testing."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from fitkit.data.exposures.schedule import Exposure
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.models.definition import Definition
from fitkit.models.registry import find_model
from fitkit.models.step_responses import Response
from fitkit.models.superposition import Steps
from fitkit.spec.checking import film_property, make_settings
from fitkit.spec.exposures import Times, pair, parse_times
from fitkit.units import Quantity

_LINEAR = {"amplitude": 1.0, "baseline": 0.0, "drift": 0.0, "step": 0.0}


def simulate(
    time: ArrayLike,
    parameters: Mapping[str, Quantity],
    model: str | Definition = "wall",
    *,
    on: Times = 0.0,
    off: Times = None,
    recovery: str = "adsorbing",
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
    definition = find_model(model)
    values = _values(definition, parameters, recovery, thickness)
    times = np.sort(np.asarray(time, dtype=float))
    if times.ndim != 1 or len(times) < 2 or not 0 < np.ptp(times) < np.inf:
        raise InputError("A simulation needs a list of finite times, at least two different ones.")
    if not (0 <= sigma < np.inf and 0 <= rho < 1) or (seed or 0) < 0:
        raise InputError("sigma and the seed must be 0 or more, and rho from 0 to below 1.")
    ons, offs = parse_times(on, "on"), parse_times(off, "off")
    if not ons and len(offs) != 1:
        raise InputError("A simulation needs an on time, or one off time for a recovery alone.")
    exposures = pair(ons, offs) if ons else [Exposure(None, offs[0])]

    latest = max(times[-1] - min(ons + offs), np.ptp(times))
    steps = Steps(
        Response(definition, latest * 1e-12, latest, tolerance=1e-12),
        [(exposure.on, exposure.off) for exposure in exposures],
        recovery == "free",
        [1.0] * len(exposures),
    )
    batch = {name: np.array([value]) for name, value in values.items()}
    signal = values["baseline"] + values["drift"] * (times - times[0])
    signal += values["amplitude"] * steps.film(batch, times)[0].sum(axis=0)
    signal += values["step"] * steps.medium(batch, times)[0]
    shocks = sigma * np.random.default_rng(seed).standard_normal(len(times))
    shocks[1:] *= np.sqrt(1 - rho**2)
    stated = ", ".join(f"{name} = {value:g}" for name, value in values.items() if value)
    return Transient(
        times,
        signal + lfilter([1], [1, -rho], shocks),
        simulated=True,
        description=f"simulated with the model {definition.name}: {stated} (SI)",
    )


def _values(
    model: Definition, typed: Mapping[str, Quantity], recovery: str, thickness: Quantity | None
) -> dict[str, float]:
    given = dict(make_settings(model, fix=typed, recovery=recovery).fix)
    if "D" in given and "D" in model.derived:
        if thickness is None or "tau" in given:
            raise InputError("Give either tau, or D with a thickness.")
        given["tau"] = film_property("thickness", thickness).value ** 2 / given.pop("D")
    needed = ["tau", *model.shapes]
    if unknown := given.keys() - {*needed, *_LINEAR, "lag"}:
        raise InputError(
            f"The model '{model.name}' has no parameter '{min(unknown)}' to set. It takes: "
            f"{', '.join([*needed, *_LINEAR])}, lag."
        )
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"The model '{model.name}' needs a value for {', '.join(missing)}.")
    return given | {name: given.get(name, default) for name, default in _LINEAR.items()}
