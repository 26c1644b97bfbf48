"""`auto`: the simplest physical model that the data support, with Acquaroli's beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fitkit.errors import Notice
from fitkit.inference.choice.ranking import TIE, Trial, candidate, simplest_tied, with_ranking
from fitkit.inference.choice.scouting import scouted
from fitkit.inference.choice.stepwise import Search
from fitkit.inference.findings.of_fit import findings_of
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.pieces import cancels
from fitkit.inference.optimise.solving import polished, searched, solve
from fitkit.inference.profile.intervals import profile_intervals
from fitkit.models.terms import EFFECTIVE
from fitkit.progress import counted
from fitkit.results.findings import Choice, Findings, Parameter
from fitkit.results.headline import is_narrow, quotable
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.planning import plan
from fitkit.spec.spec import Family

_ABOUT_EQUAL = 0.2  # in deviance


def choose(
    records: Sequence[Measurement], families: Sequence[Family], mechanism: str
) -> tuple[Findings, Optimum]:
    """The first of the `families` is that of Acquaroli (2019), which is shown in any case.

    Several `records` are fitted together, and their evidence adds up.
    """
    model, settings, _ = families[0]
    plans = [plan(data, model, settings) for data in records]
    acquaroli = Trial([solve(plans, model, settings)], {})
    # All fits keep the rows that this one kept, or their sums of squares would not compare.
    pairs = zip(plans, acquaroli.optimum.problem.records, strict=True)
    plans = [replace(d, excluded=kept.data.excluded, noise=kept.data.noise) for d, kept in pairs]
    search = Search([plans], scouted(plans, settings), mechanism in ("entry", "mixed"))
    search.run(families, acquaroli.optimum.searched)

    simplest, tied, others = _ranked(search.contenders() if search.trials else [acquaroli])
    chosen = acquaroli if _is_same(simplest, acquaroli) else _as_if_named(simplest, plans)
    rest = (trial for trial in (*tied, *others) if trial is not simplest)
    listed = list(
        dict.fromkeys([chosen, acquaroli, *(t for t in rest if not _is_same(t, acquaroli))])
    )
    deltas = {t: t.criterion - min(each.criterion for each in listed) for t in listed}

    tied = [trial for trial in listed if deltas[trial] <= TIE]
    parameters, whole = {}, {}
    for trial in counted("Profiling", list(dict.fromkeys([chosen, acquaroli, *tied]))):
        if trial in (chosen, acquaroli):
            intervals = profile_intervals(trial.optimum)
            whole[trial] = findings_of(intervals), intervals.optimum
            parameters[trial] = whole[trial][0].parameters
        else:
            wanted = {"tau", *EFFECTIVE, *_still_quotable(chosen, parameters, tied)}
            parameters[trial] = profile_intervals(polished(trial.optimum, False), wanted).parameters
    listed.sort(key=deltas.__getitem__)
    ranking = [candidate(t.optimum, deltas[t], parameters.get(t, {}), t.added) for t in listed]

    result, optimum = whole[chosen]
    options = {"model": result.model, **chosen.added}
    fits = sum(trial is not None for trial in search.fitted.values())
    result = replace(result, choice=Choice(listed.index(chosen), fits, options))
    return with_ranking(result, ranking, list(_doubts(search, chosen))), optimum


def _as_if_named(trial: Trial, records: Sequence[Measurement]) -> Trial:
    """So that a fit with the chosen options gives the same result, unless this one is better."""
    optimum = trial.optimum
    if optimum.searched.is_partial:
        whole = searched(records, trial.model, optimum.problem.settings)
        if whole.deviance < optimum.deviance + _ABOUT_EQUAL and not cancels(whole):
            optimum = whole
    return Trial([polished(optimum)], trial.added)


def _still_quotable(
    chosen: Trial, profiled: dict[Trial, dict[str, Parameter]], tied: list[Trial]
) -> list[str]:
    """What may yet enter the headline, after the tied models that have been `profiled`."""
    return [
        name
        for name in quotable(chosen.model)
        if all(name in trial.optimum.problem.quantities for trial in tied)
        and is_narrow(name, [profiled[trial] for trial in (chosen, *tied) if trial in profiled])
    ]


def _is_same(one: Trial, other: Trial) -> bool:
    return (one.model.name, one.added) == (other.model.name, other.added)


def _ranked(trials: list[Trial]) -> tuple[Trial, list[Trial], list[Trial]]:
    """The simplest of those that are tied, all of those, and the best form of each model."""
    in_order = sorted(trials, key=lambda trial: trial.criterion)
    tied = [trial for trial in in_order if trial.criterion - in_order[0].criterion <= TIE]
    return (
        simplest_tied(tied),
        tied,
        list({trial.model.name: trial for trial in in_order[::-1]}.values()),
    )


def _doubts(search: Search, chosen: Trial) -> Iterator[Notice]:
    if not search.trials:
        yield Notice(
            "drift_cancels",
            "With the options given, the terms of every model cancel each other, so none was "
            "chosen and ‘wall’ is shown. Leave out --drift, --step or --settling.",
        )
    elif (
        search.scout
        and len(chosen.records) == 1
        and search.scout.criterion - chosen.criterion <= TIE
    ):
        yield Notice(
            "no_diffusion_seen",
            "A plain exponential, with no diffusion in it, fits about as well or better. The "
            "surface or the chamber may limit the rate. Measure another thickness to test that.",
        )
