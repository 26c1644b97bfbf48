"""A record's timeline: the user's switch times, completed and checked against the signal.

The plot, the figures and every fit use the measurement that `timed` returns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.blanks import Stretch
from fitkit.data.exposures.schedule import Exposure, Moment, moments
from fitkit.data.timeline.faults import bad_first_rows, find_spikes
from fitkit.data.timeline.finding import find_timeline
from fitkit.data.timeline.given import completed, contradictions, in_phase
from fitkit.data.timeline.record import Timeline
from fitkit.data.timeline.sharing import CLEAR, shared
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.spec.measurement import LEAD, Measurement
from fitkit.spec.preparation.planning import at_concentrations, given_exposures, measured
from fitkit.spec.spec import RecordSpec

_MOST_NAMED = 3  # times or exposures in one message
_ANYWHERE = (None, None)


def timed(transient: Transient, spec: RecordSpec) -> Measurement:
    data = measured(transient, spec)
    if data.input is not None:
        if spec.on or spec.off or spec.period or spec.schedule:
            message = "A measured input takes the place of switch times. Remove one of the two."
            raise InputError(message, option="input")
        return data
    exposures = given_exposures(transient, spec)
    given = moments(exposures) or [Moment(time, bool(spec.on)) for time in spec.on or spec.off]
    _check_inside(given, transient, spec)
    rows = np.flatnonzero(data.offered())
    timeline = find_timeline(
        data.time[rows], data.signal[rows], [each.time for each in given], data.omitted
    )
    data = _with_faults(data, timeline, rows)
    inside = [each for each in given if data.time[0] < each.time < data.time[-1]]
    notices = list(_disagreement(contradictions(timeline, inside), spec))

    if not exposures:
        timeline, sharing = _with_guide(timeline, transient, data, spec)
        timeline = in_phase(timeline, spec.phase)
        exposures = completed(timeline, spec.on, spec.off) if given else timeline.exposures
        exposures, ambiguities = _chosen_exposures(exposures, timeline, spec, bool(given))
        notices += sharing + ambiguities
    if guessed := not exposures or (spec.is_blank and not given):
        exposures = _free_exposure(timeline.alternative or timeline.exposures, data, spec.phase)
        notices = [Notice("no_exposure", _NO_EXPOSURE)]
    return replace(
        data,
        exposures=exposures
        if guessed and not spec.is_blank
        else at_concentrations(exposures, spec),
        concentration_unit=spec.concentration_unit or "",
        notices=data.notices + notices,
        guessed=guessed,
    )


def blank_readings(transient: Transient, spec: RecordSpec) -> Stretch:
    """The good readings inside the window of a run with no analyte."""
    data = measured(transient, spec)
    time, signal = data.time[data.offered()], data.signal[data.offered()]
    rows = np.flatnonzero(~find_spikes(signal))[bad_first_rows(signal) :]
    return time[rows], signal[rows]


_NO_EXPOSURE = (
    "The signal shows no exposure above its noise, so the switch times of this fit "
    "are a guess. If there was an exposure, give its times with --on and --off."
)


def _with_guide(
    own: Timeline, transient: Transient, data: Measurement, spec: RecordSpec
) -> tuple[Timeline, list[Notice]]:
    if spec.own_switches or transient.guide is None:
        return own, []
    time, signal = transient.guide.time, transient.guide.signal
    rows = (time >= data.time[0]) & (time <= data.time[-1])
    for first, last in data.omitted:
        rows &= (time < first) | (time > last)
    both = shared(own, find_timeline(time[rows], signal[rows], omitted=data.omitted))
    message = (
        f"The switch times come from '{transient.guide.name}', a clearer channel of the same file. "
        "If that is another experiment, add --own-switches."
    )
    alike = len(moments(both.exposures)) == len(moments(own.exposures)) and own.clarity >= CLEAR
    return both, [] if alike or both is own else [Notice("switches_shared", message)]


def _chosen_exposures(
    exposures: list[Exposure], timeline: Timeline, spec: RecordSpec, has_given: bool
) -> tuple[list[Exposure], list[Notice]]:
    """Choose between two likely sets of times with the user's options, or else report both."""
    levels = len(spec.concentration[0]) if spec.concentration else 0
    if spec.phase == "cycle" and len(moments(exposures)) == 1:
        message = "The signal shows no uptake followed by a recovery. Remove --phase cycle."
        raise InputError(message, option="phase")
    if spec.phase in ("uptake", "recovery") and has_given:
        return [Exposure(next(iter(spec.on), None), next(iter(spec.off), None))], []
    if len(spec.on) == 1 and timeline.one_stands_out and levels < 2:
        message = (
            "The record is taken as one uptake, since you gave one on time and no off time. It may "
            f"also hold faint switches: {_listed(exposures)}. If so, give them with --on and --off."
        )
        lone = [Exposure(spec.on[0], None)]
        if spec.phase == "auto" and exposures != lone:
            return lone, [Notice("switches_ambiguous", message)]
    if exposures and not has_given and timeline.clarity < CLEAR:
        message = (
            f"The exposure is faint, and may be only baseline wander: {_listed(exposures)}. "
            "If you know the times, give them with --on and --off."
        )
        return exposures, [Notice("faint_exposure", message)]
    other = timeline.alternative
    if has_given or not (exposures and other):
        return exposures, []
    if levels > 1 and len(other) != len(exposures):
        return other if len(other) == levels else exposures, []
    only_other = [each for each in other if not _is_among(each, exposures)]
    only_used = [each for each in exposures if not _is_among(each, other)]
    message = (
        f"The signal can be read in two ways. The one that is used has {_listed(only_used)}. The "
        f"other has {_listed(only_other)}. If that is right, give its times with --on and --off."
    )
    return exposures, [Notice("switches_ambiguous", message)]


