"""Hampel's identifier (Davies and Gather, JASA 88, 782, 1993), with a Bonferroni limit."""

import numpy as np
from scipy import ndimage, special

from fitkit.arrays import FloatArray
from fitkit.inference.noise.estimate import FEWEST_FOR_TESTS

_FALSE_ALARMS = 0.003  # of clean records
_QUANTILES = np.array([0.5, 0.8])  # Coarse digitisation leaves half of the residuals equal.
_EFFICIENCY = 0.4  # of such a quantile, against a standard deviation
_NEIGHBOURS, _FROM_NEIGHBOURS = 11, 0.8  # an outlier's least distance from them, of the limit


def find_outliers(residuals: FloatArray, floor: float) -> list[int]:
    """Rows far from both the curve and their neighbours. A smooth misfit gives no outliers."""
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
