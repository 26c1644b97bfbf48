"""The variables of the optimiser and the sampler, and their ranges."""

from dataclasses import dataclass, replace

from fitkit.errors import InputError
from fitkit.spec.quantities import Quantity, to_scale

_ROOM = 10  # in sizes: how far a soft end moves past a user's bound that lies beyond it


@dataclass(frozen=True)
class Coordinate:
    """A quantity on its own scale. The optimiser and the sampler see (value − origin) / size.

    A `soft` end only keeps the search finite. A coordinate with `known` set has been measured: its
    origin is the measured value, and its size the uncertainty.
    """

    key: str
    low: float
    high: float
    origin: float = 0.0
    size: float = 1.0
    soft_low: bool = False
    soft_high: bool = False
    known: bool = False

    def within(self, quantity: Quantity, low: float | None, high: float | None) -> "Coordinate":
        """Apply the user's bounds, which replace soft ends and narrow firm ends."""
        new, room = self, _ROOM * self.size
        if low is not None and (low > 0 or quantity.scale == "linear"):
            end = float(to_scale(low, quantity.scale))
            end = end if new.soft_low else max(end, new.low)
            top = max(new.high, end + room) if new.soft_high else new.high
            new = replace(new, low=end, high=top, soft_low=False)
        if high is not None:
            end = float(to_scale(high, quantity.scale))
            end = end if new.soft_high else min(end, new.high)
            bottom = min(new.low, end - room) if new.soft_low else new.low
            new = replace(new, low=bottom, high=end, soft_high=False)
        if new.low >= new.high or (high is not None and high <= 0 and quantity.scale != "linear"):
            raise InputError(
                f"The range given for {quantity.key} contains no allowed value. Widen it."
            )
        return new
