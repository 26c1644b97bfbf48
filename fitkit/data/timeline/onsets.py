"""The time of a switch between the samples, and its standard error.

Near a switch the signal follows a smooth trend, and then leaves it as a power of the delay. The
likelihood of this two-phase regression (Hudson, JASA 61, 1097, 1966) is averaged over the powers.
"""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.timeline.interpretation import Switch

# An onset may be linear, like √t (diffusion), instant, or gradual.
_POWERS = np.array([[1, 2, 3], [0.5, 1, 2], [0, 1, 2], [1.5, 2.5, 3.5], [2, 3, 4], [3, 4, 5]])
_UNUSUAL = np.array([0, 3, 5, 4, 4, 6])  # deviances by which each must beat the first
_PER_TERM = 4  # likewise, for each further power
_FEWEST_ROWS, _MOST_ROWS = 8, 40  # on each side
_TRIALS = 21
_REMAINING_CHANGE = 0.15  # of the change
_FINEST = 1e-4  # of the change; the powers cannot fit a response more closely


def locate_switch(
    time: FloatArray, signal: FloatArray, switch: Switch, cuts: FloatArray
) -> tuple[float, float]:
    """The switch's time and error. The rows span to its neighbours, and `signal` rises at it."""
    guess, rise_time = switch.time, switch.rise_time
    knee = int(np.clip(np.searchsorted(time, guess, side="right"), 1, len(time) - 1))
    before = min(2 * rise_time, 0.5 * (guess - time[0]))
    after = min(1.5 * rise_time, 3 * before)
    before = min([before, *(guess - cuts[cuts < guess - before / 3][-1:])])
    after = min([after, *(cuts[cuts > guess + after / 2][:1] - guess)])
    first, stop = np.searchsorted(time, [guess - before, guess + after])
    first = max(min(first, knee - _FEWEST_ROWS), knee // 3)
    rows = slice(first, max(stop, knee + _FEWEST_ROWS))
    times, values = time[rows], signal[rows]
    # The switch cannot lie where the signal still has far to move in the opposite direction.
    above = (
        values[: knee - first] - np.interp(guess, times, values) > _REMAINING_CHANGE * switch.score
    )
    low = max(
        [times[(knee - first) // 3], *times[: knee - first][np.minimum.accumulate(above)][-1:]]
    )
    high = min(max(guess + min(rise_time, after / 2), time[knee]), times[-3:][0])
    centre, variance = guess, 0.0
    if len(times) > _FEWEST_ROWS and low < high:
        trials = np.linspace(low, high, _TRIALS)
        weights = _likelihoods(*_thinned(times, values, guess), trials, rise_time)
        likely = np.flatnonzero(weights > 1e-3 * weights.max())[[0, -1]]
        low, high = trials[np.clip(likely + np.array([-1, 1]), 0, _TRIALS - 1)]
        trials = np.linspace(low, high, _TRIALS)
        weights = _likelihoods(*_thinned(times, values, trials.mean()), trials, rise_time)
        centre = float(np.average(trials, weights=weights))
        variance = (
            np.average((trials - centre) ** 2, weights=weights) + np.ptp(trials[:2]) ** 2 / 12
        )
    row = np.clip(np.searchsorted(time, centre, side="right"), 1, len(time) - 1)
    step = time[row] - time[row - 1]
    error = float(np.sqrt(variance + step**2 / 6))
    nearest = float(time[row - (centre - time[row - 1] < 0.75 * step)])
    # With so few rows, only the last sample before the change is known.
    is_coarse = rise_time < _FEWEST_ROWS * step and abs(nearest - centre) < error
    return nearest if is_coarse else centre, error


def _thinned(time: FloatArray, signal: FloatArray, centre: float) -> tuple[FloatArray, FloatArray]:
    """Means over groups of rows. The groups are smaller near `centre`."""
    knee, share = np.searchsorted(time, centre), np.linspace(0, 1, _MOST_ROWS) ** 1.5
    edges = np.r_[knee * (1 - share), knee + (len(time) - knee) * share].astype(int)
    starts = np.unique(edges[edges < len(time)])
    counts = np.diff(starts, append=len(time))
    return np.add.reduceat(time, starts) / counts, np.add.reduceat(signal, starts) / counts


def _likelihoods(
    time: FloatArray, signal: FloatArray, trials: FloatArray, rise_time: float
) -> FloatArray:
    """The likelihood of each trial time. Correlated residuals count as fewer rows."""
    progress = -np.expm1(-np.maximum(time - trials[:, None], 0) / (1.3 * rise_time))
    powers, which = np.unique(_POWERS, return_inverse=True)
    columns = np.exp(np.log(progress + 1e-30) * powers[:, None, None]) * (progress > 0)
    place = (time - time[0]) / np.ptp(time)
    trend = np.linalg.qr(np.c_[np.vander(place, 2), np.exp(-5 * place)]).Q
    columns, values = (each - each @ trend @ trend.T for each in (columns, signal))
    # Gram–Schmidt gives the fits with the first one, two and three powers of each onset.
    directions: list[tuple[FloatArray, FloatArray]] = []
    left, squares, leading = values, [], 0.0
    for column in columns[which.reshape(_POWERS.shape).T]:
        lead = np.ones(column.shape[:-1]) * (not directions)
        for direction, its_lead in directions:
            overlap = np.vecdot(column, direction)
            column, lead = column - overlap[..., None] * direction, lead - overlap * its_lead
        size = np.sqrt(np.vecdot(column, column)) + 1e-12
        directions.append((column / size[..., None], lead / size))
        gain = np.vecdot(directions[-1][0], left)
        left, leading = left - gain[..., None] * directions[-1][0], leading + gain * lead / size
        squares.append(np.where(leading > 0, np.vecdot(left, left), values @ values))
    total = np.array(squares) + len(time) * (_FINEST * np.ptp(signal)) ** 2 + 1e-300
    best = np.unravel_index(total[-1].argmin(), total[-1].shape)
    rho = np.clip(left[best][1:] @ left[best][:-1] / total[-1][best], 0, 0.9)
    rows = max((len(time) - 6) * (1 - rho) / (1 + rho), 6)
    deviance = rows * np.log(total) + _UNUSUAL[:, None] + _PER_TERM * np.arange(3)[:, None, None]
    return np.exp((deviance.min() - deviance) / 2).sum(axis=(0, 1))
