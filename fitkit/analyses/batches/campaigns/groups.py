"""Means over devices, and calibrations, for the curves that were measured alike."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from fitkit.analyses.batches.campaigns.samples import OPTIONS, TIMES, Sample, parsed
from fitkit.analyses.batches.outcomes import Row
from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import CycleFigures, calibrate
from fitkit.errors import InputError
from fitkit.report.content.sensor_figures import calibration_text, mark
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
    by_device: list[list[CycleFigures]]
    signal_unit: str
    unit: str

    @property
    def cycles(self) -> list[CycleFigures]:
        return [cycle for own in self.by_device for cycle in own]

    @property
    def mark(self) -> str:
        return mark("response", all(cycle.levelled_off for cycle in self.cycles))

    @property
    def text(self) -> str:
        return calibration_text(self.calibration, self.signal_unit, self.unit) + self.mark


def groups_of(rows: Sequence[Row]) -> list[Group]:
    groups = []
    for members in alike(rows, ignoring=("device",)):
        devices = _split(members, device_of)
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
    """For each set of like samples: a series for each device, or one for all if few have one."""
    found, ignoring = [], ("device", "concentration")
    for members in alike(rows, ignoring):
        like = _conditions(members[0], ignoring)
        blanks = [row for row in rows if row.blank and _conditions(row, ignoring) <= like]
        unit = next(row.summary.concentration_unit for row in members if row.summary)
        named = _split(
            members, lambda row: row.sample.get("device") or row.channel or _own_series(row)
        )
        each = [series for device in named if (series := _series(device, blanks, unit))]
        if len(each) < 2:
            each = [series] if (series := _series(members, blanks, unit)) else []
        found += [each] if each else []
    return found


def unit_notes(rows: Sequence[Row]) -> list[str]:
    """Notes on like samples that get no calibration because their units differ."""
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


def _series(rows: list[Row], blanks: list[Row], usual_unit: str) -> Series | None:
    """A blank is used unless it belongs to another device or channel."""
    fits = [row.summary for row in rows if row.summary and row.summary.cycles]
    unit = next((fit.concentration_unit for fit in fits), "")
    if Level(1, unit).in_si().unit == Level(1, usual_unit).in_si().unit:
        unit = usual_unit
    by_device: dict[str, list[CycleFigures]] = {}
    for row in rows:
        if not (fit := row.summary) or not fit.cycles:
            continue
        try:
            size = Level(1, fit.concentration_unit).in_unit(unit)
        except InputError:
            return None
        own = by_device.setdefault(device_of(row), [])
        own += [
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
    line = calibrate([cycle for own in by_device.values() for cycle in own], readings)
    if not line or (not line.relative and len({fit.unit for fit in fits}) > 1):
        return None
    sample = common(rows, ("concentration",))
    if len(names := set(map(device_of, rows))) == 1 or (len(channels) == 1 and rows[0].channel):
        sample.setdefault("device", rows[0].name if len(names) == 1 else rows[0].channel_name)
    return Series(sample, line, list(by_device.values()), fits[0].unit, unit)


def _quantities(row: Row) -> dict[str, Parameter]:
    assert row.summary
    fit = row.summary
    return fit.figures | {k: fit.parameters[k] for k in fit.main if row.status != "unreliable"}


def device_of(row: Row) -> str:
    """The channels of one file are different sensors."""
    return " ".join(
        filter(None, [row.sample.get("device") or f"{row.file} {row.sheet}".strip(), row.channel])
    )


def alike(rows: Sequence[Row], ignoring: Sequence[str]) -> list[list[Row]]:
    fitted = (row for row in rows if row.summary and row.listed)
    return _split(fitted, lambda row: _conditions(row, ignoring))


def _conditions(row: Row, ignoring: Sequence[str]) -> frozenset[tuple[str, str]]:
    items = row.sample.items()
    return frozenset(_comparable(*item) for item in items if item[0] not in (*ignoring, *TIMES))


def _comparable(name: str, text: str) -> tuple[str, str]:
    """A value in SI, so that 50 ppm equals 0.005 %, and 5 um equals 5.0+-0.1 um."""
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
