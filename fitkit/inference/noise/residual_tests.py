"""Tests of residuals for a systematic pattern and for outliers."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import ndimage, special

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import FEWEST_FOR_TESTS, Regression
from fitkit.inference.objective.record import Record

# Each test errs this often on clean data, so that all of them together seldom do.
_FALSE_ALARMS = 0.003
_MOST_BINS = 5000
_FEWEST_INDEPENDENT = 4


def has_misfit(record: Record, residuals: FloatArray, jacobian: FloatArray) -> bool:
    """Whether the residuals hold a smooth pattern that AR(1) noise does not explain."""
    time, count = record.time, len(residuals)
    if count < FEWEST_FOR_TESTS + 2 * len(record.linear_names) + 6:
        return False
    lag_one = residuals[1:] @ residuals[:-1] + (residuals[0] ** 2 + residuals[-1] ** 2) / 2
    lag_one /= residuals @ residuals
    if count * (1 - lag_one) / (1 + lag_one) < _FEWEST_INDEPENDENT:
        return True  # a few long swings, and nothing else

    if (length := count // _MOST_BINS + 1) > 1:
        time, residuals, jacobian = (
            rows[..., : count // length * length].reshape(*rows.shape[:-1], -1, length).mean(-1)
            for rows in (time, residuals, jacobian)
        )
    patterns = _smooth_patterns(time, sorted(record.switches.values()))
    plain = Regression(residuals, jacobian)
    flexible = Regression(residuals, np.vstack([jacobian, patterns]))
    added, left = flexible.rank - plain.rank, len(time) - flexible.rank
    if added < 1 or left < FEWEST_FOR_TESTS:
        return False
    rho = np.array(flexible.correlation()[0])
    before, after = plain.squares(rho)[0][0], flexible.squares(rho)[0][0]
    degrees = left / (1 + 2 * (1 + rho) / (1 - rho))
    ratio = max(before - after, 0) / added / (after / left)
    return bool(special.fdtrc(added, max(degrees, 8), ratio) < _FALSE_ALARMS)


def find_outliers(residuals: FloatArray, floor: float) -> list[int]:
    """Rows far from both the curve and their neighbours, so that a misfit is not taken for them."""
    count = len(residuals)
    if count < FEWEST_FOR_TESTS:
        return []
    centred = residuals - np.median(residuals)
    # Coarse digitisation leaves most residuals equal, so two quantiles look at the spread.
    half, most = np.quantile(np.abs(centred), [0.5, 0.8])
    sigma = max(half / 0.6745, most / 1.2816, floor)
    limit = -sigma * special.stdtrit(0.4 * count, _FALSE_ALARMS / (2 * count))
    far = np.abs(centred) > limit
    if far.any():
        far &= np.abs(residuals - ndimage.median_filter(residuals, 11, mode="mirror")) > 0.8 * limit
    return np.flatnonzero(far).tolist()


def _smooth_patterns(time: FloatArray, switches: list[float]) -> FloatArray:
    """Polynomials in √t within each phase, since a diffusive response is smooth in that."""
    edges = (
        [time[0], *switches, np.inf]
        if switches
        else [*np.linspace(time[0], time[-1], 4)[:-1], np.inf]
    )
    patterns = [np.zeros((0, len(time)))]
    for start, stop in pairwise(edges):
        inside = (time >= start) & (time < stop)
        degree = min(inside.sum() // 6, 6 if len(edges) <= 6 else 3)
        if degree and time[inside][-1] > start:
            place = np.sqrt((time[inside] - start) / (time[inside][-1] - start))
            patterns.append(np.zeros((degree + 1, len(time))))
            patterns[-1][:, inside] = legendre.legvander(2 * place - 1, degree).T
    return np.vstack(patterns)
