"""Warnings about parameters that the data do not determine, with the likely cause."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.errors import Notice
from fitkit.inference.optimise.optimum import THRESHOLD, Optimum
from fitkit.models.definition import Definition
from fitkit.results.findings import CHAMBER_LIMITS, Parameter
from fitkit.spec.spec import Settings

_APART = 1.2  # times an interval's end
_PLAN = "Use fitkit plan to see whether another run would determine more, and which."
_SHAPE_STATES = {
    "lower_limit": "only a lower limit",
    "upper_limit": "only an upper limit",
    "undetermined": "no limit",
}


def limit_notices(
    parameters: Mapping[str, Parameter], model: Definition, codes: set[str], searched: bool
) -> list[Notice]:
    """One warning that lists the undetermined and the determined parameters, with advice."""
    # D and τ hold the same information, and users want D.
    pace = "D" if any(p.name == "D" for p in parameters.values()) else "tau"
    rates = [name for name, rule in model.derived.items() if rule.rank == "main"]
    names = dict.fromkeys([pace, *model.shapes, *rates, "lag", "E_a", "amplitude"])
    if model.stores:
        names["D_eff" if pace == "D" else "tau_eff"] = None
    watched = [p for name in names for p in parameters.values() if p.name == name]
    loose = [p for p in watched if p.status in _SHAPE_STATES]
    if not loose or "no_response" in codes:
        return []
    gaps = [
        f"{words} on {_listing(model, [p for p in loose if p.status == status])}"
        for status, words in _SHAPE_STATES.items()
        if any(p.status == status for p in loose)
    ]
    known = [p for p in watched if p.status == "determined" and p.name != "amplitude"]
    message = f"The data give {' and '.join(gaps)}."
    message += f" They do determine {_listing(model, known)}." if known else ""
    if not codes & {"misfit", *CHAMBER_LIMITS}:  # Those warnings give their own advice.
        message = " ".join(
            filter(None, [message, _cause(loose, known, model, codes, searched), _PLAN])
        )
    return [Notice("not_determined", message)]


def rival_notices(optimum: Optimum, parameters: Mapping[str, Parameter]) -> list[Notice]:
    """Warn of another minimum whose sum of squares is nearly as low."""
    problem = optimum.problem
    if not problem.model.kinetics.stepped:
        return []
    costs = problem.costs(optimum.minima)
    values = problem.values(problem.evaluate(optimum.minima).state)
    rates = [key for key in problem.model.identifiable if key in parameters]
    for row in np.flatnonzero(costs - costs[0] < THRESHOLD):
        apart = [
            f"{float(f'{values[key][row] / p.value:.2g}'):g} times the {key}"
            for key, p in ((key, parameters[key]) for key in rates)
            if p.low and p.high and not p.low / _APART < values[key][row] < p.high * _APART
        ]
        if apart:
            message = (
                f"A quite different fit is nearly as good, with {' and '.join(apart)}. Longer "
                "exposures or more concentrations may show which is right. If one is not "
                "physical, exclude it with --fix."
            )
            return [Notice("rival_fit", message)]
    return []


def bound_notices(keys: Sequence[str], settings: Settings) -> list[Notice]:
    """Warn if an interval reaches a bound that the user gave."""
    touched = [key for key in keys if {key, key.partition("[")[0]} & settings.bounds.keys()]
    message = (
        f"The fit reaches your bounds on {', '.join(touched)}, so the other intervals hold only "
        "within those bounds. Widen them, or state them with the result."
    )
    return [Notice("at_bound", message)] if touched else []


def _cause(
    loose: list[Parameter],
    known: list[Parameter],
    model: Definition,
    codes: set[str],
    searched: bool,
) -> str:
    status = {p.name: p.status for p in loose}
    if "too_fast" in codes:
        return "The response is too fast for the sampling."
    if "amplitude" in status or ("too_short" in codes and model.kinetics.has_free_recovery):
        return "The record does not show the final level of the signal."
    for name, shape in model.shapes.items():
        rate_is_known = any(p.name == shape.material for p in known)
        if shape.if_large and status.get(name) == "lower_limit" and rate_is_known:
            return shape.if_large
        if shape.if_small and status.get(name) == "upper_limit":
            return shape.if_small
    if model.stores and status.keys() & {"D", "tau"}:
        determined = {p.name for p in known}
        if determined & {"D_eff", "tau_eff"}:
            return "This curve does not determine adsorption and diffusion separately."
        if "k_on" in determined:
            return "The rate is limited by binding, not by diffusion."
    if "lag" in status:
        return "Measure the chamber's lag with a fast sensor, and give it with --lag."
    return "" if searched else "--model auto looks for a simpler model."


def _listing(model: Definition, parameters: list[Parameter]) -> str:
    return ", ".join(_called(model, name) for name in dict.fromkeys(p.name for p in parameters))


def _called(model: Definition, name: str) -> str:
    """The symbol if it is one letter, and otherwise the meaning.

    A key such as `tau_eff` stays, because pages replace it with its symbol.
    """
    term = model.term(name)
    symbol = term.symbol.strip("*")
    if len(symbol) == 1:
        return symbol
    is_a_symbol = len(name) == 1 or "_" in name or symbol in ("", name)
    return name if is_a_symbol else f"the {term.meaning.partition(',')[0]}"
