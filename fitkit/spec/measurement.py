"""The data that enter a fit, as plain data that a result stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Ends, Exposure, moments
from fitkit.data.optical import Optical
from fitkit.data.processing import Processing
from fitkit.data.sample_spectra import SampleSpectra
from fitkit.data.timeline.record import Jump
from fitkit.errors import Notice
from fitkit.models.seam import cycle_key
from fitkit.spec.chamber import Chamber
from fitkit.spec.parsing import Depth
from fitkit.units import Measured

LEAD = 0.25  # how far before the first row an exposure may begin, as a share of the record
_FEWEST_AT_REST = 8
_SURELY_BEFORE, _INPUT_AT_REST = 0.85, 0.05  # shares of the time, and of the input's range


@dataclass(frozen=True, eq=False)
class Measurement:
    """The part of a transient inside the `window`, with what is known about it.

    `found` names the switch times that are fitted and not given: `on`, `off`, or `on[2]` if there
    are several exposures. With no exposures, `input` drives the model. `guessed` means that the
    signal showed no exposure.

    `excluded` lists the rows that were set aside as bad readings. `omitted` lists the time ranges
    that the user left out. The fit takes a new baseline after each of the `jumps`.

    `film` holds the known thickness, radius and temperature. `blank` holds the times and the signal
    of a run with no analyte. `chamber` is the response of the cell, which the first fit takes from
    `reference`. `depth` is the sensed layer, or None for the whole film.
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
    omitted: list[tuple[float, float]] = field(default_factory=list)
    input_name: str = "input"
    input_unit: str = ""
    blank: tuple[FloatArray, FloatArray] | None = None
    optical: Optical | None = None  # what the signal measures, for the retardation
    jumps: list[Jump] = field(default_factory=list)
    pauses: list[tuple[float, float]] = field(default_factory=list)
    guessed: bool = False
    chamber: Chamber | None = None
    # Given switch times that are fitted, because of the `chamber`.
    delayed: list[str] = field(default_factory=list)
    depth: Depth | None = None
    processing: Processing | None = None  # None in an older result file
    spectra: SampleSpectra | None = None
    # `Settings` stores the geometry.
    is_film: bool = field(default=True, metadata={"stored": False})
    reference: Any = field(default=None, metadata={"stored": False})  # a transient
    # Estimated once from the rows in use. It is estimated again for a loaded result.
    noise: Any = field(default=None, metadata={"stored": False})

    def quiet_until(self) -> float:
        """A time safely before the first switch, even if a poor fit has moved that switch."""
        first = next(iter(self.switches().values()), self.time[0])
        if self.input is not None and not self.exposures:
            moved = np.abs(self.input - self.input[0]) > _INPUT_AT_REST * np.ptp(self.input)
            first = self.time[moved.argmax()]
        return float(self.time[0] + _SURELY_BEFORE * (first - self.time[0]))

    def has_baseline(self) -> bool:
        first = min(self.switches().values(), default=-np.inf)
        return bool(np.sum(self.time[self.used()] < first) >= _FEWEST_AT_REST)

    def shows_its_wander(self) -> bool:
        """Whether it has readings of the sensor at rest: a baseline, or a blank."""
        at_rest = np.sum(self.time[self.used()] < self.quiet_until())
        return bool(at_rest >= _FEWEST_AT_REST or self.blank is not None)

    def shows_a_plain_film(self) -> bool:
        """Whether its half-time is that of a whole film, as the formula of `D_50` assumes."""
        return self.is_film and (self.depth, self.chamber, self.reference) == (None, None, None)

    def offered(self) -> np.ndarray:
        """True for each row outside the omitted stretches."""
        mask = np.ones(len(self.time), dtype=bool)
        for first, last in self.omitted:
            mask &= (self.time < first) | (self.time > last)
        return mask

    def used(self) -> np.ndarray:
        """True for each row that enters the fit."""
        mask = self.offered()
        mask[self.excluded] = False
        return mask

    def switches(self) -> dict[str, float]:
        return switch_times(self.exposures)

    def ranges(self) -> dict[str, Ends]:
        """The range within which a fit may move each switch time in `found`."""
        each = zip(self.switches(), moments(self.exposures), strict=True)
        return {key: moment.range or (None, None) for key, moment in each if key in self.found}

    def with_switches(self, times: Mapping[str, float]) -> "Measurement":
        exposures: list[Exposure] = []
        for number, each in enumerate(self.exposures):
            on = times.get(self.key("on", number), each.on)
            off = times.get(self.key("off", number), each.off)
            if exposures and on is not None:  # Keep the switches in order.
                on = max(on, exposures[-1].off or on)
            if on is not None and off is not None and off <= on:
                off = float(np.nextafter(on, np.inf))
            exposures.append(replace(each, on=on, off=off))
        return replace(self, exposures=exposures)

    def key(self, name: str, exposure: int) -> str:
        return cycle_key(name, exposure, len(self.exposures))


def switch_times(exposures: list[Exposure]) -> dict[str, float]:
    """Every switch time by its key, in order."""
    return {
        cycle_key(kind, index, len(exposures)): time
        for index, exposure in enumerate(exposures)
        for kind, time in (("on", exposure.on), ("off", exposure.off))
        if time is not None
    }
