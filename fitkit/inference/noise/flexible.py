"""A model-free curve that follows any smooth response. Its residuals estimate the noise.

Between two switches it is a polynomial, in a time that is stretched where the response is quick.
The baseline is a line. Under a measured input, it is a sum of that input behind several lags.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import moments
from fitkit.inference.noise.wander import ROWS_PER_TERM
from fitkit.spec.measurement import Measurement

_MOST_TERMS = 20  # in one phase
_HIGHEST_RHO = 0.95
_PER_TERM = 3  # Akaike's is 2; with that, too many terms follow the noise
_MOST_ROWS = 2000  # at once, which bounds the memory
_LAGS = np.array([4, 2, 6, 0, 3, 5, 1, 7, 8]) / 8  # from one step to the record, most useful first

Basis = Callable[[np.ndarray], FloatArray]  # rows of the record → (terms, rows)


@dataclass(frozen=True)
class Phase:
    """The `rows` of the record that one piece of the curve covers, and their residuals."""

    rows: np.ndarray
    residuals: FloatArray
    basis: Basis
    terms: int
    is_baseline: bool = False


def flexible_phases(data: Measurement) -> Iterator[Phase]:
    """Residuals are weighted. Rows at which a switch may lie are in no phase."""
    used = np.flatnonzero(data.used())
    if len(used) < 2 * ROWS_PER_TERM:
        return
    if not data.exposures:
        yield _driven(data, used)
        return
    time = data.time[used]
    cuts = [(-np.inf, -np.inf, -np.inf)]
    for moment in moments(data.exposures):
        low, high = moment.range or (None, None)
        # The middle of the range, since a fit moves the time itself.
        middle = moment.time if low is None or high is None else (low + high) / 2
        cuts.append((middle if low is None else low, middle, middle if high is None else high))
    for (_, start, first), (last, *_) in pairwise([*cuts, (np.inf,) * 3]):
        rows = used[slice(*time.searchsorted([first, last], side="right"))]
        if len(rows) >= 2 * ROWS_PER_TERM and np.ptp(data.time[rows]):
            yield _relaxing(data, rows, start) if np.isfinite(start) else _baseline(data, rows)


def _baseline(data: Measurement, rows: np.ndarray) -> Phase:
    start, span = data.time[rows[0]], np.ptp(data.time[rows])
    phase = _fitted(data, rows, lambda at: np.vander((data.time[at] - start) / span, 2, True).T, 2)
    return Phase(phase.rows, phase.residuals, phase.basis, phase.terms, is_baseline=True)


def _relaxing(data: Measurement, rows: np.ndarray, start: float) -> Phase:
    delay, signal = data.time[rows] - start, data.signal[rows]
    moved = np.abs(signal - signal[0])
    half_time = delay[max(np.argmax(moved >= np.median(moved[-len(rows) // 10 :]) / 2), 1)]

    def stretched(at: np.ndarray) -> FloatArray:
        """It begins as √t, as diffusion does, and ends as ln t."""
        return np.arcsinh(np.sqrt((data.time[at] - start) / half_time))

    ends, terms = stretched(rows[[0, -1]]), min(_MOST_TERMS, len(rows) // ROWS_PER_TERM)

    def basis(at: np.ndarray) -> FloatArray:
        return legendre.legvander(np.interp(stretched(at), ends, (-1, 1)), terms - 1).T.astype(
            float
        )

    return _fitted(data, rows, basis, 2)


def _driven(data: Measurement, rows: np.ndarray) -> Phase:
    from scipy.signal import lfilter

    assert data.input is not None
    grid, step = np.linspace(data.time[0], data.time[-1], 4 * len(data.time) - 3, retstep=True)
    level = np.interp(grid, data.time, (data.input - data.input[0]) / np.ptp(data.input))
    kept = np.exp(-step / (4 * step * len(data.time) ** _LAGS))
    columns = [np.ones(len(grid)), grid - grid[0], level]
    for power in (level, level**2):
        columns += [lfilter([1 - each], [1, -each], power) for each in kept]
    table = np.array([np.interp(data.time, grid, each) for each in columns])
    return _fitted(data, rows, lambda at: table[: max(len(rows) // ROWS_PER_TERM, 1), at], 3)


def _fitted(data: Measurement, rows: np.ndarray, basis: Basis, fewest: int) -> Phase:
    """Fit as many leading terms as are significant, and a new level after each jump."""
    times = data.time[rows[[0, -1]]]
    jumps = np.array([jump.start for jump in data.jumps if times[0] <= jump.start < times[1]])

    def all_columns(at: np.ndarray) -> FloatArray:
        return np.vstack([data.time[at] > jumps[:, None], basis(at)])

    weight = np.ones(len(rows)) if data.error is None else 1 / data.error[rows]
    values = (data.signal[rows] - data.signal[rows[0]]) * weight
    chunks = np.array_split(np.arange(len(rows)), -(-len(rows) // _MOST_ROWS))
    # The triangular factor of the columns and the values together, made a chunk at a time.
    factor = np.zeros((0, len(all_columns(rows[:1])) + 1))
    for part in chunks:
        block = np.vstack([all_columns(rows[part]) * weight[part], values[part]]).T
        factor = linalg.qr(np.vstack([factor, block]), mode="r", check_finite=False)[0][
            : block.shape[1]
        ]
    gains, fewest = factor[:-1, -1] ** 2, min(fewest + len(jumps), len(factor) - 1)

    def left(terms: int) -> FloatArray:
        sizes = linalg.lstsq(factor[:terms, :terms], factor[:terms, -1], check_finite=False)[0]
        return (
            values - np.concatenate([sizes @ all_columns(rows[c])[:terms] for c in chunks]) * weight
        )

    # Correlated noise raises every term, to its long-run variance.
    least = left(len(gains))
    squares = least @ least + 1e-300
    rho = np.clip(least[1:] @ least[:-1] / squares + len(gains) / len(rows), 0, _HIGHEST_RHO)
    noise = squares / max(len(rows) - len(gains), 1) * (1 + rho) / (1 - rho)
    terms = fewest + int(np.argmax(np.r_[0, np.cumsum(gains[fewest:] / noise - _PER_TERM)]))
    return Phase(rows, left(terms), lambda at: all_columns(at)[:terms], terms)
