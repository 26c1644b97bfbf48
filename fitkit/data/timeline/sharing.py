"""The channels of one file see the same valve, so the clearest gives the switch times of all."""

from dataclasses import replace

from fitkit.data.exposures.schedule import Moment, from_moments, moments
from fitkit.data.timeline.record import Timeline

_AGREEING = 0.75  # of a channel's own switches; if fewer agree, it is another experiment
CLEAR = 15  # below this clarity, an exposure may be baseline wander


def shared(own: Timeline, guide: Timeline) -> Timeline:
    """`own` with the exposures of `guide`, unless `own` clearly shows different ones."""
    if not guide.exposures or guide.clarity < CLEAR:
        return own
    theirs, agreeing = moments(guide.exposures), 0
    for mine in moments(own.exposures):
        place = min(range(len(theirs)), key=lambda k: abs(theirs[k].time - mine.time))
        if _in_range(mine, theirs[place].time):
            # A channel may respond a little later than the guide, so let the fit move that far.
            theirs[place], agreeing = _widened(theirs[place], mine), agreeing + 1
    if own.clarity >= CLEAR and agreeing < _AGREEING * len(moments(own.exposures)):
        return own
    return replace(
        own,
        exposures=from_moments(theirs),
        alternative=guide.alternative,
        rise_times=guide.rise_times,
        clarity=guide.clarity,
        one_stands_out=guide.one_stands_out,
    )


def _in_range(moment: Moment, time: float) -> bool:
    assert moment.range
    low, high = moment.range
    return (low is None or low <= time) and (high is None or time <= high)


def _widened(moment: Moment, other: Moment) -> Moment:
    assert moment.range
    low, high = moment.range
    return moment._replace(range=(low and min(low, other.time), high and max(high, other.time)))
