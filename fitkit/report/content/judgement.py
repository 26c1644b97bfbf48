"""How well a model fits, and which of several the data support, in words."""

from collections.abc import Iterator

from fitkit.models.terms import EFFECTIVE
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import label, symbol, term
from fitkit.report.content.numbers import marked_unit, number, statement, with_unit
from fitkit.results.findings import Candidate, Findings, step_numbers
from fitkit.results.grading import VERDICTS

_ACQUAROLI = "wall"


def model_text(result: Findings, brief: bool) -> str:
    text = f"‘{facts.model_name(result)}’, {result.description}."
    if result.model == _ACQUAROLI and result.builtin_model and not brief:
        text += " It is the model of Acquaroli (2019)."
    if result.posterior and not brief:
        text += " The fitted values are posterior medians."
    if not result.comparison:
        return text
    if not result.choice:
        return f"{text} {ranking_text(result)}"
    rivals = _rivals(result)
    tied = f" {_names(rivals)} {'fit' if rivals[1:] else 'fits'} equally well." if rivals else ""
    return f"{text} It was chosen automatically.{tied}"


def verdict_text(result: Findings) -> str:
    return f"Verdict: {verdict_reason(result)}"


def verdict_reason(result: Findings) -> str:
    """The verdict, and the numbers behind it."""
    if result.is_staircase:
        steps = {v: [p.cycle for p in result.parts if p.result.verdict == v] for v in VERDICTS}
        return f"{'; '.join(f'{v} in {step_numbers(s)}' for v, s in steps.items() if s)}."
    miss, noise, explained = (result.statistics[name] for name in ("miss", "noise", "r_squared"))
    subject = "The model" if len(result.records) == 1 else "In the worst curve, the model"
    size = f"misses {percent(miss)} of the response" if miss else "is within the noise"
    digits = min(max(len(f"{1 / max(1 - explained, 1e-9):.0f}") + 1, 2), 7)
    r_squared = formula(f"*R*²\u00a0=\u00a0{explained:.{digits}f}")
    return f"{result.verdict}. {subject} {size}. The noise is {percent(noise)}, and {r_squared}."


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
        text = f"The models {_names(tied)} fit equally well."
    else:
        text = f"Of the {len(ranking)} models, {_names(ranking[:1])} fits best."
    return f"{text} Even the best does not fit." if all(each.misfit for each in tied) else text


def _rivals(result: Findings) -> list[Candidate]:
    return [each for each in result.comparison if each.tied and each is not facts.chosen(result)]


def _reasons(result: Findings, fits: int) -> Iterator[str]:
    yield f"Of {fits} fits, auto chose {_names([facts.chosen(result)])}."
    if not (rivals := _rivals(result)):
        yield "Simpler models fit clearly worse, and more complex ones no better."
        return
    quoted = (p for key, p in result.parameters.items() if key in result.headline)
    effective = (p for p in result.parameters.values() if p.name in EFFECTIVE)
    names = dict.fromkeys(p.name for p in (*effective, *quoted))
    spanned = [symbol(result, n) for n in names if term(result, n).rank != "observed"]
    yield f"It fits as well as {_names(rivals)}, and is at least as simple."
    if spanned and result.mechanism != "chamber" and not result.posterior:
        yield f"For {listing(spanned)}, the 95 % interval covers all of these models."
        yield "The other intervals hold for the chosen model alone."
    else:
        yield "The intervals hold for the chosen model alone."


def acquaroli_result(result: Findings) -> str:
    """What that model gives, if `auto` chose another."""
    own = next((each for each in result.comparison if each.label == _ACQUAROLI), None)
    if not (result.choice and own) or own is facts.chosen(result):
        return ""
    rms = with_unit(number(own.rms), marked_unit(result.records[0].data.unit))
    main = facts.main_parameters(result, own).values()
    stated = [p for p in main if facts.is_common(p) and p.name not in EFFECTIVE] or main
    gives = "; ".join(statement(label(result, p), p) for p in stated)
    return (
        f"The fit of the model of Acquaroli (2019), ‘{_ACQUAROLI}’, is {own.verdict} (rms {rms}). "
        f"It gives {gives}.{' Do not quote these.' * own.misfit}"
    )


def estimates(result: Findings, candidate: Candidate) -> str:
    shown = facts.main_parameters(result, candidate)
    if result.choice and candidate.label != _ACQUAROLI:  # Only these mean the same in every model.
        shown = {key: p for key, p in candidate.parameters.items() if key in EFFECTIVE}
    return "; ".join(statement(label(result, p), p) for p in shown.values())


def _names(candidates: list[Candidate]) -> str:
    return listing([f"‘{each.label}’" for each in candidates])
