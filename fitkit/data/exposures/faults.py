"""What an instrument did and the film did not: wild first readings, and jumps of the level."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.scatter import scatter

_FEWEST_ROWS = 30
_IN_SIGMAS = 15  # the least size of a fault, in units of the noise
_MOST_WILD, _WILD_SHARE, _WILD_SIZE = 20, 0.1, 0.25  # rows, of all rows, and of the later range
_JUMP_SIZE, _JUMP_ROWS, _MOST_JUMPS = 0.04, 2, 3  # of the range; more jumps are noise or switches
_NEAR_ROWS, _FAR_SHARE = 5, 1 / 20  # how far the course of the signal is followed on each side
_STILL = 0.15  # A response goes on moving; after a fault the course changes by under this of it.


@dataclass(frozen=True)
class Fault:
    """Between the rows `before` and `after`, the signal changes by `size` and then keeps still."""

    kind: Literal["wild_start", "jump"]
    before: int
    after: int
    size: float


def find_faults(signal: FloatArray) -> list[Fault]:
    """A response that is quicker than the sampling looks the same, so these are only suspects."""
    if len(signal) < _FEWEST_ROWS:
        return []
    least = _IN_SIGMAS * scatter(signal)
    wild = _wild_start(signal, least)
    return [*wild, *_jumps(signal, wild[0].after if wild else 0, least)]


def _wild_start(signal: FloatArray, least: float) -> list[Fault]:
    most = min(_MOST_WILD, int(_WILD_SHARE * len(signal)))
    later = float(np.ptp(signal[most:]))
    for first in range(1, most + 1):
        settled = signal[first : first + 2 * _NEAR_ROWS]
        departures = signal[:first] - np.median(settled)
        size = departures[np.argmax(np.abs(departures))]
        # Settled means still against the response too, which may be far smaller than the fault.
        still = np.ptp(settled) < max(_STILL * min(abs(size), later) / 3, least / 2)
        if still and later > least and abs(size) > max(_WILD_SIZE * later, least):
            return [Fault("wild_start", first - 1, first, -float(size))]
    return []


def _jumps(signal: FloatArray, first: int, least: float) -> list[Fault]:
    values, jumps = signal[first:], list[Fault]()
    least = max(least, _JUMP_SIZE * float(np.ptp(values)))
    far = max(int(_FAR_SHARE * len(values)), _NEAR_ROWS)
    changes = np.abs(values[_JUMP_ROWS:] - values[:-_JUMP_ROWS])
    suspects = np.flatnonzero(changes > least)
    for row in suspects[np.argsort(-changes[suspects])][: 20 * _MOST_JUMPS].tolist():
        before, after = values[: row + 1][::-1], values[row + _JUMP_ROWS :]
        seen = any(abs(first + row - jump.before) <= _NEAR_ROWS for jump in jumps)
        if seen or min(len(before), len(after)) < _NEAR_ROWS:
            continue
        size = float(np.median(after[:_NEAR_ROWS]) - np.median(before[:_NEAR_ROWS]))
        bend = abs(_course(after, far) + _course(before, far))
        if abs(size) > least and max(bend, abs(size - after[0] + before[0])) < _STILL * abs(size):
            # If the row between lies on one side, the jump took a single step.
            place = (values[row + 1] - before[0]) / size
            ends = row + (place < _STILL), row + _JUMP_ROWS - (place > 1 - _STILL)
            jumps.append(Fault("jump", first + int(ends[0]), first + int(ends[1]), size))
    return sorted(jumps, key=lambda jump: jump.before) if len(jumps) <= _MOST_JUMPS else []


def _course(values: FloatArray, rows: int) -> float:
    """How far the signal moves in so many rows."""
    return float(np.median(values[:rows][-3:]) - np.median(values[:3]))
