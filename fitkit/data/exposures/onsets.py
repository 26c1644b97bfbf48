"""Switch times between the samples, from the signal near each and with no model of the response.

Near a switch the signal is a parabola that a few powers of the delay leave. The switch is where
that two-phase regression fits best (Hudson, JASA 61, 1097, 1966).
"""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.phases import means

# An onset is linear, or starts as √t as diffusion does, or with a foot, or at once.
_POWERS = np.array([[1, 2, 3], [0.5, 1, 1.5], [2, 3, 4], [0, 0.5, 1]])
_PLAINER = np.array([0, 5, 8, 8])  # deviances by which each must beat the first
_FEWEST_ROWS, _MOST_ROWS, _TRIALS = 20, 100, 61  # Rows are counted on each side.
_STRAIGHT, _LONGER_AFTER = 0.4, 3  # the window: a share of the phase before, and a multiple of that
_SOUGHT, _CLEAR = 0.3, 15  # a share of it, and a bend in units of the noise


def refined(
    time: FloatArray, signal: FloatArray, guess: float, noise: float
) -> tuple[float, float]:
    """The switch near `guess` and its standard error. The rows reach to the switches beside it."""
    knee = max(int(np.searchsorted(time, guess, side="right")) - 1, 0)
    if knee:
        knee = _last_still(signal, knee, noise)
        guess = float(time[knee])
    step = float(time[min(knee + 1, len(time) - 1)] - time[knee])
    after = signal[knee:] - signal[knee]
    # Up to two thirds of the change, the powers follow any response.
    rows = int(np.sum(after / (np.median(after[-3:]) or 1) < 2 / 3))
    if min(rows, knee) < _FEWEST_ROWS:  # Then it is the last sample before the signal moves.
        return guess, step / 3**0.5
    before = min(rows, int(_STRAIGHT * knee))
    window = slice(knee - before, knee + min(rows, _LONGER_AFTER * before) + 1)
    reach = _SOUGHT * float(guess - time[window][0])
    low, high = guess - reach, guess + reach
    if abs(after[1] - signal[knee] + signal[knee - 1]) > _CLEAR * noise:
        low, high = time[knee], time[knee] + 0.99 * step
    length = before // _MOST_ROWS + 1
    times, values = (means(each[window] - each[knee], length) for each in (time, signal))
    trials = np.linspace(low, high, _TRIALS) - time[knee]
    deviance = _deviances(times, values, trials) + _PLAINER[:, None]
    weights = np.exp((deviance.min() - deviance) / 2).sum(axis=0)
    centre = np.average(trials, weights=weights)
    variance = (
        np.average((trials - centre) ** 2, weights=weights) + (trials[1] - trials[0]) ** 2 / 12
    )
    return float(time[knee] + centre), float(np.sqrt(variance + step**2 / 6))


def _last_still(signal: FloatArray, knee: int, noise: float) -> int:
    """The sample before, if the step to the `knee` was already a good part of the next one."""
    step, following = np.diff(signal[np.minimum(np.arange(knee - 1, knee + 2), len(signal) - 1)])
    return knee - int(step * np.sign(following) > max(abs(following) / 2, _CLEAR / 3 * noise))


def _deviances(times: FloatArray, values: FloatArray, trials: FloatArray) -> FloatArray:
    """(onsets, trials)."""
    delays = np.maximum(times - trials[:, None], 0) / np.ptp(times)
    columns = np.where(delays[:, None] > 0, delays[:, None] ** _POWERS[:, None, :, None], 0)
    line = np.linalg.qr(np.vander(times / np.ptp(times), 3)).Q
    columns, values = (each - each @ line @ line.T for each in (columns, values))
    gram = columns @ columns.swapaxes(2, 3) + 1e-12 * np.eye(_POWERS.shape[1])
    along = columns @ values
    explained = np.sum(along * np.linalg.solve(gram, along[..., None])[..., 0], axis=-1)
    squares = np.maximum(values @ values - explained, 1e-12 * (values @ values) + 1e-300)
    return max(len(times) - 3 - _POWERS.shape[1], 1) * np.log(squares)
