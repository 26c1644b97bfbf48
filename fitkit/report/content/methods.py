"""The methods section: what was really done for this result, in words to paste into a paper."""

import re
from collections.abc import Iterator

from fitkit.analyses.comparison import TIE
from fitkit.inference.objective.layout import MOST_FREE_SWITCHES
from fitkit.inference.profile.intervals import MOST_PROFILED_LINEAR
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, spans, styled
from fitkit.report.content.model_text import model_sentences
from fitkit.report.content.names import label, symbol
from fitkit.report.content.numbers import exact, number
from fitkit.report.content.references import REFERENCES
from fitkit.results.findings import RecordFit, Result

_LINEAR = ("amplitude", "baseline", "drift", "step")


def methods(result: Result) -> list[str]:
    """A paragraph each for the model, the least squares, the comparison and the posterior."""
    groups = (model_sentences, _least_squares, _comparison, _posterior)
    return list(filter(None, (" ".join(group(result)) for group in groups)))


def cited(paragraphs: list[str]) -> list[str]:
    """The numbered references that these paragraphs cite."""
    keys = {key for text in paragraphs for style, key in spans(text) if style == "cite"}
    return [f"{styled('cite', key)} {work.text}" for key, work in REFERENCES.items() if key in keys]


def _least_squares(result: Result) -> Iterator[str]:
    measurements = [record.data for record in result.records]
    weighted = ", weighted by the stated errors," * any(d.error is not None for d in measurements)
    yield (
        f"The {result.statistics['n']} points{weighted} were fitted by least squares with "
        f"{result.statistics['free_parameters']} free parameters, using fitkit "
        f"{result.versions.get('fitkit', '')} and lmfit {styled('cite', 'lmfit')}; the search "
        "began from several starting points, with the linear parameters solved exactly."
    )
    for data in measurements:
        ends = [
            f"{w} {exact(t)} s"
            for w, t in zip(("from", "up to"), data.window, strict=True)
            if t is not None
        ]
        if ends:
            owner = f" of {data.label}" * (len(measurements) > 1)
            yield f"Only the times {' '.join(ends)}{owner} were used."
    excluded = sum(len(data.excluded) for data in measurements)
    if excluded or result.settings.loss == "robust":
        total = sum(len(data.time) for data in measurements)
        yield (
            "Points far from both the curve and their neighbours were set aside as outliers and "
            f"the fit repeated; this removed {excluded} of {total}."
        )
    yield from _noise(result)
    yield from _intervals(result)
    if result.parts:
        unit = "uptake and recovery" if result.settings.cycles == "phases" else "cycle"
        yield (
            f"Each {unit} was also fitted alone, after subtracting the fitted tails of the earlier "
            "exposures."
        )
    codes = {notice.code for notice in result.warnings}
    if "misfit" in codes:
        yield (
            "The residuals hold a systematic pattern, so the model describes the curve only "
            "roughly and the intervals do not cover that error."
        )
    if "no_response" in codes:
        yield "A record with no response above its noise determines no parameter."


def _noise(result: Result) -> Iterator[str]:
    asked, correlated = result.settings.noise, [r for r in result.records if r.noise != "white"]
    if not correlated:
        tested = asked != "white" and all(map(_was_tested, result.records))
        showed = (
            "The residuals showed no significant lag-one correlation, so the" if tested else "The"
        )
        yield f"{showed} noise was taken as independent, at a level estimated from the residuals."
        return
    # After sampling, a record holds the posterior's ρ and no longer this one.
    values = listing([f"{record.rho:.{3 if record.rho > 0.99 else 2}f}" for record in correlated])
    rho = formula("*ρ*") + f" = {values}" * (not result.posterior)
    if asked == "ar1":
        yield (
            "The noise was taken as first-order autoregressive (AR(1)) in the likelihood, with its "
            f"lag-one correlation {rho} from restricted maximum likelihood."
        )
        return
    owners = f" of {listing([r.data.label for r in correlated])}" * (len(result.records) > 1)
    misfit = any(notice.code == "misfit" for notice in result.warnings)
    yield (
        f"The residuals{owners} were correlated. The estimates remain those of ordinary least "
        "squares, but the intervals were widened for first-order autoregressive (AR(1)) noise with "
        f"the lag-one correlation {rho}, from restricted maximum likelihood"
        + " or, where that is larger, from the scatter of block means" * misfit
        + "."
    )


