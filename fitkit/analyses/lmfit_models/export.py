"""A fitkit result as an `lmfit.model.ModelResult`."""

import math
from dataclasses import replace

import lmfit
import numpy as np

from fitkit.analyses.lmfit_models.composition import ScaledModel
from fitkit.analyses.lmfit_models.function import (
    ModelFunction,
    expression,
    lmfit_name,
    shape_bounds,
)
from fitkit.analyses.lmfit_models.scaled_result import ScaledResult
from fitkit.errors import InputError
from fitkit.inference.findings.sampling import unsampled
from fitkit.inference.numerics import numerics
from fitkit.inference.objective.building import make_records
from fitkit.inference.objective.layout import Layout
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.models.definition import Definition
from fitkit.models.signal import Curve
from fitkit.models.terms import HALF_TIME
from fitkit.results.findings import Findings
from fitkit.spec.concentrations import largest_level
from fitkit.spec.quantities import asked_key

_NARROWEST = 1e-12  # lmfit treats closer bounds as equal


@numerics()
def model_result(result: Findings, model: Definition) -> lmfit.model.ModelResult:
    if len(result.records) > 1:
        raise InputError(
            "lmfit's ModelResult holds one record, and this fit has several. Fit each alone."
        )
    if result.is_staircase:
        raise InputError("Each step is a fit of its own. Use result.parts[i].result.to_lmfit().")
    result = unsampled(result, model)
    data, settings = result.records[0].data, result.settings
    # Without bounds, the layout varies the model's own parameters and never D or k.
    record = Record(data, model, replace(settings, bounds={}), largest_level([data]))
    params = _parameters(result, Layout([record]), model)
    # The parameters of the apparatus are held at their fitted values.
    problem = Problem(make_records([data], model, settings))
    inputs = problem.inputs(problem.point_from_values(next(iter(result.starts), {}))[None], 0)
    held = {n: inputs[n][0] for n, q in problem.layout.inputs[0].items() if q.role == "hidden"}
    stimulus = replace(record.stimulus, moving=list(record.switches))
    curve = Curve(model, stimulus, settings.extras, held)
    keys = [
        k
        for k in (*model.ranges(1, 1, ["lag", "settling"]), *record.linear_names, *record.switches)
        if lmfit_name(k) in params
    ]
    function, used = ModelFunction(model.name, curve, keys), data.used()
    exported = ScaledResult(ScaledModel(function, ["t"]), params, fcn_kws={"t": data.time[used]})
    errors = {
        lmfit_name(key): each.stderr or (0 if each.status == "fixed" else np.inf)
        for key, each in result.parameters.items()
        if lmfit_name(key) in params
    }
    exported.adopt(data.signal[used], None if data.error is None else record.weight, errors)
    if convergence := result.method.convergence:
        exported.success, exported.nfev = convergence.converged, convergence.evaluations
    return exported


def _parameters(result: Findings, layout: Layout, model: Definition) -> lmfit.Parameters:
    params, derived, bounds = lmfit.Parameters(), {}, result.settings.bounds
    values = result.records[0].data.switches() | {k: p.value for k, p in result.parameters.items()}
    for key, quantity in layout.quantities.items():
        if key not in values or quantity.form.terms.keys() & layout.computed.keys():
            continue  # It has no expression, and a constant would not follow the other parameters.
        fitted = key not in result.parameters or result.parameters[key].status != "fixed"
        params.add(lmfit_name(key), values[key], vary=fitted)
        if fitted and list(quantity.form.terms) != [key]:
            derived[key] = expression(quantity.form)
        elif fitted:
            low, high = shape_bounds(model).get(key, (-math.inf, math.inf))
            own_low, own_high = bounds.get(
                asked_key(bounds, quantity.name, quantity.scope) or "", (None, None)
            )
            low, high = low if own_low is None else own_low, high if own_high is None else own_high
            if high - low > _NARROWEST:
                params[lmfit_name(key)].set(min=min(low, values[key]), max=max(high, values[key]))
    for key in filter(values.get, HALF_TIME):
        params.add(key, values[key], vary=False)
    for key, text in derived.items():
        params[key].expr = text
    params.update_constraints()
    return params
