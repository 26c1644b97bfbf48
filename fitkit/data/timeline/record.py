"""What happened in a record, as plain data."""

from dataclasses import dataclass, field

from fitkit.data.exposures.schedule import Exposure


@dataclass(frozen=True, order=True)
class Jump:
    """A step of the level by `size` between two readings, which no switch caused."""

    start: float
    stop: float
    size: float


@dataclass(frozen=True)
class Timeline:
    """The exposures and faults of a record. Times are in s. `wild_start` and `spikes` are rows.

    `alternative` holds other exposures that are about as likely. If the signal shows no exposure,
    it holds the best guess. `rise_times` maps each switch time to the time to 60 % of its change.
    `clarity` is the size of the clearest exposure divided by the noise. If `one_stands_out`, the
    other switches may be baseline wander.
    """

    exposures: list[Exposure] = field(default_factory=list)
    alternative: list[Exposure] = field(default_factory=list)
    rise_times: dict[float, float] = field(default_factory=dict)
    clarity: float = 0.0
    wild_start: list[int] = field(default_factory=list)
    spikes: list[int] = field(default_factory=list)
    jumps: list[Jump] = field(default_factory=list)
    one_stands_out: bool = False
    pauses: list[tuple[float, float]] = field(default_factory=list)
