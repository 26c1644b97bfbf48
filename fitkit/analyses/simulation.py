"""`fitkit.simulate`: a transient with known parameters, for planning and for testing."""

import math
from collections.abc import Mapping, Sequence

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
from fitkit.spec.concentrations import Level
from fitkit.spec.measurement import switch_times
from fitkit.spec.parsing import Times, fixed_value
from fitkit.spec.preparation.planning import at_concentrations
from fitkit.spec.quantities import (
    Form,
    check_names,
    from_scale,
    kinetic_quantities,
    shape_basis,
    to_scale,
)
from fitkit.spec.spec import Settings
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
    concentration: Sequence[Quantity] | None = None,
    thickness: Quantity | None = None,
    sigma: float = 0.0,
    rho: float = 0.0,
    seed: int | None = None,
) -> Transient:
    """The signal of `model` at `time` in s, labelled as simulated.

    `parameters` has `tau` and the model's own such as `alpha`, or rates that give them, such as `D`
    with a `thickness`. It may have those of a piece, and `amplitude` (at the largest
    `concentration`), `baseline`, `drift`, `step`, `lag`, and `settling` with `tau_base`. The noise
    has the standard deviation `sigma`, in the signal's unit, and the lag-one correlation `rho`.
    """
    asked = {"on": on, "off": off, "recovery": recovery, "thickness": thickness}
    spec = make_spec({"model": model, "concentration": concentration, **asked})
    definition, record = spec.fits[0][0].having(parameters), spec.records[0]
    levels, unit = record.concentration or ([1.0], "")
    level = Level(max(levels) or 1.0, unit)
    values = _values(definition, parameters, record.film.get("thickness"), level)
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
    exposures = at_concentrations(exposures, record)
    switches = switch_times(exposures)
    stimulus = Stimulus(exposures, None, recovery, times[0], list(switches), reference=level.value)
    gains = {
        cycle_key("amplitude", index, len(exposures)): values["amplitude"] * share
        for index, share in enumerate(stimulus.levels())
    }
    extras = ["drift", "step", *(["settling"] if "settling" in values else [])]
    signal = Curve(definition, stimulus, extras)(times, gains | values | switches)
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
    model: Definition, typed: Mapping[str, Quantity], thickness: Measured | None, level: Level
) -> dict[str, float]:
    """The curve's own parameters, from those or from as many that follow from them."""
    per = "" if model.kinetics.additive else level.in_si().unit
    given = {name: fixed_value(model, name, value, per) for name, value in typed.items()}
    settings = Settings(
        True, step=True, fit_lag="lag" in given, settling="settling" in given, fix=given
    )
    film = {"thickness": Form({}, math.log(thickness.value))} if thickness else {}
    if "D" in given and model.diffusive and not film:
        raise InputError("Give either tau, or D with a thickness.")
    quantities = kinetic_quantities(model, settings, film, level)
    check_names(given.keys() - {*_LINEAR, "settling"}, quantities.values())
    basis, shapes = shape_basis(quantities, settings, ()), model.ranges(1, 1, settings.extras)
    if missing := [name for name in basis if name not in given]:
        raise InputError(f"The model '{model.name}' needs a value for {', '.join(missing)}.")
    sides = [to_scale(given[n], quantities[n].scale) - quantities[n].form.constant for n in basis]
    solved = zip(shapes.items(), np.linalg.solve(list(basis.values()), sides), strict=True)
    return (
        _LINEAR | {name: float(from_scale(v, shape.scale)) for (name, shape), v in solved} | given
    )
