"""The sensor figures of a record, such as response and t90, from its data and options alone."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import CycleFigures, calibrate, cycle_figures
from fitkit.data.reader import read
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.spec.measurement import Measurement
from fitkit.spec.preparation.planning import within
from fitkit.spec.preparation.timing import timed
from fitkit.spec.spec import RecordSpec


@dataclass(frozen=True, eq=False)
class Observed:
    data: Measurement
    cycles: list[CycleFigures]
    calibration: Calibration | None


def read_record(record: RecordSpec) -> Transient:
    if record.file is None:
        raise InputError('It names no measurement. Add file = "run.csv".', option="file")
    return read(record.file, **record.reading)


def observe_record(transient: Transient, record: RecordSpec) -> Observed:
    """The figures are computed even if the concentrations do not match the exposures."""
    try:
        return observe(timed(transient, record))
    except InputError as error:
        if error.option != "concentration":
            raise
        notices = [*record.notices, Notice("no_calibration", str(error))]
        return observe(timed(transient, replace(record, concentration=None, notices=notices)))


def observe(data: Measurement) -> Observed:
    """`data` has its timeline."""
    if data.input is not None or data.guessed:
        return Observed(replace(data, exposures=[], found=[]), [], None)
    data, level = within(data, additive=True), data.signal.copy()
    for jump in data.jumps:
        if (jump.start, jump.stop) not in data.pauses:
            level[np.searchsorted(data.time, jump.stop) :] -= jump.size
    cycles = cycle_figures(
        data.time[data.used()],
        level[data.used()],
        data.exposures,
        data.film.get("thickness") if data.shows_a_plain_film() else None,
        pauses=data.pauses,
        blank=data.blank,
        unit=data.unit,
    )
    cycles = [_as_far_as_seen(each, data) for each in cycles]
    if all(each.change is None for each in cycles):
        cycles = []
    return Observed(data, cycles, calibrate(cycles))


def _as_far_as_seen(cycle: CycleFigures, data: Measurement) -> CycleFigures:
    """Drop any time that ends in an omitted stretch or a pause, because it is not measured."""

    def hidden(switch: float | None, delay: float | None) -> bool:
        if switch is None or delay is None:
            return False
        return any(first <= switch + delay <= last for first, last in data.omitted + data.pauses)

    if hidden(cycle.on, cycle.half_time):
        cycle = replace(cycle, half_time=None, half_time_diffusivity=None)
    if hidden(cycle.on, cycle.response_time):
        cycle = replace(cycle, response_time=None)
    if hidden(cycle.off, cycle.recovery_time):
        cycle = replace(cycle, recovery_time=None, recovery_cut_short=False)
    return cycle
