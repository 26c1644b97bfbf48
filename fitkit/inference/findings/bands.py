"""The fitted curve at times suited to drawing, with its 95 % bands."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.profile.branch import THRESHOLD
from fitkit.results.findings import Curve
from fitkit.spec.measurement import Measurement

_RESTRAINT = 0.1  # a precision that keeps the band from following a ridge beyond its linear part
_EVEN_TIMES, _DRIVEN_TIMES = 200, 1500
_AFTER_A_SWITCH = np.r_[0, np.geomspace(1e-4, 1, 50)]  # shares of the phase


def linear_band(optimum: Optimum, index: int, data: Measurement) -> Curve:
    """By the delta method. The curve is well determined even where its parameters are not."""
    record = optimum.problem.records[index]
    times = _drawing_times(record, data)
    curve, jacobian = optimum.linearise(index, times)
    variance = np.maximum(np.sum(jacobian * (optimum.covariance(_RESTRAINT) @ jacobian), axis=0), 0)
    scatter = optimum.noises[index].sigma / np.interp(times, record.time, record.weight)
    reach = optimum.student * np.sqrt(THRESHOLD * np.array([variance, variance + scatter**2]))
    curve += record.centre
    ends = (curve + sign * each for each in reach for sign in (-1, 1))
    return Curve(times + record.origin, curve, *ends)


def posterior_band(
    problem: Problem, index: int, best: FloatArray, states: FloatArray, sigmas: FloatArray
) -> Curve:
    """The curve of the `best` state, within the quantiles of those of `states`."""
    record = problem.records[index]
    times = _drawing_times(record, record.data)
    curves = problem.curve(np.vstack([best, states]), index, times) + record.centre
    low, middle, high = np.quantile(curves[1:], [0.025, 0.5, 0.975], axis=0)
    scatter = THRESHOLD * np.mean(sigmas**2) / np.interp(times, record.time, record.weight) ** 2
    below, above = (np.sqrt((end - middle) ** 2 + scatter) for end in (low, high))
    return Curve(times + record.origin, curves[0], low, high, middle - below, middle + above)


def _drawing_times(record: Record, data: Measurement) -> FloatArray:
    if not data.exposures:
        rows = np.linspace(0, len(data.time) - 1, _DRIVEN_TIMES).astype(int)
        return np.unique(data.time[rows]) - record.origin
    switches = np.array(list(data.switches().values())) - record.origin
    lengths = np.diff(switches, append=record.span)
    steep = switches[:, None] + lengths[:, None] * _AFTER_A_SWITCH
    times = np.unique(np.r_[np.linspace(0, record.span, _EVEN_TIMES), steep.ravel()])
    return times[(times >= 0) & (times <= record.span)]