def _is_among(exposure: Exposure, others: Sequence[Exposure]) -> bool:
    own = moments([exposure])
    return any(
        len(own) == len(theirs := moments([other]))
        and all(abs(a.time - b.time) <= a.error + b.error for a, b in zip(own, theirs, strict=True))
        for other in others
    )


def _listed(exposures: Sequence[Exposure]) -> str:
    texts = [
        " and ".join(f"{_kind(m)} at {_time(m.time)}" for m in moments([each]))
        for each in exposures
    ]
    return _first_few(texts, "; ") or "no exposure there"


def _first_few(texts: Sequence[str], between: str) -> str:
    more = f"{between}and {len(texts) - _MOST_NAMED} more" if texts[_MOST_NAMED:] else ""
    return between.join(texts[:_MOST_NAMED]) + more


def _kind(moment: Moment) -> str:
    return "on" if moment.is_on else "off"


def _time(time: float) -> str:
    return f"{time:.0f} s" if abs(time) >= 1000 else f"{time:.4g} s"


def _free_exposure(exposures: list[Exposure], data: Measurement, phase: str) -> list[Exposure]:
    """One exposure that the fit may move anywhere, for a signal that shows none."""
    first = float(data.time[0])
    each = (exposures or [Exposure(None, first) if phase == "recovery" else Exposure(first, None)])[
        0
    ]
    return [replace(each, on_range=_ANYWHERE, off_range=_ANYWHERE)]


def _disagreement(found: list[tuple[Moment, float]], spec: RecordSpec) -> Iterator[Notice]:
    use = "were used" if spec.chamber is None else "were only starting values for the fit"
    if texts := [f"{_kind(g)} at {_time(seen)}, not at {_time(g.time)}" for g, seen in found]:
        yield Notice(
            "switch_disagrees",
            f"The signal shows the switch {_first_few(texts, '; ')}. The given times {use}. Check "
            "them and their unit, or leave them out so that they are found.",
        )


def _with_faults(data: Measurement, timeline: Timeline, rows: np.ndarray) -> Measurement:
    """`rows` are the rows of the measurement in which the timeline was found."""
    bad = np.zeros(len(data.time), bool)
    bad[rows[timeline.wild_start + timeline.spikes]] = True
    for jump in timeline.jumps:
        bad |= (data.time > jump.start) & (data.time < jump.stop) & data.offered()
    data = replace(
        data, excluded=np.flatnonzero(bad).tolist(), jumps=timeline.jumps, pauses=timeline.pauses
    )
    return replace(data, notices=[*data.notices, *_fault_notices(data, timeline, rows)])


def glitch_notice(times: FloatArray, count: int) -> Notice:
    return Notice(
        "glitches_excluded",
        f"{len(times)} of {count} points are far from their neighbours, and were set aside as "
        f"glitches. The first is at {times[0]:g} s.",
    )


def _fault_notices(data: Measurement, timeline: Timeline, rows: np.ndarray) -> Iterator[Notice]:
    if count := len(timeline.wild_start):
        subject = "reading is" if count == 1 else f"{count} readings are"
        yield Notice(
            "wild_start",
            f"The first {subject} far from the rest, as when a meter is still finding its range. "
            "The figures and any fit leave that out.",
        )
    if timeline.spikes:
        yield glitch_notice(data.time[rows[timeline.spikes]], len(rows))
    for jump in timeline.jumps:
        if (jump.start, jump.stop) not in timeline.pauses:
            size = f"{jump.size:+.3g} {data.unit}".strip()
            start, stop = ("" if end is None else f"{end:.10g}" for end in data.window)
            before, after = (
                data.signal[data.time <= jump.start],
                data.signal[data.time >= jump.stop],
            )
            sides = f"{jump.stop:.10g}:{stop}", f"{start}:{jump.start:.10g}"
            yield Notice(
                "jump",
                f"The signal jumps by {size} at {jump.stop:.10g} s and then goes on as before, as "
                "when a contact moves. The figures and any fit use a new baseline from there. If "
                "it is a switch, give its time. To use only the side with the response, give "
                f"--window {sides[bool(np.ptp(before) > np.ptp(after))]}",
            )
    if spans := [f"from {_time(start)} to {_time(stop)}" for start, stop in timeline.pauses]:
        yield Notice(
            "pause",
            f"The recording pauses {_first_few(spans, ', ')}. No figure is measured across a "
            "pause. A fit uses a new baseline after it, unless a switch lies in the pause.",
        )


def _check_inside(given: list[Moment], transient: Transient, spec: RecordSpec) -> None:
    first, last = transient.time[[0, -1]]
    for each in given:
        if not first - LEAD * (last - first) <= each.time <= last:
            raise InputError(
                f"The switch at {each.time:g} s lies outside the record, which runs from {first:g} "
                f"to {last:g} s. Give it on the file's own time axis, with its unit, such as "
                "2.5min.",
                option=_kind(each) if spec.on or spec.off else "schedule",
            )
