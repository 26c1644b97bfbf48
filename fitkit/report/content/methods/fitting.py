"""The part of the methods that says how the model was fitted and chosen."""

from collections.abc import Iterator

from fitkit.report.content import facts, judgement
from fitkit.report.content.markup import formula, listing, styled
from fitkit.report.content.names import symbol
from fitkit.report.content.numbers import exact, number
from fitkit.results.findings import Findings, step_numbers


def least_squares(result: Findings) -> Iterator[str]:
    count, free = (exact(result.statistics[name], 9) for name in ("n", "free_parameters"))
    yield (
        f"The {count} points were fitted by least squares with {free} free parameters, using "
        f"{with_version(result, 'fitkit')}. The linear parameters were solved exactly."
    )
    if any(record.data.error is not None for record in result.records):
        yield "Each point was weighted by its stated uncertainty."
    yield from _optimiser(result)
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


def with_version(result: Findings, program: str) -> str:
    return f"{program} {result.versions.get(program, '')}".strip()


def _optimiser(result: Findings) -> Iterator[str]:
    method, run = result.method, result.method.convergence
    if run and not run.evaluations:
        yield "No other parameter was free, so no search was needed."
        return
    yield (
        f"Starting values came from {method.search}. From the best of them, "
        f"{with_version(result, 'lmfit')} {styled('cite', 'lmfit')} ran {method.optimiser}."
    )
    if run and not run.converged:
        yield f"The fit had not converged after {exact(run.evaluations)} evaluations."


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
        yield (f"The model describes {what} {how}, and the intervals do not include that error.")


def _noise(result: Findings) -> Iterator[str]:
    asked, correlated = result.settings.noise, [r for r in result.records if r.noise != "white"]
    if blanked := [record for record in result.records if record.data.blank is not None]:
        yield f"A blank run gave the prior for the noise{facts.whose(result, *blanked)}."
    if not correlated:
        tests = result.method.noise_tests
        tested = asked != "white" and tests and all("correlation" in each for each in tests)
        showed = "The residuals showed no significant correlation, so the" if tested else "The"
        yield f"{showed} noise was taken as independent, at a level estimated from the residuals."
        return
    wandering = [record for record in correlated if record.noise == "wander"]
    # After sampling, a record holds the posterior's ρ and no longer this one.
    values = listing([number(r.rho, 3 if r.rho > 0.99 else 2) for r in correlated])
    rho = formula("*ρ*") + ("" if result.posterior or wandering else f" = {values}")
    if asked == "ar1":
        yield (
            "The noise was taken as first-order autoregressive (AR(1)) in the likelihood, with its "
            f"lag-one correlation {rho} from restricted maximum likelihood."
        )
        return
    if asked != "wander":
        yield f"The residuals{facts.whose(result, *correlated)} were correlated."
    yield (
        "The estimates remain those of ordinary least squares, but the intervals were widened for "
        "first-order autoregressive (AR(1)) noise."
    )
    if wandering:
        yield (
            f"The intervals{facts.whose(result, *wandering)} also allow for a baseline that "
            "wanders with a power-law spectrum. The noise models were averaged, each weighted by "
            "its restricted likelihood."
        )
    else:
        source = "the restricted likelihood"
        if "misfit" in result.codes and not knows_wander(result):  # as the first release did
            source += " or, where that is larger, from the scatter of block means"
        yield f"The lag-one correlation {rho} came from {source}."
    if wandering and result.method.most_rms:
        yield (
            "If the model fitted worse than a flexible, model-free curve, the noise came from that "
            "curve's residuals, and the lack-of-fit mean square was added. No interval includes a "
            f"curve with more than {result.method.most_rms:g} times the best rms residual."
        )


def knows_wander(result: Findings) -> bool:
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
        "level. Where a profile does not close on one side, only a limit is given."
    )
    keys = filter(result.parameters.get, result.method.from_covariance)
    if names := list(dict.fromkeys(symbol(result, result.parameters[key].name) for key in keys)):
        yield (
            f"The intervals of {listing(names)} come from the covariance matrix. They were "
            "extended to include the values along the profiles."
        )
    if "thickness_exponent" in result.parameters:
        yield (
            "The exponent of the thickness is the slope of a weighted straight line through the "
            "logarithms of the half-time and the thickness. Both had errors of at least 5 %."
        )
    if result.method.tied_switches:
        yield "For the intervals, a record's fitted switch times moved together, not one by one."


def choice(result: Findings) -> Iterator[str]:
    if not (ranking := result.comparison):
        return
    if result.choice:
        yield (
            "The model was chosen by stepwise selection. Each physical model was fitted. An "
            "instant step, a chamber lag or a moving baseline was then added, while each addition "
            "lowered Akaike's information criterion (AIC). The additions of the best model were "
            "also tried on the simpler models. Fits whose terms cancelled each other were dropped. "
            "The simplest of the best models was chosen."
        )
    else:
        names = listing([f"‘{name}’" for name in sorted(each.label for each in ranking)])
        yield (
            f"The models {names} were fitted to the same points and ranked by Akaike's information "
            "criterion (AIC)."
        )
    basis = "divided each sum of squares by the variance of the closest fit"
    if result.method.most_rms:
        basis = "divided each sum of squares by the record's noise variance plus the lack of fit"
    elif result.settings.noise == "ar1":
        basis = "came from each model's AR(1) likelihood"
    elif result.settings.noise != "white":
        basis += " (that of its slow noise, if its residuals were correlated)"
    yield f"The AIC {basis}. Models within {result.method.tie:g} of the lowest count as tied."
    if result.choice and not result.posterior and sum(each.tied for each in ranking) > 1:
        yield (
            "The intervals of the effective time, the effective diffusivity and the quoted "
            "parameters cover all tied models."
        )
