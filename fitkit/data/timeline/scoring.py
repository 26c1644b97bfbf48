"""Scores each possible exposure of a record, in units of the signal's range.

An exposure begins at one cut between the pieces and ends at a later one. A switch scores the
distance by which the signal then leaves its trend. A delayed departure lowers the score.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.timeline.blocks import Blocks
from fitkit.data.timeline.pieces import Pieces

UNSEEN = 0.6  # the weight of a switch with no baseline before it
_LEAST_RECOVERY, _IN_SIGMAS = 0.025, 8  # of the uptake, and of the noise
_STILL, _LEAST_PLATEAU = 0.02, 0.15  # shares of a change: in its last third of time, and in all
_FEWEST_AHEAD, _PAIRS = 60, 50_000  # cuts that one exposure may span, and pairs that are tried
_PAIRS_AT_ONCE = 2000  # which bounds the memory
_MOST_UNSEEN_DRIFT = 0.15  # of the uptake, during the exposure
_ROWS_TO_STOP = 16  # With fewer rows, every exposure seems to stop suddenly.
_PLACES = np.linspace(0, 1, 30)[:, None]
# Fractions of the delay over which the earlier trend is measured.
_LOOKING_BACK = np.array([[1], [1 / 4], [1 / 10]])


class Departure(NamedTuple):
    """How far the signal leaves its trend, up to each of several horizons."""

    score: FloatArray
    rise_time: FloatArray  # the time to 60 % of it
    noise: FloatArray
    fallen: FloatArray  # from its peak, by the horizon
    certain: FloatArray  # the part that no estimate of the trend explains


@dataclass(frozen=True)
class Candidates:
    """Row i holds the exposures that begin at event i. Those that end at the last have no off."""

    ends: np.ndarray
    uptake: FloatArray
    recovery: FloatArray
    late_change: FloatArray  # in the last quarter of the exposure
    noise: FloatArray
    length: FloatArray
    rise_time: FloatArray


class Trend:
    """The fitted pieces. The `events` are the blocks at the start, at the cuts and at the end."""

    def __init__(self, blocks: Blocks, pieces: Pieces) -> None:
        self._blocks, self.time, self._curve = blocks, blocks.time, pieces.curve
        self._row = np.cumsum(blocks.rows) - blocks.rows / 2
        self.events = np.r_[0, pieces.cuts, len(self.time) - 1]

    def at(self, times: Any) -> Any:
        return np.interp(times, self.time, self._curve)

    def candidates(self, sign: int) -> Candidates:
        """The scores of all possible exposures, for a response in the direction `sign`."""
        events, last = self.events, len(self.events) - 1
        width = min(max(_FEWEST_AHEAD, _PAIRS // last), last)
        ahead = np.arange(last)[:, None] + 1 + np.arange(width)
        ends = np.minimum(ahead, last)
        stop = self.time[events[ends]]
        length = stop - self.time[events[:-1], None]
        rises = [self.departure(events[i], sign, length[i]) for i in range(last)]
        uptake, rise_time, noise, fallen, _ = np.transpose(rises, (1, 0, 2))
        uptake = np.minimum(uptake, 2 * (uptake - fallen).clip(0)) * (ahead <= last)
        # A start with no baseline must score more than any switch during its exposure.
        inner = np.arange(1, width)
        seen = uptake - _IN_SIGMAS * self._wander(self.time[:1], self.time[-1:])
        uptake[0] -= [2 * seen[inner[:j], j - inner[:j]].max(initial=0) for j in range(width)]

        recovery, drift = np.zeros_like(uptake), -sign * self._drift(self.time[events[:-1]])
        rows, columns = np.nonzero((uptake > noise) & (ahead < last))
        by_end = np.argsort(rows + columns, kind="stable")
        for start in range(0, len(by_end), _PAIRS_AT_ONCE):
            own = by_end[start : start + _PAIRS_AT_ONCE]
            pairs = rows[own], columns[own]
            about = uptake[pairs], length[pairs], fallen[pairs], drift[rows[own]]
            recovery[pairs] = self._recovery(events[ends[pairs]], sign, *about)
        late = np.maximum(sign * (self.at(stop) - self.at(stop - length / 4)), 0)
        return Candidates(ends, uptake, recovery, late, noise, length, rise_time)

    def _recovery(
        self,
        block: np.ndarray,
        sign: int,
        uptake: FloatArray,
        length: FloatArray,
        fallen: FloatArray,
        drift: FloatArray,
    ) -> FloatArray:
        """The score of each exposure's off switch, or 0 if it is unclear. `block` is sorted."""
        time, near = self.time[block], length / 32
        ends, firsts = np.unique(block, return_index=True)
        each = zip(ends, np.split(2 * length, firsts[1:]), strict=True)
        fall = Departure(*np.hstack([self.departure(end, -sign, own) for end, own in each]))
        falling = np.minimum(fall.score, 2 * fall.certain)
        # A film that does not recover shows its off switch only as a sudden stop. The slopes after
        # it skip the nearest rows, in case the cut is slightly misplaced.
        spans = np.array([[-8, 0], [-1, 0], [1, 3], [1, 8]]).T[..., None]
        known = np.minimum(3 * (time - length - self.time[0]) / length, 1)
        speeds = sign * np.diff(self.at(time + near * spans), axis=0)[0] / (spans[1] - spans[0])
        speeds += known * drift * near
        stopping = speeds[:2].min(axis=0) - 3 * speeds[2:].max(axis=0).clip(0)
        stopping *= (
            self._row[block] - np.interp(time - length, self.time, self._row) > _ROWS_TO_STOP
        )
        # A baseline that drifts against the response also turns the signal. If no baseline shows
        # that drift, the later slope of the signal is used.
        rest = np.minimum(2 * length, self.time[-1] - time)
        going_on = sign * (self.at(time + rest / 2) - self.at(time + rest)) / (rest / 2)
        going_on = np.minimum(going_on, _MOST_UNSEEN_DRIFT * uptake / length)
        drifted = np.maximum(known * drift + (1 - known) * going_on, 0) * fall.rise_time / 0.6
        beyond_drift = falling - (drifted - 3 * stopping).clip(0, drifted)

        until = time + np.minimum(length, rest)
        noise = np.maximum(fall.noise / 2, self._wander(until - length, until))
        least = np.maximum(_LEAST_RECOVERY * uptake, np.minimum(_IN_SIGMAS * noise, uptake / 3))
        score = np.maximum(falling, stopping)
        # A peak of the noise is followed by a fall too, but not by a lower level.
        around = sign * self.at(
            time + length * [[-1 / 16], [-1 / 32], [0], [1 / 8], [1 / 4], [1 / 2]]
        )
        lasting = np.median(around[:3], axis=0) - np.median(around[3:], axis=0)
        beyond_drift *= (lasting + 2 * stopping.clip(0) > least / 2) | (falling > 3 * least)
        stands_out = (np.maximum(beyond_drift, stopping) > least) & (3 * score > fallen)
        return stands_out * (score - np.minimum(fallen + least / 2, score / 2))

    def _wander(self, starts: FloatArray, stops: FloatArray) -> FloatArray:
        """The noise in each stretch, at a scale long enough to show correlated noise in full."""
        levels = np.interp(starts + (stops - starts) * _PLACES, self.time, self._blocks.value)
        return np.median(np.abs(np.diff(levels, 3, axis=0)), axis=0) / (0.6745 * 20**0.5)

    def unexplained(self, times: Sequence[float], rise_times: Sequence[float]) -> float:
        """The rms that is left by one decay and a line from each of the `times` to the next.

        The baseline has two decays, since a meter may settle quickly.
        """
        edges = np.r_[0, self.time.searchsorted(times, side="right"), len(self.time)]
        squares, root = 0.0, np.sqrt(self._blocks.rows)
        for first, stop, rise_time in zip(
            edges, edges[1:], [times[0] / np.array([2, 20]), *rise_times], strict=False
        ):
            if first:  # A cut may come early, so the steep part is left out.
                first = max(first, self.time.searchsorted(self.time[first - 1] + 0.8 * rise_time))
            if stop - first > 3:
                delay, rows = self.time[first:stop] - self.time[first], slice(first, stop)
                columns = (
                    np.c_[delay**0, delay, np.exp(-delay[:, None] / rise_time)] * root[rows, None]
                )
                values = self._curve[rows] * root[rows]
                squares += np.sum((values - columns @ np.linalg.lstsq(columns, values)[0]) ** 2)
        return float(np.sqrt(squares / self._blocks.rows.sum()))

    def _drift(self, times: FloatArray) -> FloatArray:
        """The steady slope of the record up to each time.

        It is reduced if the slope is decaying.
        """
        third = (times - self.time[0]) / 3 + 1e-300
        slopes = np.diff(self.at(times - third * [[3], [2], [1], [0]]), axis=0) / third
        least = np.median([slopes.min(axis=0), slopes.max(axis=0), 0 * third], axis=0)
        return least * np.minimum(1.2 * slopes[2] / (slopes[0] + 1e-300), 1).clip(0)

    def departure(self, block: int, sign: int, horizons: FloatArray) -> Departure:
        """The departure after `block`, without an earlier trend or any movement after a plateau."""
        time, level = self.time[block], self._curve[block]
        rows = slice(block, self.time.searchsorted(time + horizons.max()) + 1)
        delay = self.time[rows] - time
        moved = certain = plain = sign * (self._curve[rows] - level)
        if block:
            before = np.minimum(delay * _LOOKING_BACK, time - self.time[0]) + 1e-300
            trends = np.maximum(sign * (level - self.at(time - before)), 0) / before * delay
            moved, certain = moved - trends[:2].min(axis=0), moved - trends.max(axis=0)
        furthest = np.maximum.accumulate(moved) + 1e-12 * delay
        size = np.interp(horizons, delay, furthest)
        fallen = np.interp(horizons, delay, np.maximum.accumulate(plain) - plain)
        still = furthest - np.interp(delay * 2 / 3, delay, furthest) < _STILL * furthest
        plateaus = np.append(furthest[still], np.inf)
        first = np.maximum(
            plateaus.searchsorted(_LEAST_PLATEAU * size),
            delay[still].searchsorted(_LEAST_PLATEAU * horizons),
        )
        size = np.minimum(size, plateaus[first])
        early, rise_time = (np.interp(share * size, furthest, delay) for share in (0.2, 0.6))
        score = size * (1 - (np.maximum(early - delay[1], 0) / rise_time) ** 2)
        if not block:  # With no baseline, only curvature distinguishes a response from a drift.
            bend = 2 * np.interp(horizons / 2, delay, moved) - size
            score = UNSEEN * np.minimum(score, 4 * bend)
        noise = self._blocks.noise(
            np.interp(time + rise_time, self.time, self._row) - self._row[block]
        )
        certain = np.interp(horizons, delay, np.maximum.accumulate(certain))
        return Departure(score, rise_time, noise, fallen, certain)