def _was_tested(record: RecordFit) -> bool:
    """Too short or too exact a record is taken as white with no test."""
    data = record.data
    swing = float(data.signal.max() - data.signal.min())
    return len(data.time) >= 30 + 3 * len(data.exposures) and record.rms > 1e-5 * swing


def _intervals(result: Result) -> Iterator[str]:
    subject = "The least-squares intervals" if result.posterior else "Intervals"
    yield (
        f"{subject} are 95 % profile-likelihood intervals (a rise in deviance of 3.84), widened by "
        "Student's factor for the estimated noise level; where a profile does not close on one "
        "side, only a limit is given."
    )
    constrained = {*result.settings.fix, *result.settings.bounds}
    solved = [
        key
        for key, parameter in result.parameters.items()
        if parameter.name in _LINEAR and not {key, parameter.name} & constrained
    ]
    if len(solved) > MOST_PROFILED_LINEAR:
        yield (
            "Those of the amplitudes and the other linear parameters come from the covariance, "
            "extended to hold their values along the profiles."
        )
    if any(len(record.data.found) > MOST_FREE_SWITCHES for record in result.records):
        yield "For the intervals, a record's fitted switch times moved together, not one by one."


def _comparison(result: Result) -> Iterator[str]:
    if not (ranking := result.comparison):
        return
    basis = (
        "computed from each model's AR(1) likelihood"
        if result.settings.noise == "ar1"
        else "with each sum of squares in units of the variance left by the closest fit"
        + " (the long-run variance, if its residuals were correlated)"
        * (result.settings.noise != "white")
    )
    yield (
        f"The models {listing([f'‘{each.model}’' for each in ranking])} were fitted to the same "
        f"points and ranked, in that order, by Akaike's criterion, {basis}. Models within {TIE:g} "
        "of the first count as tied."
    )
    yield facts.ranking_text(ranking)


def _posterior(result: Result) -> Iterator[str]:
    if not (posterior := result.posterior):
        return
    correlated = [record for record in result.records if record.noise == "ar1"]
    noise = formula("AR(1) Gaussian noise whose *ρ* was sampled too") if correlated else ""
    if not correlated:
        noise = "independent Gaussian noise"
    elif len(correlated) < len(result.records):
        noise += f" for {listing([r.data.label for r in correlated])}, and otherwise white noise"
    yield (
        f"The posterior was sampled with emcee {styled('cite', 'emcee')}, for {noise}. "
        f"{posterior.walkers} walkers made differential-evolution moves (20 %) and "
        "Metropolis–Hastings jumps from a mixture of Student distributions that was learnt during "
        f"{posterior.warm_up} discarded warm-up steps (80 %)."
    )
    if held := [record for record in result.records if record.misfit_sigma]:
        owners = f" {listing([r.data.label for r in held])}" * (len(result.records) > 1)
        yield (
            f"Because the model does not fit{owners}, the noise level was not inferred but held "
            "at the raised level that gives intervals as wide as the widened least-squares ones."
        )
    priors = (
        f"{_prior_subject(result, key)}, {_prior_text(result, text)}"
        for key, text in posterior.priors.items()
    )
    yield f"The priors were: {'; '.join(priors)}."
    length = posterior.steps / posterior.autocorrelation_time
    yield (
        "The chain was to run until it was 50 autocorrelation times long with 1000 effective "
        f"samples. After {posterior.steps} steps (seed {posterior.seed}) it was {length:.0f} times "
        f"the longest autocorrelation time of {number(posterior.autocorrelation_time, 2)} steps, "
        f"with at least {posterior.ess:.0f} effective samples and "
        f"{100 * posterior.acceptance:.0f} % of moves accepted."
    )
    if not posterior.converged:
        cause = "was interrupted" if posterior.interrupted else "did not converge"
        yield f"It {cause}, so its intervals must not be quoted."
    yield (
        "The values reported are posterior medians with central 95 % credible intervals; an end "
        "that only the prior closes is left open."
    )


def _prior_text(result: Result, text: str) -> str:
    text = re.sub(r"-?\b\d[\d.]*(e[-+]\d\d?\b)?", lambda m: exact(float(m[0])), text)
    return re.sub(r"(?<=\+ )\w+(?=\))", lambda match: symbol(result, match[0]), text)


def _prior_subject(result: Result, key: str) -> str:
    if key in result.parameters:
        return label(result, result.parameters[key])
    return listing([symbol(result, name) for name in key.split(", ")])
