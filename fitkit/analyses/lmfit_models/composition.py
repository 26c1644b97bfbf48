"""Fitting and composition, shared by the fitkit models and by the composites made from them."""

import operator
from copy import deepcopy
from itertools import combinations
from typing import Any

import lmfit
import numpy as np

from fitkit.analyses.lmfit_models.arguments import as_transient, for_evaluation, for_fitting
from fitkit.analyses.lmfit_models.function import ModelFunction, warps_of
from fitkit.analyses.lmfit_models.scaled_problem import ScaledProblem
from fitkit.analyses.lmfit_models.scaled_result import ScaledResult, variation
from fitkit.arrays import FloatArray
from fitkit.errors import InputError

_ROWS_FOR_A_GUESS, _ROUGH_TOLERANCES = 1000, {"ftol": 1e-4, "max_nfev": 30}
_FAST, _SLOW = 0.2, 3.0  # factors on τ when one response is split in two
_OFFSETS = ("baseline", "intercept", "c", "c0")  # the constant term, here and in lmfit's models


class ScaledModel(lmfit.Model):
    """A model whose least squares works at any magnitude, as does that of its composites."""

    def fit(
        self, data: Any, params: Any = None, weights: Any = None, method: str = "leastsq", **kw: Any
    ) -> lmfit.model.ModelResult:
        """As `lmfit.Model.fit`.

        A parameter that the data do not determine has an infinite error.
        """
        times = {name: kw.pop(name) for name in self.independent_vars if name in kw}
        data, weights, times = for_fitting(data, weights, times)
        kw |= times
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
        return result

    def eval(self, params: Any = None, **kwargs: Any) -> Any:
        return super().eval(params=params, **self._in_seconds(kwargs))

    def eval_components(self, params: Any = None, **kwargs: Any) -> Any:
        return super().eval_components(params=params, **self._in_seconds(kwargs))

    def _in_seconds(self, arguments: dict[str, Any]) -> dict[str, Any]:
        given = arguments.keys() & set(self.independent_vars)
        return arguments | {name: for_evaluation(arguments[name]) for name in given}

    def __add__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.add)

    def __sub__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.sub)

    def __mul__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.mul)

    def __truediv__(self, other: lmfit.Model) -> "Composite":
        return Composite(self, other, operator.truediv)


class Composite(ScaledModel, lmfit.CompositeModel):
    """Two models joined by an operator, the first of them holding a fitkit model."""

    def guess(self, data: Any, t: Any = None, x: Any = None) -> lmfit.Parameters:
        """Starting values for a sum. Only its first baseline varies: two cannot be told apart."""
        if not _is_sum(self):
            raise InputError(
                "guess works only for sums of models. Guess each part and add the parameters."
            )
        record = as_transient(data, x if t is None else t)
        time, signal = record.time, record.signal
        starts = [
            self._guess_in_sequence(parts, time, signal) for parts in (self.components[::-1], None)
        ]
        for first, second in combinations(self.components, 2):
            if isinstance(first.func, ModelFunction) and type(first) is type(second):
                starts.append(_split(starts[1], first, second))
        some = slice(None, None, 1 + len(time) // _ROWS_FOR_A_GUESS)
        descents = (self._descend(start, time[some], signal[some]) for start in starts)
        return min(descents, key=operator.itemgetter(0))[1]

    def _descend(self, start: Any, time: FloatArray, signal: FloatArray) -> tuple[float, Any]:
        times = dict.fromkeys(self.independent_vars, time)
        problem = ScaledProblem(
            lambda p: signal - self.eval(p, **times), start, warps_of(self), variation(signal)
        )
        found = problem.minimise(problem.start, None, **_ROUGH_TOLERANCES)
        return found.squares, problem.at(found.x)

    def _guess_in_sequence(
        self, parts: Any, time: FloatArray, signal: FloatArray
    ) -> lmfit.Parameters:
        """Guess each part from the residual that the earlier parts leave."""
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
    for part, factor_on_tau in ((first, _FAST), (second, _SLOW)):
        factors = {
            "amplitude": 0.5,
            "tau": factor_on_tau,
            **dict.fromkeys(first.func.curve.stimulus.moving, 1.0),
        }
        for name, factor in factors.items():
            split[part.prefix + name].value = factor * params[first.prefix + name].value
    return split
