"""`fitkit.sample`: the posterior of a fit, by emcee."""

import secrets
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError, Notice
from fitkit.inference import advice
from fitkit.inference.anchors import find_anchors, first_walkers
from fitkit.inference.bands import posterior_band
from fitkit.inference.chain import FEWEST_EFFECTIVE, LENGTH_IN_TIMES, Chain, Progress, run_chain
from fitkit.inference.density import Density
from fitkit.inference.numerics import numerics
from fitkit.inference.options import unit_of
from fitkit.inference.outcome import by_importance, fitted_signal, statistics
from fitkit.inference.posterior import Posterior
from fitkit.inference.posterior_status import disagreement, summarise
from fitkit.inference.prior_text import describe_priors
from fitkit.inference.priors import Prior, parse_prior
from fitkit.inference.problem import Problem
from fitkit.inference.quantities import key_of
from fitkit.inference.record import Record
from fitkit.inference.result import Parameter, Result
from fitkit.models.catalogue import CATALOGUE
from fitkit.models.definition import Definition
from fitkit.progress import progress_bar

_WALKERS, _KEPT_STEPS, _BAND_DRAWS = 96, 50, 400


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
    if result.posterior:
        raise InputError("This result has been sampled already. Sample the fit that it came from.")
    definition = model or result.definition or CATALOGUE.get(result.model)
    if definition is None or definition.name != result.model:
        raise InputError(f"This result is of your own model '{result.model}'. Pass it as model=.")
    seed = secrets.randbelow(2**31) if seed is None else seed
    if not isinstance(seed, int | np.integer) or seed < 0 or max_steps < 1:
        raise InputError("The seed must be a whole number from 0, and max_steps at least 1.")
    chosen = {k: parse_prior(v, k, unit_of(definition, k)) for k, v in (priors or {}).items()}
    if clash := sorted(chosen.keys() & result.settings.fix.keys()):
        raise InputError(f"{clash[0]} is fixed, so it cannot have a prior. Drop one of the two.")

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


def _sample(
    result: Result,
    model: Definition,
    priors: dict[str, Prior],
    seed: int,
    most_steps: int,
    show: Progress,
) -> Result:
    problem = Problem([Record(r.data, model, result.settings) for r in result.records], priors)
    correlated = [i for i, record in enumerate(result.records) if record.noise != "white"]
    density = Density(problem, correlated, priors)
    for key in priors:
        if not any(key in (c.key, problem.quantities[c.key].name) for c in problem.coordinates):
            raise InputError(f"{key} was given, not fitted, so it cannot have a prior. Drop one.")
    if not density.size:
        raise InputError("Every shape parameter is fixed, so there is nothing to sample.")
    rng = np.random.default_rng(seed)
    anchors = find_anchors(result, density)
    walkers = first_walkers(anchors, density, max(_WALKERS, 6 * density.size), rng)
    chain = run_chain(density, walkers, anchors, _watched(density), rng, most_steps, show)

    thin = max(1, min(len(chain.points) // _KEPT_STEPS, int(chain.autocorrelation_time / 2) + 1))
    kept = chain.points[::-thin][::-1].transpose(1, 0, 2)
    points = kept.reshape(-1, density.size)
    states, sigmas = density.complete(points, rng)
    draws = {
        key: values
        for key, values in problem.values(states).items()
        if key in result.parameters and problem.quantities[key].form.terms
    }
    parameters, warnings = summarise(result.parameters, result.profiles, draws, density, points)

    peak = chain.points.reshape(-1, density.size)[np.argmax(chain.log_density)]
    best = density.complete(peak[None], None)[0]
    shown = rng.permutation(len(states))[:_BAND_DRAWS]
    records = []
    for index, record in enumerate(result.records):
        scope = record.data.label if len(result.records) > 1 else ""
        noise = {"sigma": sigmas[:, index]}
        if index in correlated:
            noise["rho"] = points[:, problem.size + correlated.index(index)]
        for name, values in noise.items():
            unit = record.data.unit if name == "sigma" and record.data.error is None else ""
            draws[key_of(name, scope)] = values
            parameters[key_of(name, scope)] = _nuisance(name, scope, unit, values)
        fitted, rms = fitted_signal(problem, best[0], index)
        records.append(
            replace(
                record,
                fitted=fitted,
                rms=rms,
                curve=posterior_band(problem, index, best, states[shown], sigmas[shown, index]),
                noise="ar1" if index in correlated else "white",
                sigma=float(np.median(noise["sigma"])),
                rho=float(np.median(noise.get("rho", 0))),
            )
        )

    posterior = Posterior(
        ess=chain.ess,
        autocorrelation_time=chain.autocorrelation_time,
        converged=chain.converged,
        interrupted=chain.interrupted,
        steps=len(chain.points),
        warm_up=chain.warm_up,
        thin=thin,
        walkers=len(walkers),
        acceptance=chain.acceptance,
        seed=seed,
        priors=describe_priors(density),
        samples={key: values.reshape(kept.shape[:2]) for key, values in draws.items()},
    )
    earlier = [notice for notice in result.warnings if notice.code != "not_determined"]
    codes = {notice.code for notice in earlier}
    # With the user's own priors, only the fit can say what the data alone determine.
    judged = result.parameters if priors else parameters
    warnings += advice.limit_notices(judged, model, codes, len(records) > 1)
    warnings += disagreement(result.parameters, parameters)
    measurements = [record.data for record in records]
    stale = advice.notes(result.parameters, model, result.settings, measurements)
    return replace(
        result,
        parameters=parameters,
        statistics=statistics(records, result.statistics["free_parameters"]),
        warnings=by_importance(earlier + warnings + _convergence(chain)),
        notes=advice.notes(parameters, model, result.settings, measurements)
        + [note for note in result.notes if note not in stale],
        records=records,
        posterior=posterior,
        definition=model,
    )


def _watched(density: Density) -> FloatArray:
    """Each coordinate, and each derived quantity that mixes several."""
    problem = density.problem
    forms = [
        q.form for q in problem.quantities.values() if q.role == "shape" and len(q.form.terms) > 1
    ]
    mixed = np.zeros((len(forms), density.size))
    mixed[:, : problem.size] = problem.compile(forms)[0][:, : problem.size]
    return np.vstack([np.eye(density.size), np.unique(mixed, axis=0)])


def _nuisance(name: str, scope: str, unit: str, values: FloatArray) -> Parameter:
    low, middle, high = np.quantile(values, [0.025, 0.5, 0.975]).tolist()
    return Parameter(middle, float(np.std(values)), low, high, unit, "determined", name, scope)


def _convergence(chain: Chain) -> list[Notice]:
    if chain.converged:
        return []
    cause = "Sampling was interrupted" if chain.interrupted else "The chain did not converge"
    message = (
        f"{cause}: it is {len(chain.points) / chain.autocorrelation_time:.0f} autocorrelation "
        f"times long with about {chain.ess:.0f} effective samples, where {LENGTH_IN_TIMES} and "
        f"{FEWEST_EFFECTIVE} are needed. Do not quote its intervals. Run it for longer "
        "(--max-steps), or use the profile intervals of the fit."
    )
    return [Notice("not_converged", message)]
