"""The part of the methods that says how the posterior was sampled."""

import re
from collections.abc import Iterator

from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, styled
from fitkit.report.content.methods.fitting import knows_wander, with_version
from fitkit.report.content.names import label, symbol
from fitkit.report.content.numbers import exact, number
from fitkit.results.findings import Findings


def sampling(result: Findings) -> Iterator[str]:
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
            f"values. The rest describes step {exact(weakest.cycle)}, which had the weakest chain."
        )
        yield from sampling(weakest.result)
        return
    correlated = [record for record in result.records if record.noise == "ar1"]
    noise = formula("AR(1) Gaussian noise whose *ρ* was sampled too")
    if not correlated:
        noise = "independent Gaussian noise"
    elif len(correlated) < len(result.records):
        noise += f" for {listing([r.data.label for r in correlated])}, and otherwise white noise"
    moves = [f"{name} ({100 * share:.0f} %)" for name, share in sampler.moves.items()]
    yield (
        f"The posterior was sampled with {with_version(result, 'emcee')} "
        f"{styled('cite', 'emcee')}, for {noise}. "
        f"The first {exact(posterior.warm_up)} steps tuned the proposals and were discarded. Then "
        f"{exact(posterior.walkers)} walkers made {listing(moves)}."
    )
    if held := [record for record in result.records if record.misfit_sigma]:
        how = "the level that gives intervals as wide as those of the least-squares fit"
        if knows_wander(result):
            how = "the level that the correlated noise has for each parameter direction"
        yield f"The noise{facts.whose(result, *held)} was not sampled. It was held at {how}."
    priors = (
        f"{_prior_subject(result, key)}, {_prior_text(result, text)}"
        for key, text in posterior.priors.items()
    )
    yield f"The priors were: {'; '.join(priors)}."
    seed = styled("number", str(posterior.seed))
    length = posterior.steps / posterior.autocorrelation_time
    yield (
        f"The chain was to run until it was {sampler.autocorrelation_times} autocorrelation times "
        f"long with {sampler.effective_samples} effective samples. "
        f"After {exact(posterior.steps)} steps (seed {seed}) it was "
        f"{exact(round(length))} times "
        f"the longest autocorrelation time of {number(posterior.autocorrelation_time, 2)} steps, "
        f"with at least {exact(round(posterior.ess))} effective samples and "
        f"{exact(round(100 * posterior.acceptance))} % of moves accepted."
    )
    if not posterior.converged:
        cause = "was interrupted" if posterior.interrupted else "did not converge"
        yield f"It {cause}, so its intervals must not be quoted."
    yield (
        "The values reported are posterior medians with central 95 % credible intervals. An end "
        "that only the prior closes is left open."
    )


def _prior_text(result: Findings, text: str) -> str:
    text = re.sub(r"-?\b\d[\d.]*(e[-+]\d\d?\b)?", lambda m: exact(float(m[0])), text)
    return re.sub(r"(?<=\+ )\w+(?=\))", lambda match: symbol(result, match[0]), text)


def _prior_subject(result: Findings, key: str) -> str:
    if key in result.parameters:
        return label(result, result.parameters[key])
    return listing([symbol(result, name) for name in key.split(", ")])
