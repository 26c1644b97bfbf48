"""Tests of residuals for a systematic pattern and for outliers.

The first is an F test for added regressors, like Ramsey's RESET (J. R. Stat. Soc. B 31, 350, 1969).
The second is Hampel's identifier (Davies and Gather, JASA 88, 782, 1993) with a Bonferroni limit.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import ndimage, special

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import FEWEST_FOR_TESTS, Regression, long_run_degrees
from fitkit.inference.objective.record import Record

# Each test errs this often on clean data, so that all of them together seldom do.
_FALSE_ALARMS = 0.003
_MOST_BINS = 5000  # means that stand for a long record
_FEWEST_INDEPENDENT = 4
_FEWEST_DEGREES = 8  # of the F test's denominator
_ROWS_PER_DEGREE, _DEGREE, _DEGREE_OF_MANY, _FEW_PHASES = 6, 6, 3, 5  # of the added polynomials
_QUANTILES = np.array([0.5, 0.8])  # Coarse digitisation leaves half of the residuals equal.
_EFFICIENCY = 0.4  # of such a quantile, against a standard deviation
_NEIGHBOURS, _FROM_NEIGHBOURS = 11, 0.8  # an outlier's least distance from them, of the limit


def has_misfit(record: Record, residuals: FloatArray, jacobian: FloatArray) -> bool | None:
    """Whether they hold a smooth pattern that AR(1) noise does not explain; None if too few."""
    time, count = record.time, len(residuals)
    if count < FEWEST_FOR_TESTS + 2 * len(record.linear_names) + _DEGREE:
        return None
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
        return None
    rho = np.array(flexible.correlation()[0])
    before, after = plain.squares(rho)[0][0], flexible.squares(rho)[0][0]
    ratio = max(before - after, 0) / added / (after / left)
    return bool(
        special.fdtrc(added, long_run_degrees(left, rho, _FEWEST_DEGREES), ratio) < _FALSE_ALARMS
    )


def find_outliers(residuals: FloatArray, floor: float) -> list[int]:
    """Rows far from both the curve and their neighbours, so that a misfit is not taken for them."""
    count = len(residuals)
    if count < FEWEST_FOR_TESTS:
        return []
    centred = residuals - np.median(residuals)
    sigmas = np.quantile(np.abs(centred), _QUANTILES) / special.ndtri((1 + _QUANTILES) / 2)
    limit = -max(*sigmas, floor) * special.stdtrit(_EFFICIENCY * count, _FALSE_ALARMS / (2 * count))
    far = np.abs(centred) > limit
    if far.any():
        smooth = ndimage.median_filter(residuals, _NEIGHBOURS, mode="mirror")
        far &= np.abs(residuals - smooth) > _FROM_NEIGHBOURS * limit
    return np.flatnonzero(far).tolist()


def _smooth_patterns(time: FloatArray, switches: list[float]) -> FloatArray:
    """Polynomials in √t within each phase, since a diffusive response is smooth in that."""
    edges = [time[0], *(switches or np.linspace(time[0], time[-1], 4)[1:-1]), np.inf]
    highest = _DEGREE if len(edges) - 1 <= _FEW_PHASES else _DEGREE_OF_MANY
    patterns = [np.zeros((0, len(time)))]
    for start, stop in pairwise(edges):
        inside = (time >= start) & (time < stop)
        degree = min(inside.sum() // _ROWS_PER_DEGREE, highest)
        if degree and time[inside][-1] > start:
            place = np.sqrt((time[inside] - start) / (time[inside][-1] - start))
            patterns.append(np.zeros((degree + 1, len(time))))
            patterns[-1][:, inside] = legendre.legvander(2 * place - 1, degree).T
    return np.vstack(patterns)
