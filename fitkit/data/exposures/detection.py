"""Finding the exposures in a record from the signal alone."""

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Exposure, sorted_record
from fitkit.data.exposures.swings import Swing, find_swings

_LEAST_UPTAKE = 0.2  # of the next swing: no recovery undoes five times its uptake
# A glitch is brief or it wanders. These are ratios to the typical swing.
_BRIEF_LENGTH, _BRIEF_SIZE = 0.2, 0.5
_WANDER_SIZE, _WANDER_SLOWNESS = 0.25, 3


def find_exposures(time: ArrayLike, signal: ArrayLike) -> list[Exposure]:
    """The exposures of a rising or a falling signal; none if nothing stands clear of the noise.

    A switch is the last sample before the signal moves. A lone recovery looks like an uptake of
    the opposite sign, and is returned as one. A response below 4 % of the record's range, or
    shorter than three samples, is not found.
    """
    times, values = sorted_record(time, signal)
    distinct = np.diff(times, prepend=-np.inf) > 0
    times, values = times[distinct], values[distinct]
    if len(times) < 5:
        return []
    swings = _without_glitches(_without_drift(find_swings(times, values)))
    if not swings:
        return []
    switches = [*_from_first_on(swings, times), None]
    return [Exposure(on, off) for on, off in zip(switches[::2], switches[1::2], strict=False)]


def _from_first_on(swings: list[Swing], times: FloatArray) -> list[float | None]:
    """The switch times as on, off, on...: the first swing is an exposure unless it shows not."""
    switches: list[float | None] = [swing.switch for swing in swings]
    if len(swings) < 3:
        return switches
    durations = np.diff([swing.switch for swing in swings] + [times[-1]])
    lead_in = swings[0].switch - times[0]
    moving_at_start = swings[0].switch <= times[1]
    if (moving_at_start or lead_in < 0.05 * durations[0]) and _is_start_up(swings, durations):
        # A large start-up transient can swallow the beginning of the first exposure.
        return [None, *switches[1:]] if _starts_exposed(0, durations[1:]) else switches[1:]
    if _starts_exposed(lead_in, durations):
        return switches[1:] if moving_at_start else [None, *switches]
    if moving_at_start and len(others := durations[2:-1:2]):
        play = np.ptp(others) if len(others) > 1 else 0.2 * others[0]
        if durations[0] < others.min() - play - 3 * np.median(np.diff(times)):
            return [None, *switches[1:]]
    return switches


def _without_drift(swings: list[Swing]) -> list[Swing]:
    """Drift against the response shows as an extra slow swing at either end of the record."""

    def is_drift(end: Swing, neighbour: Swing, peers: list[Swing]) -> bool:
        if peers:
            return _rate(end) < 0.1 * min(_rate(peers[0]), _rate(neighbour)) or (
                end.straight and end.mean_rate < 0.2 * _rate(peers[0])
            )
        return end.straight and end.mean_rate < 0.3 * _rate(neighbour)

    if len(swings) > 1 and (
        abs(swings[0].size) < _LEAST_UPTAKE * abs(swings[1].size)
        or is_drift(swings[0], swings[1], swings[2:-1])
    ):
        swings = swings[1:]
    if len(swings) > 2 and is_drift(swings[-1], swings[-2], swings[-3::-1]):
        swings = swings[:-1]
    return swings


def _without_glitches(swings: list[Swing]) -> list[Swing]:
    """Drop each pair of swings that is both smaller than the others and unlike them in time."""
    while len(swings) > 2:
        sizes = np.abs([swing.size for swing in swings])
        half_times = np.array([swing.half_time for swing in swings])
        durations = np.diff([swing.switch for swing in swings])
        smaller, larger = np.minimum(sizes[:-1], sizes[1:]), np.maximum(sizes[:-1], sizes[1:])
        usual_size = _typical(sizes, sizes)
        length, slowness = np.empty((2, len(durations)))
        for way in (0, 1):
            alike = slice(way, None, 2)
            # A lone phase has only those of the other direction to be compared with.
            peers = alike if len(durations[alike]) > 1 else slice(1 - way, None, 2)
            length[alike] = durations[alike] / _typical(durations[peers], smaller[peers])
            slowness[alike] = half_times[:-1][alike] / _typical(half_times[alike], sizes[alike])
        brief = (length < _BRIEF_LENGTH) & (smaller < _BRIEF_SIZE * usual_size)
        wander = (larger < _WANDER_SIZE * usual_size) & (slowness > _WANDER_SLOWNESS)
        suspects = np.flatnonzero(brief | (wander & (np.abs(length - 1) > 0.25))).tolist()
        dropped: set[int] = set()
        for index in sorted(suspects, key=lambda index: length[index]):
            if dropped.isdisjoint((index, index + 1)):
                dropped |= {index, index + 1}
        if not dropped:
            break
        swings = [swing for index, swing in enumerate(swings) if index not in dropped]
    return swings


def _is_start_up(swings: list[Swing], durations: FloatArray) -> bool:
    """Whether a swing that begins with the record is unlike the next one in its direction."""
    pace = abs(np.log(swings[0].half_time / swings[2].half_time))
    length = abs(np.log(durations[0] / durations[2]))
    # Most records end in a recovery, so an odd number of swings is itself a sign of a spare one.
    if len(swings) % 2:
        return bool(pace > np.log(2.5) or length > np.log(1.5))
    return bool(pace > np.log(6) and length > np.log(1.5))


def _starts_exposed(lead_in: float, durations: FloatArray) -> bool:
    """Whether the first swing is a recovery: it and its like last longest, and end the record."""
    if len(durations) % 2 == 0:
        return False
    between = np.median(durations[1::2])
    return bool(lead_in <= between and np.median(durations[::2]) > 1.5 * between)


def _rate(swing: Swing) -> float:
    return abs(swing.size) / 2 / swing.half_time


def _typical(values: FloatArray, sizes: FloatArray) -> float:
    """A weighted median in which large swings count most."""
    return float(np.quantile(values, 0.5, weights=sizes**2, method="inverted_cdf"))
