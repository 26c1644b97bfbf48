"""Decides which cuts between pieces are switches, by the best-scoring sequence of exposures.

An exposure's score is the sum for its two switches, minus a cost. The cost is the noise plus a
fraction of the typical exposure's score. It grows as the exposure's length and rise time differ
from the typical ones. Dynamic programming finds the best sequence for a rising response, and for a
falling one.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.timeline.scoring import UNSEEN, Candidates, Trend

# The last is the exponent on the ratio to a typical exposure.
_IN_SIGMAS, _COST, _DISSIMILARITY_POWER = 7, 0.02, 0.75
# The cost of an unusual pattern, as a fraction of the typical score. Unusual are an exposure with
# no purge or baseline before it, a series that ends in an exposure, and exposures that are longer
# than their purges.
_UNUSUAL = 0.15
_LEVELLED = 6  # times its late change: the cost of ending an exposure with the next one
_SLIGHT, _MOST_RECOVERY = 0.05, 1.5  # recoveries, times the uptake
_START_UP = 4  # A first change below this multiple of the later cycles may be a start-up transient.
_BRIEF = 0.01  # of the record; shorter exposures after such a change are glitches
_REGULAR = 0.25  # the share by which the lengths and the periods of a regular series may differ
_LEAST_CLARITY = 10  # Noise alone, even if correlated, seldom reaches this.
_SMALL = 0.3  # of the largest switch
_DRIFT = 0.1  # the weight of a steady drift in the clarity
_AMBIGUITY = 1.25  # a factor on the costs; a sequence that it changes is ambiguous

_Pairs = tuple[np.ndarray, np.ndarray]  # the rows and the columns of some candidates


class Switch(NamedTuple):
    """`rise_time` is the time to 60 % of the change.

    `is_seen` means that a baseline precedes it.
    """

    time: float
    is_on: bool
    rise_time: float
    score: float
    is_seen: bool


@dataclass(frozen=True)
class Interpretation:
    """The switches of a response in the direction `sign`.

    `typical` is an exposure's usual score.
    """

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


def interpret(trend: Trend) -> tuple[Interpretation, Interpretation | None]:
    """The best interpretation, and an alternative that is about as likely, if there is one.

    If the best has no switches, the alternative is the next best.
    """
    candidates = _without_start_up({sign: trend.candidates(sign) for sign in (1, -1)})
    largest = max(np.max(_scores(each)) for each in candidates.values())

    def best(sign: int, strictness: float = 1) -> Interpretation:
        return _best(trend, candidates[sign], sign, largest, strictness)

    first, second = best(1), best(-1)
    lead = _total(trend, first, second) - _total(trend, second, first)
    if not first.switches or (second.switches and lead < 0):
        first, second = second, first
    first = _with_clarity(trend, first)
    if first.clarity < _LEAST_CLARITY:
        # Noise may have hidden a record that is one slow change from its start.
        sign = 1 if trend.at(1.0) > trend.at(0.0) else -1
        single = _with_clarity(trend, _single_uptake(trend, sign))
        if single.clarity >= _LEAST_CLARITY:
            return single, None
        return Interpretation(sign, []), single if single.clarity > first.clarity else first
    if _is_cut_by_the_start(first.switches):
        return replace(first, switches=first.switches[1:]), None
    if swapped := _with_swapped_switches(trend, first):
        return swapped, first
    if second.switches and abs(lead) < _UNUSUAL * first.typical / 2:
        return first, second
    others = (best(first.sign, strictness) for strictness in (_AMBIGUITY, 1 / _AMBIGUITY))
    return first, next((o for o in others if 0 < len(o.switches) != len(first.switches)), None)


def _scores(candidates: Candidates) -> FloatArray:
    most = _MOST_RECOVERY * candidates.uptake
    most[0] /= UNSEEN
    return candidates.uptake + np.minimum(candidates.recovery, most)


def _without_start_up(both: dict[int, Candidates]) -> dict[int, Candidates]:
    """Lower the score of a first change that exceeds the later cycles. It may be a start-up."""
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
    trend: Trend, candidates: Candidates, sign: int, largest: float, strictness: float
) -> Interpretation:
    scores, noise = _scores(candidates), _IN_SIGMAS * candidates.noise
    chosen = _sequence(candidates, strictness * (_COST * largest + noise), 0)
    if not len(chosen[0]):
        return Interpretation(sign, [])
    weights = scores[chosen] ** 2 * np.sqrt(candidates.length[chosen])
    typical, length, rise_time = (
        _median(each[chosen], weights) for each in (scores, candidates.length, candidates.rise_time)
    )
    # Faster rise times all count as equal.
    longer, instant = candidates.length / length, length / 20
    slower = (candidates.rise_time + instant) / (rise_time + instant)
    is_whole = candidates.ends < len(scores)  # The record's ends may cut an exposure short.
    is_whole[0] = False
    dissimilarity = np.maximum(longer, is_whole / longer).clip(1) * np.maximum(slower, 1 / slower)
    # With few large exposures, one more is less likely.
    share = _COST * (1 + 2 / int(np.sum(scores[chosen] > typical / 3)))
    penalty, due = 0.0, None
    if len(chosen[0]) > 2 and np.median(np.abs(longer[chosen] - 1)) < _REGULAR / 2:
        # A regular series shows when each exposure is due, and when it ends.
        on_time, starts = np.abs(longer - 1) < _REGULAR, trend.time[trend.events]
        share, penalty = _COST, 2 * _UNUSUAL * typical * (~on_time & is_whole)  # type: ignore[assignment]
        candidates = replace(candidates, recovery=np.maximum(candidates.recovery, 1e-12 * on_time))
        due = starts.searchsorted(starts + (1 - _REGULAR) * np.median(np.diff(starts[chosen[0]])))
    cost = (share * typical + noise) * dissimilarity**_DISSIMILARITY_POWER + penalty
    cost[0] += _UNUSUAL * typical * chosen[0].any()
    unusual = strictness * _UNUSUAL * typical
    chosen = _sequence(candidates, strictness * cost, unusual, due)
    switches = _switches(trend, candidates, chosen, sign)
    usual = float(np.median(candidates.noise[chosen])) if switches else 0.0
    return Interpretation(sign, switches, typical, usual)


def _median(values: FloatArray, weights: FloatArray) -> float:
    order = values.argsort()
    return float(values[order[weights[order].cumsum().searchsorted(weights.sum() / 2)]])


def _with_clarity(trend: Trend, found: Interpretation) -> Interpretation:
    """Add the clarity: the largest change, divided by the noise, wander and drift."""
    if not found.switches:
        return replace(found, clarity=-np.inf)
    times, _, rise_times, scores, _ = np.transpose(found.switches)
    first = found.switches[0]
    ends = (trend.time[0], first.time) if first.is_seen else (0.75, 1.0)
    drift = abs(np.diff(trend.at(ends))[0]) / np.diff(ends)[0] * rise_times[0]
    others = [found.noise, trend.unexplained(times, rise_times), _DRIFT * drift * (len(times) < 3)]
    size = scores.max() / (1 if first.is_seen else UNSEEN)
    return replace(found, clarity=float(size / np.linalg.norm(others)))


def _single_uptake(trend: Trend, sign: int) -> Interpretation:
    change = trend.departure(0, sign, trend.time[[-1]] - trend.time[0])
    switch = Switch(trend.time[0], True, change.rise_time[0], change.score[0], False)
    return Interpretation(sign, [switch], switch.score, change.noise[0])


def _sequence(
    candidates: Candidates, cost: FloatArray, unusual: float, due: np.ndarray | None = None
) -> _Pairs:
    """The best sequence of exposures.

    Beginning an exposure before it is `due`, or after little recovery, costs `unusual`.
    """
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


def _switches(trend: Trend, candidates: Candidates, chosen: _Pairs, sign: int) -> list[Switch]:
    """Each is scored up to the next, whether on or off, so that the two signs can be compared."""
    ons, offs = trend.events[chosen[0]], trend.events[candidates.ends[chosen]]
    blocks = np.r_[np.c_[ons, offs].ravel(), trend.events[-1]].tolist()
    switches = []
    for place, (block, end) in enumerate(pairwise(blocks)):
        if block < end:
            is_on, time = place % 2 == 0, trend.time[block]
            change = trend.departure(block, sign if is_on else -sign, trend.time[[end]] - time)
            score = change.score[0] if block else candidates.uptake[0, chosen[1][0]]
            switches.append(Switch(time, is_on, change.rise_time[0], score, block > 0))
    return switches


def _total(trend: Trend, own: Interpretation, other: Interpretation) -> float:
    """The total score of `own`. A switch that `other` also has counts equally in both."""
    if not own.switches:
        return 0.0
    times, is_on, _, scores, is_seen = np.transpose(own.switches)
    for counterpart in other.switches:
        near = np.abs(times - counterpart.time).argmin()
        if (
            is_on[near] != counterpart.is_on
            and abs(times[near] - counterpart.time) < 2 * counterpart.rise_time
        ):
            scores[near] = max(scores[near], counterpart.score)
    offs = np.flatnonzero(is_on == 0)
    scores[offs] = np.minimum(
        scores[offs], _MOST_RECOVERY * (scores / np.maximum(is_seen, UNSEEN))[offs - 1]
    )
    unusual = is_on[-1] * (len(offs) > 0) * (1 if own.switches[0].is_seen else 2.5)
    if len(offs) > 1:
        phases = np.diff(times, append=trend.time[-1])
        unusual += np.clip(np.log(np.median(phases[offs - 1]) / np.median(phases[offs])), -1, 1)
    return float(scores.sum() - own.typical * (_COST * is_on.sum() + _UNUSUAL * unusual))


def _is_cut_by_the_start(switches: list[Switch]) -> bool:
    """Whether the first exposure has no baseline, and is clearly shorter than the others."""
    lengths = [off.time - on.time for on, off in pairwise(switches) if on.is_on and not off.is_on]
    if switches[0].is_seen or len(lengths) < 3 or switches[1].is_on:
        return False
    return bool(lengths[0] < 0.95 * min(lengths[1:]) - np.ptp(lengths[1:]))


def _with_swapped_switches(trend: Trend, found: Interpretation) -> Interpretation | None:
    """The same switches with on and off swapped, if only that gives a usual series."""
    switches = found.switches
    kinds = [each.is_on for each in switches]
    if len(kinds) < 3 or not all(kinds[::2]) or any(kinds[1::2]) or not kinds[-1]:
        return None
    phases = np.diff([trend.time[0], *(each.time for each in switches), trend.time[-1]])
    between = np.median(phases[2::2])
    if not switches[0].is_seen or phases[0] > between or np.median(phases[1::2]) < 1.5 * between:
        return None
    return replace(
        found, sign=-found.sign, switches=[s._replace(is_on=not s.is_on) for s in switches]
    )
