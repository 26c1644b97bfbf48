"""Reported quantities as linear forms of the fit's coordinates.

On a logarithmic scale D, k and the other rates are sums of ln τ, ln α and ln L. One mechanism
therefore fixes, bounds, shares and profiles any of them.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy.special import expit, logit

from fitkit.data.optical import Optical
from fitkit.errors import InputError
from fitkit.models.definition import Definition
from fitkit.models.terms import KNUDSEN_FACTOR, REFERENCE, SITE_DENSITY, Computed, Scale
from fitkit.physics.knudsen import knudsen_diffusivity
from fitkit.spec.concentrations import Level
from fitkit.spec.retardation import optical_retardation
from fitkit.spec.spec import Settings

Role = Literal["shape", "switch", "linear", "computed", "given", "hidden", "local"]
_LARGEST_LOG = 200  # keeps an extreme value, and its square, finite
ZERO = 1e-100  # stands for 0 on a logarithmic scale


@dataclass(frozen=True)
class Form:
    """A constant plus a weighted sum of named coordinates."""

    terms: Mapping[str, float] = field(default_factory=dict)
    constant: float = 0.0

    def __add__(self, other: "Form") -> "Form":
        names = {**self.terms, **other.terms}
        sums = {name: self.terms.get(name, 0) + other.terms.get(name, 0) for name in names}
        return Form({n: w for n, w in sums.items() if w}, self.constant + other.constant)

    def __mul__(self, factor: float) -> "Form":
        terms = {name: weight * factor for name, weight in self.terms.items()}
        return Form(terms if factor else {}, self.constant * factor)

    def substitute(self, forms: Mapping[str, "Form"]) -> "Form":
        parts = (forms.get(name, Form({name: 1})) * w for name, w in self.terms.items())
        return sum(parts, Form(constant=self.constant))


@dataclass(frozen=True)
class Quantity:
    """A reported or intermediate quantity. `form` gives its value on its `scale`.

    A quantity with a `rule` is not linear in the coordinates, so it is a variable of its own. The
    role `computed` marks what depends on such a variable. A `hidden` quantity is not reported.
    """

    name: str
    scope: str
    unit: str
    scale: Scale
    role: Role
    form: Form
    rule: Computed | None = None

    @property
    def key(self) -> str:
        return key_of(self.name, self.scope)


def key_of(name: str, scope: str) -> str:
    return f"{name}[{scope}]" if scope else name


def to_scale(value: Any, scale: Scale) -> Any:
    if scale == "log":
        return np.log(np.maximum(value, ZERO))
    return logit(np.clip(value, 1e-15, 1 - 1e-15)) if scale == "logit" else value


def from_scale(value: Any, scale: Scale) -> Any:
    if scale == "log":
        return np.exp(np.minimum(value, _LARGEST_LOG))
    return expit(value) if scale == "logit" else value


def compute(rule: Computed, sources: Iterable[Any]) -> Any:
    """Evaluate `rule`. The result is on the rule's scale."""
    return to_scale(rule.function(dict(zip(rule.sources, sources, strict=True))), rule.scale)


def kinetic_quantities(
    model: Definition,
    settings: Settings,
    film: Mapping[str, Form],
    level: Level | None = None,
    optical: Optical | None = None,
) -> dict[str, Quantity]:
    """The shape parameters and derived quantities, as forms of the shapes and `film` properties.

    `level` is the concentration at which the response equals the amplitude. `optical` says what
    that amplitude measures.
    """
    found: dict[str, Quantity] = {}
    rules, per = dict(model.rules), ""
    factor = settings.gas and knudsen_diffusivity(1.0, 1.0, settings.gas)
    numbers = {SITE_DENSITY: settings.sites, KNUDSEN_FACTOR: factor}
    if not model.kinetics.additive:
        numbers[REFERENCE], per = (level or Level()).in_si()
    if level and settings.gas and "porosity" in film:
        retardation = optical_retardation(settings.gas, settings.skeleton, level, optical)
        rules = {"retardation": retardation} | rules

    def add(name: str, role: Role, form: Form, scale: Scale = "log", rule: Any = None) -> None:
        found[name] = Quantity(name, "", model.unit(name, per), scale, role, form, rule)

    for name, shape in model.ranges(1, 1, settings.extras).items():
        add(name, "shape", Form({name: 1}), shape.scale)
    for name, form in film.items():
        add(name, "given", form)
    if settings.lag:
        add("lag", "given", Form({}, math.log(settings.lag)))
    forms = {name: Form({}, math.log(float(value))) for name, value in numbers.items() if value}
    for name, rule in ((name, rule) for name, rule in rules.items() if name not in found):
        forms |= {known: quantity.form for known, quantity in found.items()}
        if isinstance(rule, Computed):
            add(
                name,
                "hidden" if rule.rank == "hidden" else "computed",
                Form({name: 1}),
                rule.scale,
                rule,
            )
        elif all(source in forms for source in rule.powers):
            parts = (forms[source] * power for source, power in rule.powers.items())
            form = sum(parts, Form({}, math.log(rule.factor)))
            computed = any(found[term].rule for term in form.terms if term in found)
            add(
                name,
                "given" if rule.rank == "theory" else "computed" if computed else "shape",
                form,
            )
    return found


