"""The pore models as `lmfit.Model` subclasses; see docs/lmfit.md."""

import warnings
from typing import Any

import lmfit

from fitkit.analyses.lmfit_models.composition import ScaledModel
from fitkit.analyses.lmfit_models.curve import Curve
from fitkit.analyses.lmfit_models.start import clean_record, search
from fitkit.errors import InputError
from fitkit.units import Quantity, parse

_HINTS: dict[str, dict[str, float]] = {
    "amplitude": {"value": 1.0},
    "baseline": {"value": 0.0},
    "tau": {"value": 1.0, "min": 0.0},
    "alpha": {"value": 1.0, "min": 0.0, "max": 1e3},
    "delta": {"value": 1.0, "min": 1e-9, "max": 1e9},
    "tip": {"value": 1.0, "min": 0.0, "max": 1e6},
    "width": {"value": 1.0, "min": 0.0, "max": 5.0},
    "on": {"value": 0.0},
    "off": {"value": 0.0},
}


class _PoreModel(ScaledModel):
    _switches: tuple[str, ...]

    def __init__(
        self,
        model: str = "wall",
        *,
        recovery: str = "adsorbing",
        thickness: Quantity | None = None,
        prefix: str = "",
        nan_policy: str = "raise",
        name: str | None = None,
    ) -> None:
        curve = Curve(
            type(self).__name__.removesuffix("Model").lower(), model, recovery, self._switches
        )
        super().__init__(curve, ["t"], prefix=prefix, nan_policy=nan_policy, name=name)
        # lmfit strips the prefix from a hint's name, and would take the "a" of "alpha" for one.
        for root in ("amplitude", "baseline", "tau", *curve.shape_names, *curve.switches):
            self.set_param_hint(prefix + root, **_HINTS[root])
        if "alpha" in curve.shape_names:
            self.set_param_hint(f"{prefix}k", expr=f"{prefix}alpha**2 / max({prefix}tau, 1e-200)")
        if thickness is not None:
            if not 0 < (length := parse(thickness, "m", "the thickness")) < 0.1:
                raise InputError(
                    f"The thickness '{thickness}' is {length:g} m. Give one above 0, with its "
                    "unit, such as '5 um'; a bare number is in metres."
                )
            # lmfit cannot vary a number as small as D, so τ varies and D follows.
            self.set_param_hint(f"{prefix}D", expr=f"{length!r}**2 / max({prefix}tau, 1e-200)")

    def guess(self, data: Any, t: Any = None, x: Any = None, **given: Quantity) -> lmfit.Parameters:
        """Starting values near the optimum. A time given as `on=` or `off=` is held fixed."""
        if unknown := given.keys() - set(self._switches):
            raise InputError(
                f"guess takes {' and '.join(self._switches)}, not {min(unknown)}. "
                "Set that on the parameters it returns."
            )
        time, signal = clean_record(data, x if t is None else t)
        known = {name: parse(at, "s", name) for name, at in given.items() if at is not None}
        order = [*(known[name] for name in self._switches if name in known), time[-1]]
        if order != sorted(set(order)):
            raise InputError(
                f"The switch times {given} are out of order, or not before the record's end at "
                f"{time[-1]:g} s. Check them and their unit."
            )
        starts = []
        for values in search(self.func, time, signal, known)[: 1 + 2 * len(self.func.shape_names)]:
            starts.append(params := self.make_params(**values))
            for name in known:
                params[self.prefix + name].vary = False
        return self._best_start(starts, time, signal)

    def post_fit(self, fitresult: Any) -> None:
        """lmfit calls this after any fit, so it also sees those that bypass the scaling."""
        bypassed = not (getattr(fitresult, "scaled", False) or fitresult.aborted)
        if bypassed and fitresult.method != "emcee":
            warnings.warn(
                "This fit ran on lmfit's own optimiser, which can stall on very small values and "
                "gives an error to a parameter that the data leave open. Put the fitkit model "
                "first in a composite, and keep the default method.",
                stacklevel=2,
            )


class UptakeModel(_PoreModel):
    """baseline + amplitude · uptake((t − on)/tau)/uptake(∞).

    `model` names the pore model, as in `fitkit.uptake`. A `thickness` adds D = L²/tau, in m²/s.
    """

    _switches = ("on",)


class RecoveryModel(_PoreModel):
    """baseline + amplitude · recovery((t − off)/tau)/recovery(0); the baseline is the final level.

    `recovery` is "adsorbing" or "free". The other arguments are those of `UptakeModel`.
    """

    _switches = ("off",)


class CycleModel(_PoreModel):
    """An uptake from `on` and a recovery from `off`, with the arguments of `RecoveryModel`."""

    _switches = ("on", "off")
