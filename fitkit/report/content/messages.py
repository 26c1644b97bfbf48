"""Errors, warnings and notes as a page shows them: with the names of options, and symbols."""

import re
from collections.abc import Collection
from functools import cache

from fitkit.mentions import Mention, Spelling, respelled
from fitkit.models.registry import MODELS
from fitkit.report.content.markup import formula, with_indices
from fitkit.report.content.names import described
from fitkit.results.findings import Findings

# The name of each option's control in the app, where that is not simply its keyword.
_LABELS = {
    "range": "Wavelengths",
    "interval": "Time between readings",
    "times": "Source of times",
    "eot_range": "EOT range",
    "dark": "Dark spectrum",
    "reference": "Lamp spectrum",
    "radius": "Pore radius",
    "concentration": "Concentrations",
    "liquid": "In a liquid",
    "exclude": "Excluded times",
    "time": "Time column",
    "time_unit": "Unit of time",
    "on": "Exposure on",
    "off": "Exposure off",
    "window": "Time window",
    "noise": "Noise model",
    "loss": "Loss function",
    "shared": "Shared parameters",
    "decimal": "Decimal mark",
    "day_first": "Day before month",
    "where": "Only rows with",
    "error": "Uncertainty column",
    "reference_channel": "Control sensor",
    "input": "Measured input",
    "valve": "Valve column",
    "staircase": "Staircase column",
    "phase": "Phase recorded",
    "own_switches": "Switches from this channel alone",
    "cycles": "Fit cycles",
    "step": "Instant step",
    "settling": "Settling baseline",
    "spread": "Spread of pore sizes",
    "barrier": "Barrier at the mouth",
    "retained": "Unrecovered fraction",
    "lag": "Chamber lag",
    "fix": "Fixed values",
    "chamber": "Chamber reference",
    "chamber_signal": "Column of the reference",
    "geometry": "Shape of the sample",
    "depth": "Sensed depth",
    "blank": "Blank run",
    "optical": "Optical signal",
    "skeleton": "Wall material",
    "sites": "Sites per m²",
    "bulk": "No pores",
    "arrhenius": "Arrhenius law for",
    "own_models": "A model for each curve",
    "pattern": "Pattern of file names",
    "samples": "Sample sheet",
    "max_steps": "Maximum steps",
}
_NOT_CONTROLS = {"figure": "the plot of the spectra", "mcmc": "“Posterior”"}
_GREEK = ("tau", "alpha", "beta", "delta", "sigma", "rho")
# A quoted name is the user's, and `alpha=0` is an example of what to type.
_KEY = re.compile(r"(?<!\w)'[^'\n]*'(?!\w)|`[^`\n]*`|(?<![\w./-])(\w+)(?![\w=-]|\.\w|: )")


def label_of(option: str) -> str:
    return _LABELS.get(option) or option.replace("_", " ").capitalize()


def with_names(message: str) -> str:
    """Such as: Try “Transform: log”."""
    return respelled(message, name_of)


def name_of(mention: Mention) -> str:
    option, value = mention
    if option in _NOT_CONTROLS:
        return _NOT_CONTROLS[option]
    if value is False:
        value = "no"
    return f"“{label_of(option)}: {value}”" if isinstance(value, str) else f"“{label_of(option)}”"


def with_symbols(message: str, keep: Collection[str] = ()) -> str:
    """With the symbol of each parameter that the message calls by its key, such as tau_eff."""

    def symbol(match: re.Match[str]) -> str:
        return match[0] if match[1] in keep else _symbols().get(match[1], match[0])

    return with_indices(_KEY.sub(symbol, message))


def wording(spell: Spelling, result: Findings | None = None) -> Spelling:
    """`spell`, and then symbols. The parameters of a user's own model keep their names."""
    keep = described(result).shapes if result and not result.builtin_model else ()
    return lambda message: with_symbols(spell(message), keep)


@cache
def _symbols() -> dict[str, str]:
    """Only of the keys that are not also plain words."""
    terms = {key: term for model in MODELS.values() for key, term in model.terms.items()}
    return {
        key: formula(term.symbol)
        for key, term in terms.items()
        if term.symbol and ("_" in key or key in _GREEK)
    }
