"""The methods section: what was really done for this result, in words to paste into a paper."""

import re
from collections.abc import Iterator

from fitkit.report.content import facts, judgement
from fitkit.report.content.markup import formula, listing, spans, styled
from fitkit.report.content.model_text import model_sentences
from fitkit.report.content.names import label, symbol
from fitkit.report.content.numbers import exact, number
from fitkit.report.content.references import REFERENCES
from fitkit.results.findings import Findings, step_numbers
from fitkit.results.method import Method


def methods(result: Findings) -> list[str]:
    """A paragraph each for the model, the least squares, the comparison and the posterior."""
    groups = (model_sentences, _least_squares, _comparison, _posterior)
    return list(filter(None, (" ".join(group(result)) for group in groups)))


def cited(paragraphs: list[str]) -> list[str]:
    """The numbered references that these paragraphs cite."""
    keys = {key for text in paragraphs for style, key in spans(text) if style == "cite"}
    return [f"{styled('cite', key)} {work.text}" for key, work in REFERENCES.items() if key in keys]


def _least_squares(result: Findings) -> Iterator[str]:
    measurements = [record.data for record in result.records]
    has_errors = any(data.error is not None for data in measurements)
    weighted = ", weighted by the stated errors," if has_errors else ""
    yield (
        f"The {result.statistics['n']} points{weighted} were fitted by least squares with "
        f"{result.statistics['free_parameters']} free parameters, using fitkit "
        f"{result.versions.get('fitkit', '')}, with the linear parameters solved exactly."
    )
    yield from _optimiser(result.method)
    for record in result.records:
        window = zip(("from", "up to"), record.data.window, strict=True)
        if ends := [f"{word} {exact(time)} s" for word, time in window if time is not None]:
            yield f"Only the times {' '.join(ends)}{facts.whose(result, record)} were used."
        if spans := [f"from {exact(a)} to {exact(b)} s" for a, b in record.data.omitted]:
            yield (
                f"The times {listing(spans)}{facts.whose(result, record)} were left out of the "
                f"fit ({(~record.data.offered()).sum()} points)."
            )
        if jumps := [f"{exact(jump.stop)} s" for jump in record.data.jumps]:
            yield (
                f"The baseline{facts.whose(result, record)} took a new fitted level at "
                f"{listing(jumps)}, after a pause or a sudden jump."
            )
    excluded = sum(len(data.excluded) for data in measurements)
    total = sum(data.offered().sum() for data in measurements)
    if excluded and result.settings.loss != "robust":
        yield (
            "Isolated readings that lay far from their neighbours were set aside as glitches "
            f"before the fit; this removed {excluded} of {total}."
        )
    elif result.settings.loss == "robust":
        yield (
            "Points far from both the curve and their neighbours were set aside as outliers and "
            f"the fit repeated; this removed {excluded} of {total}."
        )
    yield from _noise_of_steps(result) if result.is_staircase else _noise(result)
    yield from _intervals(result)
    if result.parts and not result.is_staircase:
        unit = "uptake and recovery" if result.settings.cycles == "phases" else "cycle"
        yield (
            f"Each {unit} was also fitted alone, after subtracting the fitted tails of the earlier "
            "exposures."
        )
    yield from _verdict(result)
    if "no_response" in result.codes:
        yield "A record with no response above its noise determines no parameter."


def _optimiser(method: Method) -> Iterator[str]:
    run, ending = method.convergence, ""
    if run and not run.evaluations:
        yield "No other parameter was free, so no search was needed."
        return
    if run:
        verb = "converged" if run.converged else "had not converged"
        ending = f"; it {verb} after {run.evaluations} evaluations"
    yield (
        f"Starting values came from {method.search}. From the best of them, lmfit "
        f"{styled('cite', 'lmfit')} ran {method.optimiser}{ending}."
    )


