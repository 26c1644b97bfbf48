"""Fitting and composition, shared by the pore models and by the composites made from them."""

import operator
import warnings
from copy import deepcopy
from itertools import combinations
from typing import Any

import lmfit
import numpy as np

from fitkit.analyses.lmfit_models.curve import Curve
from fitkit.analyses.lmfit_models.scaled_problem import ScaledProblem
from fitkit.analyses.lmfit_models.scaled_result import ScaledResult, roles_of, swing
from fitkit.analyses.lmfit_models.start import clean_record, thinned
from fitkit.arrays import FloatArray
from fitkit.errors import InputError

_OFFSETS = ("baseline", "intercept", "c", "c0")  # the constant term, here and in lmfit's models


class ScaledModel(lmfit.Model):
    """A model whose least squares works at any magnitude, as does that of its composites."""

    def fit(
        self, data: Any, params: Any = None, weights: Any = None, method: str = "leastsq", **kw: Any
    ) -> lmfit.model.ModelResult:
        """As `lmfit.Model.fit`. An error is infinite where the data leave a parameter open."""
        if not method.lower().startswith(("leasts", "least_s")):
            return super().fit(data, params, weights, method, **kw)
        options = {name: kw.pop(name, None) for name in ("iter_cb", "max_nfev")}
        options |= kw.pop("fit_kws", None) or {}
        # lmfit checks and aligns the arguments; this fit stops at its first evaluation.
        weights = None if weights is None else np.asarray(weights, dtype=float)
        checked = super().fit(data, params, weights, "leastsq", max_nfev=1, **kw)
        if not np.all(np.isfinite(checked.data)):
            raise InputError("The data have missing values. Drop them, or give nan_policy='omit'.")
        result = ScaledResult(
            self,
            checked.init_params,
            method=method,
            fcn_kws=checked.userkws,
            scale_covar=checked.scale_covar,
            calc_covar=checked.calc_covar,
            nan_policy=self.nan_policy,
            **options,
        )
        result.fit(data=np.asarray(checked.data, dtype=float), weights=checked.weights)
        result.components = self.components
        for part in self.components:
            _warn_if_not_steady(part, result.params)
        return result

    def __add__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.add)

    def __sub__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.sub)

    def __mul__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.mul)

    def __truediv__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.truediv)

    def _best_start(
        self, starts: list[lmfit.Parameters], time: FloatArray, signal: FloatArray
    ) -> lmfit.Parameters:
        """Descend a little from each of `starts`, and keep the lowest."""
        time, signal = thinned(time, signal, 1000)
        variables = dict.fromkeys(self.independent_vars, time)

        def descend(start: lmfit.Parameters) -> tuple[float, lmfit.Parameters]:
            problem = ScaledProblem(
                lambda params: signal - self.eval(params, **variables),
                start,
                roles_of(self),
                swing(signal),
            )
            found = problem.minimise(problem.start, ftol=1e-4, max_nfev=30)
            return found.cost, problem.at(found.x)

        return min(map(descend, starts), key=operator.itemgetter(0))[1]


class Composite(ScaledModel, lmfit.CompositeModel):
    """Two models joined by an operator, the first of them holding a pore model."""

    def guess(self, data: Any, t: Any = None, x: Any = None) -> lmfit.Parameters:
        """Starting values for a sum. Only its first baseline varies: two cannot be told apart."""
        if not _is_sum(self):
            raise InputError(
                "guess knows sums of models only. Guess each part and add the parameters."
            )
        time, signal = clean_record(data, x if t is None else t)
        starts = [self._in_turn(parts, time, signal) for parts in (self.components[::-1], None)]
        for first, second in combinations(self.components, 2):
            if isinstance(first.func, Curve) and type(first) is type(second):
                starts.append(_split(starts[1], first, second))
        return self._best_start(starts, time, signal)

    def _in_turn(self, parts: Any, time: FloatArray, signal: FloatArray) -> lmfit.Parameters:
        """Guess each part from what those before it leave."""
        params, offset = self.make_params(), 0.0
        for part in parts or self.components:
            try:
                guessed = part.guess(signal, x=time)
            except NotImplementedError as cause:
                raise InputError(
                    f"{part.name} has no guess. Add its make_params(...) to the others' guess."
                ) from cause
            signal = signal - part.eval(guessed, **dict.fromkeys(part.independent_vars, time))
            # In lmfit's quadratic c is the constant; in a polynomial, c0.
            for name in {part.prefix + name for name in _OFFSETS} & guessed.keys():
                offset += guessed[name].value
                guessed[name].set(value=0, vary=False)
            params.update(guessed)
        params[self.components[0].prefix + "baseline"].set(value=offset, vary=True)
        return params


def _is_sum(model: lmfit.Model) -> bool:
    if not isinstance(model, lmfit.CompositeModel):
        return True
    return model.op is operator.add and _is_sum(model.left) and _is_sum(model.right)


def _split(params: lmfit.Parameters, first: lmfit.Model, second: lmfit.Model) -> lmfit.Parameters:
    """Share the response of `first` between a fast and a slow part that switch together."""
    split = deepcopy(params)
    for part, pace in ((first, 0.2), (second, 3.0)):
        factors = {"amplitude": 0.5, "tau": pace, **dict.fromkeys(first.func.switches, 1.0)}
        for name, factor in factors.items():
            split[part.prefix + name].value = factor * params[first.prefix + name].value
    return split


def _warn_if_not_steady(part: lmfit.Model, params: lmfit.Parameters) -> None:
    curve = part.func
    if isinstance(curve, Curve) and curve.recovery == "free" and len(curve.switches) == 2:
        values = {**part.make_funcargs(params), "baseline": 0.0, "amplitude": 1.0}
        if (reached := curve(values["off"], **values)) < 0.98:
            warnings.warn(
                f"The exposure reached {reached:.0%} of its steady state, but a free recovery "
                "assumes all of it, so tau and alpha are biased. Expose for longer.",
                stacklevel=3,
            )
