"""`fitkit.sample`: the posterior of a fit, by emcee."""

import secrets
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.findings.of_chain import posterior_result
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.mcmc.anchors import find_anchors, first_walkers
from fitkit.inference.mcmc.chain import Progress, run_chain
from fitkit.inference.mcmc.density import Density
from fitkit.inference.numerics import numerics
from fitkit.inference.objective.problem import Problem
from fitkit.inference.objective.record import Record
from fitkit.inference.optimise.solving import solve_as_placed
from fitkit.models.definition import Definition
from fitkit.models.registry import CATALOGUE
from fitkit.progress import progress_bar
from fitkit.results.findings import Result
from fitkit.spec.checking import unit_of
from fitkit.spec.priors import Prior, parse_prior

_OF_A_POSTERIOR = ("prior_limited", "posterior_differs", "not_converged")


@numerics()
def sample(
    result: Result,
    seed: int | None = None,
    *,
    priors: Mapping[str, str] | None = None,
    max_steps: int = 20_000,
    progress: bool | None = None,
    model: Definition | None = None,
) -> Result:
    """The posterior of a fit, as a new `Result` whose parameters are medians with 95 % intervals.

    It runs until the chain is 50 autocorrelation times long with 1,000 effective samples, or for
    `max_steps`. Ctrl-C keeps what was sampled. `priors` replaces defaults by name, such as
    {"alpha": "log-normal(2, 1.5)", "tau": "log-uniform(1 s, 1 h)"}. `progress` shows a bar, by
    default only where someone is watching. `model` is needed only for a model of your own, after
    the result was loaded from a file.
    """
    if not isinstance(result, Result):
        raise InputError("sample needs the Result of a fit. Call fitkit.fit first.")
    definition = model or result.definition or CATALOGUE.get(result.model)
    if definition is None or definition.name != result.model:
        raise InputError(f"This result is of your own model '{result.model}'. Pass it as model=.")
    seed = secrets.randbelow(2**31) if seed is None else seed
    if not isinstance(seed, int | np.integer) or seed < 0 or max_steps < 1:
        raise InputError("The seed must be a whole number from 0, and max_steps at least 1.")
    chosen = {k: parse_prior(v, k, unit_of(definition, k)) for k, v in (priors or {}).items()}
    if clash := sorted(chosen.keys() & result.settings.fix.keys()):
        raise InputError(f"{clash[0]} is fixed, so it cannot have a prior. Drop one of the two.")

    if result.posterior:
        result = _unsampled(result, definition)
    with progress_bar(progress) as show:
        sampled = _sample(result, definition, chosen, int(seed), max_steps, show)
        parts, last = list(result.parts), sampled.posterior
        for index, part in enumerate(parts):
            if last is None or last.interrupted:
                break
            own = {k: v for k, v in chosen.items() if k in part.result.parameters}
            alone = _sample(part.result, definition, own, int(seed), max_steps, show)
            last = alone.posterior
            assert last
            # Summaries are enough for the parts; their samples would swamp the file.
            parts[index] = replace(part, result=replace(alone, posterior=replace(last, samples={})))
    options = f"seed={seed}" + (f", priors={dict(priors)!r}" if priors else "")
    return replace(sampled, parts=parts, command=f"fitkit.sample({result.command}, {options})")


def _unsampled(result: Result, model: Definition) -> Result:
    """The least-squares fit from which a posterior came."""
    again = conclude(solve_as_placed([r.data for r in result.records], model, result.settings))
    return replace(
        result,
        parameters=again.parameters,
        profiles=again.profiles,
        records=again.records,
        warnings=[notice for notice in result.warnings if notice.code not in _OF_A_POSTERIOR],
        notes=again.notes,
        parts=[replace(part, result=_unsampled(part.result, model)) for part in result.parts],
        posterior=None,
    )


def _sample(
    result: Result,
    model: Definition,
    priors: dict[str, Prior],
    seed: int,
    most_steps: int,
    show: Progress,
) -> Result:
    problem = Problem([Record(r.data, model, result.settings) for r in result.records], priors)
    density = Density(problem, result.records, priors)
    for key in priors:
        if not any(key in (c.key, problem.quantities[c.key].name) for c in problem.coordinates):
            raise InputError(f"{key} was given, not fitted, so it cannot have a prior. Drop one.")
    if not density.size:
        raise InputError("Every shape parameter is fixed, so there is nothing to sample.")
    rng = np.random.default_rng(seed)
    anchors = find_anchors(result, density)
    walkers = first_walkers(anchors, density, _walker_count(density), rng)
    chain = run_chain(density, walkers, anchors, _watched(density), rng, most_steps, show)

    return posterior_result(result, density, chain, rng, seed)


def _walker_count(density: Density) -> int:
    """Many walkers cost little while the overhead of a call outweighs its arithmetic."""
    entries = sum(len(r.compressed.nodes) * len(r.linear_names) for r in density.problem.records)
    return max(96 if entries < 3000 else 36, 6 * density.size)


def _watched(density: Density) -> FloatArray:
    """Each coordinate, and each derived quantity that mixes several."""
    problem = density.problem
    forms = [
        q.form for q in problem.quantities.values() if q.role == "shape" and len(q.form.terms) > 1
    ]
    mixed = np.zeros((len(forms), density.size))
    mixed[:, : problem.size] = problem.compile(forms)[0][:, : problem.size]
    return np.vstack([np.eye(density.size), np.unique(mixed, axis=0)])
