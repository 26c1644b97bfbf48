"""Which cuts between the pieces are switches: the sequence of exposures with the highest score.

An exposure scores its two switches, less a cost. The cost is the noise and a share of the typical
exposure's score, and it grows as the exposure's length and pace differ from the typical ones.
Dynamic programming finds the best sequence for a rising response, and for a falling one.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.timeline.scoring import UNSEEN, Candidates, Course

_IN_SIGMAS, _COST, _UNLIKE = 7, 0.02, 0.75  # The last is the power of the factor of difference.
# What is unusual costs a share of the typical score: an exposure with no purge or no baseline
# before it, a series that ends in an exposure, and exposures that outlast their purges.
_UNUSUAL = 0.15
_LEVELLED = 6  # times its late change: the cost of ending an exposure with the next one
_SLIGHT, _MOST_RECOVERY = 0.05, 1.5  # recoveries, times the uptake
_START_UP = 4  # A first change of up to so many times the cycles that follow may be no exposure.
_BRIEF = 0.01  # of the record: exposures that add up to less are glitches beside such a change
_REGULAR = 0.25  # the share by which the lengths and the periods of a regular series may differ
_LEAST_CLARITY = 10  # Noise alone, even if correlated, seldom reaches this.
_SMALL = 0.3  # of the largest switch
_DRIFT = 0.1  # the weight of a steady drift in the clarity
_DOUBT = 1.25  # a factor on the costs; what it changes is about equally likely

_Pairs = tuple[np.ndarray, np.ndarray]  # the rows and the columns of some candidates


class Switch(NamedTuple):
    """`pace` is the time to 60 % of the change that follows. A baseline makes it `seen`."""

    time: float
    is_on: bool
    pace: float
    score: float
    is_seen: bool


@dataclass(frozen=True)
class Interpretation:
    """Of a response in the direction `sign`, whose `typical` exposure has that score."""

    sign: int
    switches: list[Switch]
    typical: float = 0.0
    noise: float = 0.0
    clarity: float = 0.0

    @property
    def one_stands_out(self) -> bool:
        """Whether all switches but the largest are small, and too faint to be found alone."""
        scores = sorted(each.score for each in self.switches)
        share = scores[-2] / scores[-1] if len(scores) > 1 else 1.0
        return share < min(_SMALL, _LEAST_CLARITY / self.clarity)


def interpret(course: Course) -> tuple[Interpretation, Interpretation | None]:
    """The best one, and any that is about as likely. If the best is empty, the next best."""
    candidates = _without_start_up({sign: course.candidates(sign) for sign in (1, -1)})
    largest = max(np.max(_scores(each)) for each in candidates.values())

    def best(sign: int, strictness: float = 1) -> Interpretation:
        return _best(course, candidates[sign], sign, largest, strictness)

    first, second = best(1), best(-1)
    lead = _total(course, first, second) - _total(course, second, first)
    if not first.switches or (second.switches and lead < 0):
        first, second = second, first
    first = _with_clarity(course, first)
    if first.clarity < _LEAST_CLARITY:
        # Noise may have hidden a record that is one slow change from its start.
        sign = 1 if course.at(1.0) > course.at(0.0) else -1
        lone = _with_clarity(course, _lone(course, sign))
        if lone.clarity >= _LEAST_CLARITY:
            return lone, None
        return Interpretation(sign, []), lone if lone.clarity > first.clarity else first
    if _is_cut_by_the_start(first.switches):
        return replace(first, switches=first.switches[1:]), None
    if swapped := _begun_exposed(course, first):
        return swapped, first
    if second.switches and abs(lead) < _UNUSUAL * first.typical / 2:
        return first, second
    others = (best(first.sign, strictness) for strictness in (_DOUBT, 1 / _DOUBT))
    return first, next((o for o in others if 0 < len(o.switches) != len(first.switches)), None)


def _scores(candidates: Candidates) -> FloatArray:
    most = _MOST_RECOVERY * candidates.uptake
    most[0] /= UNSEEN
    return candidates.uptake + np.minimum(candidates.recovery, most)


def _without_start_up(both: dict[int, Candidates]) -> dict[int, Candidates]:
    """A first change that exceeds the whole cycles after it scores the less, the larger it is."""
    cycles = []
    for each in both.values():
        whole = np.minimum(each.uptake, _START_UP * each.recovery)
        whole[0] = 0
        cost = _IN_SIGMAS * each.noise + _COST * whole.max()
        chosen = _sequence(replace(each, uptake=whole), cost, np.inf)
        cycles.append(whole[chosen] * (each.length[chosen].sum() > _BRIEF))
    seen = max(cycles, key=np.sum)
    for each in both.values():
        start = each.uptake[0]
        if _START_UP * seen.sum() > start.max() > 0:
            start *= np.minimum(seen.max() / np.maximum(2 * start, 1e-12), 1) ** 2
    return both


def _best(
    course: Course, candidates: Candidates, sign: int, largest: float, strictness: float
) -> Interpretation:
    scores, noise = _scores(candidates), _IN_SIGMAS * candidates.noise
    chosen = _sequence(candidates, strictness * (_COST * largest + noise), 0)
    if not len(chosen[0]):
        return Interpretation(sign, [])
    weights = scores[chosen] ** 2 * np.sqrt(candidates.length[chosen])
    typical, length, pace = (
        _median(each[chosen], weights) for each in (scores, candidates.length, candidates.pace)
    )
    longer, instant = candidates.length / length, length / 20  # Quicker paces are all alike.
    slower = (candidates.pace + instant) / (pace + instant)
    is_whole = candidates.ends < len(scores)  # The record's ends may cut an exposure short.
    is_whole[0] = False
    unlike = np.maximum(longer, is_whole / longer).clip(1) * np.maximum(slower, 1 / slower)
    # The fewer large exposures there are, the less likely is one more.
    share = _COST * (1 + 2 / int(np.sum(scores[chosen] > typical / 3)))
    penalty, due = 0.0, None
    if len(chosen[0]) > 2 and np.median(np.abs(longer[chosen] - 1)) < _REGULAR / 2:
        # A regular series shows when each exposure is due, and when it ends.
        on_time, starts = np.abs(longer - 1) < _REGULAR, course.time[course.events]
        share, penalty = _COST, 2 * _UNUSUAL * typical * (~on_time & is_whole)  # type: ignore[assignment]
        candidates = replace(candidates, recovery=np.maximum(candidates.recovery, 1e-12 * on_time))
        due = starts.searchsorted(starts + (1 - _REGULAR) * np.median(np.diff(starts[chosen[0]])))
    cost = (share * typical + noise) * unlike**_UNLIKE + penalty
    cost[0] += _UNUSUAL * typical * chosen[0].any()
    unusual = strictness * _UNUSUAL * typical
    chosen = _sequence(candidates, strictness * cost, unusual, due)
    switches = _switches(course, candidates, chosen, sign)
    usual = float(np.median(candidates.noise[chosen])) if switches else 0.0
    return Interpretation(sign, switches, typical, usual)


def _median(values: FloatArray, weights: FloatArray) -> float:
    order = values.argsort()
    return float(values[order[weights[order].cumsum().searchsorted(weights.sum() / 2)]])


def _with_clarity(course: Course, found: Interpretation) -> Interpretation:
    """That is its largest change over what else the signal does: noise, wander and drift."""
    if not found.switches:
        return replace(found, clarity=-np.inf)
    times, _, paces, scores, _ = np.transpose(found.switches)
    first = found.switches[0]
    ends = (course.time[0], first.time) if first.is_seen else (0.75, 1.0)
    drift = abs(np.diff(course.at(ends))[0]) / np.diff(ends)[0] * paces[0]
    others = [found.noise, course.unexplained(times, paces), _DRIFT * drift * (len(times) < 3)]
    size = scores.max() / (1 if first.is_seen else UNSEEN)
    return replace(found, clarity=float(size / np.linalg.norm(others)))


def _lone(course: Course, sign: int) -> Interpretation:
    change = course.departure(0, sign, course.time[[-1]] - course.time[0])
    switch = Switch(course.time[0], True, change.pace[0], change.score[0], False)
    return Interpretation(sign, [switch], switch.score, change.noise[0])


def _sequence(
    candidates: Candidates, cost: FloatArray, unusual: float, due: np.ndarray | None = None
) -> _Pairs:
    """It is `unusual` to begin an exposure before it is `due`, or with little or no recovery."""
    last, width = candidates.ends.shape
    uptake, ends = candidates.uptake, candidates.ends
    worth = uptake > cost / 2
    can_end = (candidates.recovery > 0) | (ends == last)
    ended = np.where(worth & can_end, _scores(candidates) - cost, -np.inf)
    joined = np.where(worth, uptake - cost - _LEVELLED * candidates.late_change - unusual, -np.inf)
    later = np.where(candidates.recovery < _SLIGHT * uptake, last + 1, ends + 1)
    later = later if due is None else np.maximum(ends + 1, due[:-1, None])
    gains = np.hstack([ended, ended - unusual, joined])
    following = np.hstack([later, ends + 1, ends])
    # The best totals from each event on: if no exposure has to begin there, and if one does.
    totals, moves = np.zeros((2, last + 2)), np.zeros(last, int)
    totals[1], must_begin = -np.inf, np.arange(3 * width) // (2 * width)
    for i in range(last - 1, -1, -1):
        sums = gains[i] + totals[must_begin, following[i]]
        moves[i] = sums.argmax()
        totals[:, i] = max(sums[moves[i]], totals[0, i + 1]), sums[moves[i]]
    rows, i, begins = [], 0, 0
    while i < last:
        if begins or totals[1, i] > totals[0, i + 1]:
            rows.append(i)
            begins, i = must_begin[moves[i]], following[i, moves[i]]
        else:
            i += 1
    return np.array(rows, int), moves[rows] % width


def _switches(course: Course, candidates: Candidates, chosen: _Pairs, sign: int) -> list[Switch]:
    """Each is scored up to the next, whether on or off, so that the two signs can be compared."""
    ons, offs = course.events[chosen[0]], course.events[candidates.ends[chosen]]
    blocks = np.r_[np.c_[ons, offs].ravel(), course.events[-1]].tolist()
    switches = []
    for place, (block, end) in enumerate(pairwise(blocks)):
        if block < end:
            is_on, time = place % 2 == 0, course.time[block]
            change = course.departure(block, sign if is_on else -sign, course.time[[end]] - time)
            score = change.score[0] if block else candidates.uptake[0, chosen[1][0]]
            switches.append(Switch(time, is_on, change.pace[0], score, block > 0))
    return switches


def _total(course: Course, own: Interpretation, other: Interpretation) -> float:
    """A switch that the `other` has too counts the same in both, wherever each has cut it."""
    if not own.switches:
        return 0.0
    times, is_on, _, scores, is_seen = np.transpose(own.switches)
    for twin in other.switches:
        near = np.abs(times - twin.time).argmin()
        if is_on[near] != twin.is_on and abs(times[near] - twin.time) < 2 * twin.pace:
            scores[near] = max(scores[near], twin.score)
    offs = np.flatnonzero(is_on == 0)
    scores[offs] = np.minimum(
        scores[offs], _MOST_RECOVERY * (scores / np.maximum(is_seen, UNSEEN))[offs - 1]
    )
    unusual = is_on[-1] * (len(offs) > 0) * (1 if own.switches[0].is_seen else 2.5)
    if len(offs) > 1:
        phases = np.diff(times, append=course.time[-1])
        unusual += np.clip(np.log(np.median(phases[offs - 1]) / np.median(phases[offs])), -1, 1)
    return float(scores.sum() - own.typical * (_COST * is_on.sum() + _UNUSUAL * unusual))


def _is_cut_by_the_start(switches: list[Switch]) -> bool:
    """Whether the first exposure has no baseline, and is shorter than the others vary."""
    lengths = [off.time - on.time for on, off in pairwise(switches) if on.is_on and not off.is_on]
    if switches[0].is_seen or len(lengths) < 3 or switches[1].is_on:
        return False
    return bool(lengths[0] < 0.95 * min(lengths[1:]) - np.ptp(lengths[1:]))


def _begun_exposed(course: Course, found: Interpretation) -> Interpretation | None:
    """The same switches with on and off swapped, if only that makes a usual series of them."""
    switches = found.switches
    kinds = [each.is_on for each in switches]
    if len(kinds) < 3 or not all(kinds[::2]) or any(kinds[1::2]) or not kinds[-1]:
        return None
    phases = np.diff([course.time[0], *(each.time for each in switches), course.time[-1]])
    between = np.median(phases[2::2])
    if not switches[0].is_seen or phases[0] > between or np.median(phases[1::2]) < 1.5 * between:
        return None
    return replace(
        found, sign=-found.sign, switches=[s._replace(is_on=not s.is_on) for s in switches]
    )
