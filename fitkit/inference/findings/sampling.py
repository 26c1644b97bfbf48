"""From the findings of a fit to those of its posterior."""

import secrets
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.inference.findings.joined_steps import joined
from fitkit.inference.findings.of_chain import posterior_result
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.findings.spanning import summed_up
from fitkit.inference.mcmc.anchors import find_anchors, first_walkers
from fitkit.inference.mcmc.chain import run_chain
from fitkit.inference.mcmc.density import Density
from fitkit.inference.mcmc.slow_noise import adjusted
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.solving import problem_of, solve_as_placed
from fitkit.models.definition import Definition
from fitkit.results.findings import Findings, Part
from fitkit.spec.preparation.steps import check_step_keys, for_step
from fitkit.spec.spec import Sampling

_OF_A_POSTERIOR = ("prior_limited", "posterior_differs", "not_converged")
# Extra walkers cost little while the overhead of a call exceeds its arithmetic.
_MANY_WALKERS, _FEW_ENTRIES, _FEW_WALKERS, _WALKERS_PER_COORDINATE = 96, 3000, 36, 6


def sampled(result: Findings, model: Definition, sampling: Sampling) -> Findings:
    if sampling.seed is None:
        sampling = replace(sampling, seed=secrets.randbelow(2**31))
    result = _chosen_alone(unsampled(result, model), model)
    if result.is_staircase:
        check_step_keys(sampling.priors, result.parts[-1].cycle, "priors")
    whole = last = result if result.is_staircase else _sample(result, model, sampling)
    parts = list(result.parts)
    for index, part in enumerate(parts):
        if last.posterior and last.posterior.interrupted:
            break
        own = {
            key: prior for key, prior in sampling.priors.items() if key in part.result.parameters
        }
        if result.is_staircase:
            own = for_step(sampling.priors, part.cycle)
        last = _sample(part.result, model, replace(sampling, priors=own))
        assert last.posterior
        # Summaries are enough for the parts; their samples would make the file too large.
        parts[index] = replace(
            part, result=replace(last, posterior=replace(last.posterior, samples={}))
        )
    if result.is_staircase:
        return summed_up(_rejoined(result, parts, model))
    return summed_up(replace(whole, parts=parts))


def _chosen_alone(result: Findings, model: Definition) -> Findings:
    """The result with the intervals of the chosen model, because only that model is sampled."""
    parts = [replace(part, result=_chosen_alone(part.result, model)) for part in result.parts]
    own = result.comparison[result.choice.place].parameters if result.choice else {}
    return replace(result, parameters=result.parameters | own, parts=parts, definition=model)


def _rejoined(result: Findings, parts: list[Part], model: Definition) -> Findings:
    new = joined(result.records[0].data, parts, model, result.settings)
    of_steps = new.codes.union(*(part.result.codes for part in result.parts))
    others = [notice for notice in result.warnings if notice.code not in of_steps]
    notes = list(dict.fromkeys([*result.notes, *new.notes]))
    return replace(new, warnings=new.warnings + others, notes=notes, command=result.command)


def unsampled(result: Findings, model: Definition) -> Findings:
    """The least-squares fit from which a posterior came."""
    if not result.posterior:
        return result
    if result.is_staircase:
        parts = [replace(part, result=unsampled(part.result, model)) for part in result.parts]
        return _rejoined(result, parts, model)
    again = conclude(solve_as_placed([r.data for r in result.records], model, result.settings))
    fitted = replace(
        result,
        parameters=again.parameters,
        profiles=again.profiles,
        records=[
            replace(new, cycles=old.cycles, calibration=old.calibration)
            for new, old in zip(again.records, result.records, strict=True)
        ],
        warnings=[notice for notice in result.warnings if notice.code not in _OF_A_POSTERIOR],
        notes=again.notes,
        parts=[replace(part, result=unsampled(part.result, model)) for part in result.parts],
        posterior=None,
        method=replace(again.method, tie=result.method.tie),
    )
    return summed_up(replace(fitted, definition=model))


def _sample(result: Findings, model: Definition, sampling: Sampling) -> Findings:
    priors, seed = sampling.priors, sampling.seed or 0
    problem = rebuilt(result, model, priors)
    density = Density(adjusted(problem, result), result.records, priors)
    for key in priors:
        if not any(key in (c.key, problem.quantities[c.key].name) for c in problem.coordinates):
            raise InputError(
                f"{key} was given, so it cannot have a prior. Remove the value or the prior.",
                option="priors",
            )
    if not density.size:
        raise InputError(
            "Every shape parameter is fixed, so there is nothing to sample.", option="fix"
        )
    rng = np.random.default_rng(seed)
    anchors = find_anchors(result, density)
    walkers = first_walkers(anchors, density, _walker_count(density), rng)
    chain = run_chain(density, walkers, anchors, _monitored(density), rng, sampling.max_steps)
    return posterior_result(result, problem, density, chain, rng, seed)


def rebuilt(result: Findings, model: Definition, priors: Collection[str] = ()) -> Problem:
    """The problem of a result, with any local parameters linearised at the fit."""
    problem = problem_of([r.data for r in result.records], model, result.settings, priors)
    best = problem.point_from_values(result.starts[0])[None]
    rhos = [0.0 if fit.misfit_sigma else fit.rho for fit in result.records]
    records = [
        record.linearised(problem.inputs(best, index), rho)
        for index, (record, rho) in enumerate(zip(problem.records, rhos, strict=True))
    ]
    local = np.array([bool(record.local_count) for record in records])
    return problem.changed(records=records, rho=np.where(local, rhos, 0))


def _walker_count(density: Density) -> int:
    entries = sum(len(r.compressed.nodes) * len(r.linear_names) for r in density.problem.records)
    walkers = _MANY_WALKERS if entries < _FEW_ENTRIES else _FEW_WALKERS
    return max(walkers, _WALKERS_PER_COORDINATE * density.size)


def _monitored(density: Density) -> FloatArray:
    """The quantities to check for convergence: coordinates, and combinations of them."""
    problem = density.problem
    forms = [
        q.form for q in problem.quantities.values() if q.role == "shape" and len(q.form.terms) > 1
    ]
    mixed = np.zeros((len(forms), density.size))
    mixed[:, : problem.size] = problem.compile(forms)[0][:, : problem.size]
    return np.vstack([np.eye(density.size), np.unique(mixed, axis=0)])
