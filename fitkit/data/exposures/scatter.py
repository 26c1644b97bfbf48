"""The noise of a record, estimated with no model."""

import numpy as np

from fitkit.arrays import FloatArray

_MEDIAN_TO_SIGMA = 1 / (0.6745 * 6**0.5)  # for the absolute second differences of Gaussian noise


def scatter(signal: FloatArray) -> float:
    """A robust standard deviation of the noise, from at least three samples.

    It is the median absolute second difference, as in DER_SNR (Stoehr et al., ASP Conf. Ser. 394,
    505). Samples four apart see most of a correlated noise, but also the signal's curvature; so
    that estimate may exceed the one from neighbours only as far as correlation could explain.
    """

    def at_lag(lag: int) -> float:
        bends = signal[2 * lag :] - 2 * signal[lag:-lag] + signal[: -2 * lag]
        return _MEDIAN_TO_SIGMA * float(np.median(np.abs(bends)))

    near = at_lag(1)
    return near if len(signal) < 12 else min(max(at_lag(4), near), 2.5 * near)


def resolution(signal: FloatArray) -> float:
    """The last digit of the readings."""
    steps = np.diff(np.unique(signal))
    return float(np.quantile(steps, 0.25, method="lower")) if len(steps) else 0.0
