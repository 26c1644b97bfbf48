"""Splits a staircase record into one measurement for each step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from fitkit.data.exposures.levels import Hold, find_holds, smoothed_holds
from fitkit.data.timeline.faults import find_spikes
from fitkit.errors import InputError
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.timing import glitch_notice
from fitkit.spec.spec import RecordSpec, Settings

T = TypeVar("T")
_BASELINE_SHARE = 0.15  # of the hold before a step, kept as that step's baseline
_FEWEST_BASELINE_ROWS, _FEWEST_ROWS = 3, 8
_MOST_STEPS = 200
# The smallest glitch, relative to the step's range. It is larger on a ramp, which may end in a true
# peak.
_GLITCH, _GLITCH_ON_RAMP, _ROWS_AFTER_RAMP = 0.25, 2.0, 3


@dataclass(frozen=True)
class Step:
    """One step. `rows` locates it in the whole record: a baseline, the ramp and the hold."""

    number: int
    level_before: float
    level_after: float
    rows: slice
    data: Measurement


def plan_steps(whole: Measurement, spec: RecordSpec, settings: Settings) -> list[Step]:
    if whole.input is None:
        message = "staircase=True needs the column of levels: fitkit.read(..., input=COL)."
        raise InputError(message, option="staircase")
    holds = find_holds(whole.time, whole.input)
    pairs = list(pairwise(holds))
    _check_count(whole, pairs, len(spec.thicknesses))
    check_step_keys(settings.fix, len(pairs), "fix")
    check_step_keys(settings.bounds, len(pairs), "bounds")
    drive, steps = smoothed_holds(whole.time, whole.input, holds), []
    for number, (before, after) in enumerate(pairs, start=1):
        # Use the shorter hold, so that a long first level does not outweigh the step.
        shorter = min(hold.last - hold.first for hold in (before, after))
        baseline = max(int(_BASELINE_SHARE * shorter), _FEWEST_BASELINE_ROWS)
        rows = slice(max(before.last - baseline, before.first), after.last + 1)
        time = whole.time[rows]
        own = {"thickness": spec.thicknesses[number - 1]} if spec.thicknesses else {}
        data = replace(
            whole,
            label=f"{whole.label}, step {number}",
            notices=[],
            film=whole.film | own,
            excluded=[],
            omitted=[(a, b) for a, b in whole.omitted if a <= time[-1] and b >= time[0]],
            time=time,
            signal=whole.signal[rows],
            error=None if whole.error is None else whole.error[rows],
            input=drive[rows],
        )
        if data.offered().sum() >= _FEWEST_ROWS:
            share = np.full(len(whole.time), _GLITCH)
            share[before.last : after.first + _ROWS_AFTER_RAMP] = _GLITCH_ON_RAMP
            offered = np.flatnonzero(data.offered())
            is_spike = find_spikes(data.signal[offered], share[rows][offered])
            notices = (
                [glitch_notice(time[offered[is_spike]], len(offered))] if is_spike.any() else []
            )
            data = replace(data, excluded=offered[is_spike].tolist(), notices=notices)
        steps.append(Step(number, before.level, after.level, rows, data))
    return steps


def for_step(constraints: Mapping[str, T], number: int) -> dict[str, T]:
    """The constraints for one step. A key such as `tau[3]` overrides `tau`."""
    scope = f"[{number}]"
    own = {
        key.removesuffix(scope): value for key, value in constraints.items() if key.endswith(scope)
    }
    return {key: value for key, value in constraints.items() if "[" not in key} | own


def check_step_keys(constraints: Mapping[str, T], count: int, option: str) -> None:
    scopes = {"", *(f"{number}]" for number in range(1, count + 1))}
    for key in constraints:
        if key.partition("[")[2] not in scopes:
            message = f"{key} names no step. Give a number from 1 to {count} in the brackets."
            raise InputError(message, option=option)


def _check_count(whole: Measurement, pairs: list[tuple[Hold, Hold]], thicknesses: int) -> None:
    if not pairs:
        raise InputError(
            f"'{whole.input_name}' of {whole.label} has no step from one steady level to another. "
            "Check the column and any window, or give the column as --input for a single fit.",
            option="staircase",
        )
    if len(pairs) > _MOST_STEPS:
        raise InputError(
            f"{whole.label} has {len(pairs)} steps, and one fit takes at most {_MOST_STEPS}. Fit "
            "it in parts with --window.",
            option="window",
        )
    if thicknesses not in (0, len(pairs)):
        found = "; ".join(
            f"{number}: {a.level:.4g} to {b.level:.4g} {whole.input_unit}".strip()
            + f" at {whole.time[a.last]:.7g} s"
            for number, (a, b) in enumerate(pairs, start=1)
        )
        raise InputError(
            f"There are {thicknesses} thicknesses for {len(pairs)} steps. Give one for each, or "
            f"one for all. The steps found are {found}.",
            option="thickness",
        )
