"""The answer in plain words, with which every report opens."""

from collections.abc import Iterator

from fitkit.report.content import facts, judgement, quoting
from fitkit.report.content.markup import listing, uncapitalised
from fitkit.report.content.names import label, symbol
from fitkit.report.content.numbers import statement
from fitkit.report.content.sensor_figures import calibration_of
from fitkit.results.findings import Findings


def title(result: Findings) -> str:
    if len(result.records) > 1:
        return f"Shared fit of {len(result.records)} records"
    name = result.records[0].data.label
    if result.is_staircase:
        return f"Staircase of {name}"
    return (
        f"Models compared on {name}"
        if result.comparison and not result.choice
        else f"Fit of {name}"
    )


def opening(result: Findings) -> str:
    sentences = ["The data are simulated."] if facts.is_simulated(result) else []
    if result.comparison:
        sentences.append(judgement.ranking_text(result))
    causes = listing([uncapitalised(line) for line in facts.grave_headlines(result)])
    verb = "leaves" if causes else "follows the data with"
    sentences.append(
        f"The model ‘{facts.model_name(result)}’ ({result.description}) {verb} an rms residual of "
        f"{facts.rms_text(result)} over {result.statistics['n']} points."
    )
    sentences.append(judgement.verdict_text(result))
    if causes:
        sentences.append(f"The numbers below cannot be taken at face value: {causes}.")
    return " ".join(sentences)


def findings(result: Findings) -> list[str]:
    """The headline comes first."""
    if result.is_staircase:
        return list(_over_the_steps(result))
    lines = quoting.opening_lines(result)
    lines += [text for record in result.records for text in calibration_of(record)]
    return [*filter(None, [*lines, judgement.papers_result(result)]), *_against_truth(result)]


def _over_the_steps(result: Findings) -> Iterator[str]:
    ups = sum(part.phase == "uptake" for part in result.parts)
    yield (
        f"Steps fitted: {ups} up and {len(result.parts) - ups} down. Each has its own parameters, "
        "and no one value stands for all."
    )
    main = facts.main_parameters(result).values()
    for name in facts.step_parameters(result):
        known = [p for p in main if p.name == name and p.status == "determined"]
        if not known:
            yield f"No step determines {symbol(result, name)}."
            continue
        ends = (end(known, key=lambda parameter: parameter.value) for end in (min, max))
        texts = (f"{statement(symbol(result, name), p)} in step {p.scope}" for p in ends)
        span = " to ".join(dict.fromkeys(texts))
        yield f"{'From ' if len(known) > 1 else ''}{span}; determined in {len(known)}."


def _against_truth(result: Findings) -> Iterator[str]:
    judged = [
        (parameter, result.truth[key])
        for key, parameter in result.parameters.items()
        if key in result.truth and parameter.status not in ("fixed", "undetermined")
    ]
    missed = [
        label(result, p)
        for p, true in judged
        if (p.low is not None and true < p.low) or (p.high is not None and true > p.high)
    ]
    if judged:
        yield (
            f"{len(judged) - len(missed)} of the {len(judged)} true values lie within their 95 % "
            f"intervals{f'; not {listing(missed)}' if missed else ''}."
        )
