"""The signal from one switch to the next, smoothed with no model."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import isotonic_regression

from fitkit.arrays import FloatArray

_FEWEST_SMOOTHED, _ROWS_PER_TERM, _MOST_TERMS = 15, 5, 12
_ENOUGH_ROWS, _ENOUGH_TO_HALF = 4000, 50  # means that stand for a long phase, and for its start
_MAX_RESIDUAL = 2.0  # times the noise; a smooth curve with larger residuals is rejected
_AROUND = 0.04  # of the change, on each side of a level, over which the slope is taken
_MOST_CORRELATION = 0.9


@dataclass(frozen=True)
class Phase:
    """The signal's `values` at the times `elapsed` since the switch, with their standard errors."""

    elapsed: FloatArray
    values: FloatArray
    errors: FloatArray

    @property
    def end(self) -> tuple[float, float]:
        return float(self.values[-1]), float(self.errors[-1])

    def time_to(
        self, share: float, start: tuple[float, float], wander: float
    ) -> tuple[float, float]:
        """The time from the level `start` to that `share` of the change, with its standard error.

        It is read from an isotonic regression, because noise makes a raw first crossing too early.
        `wander` is the baseline's wander over the whole phase.
        """
        change = self.values[-1] - start[0]
        progress = np.r_[0.0, isotonic_regression((self.values - start[0]) / change).x]
        times = np.r_[0.0, self.elapsed]

        def crossing(level: float) -> tuple[float, int]:
            past = int(np.argmax(progress >= level)) or len(progress) - 1
            around = slice(past - 1, past + 1)
            return float(np.interp(level, progress[around], times[around])), past

        time, row = crossing(share)
        pace = (crossing(share + _AROUND)[0] - crossing(share - _AROUND)[0]) / (2 * _AROUND)
        level = np.linalg.norm([self.errors[row - 1], share * self.end[1], (1 - share) * start[1]])
        passed = time / times[-1]  # A random walk moves both this level and the end.
        level = np.hypot(level, wander * np.sqrt(passed * (1 - 2 * share) + share**2))
        # Linear interpolation is less accurate when the signal moves far between two samples.
        between = (times[row] - times[row - 1]) * min(progress[row] - progress[row - 1], 0.3)
        return time, float(np.hypot(pace * level / abs(change), between))


def read_phase(elapsed: FloatArray, signal: FloatArray, noise: float, smooth: bool) -> Phase:
    """The samples themselves, or with `smooth` a polynomial in a time that is stretched early on.

    Its degree is chosen by Schwarz's criterion (Ann. Stat. 6, 461, 1978).
    """
    count, raw = len(signal), Phase(elapsed, signal, np.full(len(signal), noise))
    if not smooth or count < _FEWEST_SMOOTHED or not np.ptp(elapsed):
        return raw
    edge = count // 10
    early, late = signal[:3].mean(), signal[-edge:].mean()
    to_half = min(int(np.sum(np.abs(signal - early) < np.abs(signal - late))), count - 1)
    if (length := min(count // _ENOUGH_ROWS, to_half // _ENOUGH_TO_HALF)) > 1:
        elapsed, signal = (means(each[count % length :], length) for each in (elapsed, signal))
        count, to_half = len(signal), to_half // length
    half = elapsed[min(to_half, count - 1)]
    place = np.log1p(np.sqrt(np.maximum(elapsed, 0) / max(half, np.ptp(elapsed) / count)))
    terms = min(count // _ROWS_PER_TERM, _MOST_TERMS)
    basis = np.linalg.qr(
        chebyshev.chebvander(2 * (place - place[0]) / np.ptp(place) - 1, terms - 1)
    ).Q
    centred = signal - late
    gains = centred @ basis
    squares = np.maximum(centred @ centred - np.cumsum(gains**2), 1e-12 * count * noise**2)
    kept = 1 + int(np.argmin(count * np.log(squares) + np.log(count) * np.arange(terms)))
    # The criterion drops a term that still shifts a level by its error, so one more is kept.
    kept = min(kept + 1, terms)
    values = late + basis[:, :kept] @ gains[:kept]
    left = signal - values
    if (scatter := np.sqrt(left @ left / (count - kept))) > _MAX_RESIDUAL * noise:
        return raw
    rho = np.clip(left[1:] @ left[:-1] / (left @ left + 1e-300), 0, _MOST_CORRELATION)
    errors = scatter * np.sqrt(np.sum(basis[:, :kept] ** 2, axis=1) * (1 + rho) / (1 - rho))
    return Phase(elapsed, values, np.minimum(errors, scatter))


def means(values: FloatArray, length: int) -> FloatArray:
    return values[: len(values) // length * length].reshape(-1, length).mean(axis=1)
