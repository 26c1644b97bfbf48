"""Reported quantities as linear forms of the fit's coordinates.

On a logarithmic scale D, k and the other rates are sums of ln τ, ln α and ln L. One mechanism
therefore fixes, bounds, shares and profiles any of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import expit, logit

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
    """`form` gives the quantity on its `scale`: `log`, `logit` or `linear`.

    `role` is `shape`, `switch`, `linear`, `given`, or `hidden` for one that is not reported.
    """

    name: str
    scope: str
    unit: str
    scale: str
    role: str
    form: Form

    @property
    def key(self) -> str:
        return key_of(self.name, self.scope)


@dataclass(frozen=True)
class Coordinate:
    """A quantity that the optimiser and the sampler move, on its own scale.

    They see (value − origin) / size. A `soft` end only keeps the search finite. A coordinate with
    `known` set has been measured: its origin is the measured value, and its size the uncertainty.
    """

    key: str
    low: float
    high: float
    origin: float = 0.0
    size: float = 1.0
    soft_low: bool = False
    soft_high: bool = False
    known: bool = False


def key_of(name: str, scope: str) -> str:
    return f"{name}[{scope}]" if scope else name


def to_scale(value: Any, scale: str) -> Any:
    if scale == "log":
        return np.log(np.maximum(value, ZERO))
    return logit(np.clip(value, 1e-15, 1 - 1e-15)) if scale == "logit" else value


def from_scale(value: Any, scale: str) -> Any:
    if scale == "log":
        return np.exp(np.minimum(value, 200))
    return expit(value) if scale == "logit" else value
