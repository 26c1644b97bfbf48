"""An `lmfit.model.ModelResult` whose least squares runs on scaled variables."""

from copy import deepcopy
from typing import Any

import lmfit
import numpy as np

from fitkit.analyses.lmfit_models.function import switches_of, warps_of
from fitkit.analyses.lmfit_models.scaled_problem import ScaledProblem, Solution
from fitkit.analyses.lmfit_models.standard_errors import standard_errors
from fitkit.arrays import FloatArray
from fitkit.errors import FitError, InputError

_ON_A_SAMPLE = 0.01  # of the distance to the next one


class _Stopped(Exception):
    """Raised when `iter_cb` asks to stop the fit."""


def variation(data: FloatArray, weights: Any = None) -> float:
    """The weighted norm of the data about their mean."""
    return float(np.linalg.norm((data - data.mean()) * (1 if weights is None else weights))) or 1.0


class ScaledResult(lmfit.model.ModelResult):
    """Both least-squares methods are replaced, for `fit` and for `conf_interval` alike."""

    _with_errors = _reporting = False
    _adopted: dict[str, float] | None = None

    def fit(self, *args: Any, **kwargs: Any) -> None:
        self._with_errors = self.calc_covar
        try:
            super().fit(*args, **kwargs)
        finally:  # The many refits of a confidence interval need no errors.
            self._with_errors, self._adopted = False, None
        self.components = self.model.components
        # lmfit floors the total sum of squares at 1e-15, which makes R² = 1 for any small signal.
        self.rsquared = 1 - (np.linalg.norm(self.data - self.best_fit) / variation(self.data)) ** 2

    def adopt(self, data: FloatArray, weights: Any, errors: dict[str, float]) -> None:
        """Accept the current parameters as the optimum, with these standard errors."""
        self._adopted = errors
        self.fit(data=data, weights=weights)
        # lmfit derives errors from the covariance alone, which omits the thickness's error.
        self.uvars = None
        for name, error in errors.items():
            self.params[name].stderr = error

    def leastsq(self, params: Any = None, max_nfev: int | None = None, **options: Any) -> Any:
        result = self.prepare_fit(params)
        result.method, result.scaled = "least_squares", True
        if result.nvarys >= np.size(self.data):
            raise InputError("A fit needs more points than free parameters. Fix some, or add data.")
        size = variation(self.data, self.weights)
        problem = ScaledProblem(self._plain_residual, result.params, warps_of(self.model), size)
        if budget := max_nfev or self.max_nfev:
            options["max_nfev"] = max(budget // (2 * result.nvarys + 1), 1)
        self._reporting = True
        try:
            found = (
                Solution(problem.start, 0)
                if self._adopted
                else problem.minimise(problem.start, **options)
            )
        except _Stopped:
            result.aborted, result.success, result.message = True, False, "Stopped by iter_cb."
            result.params = deepcopy(problem.params)
        else:
            result.success, result.message = found.success, found.message
            result.params = deepcopy(problem.at(found.x))
        self._reporting = False
        result.nfev = problem.evaluations
        result.residual = self._plain_residual(result.params)
        _add_statistics(result)
        if self._with_errors and result.success and result.nvarys:
            self._add_errors(result, problem, found.x)
        return result

    least_squares = leastsq

    def eval_uncertainty(self, params: Any = None, *args: Any, **kwargs: Any) -> Any:
        if open_ended := [
            n for n, each in (params or self.params).items() if each.stderr == np.inf
        ]:
            raise FitError(
                f"A band needs finite errors, and the data do not give one for "
                f"{', '.join(open_ended)}. Fix one of them, and fit again."
            )
        return super().eval_uncertainty(params, *args, **kwargs)

    def _plain_residual(self, params: lmfit.Parameters) -> FloatArray:
        residual = np.ravel(self.userfcn(params, *self.userargs, **self.userkws))
        if self.iter_cb and self._reporting:
            self.result.nfev += 1
            if self.iter_cb(params, self.result.nfev, residual, *self.userargs, **self.userkws):
                raise _Stopped
        return residual

    def _add_errors(self, result: Any, problem: ScaledProblem, best: FloatArray) -> None:
        variance = (result.redchi if self.scale_covar else 1.0) / problem.size**2
        errors, covariance = standard_errors(problem, best, variance, not self._adopted)
        if self._adopted:  # The correlations stay, and the errors are those given.
            errors |= self._adopted
            factors = [errors[name] for name in problem.names] / np.sqrt(
                np.diag(covariance) + 1e-300
            )
            covariance *= np.outer(*[np.nan_to_num(factors, posinf=0)] * 2)
        result.errorbars = bool(np.all(np.isfinite(list(errors.values()))))
        for name, parameter in result.params.items():
            parameter.stderr = errors.get(name, 0.0)
        reliable = [n for n, name in enumerate(problem.names) if 0 < errors[name] < np.inf]
        for row in reliable:
            name = problem.names[row]
            result.params[name].correl = {
                other: covariance[row, column] / (errors[name] * errors[other])
                for column, other in enumerate(problem.names)
                if column in reliable and column != row
            }
        times = np.unique(self.userkws["t"])
        for name in set(switches_of(self.model)) & set(problem.names) - set(self._adopted or ()):
            # At a sample time, a √t onset has an infinite slope, so its error comes out too small.
            switch = result.params[name]
            nearest, second = np.sort(np.abs(times - switch.value))[:2]
            if nearest < _ON_A_SAMPLE * second:
                switch.stderr = max(switch.stderr, second / 2)
        # lmfit would turn a covariance into confident errors for the derived parameters.
        if result.errorbars:
            result.covar = covariance
            result.uvars = deepcopy(result.params).create_uvars(covar=covariance)


def _add_statistics(result: Any) -> None:
    """Add χ², AIC and BIC, as lmfit's manual defines them."""
    count, varied = len(result.residual), result.nvarys
    result.ndata, result.nfree = count, count - varied
    result.chisqr = max(result.residual @ result.residual, 1e-300)
    result.redchi, deviance = result.chisqr / result.nfree, count * np.log(result.chisqr / count)
    result.aic, result.bic = deviance + 2 * varied, deviance + np.log(count) * varied
