"""Where time runs backwards: a counter that rolls over, or a clock restarted for another run."""

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import Notice

# Binary counters, also divided into seconds; a day in s and ms; a source meter's five digits.
_COUNTER_PERIODS = (
    *(2.0**bits / ticks for bits in (15, 16, 24, 31, 32) for ticks in (1, 1e3, 1e6)),
    86400.0,
    86400e3,
    1e5,
)
# The periods of a time of day and of a clock. A whole run may have such a length too.
_ROUND_PERIODS = (1.0, 24.0, 60.0, 1440.0, 3600.0)
_MOST_FALLS = 1 / 3  # of all steps; with more, the rows are in no order
_LEAST_OVERLAP = 2  # rows; a single one is a corrupt time, or two swapped rows
_STEP_TOLERANCE, _IN_STEP = 1.5, 0.01


def unwrapped(numbers: FloatArray, title: str, notices: list[Notice]) -> FloatArray:
    """Add a counter's period wherever `numbers` fall by that period minus one usual step."""
    if np.all(numbers[1:] >= numbers[:-1]):
        return numbers
    rows = np.flatnonzero(np.isfinite(numbers))
    shown = numbers[rows]
    steps = np.diff(shown)
    falls = _falls(steps)
    if not falls.size:
        return numbers
    longest = _STEP_TOLERANCE * np.quantile(steps[steps > 0], 0.9)
    began_midway = shown[0] - shown[falls + 1].min() > longest
    shortest = 0.0
    if not began_midway:
        # A run from 0 to 60 s in steps of 5 also ends near a period, 65.536 s, but out of step.
        shortest = (1 - _IN_STEP) * steps[steps > 0].min()
        longest = min(longest, (1 + _IN_STEP) * steps.max())
    for period in _COUNTER_PERIODS + (_ROUND_PERIODS if began_midway else ()):
        corrected = steps[falls] + period
        rollovers = falls[(corrected > shortest) & (corrected <= longest) & (longest < period / 2)]
        # A signed counter ends at half of its period.
        ends_there = shown.max() < period and (shown.min() >= 0 or shown.max() < period / 2)
        if rollovers.size and ends_there:
            notices.append(rollover_notice(title, rows[rollovers[0] + 1], f"{period:.12g}"))
            return numbers + period * np.searchsorted(rows[rollovers], np.arange(len(numbers)))
    return numbers


def rollover_notice(place: str, row: int, period: str) -> Notice:
    return Notice(
        "clock_rollover",
        f"At data row {row + 1}, {place} rolls over after {period}. The time was continued from "
        "there. If another run starts there, split the file.",
    )


def run_starts(seconds: FloatArray, kept: np.ndarray) -> list[int]:
    """The rows, among those `kept`, at which the clock starts again."""
    if np.all(seconds[1:] >= seconds[:-1]):
        return []
    rows = np.flatnonzero(kept & np.isfinite(seconds))
    time = seconds[rows]
    steps = np.diff(time)
    if np.sum(steps < 0) > np.sum(steps > 0):  # The newest row comes first.
        time, steps = -time, -steps
    falls = _falls(steps)
    if not falls.size:
        return []
    usual = np.median(steps[steps > 0])
    pieces = np.split(time, falls + 1)
    return [
        int(rows[fall + 1])
        for fall, before, after in zip(falls, pieces, pieces[1:], strict=False)
        if _is_restart(before, after, usual)
    ]


def _falls(steps: FloatArray) -> np.ndarray:
    falls = np.flatnonzero(steps < 0)
    return falls if len(falls) <= _MOST_FALLS * np.count_nonzero(steps) else falls[:0]


def _is_restart(before: FloatArray, after: FloatArray, usual: float) -> bool:
    if min(np.sum(before >= after[0]), np.sum(after <= before[-1])) < _LEAST_OVERLAP:
        return False
    # Parts of one record that were joined in the wrong order fit end to end.
    return not 0 < before[0] - after[-1] <= _STEP_TOLERANCE * usual
