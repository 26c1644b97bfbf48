"""The checked options of an analysis, in SI. `checking.make_spec` builds them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fitkit.data.exposures.schedule import Exposure
from fitkit.data.optical import Optical
from fitkit.errors import Notice
from fitkit.models.definition import Definition
from fitkit.models.seam import Recovery
from fitkit.spec.options import Cycles, Geometry, Loss, Noise, Phase
from fitkit.spec.parsing import Depth
from fitkit.spec.priors import Prior
from fitkit.units import Measured

PIECES = ("spread", "barrier", "retained")


@dataclass(frozen=True)
class Settings:
    """Choices that apply to every record of a fit.

    `lag` is the chamber's filling time in s, if given. `searched` means that `auto` tried this
    model with these options.
    """

    drift: bool = False
    noise: Noise = "auto"
    recovery: Recovery = "adsorbing"
    loss: Loss = "linear"
    step: bool = False
    fit_lag: bool = False
    lag: float | None = None
    fix: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    gas: str | None = None
    sites: float | None = None
    liquid: bool = False
    cycles: Cycles = "whole"
    shared: list[str] = field(default_factory=list)
    arrhenius: list[str] = field(default_factory=list)
    settling: bool = False
    spread: bool = False
    barrier: bool = False
    retained: bool = False
    bulk: bool = False
    skeleton: str = "silicon"
    searched: bool = False
    geometry: Geometry = "film"

    def is_knudsen(self, model: Definition) -> bool:
        """Whether D is that of a gas in pores."""
        return model.has_pores and not (self.liquid or self.bulk)

    @property
    def extras(self) -> list[str]:
        """The terms that can be fitted with any model."""
        wanted = {
            "drift": self.drift,
            "step": self.step,
            "settling": self.settling,
            "lag": self.fit_lag,
        }
        return [name for name in wanted if wanted[name]]

    @property
    def pieces(self) -> list[str]:
        """The extensions of the model itself."""
        wanted = {name: getattr(self, name) for name in PIECES}
        wanted |= {"separate": self.recovery == "separate", self.geometry: self.geometry != "film"}
        return [name for name in wanted if wanted[name]]


class Family(NamedTuple):
    """A model that `auto` tries, with the options that `auto` has `added` to the user's."""

    model: Definition
    settings: Settings
    added: dict[str, Any]


@dataclass(frozen=True)
class RecordSpec:
    """The options of one record, before its data are read. `reading` has keywords of `read`.

    `schedule` and `concentration` each include the unit of their concentrations. If a staircase has
    `thicknesses`, one for each step, then `film` holds the first.
    """

    file: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    label: str = ""
    on: list[float] = field(default_factory=list)
    off: list[float] = field(default_factory=list)
    period: float | None = None
    schedule: tuple[list[Exposure], str] | None = None
    valve: bool = False
    staircase: bool = False
    own_switches: bool = False
    thicknesses: list[Measured] = field(default_factory=list)
    concentration: tuple[list[float], str] | None = None
    phase: Phase = "auto"
    window: tuple[float, float] = (-math.inf, math.inf)
    exclude: list[tuple[float, float]] = field(default_factory=list)
    film: dict[str, Measured] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    blank: Any = None
    chamber: Any = None
    chamber_signal: Any = None
    depth: Depth | None = None
    geometry: Geometry = "film"
    optical: Optical | None = None

    @property
    def assumes_temperature(self) -> bool:
        return any(notice.code == "assumed_temperature" for notice in self.notices)

    @property
    def largest_concentration(self) -> tuple[float, str]:
        """The value and its unit. The value is 0 if none is given."""
        scheduled = [each.concentration or 0 for each in self.schedule[0]] if self.schedule else []
        levels = self.concentration[0] if self.concentration else scheduled
        return max(levels, default=0), self.concentration_unit or ""

    @property
    def is_blank(self) -> bool:
        return bool(self.concentration and not any(self.concentration[0]))

    @property
    def concentration_unit(self) -> str | None:
        """None if no concentration is given."""
        if self.concentration:
            return self.concentration[1]
        given = self.schedule and any(each.concentration for each in self.schedule[0])
        return self.schedule[1] if self.schedule and given else None


@dataclass(frozen=True)
class Sampling:
    seed: int | None = None
    priors: dict[str, Prior] = field(default_factory=dict)
    max_steps: float = 20_000


@dataclass(frozen=True)
class Spec:
    """An analysis. Several `fits` are a comparison, and several `records` are a shared fit.

    `asked` holds the given options as plain data, with the keys of a study file. `make_spec` can
    rebuild the spec from it. `notices` are the warnings from checking the options. `families` are
    the models that `auto` tries.
    """

    asked: dict[str, Any]
    fits: list[tuple[Definition, Settings]]
    records: list[RecordSpec]
    sampling: Sampling | None
    notices: list[Notice]
    families: list[Family] = field(default_factory=list)
