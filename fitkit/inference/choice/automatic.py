"""`auto`: the simplest physical model that the data support, with the paper's beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fitkit.errors import Notice
from fitkit.inference.choice.ranking import TIE, candidate, criteria, free_parameters, with_ranking
from fitkit.inference.choice.scouting import Planner, scouted
from fitkit.inference.choice.stepwise import Search, Trial
from fitkit.inference.findings.of_fit import findings_of
from fitkit.inference.findings.spanning import spanning
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.solving import polished, solve
from fitkit.inference.profile.intervals import profile_intervals
from fitkit.models.terms import EFFECTIVE
from fitkit.progress import advance, counted
from fitkit.results.findings import Choice, Findings
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family

_SAME_FIT = 1.0  # a deviance


def choose(plan: Planner, families: Sequence[Family]) -> tuple[Findings, Optimum]:
    """The first of the `families` is the paper's model, which is fitted and shown in any case."""
    advance("Finding the switches", 0, 1)
    model, settings, _ = families[0]
    guesses = plan(model, settings)
    paper = Trial(solve([guesses], model, settings), {})
    # All fits keep the rows that this one kept, or their sums of squares would not compare.
    guesses = [replace(data, excluded=_placed(paper).excluded) for data in guesses]
    scout = scouted(plan, settings, guesses)
    search = Search(_placed(scout if scout and scout.squares < paper.squares else paper), scout)
    search.run(families)

    simplest, tied, others = _ranked(search.contenders() if search.trials else [paper])
    chosen, times = _repeatable(simplest, paper, plan)
    rest = (trial for trial in (*tied, *others) if trial is not simplest)
    listed = list(dict.fromkeys([chosen, paper, *(t for t in rest if not _is_same(t, paper))]))
    deltas = dict(zip(listed, criteria([trial.optimum for trial in listed]).tolist(), strict=True))

    parameters, whole = {}, {}
    for trial in counted(
        "Profiling", [t for t in listed if t in (chosen, paper) or deltas[t] <= TIE]
    ):
        if trial in (chosen, paper):
            intervals = profile_intervals(trial.optimum)
            whole[trial] = findings_of(intervals), intervals.optimum
            parameters[trial] = whole[trial][0].parameters
        else:
            parameters[trial] = profile_intervals(
                polished(trial.optimum), ("tau", *EFFECTIVE)
            ).parameters
    listed.sort(key=deltas.__getitem__)
    ranking = [candidate(t.optimum, deltas[t], parameters.get(t, {}), t.added) for t in listed]

    result, optimum = whole[chosen]
    options = {"model": result.model, **chosen.added, **times}
    result = replace(result, choice=Choice(listed.index(chosen), search.fits, options))
    return spanning(with_ranking(result, ranking, list(_doubts(search, chosen)))), optimum


def _placed(trial: Trial) -> Measurement:
    return placed(trial.optimum.problem, trial.optimum.state, 0)


def _is_same(one: Trial, other: Trial) -> bool:
    return (one.model.name, one.added) == (other.model.name, other.added)


def _ranked(trials: list[Trial]) -> tuple[Trial, list[Trial], list[Trial]]:
    """The simplest of those that are tied, all of those, and the best form of each model."""
    deltas = dict(zip(trials, criteria([trial.optimum for trial in trials]).tolist(), strict=True))
    in_order = sorted(trials, key=deltas.__getitem__)
    tied = [trial for trial in in_order if deltas[trial] <= TIE]
    simplest = min(
        tied, key=lambda t: (t.optimum.grades[0].verdict == "poor", free_parameters(t.optimum))
    )
    return simplest, tied, list({trial.model.name: trial for trial in in_order[::-1]}.values())


def _repeatable(trial: Trial, paper: Trial, plan: Planner) -> tuple[Trial, dict[str, Any]]:
    """The fit that its own command makes, and any switch times that this command must state."""
    problem = trial.optimum.problem
    model, settings, data = problem.model, problem.settings, problem.records[0].data
    guesses = plan(model, settings)
    if _is_same(trial, paper):
        alone = paper
    elif any(guess.found for guess in guesses):
        alone = Trial(solve([guesses], model, settings), trial.added)
    else:
        alone = Trial(polished(trial.optimum), trial.added)
    own = _placed(alone)
    comparable = (own.found, own.excluded) == (data.found, data.excluded) and not alone.cancels
    if comparable and trial.optimum.deviance_of(alone.optimum.residuals[0]) < _SAME_FIT:
        return alone, {}
    best = Trial(polished(trial.optimum), trial.added)
    times = {
        kind: [
            float(f"{t:.9g}")
            for e in _placed(best).exposures
            if (t := getattr(e, kind)) is not None
        ]
        for kind in ("on", "off")
    }
    return best, {kind: each for kind, each in times.items() if each and data.found}


def _doubts(search: Search, chosen: Trial) -> Iterator[Notice]:
    if not search.trials:
        yield Notice(
            "drift_cancels",
            "With the options given, the terms of every model cancel each other, so none was "
            "chosen and this is the paper's. Leave out --drift, --step or --settling.",
        )
    elif search.scout and criteria([search.scout.optimum, chosen.optimum])[0] <= TIE:
        yield Notice(
            "no_diffusion_seen",
            "A plain exponential, with no diffusion in it, fits about as well or better. The pace "
            "may be that of the surface or of the chamber: a film of another thickness tells.",
        )
