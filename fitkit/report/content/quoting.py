"""What to quote: the headline, and what the data say about D and α."""

from fitkit.models.terms import HALF_TIME
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, plain, uncapitalised
from fitkit.report.content.names import described, label, meaning, symbol
from fitkit.report.content.numbers import shown, statement, with_unit
from fitkit.results.findings import Findings, Parameter
from fitkit.results.headline import is_unfinished
from fitkit.results.mechanism import NOT_THE_PORES
from fitkit.spec.quantities import key_of

_MOST_LINES = 8
_D, _ALPHA = formula("*D*"), formula("*α*")


def headline_lines(result: Findings, brief: bool) -> list[str]:
    """In a shared fit, the table has what each record has of its own."""
    quoted = [result.parameters[key] for key in result.headline]
    common = [each for each in quoted if facts.is_common(each)]
    quoted = common if any(each.name != "thickness_exponent" for each in common) else quoted
    if not quoted:
        has_figures = "no_response" not in result.codes and any(r.cycles for r in result.records)
        instead = " Quote the response and its times." * has_figures
        return [f"No parameter is determined closely enough.{instead}"]
    unfinished = list(
        dict.fromkeys(symbol(result, p.name) for p in quoted if is_unfinished(result, p))
    )
    if brief:
        texts = (
            plain(statement(label(result, each), each)).replace(" ", "\u00a0")
            for each in quoted[:_MOST_LINES]
        )
        return [f"{'; '.join(texts)}{' (the rise had not finished)' * bool(unfinished)}."]
    caution = [f"For {listing(unfinished)}, the rise had not finished."] * bool(unfinished)
    return [_line(result, parameter) for parameter in quoted[:_MOST_LINES]] + caution


def _line(result: Findings, parameter: Parameter) -> str:
    text = statement(label(result, parameter), parameter, interval=True)
    about = meaning(result, parameter.name).partition(", ")[0]
    text = f"{about[0].upper()}{about[1:]}: {text}" if about else text
    alone = own_interval(result, parameter)
    return f"{text} (for all tied models)." if alone else f"{text}."


def own_interval(result: Findings, parameter: Parameter) -> str:
    """The interval of the chosen model alone; empty unless tied models widened it."""
    if not result.choice or result.posterior or parameter.name in HALF_TIME:
        return ""
    own = facts.chosen(result).parameters.get(key_of(parameter.name, parameter.scope), parameter)
    if (text := shown(own)) == shown(parameter):
        return ""
    return with_unit(text.interval or text.estimate, text.unit)


def diffusion_text(result: Findings) -> str:
    """Their values, or their limits and the reason."""
    if not described(result).diffusive:
        text = f"The model ‘{result.model}’ has no diffusion, so it gives neither."
        if "no_diffusion_seen" in result.codes:
            text += " Its rates are among the parameters, but they may be those of the chamber."
        return text
    if result.mechanism in NOT_THE_PORES:
        return "They cannot be quoted, because the pores do not limit the rate."
    if causes := [uncapitalised(line) for line in facts.grave_headlines(result)]:
        return f"They cannot be quoted: {listing(causes)}."
    names = {parameter.name for parameter in result.parameters.values()}
    names -= set() if described(result).has_pores else {"alpha"}  # A user's may mean anything.
    rate = "D" if "D" in names else "tau"
    wanted = {key: p for key, p in result.parameters.items() if key in names & {rate, "alpha"}}
    wanted = dict(sorted(wanted.items(), key=lambda item: item[0] == "alpha"))
    clauses = [statement(label(result, p), p) for p in wanted.values()]
    own = [symbol(result, n) for n in (rate, "alpha") if n in names and n not in wanted]
    clauses += [f"each curve has its own {listing(own)}"] * bool(own)
    text = " and ".join(clauses)
    text = text[0].upper() + text[1:] if not wanted else text
    if any(p.status not in ("determined", "fixed") for p in wanted.values()):
        text += f". {_why_open(result, wanted)}"
    elif not all(_is_quoted(result, key, p) for key, p in wanted.items()):
        text += ", but only if this model is right" * (len(result.comparison) > 1)
    text += "." if "alpha" in names else f". This model has no {_ALPHA}."
    text += "" if rate == "D" else f" {_D} needs the thickness."
    return text


def _is_quoted(result: Findings, key: str, parameter: Parameter) -> bool:
    same = key if described(result).stores or key == "alpha" else f"{key}_eff"
    return parameter.status == "fixed" or same in result.headline


def _why_open(result: Findings, wanted: dict[str, Parameter]) -> str:
    open_ended = {
        key: p.status for key, p in wanted.items() if p.status not in ("determined", "fixed")
    }
    if "too_fast" in result.codes:
        return "The response is faster than the sampling"
    if open_ended == {"alpha": "upper_limit"}:
        return "Adsorption is too weak to change the shape of the curve"
    if result.choice and any(own_interval(result, wanted[key]) for key in open_ended):
        return "Models that fit equally well give different values"
    if "too_short" in result.codes:
        return "The record ends before the response is complete"
    return "A wide range of values fits the data equally well"
