"""The kinds of quantity that a fit reports, and those that mean the same for every model.

Symbols and meanings are written with *italics*, _{subscripts} and ^{superscripts}.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fitkit.lazy import np
from fitkit.physics.knudsen import DIFFUSIVITY_CONVENTIONS

Scale = Literal["log", "logit", "linear"]
# Numbers that the user gives through other options. No parameter can have a space in its name.
SITE_DENSITY, KNUDSEN_FACTOR, REFERENCE = "site density", "Knudsen factor", "reference level"
STORAGE = "own retardation"  # the retardation that a model with storage computes itself


@dataclass(frozen=True, kw_only=True)
class Term:
    """How a quantity is named and shown.

    `rank` is `main` for a property of the film, `restated` if it only restates others, `observed`
    if it is read off the data, `theory` if no data enter it, `hidden` if it only serves others,
    and `incidental` if it describes the measurement. `convention` is the name and formula of the
    definition used, where there are two.
    """

    symbol: str = ""
    meaning: str = ""
    unit: str = ""
    rank: Literal["main", "restated", "observed", "theory", "hidden", "incidental"] = "main"
    signed: bool = False
    convention: tuple[str, str] | None = None


@dataclass(frozen=True)
class Shape(Term):
    """A positive parameter of a curve's shape, searched from `low` to `high`."""

    low: float
    high: float
    starts: tuple[float, ...] = ()
    scale: Scale = "log"
    # An end that physics sets is never crossed; the others only keep the search finite.
    firm_low: bool = False
    firm_high: bool = False
    # If set, it may be 0, and its default prior is uniform below this and log-uniform above.
    prior_knee: float = 0.0
    may_vanish: bool = False  # it may be 0, whatever its prior
    widest: tuple[float, float] | None = None  # the bounds in lmfit, if wider than the search
    squared: bool = False  # the curve depends on its square
    # The property of the material from which it follows; with none, it is such a property itself.
    material: str = ""
    neutral: float = 0.0  # the value at which it has no effect
    # What it means, when it has only a lower or only an upper limit.
    if_large: str = ""
    if_small: str = ""

    def start_values(self) -> tuple[float, ...]:
        return self.starts or tuple(np.geomspace(self.low, self.high, 7)[1:-1])

    @property
    def allows_zero(self) -> bool:
        return self.may_vanish or bool(self.prior_knee)

    def allowed(self) -> tuple[float, float]:
        """The values that mean something."""
        top = 1 if self.scale == "logit" else self.high if self.firm_high else math.inf
        return self.low if self.firm_low else 0, top


@dataclass(frozen=True)
class Derived(Term):
    """A quantity equal to `factor` times a product of powers of others, where all are known."""

    powers: Mapping[str, float]
    factor: float = 1.0


@dataclass(frozen=True)
class Computed(Term):
    """A quantity that is no product of powers: it has an interval, but cannot be held or shared.

    `function` takes a mapping with the `sources`, each an array.
    """

    function: Callable[[Mapping[str, Any]], Any]
    sources: Sequence[str]
    scale: Scale = "log"


def _incidental(symbol: str, meaning: str, unit: str = "", signed: bool = True) -> Term:
    return Term(symbol=symbol, meaning=meaning, unit=unit, rank="incidental", signed=signed)


FILM = {
    "thickness": Term(symbol="*L*", meaning="film thickness", unit="m"),
    "radius": Term(symbol="*R*", meaning="pore radius", unit="m"),
    "temperature": Term(symbol="*T*", meaning="temperature", unit="K"),
    "porosity": Term(symbol="*P*", meaning="porosity"),
    "retardation": Term(
        symbol="*r*", meaning="retardation, gas and adsorbate over gas", rank="restated"
    ),
}
HALF_TIME = {
    "t_50": Term(
        symbol="*t*_{50}", meaning="half-time, read off the data", unit="s", rank="observed"
    ),
    "D_50": Term(
        symbol="*D*_{50}",
        meaning="half-time diffusivity, 0.1967 *L*²/*t*_{50}",
        unit="m²/s",
        rank="observed",
    ),
}
_EXPONENT = Term(
    symbol="*n*",
    meaning="power of the thickness in the half-time",
    rank="observed",
    signed=True,
)
# These names mean the same in every fit.
COMMON = {
    "tau": Term(symbol="*τ*", meaning="time constant", unit="s"),
    "lag": Term(symbol="*τ*_{lag}", meaning="filling time of the chamber", unit="s"),
    "amplitude": _incidental("amplitude", "response at the steady state"),
    "baseline": _incidental("baseline", "signal with empty pores"),
    "drift": _incidental("drift", "slope of the baseline, from the first point"),
    "step": _incidental("step", "jump that follows the medium"),
    "jump": _incidental("jump", "change of the baseline in a pause or a sudden jump"),
    "settling": _incidental("settling", "whole change of the baseline, from the first point"),
    "tau_base": _incidental("*τ*_{base}", "time in which the baseline settles", "s", signed=False),
    "on": _incidental("*t*_{on}", "start of the exposure", "s"),
    "off": _incidental("*t*_{off}", "end of the exposure", "s"),
    "sigma": _incidental("*σ*", "standard deviation of the noise", signed=False),
    "rho": _incidental("*ρ*", "lag-one correlation of the noise", signed=False),
    **FILM,
    **HALF_TIME,
    "thickness_exponent": _EXPONENT,
}
ARRHENIUS = {
    "E_a": Term(symbol="*E*_{a}", meaning="activation energy", unit="J/mol", signed=True),
    "T_exponent": Term(
        symbol="power of *T*", meaning="the same trend as a power law", rank="restated", signed=True
    ),
}
# What follows wherever τ is L²/D.
DIFFUSIVITY = {
    "D": Derived(
        {"thickness": 2, "tau": -1},
        symbol="*D*_{Kn}",
        meaning="Knudsen diffusivity, *L*²/*τ*",
        unit="m²/s",
    )
}
EFFECTIVE = ("tau_eff", "D_eff")
TAU_EFF = Derived(
    {"tau": 1, STORAGE: 1}, symbol="*τ*_{eff}", meaning="effective diffusion time", unit="s"
)
D_EFF = Derived(
    {"thickness": 2, "tau_eff": -1},
    symbol="*D*_{eff}",
    meaning="effective diffusivity, *L*²/*τ*_{eff}",
    unit="m²/s",
)
KNUDSEN_RATIO = {
    "D_theory": Derived(
        {KNUDSEN_FACTOR: 1, "radius": 1, "temperature": 0.5},
        symbol="*D*_{Kn} (kinetic theory)",
        meaning="for a straight pore",
        unit="m²/s",
        rank="theory",
        convention=("kinetic theory", DIFFUSIVITY_CONVENTIONS["kinetic"]),
    ),
    "D_ratio": Derived(
        {"D": 1, "D_theory": -1},
        symbol="*D*_{Kn} / kinetic theory",
        meaning="fitted over theoretical diffusivity",
        rank="restated",
    ),
}
OWN_DIFFUSIVITY = {
    "D_pore": Derived(
        {"retardation": 1, "D_eff": 1},
        symbol="*D*_{pore}",
        meaning="the pore's own diffusivity, *r* *D*_{eff}",
        unit="m²/s",
    ),
    "tortuosity": Derived(
        {"D_theory": 1, "D_pore": -1},
        symbol="tortuosity",
        meaning="slowing against a straight pore",
    ),
}
