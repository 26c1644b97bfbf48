"""Starting values by a grid search, with the amplitude and the baseline solved for."""

from itertools import product
from typing import Any

import numpy as np

from fitkit.analyses.lmfit_models.curve import Course, Curve
from fitkit.arrays import FloatArray
from fitkit.errors import InputError

_TRIALS = {
    "alpha": (0.3, 1.0, 2.0, 4.0),
    "delta": (0.02, 0.3, 4.0),
    "tip": (0.3, 5.0),
    "width": (0.4, 1.0, 2.0),
}
_LOG_TIMES = np.linspace(-16, 12, 225)
_FEWEST_POINTS = 8


def clean_record(data: Any, t: Any) -> tuple[FloatArray, FloatArray]:
    """The complete rows as time and signal, in order of time."""
    time, signal = np.asarray(t, dtype=float), np.asarray(data, dtype=float)
    if time.ndim != 1 or time.shape != signal.shape:
        raise InputError("data and t must be flat lists of one length. Call guess(data, t=times).")
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(signal))
    rows = rows[np.argsort(time[rows])]
    if len(np.unique(time[rows])) < _FEWEST_POINTS or not np.ptp(signal[rows]):
        raise InputError(
            f"The data are constant, or have fewer than {_FEWEST_POINTS} different times. "
            "Give a record that holds the response."
        )
    return time[rows], signal[rows]


def thinned(time: FloatArray, signal: FloatArray, most: int) -> tuple[FloatArray, FloatArray]:
    """Means over blocks of neighbours, so that at most `most` points remain."""
    starts = np.arange(0, len(time), -(-len(time) // most))
    counts = np.diff(starts, append=len(time))
    return np.add.reduceat(time, starts) / counts, np.add.reduceat(signal, starts) / counts


def search(
    curve: Curve, time: FloatArray, signal: FloatArray, given: dict[str, float]
) -> list[dict[str, float]]:
    """The best values for each trial shape, best first. `given` switch times are kept."""
    span, step = time[-1] - time[0], np.median(np.diff(np.unique(time)))
    trials = product(*(_TRIALS[name] for name in curve.shape_names))
    grids = [_Grid(curve, dict(zip(curve.shape_names, each, strict=True))) for each in trials]
    # The half time stands in for τ, so that one coarse search serves every shape.
    axes = [np.linspace(np.log(step / 3), np.log(2 * span), 12)]
    axes += [
        np.array([given[name]]) if name in given else time[0] + span * np.arange(24) / 24
        for name in curve.switches
    ]
    _, coarse, _ = grids[len(grids) // 2].best(axes, *thinned(time, signal, 120))
    record, found = thinned(time, signal, 600), []
    for grid in grids:
        point, reach = coarse, np.array([np.ptp(axis[:2]) for axis in axes])
        for _ in range(12):
            around = [np.unique([p - r, p, p + r]) for p, r in zip(point, reach, strict=True)]
            misfit, point, values = grid.best(around, *record)
            reach = reach * 0.62
        found.append((misfit, values))
    return [values for _, values in sorted(found, key=lambda pair: pair[0])]


class _Grid:
    """One shape, tabulated so that thousands of trial curves cost an interpolation each."""

    def __init__(self, curve: Curve, shape: dict[str, float]) -> None:
        self.curve, self.shape = curve, shape
        rise, fall = (course(np.exp(_LOG_TIMES)) for course in curve.courses(shape))
        self.courses = _interpolated(rise, before=0.0), _interpolated(fall, before=1.0)
        progress = rise if "on" in curve.switches else 1 - fall
        self.log_half_time = _LOG_TIMES[np.argmax(progress > 0.5)]

    def best(
        self, axes: list[FloatArray], time: FloatArray, signal: FloatArray
    ) -> tuple[float, FloatArray, dict[str, float]]:
        """Misfit, grid point and parameter values of the best log half time and switch times."""
        points = np.array(list(product(*axes)))
        taus = np.exp(points[:, :1] - self.log_half_time)
        switches = list(points.T[1:, :, None])
        shares = self.curve.share(*self.courses, time, taus, switches)
        means, centred = shares.mean(axis=1), signal - signal.mean()
        shares = shares - means[:, None]
        overlaps = shares @ centred
        amplitudes = overlaps / (np.sum(shares**2, axis=1) + 1e-12)
        index = np.argmax(amplitudes * overlaps)
        values = {
            "amplitude": amplitudes[index],
            "baseline": signal.mean() - amplitudes[index] * means[index],
            "tau": taus[index, 0],
            **dict(zip(self.curve.switches, points[index, 1:], strict=True)),
            **self.shape,
        }
        return -amplitudes[index] * overlaps[index], points[index], values


def _interpolated(table: FloatArray, before: float) -> Course:
    return lambda t: np.interp(np.log(np.maximum(t, 1e-300)), _LOG_TIMES, table, left=before)
