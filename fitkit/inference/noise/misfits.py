"""What keeps a model's error near a switch from passing for a vast wander of the baseline.

To the restricted likelihood, a sharp error is explained best by parameters that are far off, under
a smooth wander as large as the response, which the fit happens to absorb.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from fitkit.inference.noise.autoregressive import orthonormalising
from fitkit.inference.noise.wander import Stretch

# A burst bends the residuals by so many of their usual deviations, read at this quantile.
_IN_SIGMAS, _QUANTILE = 5, 0.8
_MARGIN, _MOST_IN_BURSTS, _FEWEST_LEFT = 3, 0.2, 30  # rows on each side, share of rows, and rows
# Multiples of the sum of squares that a fit may hide: at most, and of a misfit alone.
_MOST_HIDDEN, _HIDDEN_MISFIT = 300.0, 2.0
_QUIET_BINS = 4
# Margins on the variance of their slope. A fitted drift leaves the bend, which grows faster.
_FOR_A_SLOPE, _FOR_A_BEND = 1.5, 30.0


class Bursts(NamedTuple):
    """What they add to the variance of a record's noise, and to its long-run variance."""

    variance: float = 0.0
    long_run: float = 0.0


def without_bursts(stretch: Stretch) -> tuple[Stretch, Bursts]:
    """The rows that lie away from any sharp error, fitted again to first order."""
    residuals, count = stretch.residuals, len(stretch.time)
    bends = np.pad(np.abs(np.diff(residuals, 2)), 1)
    usual = np.quantile(bends, _QUANTILE) / special.ndtri((1 + _QUANTILE) / 2)
    runs, found = ndimage.label(
        ndimage.maximum_filter1d(bends > _IN_SIGMAS * usual, 2 * _MARGIN + 1)
    )
    calm = runs == 0
    fewest = max((1 - _MOST_IN_BURSTS) * count, _FEWEST_LEFT + len(stretch.columns))
    if not found or calm.sum() < fewest:
        return stretch, Bursts()
    columns = stretch.columns[:, calm]
    basis = orthonormalising(columns @ columns.T) @ columns
    left = residuals[calm] - (basis @ residuals[calm]) @ basis
    sums = np.bincount(runs, np.abs(residuals))[1:]  # as if each burst had one sign
    bursts = Bursts(float(residuals @ residuals - left @ left) / count, float(sums @ sums) / count)
    time, weight = stretch.time[calm], stretch.weight[calm]
    return replace(stretch, time=time, weight=weight, residuals=left, columns=columns), bursts


def most_wander(stretch: Stretch) -> float:
    """The variance along the slowest shapes that the record bears out.

    A sensor that wanders does so before the exposure too, where a model has no error.
    """
    time, squares = stretch.time, float(stretch.residuals @ stretch.residuals)
    quiet = stretch.residuals[time < stretch.quiet_until]
    if len(quiet) < _QUIET_BINS or (share := np.ptp(time[: len(quiet)]) / np.ptp(time)) == 0:
        return _MOST_HIDDEN * squares
    moved = np.var([each.mean() for each in np.array_split(quiet, _QUIET_BINS)], ddof=1)
    margin = _FOR_A_BEND if stretch.has_drift else _FOR_A_SLOPE
    extrapolated = float(margin * len(time) * moved / share**2)
    return min(_MOST_HIDDEN * squares, _HIDDEN_MISFIT * squares + extrapolated)
