"""Builds the measurement that a model fits, from a transient and the user's options."""

import hashlib
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.schedule import Exposure, from_valve, moments, pair, periodic
from fitkit.data.processing import Step
from fitkit.data.reader import read
from fitkit.data.tables.labels import unit_ratio
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice, concerning
from fitkit.models.definition import Definition
from fitkit.spec.chamber import read_reference
from fitkit.spec.measurement import Measurement, switch_times
from fitkit.spec.parsing import finite_or_none
from fitkit.spec.preparation.apparatus import check_depth
from fitkit.spec.spec import RecordSpec, Settings

NOT_OF_A_BLANK = frozenset({"error", "input", "times"})  # reading options
FEWEST_POINTS, _FEWEST_BLANK_POINTS = 5, 30
_MOST_EXPOSURES = 1000
_MOST_DRIVEN_ROWS = 200_000


def measured(transient: Transient, spec: RecordSpec) -> Measurement:
    """The rows inside the window, with no exposures yet."""
    check_depth(spec)
    rows = (transient.time >= spec.window[0]) & (transient.time <= spec.window[1])
    data = Measurement(
        label=spec.label or transient.source or transient.name,
        name=transient.name,
        unit=transient.unit,
        source=transient.source,
        sha256=transient.sha256 or _array_hash(transient),
        description=transient.description,
        simulated=transient.simulated,
        notices=[*transient.warnings, *spec.notices],
        film=spec.film,
        window=finite_or_none(spec.window),
        exposures=[],
        found=[],
        concentration_unit="",
        excluded=[],
        time=transient.time[rows],
        signal=transient.signal[rows],
        error=None if transient.error is None else transient.error[rows],
        input=None if transient.input is None or spec.valve else transient.input[rows],
        input_name=transient.input_name,
        input_unit=transient.input_unit,
        spectra=transient.spectra,
        blank=None if spec.blank is None else _blank(spec, transient),
        depth=spec.depth,
        processing=transient.processing.then(*[Step("valve", transient.input_name)] * spec.valve),
        is_film=spec.geometry == "film",
        reference=None
        if spec.chamber is None
        else read_reference(spec.chamber, spec.chamber_signal, spec.reading),
    )
    _check_data(data, transient)
    return _with_omissions(data, spec.exclude) if spec.exclude else data


@concerning("blank")
def _blank(spec: RecordSpec, transient: Transient) -> tuple[FloatArray, FloatArray]:
    """Read a blank with the measurement's options, except for columns that it does not need."""
    blank = spec.blank
    if not isinstance(blank, Transient):
        blank = read(blank, **spec.reading | dict.fromkeys(NOT_OF_A_BLANK))
    ratio = unit_ratio(blank.unit, transient.unit)
    if ratio is None and blank.unit and transient.unit:
        raise InputError(
            f"The blank is in {blank.unit}, and the signal in {transient.unit}. Give a blank of "
            "the same sensor, read in the same way."
        )
    if len(np.unique(blank.time)) < _FEWEST_BLANK_POINTS or not np.diff(blank.signal, 2).any():
        raise InputError(
            f"A blank needs at least {_FEWEST_BLANK_POINTS} readings that show the noise. Record "
            "a longer one, or leave out --blank."
        )
    return blank.time, blank.signal * (ratio or 1)


def _with_omissions(data: Measurement, stretches: list[tuple[float, float]]) -> Measurement:
    first, last = data.time[[0, -1]].tolist()
    omitted, notices = [], list(data.notices)
    for low, high in stretches:
        if np.any((data.time >= low) & (data.time <= high)):
            omitted.append((max(low, first), min(high, last)))
        else:
            message = (
                f"The excluded range from {low:g} to {high:g} s contains no point. The data run "
                f"from {first:g} to {last:g} s. Check its times and their unit."
            )
            notices.append(Notice("empty_stretch", message))
    data = replace(data, omitted=omitted)
    offered = data.offered()
    if len(np.unique(data.time[offered])) < FEWEST_POINTS or np.ptp(data.signal[offered]) == 0:
        raise InputError(
            f"--exclude leaves {offered.sum()} points of {data.label}, but a fit needs at least "
            f"{FEWEST_POINTS} that vary. Exclude less: the data run from {first:g} to {last:g} s.",
            option="exclude",
        )
    if omitted:
        spans = ", ".join(f"{low:.10g} to {high:.10g} s" for low, high in omitted)
        message = (
            f"As asked, {np.sum(~offered)} of {len(offered)} points were left out: {spans}. Say so "
            "where you publish the fit."
        )
        notices.append(Notice("stretch_excluded", message))
    return replace(data, notices=notices)


def plan(data: Measurement, model: Definition, settings: Settings) -> Measurement:
    """Adapt a measurement, whose timeline is known, to one model."""
    if data.input is None:
        return within(data, model.kinetics.additive)
    if model.kinetics.restarts:
        raise InputError(
            "--retained and --recovery separate need switch times. Use the column as a --valve.",
            option="input",
        )
    _check_driven(data, settings)
    return data


