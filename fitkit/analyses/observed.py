"""A record's figures for sensor papers, from its data and from what the user said, with no fit."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import CycleFigures, calibrate, cycle_figures
from fitkit.data.exposures.detection import find_exposures
from fitkit.data.exposures.faults import Fault, find_faults
from fitkit.data.exposures.guesses import guess_exposures, with_given
from fitkit.data.exposures.onsets import refined
from fitkit.data.exposures.scatter import scatter
from fitkit.data.exposures.schedule import Exposure
from fitkit.data.reader import read
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.spec.measurement import Measurement, switch_times
from fitkit.spec.planning import at_concentrations, given_exposures, measured, spikes, within
from fitkit.spec.spec import RecordSpec, Settings

_AT_A_SWITCH, _FEWEST_BESIDE = 3, 10  # rows
_BESIDE_A_JUMP = 20  # the record's length over that of each side


@dataclass(frozen=True, eq=False)
class Observed:
    data: Measurement
    cycles: list[CycleFigures]
    calibration: Calibration | None


def read_record(record: RecordSpec) -> Transient:
    if record.file is None:
        raise InputError('It names no measurement. Add file = "run.csv".', option="file")
    return read(record.file, **record.reading)


def observe(transient: Transient, spec: RecordSpec, settings: Settings) -> Observed:
    data = replace(measured(transient, spec), concentration_unit=spec.concentration_unit or "")
    if settings.loss == "robust":
        data = replace(data, excluded=spikes(data))
    if data.input is not None:
        return Observed(data, [], None)
    given = given_exposures(transient, spec)
    stated = list(switch_times(given).values()) if given else [*spec.on, *spec.off]
    time, signal, notices = _mended(data.time[data.used()], data.signal[data.used()], stated)
    if not (exposures := given or _seen(time, signal, spec)):
        return Observed(data, [], None)
    try:
        exposures = at_concentrations(exposures, spec)
    except InputError as error:
        notices.append(Notice("no_calibration", f"The signal alone shows other cycles. {error}"))
    data = replace(data, exposures=within(exposures, data, additive=True))
    found = _refined(time, signal, data.switches(), set(stated))
    data = data.with_switches({key: when for key, (when, _) in found.items()})
    errors = [
        (found.get(data.key("on", i), (0, 0))[1], found.get(data.key("off", i), (0, 0))[1])
        for i in range(len(data.exposures))
    ]
    cycles = cycle_figures(time, signal, data.exposures, errors, data.film.get("thickness"))
    cycles = [_as_far_as_seen(each, data) for each in cycles]
    if all(each.change is None for each in cycles):
        cycles = []
    data = replace(data, found=list(found), notices=data.notices + notices)
    return Observed(data, cycles, calibrate(cycles))


def _mended(
    time: FloatArray, signal: FloatArray, stated: list[float]
) -> tuple[FloatArray, FloatArray, list[Notice]]:
    """Without wild first readings, and without jumps if a response is left beside them."""
    kept, level, jumps = np.ones(len(time), bool), signal.copy(), []
    switches = np.searchsorted(time, stated)
    for fault in find_faults(signal):
        if np.any(np.abs(switches - fault.after) <= _AT_A_SWITCH):
            continue
        kept[0 if fault.kind == "wild_start" else fault.before + 1 : fault.after] = False
        if fault.kind == "jump":
            level[fault.after :] -= _size(time, signal, fault)
            jumps.append(f"{time[fault.after]:.10g}")
    message = f"For the figures, the jump of the signal at {' and '.join(jumps)} s was taken out."
    if jumps and find_exposures(time[kept], level[kept]):
        return time[kept], level[kept], [Notice("jump_removed", message)]
    return time[kept], signal[kept], []


def _size(time: FloatArray, signal: FloatArray, jump: Fault) -> float:
    """The step in a parabola through the rows on both sides, if there are enough of those."""
    rows = min(len(time) // _BESIDE_A_JUMP, jump.before, len(time) - jump.after)
    if rows < _FEWEST_BESIDE:
        return jump.size
    near = np.r_[jump.before + 1 - rows : jump.before + 1, jump.after : jump.after + rows]
    place = (time[near] - time[jump.after]) / np.ptp(time[near])
    return float(
        np.linalg.lstsq(np.c_[near >= jump.after, np.vander(place, 3)], signal[near])[0][0]
    )


def _seen(time: FloatArray, signal: FloatArray, spec: RecordSpec) -> list[Exposure]:
    if spec.phase == "recovery":
        return []
    if spec.phase == "uptake" and spec.on:
        return [Exposure(spec.on[0], None)]
    seen = find_exposures(time, signal)
    if spec.phase == "uptake":
        return [Exposure(each.on, None) for each in seen[:1]]
    for on, off in [*((on, None) for on in spec.on), *((None, off) for off in spec.off)]:
        seen = with_given(seen, on, off) if seen else []
    times = set(switch_times(seen).values())
    several = len(spec.on) + len(spec.off) > 1
    if times >= {*spec.on, *spec.off} and not (several and len(seen) > len(spec.on or spec.off)):
        return seen
    with suppress(InputError):
        return guess_exposures(time, signal, spec.on, spec.off, spec.phase, False, False)[0]
    return []


def _refined(
    time: FloatArray, signal: FloatArray, switches: dict[str, float], stated: set[float]
) -> dict[str, tuple[float, float]]:
    """Each time that was not stated, with its standard error."""
    rows = np.r_[0, np.searchsorted(time, list(switches.values()), side="right"), len(time)]
    noise = scatter(signal)
    return {
        key: refined(time[first:last], signal[first:last], guess, noise)
        for (key, guess), first, last in zip(switches.items(), rows, rows[2:], strict=False)
        if guess not in stated and last > first
    }


def _as_far_as_seen(cycle: CycleFigures, data: Measurement) -> CycleFigures:
    """A time that ends in an omitted stretch would be an interpolation across the gap."""

    def hidden(switch: float | None, delay: float | None) -> bool:
        if switch is None or delay is None:
            return False
        return any(first <= switch + delay <= last for first, last in data.omitted)

    if hidden(cycle.on, cycle.half_time):
        cycle = replace(cycle, half_time=None, half_time_diffusivity=None)
    if hidden(cycle.on, cycle.response_time):
        cycle = replace(cycle, response_time=None)
    if hidden(cycle.off, cycle.recovery_time):
        cycle = replace(cycle, recovery_time=None, recovery_cut_short=False)
    return cycle