def _verdict(result: Findings) -> Iterator[str]:
    if not result.is_staircase:
        yield (
            "The slow part of the residuals, which the model misses, had an rms of "
            f"{judgement.percent(result.statistics['miss'])} of the response"
            f"{' in the worst record' if len(result.records) > 1 else ''}."
        )
    if result.verdict != "good":
        how = "only approximately" if result.verdict == "approximate" else "poorly"
        what = "some steps" if result.is_staircase else "the curve"
        yield (
            f"The model describes {what} {how}, "
            "and the intervals do not cover the error of its form."
        )


def _noise(result: Findings) -> Iterator[str]:
    asked, correlated = result.settings.noise, [r for r in result.records if r.noise != "white"]
    if not correlated:
        tests = result.method.noise_tests
        tested = asked != "white" and tests and all("correlation" in each for each in tests)
        showed = "The residuals showed no significant correlation, so the" if tested else "The"
        yield f"{showed} noise was taken as independent, at a level estimated from the residuals."
        return
    wandering = [record for record in correlated if record.noise == "wander"]
    # After sampling, a record holds the posterior's ρ and no longer this one.
    values = listing([f"{r.rho:.{3 if r.rho > 0.99 else 2}f}" for r in correlated])
    rho = formula("*ρ*") + ("" if result.posterior or wandering else f" = {values}")
    if asked == "ar1":
        yield (
            "The noise was taken as first-order autoregressive (AR(1)) in the likelihood, with its "
            f"lag-one correlation {rho} from restricted maximum likelihood."
        )
        return
    source = f", with the lag-one correlation {rho} from the restricted likelihood"
    if wandering:
        source = (
            f" and a wander of the baseline{facts.whose(result, *wandering)} with a power-law "
            "spectrum, averaged over all such noises by their restricted likelihood"
        )
    elif "misfit" in result.codes and not _knows_wander(result):  # as the first release did
        source += " or, where that is larger, from the scatter of block means"
    yield (
        f"The residuals{facts.whose(result, *correlated)} showed signs of correlation. The "
        "estimates remain those of ordinary least squares, but the intervals were widened for "
        f"first-order autoregressive (AR(1)) noise{source}."
    )
    if wandering and result.method.most_rms:
        yield (
            "Where the model missed more than a flexible curve with no model in it, that curve's "
            "residuals gave the noise, and the lack-of-fit mean square was added. The widening "
            f"stopped at curves with {result.method.most_rms:g} times the best rms residual."
        )
    if blanked := [record for record in correlated if record.data.blank is not None]:
        yield f"A blank run gave the prior of the noise{facts.whose(result, *blanked)}."


def _knows_wander(result: Findings) -> bool:
    """False for a result of the first release, which treated a misfit in another way."""
    return any("wander" in tests for tests in result.method.noise_tests)


def _noise_of_steps(result: Findings) -> Iterator[str]:
    yield "Each step's noise level was estimated from its own residuals."
    uses = {
        "widened": "the intervals were widened for first-order autoregressive (AR(1)) noise",
        "wander": "the intervals were widened for a wandering baseline, with a power-law spectrum",
        "ar1": "the likelihood had first-order autoregressive (AR(1)) noise",
    }
    for kind, how in uses.items():
        if steps := [part.cycle for part in result.parts if part.result.records[0].noise == kind]:
            yield f"In {step_numbers(steps)}, {how}."


def _intervals(result: Findings) -> Iterator[str]:
    subject = "The least-squares intervals" if result.posterior else "Intervals"
    yield (
        f"{subject} are 95 % profile-likelihood intervals (a rise in deviance of "
        f"{result.method.deviance:.3g}), widened by Student's factor for the estimated noise "
        "level; where a profile does not close on one side, only a limit is given."
    )
    keys = filter(result.parameters.get, result.method.from_covariance)
    if names := list(dict.fromkeys(symbol(result, result.parameters[key].name) for key in keys)):
        yield (
            f"Those of {listing(names)} come from the covariance, extended to hold their values "
            "along the profiles."
        )
    if any(parameter.name == "t_50" for parameter in result.parameters.values()):
        yield (
            f"The half-time {symbol(result, 't_50')} was read off the data, with no model; its "
            "interval follows from its standard error."
        )
    if "thickness_exponent" in result.parameters:
        yield (
            "The power of the thickness in the half-time came from a weighted straight line "
            "through their logarithms, with errors of at least 5 % in both."
        )
    if result.method.tied_switches:
        yield "For the intervals, a record's fitted switch times moved together, not one by one."