def possible_quantities(
    model: Definition, settings: Settings, film: Iterable[str]
) -> dict[str, Quantity]:
    """The quantities that a fit can have with any data. Only the shapes have real forms."""
    others = ["amplitude", "baseline", *settings.extras, "on", "off"]
    if settings.arrhenius:
        others.append("E_a")
    named = {n: Quantity(n, "", "", "linear", "linear", Form()) for n in others if n != "lag"}
    return kinetic_quantities(model, settings, dict.fromkeys(film, Form())) | named


def check_names(keys: Iterable[str], quantities: Iterable[Quantity]) -> None:
    movable = [each for each in quantities if each.role not in ("given", "hidden")]
    for key in keys:
        if any(key in (each.name, each.key) and each.role == "computed" for each in movable):
            raise InputError(
                f"{key} is calculated from the fit, so it cannot be set. Set tau, D or a rate "
                "instead."
            )
        if not any(key in (quantity.name, quantity.key) for quantity in movable):
            names = dict.fromkeys(
                quantity.name for quantity in movable if quantity.role != "computed"
            )
            message = f"This fit has no parameter '{key}'. It has: {', '.join(names)}."
            raise InputError(message, choices=names)


def name_and_scope(key: str, label: str) -> tuple[str, str]:
    """Split a record's parameter key, such as `on[2]`. `label` is empty for a single record."""
    name, _, cycle = key.removesuffix("]").partition("[")
    return name, ", ".join(filter(None, [label, cycle]))


def asked_key(constraints: Collection[str], name: str, scope: str) -> str | None:
    """The key in `constraints` that applies to this parameter. One with its scope comes first."""
    return next((key for key in (key_of(name, scope), name) if key in constraints), None)


def shape_basis(
    quantities: Mapping[str, Quantity], settings: Settings, priors: Collection[str], scope: str = ""
) -> dict[str, list[float]]:
    """Choose one independent quantity for each shape, and give its weights on the shapes.

    Quantities that are fixed, shared, bounded or have a prior are chosen before the model's own
    parameters.
    """
    kinetic = [name for name, quantity in quantities.items() if quantity.role == "shape"]
    shapes = [name for name in kinetic if quantities[name].form.terms == {name: 1}]
    for option, names in {"shared": settings.shared, "arrhenius": settings.arrhenius}.items():
        also = ["amplitude"] if option == "shared" else []
        if lacking := [name for name in names if name not in (*kinetic, *also)]:
            message = f"Cannot share '{lacking[0]}'. Choose from: {', '.join(kinetic)}."
            raise InputError(
                f"{message} D needs each film's thickness.", option=option, choices=kinetic
            )
    constraints = {
        option: getattr(settings, option) for option in ("fix", "arrhenius", "shared", "bounds")
    }
    constraints["priors"] = priors
    binding = {
        n: option
        for option in constraints
        for n in kinetic
        if asked_key(constraints[option], n, scope)
    }
    basis: dict[str, list[float]] = {}
    for name in dict.fromkeys([*binding, *shapes]):
        row = [quantities[name].form.terms.get(shape, 0.0) for shape in shapes]
        if np.linalg.matrix_rank([*basis.values(), row]) > len(basis):
            basis[name] = row
        elif name in binding:
            others = ", ".join(other for other in binding if other != name) or "the inputs"
            raise InputError(
                f"{name} follows from {others}, so it cannot be fixed, bounded, shared or "
                "given a prior of its own. Leave one of them out.",
                option=binding[name],
            )
    return basis
