"""From a transient and what the user knows of its exposures to the measurements worth fitting."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from scipy import ndimage

from fitkit.data.exposures.guesses import guess_exposures
from fitkit.data.exposures.schedule import Exposure
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.inference.objective.record import LEAD
from fitkit.spec.checking import Range, check_choice, finite_or_none, make_film
from fitkit.spec.exposures import Times, concentrations, given_exposures, parse_times
from fitkit.spec.settings import Measurement, Settings
from fitkit.units import Quantity, parse_range

PHASES = ("auto", "uptake", "recovery", "cycle")
_FEWEST_POINTS = 5
_MOST_EXPOSURES = 100
_MOST_DRIVEN_ROWS = 200_000


def plan(
    transient: Transient,
    settings: Settings,
    *,
    on: Times = None,
    off: Times = None,
    period: Quantity | None = None,
    schedule: str | os.PathLike[str] | Sequence[Any] | None = None,
    valve: bool = False,
    concentration: Sequence[Quantity] | str | None = None,
    phase: str = "auto",
    window: Range | None = None,
    thickness: Quantity | None = None,
    radius: Quantity | None = None,
    temperature: Quantity | None = None,
    label: str = "",
) -> list[Measurement]:
    """One measurement for each way in which the record may have been exposed, simplest first."""
    if not isinstance(transient, Transient):
        raise InputError(
            "A fit needs a Transient. Use fitkit.read(file) or fitkit.Transient(time, signal)."
        )
    check_choice("phase", phase, PHASES)
    film, assumed = make_film(settings, thickness=thickness, radius=radius, temperature=temperature)
    ends = parse_range((None, None) if window is None else window, "s", "the window")
    rows = (transient.time >= ends[0]) & (transient.time <= ends[1])
    data = Measurement(
        label=label or transient.source or transient.name,
        name=transient.name,
        unit=transient.unit,
        source=transient.source,
        sha256=transient.sha256 or _array_hash(transient),
        description=transient.description,
        simulated=transient.simulated,
        notices=[*transient.warnings, *assumed],
        film=film,
        window=finite_or_none(ends),
        exposures=[],
        found=[],
        concentration_unit="",
        excluded=[],
        time=transient.time[rows],
        signal=transient.signal[rows],
        error=None if transient.error is None else transient.error[rows],
        input=None if transient.input is None or valve else transient.input[rows],
    )
    _check_data(data, transient)
    if settings.loss == "robust":
        data = replace(data, excluded=_spikes(data))

    ons = parse_times(settings.fix.get("on") if on is None else on, "on")
    offs = parse_times(settings.fix.get("off") if off is None else off, "off")
    if data.input is not None:
        _check_driven(data, settings, bool(ons or offs or period or schedule))
        return [data]
    if (phase == "uptake" and offs) or (phase == "recovery" and ons):
        raise InputError(f"--phase {phase} has no --{'off' if offs else 'on'} time. Drop one.")
    given, unit = given_exposures(transient, ons, offs, period, schedule, valve)
    _check_inside([*ons, *offs] if given is None else _times(given), transient)
    used = data.used()
    options = (
        [given]
        if given
        else guess_exposures(data.time[used], data.signal[used], ons, offs, phase, settings)
    )
    stated = set([*ons, *offs] if given is None else _times(given))
    if np.size(np.array(concentration, dtype=object)) > 1 or any(
        "[" in key for key in (*settings.fix, *settings.bounds)
    ):
        options = options[-1:]  # the user speaks of several exposures
    plans = []
    for exposures in options:
        if concentration is not None:
            exposures, unit = concentrations(exposures, concentration)
        planned = replace(data, exposures=_within(exposures, data), concentration_unit=unit)
        plans.append(
            replace(planned, found=[n for n, t in planned.switches().items() if t not in stated])
        )
    return plans


def _times(exposures: Sequence[Exposure]) -> list[float]:
    return [time for each in exposures for time in (each.on, each.off) if time is not None]


def _check_data(data: Measurement, transient: Transient) -> None:
    if (count := np.count_nonzero(np.diff(data.time)) + bool(len(data.time))) < _FEWEST_POINTS:
        windowed = len(data.time) < len(transient)
        way_out = (
            f"Widen the window: the record spans {transient.time[0]:g} to {transient.time[-1]:g} s."
            if windowed
            else "Check the columns, or record more."
        )
        raise InputError(
            f"{data.label} has too few points: {count} different times, where a fit needs at "
            f"least {_FEWEST_POINTS}. {way_out}"
        )
    if np.ptp(data.signal) == 0:
        raise InputError(
            f"The signal '{data.name}' of {data.label} is constant, so there is nothing to fit. "
            "Choose another column with --signal."
        )


def _check_driven(data: Measurement, settings: Settings, has_times: bool) -> None:
    assert data.input is not None
    if has_times or settings.recovery == "free":
        raise InputError(
            "A measured input takes the place of switch times and of a free recovery. Drop "
            "those options, or drop --input."
        )
    if np.ptp(data.input) == 0:
        raise InputError(f"The input column of {data.label} never changes. Choose another.")
    if len(data.time) > _MOST_DRIVEN_ROWS:
        raise InputError(
            f"A measured input is limited to {_MOST_DRIVEN_ROWS:,} rows. Fit a --window, or use "
            "the column as a --valve."
        )


def _check_inside(times: list[float], transient: Transient) -> None:
    first, last = transient.time[[0, -1]]
    for time in times:
        if not first - LEAD * (last - first) <= time <= last:
            raise InputError(
                f"The switch at {time:g} s lies outside the record, which runs from {first:g} to "
                f"{last:g} s. Give it on the file's own time axis, with its unit, such as 2.5min."
            )


def _within(exposures: list[Exposure], data: Measurement) -> list[Exposure]:
    """The exposures that the window shows: those in it, and the last one before it."""
    first, last = data.time[0], data.time[-1]
    kept = [
        each if each.off is None or each.off < last else replace(each, off=None)
        for each, following in zip_longest(exposures, exposures[1:])
        if (each.on is None or each.on < last) and not (following and following.on <= first)
    ]
    if not _times(kept):
        raise InputError(
            f"No switch lies before the last point of {data.label}, at {last:g} s. Check the "
            "switch times and the window."
        )
    if len(kept) > _MOST_EXPOSURES:
        raise InputError(
            f"{data.label} has {len(kept)} exposures, and one fit takes at most "
            f"{_MOST_EXPOSURES}. Fit it in parts with --window."
        )
    return kept


def _spikes(data: Measurement) -> list[int]:
    """Gross outliers, which would mislead even the first guess of a robust fit."""
    scatter = np.quantile(np.abs(np.diff(data.signal, 2)), 0.7) / 2.5
    departure = np.abs(data.signal - ndimage.median_filter(data.signal, 7, mode="mirror"))
    return np.flatnonzero(departure > max(8 * scatter, np.quantile(departure, 0.8))).tolist()


def _array_hash(transient: Transient) -> str:
    return hashlib.sha256(transient.time.tobytes() + transient.signal.tobytes()).hexdigest()
