"""The symbol and the meaning of each parameter."""

import re
from dataclasses import replace

from fitkit.models.definition import Definition
from fitkit.models.linear import Linear
from fitkit.models.registry import MODELS
from fitkit.models.terms import ARRHENIUS, COMMON, Shape, Term
from fitkit.report.content.markup import formula
from fitkit.results.findings import Findings, Parameter

INCIDENTAL = tuple(name for name, each in COMMON.items() if each.rank == "incidental")
_IN_A_LIQUID = Term(symbol="*D*_{eff}", meaning="effective diffusivity, *L*²/*τ*")
_PLAIN = Term(symbol="*D*", meaning="diffusivity, *L*²/*τ*")


def described(result: Findings) -> Definition:
    """Its model, for the words. Of a user's model, a result holds only the parameters' names."""
    if result.builtin_model:
        return result.builtin_model
    names = {parameter.name for parameter in result.parameters.values()}
    bare = Definition(result.model, result.description, Linear(), diffusive="D" in names)
    return replace(bare, shapes=dict.fromkeys(names - bare.terms.keys(), Shape(0, 0)))


def term(result: Findings, name: str) -> Term:
    """From the result's model, or else from one that was compared with it."""
    models = [described(result), *(MODELS[c.model] for c in result.comparison if c.model in MODELS)]
    if name == "D" and not result.settings.is_knudsen(models[0]):
        own = _IN_A_LIQUID if result.settings.liquid and not models[0].stores else _PLAIN
        return replace(own, meaning=models[0].with_path(own.meaning))
    return next((model.terms[name] for model in models if name in model.terms), Term())


def symbol(result: Findings, name: str) -> str:
    return formula(term(result, name).symbol) or name


def label(result: Findings, parameter: Parameter) -> str:
    """The symbol, with the cycle, record or quantity that it belongs to."""
    name, scope = symbol(result, parameter.name), parameter.scope
    if parameter.name in ARRHENIUS and scope:
        return f"{name} {'of' if parameter.name == 'E_a' else 'in'} {symbol(result, scope)}"
    if not scope and parameter.name in result.settings.arrhenius:
        # An Arrhenius law's own parameter holds at the harmonic mean of the series.
        inverses = [1 / record.data.film["temperature"].value for record in result.records]
        return f"{name} at {len(inverses) / sum(inverses):.4g} K"
    return f"{name} [{scope}]" if scope else name


def meaning(result: Findings, name: str) -> str:
    data = result.records[0].data
    if name == "amplitude" and not described(result).kinetics.additive:
        return "response at the steady state of the largest concentration"
    if name == "amplitude" and not data.exposures:
        return "response to the input's full range"
    if name == "sigma" and data.error is not None:
        return "scatter over the stated errors"
    return formula(term(result, name).meaning)


def conventions(result: Findings) -> list[str]:
    """The formula behind each quantity of this result that has two definitions in use."""
    used = dict.fromkeys(term(result, p.name).convention for p in result.parameters.values())
    return [_italicised(*convention) for convention in used if convention]


def _italicised(name: str, equation: str) -> str:
    equation = re.sub(r"(?<![a-zA-Z_])([DRTMNLkα])(?![a-z])", r"*\1*", equation)
    return f"{name}, " + formula(re.sub(r"_(\w+)", r"_{\1}", equation)).replace(" ", "\u00a0")
