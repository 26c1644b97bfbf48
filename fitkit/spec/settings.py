"""What a fit is asked to do, in SI and as plain data, so that a result can store and repeat it."""

from dataclasses import dataclass, field

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Exposure
from fitkit.errors import Notice
from fitkit.units import Measured


@dataclass(frozen=True)
class Settings:
    """Choices that hold for every record of a fit. `lag` is the chamber's time in s, if given."""

    drift: bool = False
    noise: str = "auto"
    recovery: str = "adsorbing"
    loss: str = "linear"
    step: bool = False
    fit_lag: bool = False
    lag: float | None = None
    fix: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    gas: str | None = None
    sites: float | None = None
    liquid: bool = False
    cycles: str = "whole"
    shared: list[str] = field(default_factory=list)
    arrhenius: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Measurement:
    """The part of a transient inside the `window`, with what is known about it.

    `found` names the switch times that were fitted rather than given (`on`, `off`, or `on[2]`
    when there are several exposures). With no exposures, `input` drives the model. `film` has the
    thickness, radius and temperature that are known. `excluded` lists the rows that the robust
    loss set aside.
    """

    label: str
    name: str
    unit: str
    source: str
    sha256: str
    description: str
    simulated: bool
    notices: list[Notice]
    film: dict[str, Measured]
    window: tuple[float | None, float | None]
    exposures: list[Exposure]
    found: list[str]
    concentration_unit: str
    excluded: list[int]
    time: FloatArray
    signal: FloatArray
    error: FloatArray | None
    input: FloatArray | None

    def used(self) -> np.ndarray:
        """True for each row that enters the fit."""
        mask = np.ones(len(self.time), dtype=bool)
        mask[self.excluded] = False
        return mask

    def switches(self) -> dict[str, float]:
        """Every switch time by its name, in order."""
        return {
            self.key(kind, index): time
            for index, exposure in enumerate(self.exposures)
            for kind, time in (("on", exposure.on), ("off", exposure.off))
            if time is not None
        }

    def key(self, name: str, exposure: int) -> str:
        """The name of a parameter that each exposure has its own of."""
        return name if len(self.exposures) < 2 else f"{name}[{exposure + 1}]"
