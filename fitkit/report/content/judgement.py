"""How well a model fits, and which of several the data support, in words."""

from collections.abc import Iterator

from fitkit.models.terms import EFFECTIVE
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import label, symbol, term
from fitkit.report.content.numbers import marked_unit, number, statement, with_unit
from fitkit.results.findings import Candidate, Findings, step_numbers
from fitkit.results.grading import VERDICTS

_PAPERS = "wall"


def verdict_text(result: Findings) -> str:
    if result.is_staircase:
        steps = {v: [p.cycle for p in result.parts if p.result.verdict == v] for v in VERDICTS}
        return f"Verdict: {'; '.join(f'{v} in {step_numbers(s)}' for v, s in steps.items() if s)}."
    miss, noise, explained = (result.statistics[name] for name in ("miss", "noise", "r_squared"))
    subject = "The model" if len(result.records) == 1 else "In the worst record, the model"
    size = f"{percent(miss)} of the response" if miss else "nothing that shows"
    digits = min(max(len(f"{1 / max(1 - explained, 1e-9):.0f}") + 1, 2), 7)
    return (
        f"Verdict: {result.verdict}. {subject} misses {size}; the noise is {percent(noise)}. "
        + formula(f"*R*² = {explained:.{digits}f}.")
    )


def percent(share: float) -> str:
    return with_unit(number(100 * share, 2), "%")


def standing(result: Findings, candidate: Candidate) -> str:
    alone = sum(each.tied for each in result.comparison) == 1
    rank = ("best" if alone else "tied") if candidate.tied else "worse"
    if result.choice and candidate is facts.chosen(result):
        rank = "chosen"
    return f"{rank}, does not fit" if candidate.misfit else rank


def ranking_text(result: Findings) -> str:
    ranking = result.comparison
    tied = [each for each in ranking if each.tied]
    if result.choice:
        text = " ".join(_reasons(result, result.choice.fits))
    elif len(tied) > 1:
        text = f"The data cannot tell {_names(tied)} apart."
    else:
        text = f"Of the {len(ranking)} models, the data favour {_names(ranking[:1])}."
    return f"{text} Even the best does not fit." if all(each.misfit for each in tied) else text


def _reasons(result: Findings, fits: int) -> Iterator[str]:
    chosen = facts.chosen(result)
    rivals = [each for each in result.comparison if each.tied and each is not chosen]
    yield f"Of {fits} fits, auto chose {_names([chosen])}:"
    if not rivals:
        yield "simpler models fit clearly worse, and richer ones no better."
        return
    quoted = (p for key, p in result.parameters.items() if key in result.headline)
    names = dict.fromkeys(
        [
            *(p.name for p in result.parameters.values() if p.name in EFFECTIVE),
            *(p.name for p in quoted),
        ]
    )
    spanned = [symbol(result, n) for n in names if term(result, n).rank != "observed"]
    yield f"the data cannot tell it from {_names(rivals)}, and none of those is simpler."
    if spanned and result.mechanism != "chamber":
        yield f"The 95 % range of {listing(spanned)} spans them all."
    yield "Other intervals are of the chosen model alone."


def papers_result(result: Findings) -> str:
    """Beside the choice of `auto`; empty if that is the paper's model."""
    papers = next((each for each in result.comparison if each.label == _PAPERS), None)
    if not (result.choice and papers) or papers is facts.chosen(result):
        return ""
    rms = with_unit(number(papers.rms), marked_unit(result.records[0].data.unit))
    return (
        f"The paper's model, ‘{_PAPERS}’, is {papers.verdict}, with an rms residual of {rms}: "
        f"{estimates(result, papers)}{'. Do not quote these' if papers.misfit else ''}."
    )


def estimates(result: Findings, candidate: Candidate) -> str:
    shown = facts.main_parameters(result, candidate)
    if result.choice and candidate.label != _PAPERS:  # Only these mean the same in every model.
        shown = {key: p for key, p in candidate.parameters.items() if key in EFFECTIVE}
    return "; ".join(statement(label(result, p), p) for p in shown.values())


def _names(candidates: list[Candidate]) -> str:
    return listing([f"‘{each.label}’" for each in candidates])
