"""The truths that the data in hand still allow: some values for each of the tied models.

On a ridge the best fit is arbitrary, so a run is judged over all of them. That is a pseudo-Bayesian
design (Chaloner and Verdinelli, Statist. Sci. 10, 273, 1995).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fitkit.analyses.planning.information import Information, added, of_prior, of_record
from fitkit.analyses.planning.runs import has_concentrations
from fitkit.arrays import FloatArray
from fitkit.errors import FitError, InputError
from fitkit.inference.findings.sampling import rebuilt
from fitkit.inference.mcmc.anchors import find_anchors, first_walkers
from fitkit.inference.mcmc.density import Density
from fitkit.inference.mcmc.slow_noise import adjusted
from fitkit.inference.noise.block_covariance import BlockNoise
from fitkit.inference.noise.estimate import Noise
from fitkit.inference.objective.problem import Problem, placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.search import Minima
from fitkit.inference.optimise.solving import searched
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS
from fitkit.progress import pulse
from fitkit.results.findings import Candidate, Findings
from fitkit.spec.measurement import Measurement
from fitkit.spec.series import material_properties
from fitkit.spec.spec import PIECES, RecordSpec, Settings

STEP = 1e-5  # of forward differences, in a coordinate
RESTRAINT = 0.1  # the root of a precision that only keeps the errors finite
_DRAWS, _FEWEST_DRAWS = 100, 10  # of all models, and of one
_STEPPED_DRAWS = 20  # at the most, where curves are costly
_MOST_RIVALS, _SEED = 3, 0


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Of one model, which holds the share `weight` of the evidence.

    `states` is (scenarios, 1 + coordinates, state): each one, and then with each coordinate moved
    by `STEP`. The `information` is that of the data in hand, about those coordinates.
    A new record would have the `shared` parameters in common with these.
    """

    problem: Problem
    weight: float
    states: FloatArray
    information: Information
    noises: list[Noise]
    shared: list[str]


def tied_scenarios(result: Findings, model: Definition, same_films: bool) -> list[Scenarios]:
    """The result's own model comes first. The weights are Akaike's."""
    tied = [each for each in result.comparison if each.tied]
    own = result.comparison[result.choice.place if result.choice else 0] if tied else None
    # The forms of one model differ only in their background, so its best form stands for all.
    others = {each.model: each for each in tied[::-1] if each.model != model.name}
    rivals = sorted(others.values(), key=lambda each: each.delta)[:_MOST_RIVALS]
    fits = [(result, model), *_refitted(result, own, rivals)]
    least = {each.model: each.delta for each in tied[::-1]}
    weights = np.exp([-least.get(each.name, 0) / 2 for _, each in fits])
    return [
        _scenarios(fit, each, weight, same_films)
        for (fit, each), weight in zip(fits, weights / weights.sum(), strict=True)
    ]


def _scenarios(result: Findings, model: Definition, weight: float, same_films: bool) -> Scenarios:
    data, settings = [record.data for record in result.records], result.settings
    shared = settings.shared if data[1:] else _material(model, settings, data)
    # Films of other thicknesses give signals of other sizes.
    shared = [name for name in shared if same_films or name != "amplitude"]
    settings = replace(
        settings, shared=[name for name in shared if data[1:] or name == "amplitude"]
    )
    result = replace(result, settings=settings)
    plain = rebuilt(result, model)
    if not plain.size:
        raise InputError("Every parameter of this fit is fixed, so there is nothing to plan for.")
    density = Density(adjusted(plain, result), result.records, {})
    count = max(round(_DRAWS * weight), _FEWEST_DRAWS)
    x = _drawn(result, density, min(count, _STEPPED_DRAWS) if model.kinetics.stepped else count)
    best = Optimum(Minima(plain, plain.point_from_values(result.starts[0])[None]))
    problem = best.problem
    nudged = x[:, None] + STEP * np.eye(problem.size + 1, problem.size, -1)
    states = problem.evaluate(np.concatenate(nudged)).state
    parts = [of_prior(np.where(problem.known, 1, RESTRAINT), len(x))]
    for index, (record, noise) in enumerate(zip(problem.records, best.noises, strict=True)):
        pulse()
        blocks = best.blocks.get(index) or BlockNoise(record, noise, np.inf)
        curves = problem.curve(states, index, blocks.times).reshape(*nudged.shape[:2], -1)
        slopes = (curves[:, 1:] - curves[:, :1]) / STEP
        parts.append(of_record(slopes, blocks, noise.slow, np.zeros(len(x))))
    states = states.reshape(*nudged.shape[:2], -1)
    return Scenarios(problem, weight, states, added(parts), best.noises, shared)


def _drawn(result: Findings, density: Density, count: int) -> FloatArray:
    """From the posterior, or else from the whole confidence region, where a sampler would start."""
    rng, problem = np.random.default_rng(_SEED), density.problem
    if result.posterior and (samples := result.posterior.samples):
        flat = {key: values.ravel() for key, values in samples.items()}
        rows = rng.integers(len(next(iter(flat.values()))), size=count)
        drawn = ({key: values[row] for key, values in flat.items()} for row in rows)
        return np.array([problem.point_from_values(result.starts[0] | each) for each in drawn])
    return first_walkers(find_anchors(result, density), density, count, rng)[:, : problem.size]


def _refitted(
    result: Findings, own: Candidate | None, rivals: list[Candidate]
) -> Iterator[tuple[Findings, Definition]]:
    """A result keeps too little of the other models, so each is fitted again."""
    data = [record.data for record in result.records]
    for rival in (each for each in rivals if each.model in MODELS):
        assert own
        with suppress(InputError, FitError):
            model, settings = _as_compared(result.settings, own, rival, data)
            optimum = searched(data, model, settings)
            problem = optimum.problem
            values = problem.values(problem.evaluate(optimum.minima).state)
            starts = [
                dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)
            ]
            records = [
                replace(record, data=placed(problem, optimum.state, index))
                for index, record in enumerate(result.records)
            ]
            fit = replace(result, settings=settings, starts=starts, records=records, posterior=None)
            yield fit, model


def _as_compared(
    settings: Settings, own: Candidate, rival: Candidate, data: list[Measurement]
) -> tuple[Definition, Settings]:
    """With the options that `auto` added to the rival, in the place of those of its choice."""
    model, fields = MODELS[rival.model], {"lag": "fit_lag"}
    changes = {fields.get(n, n): getattr(Settings(), fields.get(n, n)) for n in own.added}
    changes |= {fields.get(n, n): n == "lag" or value for n, value in rival.added.items()}
    changes |= {piece: False for piece in PIECES if piece not in model.pieces}
    settings = replace(settings, **changes)
    if not {"free": model.kinetics.has_free_recovery}.get(
        settings.recovery, settings.recovery in model.pieces
    ):
        settings = replace(settings, recovery="adsorbing")
    model = model.with_pieces(settings.pieces)
    settings = replace(
        settings,
        fix={k: v for k, v in settings.fix.items() if k.partition("[")[0] in model.terms},
        bounds={k: v for k, v in settings.bounds.items() if k.partition("[")[0] in model.terms},
        arrhenius=[name for name in settings.arrhenius if name in model.terms],
    )
    return model, replace(settings, shared=_material(model, settings, data) if data[1:] else [])


def _material(model: Definition, settings: Settings, data: list[Measurement]) -> list[str]:
    """What a shared fit of such records would share by default."""
    records = [
        RecordSpec(film=each.film, concentration=([], "") if has_concentrations([each]) else None)
        for each in data
    ]
    return material_properties(model, settings, records)
