"""What was done to the readings before any fit. The methods text states it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Step:
    """`detail` is the name of a sheet or a column, a condition, or the kind of a transform."""

    kind: Literal["sheet", "where", "transform", "control", "valve"]
    detail: str


@dataclass(frozen=True)
class FromSpectra:
    """How each spectrum gave one value. Wavelengths and optical thicknesses are in nm.

    `measure` is eot, phase, peak or dip, or empty for the value at one wavelength. `span` is the
    range of wavelengths, and `sought` that of optical thicknesses. `estimators` says how the
    optical thickness was found. `dark` and `lamp` are names of files.
    """

    count: int
    measure: str
    span: tuple[float, float] | None
    sought: tuple[float | None, ...]
    estimators: tuple[str, ...]
    dark: str
    lamp: str
    times: str


@dataclass(frozen=True)
class Processing:
    """The `steps` are in the order in which they were taken."""

    spectra: FromSpectra | None = None
    steps: tuple[Step, ...] = ()

    def then(self, *steps: Step) -> "Processing":
        return Processing(self.spectra, (*self.steps, *steps))
