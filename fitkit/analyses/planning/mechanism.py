"""A plan that tests what sets the pace. It needs no model.

The half-time in hand is carried to another film as L², L and 1, and each of the three outcomes is
judged by the very test that a shared fit makes.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from fitkit.analyses.observed import observe
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.runs import (
    BASELINE,
    Ranges,
    Run,
    drawn_times,
    experiment,
    most_like,
    plain_run,
    round_time,
    thickness_of,
)
from fitkit.analyses.planning.search import ENOUGH, Forecast, Search
from fitkit.analyses.planning.words import HIDDEN, described
from fitkit.data.exposures.cycle_figures import strongest
from fitkit.errors import InputError, as_flag
from fitkit.models.definition import Definition
from fitkit.report.content.markup import listing
from fitkit.results.findings import Findings, RecordFit
from fitkit.results.mechanism import Pace, judged, pace_of
from fitkit.units import Measured

MECHANISM = "mechanism"
_POWERS = {"pores": 2, "entry": 1, "not-pores": 0}
_MOST_FILMS = 30
_LEVELS_OFF = 3  # times t_90; a shorter exposure cuts off the tail, and so shortens the half-time
_CLEAR = 0.25  # the error of an exponent whose 95 % interval then stays nearest to its whole number
_RESOLVED, _SEEN = 2, 10  # a half-time in sampling intervals, and a response over the noise


def plan_mechanism(result: Findings, model: Definition, ranges: Ranges) -> Outlook:
    records = [record.data for record in result.records]
    paces = [
        pace_of(r.data, observe(r.data).cycles, result.follows_its_cell(r)) for r in result.records
    ]
    fits = [fit for fit, pace in zip(result.records, paces, strict=True) if pace]
    if not fits:
        raise InputError(
            "The test of the mechanism needs a half-time, and this result has none. Record an "
            "uptake with a baseline before it, and sample it fast enough to show the rise.",
            option="want",
        )
    test, start = _Test(fits, [pace for pace in paces if pace]), plain_run(records, model, ranges)
    advice, notes, relax = [], [], []
    if result.mechanism != "untested":
        advice.append(f"The data in hand already point to the mechanism '{result.mechanism}'.")
    films = [each for each in ranges.films(records, _MOST_FILMS) if each]
    ranked: list[Forecast] = []
    scan: list[Forecast] = []
    if not any(pace.finished for pace in test.paces):
        advice.append(
            "The rise in hand had not finished, so its half-time cannot be compared with that of "
            "another film. First expose this film until its signal levels off, and then plan again."
        )
    elif films and all(pace.thickness for pace in test.paces):
        search = Search(cache(test.judge), ranges, films, start, may_recover=False, cycles=1)
        ranked, scan = search.ranked()
        if ranked[0].share >= ENOUGH:
            advice.append(f"Make this run: {described(ranked[0].run)}.")
            advice.append("Its half-time tells the pores, their mouths and the rest apart.")
            notes.append("A third thickness is needed to show that two steps share the pace.")
        else:
            advice.append("No film within these ranges would tell the mechanisms apart.")
            advice += [HIDDEN] * (result.mechanism == "chamber")
            wider = search.relaxed(ranked[0], thinnest=0.0)
            if wider and wider.forecast.share >= ENOUGH:
                relax = wider.options
                flags = listing([as_flag(name) for name in relax])
                advice.append(f"Widen {flags}. This run would do: {described(wider.forecast.run)}.")
        ranked = [each for each in ranked if each.share >= ENOUGH]
    else:
        advice.append(
            "To plan a second film, fit again with --thickness, and with any --depth as shares."
        )
    experiments = [each.experiment() for each in ranked]
    succeeds = bool(ranked)
    if not any(data.chamber for data in records):
        # It settles what a thickness series leaves open. Alone, it can show only the chamber.
        decides = result.mechanism == "not-pores"
        run = test.reference_run(start)
        reference = replace(experiment(run, {}, 1.0 if decides else 0.0), is_reference=True)
        experiments.insert(0 if decides else len(experiments), reference)
        text = "A reference run, of a fast or bare sensor in the same cell,"
        if decides:
            advice[1:], succeeds, relax = [f"{text} tells the chamber from the surface."], True, []
        else:
            advice.append(f"{text} shows whether the chamber sets the pace. It needs no new film.")
    found = Outlook([MECHANISM], experiments, succeeds, advice, notes, relax=relax, scan=scan)
    found = replace(found, concentration_unit=start.unit)
    if not ranked or experiments[0].is_reference:
        return found
    times = drawn_times(ranked[0].run)
    return replace(found, times=times, curves=test.curves(ranked[0].run, times))


class _Test:
    def __init__(self, fits: list[RecordFit], paces: list[Pace]) -> None:
        self.paces = paces
        whole = [pair for pair in zip(fits, paces, strict=True) if pair[1].finished]
        self._usable = whole or list(zip(fits, paces, strict=True))

    def judge(self, run: Run) -> Forecast:
        """Its errors are those of the thickness exponent, and are not relative."""
        errors, succeeds = [], []
        for name, power in _POWERS.items():
            pace = self._expected(run, power)
            evidence = judged([*self.paces, pace] if pace else [])
            errors.append((evidence.exponent and evidence.exponent.stderr) or np.inf)
            # A reference in hand lets the test say which step outside the pores it is.
            named = {"surface": "not-pores", "chamber": "not-pores"}.get(evidence.mechanism)
            succeeds.append((named or evidence.mechanism) == name and errors[-1] <= _CLEAR)
        return Forecast(run, [MECHANISM], np.array([errors]).T, np.ones(3), np.array(succeeds))

    def curves(self, run: Run, times: np.ndarray) -> dict[str, np.ndarray]:
        """The fitted rise in hand, stretched in time as each mechanism would stretch it."""
        fit = self._like(run)[0]
        cycle = next(each for each in strongest(observe(fit.data).cycles) if each.half_time)
        on, off = cycle.on or 0.0, np.inf if cycle.off is None else cycle.off
        delays, found = np.maximum(times - (run.exposures()[0].on or 0), 0), {}
        for name, power in _POWERS.items():
            at = np.minimum(on + delays / self._stretch(run, power), off)
            rise = np.interp(at, fit.curve.time, fit.curve.value)
            found[name] = self._size(run) * (rise - rise[0])[None]
        return found

    def reference_run(self, start: Run) -> Run:
        """Long enough for a cell that is as slow as the film."""
        pace = self._usable[-1][1]
        needed = _LEVELS_OFF * pace.ratio * pace.half_time.value / (1 - BASELINE)
        duration = min(round_time(max(needed, 100 * start.interval)), start.duration)
        return replace(start, thickness=None, duration=duration)

    def _like(self, run: Run) -> tuple[RecordFit, Pace]:
        return self._usable[most_like([fit.data for fit, _ in self._usable], run.thickness)]

    def _ratio(self, run: Run) -> float:
        return (run.thickness or 1) / (thickness_of(self._like(run)[0].data) or 1)

    def _size(self, run: Run) -> float:
        return self._ratio(run) if self._like(run)[1].is_amount else min(self._ratio(run), 1)

    def _stretch(self, run: Run, power: int) -> float:
        """Of the half-time. That of the chamber stays as it is."""
        pace = self._like(run)[1]
        cell = min(pace.chamber.value / pace.half_time.value, 1) if pace.chamber else 0
        return cell + (1 - cell) * self._ratio(run) ** power

    def _expected(self, run: Run, power: int) -> Pace | None:
        """None if the run would not show that half-time."""
        (fit, pace), size, stretch = self._like(run), self._size(run), self._stretch(run, power)
        half_time = pace.half_time.value * stretch
        exposure = run.duration - (run.exposures()[0].on or 0)
        if (
            half_time < _RESOLVED * run.interval
            or exposure < _LEVELS_OFF * pace.ratio * half_time
            or pace.change.value * size < _SEEN * fit.rms
        ):
            return None
        readings = stretch * float(np.median(np.diff(np.unique(fit.data.time)))) / run.interval
        # More readings need not average a slow noise, so they get no credit.
        error = pace.half_time.error * stretch / size / min(readings, 1) ** 0.5
        assert pace.thickness and run.thickness
        return replace(
            pace,
            half_time=Measured(half_time, error),
            change=Measured(pace.change.value * size, pace.change.error),
            thickness=Measured(run.thickness, pace.thickness.error * self._ratio(run)),
            follows_its_cell=pace.follows_its_cell and stretch <= 1,
        )
