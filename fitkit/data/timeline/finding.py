"""From the readings of a record to its timeline.

A sudden step may be a fault or a quick response. So the exposures are first found without the
steps, and a step is put back if it proves to be a part of them.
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
from fitkit.data.timeline.onsets import placed
from fitkit.data.timeline.pieces import in_pieces
from fitkit.data.timeline.record import Jump, Timeline
from fitkit.data.timeline.scoring import Course

_FEWEST_TIMES = 5
_AT_A_SWITCH = 3  # rows
_GOES_ON, _ALIKE = 0.2, 1.4  # a share of a step, and the factor within which two sizes agree


def find_timeline(
    time: FloatArray,
    signal: FloatArray,
    given: Sequence[float] = (),
    omitted: Sequence[tuple[float, float]] = (),
) -> Timeline:
    """The times are in order. A sudden change at one of the `given` switch times is no fault.

    Nor is the gap that an `omitted` stretch has left.
    """
    if len(time) < _FEWEST_TIMES:
        return Timeline()
    wild = faults.wild_rows(signal)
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
    steps = [each for each in steps if not _meets(each, times, np.c_[given, given])]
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


def _meets(step: Step, time: FloatArray, ranges: FloatArray) -> bool:
    """Whether a switch within one of the `ranges` may have made that step."""
    low, high = time.searchsorted(np.reshape(ranges, (-1, 2))).T
    return bool(np.any((low <= step.after + _AT_A_SWITCH) & (high >= step.before - _AT_A_SWITCH)))


class _Search:
    """For the exposures of a signal without the `steps`. The `clock` skips the pauses."""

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
        self._course = Course(blocks, in_pieces(blocks))
        self._best, other = interpret(self._course)
        moments = self._moments(self._best)
        paces = (float(switch.pace * clock[-1]) for switch in self._best.switches)
        self.timeline = Timeline(
            from_moments(moments),
            from_moments(self._moments(other)) if other else [],
            dict(zip((moment.time for moment in moments), paces, strict=True)),
            self._best.clarity,
            one_stands_out=bool(moments) and self._best.one_stands_out,
        )

    def faults(self) -> list[Step]:
        """Those of the steps that are no part of the response. With no response, there is none."""
        if not self.timeline.exposures:
            return []
        # A film that makes one such change within the sampling may make the others so too.
        rows = _AT_A_SWITCH * np.median(np.diff(self._clock))
        quick = max([0, *(each.score for each in self._best.switches if each.pace < rows)])
        return [
            step
            for step in self._steps
            if not self._is_response(step)
            and (step.before < 0 or abs(step.size) > 2 * quick * self._size)
        ]

    def _is_response(self, step: Step) -> bool:
        """It lies at a switch, the signal goes on in its direction, or it undoes a lone uptake."""
        course, switches, size = self._course, self._best.switches, step.size / self._size
        ranges = [r for e in self.timeline.exposures for r in (e.on_range, e.off_range) if r]
        if _meets(step, self._time, np.nan_to_num(np.array(ranges, float), nan=-np.inf)):
            return True
        if (block := course.time.searchsorted(self._clock[step.after]) - 1) > 0:
            until = min(t for t in (*(s.time for s in switches), 1.0) if t > course.time[block])
            after = course.departure(block, np.sign(size), until - course.time[[block]])
            if after.score[0] > _GOES_ON * abs(size):
                return True
        left = (course.at(1.0) - course.at(switches[-1].time)) * switches[-1].is_on
        return bool(left and 1 / _ALIKE < -size / left < _ALIKE)

    def _moments(self, found: Interpretation) -> list[Moment]:
        (clock, signal), cuts = self._rows, self._course.time[self._course.events]
        rows = np.r_[0, clock.searchsorted([each.time for each in found.switches]), len(clock)]
        moments, earlier = [], -np.inf
        for switch, first, last in zip(found.switches, rows, rows[2:] + 1, strict=False):
            centre, error = clock[0], (clock[1] - clock[0]) / 3**0.5
            if switch.is_seen:
                way = found.sign if switch.is_on else -found.sign
                centre, error = placed(clock[first:last], way * signal[first:last], switch, cuts)
            earlier = centre = max(centre, earlier + 1e-6 * error)
            around = centre + REACH * error * np.array([0, -1, 1])
            time, low, high = np.interp(around, self._clock, self._time).tolist()
            moments.append(Moment(time, switch.is_on, (low if switch.is_seen else None, high)))
        return moments