def given_exposures(transient: Transient, spec: RecordSpec) -> list[Exposure]:
    """The exposures that the user gave. Empty if some times must still be found."""
    return _from_valve(transient) if spec.valve else _stated(spec, float(transient.time[-1]))


def check_exposures(spec: RecordSpec) -> None:
    """The checks of the exposures that need no data."""
    if (spec.phase == "uptake" and spec.off) or (spec.phase == "recovery" and spec.on):
        kind = "off" if spec.phase == "uptake" else "on"
        raise InputError(
            f"--phase {spec.phase} has no --{kind} time. Remove one of the two.", option="phase"
        )
    if bool(spec.on or spec.off or spec.period) + bool(spec.schedule) + spec.valve > 1:
        message = "Give the exposures in one way: --on and --off, --schedule, or --valve."
        raise InputError(message, option="valve" if spec.valve else "schedule")
    given = _stated(spec, end=max(spec.off, default=0))
    if given and spec.period is None:
        at_concentrations(given, spec)


def _stated(spec: RecordSpec, end: float) -> list[Exposure]:
    """The exposures of a record that ends at `end`. Empty if some times must still be found."""
    with concerning("off"):
        exposures = pair(spec.on, spec.off) if spec.on and spec.off else []
    if spec.period is None:
        return spec.schedule[0] if spec.schedule else exposures
    with concerning("period"):
        if len(spec.on) != 1 or len(spec.off) != 1:
            raise InputError("--period repeats the first exposure. Give its --on and its --off.")
        return periodic(spec.on[0], spec.off[0] - spec.on[0], spec.period, end)


@concerning("valve")
def _from_valve(transient: Transient) -> list[Exposure]:
    if transient.input is None:
        raise InputError("valve=True needs the valve's column: fitkit.read(..., input=COL).")
    return from_valve(transient.time, transient.input)


def at_concentrations(exposures: list[Exposure], spec: RecordSpec) -> list[Exposure]:
    if spec.concentration is None:
        return exposures
    levels = spec.concentration[0]
    if len(levels) not in (1, len(exposures)):
        raise InputError(
            f"There are {len(levels)} concentrations for {len(exposures)} exposures. Give one for "
            "each, or give the exposures' times too.",
            option="concentration",
        )
    return [replace(e, concentration=levels[i % len(levels)]) for i, e in enumerate(exposures)]


def _check_data(data: Measurement, transient: Transient) -> None:
    if (count := np.count_nonzero(np.diff(data.time)) + bool(len(data.time))) < FEWEST_POINTS:
        windowed = len(data.time) < len(transient)
        way_out = (
            f"Widen the window: the record spans {transient.time[0]:g} to {transient.time[-1]:g} s."
            if windowed
            else "Check the columns, or record more."
        )
        raise InputError(
            f"{data.label} has too few points: {count} different times, but a fit needs at "
            f"least {FEWEST_POINTS}. {way_out}",
            option="window" if windowed else None,
        )
    if np.ptp(data.signal) == 0:
        raise InputError(
            f"The signal '{data.name}' of {data.label} is constant, so there is nothing to fit. "
            "Choose another column with --signal.",
            option="signal",
        )


@concerning("input")
def _check_driven(data: Measurement, settings: Settings) -> None:
    assert data.input is not None
    if settings.recovery == "free":
        raise InputError(
            "A measured input cannot be combined with a free recovery. Remove one of the two."
        )
    if np.ptp(data.input) == 0:
        raise InputError(f"The input column of {data.label} never changes. Choose another.")
    if len(data.time) > _MOST_DRIVEN_ROWS:
        raise InputError(
            f"A measured input is limited to {_MOST_DRIVEN_ROWS:,} rows. Fit a --window, or use "
            "the column as a --valve."
        )


@concerning("window")
def within(data: Measurement, additive: bool) -> Measurement:
    """Keep only the exposures that affect the window.

    For an `additive` model, the last exposure before the window stands for all earlier ones.
    """
    first, last = data.time[0], data.time[-1]
    kept = [
        each if each.off is None or each.off < last else replace(each, off=None, off_range=None)
        for each, following in zip_longest(data.exposures, data.exposures[1:])
        if (each.on is None or each.on < last)
        and not (additive and following and following.on <= first)
    ]
    if not switch_times(kept):
        raise InputError(
            f"No switch lies before the last point of {data.label}, at {last:g} s. Check the "
            "switch times and the window."
        )
    if len(kept) > _MOST_EXPOSURES:
        raise InputError(
            f"{data.label} has {len(kept)} exposures, and one fit takes at most "
            f"{_MOST_EXPOSURES:,}. Fit it in parts with --window."
        )
    found = [
        key for key, moment in zip(switch_times(kept), moments(kept), strict=True) if moment.range
    ]
    return replace(data, exposures=kept, found=found)


def _array_hash(transient: Transient) -> str:
    return hashlib.sha256(transient.time.tobytes() + transient.signal.tobytes()).hexdigest()
