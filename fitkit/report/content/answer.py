"""The answer in a few lines, with which every page, report and summary opens."""

from collections.abc import Iterator

from fitkit.report.content import facts, judgement, quoting
from fitkit.report.content.markup import listing
from fitkit.report.content.names import label, symbol
from fitkit.report.content.numbers import statement
from fitkit.report.content.sensor_figures import calibration_lines, response_lines
from fitkit.results.findings import Findings
from fitkit.results.mechanism import LEAD_IN


def title(result: Findings) -> str:
    if len(result.records) > 1:
        return f"Shared fit of {len(result.records)} curves"
    data = result.records[0].data
    name = data.label if data.name in ("signal", data.label) else f"{data.label}: {data.name}"
    if result.is_staircase:
        return f"Steps of {name}"
    return f"Models compared on {name}" if result.comparison and not result.choice else name


def answer(result: Findings, *, brief: bool = False) -> dict[str, list[str]]:
    """Marked-up lines by their heading, in order. `brief` is for a terminal."""
    found = {"Steps": list(_over_the_steps(result))} if result.is_staircase else {}
    if not result.is_staircase:
        found = {
            "Quote": quoting.headline_lines(result, brief),
            "Response": response_lines(result.records) * ("no_response" not in result.codes),
            "Calibration": [
                text for record in result.records for text in calibration_lines(record)
            ],
        }
    found |= {
        "Verdict": [judgement.verdict_reason(result)],
        "Mechanism": [n.removeprefix(LEAD_IN) for n in result.notes if n.startswith(LEAD_IN)],
        "D and α": [] if result.is_staircase else [quoting.diffusion_text(result)],
        "Model": [judgement.model_text(result, brief)],
        "True values": [] if brief else list(_against_truth(result)),
    }
    return {heading: lines for heading, lines in found.items() if lines}


def other_notes(result: Findings) -> list[str]:
    """Those that are not part of the answer."""
    return [note for note in result.notes if not note.startswith(LEAD_IN)]


def _over_the_steps(result: Findings) -> Iterator[str]:
    ups = sum(part.phase == "uptake" for part in result.parts)
    yield (f"{ups} up and {len(result.parts) - ups} down were fitted. Each has its own parameters.")
    main = facts.main_parameters(result).values()
    for name in facts.step_parameters(result):
        known = [p for p in main if p.name == name and p.status == "determined"]
        if not known:
            yield f"No step determines {symbol(result, name)}."
            continue
        ends = (end(known, key=lambda parameter: parameter.value) for end in (min, max))
        texts = (f"{statement(symbol(result, name), p)} in step {p.scope}" for p in ends)
        span = " to ".join(dict.fromkeys(texts))
        count = f"determined in {len(known)} of {len(result.parts)} steps"
        yield f"{'From ' if len(known) > 1 else ''}{span} ({count})."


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
            f"intervals.{f' Outside: {listing(missed)}.' if missed else ''}"
        )
