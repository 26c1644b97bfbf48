"""The interface between a fit and a model's mathematics.

`Kinetics` bind to a `Stimulus`, and the `Response` gives the columns that linear gains multiply.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol

from fitkit.lazy import np

if TYPE_CHECKING:
    from fitkit.arrays import FloatArray
    from fitkit.data.exposures.schedule import Exposure
    from fitkit.physics.transfer import Layer
    from fitkit.physics.treecode import Columns

Values = Mapping[str, "FloatArray"]  # under each name, one entry for each member of a batch
Recovery = Literal["adsorbing", "free", "separate"]


DEPTHS = ("depth top", "depth bottom")
MOST_APART = 6  # exposures whose responses are computed one by one


def cycle_key(name: str, index: int, count: int) -> str:
    """The key of a parameter that each of `count` exposures has its own of."""
    return name if count < 2 else f"{name}[{index + 1}]"


@dataclass(frozen=True, eq=False)
class Stimulus:
    """The film's input: exposures at absolute concentrations, or else a `measured` input.

    A response counts its times from `origin`, as `measured` (times, levels) does. It takes the
    switch times named in `moving` from the values, and must hold for delays after a switch up to
    `latest`, resolved down to `earliest`. `reference` is the largest concentration in the fit.

    With `gains`, the exposures' responses are summed in those proportions. The values may hold
    other "gains", and a `table` of other "switches".

    A `coarse` response may keep only three digits, if that is quicker. It serves to find starts.
    """

    exposures: Sequence[Exposure]
    measured: tuple[FloatArray, FloatArray] | None = None
    recovery: Recovery = "adsorbing"
    origin: float = 0.0
    moving: Collection[str] = ()
    earliest: float = 1.0
    latest: float = 1.0
    reference: float = 1.0
    gains: FloatArray | None = None
    jumps: Sequence[float] = ()  # times from the origin, at which the baseline takes a new level
    coarse: bool = False

    def levels(self) -> list[float]:
        """Each exposure's concentration over the reference; 1 where it is not known."""
        given = [exposure.concentration for exposure in self.exposures]
        return [1.0 if each is None else each / self.reference for each in given]

    def distinct_input(self) -> tuple[FloatArray, FloatArray]:
        """The measured input, with the mean of the levels that share a time."""
        assert self.measured
        time, group = np.unique(self.measured[0], return_inverse=True)
        return time, np.bincount(group, self.measured[1]) / np.bincount(group)

    def switches(self, values: Values) -> Iterator[tuple[Any, Any]]:
        """Each exposure's on and off: None, a time, or a column of times if it moves."""

        def time(kind: str, index: int, given: float | None) -> Any:
            if given is not None and "switches" in values:
                return values["switches"][:, index, int(kind == "off"), None]
            if (key := cycle_key(kind, index, len(self.exposures))) in self.moving:
                return values[key][:, None]
            return None if given is None else given - self.origin

        for index, exposure in enumerate(self.exposures):
            yield time("on", index, exposure.on), time("off", index, exposure.off)

    def phases(self, values: Values) -> tuple[FloatArray, list[float]]:
        """The switch times in order, (batch or 1, switches), and the levels around them."""
        return self._phases(values) if self.moving or "switches" in values else self._given_phases

    @cached_property
    def _given_phases(self) -> tuple[FloatArray, list[float]]:
        return self._phases({})

    def _phases(self, values: Values) -> tuple[FloatArray, list[float]]:
        times, levels = [], [0.0]
        for (on, off), level in zip(self.switches(values), self.levels(), strict=True):
            if on is None:
                levels[0] = level
            for time, after in ((on, level), (off, 0.0)):
                if time is not None:
                    times.append(np.ravel(time))
                    levels.append(after)
        return np.maximum.accumulate(_side_by_side(times), axis=1), levels

    def table(self, values: Values) -> FloatArray:
        """(batch or 1, exposures, 2): the same, with an infinite time for none."""
        if "switches" in values:
            return values["switches"]
        return self._table(values) if self.moving else self._given

    @cached_property
    def _given(self) -> FloatArray:
        return self._table({})

    def _table(self, values: Values) -> FloatArray:
        times = [
            np.ravel(never if time is None else time)
            for pair in self.switches(values)
            for time, never in zip(pair, (-np.inf, np.inf), strict=True)
        ]
        table = _side_by_side(times)
        return table.reshape(len(table), -1, 2)


def _side_by_side(columns: list[FloatArray]) -> FloatArray:
    table = np.empty((max(map(len, columns)), len(columns)))
    for place, column in enumerate(columns):
        table[:, place] = column
    return table


class Response(Protocol):
    """A model under one stimulus, for a batch of values. Times rise."""

    def film(self, values: Values, times: FloatArray) -> FloatArray:
        """(batch, gains, times): a column for each exposure if they add up, and otherwise one."""

    def total(self, values: Values, times: FloatArray) -> FloatArray:
        """(batch, times): those columns in the proportions of the gains. Only if they add up."""

    def columns(self, values: Values, times: FloatArray) -> Columns:
        """The columns of that sum, for one set of values."""

    def medium(self, values: Values, times: FloatArray) -> FloatArray:
        """(batch, times): the concentration around the film, as a share of its largest."""

    def reached(self, values: Values, delays: FloatArray) -> FloatArray:
        """(batch, delays): the share of its final response that a step has made by then."""


class Kinetics(ABC):
    """A family of equations. `fitkit.uptake` and similar functions take t/τ, and any depth."""

    additive: bool = False  # the responses to several exposures add up
    compressible: bool = False  # away from the switches, its curves are smooth in log time
    block_growth: float = 2.0  # and like a polynomial while the delay grows by this factor
    stepped: bool = False  # it is solved by steps in time, which cost more and keep fewer digits
    saturates: bool = True  # it has a steady state
    has_depth: bool = False
    has_free_recovery: bool = False  # it has a sink that a purge may turn off
    restarts: bool = False  # it describes a recovery from an ideal switch, and follows no input
    desorbs: bool = False  # it models desorption itself, so a free recovery does not apply
    has_layers: bool = False  # it can give the mean between two depths
    dimension: int = 1  # 2 in a cylinder, and 3 in a sphere
    path: float = 1.0  # the length along which the medium diffuses, over the thickness

    def layer(self, values: Values) -> Layer | None:
        """The sensed depths over the path, as columns. The values have them over the thickness."""
        from fitkit.physics.transfer import Layer

        if DEPTHS[0] not in values:
            return None
        # An uncertain thickness can take a depth in metres past the far face.
        top, bottom = (values[name][:, None] for name in DEPTHS)
        top, bottom = np.minimum(top, top / bottom), np.minimum(bottom, 1)
        return Layer(top / self.path, bottom / self.path)

    @abstractmethod
    def bind(self, stimulus: Stimulus, shapes: Sequence[str]) -> Response:
        """Its values will hold `tau`, the `shapes`, any chamber or `DEPTHS`, and the switches."""

    @abstractmethod
    def steady_state(self, shapes: Mapping[str, float], x: Any) -> Any: ...

    @abstractmethod
    def profile(
        self, shapes: Mapping[str, float], purge: Recovery | None, t: FloatArray, x: float | None
    ) -> FloatArray:
        """The uptake, or with a `purge` the recovery from the steady state."""
