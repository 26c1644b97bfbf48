"""What happened in a record, as plain data."""

from dataclasses import dataclass, field

from fitkit.data.exposures.schedule import Exposure


@dataclass(frozen=True, order=True)
class Jump:
    """The level moved by `size` between two readings, and no switch did that."""

    start: float
    stop: float
    size: float


@dataclass(frozen=True)
class Timeline:
    """Times are in s, and `wild_start` and `spikes` are rows of the record.

    `alternative` has other exposures that are about as likely or, if the signal shows none, the
    least unlikely. `paces` has the time to 60 % of the change after each switch, by its time.
    `clarity` is the clearest exposure's size over the noise. If `one_stands_out`, the other
    switches may be a wander of the baseline.
    """

    exposures: list[Exposure] = field(default_factory=list)
    alternative: list[Exposure] = field(default_factory=list)
    paces: dict[float, float] = field(default_factory=dict)
    clarity: float = 0.0
    wild_start: list[int] = field(default_factory=list)
    spikes: list[int] = field(default_factory=list)
    jumps: list[Jump] = field(default_factory=list)
    one_stands_out: bool = False
    pauses: list[tuple[float, float]] = field(default_factory=list)
