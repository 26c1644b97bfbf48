"""What to quote: the headline, and one sentence on D and α, which users come for."""

from fitkit.models.terms import HALF_TIME
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, plain, uncapitalised
from fitkit.report.content.names import described, label, meaning, symbol
from fitkit.report.content.numbers import shown, statement, with_unit
from fitkit.results.findings import Findings, Parameter
from fitkit.results.headline import is_unfinished
from fitkit.results.mechanism import LEAD_IN, NOT_THE_PORES
from fitkit.spec.quantities import key_of

_MOST_LINES = 8
_D, _ALPHA = formula("*D*"), formula("*α*")


def _headline(result: Findings, brief: bool) -> list[str]:
    """In a shared fit, the table has what each record has of its own."""
    quoted = [result.parameters[key] for key in result.headline]
    common = [each for each in quoted if facts.is_common(each)]
    quoted = common if any(each.name != "thickness_exponent" for each in common) else quoted
    if not quoted:
        return ["The data determine no parameter closely enough to quote."]
    if brief:
        texts = (
            plain(statement(label(result, each), each)).replace(" ", "\u00a0")
            for each in quoted[:_MOST_LINES]
        )
        unfinished = any(is_unfinished(result, each) for each in quoted)
        return [f"Quote: {'; '.join(texts)}{' (the rise had not finished)' * unfinished}."]
    return [_line(result, parameter) for parameter in quoted[:_MOST_LINES]]


def _line(result: Findings, parameter: Parameter) -> str:
    text = statement(label(result, parameter), parameter, interval=True)
    about = meaning(result, parameter.name).partition(", ")[0]
    text = f"{about[0].upper()}{about[1:]}: {text}" if about else text
    if is_unfinished(result, parameter):
        return f"{text}; the rise had not finished."
    alone = own_interval(result, parameter)
    return f"{text} (the chosen model alone: {alone})." if alone else f"{text}."


def own_interval(result: Findings, parameter: Parameter) -> str:
    """That of the model which `auto` chose, where the tied models have widened it."""
    if not result.choice or result.posterior or parameter.name in HALF_TIME:
        return ""
    own = facts.chosen(result).parameters.get(key_of(parameter.name, parameter.scope), parameter)
    if (text := shown(own)) == shown(parameter):
        return ""
    return with_unit(text.interval or text.estimate, text.unit)


def opening_lines(result: Findings, brief: bool = False) -> list[str]:
    """The headline, D and α, and the mechanism if that was tested. `brief` is for a terminal."""
    tested = [note for note in result.notes if note not in other_notes(result)]
    return [*_headline(result, brief), _diffusion_sentence(result), *tested]


def other_notes(result: Findings) -> list[str]:
    is_tested = result.mechanism != "untested"
    return [note for note in result.notes if not (is_tested and note.startswith(LEAD_IN))]


def _diffusion_sentence(result: Findings) -> str:
    """Their values, or their limits and the reason."""
    if not described(result).diffusive:
        return f"The model ‘{result.model}’ has no pores, so it gives neither {_D} nor {_ALPHA}."
    if result.mechanism in NOT_THE_PORES:
        return f"{_D} and {_ALPHA} cannot be quoted, because the pores do not set the pace."
    if causes := [uncapitalised(line) for line in facts.grave_headlines(result)]:
        return f"{_D} and {_ALPHA} cannot be quoted: {listing(causes)}."
    names = {parameter.name for parameter in result.parameters.values()}
    names -= set() if described(result).has_pores else {"alpha"}  # A user's may mean anything.
    pace = "D" if "D" in names else "tau"
    wanted = {key: p for key, p in result.parameters.items() if key in names & {pace, "alpha"}}
    wanted = dict(sorted(wanted.items(), key=lambda item: item[0] == "alpha"))
    clauses = [statement(label(result, p), p) for p in wanted.values()]
    own = [symbol(result, n) for n in (pace, "alpha") if n in names and n not in wanted]
    clauses += [f"each record has its own {listing(own)}"] * bool(own)
    text = " and ".join(clauses)
    if any(p.status not in ("determined", "fixed") for p in wanted.values()):
        text += f", because {_why_open(result, wanted)}"
    elif not all(_is_quoted(result, key, p) for key, p in wanted.items()):
        text += ", but only if this model is right" * (len(result.comparison) > 1)
    text += "" if "alpha" in names else f"; this model has no {_ALPHA}"
    text += "" if pace == "D" else f"; {_D} needs the thickness"
    return f"Diffusion and adsorption: {text}."


def _is_quoted(result: Findings, key: str, parameter: Parameter) -> bool:
    same = key if described(result).stores or key == "alpha" else f"{key}_eff"
    return parameter.status == "fixed" or same in result.headline


def _why_open(result: Findings, wanted: dict[str, Parameter]) -> str:
    loose = {key: p.status for key, p in wanted.items() if p.status not in ("determined", "fixed")}
    if "too_fast" in result.codes:
        return "the response is quicker than the sampling"
    if loose == {"alpha": "upper_limit"}:
        return "adsorption is too weak to bend the curve"
    if result.choice and any(own_interval(result, wanted[key]) for key in loose):
        return "models that fit as well disagree"
    if "too_short" in result.codes:
        return "the record ends before the response does"
    return "other values fit this curve as well"
