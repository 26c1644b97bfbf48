"""The symbol and the meaning of each parameter."""

import re

from fitkit.models.registry import CATALOGUE
from fitkit.physics.knudsen import DIFFUSIVITY_CONVENTIONS, RATE_CONVENTIONS
from fitkit.physics.pore import SHAPE_PARAMETERS
from fitkit.report.content.markup import formula
from fitkit.results.findings import Parameter, Result

_NAMES = {
    "tau": ("*τ*", "time constant"),
    "alpha": ("*α*", "adsorption against diffusion, √(*k* *τ*)"),
    "delta": ("*δ*", "desorption against diffusion, *k*_{d} *τ*"),
    "tip": ("*h*", "adsorption at the pore's tip"),
    "width": ("*w*", "standard deviation of ln *τ* among pores"),
    "ratio": ("*r*", "slow over fast time constant"),
    "fraction": ("*f*", "share of the fast exponential"),
    "beta": ("*β*", "stretching exponent"),
    "tau_slow": ("*τ*_{slow}", "slow time constant"),
    "D": ("*D*_{Kn}", "Knudsen diffusivity, *L*²/*τ*"),
    "k": ("*k*", "rate constant, 1/*τ*"),
    "k_d": ("*k*_{d}", "desorption rate"),
    "k_tip": ("*k*_{tip}", "adsorption velocity at the tip, *h* *D*/*L*"),
    "kaN_paper": ("*k*_{a}*N* (paper)", "adsorption velocity, *α* *D*/*L*"),
    "kaN_balance": ("*k*_{a}*N* (mass balance)", "adsorption velocity, *k* *R*/2"),
    "ka_paper": ("*k*_{a} (paper)", "adsorption coefficient, *α* *D*/(*L* *N*)"),
    "ka_balance": ("*k*_{a} (mass balance)", "adsorption coefficient, *k* *R*/(2*N*)"),
    "D_theory": ("*D*_{Kn} (kinetic theory)", "for a straight pore"),
    "D_ratio": ("*D*_{Kn} / kinetic theory", "fitted over theoretical diffusivity"),
    "E_a": ("*E*_{a}", "activation energy"),
    "T_exponent": ("power of *T*", "the same trend as a power law"),
    "thickness": ("*L*", "film thickness"),
    "radius": ("*R*", "pore radius"),
    "temperature": ("*T*", "temperature"),
    "lag": ("*τ*_{lag}", "filling time of the chamber"),
    "amplitude": ("amplitude", "response at the steady state"),
    "baseline": ("baseline", "signal with empty pores"),
    "drift": ("drift", "slope of the baseline, from the first point"),
    "step": ("step", "jump that follows the medium"),
    "on": ("*t*_{on}", "start of the exposure"),
    "off": ("*t*_{off}", "end of the exposure"),
    "sigma": ("*σ*", "standard deviation of the noise"),
    "rho": ("*ρ*", "lag-one correlation of the noise"),
}
_IN_A_PORE = {"tau": "diffusion time, *L*²/*D*", "k": "first-order adsorption rate, *α*²/*τ*"}
_SHAPES = {name for model in CATALOGUE.values() for name in model.shapes}
# These describe the measurement, and all others the film.
INCIDENTAL = ("amplitude", "baseline", "drift", "step", "on", "off", "sigma", "rho")


def is_builtin(result: Result) -> bool:
    """A user's model may have taken a name from the catalogue."""
    return result.model in CATALOGUE and CATALOGUE[result.model].description == result.description


def is_pore_model(result: Result) -> bool:
    return is_builtin(result) and result.model in SHAPE_PARAMETERS


def symbol(result: Result, name: str) -> str:
    if name == "D" and result.settings.liquid:
        return formula("*D*_{eff}")
    return formula(_NAMES[name][0]) if _is_known(result, name) else name


def label(result: Result, parameter: Parameter) -> str:
    """The symbol, with the cycle, record or quantity that it belongs to."""
    name, scope = symbol(result, parameter.name), parameter.scope
    if parameter.name in ("E_a", "T_exponent") and scope:
        return f"{name} {'of' if parameter.name == 'E_a' else 'in'} {symbol(result, scope)}"
    if not scope and parameter.name in result.settings.arrhenius:
        return f"{name} at {reference_temperature(result):.4g} K"
    return f"{name} [{scope}]" if scope else name


def meaning(result: Result, name: str) -> str:
    data = result.records[0].data
    if name == "D" and result.settings.liquid:
        return formula("effective diffusivity, *L*²/*τ*")
    if name == "amplitude" and not data.exposures:
        return "response to the input's full range"
    if name == "amplitude" and is_builtin(result) and not CATALOGUE[result.model].saturates:
        return "scale of the response"
    if name == "sigma" and data.error is not None:
        return "scatter over the stated errors"
    if name in _IN_A_PORE and is_pore_model(result):
        return formula(_IN_A_PORE[name])
    return formula(_NAMES[name][1]) if _is_known(result, name) else ""


def conventions(result: Result) -> list[str]:
    """The formula behind each quantity of this result that has two definitions in use."""
    names = {parameter.name for parameter in result.parameters.values()}
    used = {
        "D_theory": f"kinetic theory, {DIFFUSIVITY_CONVENTIONS['kinetic']}",
        "kaN_paper": f"paper, {RATE_CONVENTIONS['paper']}",
        "kaN_balance": f"mass balance, {RATE_CONVENTIONS['mass-balance']}",
    }
    return [_italicised(text) for name, text in used.items() if name in names]


def reference_temperature(result: Result) -> float:
    """Where an Arrhenius law's own parameter holds: the harmonic mean of the series."""
    return len(result.records) / sum(1 / r.data.film["temperature"].value for r in result.records)


def _italicised(text: str) -> str:
    name, _, equation = text.partition(", ")
    equation = re.sub(r"(?<![a-zA-Z_])([DRTMNLkα])(?![a-z])", r"*\1*", equation)
    return f"{name}, " + formula(re.sub(r"_(\w+)", r"_{\1}", equation)).replace(" ", "\u00a0")


def _is_known(result: Result, name: str) -> bool:
    return name in _NAMES and (name not in _SHAPES or is_builtin(result) or bool(result.comparison))
