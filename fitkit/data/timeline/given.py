"""Switch times that the user gave. They replace those found, and are checked against them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fitkit.data.exposures.schedule import Exposure, Moment, from_moments, moments
from fitkit.data.timeline.record import Timeline

# A fraction of the time to 60 % of the change. So small a delay hardly changes any figure.
_TOLERATED_DELAY = 0.25


def completed(timeline: Timeline, ons: Sequence[float], offs: Sequence[float]) -> list[Exposure]:
    """Complete the given `ons` or `offs` with the switches that were found.

    If several times are given, no more switches of that kind are added.
    """
    is_on, given = bool(ons), ons or offs
    found = moments(timeline.exposures)
    if found:
        nearest = min(found, key=lambda each: (abs(each.time - given[0]), each.is_on != is_on))
        if nearest.is_on != is_on and not _differs(given[0], nearest, timeline):
            found = [each._replace(is_on=not each.is_on) for each in found]
    own = [each for each in found if each.is_on == is_on]
    kept = [Moment(time, is_on) for time in given]
    if len(given) == 1 and own:
        replaced = min(own, key=lambda each: abs(each.time - given[0]))
        kept = sorted(
            [*kept, *(each for each in own if each is not replaced)], key=lambda m: m.time
        )
    others = [each for each in found if each.is_on != is_on]
    if is_on:
        return from_moments(list(_with_offs(kept, others)))
    return from_moments(list(_with_ons(kept, others)))


def _with_offs(ons: list[Moment], offs: list[Moment]) -> Iterator[Moment]:
    for on, following in pairwise([*ons, Moment(math.inf, True)]):
        yield on
        yield from [off for off in offs if on.time < off.time < following.time][:1]


def _with_ons(offs: list[Moment], ons: list[Moment]) -> Iterator[Moment]:
    for earlier, off in pairwise([Moment(-math.inf, False), *offs]):
        between = [on for on in ons if earlier.time < on.time < off.time]
        if between or earlier.time > -math.inf:
            yield between[-1] if between else earlier._replace(is_on=True)
        yield off


def in_phase(timeline: Timeline, phase: str) -> Timeline:
    """Reduce the timeline to the `phase` that the user says the record shows."""
    exposures = timeline.exposures or timeline.alternative
    if phase == "cycle" and len(moments(exposures)) < 2 <= len(moments(timeline.alternative)):
        exposures = timeline.alternative
    elif phase == "uptake" and exposures:
        exposures = from_moments([moments(exposures)[0]._replace(is_on=True)])
    elif phase == "recovery" and exposures:
        exposures = from_moments([moments(exposures[:1])[-1]._replace(is_on=False)])
    elif phase == "auto":
        return timeline
    if timeline.exposures:
        return replace(timeline, exposures=exposures, alternative=[])
    return replace(timeline, alternative=exposures)


def contradictions(timeline: Timeline, given: Sequence[Moment]) -> list[tuple[Moment, float]]:
    """Each given switch that the signal shows at another time, with that time."""
    shown = [
        each for each in moments(timeline.exposures) if each.range and each.range[0] is not None
    ]
    if not shown or not given:
        return []
    distances = np.abs(np.subtract.outer([g.time for g in given], [s.time for s in shown]))
    agrees = [
        not _differs(g.time, shown[row.argmin()], timeline)
        for g, row in zip(given, distances, strict=True)
    ]
    # A switch that agrees with one given time cannot contradict another.
    distances[:, distances[agrees].argmin(axis=1)] = np.inf
    distances[np.not_equal.outer([g.is_on for g in given], [s.is_on for s in shown])] = np.inf
    return [
        (each, shown[nearest].time)
        for place, (each, nearest) in enumerate(zip(given, distances.argmin(axis=1), strict=True))
        if not agrees[place]
        and np.isfinite(distances[place, nearest])
        and distances[:, nearest].argmin() == place
    ]


def _differs(time: float, found: Moment, timeline: Timeline) -> bool:
    low, high = found.range or (found.time, found.time)
    margin = _TOLERATED_DELAY * timeline.rise_times.get(found.time, 0)
    return time > (high or 0) + margin or (low is not None and time < low - margin)
