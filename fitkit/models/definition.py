"""What a model consists of: its kinetics, its parameters, and the words for both.

Symbols, meanings and equations are written with *italics*, _{subscripts} and ^{superscripts}.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

from fitkit.errors import InputError, check_choice
from fitkit.lazy import np
from fitkit.models.seam import Kinetics, Recovery
from fitkit.physics.knudsen import DIFFUSIVITY_CONVENTIONS

Scale = Literal["log", "logit", "linear"]
# Numbers that the user gives through other options. No parameter can have a space in its name.
SITE_DENSITY, KNUDSEN_FACTOR = "site density", "Knudsen factor"

# How far past the record's length τ is searched, and tried as a start. On a ridge τ may lie far
# beyond the record while the response does not.
_TAU_REACH, _TAU_REACH_ON_A_RIDGE = (1e3, 30), (1e6, 300)
_TAU_STARTS_PER_E_FOLD = 1.2
_SHORTEST_TIME = 0.01  # of the sampling step; anything quicker is a plain jump


@dataclass(frozen=True, kw_only=True)
class Term:
    """How a quantity is named and shown.

    `rank` is `main` for a property of the film, `restated` if it only restates others, `theory`
    if no fit enters it, and `incidental` if it describes the measurement. `convention` is the
    name and the formula of the definition used, where the literature has two.
    """

    symbol: str = ""
    meaning: str = ""
    unit: str = ""
    rank: Literal["main", "restated", "theory", "incidental"] = "main"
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
    widest: tuple[float, float] | None = None  # the bounds in lmfit, if wider than the search
    squared: bool = False  # the curve depends on its square
    # The property of the material from which it follows; with none, it is such a property itself.
    material: str = ""
    neutral: float = 0.0  # the value at which it has no effect
    # What would settle it, when it has only a lower or only an upper limit.
    if_large: str = ""
    if_small: str = ""

    def start_values(self) -> tuple[float, ...]:
        return self.starts or tuple(np.geomspace(self.low, self.high, 7)[1:-1])

    def allowed(self) -> tuple[float, float]:
        """The values that mean something."""
        top = 1 if self.scale == "logit" else self.high if self.firm_high else math.inf
        return self.low if self.firm_low else 0, top


@dataclass(frozen=True)
class Derived(Term):
    """A quantity equal to `factor` times a product of powers of others, where all are known."""

    powers: Mapping[str, float]
    factor: float = 1.0


def _incidental(symbol: str, meaning: str, unit: str = "", signed: bool = True) -> Term:
    return Term(symbol=symbol, meaning=meaning, unit=unit, rank="incidental", signed=signed)


FILM = {
    "thickness": Term(symbol="*L*", meaning="film thickness", unit="m"),
    "radius": Term(symbol="*R*", meaning="pore radius", unit="m"),
    "temperature": Term(symbol="*T*", meaning="temperature", unit="K"),
}
# These names mean the same in every fit, so no model has a shape by one of them.
COMMON = {
    "tau": Term(symbol="*τ*", meaning="time constant", unit="s"),
    "lag": Term(symbol="*τ*_{lag}", meaning="filling time of the chamber", unit="s"),
    "amplitude": _incidental("amplitude", "response at the steady state"),
    "baseline": _incidental("baseline", "signal with empty pores"),
    "drift": _incidental("drift", "slope of the baseline, from the first point"),
    "step": _incidental("step", "jump that follows the medium"),
    "on": _incidental("*t*_{on}", "start of the exposure", "s"),
    "off": _incidental("*t*_{off}", "end of the exposure", "s"),
    "sigma": _incidental("*σ*", "standard deviation of the noise", signed=False),
    "rho": _incidental("*ρ*", "lag-one correlation of the noise", signed=False),
    **FILM,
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
KNUDSEN_THEORY = {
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


@dataclass(frozen=True)
class Definition:
    """A model whose curve depends on t/τ and on its `shapes`.

    `equation` is for the methods text, and `sensed` labels a depth profile. If `diffusive`, τ is
    L²/D. On a `ridge`, a shape can grow together with τ and leave the curve as it is.
    """

    name: str
    description: str
    kinetics: Kinetics
    equation: str = ""
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    derived: Mapping[str, Derived] = field(default_factory=dict)
    diffusive: bool = False
    ridge: bool = False
    sensed: str = "Concentration, *c*/*c*_{0}"

    @cached_property
    def rules(self) -> dict[str, Derived]:
        """Everything that may be derived, each after what it needs."""
        return (
            {**DIFFUSIVITY, **self.derived, **KNUDSEN_THEORY}
            if self.diffusive
            else {**self.derived}
        )

    @cached_property
    def terms(self) -> dict[str, Term]:
        terms = {**COMMON, **ARRHENIUS, **self.rules, **self.shapes}
        if self.diffusive:
            terms["tau"] = replace(terms["tau"], meaning="diffusion time, *L*²/*D*")
        if not self.kinetics.saturates:
            terms["amplitude"] = replace(terms["amplitude"], meaning="scale of the response")
        return terms

    def term(self, key: str) -> Term:
        """For a name, or for a key such as `amplitude[2]`."""
        return self.terms.get(key.partition("[")[0], Term())

    def check_recovery(self, kind: Recovery, option: str = "recovery") -> None:
        check_choice(option, kind, get_args(Recovery))
        if kind == "free" and self.kinetics.desorbs:
            message = f"The model '{self.name}' has its own desorption, and no free recovery."
            raise InputError(
                f"{message} Leave out that option.", option=option, choices=["adsorbing"]
            )

    def ranges(self, step: float, span: float, with_lag: bool) -> dict[str, Shape]:
        """What to search, with τ first, in a record of this sampling step and length."""
        reach, tried = _TAU_REACH_ON_A_RIDGE if self.ridge else _TAU_REACH
        count = 2 + int(math.log(tried * span / step) * _TAU_STARTS_PER_E_FOLD)
        shortest, starts = step * _SHORTEST_TIME, tuple(np.geomspace(step, tried * span, count))
        ranges = {"tau": Shape(shortest, reach * span, starts), **self.shapes}
        if with_lag:
            ranges["lag"] = Shape(shortest, 10 * span, starts=(span / 300, span / 30))
        return ranges
