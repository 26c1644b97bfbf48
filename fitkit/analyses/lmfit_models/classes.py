"""The models as `lmfit.Model` subclasses; see docs/lmfit.md."""

import math
import warnings
from dataclasses import replace
from typing import Any, Literal

import lmfit

from fitkit.analyses.lmfit_models.arguments import as_transient
from fitkit.analyses.lmfit_models.composition import ScaledModel
from fitkit.analyses.lmfit_models.function import ModelFunction, expression, shape_bounds
from fitkit.data.exposures.schedule import Exposure, moments
from fitkit.data.timeline.finding import find_timeline
from fitkit.errors import InputError, concerning
from fitkit.inference.findings.diagnostics import STEADY
from fitkit.inference.numerics import numerics
from fitkit.inference.optimise.solving import starting_values
from fitkit.models.definition import Definition
from fitkit.models.registry import find_model
from fitkit.models.seam import Recovery, Stimulus
from fitkit.models.signal import Curve
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.planning import measured
from fitkit.spec.quantities import Form, kinetic_quantities
from fitkit.spec.spec import RecordSpec, Settings
from fitkit.units import Quantity, parse

_THICKEST = 0.1  # in m; a larger value probably lacks its unit


class _FilmModel(ScaledModel):
    _switches: tuple[str, ...]

    def __init__(
        self,
        model: str | Definition = "wall",
        *,
        recovery: Recovery = "adsorbing",
        thickness: Quantity | None = None,
        prefix: str = "",
        nan_policy: Literal["raise", "omit", "propagate"] = "raise",
        name: str | None = None,
    ) -> None:
        found = find_model(model)
        found.check_recovery(recovery)
        found = found.with_pieces([recovery])
        exposure = Exposure(
            0 if "on" in self._switches else None, 1 if "off" in self._switches else None
        )
        curve = Curve(found, Stimulus([exposure], recovery=recovery, moving=self._switches))
        hints = {"amplitude": {"value": 1.0}, "baseline": {"value": 0.0}}
        for shape, (low, high) in shape_bounds(found).items():
            value = 1.0 if low < 1 < high else math.sqrt(low * high)
            hints[shape] = {"value": value, "min": low, "max": high}
        hints |= {switch: {"value": 0.0} for switch in self._switches}
        function = ModelFunction(
            type(self).__name__.removesuffix("Model").lower(), curve, list(hints)
        )
        super().__init__(function, ["t"], prefix=prefix, nan_policy=nan_policy, name=name)
        # lmfit strips the prefix from a hint's name, so the prefix "a" would break "alpha".
        for root, hint in hints.items():
            self.set_param_hint(prefix + root, **hint)
        # lmfit cannot vary a number as small as D, so τ varies and D follows.
        quantities = kinetic_quantities(found, Settings(), _film(thickness))
        for root in (n for n in (*found.derived, *found.rules) if found.term(n).rank == "main"):
            if root in quantities and quantities[root].role == "shape":
                self.set_param_hint(prefix + root, expr=expression(quantities[root].form, prefix))

    @numerics()
    def guess(
        self,
        data: Any,
        t: Any = None,
        x: Any = None,
        *,
        on: Quantity | None = None,
        off: Quantity | None = None,
    ) -> lmfit.Parameters:
        """Starting values, from the search of `fitkit.fit`. A time that is given is held fixed."""
        given = {n: parse(at, "s", n) for n, at in {"on": on, "off": off}.items() if at is not None}
        if unknown := given.keys() - set(self._switches):
            raise InputError(
                f"guess takes {self._switches[0]}, not {min(unknown)}.", option=min(unknown)
            )
        record = measured(as_transient(data, x if t is None else t), RecordSpec())
        order = [*given.values(), record.time[-1]]
        if order != sorted(set(order)):
            raise InputError(
                f"The switch times {given} are out of order, or not before the record's end at "
                f"{record.time[-1]:g} s. Check them and their unit.",
                option=min(given),
            )
        found = [switch for switch in self._switches if switch not in given]
        record = replace(record, exposures=[self._exposure(record, given)], found=found)
        curve = self.func.curve
        minima = starting_values([record], curve.model, Settings(recovery=curve.stimulus.recovery))
        values = minima.problem.values(minima.state[None])
        params = self.make_params(**{name: float(values[name][0]) for name in self.func.keys})
        for name, time in given.items():
            params[self.prefix + name].set(value=time, vary=False)
        return params

    def _exposure(self, record: Measurement, given: dict[str, float]) -> Exposure:
        timeline = find_timeline(record.time, record.signal)
        seen = [each.time for each in moments(timeline.exposures or timeline.alternative)]
        step = seen[0] if seen else record.time[0]
        times = (
            dict.fromkeys(self._switches, step)
            | dict(zip(self._switches, seen, strict=False))
            | given
        )
        if len(times) == 2 and times["off"] <= times["on"]:
            # The signal shows no recovery, so any times in the right order will do.
            span = record.time[-1] - record.time[0]
            times["on"] = given.get("on", min(step, given.get("off", math.inf) - span / 10))
            times["off"] = (times["on"] + record.time[-1]) / 2
        return Exposure((times | given).get("on"), (times | given).get("off"))

    def post_fit(self, fitresult: Any) -> None:
        """lmfit calls this after any fit, so it also sees those that bypass the scaling."""
        if fitresult.aborted or fitresult.method == "emcee":
            return
        if not getattr(fitresult, "scaled", False):
            warnings.warn(
                "This fit used lmfit's own optimiser. It can stall on very small values, and it "
                "gives an error bar even to a parameter that the data do not determine. If "
                "another model comes first in a composite, it also ignores masks and the unit of "
                "durations. Put the fitkit model first, and keep the default method.",
                stacklevel=2,
            )
        curve, values = self.func.curve, self.make_funcargs(fitresult.params)
        free = curve.stimulus.recovery == "free" and curve.model.kinetics.has_free_recovery
        if free and len(self._switches) == 2:
            reached = self.func(values["off"], **values | {"baseline": 0.0, "amplitude": 1.0})
            if reached < STEADY:
                warnings.warn(
                    f"The exposure reached {reached:.0%} of its steady state, but a free recovery "
                    "assumes all of it, so the shape parameters are biased. Expose for longer.",
                    stacklevel=2,
                )


@concerning("thickness")
def _film(thickness: Quantity | None) -> dict[str, Form]:
    if thickness is None:
        return {}
    if not 0 < (length := parse(thickness, "m", "the thickness")) < _THICKEST:
        raise InputError(
            f"The thickness '{thickness}' is {length:g} m. Give one above 0, with its unit, such "
            "as '5 um'; a bare number is in metres."
        )
    return {"thickness": Form({}, math.log(length))}


class UptakeModel(_FilmModel):
    """baseline + amplitude · uptake((t − on)/tau)/uptake(∞).

    `model` is any model, as in `fitkit.fit`. A `thickness` adds D = L²/tau, in m²/s.
    """

    _switches = ("on",)


class RecoveryModel(_FilmModel):
    """baseline + amplitude · recovery((t − off)/tau)/recovery(0); the baseline is the final level.

    The arguments are those of `UptakeModel`.
    """

    _switches = ("off",)


class CycleModel(_FilmModel):
    """An uptake from `on` and a recovery from `off`, with the arguments of `UptakeModel`."""

    _switches = ("on", "off")
