"""The fitted curve at times suited to drawing, with its 95 % bands.

The band holds the switches at their fitted times. At a steep onset, the uncertainty of the time
would otherwise show as a spike.
"""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import student_factor
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.inference.profile.local import own_gains_error
from fitkit.results.findings import Curve
from fitkit.spec.measurement import Measurement

_RESTRAINT = 0.1  # a prior precision that keeps the band finite along a ridge
_EVEN_TIMES, _DRIVEN_TIMES = 200, 1500
_MOST_AFTER, _FEWEST_AFTER, _MOST_TIMES = 50, 20, 5000  # after each switch, and after all


def linear_band(optimum: Optimum, index: int, data: Measurement) -> Curve:
    """By the delta method. The curve is well determined even where its parameters are not."""
    problem, record = optimum.problem, optimum.problem.records[index]
    times = drawing_times(record, data)
    curve, jacobian = optimum.linearise(index, times, shifted=False)
    covariance, switches = optimum.covariance(_RESTRAINT), np.flatnonzero(problem.is_switch)
    within = np.linalg.pinv(covariance[np.ix_(switches, switches)], hermitian=True)
    covariance -= covariance[:, switches] @ within @ covariance[switches]
    jacobian[switches] = 0
    variance = np.maximum(np.sum(jacobian * (covariance @ jacobian), axis=0), 0)
    variance += own_gains_error(optimum, index, times) ** 2
    reach = optimum.student * np.sqrt(THRESHOLD * variance)
    return _banded(
        problem,
        index,
        times,
        curve + record.centre,
        np.array([reach, reach]),
        optimum.residuals[index],
    )


def posterior_band(problem: Problem, index: int, best: FloatArray, states: FloatArray) -> Curve:
    """The curve of the `best` state, with a band from the quantiles of the curves of `states`."""
    record, switches = problem.records[index], np.flatnonzero(problem.is_switch)
    times, held = drawing_times(record, record.data), states.copy()
    held[:, switches] = best[:, switches]
    values = problem.curve_inputs(np.vstack([best, held]), index)
    if "switches" in values:
        values["switches"] = values["switches"][:1]
    curves = record.predicted.curve(values, times) + record.centre
    # A sample's other parameters compensate for its switch times. Regression removes that.
    shifts = (states - best)[:, switches]
    effects = np.linalg.lstsq(shifts - shifts.mean(axis=0), curves[1:] - curves[1:].mean(axis=0))[0]
    low, high = np.quantile(curves[1:] - shifts @ effects, [0.025, 0.975], axis=0)
    residuals = (record.signal - problem.curve(best, index)[0]) * record.weight
    reaches = np.maximum([curves[0] - low, high - curves[0]], 0)
    return _banded(problem, index, times, curves[0], reaches, residuals)


def _banded(
    problem: Problem,
    index: int,
    times: FloatArray,
    curve: FloatArray,
    reaches: FloatArray,
    residuals: FloatArray,
) -> Curve:
    """`reaches` are the band's widths below and above. The prediction band adds the `residuals`.

    No band is wider than the range of the data.
    """
    record = problem.records[index]
    degrees = len(residuals) - problem.free_parameters(index)
    sigma = max(np.sqrt(residuals @ residuals / degrees), record.noise_floor)
    scatter = (
        THRESHOLD**0.5
        * student_factor(degrees)
        * sigma
        / np.interp(times, record.time, record.weight)
    )
    bands = np.minimum([*reaches, *np.hypot(reaches, scatter)], np.ptp(record.signal) / 2)
    return Curve(times + record.origin, curve, *(curve + bands * np.c_[[-1, 1, -1, 1]]))


def drawing_times(record: Record, data: Measurement) -> FloatArray:
    if not data.exposures:
        rows = np.linspace(0, len(data.time) - 1, _DRIVEN_TIMES).astype(int)
        return np.unique(data.time[rows]) - record.origin
    switches = np.array(list(data.switches().values())) - record.origin
    count = int(np.clip(_MOST_TIMES // len(switches), _FEWEST_AFTER, _MOST_AFTER))
    shares = np.r_[0, np.geomspace(10 ** (-4 * count / _MOST_AFTER), 1, count)]
    lengths = np.diff(switches, append=record.span)
    steep = switches[:, None] + lengths[:, None] * shares
    times = np.unique(np.r_[np.linspace(0, record.span, _EVEN_TIMES), steep.ravel()])
    return times[(times >= 0) & (times <= record.span)]
