"""Finds the timeline of a record from its readings.

A sudden step may be a fault or a fast response. The exposures are therefore first found with the
steps removed. A step is put back if it turns out to be part of an exposure.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import resolution
from fitkit.data.exposures.schedule import REACH, Moment, from_moments
from fitkit.data.timeline import faults
from fitkit.data.timeline.blocks import in_blocks
from fitkit.data.timeline.faults import Step
from fitkit.data.timeline.interpretation import Interpretation, interpret
from fitkit.data.timeline.onsets import locate_switch
from fitkit.data.timeline.pieces import in_pieces
from fitkit.data.timeline.record import Jump, Timeline
from fitkit.data.timeline.scoring import Trend

_FEWEST_TIMES = 5
_AT_A_SWITCH = 3  # rows
_CONTINUES, _ALIKE = 0.2, 1.4  # a share of a step, and the factor within which two sizes agree


def find_timeline(
    time: FloatArray,
    signal: FloatArray,
    given: Sequence[float] = (),
    omitted: Sequence[tuple[float, float]] = (),
) -> Timeline:
    """The times must be in order.

    A sudden change at a `given` switch time is not a fault. The gap left by an `omitted` range is
    not a pause.
    """
    if len(time) < _FEWEST_TIMES:
        return Timeline()
    wild = faults.bad_first_rows(signal)
    is_spike = np.r_[np.zeros(wild, bool), faults.find_spikes(signal[wild:])]
    times, row_of = np.unique(time[~is_spike], return_inverse=True)
    values = np.bincount(row_of, signal[~is_spike] - signal[-1]) / np.bincount(row_of)
    if len(times) < _FEWEST_TIMES or not np.ptp(values):
        return Timeline()
    start = min(int(row_of[wild - 1]) + 1, len(times) - 1) if wild else 0
    settling = Step(-1, start, values[start] - values[0])
    gaps = {int(times.searchsorted(last, side="right")) for _, last in omitted}
    pauses = [each for each in faults.find_pauses(times, values) if each.after not in gaps]
    gaps |= {pause.after for pause in pauses}
    steps = [each for each in faults.find_steps(values, start) if each.after not in gaps]
    steps = [settling] * bool(start) + pauses + steps
    steps = [each for each in steps if not _is_at_switch(each, times, np.c_[given, given])]
    intervals = np.diff(times)
    intervals[[pause.before for pause in pauses]] = np.median(intervals)
    clock, digit = np.r_[0, np.cumsum(intervals)], resolution(signal)
    search = _Search(times, clock, values, digit, steps)
    if (real := search.faults()) != steps:
        search = _Search(times, clock, values, digit, real)
    return replace(
        search.timeline,
        wild_start=list(range(wild)) if settling in real else [],
        spikes=np.flatnonzero(is_spike).tolist(),
        jumps=sorted(
            Jump(float(times[s.before]), float(times[s.after]), s.size)
            for s in real
            if s != settling
        ),
        pauses=[(float(times[s.before]), float(times[s.after])) for s in pauses],
    )


def _is_at_switch(step: Step, time: FloatArray, ranges: FloatArray) -> bool:
    """Whether a switch within one of the `ranges` may have made that step."""
    low, high = time.searchsorted(np.reshape(ranges, (-1, 2))).T
    return bool(np.any((low <= step.after + _AT_A_SWITCH) & (high >= step.before - _AT_A_SWITCH)))


class _Search:
    """The search for exposures in a signal with the `steps` removed. `clock` skips the pauses."""

    def __init__(
        self,
        time: FloatArray,
        clock: FloatArray,
        signal: FloatArray,
        digit: float,
        steps: list[Step],
    ) -> None:
        self._time, self._clock, self._steps = time, clock / clock[-1], steps
        signal, kept = signal.copy(), np.ones(len(time), bool)
        for step in steps:
            signal[step.after :] -= step.size
            kept[step.before + 1 : step.after] = False
        self._size, self.timeline = np.ptp(signal[kept]), Timeline()
        if kept.sum() < _FEWEST_TIMES or self._size < digit / 2:
            return
        self._rows = self._clock[kept], (signal[kept] - signal[-1]) / self._size
        blocks = in_blocks(*self._rows, digit / self._size / 12**0.5)
        self._trend = Trend(blocks, in_pieces(blocks))
        self._best, other = interpret(self._trend)
        moments = self._moments(self._best)
        rise_times = (float(switch.rise_time * clock[-1]) for switch in self._best.switches)
        self.timeline = Timeline(
            from_moments(moments),
            from_moments(self._moments(other)) if other else [],
            dict(zip((moment.time for moment in moments), rise_times, strict=True)),
            self._best.clarity,
            one_stands_out=bool(moments) and self._best.one_stands_out,
        )

    def faults(self) -> list[Step]:
        """The steps that are not part of the response. Empty if there is no response."""
        if not self.timeline.exposures:
            return []
        # If one switch is faster than the sampling, then steps of a similar size may be switches
        # too.
        rows = _AT_A_SWITCH * np.median(np.diff(self._clock))
        quick = max([0, *(each.score for each in self._best.switches if each.rise_time < rows)])
        return [
            step
            for step in self._steps
            if not self._is_response(step)
            and (step.before < 0 or abs(step.size) > 2 * quick * self._size)
        ]

    def _is_response(self, step: Step) -> bool:
        """Whether the step lies at a switch, continues as a response, or undoes a single uptake."""
        trend, switches, size = self._trend, self._best.switches, step.size / self._size
        ranges = [r for e in self.timeline.exposures for r in (e.on_range, e.off_range) if r]
        if _is_at_switch(step, self._time, np.nan_to_num(np.array(ranges, float), nan=-np.inf)):
            return True
        if (block := trend.time.searchsorted(self._clock[step.after]) - 1) > 0:
            until = min(t for t in (*(s.time for s in switches), 1.0) if t > trend.time[block])
            after = trend.departure(block, np.sign(size), until - trend.time[[block]])
            if after.score[0] > _CONTINUES * abs(size):
                return True
        left = (trend.at(1.0) - trend.at(switches[-1].time)) * switches[-1].is_on
        return bool(left and 1 / _ALIKE < -size / left < _ALIKE)

    def _moments(self, found: Interpretation) -> list[Moment]:
        (clock, signal), cuts = self._rows, self._trend.time[self._trend.events]
        rows = np.r_[0, clock.searchsorted([each.time for each in found.switches]), len(clock)]
        moments, earlier = [], -np.inf
        for switch, first, last in zip(found.switches, rows, rows[2:] + 1, strict=False):
            centre, error = clock[0], (clock[1] - clock[0]) / 3**0.5
            if switch.is_seen:
                way = found.sign if switch.is_on else -found.sign
                centre, error = locate_switch(
                    clock[first:last], way * signal[first:last], switch, cuts
                )
            earlier = centre = max(centre, earlier + 1e-6 * error)
            around = centre + REACH * error * np.array([0, -1, 1])
            time, low, high = np.interp(around, self._clock, self._time).tolist()
            moments.append(Moment(time, switch.is_on, (low if switch.is_seen else None, high)))
        return moments
