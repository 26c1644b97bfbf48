"""Means over devices, and calibrations, for the curves that were measured members."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from fitkit.analyses.batches.campaigns.samples import OPTIONS, TIMES, Sample, parsed
from fitkit.analyses.batches.outcomes import Row
from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import CycleFigures, calibrate
from fitkit.errors import InputError
from fitkit.results.findings import Parameter
from fitkit.results.means import Mean, mean_of
from fitkit.spec.concentrations import Level

T = TypeVar("T")


@dataclass(frozen=True)
class Group:
    """`left_out` curves have an unreliable fit, and count only for what is read off the data."""

    sample: Sample
    curves: int
    left_out: int
    means: dict[str, Mean]
    not_levelled: int  # curves
    not_recovered: int
    models: list[str]


@dataclass(frozen=True)
class Series:
    """The responses of one device, or of all together, to several concentrations."""

    sample: Sample
    calibration: Calibration
    cycles: list[CycleFigures]
    signal_unit: str
    unit: str


def groups_of(rows: Sequence[Row]) -> list[Group]:
    groups = []
    for members in alike(rows, ignoring=("device",)):
        devices = _split(members, _device)
        names = dict.fromkeys(name for row in members for name in _quantities(row))
        means = {}
        for name in names:
            own = ([q[name] for row in each if name in (q := _quantities(row))] for each in devices)
            found = [mean_of(each).estimate for each in own if each]
            if len({each.unit for each in found}) == 1:
                means[name] = mean_of(found)
        left_out = sum(row.status == "unreliable" for row in members)
        fits = [row.summary for row in members if row.summary]
        doubts = sum(not f.levelled_off for f in fits), sum(f.recovery_cut_short for f in fits)
        models = sorted({fit.model for fit in fits})
        groups.append(
            Group(common(members, ("device",)), len(members), left_out, means, *doubts, models)
        )
    return groups


def series_of(rows: Sequence[Row]) -> list[list[Series]]:
    """For each set of like samples: each device's own if several have one, or else one for all."""
    found, ignoring = [], ("device", "concentration")
    for members in alike(rows, ignoring):
        like = _conditions(members[0], ignoring)
        blanks = [row for row in rows if row.blank and _conditions(row, ignoring) <= like]
        named = _split(
            members, lambda row: row.sample.get("device") or row.channel or _own_series(row)
        )
        each = [series for device in named if (series := _series(device, blanks))]
        if len(each) < 2:
            each = [series] if (series := _series(members, blanks)) else []
        found += [each] if each else []
    return found


def unit_notes(rows: Sequence[Row]) -> list[str]:
    """Of like samples that get no calibration for their units, as when one is mistyped."""
    notes = []
    for members in alike(rows, ignoring=("device", "concentration")):
        files = {row.summary.concentration_unit: row.file for row in members if row.summary}
        if len({Level(1, unit).in_si().unit for unit in files}) > 1:
            listed = ", ".join(f"'{unit}' for {file}" for unit, file in files.items())
            notes.append(
                f"Concentrations in these units cannot be calibrated together: {listed}. Check "
                "their spelling."
            )
    return notes


def _own_series(row: Row) -> str:
    """A file with several concentrations of its own is one device."""
    return (
        row.file if row.summary and len({c.concentration for c in row.summary.cycles}) > 1 else ""
    )


def _series(rows: list[Row], blanks: list[Row]) -> Series | None:
    """A blank counts unless it is named as one of another device or channel."""
    fits = [row.summary for row in rows if row.summary and row.summary.cycles]
    unit, cycles = next((fit.concentration_unit for fit in fits), ""), []
    for fit in fits:
        try:
            size = Level(1, fit.concentration_unit).in_unit(unit)
        except InputError:
            return None
        cycles += [
            replace(each, concentration=float(f"{each.concentration * size:.12g}"))
            for each in fit.cycles
            if each.concentration
        ]
    devices, channels = {row.sample.get("device") for row in rows}, {row.channel for row in rows}
    readings = [
        row.blank.readings
        for row in blanks
        if row.blank and fits and row.blank.unit == fits[0].unit
        if row.sample.get("device") in {None, *devices} and row.channel in channels
    ]
    line = calibrate(cycles, readings)
    if not line or (not line.relative and len({fit.unit for fit in fits}) > 1):
        return None
    sample = common(rows, ("concentration",))
    if len(names := set(map(_device, rows))) == 1 or (len(channels) == 1 and rows[0].channel):
        sample.setdefault("device", min(names) if len(names) == 1 else rows[0].signal)
    return Series(sample, line, cycles, fits[0].unit, unit)


def _quantities(row: Row) -> dict[str, Parameter]:
    assert row.summary
    fit = row.summary
    return fit.figures | {k: fit.parameters[k] for k in fit.main if row.status != "unreliable"}


def _device(row: Row) -> str:
    """The channels of one file are different sensors."""
    return " ".join(
        filter(None, [row.sample.get("device") or f"{row.file} {row.sheet}".strip(), row.channel])
    )


def alike(rows: Sequence[Row], ignoring: Sequence[str]) -> list[list[Row]]:
    fitted = (row for row in rows if row.summary and row.listed)
    return _split(fitted, lambda row: _conditions(row, ignoring))


def _conditions(row: Row, ignoring: Sequence[str]) -> frozenset[tuple[str, str]]:
    items = row.sample.items()
    return frozenset(_meaning(*item) for item in items if item[0] not in (*ignoring, *TIMES))


def _meaning(name: str, text: str) -> tuple[str, str]:
    """So that 50 ppm and 0.005 % are one level, and 5 um and 5.0+-0.1 um one thickness."""
    if name not in OPTIONS:
        return name, text
    value = parsed(name, text)
    level = Level(value[0][0], value[1]).in_si() if name == "concentration" else Level(value.value)
    return name, f"{level.value:.9g} {level.unit}"


def common(rows: list[Row], ignoring: Sequence[str]) -> Sample:
    """The first row's sample, without its device unless all have the same."""
    if len({row.sample.get("device") for row in rows}) > 1:
        ignoring = [*ignoring, "device"]
    return {name: text for name, text in rows[0].sample.items() if name not in (*ignoring, *TIMES)}


def _split(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    parts: dict[Hashable, list[T]] = {}
    for item in items:
        parts.setdefault(key(item), []).append(item)
    return list(parts.values())
