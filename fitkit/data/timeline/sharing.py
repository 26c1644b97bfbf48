"""The channels of one file see the same valve, so the clearest places the switches of all."""

from dataclasses import replace

from fitkit.data.exposures.schedule import Moment, from_moments, moments
from fitkit.data.timeline.record import Timeline

_AGREEING = 0.75  # of a channel's own switches; fewer show that it is another experiment
CLEAR = 15  # the clarity below which exposures may be a wander of the baseline


def shared(own: Timeline, guide: Timeline) -> Timeline:
    """`own` with the exposures of the `guide`, unless it clearly shows others."""
    if not guide.exposures or guide.clarity < CLEAR:
        return own
    theirs, agreeing = moments(guide.exposures), 0
    for mine in moments(own.exposures):
        place = min(range(len(theirs)), key=lambda k: abs(theirs[k].time - mine.time))
        if _holds(mine, theirs[place].time):
            # A channel may answer a little later than the guide, and a fit may follow it.
            theirs[place], agreeing = _widened(theirs[place], mine), agreeing + 1
    if own.clarity >= CLEAR and agreeing < _AGREEING * len(moments(own.exposures)):
        return own
    return replace(
        own,
        exposures=from_moments(theirs),
        alternative=guide.alternative,
        paces=guide.paces,
        clarity=guide.clarity,
        one_stands_out=guide.one_stands_out,
    )


def _holds(moment: Moment, time: float) -> bool:
    assert moment.range
    low, high = moment.range
    return (low is None or low <= time) and (high is None or time <= high)


def _widened(moment: Moment, other: Moment) -> Moment:
    assert moment.range
    low, high = moment.range
    return moment._replace(range=(low and min(low, other.time), high and max(high, other.time)))