def _comparison(result: Findings) -> Iterator[str]:
    if not (ranking := result.comparison):
        return
    basis = "with each sum of squares in units of the variance left by the closest fit"
    if result.method.most_rms:
        basis = "with each sum of squares in units of the record's noise and its own lack of fit"
    elif result.settings.noise == "ar1":
        basis = "computed from each model's AR(1) likelihood"
    elif result.settings.noise != "white":
        basis += " (if its residuals were correlated, that of the slow noise)"
    names = listing([f"‘{each.label}’" for each in ranking])
    fitted = f"The models {names} were fitted to the same points and ranked, in that order,"
    if result.choice:
        fitted = (
            "The model was chosen by forward selection: each physical model was fitted, and given "
            "an instant step, a chamber lag or a moving baseline for as long as that paid. Fits "
            f"whose terms cancelled each other were dropped. The best forms, {names}, were ranked"
        )
    yield (
        f"{fitted} by Akaike's criterion, {basis}. Models within {result.method.tie:g} of the "
        "first count as tied."
    )
    yield judgement.ranking_text(result)


def _posterior(result: Findings) -> Iterator[str]:
    if not ((posterior := result.posterior) and (sampler := result.method.sampler)):
        return
    if result.is_staircase:
        weakest = next(
            p
            for p in result.parts
            if p.result.posterior and p.result.posterior.ess == posterior.ess
        )
        yield (
            "Each step was sampled alone, with the earlier tails held at their least-squares "
            f"values. What follows is of step {weakest.cycle}, whose chain was the weakest."
        )
        yield from _posterior(weakest.result)
        return
    correlated = [record for record in result.records if record.noise == "ar1"]
    noise = formula("AR(1) Gaussian noise whose *ρ* was sampled too")
    if not correlated:
        noise = "independent Gaussian noise"
    elif len(correlated) < len(result.records):
        noise += f" for {listing([r.data.label for r in correlated])}, and otherwise white noise"
    moves = [f"{name} ({100 * share:.0f} %)" for name, share in sampler.moves.items()]
    yield (
        f"The posterior was sampled with emcee {styled('cite', 'emcee')}, for {noise}. "
        f"After {posterior.warm_up} discarded warm-up steps, from which the proposals were learnt, "
        f"{posterior.walkers} walkers made {listing(moves)}."
    )
    if held := [record for record in result.records if record.misfit_sigma]:
        how = "the raised level that gives intervals as wide as the widened least-squares ones"
        if _knows_wander(result):
            how = "the size that the slow noise above has along each direction of the fit"
        yield f"The noise{facts.whose(result, *held)} was not inferred, but held at {how}."
    priors = (
        f"{_prior_subject(result, key)}, {_prior_text(result, text)}"
        for key, text in posterior.priors.items()
    )
    yield f"The priors were: {'; '.join(priors)}."
    length = posterior.steps / posterior.autocorrelation_time
    yield (
        f"The chain was to run until it was {sampler.autocorrelation_times} autocorrelation times "
        f"long with {sampler.effective_samples} effective samples. "
        f"After {posterior.steps} steps (seed {posterior.seed}) it was {length:.0f} times "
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


def _prior_text(result: Findings, text: str) -> str:
    text = re.sub(r"-?\b\d[\d.]*(e[-+]\d\d?\b)?", lambda m: exact(float(m[0])), text)
    return re.sub(r"(?<=\+ )\w+(?=\))", lambda match: symbol(result, match[0]), text)


def _prior_subject(result: Findings, key: str) -> str:
    if key in result.parameters:
        return label(result, result.parameters[key])
    return listing([symbol(result, name) for name in key.split(", ")])
