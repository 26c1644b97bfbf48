"""The findings of a posterior."""

from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice
from fitkit.inference.findings import advice
from fitkit.inference.findings.bands import posterior_band
from fitkit.inference.findings.notes import notes
from fitkit.inference.findings.of_fit import fitted_signal, in_order, statistics
from fitkit.inference.findings.parts import REPEATS
from fitkit.inference.findings.posterior_status import disagreement, summarise
from fitkit.inference.mcmc.chain import SAMPLER, Chain
from fitkit.inference.mcmc.density import Density
from fitkit.inference.mcmc.prior_text import describe_priors
from fitkit.inference.objective.problem import Problem
from fitkit.inference.optimise.optimum import MOST_RMS
from fitkit.inference.profile.chamber import no_tighter
from fitkit.inference.profile.local import local_draws
from fitkit.results.findings import Findings, Parameter
from fitkit.results.posterior import Posterior
from fitkit.results.warning_kinds import by_importance
from fitkit.spec.quantities import key_of

_KEPT_STEPS = 50  # at the least, after thinning
_MOST_KEPT_LOCAL = 100  # parameters of single cycles whose samples are stored too
_BAND_DRAWS = 400  # curves from whose quantiles a band is drawn


def posterior_result(
    result: Findings,
    unadjusted: Problem,
    density: Density,
    chain: Chain,
    rng: np.random.Generator,
    seed: int,
) -> Findings:
    """`result`, a least-squares fit, with its estimates replaced by those of the chain."""
    problem = density.problem
    thin = max(1, min(len(chain.points) // _KEPT_STEPS, int(chain.autocorrelation_time / 2) + 1))
    kept = chain.points[::-thin][::-1].transpose(1, 0, 2)
    points = kept.reshape(-1, density.size)
    states, sigmas = density.complete(points, rng)
    draws = {
        key: values
        for key, values in problem.values(states).items()
        if key in result.parameters and problem.quantities[key].form.terms
    }
    local = local_draws(problem, states, result.parameters, rng)
    parameters, warnings = summarise(
        result.parameters, result.profiles, draws | local, density, points
    )
    if density.held and not density.priors:
        parameters |= _of_curves_that_fit(parameters, draws, unadjusted, points, result)
    parameters = no_tighter(parameters, result)
    if len(local) <= _MOST_KEPT_LOCAL:
        draws |= local

    peak = chain.points.reshape(-1, density.size)[np.argmax(chain.log_density)]
    best = density.complete(peak[None], None)[0]
    shown = rng.permutation(len(states))[:_BAND_DRAWS]
    records = []
    for index, record in enumerate(result.records):
        scope = record.data.label if len(result.records) > 1 else ""
        noise = {} if index in density.held else {"sigma": sigmas[:, index]}
        if index in density.correlated:
            noise["rho"] = points[:, problem.size + density.correlated.index(index)]
        for name, values in noise.items():
            unit = record.data.unit if name == "sigma" and record.data.error is None else ""
            draws[key_of(name, scope)] = values
            parameters[key_of(name, scope)] = _nuisance(name, scope, unit, values)
        fitted, rms = fitted_signal(problem, best[0], index)
        curve = posterior_band(problem, index, best, states[shown])
        medians: dict[str, Any] = {name: float(np.median(v)) for name, v in noise.items()}
        kind = "ar1" if "rho" in noise else record.noise
        records.append(replace(record, fitted=fitted, rms=rms, curve=curve, noise=kind, **medians))

    posterior = Posterior(
        ess=chain.ess,
        autocorrelation_time=chain.autocorrelation_time,
        converged=chain.converged,
        interrupted=chain.interrupted,
        steps=len(chain.points),
        warm_up=chain.warm_up,
        thin=thin,
        walkers=kept.shape[0],
        acceptance=chain.acceptance,
        seed=seed,
        priors=describe_priors(density),
        samples={key: values.reshape(kept.shape[:2]) for key, values in draws.items()},
    )
    warnings += _warnings(result, parameters, density)
    model = problem.model
    measurements = [record.data for record in records]
    return replace(
        result,
        parameters=in_order(parameters),
        statistics=statistics(records, result.statistics["free_parameters"]),
        warnings=by_importance(warnings + _convergence(chain)),
        notes=notes(parameters, model, result.settings, measurements)
        + [note for note in result.notes if note.startswith(REPEATS)],
        records=records,
        posterior=posterior,
        method=replace(result.method, sampler=SAMPLER),
        definition=model,
    )


def _of_curves_that_fit(
    parameters: dict[str, Parameter],
    draws: dict[str, FloatArray],
    problem: Problem,
    points: FloatArray,
    fit: Findings,
) -> dict[str, Parameter]:
    """The shapes' intervals, limited to the samples whose rms is within `MOST_RMS` of the best."""
    x = np.vstack([problem.point_from_values(fit.starts[0]), points[:, : problem.size]])
    squares = np.concatenate([problem.costs(batch) for batch in problem.batches(x)])
    if not (fits := squares[1:] <= MOST_RMS**2 * squares[0]).any():
        return {}
    ended = {}
    for key, values in draws.items():
        if (
            problem.quantities[key].role in ("shape", "computed")
            and (own := parameters[key]).status != "fixed"
        ):
            least, most = (float(end([own.value, end(values[fits])])) for end in (np.min, np.max))
            ended[key] = own.between(
                own.low and max(own.low, least), own.high and min(own.high, most)
            )
    return ended


def _warnings(fit: Findings, sampled: dict[str, Parameter], density: Density) -> list[Notice]:
    """The fit's warnings, updated for the posterior."""
    warnings = [notice for notice in fit.warnings if notice.code != "not_determined"]
    # With the user's own priors, only the fit can say what the data alone determine.
    judged = sampled
    if density.priors:
        both = ((key, before, sampled[key]) for key, before in fit.parameters.items())
        judged = {key: a for key, a, b in both if a.status != "determined" or b.status == a.status}
    warnings += advice.limit_notices(
        judged, density.problem.model, fit.codes, fit.settings.searched
    )
    return warnings + disagreement(fit.parameters, sampled)


def _nuisance(name: str, scope: str, unit: str, values: FloatArray) -> Parameter:
    low, middle, high = np.quantile(values, [0.025, 0.5, 0.975]).tolist()
    return Parameter(middle, float(np.std(values)), low, high, unit, "determined", name, scope)


def _convergence(chain: Chain) -> list[Notice]:
    if chain.converged:
        return []
    cause = "Sampling was interrupted" if chain.interrupted else "Sampling did not converge"
    message = (
        f"{cause}. The chain is {len(chain.points) / chain.autocorrelation_time:.0f} "
        f"autocorrelation times long with about {chain.ess:.0f} effective samples. It needs "
        f"{SAMPLER.autocorrelation_times} and {SAMPLER.effective_samples}. Do not quote its "
        "intervals. Raise --max-steps, or quote the intervals of the least-squares fit."
    )
    return [Notice("not_converged", message)]
