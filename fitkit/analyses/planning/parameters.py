"""A plan that aims at parameters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from fitkit.analyses.planning import forecast
from fitkit.analyses.planning.information import Information
from fitkit.analyses.planning.outlook import Outlook
from fitkit.analyses.planning.runs import Ranges, Run, drawn_times, plain_run, thickness_of
from fitkit.analyses.planning.scenarios import Scenarios, tied_scenarios
from fitkit.analyses.planning.search import ENOUGH, Forecast, Search, Wider, expected
from fitkit.analyses.planning.words import (
    HIDDEN,
    described,
    errors_text,
    names_text,
    percent,
    share_text,
)
from fitkit.errors import InputError, as_flag
from fitkit.inference.noise.estimate import Noise
from fitkit.models.definition import Definition
from fitkit.progress import advance, pulse
from fitkit.report.content.markup import listing
from fitkit.results.findings import CHAMBER_LIMITS, Findings
from fitkit.results.headline import quotable
from fitkit.results.mechanism import NOT_THE_PORES, grows_with_the_film

_MOST_CYCLES, _QUIETER = 3, 5
_NEED_A_THICKNESS = ("D", "D_eff", "D_pore", "D_ratio", "tortuosity", "k_s", "k_tip")


def plannable(result: Findings, model: Definition) -> list[str]:
    """The names and keys of the fitted properties of the film."""
    own = {
        key: each.name
        for key, each in result.parameters.items()
        if each.status != "fixed" and model.term(key).rank in ("main", "restated")
        if each.name in model.terms
    }
    return list(dict.fromkeys([*own.values(), *own]))


def wanted(result: Findings, model: Definition, want: Sequence[str]) -> list[str]:
    """By default D and α, or else the nearest that the fit has."""
    known = plannable(result, model)
    if not known:
        raise InputError("Every parameter of this fit is fixed, so there is nothing to plan for.")
    if not want:
        pace = "D" if "D" in known else model.time_material or "tau"
        shapes = ["alpha"] if model.diffusive else [s.material for s in model.shapes.values()]
        return [name for name in (pace, *shapes) if name in known] or known[:1]
    choices = [*(name for name in known if "[" not in name), "mechanism"]
    names = list(dict.fromkeys({"α": "alpha", "τ": "tau"}.get(name, name) for name in want))
    for name in (name for name in names if name not in known):
        cause = f"The model '{model.name}' has no parameter '{name}' to plan for."
        if any(name in (k, p.name) and p.status == "fixed" for k, p in result.parameters.items()):
            cause = f"{name} was given, not fitted, so no run can improve it."
        elif name in _NEED_A_THICKNESS and name in model.terms and "D" not in known:
            cause = f"{name} needs the film's thickness. Fit again with --thickness."
        message = f"{cause} This result can be planned for: {', '.join(choices)}."
        raise InputError(message, option="want", choices=choices)
    return names


def plan_parameters(
    result: Findings, model: Definition, want: list[str], ranges: Ranges, precision: float
) -> Outlook:
    records = [record.data for record in result.records]
    films = ranges.films(records)
    is_one_film = len({*films, *map(thickness_of, records)}) == 1
    if ranges.thickness and not is_one_film:
        _check_other_films(result, model)
    advance("Finding what the data allow", 0, 1)
    tied = tied_scenarios(result, model, same_films=is_one_film or not ranges.thickness)
    aim = _Aim(tied, want, precision)
    start = plain_run(records, model, ranges)
    # Most sensors do not recover as a linear model says, so only a tested recovery is planned.
    seen = any(each.off is not None for data in records for each in data.exposures)
    may_recover = seen or model.kinetics.desorbs or result.settings.recovery != "adsorbing"
    cycles = min(max(len(data.exposures) for data in records), _MOST_CYCLES)
    search = Search(
        aim.judge, ranges, films, start, may_recover, cycles, not model.kinetics.additive
    )
    advance("Trying runs", 0, 1)
    ranked, scan = search.ranked()
    best, now = ranked[0], aim.forecast(start, [each.information for each in aim.models])
    # A fit may give only a limit where a linear error is small, as behind a slow chamber.
    limited = [_has_only_limits(result, name) for name in want]
    errors = np.where(limited, np.inf, now.errors)
    now = replace(now, errors=errors, succeeds=now.succeeds & (not any(limited)))

    relax: list[str] = []
    advice = list(_answer(best, now, precision))
    if best.share < ENOUGH:
        advance("Trying wider ranges", 0, 1)
        wider = search.relaxed(best, _thinnest(result, model))
        relax = wider.options if wider else []
        advice += _way_out(result, model, wider, precision, want)
        if not (wider and wider.forecast.share >= ENOUGH):
            advice += _with_less_noise(search, best.run, tied, want, precision)
        advice += _instead(result, model, tied, best.run, want, precision)
    times = drawn_times(best.run)
    return Outlook(
        want=want,
        experiments=[each.experiment() for each in ranked],
        succeeds=best.share >= ENOUGH,
        advice=advice,
        notes=list(_assumptions(result, tied, aim, best.run)),
        present=expected(now),
        relax=relax,
        precision=precision,
        concentration_unit=start.unit,
        shared=tied[0].shared,
        scan=scan,
        times=times,
        curves={m.problem.model.name: forecast.curves(m, best.run, times) for m in aim.models},
    )


class _Aim:
    """The wanted parameters in each of the tied `models` that has any of them."""

    def __init__(self, tied: list[Scenarios], want: list[str], precision: float) -> None:
        self._want, self._precision = want, precision
        keys = {each: [_keys(each, name, tied[0].problem.model) for name in want] for each in tied}
        self.models = [each for each in tied if any(keys[each])]
        self._slopes = [
            [forecast.slopes_of(each, own) if own else None for own in keys[each]]
            for each in self.models
        ]
        self.judge = cache(self._judge)

    def _judge(self, run: Run) -> Forecast:
        pulse()
        runs = [forecast.new_run(each, run) for each in self.models]
        found = self.forecast(run, list(map(forecast.with_run, self.models, runs)))
        return replace(found, cut_short=float(np.mean(~forecast.levels_off(runs[0]))))

    def forecast(self, run: Run, informations: list[Information]) -> Forecast:
        """A name that several records have stands for the least certain of them."""
        errors = np.hstack(
            [
                [
                    np.full(len(each.design), np.nan)
                    if slopes is None
                    else np.nan_to_num(each.errors(slopes).max(axis=1), nan=np.inf)
                    for slopes in own
                ]
                for each, own in zip(informations, self._slopes, strict=True)
            ]
        ).T
        weights = np.concatenate([[m.weight / len(m.states)] * len(m.states) for m in self.models])
        succeeds = np.nanmax(errors, axis=1) <= self._precision
        return Forecast(run, self._want, errors, weights, succeeds)


def _has_only_limits(result: Findings, name: str) -> bool:
    own = (each for key, each in result.parameters.items() if name in (key, each.name))
    return any(each.status not in ("determined", "fixed") for each in own)


def _keys(scenarios: Scenarios, name: str, chosen: Definition) -> list[str]:
    """The D of a model that stores no gas is the D_eff of one that does."""
    problem = scenarios.problem
    if name in ("D", "tau") and problem.model.stores and not chosen.stores:
        name += "_eff"
    if name == "tau" and problem.model.diffusive != chosen.diffusive:
        return []
    return [k for k, q in problem.quantities.items() if name in (k, q.name) and q.form.terms]


def _check_other_films(result: Findings, model: Definition) -> None:
    if cause := _why_no_other_film(result, model):
        message = f"{cause} Or plan without a range of thicknesses."
        raise InputError(message, option="thickness")


def _why_no_other_film(result: Findings, model: Definition) -> str:
    settings = result.settings
    if not model.diffusive:
        return (
            f"The curve of the model '{model.name}' does not depend on the thickness. To test "
            "that, plan for the mechanism."
        )
    materials = {"tau": "D"} | {n: s.material for n, s in model.shapes.items() if s.material}
    for name, material in materials.items():
        if any(value for key, value in settings.fix.items() if key.partition("[")[0] == name):
            return f"{name} is fixed, but it changes with the thickness. Fix {material} instead."
        if name in settings.shared:
            return f"{name} is shared, but it changes with the thickness. Share {material} instead."
    return ""


def _thinnest(result: Findings, model: Definition) -> float:
    """Infinite if no other film can be planned."""
    records = [record.data for record in result.records]
    if _why_no_other_film(result, model) or not all(map(thickness_of, records)):
        return math.inf
    return max(d.depth.bottom if d.depth and d.depth.is_length else 0.0 for d in records)


def _answer(best: Forecast, now: Forecast, precision: float) -> Iterator[str]:
    names, goal = names_text(best.names), percent(precision)
    if now.share >= ENOUGH:
        yield (
            f"The data in hand already give {errors_text(expected(now))}, so no new run is needed "
            f"for {goal}. To aim higher, give a smaller --precision."
        )
    if best.share >= ENOUGH:
        lead = "This run gains most for its time" if now.share >= ENOUGH else "Make this run"
        yield f"{lead}: {described(best.run)}."
        errors = errors_text(expected(best))
        yield f"Together with the data in hand, it should typically give {errors}."
    else:
        yield f"No run within these ranges can be relied on to give {names} to {goal}."
        if best.share:
            yield _chance(best, "The best one")


def _chance(forecast: Forecast, subject: str) -> str:
    share = share_text(forecast.share)
    return f"{subject} succeeds for {share} of the values that the data allow."


def _way_out(
    result: Findings,
    model: Definition,
    wider: Wider | None,
    precision: float,
    want: list[str],
) -> Iterator[str]:
    films = [record.data.film.get("thickness") for record in result.records]
    if wider:
        found, flags = wider.forecast, listing([as_flag(name) for name in wider.options])
        yield f"Widen {flags}. {_chance(found, f'With {described(found.run)}, the plan')}"
    else:
        yield "Wider ranges were tried too, and none would help much."
    if result.codes & CHAMBER_LIMITS:
        yield HIDDEN
    if not wider and model.diffusive and not all(films):
        yield "Another film may help. To plan one, fit again with --thickness."
    floor = min((2 * film.error / film.value for film in films if film), default=0)  # D goes as L².
    if {"D", "D_eff"} & set(want) and floor >= precision / 2**0.5:
        yield (
            f"The error of the thickness alone makes D uncertain by {percent(floor)} for each "
            "film. Measure the thickness better."
        )


def _with_less_noise(
    search: Search, best: Run, tied: list[Scenarios], want: list[str], precision: float
) -> Iterator[str]:
    """Whether the noise is the limit: its slow part if it has one, and otherwise its size."""
    is_slow = any(noise.is_slow for noise in tied[0].noises)
    size = 1 if is_slow else _QUIETER
    quiet = [
        replace(each, noises=[Noise("white", n.sigma / size, 0.0, n.degrees) for n in each.noises])
        for each in tied
    ]
    judge = _Aim(quiet, want, precision).judge
    if (found := search.with_judge(judge, best)).share >= ENOUGH:
        if not is_slow:
            condition = f"With {_QUIETER} times less noise"
        elif any(noise.lack_of_fit for noise in tied[0].noises):
            condition = "With a model that fits within the scatter, and a steady baseline"
        else:
            condition = "With a steady baseline"
        yield f"{condition}, this run would do: {described(found.run)}."


def _instead(
    result: Findings,
    model: Definition,
    tied: list[Scenarios],
    run: Run,
    want: list[str],
    precision: float,
) -> Iterator[str]:
    """What the best run would determine, if not all that is wanted."""
    known = plannable(result, model)
    others = (name for name in quotable(model) if model.term(name).rank == "main")
    names = [name for name in dict.fromkeys([*want, *others]) if name in known]
    found = _Aim(tied, names, precision).judge(run)
    good = [name for name, error in found.quantiles(ENOUGH).items() if error <= precision]
    if good:
        errors = {name: error for name, error in expected(found).items() if name in good}
        yield f"Run 1 should still give {errors_text(errors)}."


def _assumptions(result: Findings, tied: list[Scenarios], aim: _Aim, run: Run) -> Iterator[str]:
    records = [record.data for record in result.records]
    if result.verdict == "poor":
        yield "The model does not fit the data in hand, so this plan is only a rough guide."
    if result.mechanism in NOT_THE_PORES or result.codes & CHAMBER_LIMITS:
        yield "The pores do not set the pace of the data in hand, so this plan is a rough guide."
    if len(aim.models) > 1:
        shares = [f"{m.problem.model.name} ({percent(m.weight)})" for m in aim.models]
        yield f"The plan allows for these tied models, by their evidence: {listing(shares)}."
    if left := [each.problem.model.name for each in tied if each not in aim.models]:
        yield (
            f"The plan leaves out {listing(left)}, which fits about as well but has none of the "
            "wanted parameters. A plan for the mechanism tests what sets the pace."
        )
    if run.thickness not in map(thickness_of, records):
        size = "in proportion to what the film takes up"
        if not all(map(grows_with_the_film, records)):
            size = "weaker for a thinner film, and no stronger for a thicker one"
        yield f"The new film must be of the same material. Its signal is taken to be {size}."
    noise = "Each reading is taken to be as noisy as those in hand."
    if any(each.lack_of_fit for each in tied[0].noises):
        noise += " The model misses part of the curve, and more readings do not average that out."
    elif any(each.kind == "wander" and each.is_slow for each in tied[0].noises):
        noise += " The baseline wanders, which limits what a longer run gains."
    yield noise
