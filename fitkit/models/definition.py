"""The definition of a model: its kinetics, its parameters and their descriptions."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, get_args

from fitkit.errors import InputError, check_choice
from fitkit.lazy import np
from fitkit.models.seam import Kinetics, Recovery
from fitkit.models.terms import (
    ARRHENIUS,
    COMMON,
    D_EFF,
    DIFFUSIVITY,
    KNUDSEN_RATIO,
    OWN_DIFFUSIVITY,
    REFERENCE,
    STORAGE,
    TAU_EFF,
    Computed,
    Derived,
    Shape,
    Term,
)
from fitkit.units import FRACTION, RELATIVE_PRESSURE

# How far past the record's length τ is searched, and tried as a start. On a ridge τ may lie far
# beyond the record while the response does not.
_TAU_REACH, _TAU_REACH_ON_A_RIDGE = (1e3, 30), (1e6, 300)
_TAU_STARTS_PER_E_FOLD = 1.2
_SHORTEST_TIME = 0.01  # of the sampling step; anything quicker is a plain jump
_SHORTEST_LAG = 1e-4


@dataclass(frozen=True)
class Piece:
    """What an option adds to a model. `kinetics` has the fields of those that it changes."""

    equation: str = ""
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    derived: Mapping[str, Derived] = field(default_factory=dict)
    kinetics: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Definition:
    """A model whose curve depends on t/τ and on its `shapes`.

    `equation` is for the methods text, and `sensed` labels a depth profile. If `diffusive`, τ is
    L²/D. On a `ridge`, a shape can grow together with τ and leave the curve as it is.
    `trials` are sets of starting shapes, each with the `tau` that makes the response last about 1.
    `identifiable` weights the quantities that a curve determines best. If the user fixes a
    parameter, the trials are adjusted so that these quantities change least.
    `quickest` is the least τ to search, in sampling steps. `added` names the `pieces` in use.
    It `contains` some models as special cases. `time_scale` says what τ is, if it is not L²/D,
    and `time_material` names the property of the material from which it then follows.
    """

    name: str
    description: str
    kinetics: Kinetics
    equation: str = ""
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    derived: Mapping[str, Derived | Computed] = field(default_factory=dict)
    diffusive: bool = False
    ridge: bool = False
    sensed: str = "Concentration, *c*/*c*_{0}"
    trials: Sequence[Mapping[str, float]] = ({"tau": 1.0},)
    identifiable: Mapping[str, float] = field(default_factory=dict)
    quickest: float = _SHORTEST_TIME
    pieces: Mapping[str, Piece] = field(default_factory=dict)
    added: tuple[str, ...] = ()
    contains: tuple[str, ...] = ()
    time_scale: str = COMMON["tau"].meaning
    time_material: str = ""
    has_pores: ClassVar[bool] = False  # Of a user's own model, that is not known.

    @property
    def stores(self) -> bool:
        """Whether it models the storage that slows the gas, so that its D is that of the pore."""
        return STORAGE in self.derived

    @cached_property
    def rules(self) -> dict[str, Derived | Computed]:
        """Everything that may be derived, each after what it needs."""
        if not self.diffusive:
            return {**self.derived}
        effective = {"tau_eff": TAU_EFF, "D_eff": D_EFF}
        if not self.stores:
            effective["tau_eff"] = replace(TAU_EFF, powers={"tau": 1})
            effective = {name: replace(rule, rank="restated") for name, rule in effective.items()}
        rules = {**DIFFUSIVITY, **self.derived, **KNUDSEN_RATIO, **effective, **OWN_DIFFUSIVITY}
        return {name: self._along_the_path(rule) for name, rule in rules.items()}

    def _along_the_path(self, rule: Derived | Computed) -> Derived | Computed:
        """The rules are written for a film, whose path is its whole thickness."""
        if self.kinetics.path == 1 or isinstance(rule, Computed):
            return rule
        return replace(
            rule,
            factor=rule.factor * self.kinetics.path ** rule.powers.get("thickness", 0),
            meaning=self.with_path(rule.meaning),
            convention=rule.convention and (rule.convention[0], self.with_path(rule.convention[1])),
        )

    def with_path(self, formula: str) -> str:
        """The formula with the diffusion path in place of the thickness L."""
        path = self.kinetics.path
        return formula if path == 1 else re.sub(r"\*L\*|\bL\b", rf"(\g<0>/{1 / path:g})", formula)

    @cached_property
    def terms(self) -> dict[str, Term]:
        terms = {**COMMON, **ARRHENIUS, **self.rules, **self.shapes}
        scale = "diffusion time, *L*²/*D*" if self.diffusive else self.time_scale
        terms["tau"] = replace(terms["tau"], meaning=self.with_path(scale))
        if self.kinetics.dimension > 1:
            terms["thickness"] = replace(terms["thickness"], meaning="diameter")
        if not self.kinetics.saturates:
            terms["amplitude"] = replace(terms["amplitude"], meaning="scale of the response")
        return terms

    def term(self, key: str) -> Term:
        """For a name, or for a key such as `amplitude[2]`."""
        return self.terms.get(key.partition("[")[0], Term())

    def unit(self, key: str, per: str = "") -> str:
        """The rates of saturating sites are `per` the SI unit of the concentration."""
        term = self.term(key)
        is_per = isinstance(term, Derived) and REFERENCE in term.powers
        if not is_per or per in (FRACTION, RELATIVE_PRESSURE):
            return term.unit
        amount, _, volume = per.partition("/")
        return f"{volume or 1}/({amount} s)" if term.unit else f"{volume or 1}/{amount}"

    def check_recovery(self, kind: Recovery, option: str = "recovery") -> None:
        check_choice(option, kind, get_args(Recovery))
        if kind == "free" and self.kinetics.desorbs:
            message = f"The model '{self.name}' has its own desorption, and no free recovery."
            raise InputError(
                f"{message} Leave out that option.", option=option, choices=["adsorbing"]
            )
        if kind == "separate" and kind not in self.pieces:
            message = f"The recovery of '{self.name}' follows from its equations."
            raise InputError(
                f"{message} For a separate recovery time, choose a curve such as exponential.",
                option=option,
            )

    def with_pieces(self, names: Collection[str]) -> "Definition":
        """The model with the named pieces added, as far as it supports them."""
        model = self
        for name in (n for n in self.pieces if n in names and n not in self.added):
            piece, kinetics = self.pieces[name], model.kinetics
            model = replace(
                model,
                kinetics=replace(kinetics, **piece.kinetics),  # type: ignore[type-var]
                equation=f"{model.equation} {piece.equation}".strip(),
                shapes={**model.shapes, **piece.shapes},
                derived={**model.derived, **piece.derived},
                added=(*model.added, name),
            )
        return model

    def having(self, parameters: Collection[str]) -> "Definition":
        """The model with the pieces to which any of these parameters belong."""
        own = {name: {*piece.shapes, *piece.derived} for name, piece in self.pieces.items()}
        return self.with_pieces([name for name in own if own[name].intersection(parameters)])

    def ranges(self, step: float, span: float, extras: Collection[str] = ()) -> dict[str, Shape]:
        """What to search, with τ first, in a record of this sampling step and length.

        `extras` may name the "lag" and the "settling" of the baseline.
        """
        reach, tried = _TAU_REACH_ON_A_RIDGE if self.ridge else _TAU_REACH
        count = 2 + int(math.log(tried * span / step) * _TAU_STARTS_PER_E_FOLD)
        starts = tuple(np.geomspace(step, tried * span, count))
        ranges = {"tau": Shape(step * self.quickest, reach * span, starts), **self.shapes}
        if "lag" in extras:
            ranges["lag"] = Shape(
                step * max(self.quickest, _SHORTEST_LAG), 10 * span, starts=(span / 300, span / 30)
            )
        if "settling" in extras:
            ranges["tau_base"] = Shape(step, 100 * span, starts=(span / 20, span))
        return ranges
