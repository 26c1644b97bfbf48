"""Figures of the signal against time."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.report.figures.chart import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Panel,
    Series,
    line_style,
    point_style,
)
from fitkit.report.figures.scales import (
    padded,
    shortened,
    time_axis,
    time_unit,
    value_axis,
    without_glitches,
)
from fitkit.report.figures.thinning import bin_starts, extreme_rows
from fitkit.results.findings import Curve, Findings, RecordFit

MOST_POINTS, BINS, RESIDUAL_BINS = 2000, 800, 200
_MOST_CURVE_POINTS = 4000
_ZERO = Series("level", "zero", [], [0], {"color": INK}, in_legend=False)


def fit_panel(record: RecordFit) -> Panel:
    data, curve = record.data, _thinned(record.curve)
    reading = [curve.predictive_low, curve.predictive_high]
    # Results of the first release have a spike in the band at a fitted switch.
    y = _signal_axis(record, np.r_[curve.value, np.quantile(reading, [0.05, 0.95])])
    series = [
        *_exposures(record),
        *_measured(record, data.signal, y),
        Series("line", "fit", curve.time, curve.value, {"color": BLUE}),
        Series("band", "95 % band of the fit", curve.time, [curve.low, curve.high], _band(0.4)),
        Series("band", "95 % band of a reading", curve.time, reading, _band(0.14)),
    ]
    return Panel(_time(record), y, series)


def residual_panel(record: RecordFit) -> Panel:
    residuals = record.data.signal - record.fitted
    shown = np.r_[0, without_glitches(residuals[record.data.used()])]
    y = axis_for("Residual", record.data.unit, [shown])
    return Panel(_time(record), y, [*_exposures(record), *_measured(record, residuals, y), _ZERO])


def edge_note(panels: list[Panel]) -> str:
    """A sentence for the caption, if a reading lies beyond the scale."""
    for panel in panels:
        for values in (each.columns()[1] for each in panel.series if each.kind == "outliers"):
            if panel.y.limits and np.any(values.clip(*panel.y.limits) != values):
                return " A cross on the edge of a panel is a reading beyond its scale."
    return ""


def _signal_axis(record: RecordFit, fitted: FloatArray) -> Axis:
    data = record.data
    shown = [without_glitches(data.signal[data.used()]), fitted]
    return axis_for(signal_name(record), data.unit, shown)


def shared_panels(result: Findings) -> list[Panel]:
    """All records in one panel, each from its own start, and their residuals below."""
    curves, residuals, shown, shown_below = [], [_ZERO], [], [np.zeros(1)]
    unit, sizes = _common_scale(result)
    for index, (record, size) in enumerate(zip(result.records, sizes, strict=True)):
        data, curve, used = record.data, _thinned(record.curve), record.data.used()
        start, level = next(iter(data.switches().values()), data.time[0]), record.fitted[0]
        time, times, style = data.time[used] - start, curve.time - start, line_style(index)
        name = _record_name(result, index)
        band = (np.array([curve.low, curve.high]) - level) / size
        change = (data.signal[used] - level) / size
        curves += [
            *_points(name, time, change, _faint(index)),
            Series("line", name, times, (curve.value - level) / size, style),
            Series("band", f"{name}, 95 % band", times, band, _band(0.3, style), False),
        ]
        left = (data.signal - record.fitted)[used] / size
        residuals += _points(name, time, left, _faint(index))
        shown += [without_glitches(change), (curve.value - level) / size]
        shown_below.append(without_glitches(left))
    reach = np.concatenate([each.columns()[0] for each in curves])
    x = time_axis(reach.min(), reach.max(), "Time from the first switch")
    return [
        Panel(x, axis_for("Change of signal", unit, shown), curves),
        Panel(x, axis_for("Residual", unit, shown_below), residuals),
    ]


def axis_for(name: str, unit: str, shown: list[FloatArray]) -> Axis:
    values = np.concatenate(shown)
    return replace(value_axis(name, unit, values), limits=padded(values))


def sqrt_time_panel(result: Findings) -> Panel | None:
    """The first uptake and recovery, or the first phase of each of several records."""
    several = len(result.records) > 1
    unit, sizes = _common_scale(result)
    series: list[Series] = []
    count, shown = 0, []
    for index, (record, size) in enumerate(zip(result.records, sizes, strict=True)):
        data, curve = record.data, record.curve
        for phase, start, stop in list(_phases(record))[: 1 if several else 2]:
            rows = data.used() & (data.time >= start) & (data.time <= stop)
            drawn = (curve.time >= start) & (curve.time <= stop)
            if rows.sum() < 2 or drawn.sum() < 2:
                continue
            # For a switch before the record, this is the level at the first point.
            level = np.interp(start, curve.time, curve.value)
            scale = -size if phase == "recovery" else size
            name = _record_name(result, index) if several else phase
            name += ", sign reversed" if phase == "recovery" else ""
            measured = np.sqrt(data.time[rows] - start), (data.signal[rows] - level) / scale
            fitted = np.sqrt(curve.time[drawn] - start), (curve.value[drawn] - level) / scale
            series += _points(name, *measured, _faint(count))
            series.append(Series("line", name, *fitted, line_style(count)))
            shown += [without_glitches(measured[1]), fitted[1]]
            count += 1
    if not series:
        return None
    time, size = time_unit(max(each.columns()[0].max() for each in series) ** 2)
    x = Axis("Square root of the time since the switch", size**0.5, unit=f"√{time}")
    return Panel(x, axis_for("Change of signal", unit, shown), series)


def comparison_panels(result: Findings) -> list[Panel]:
    """Every model's curve, and below it the residuals of each."""
    record = result.records[0]
    data, used = record.data, record.data.used()
    above = _signal_axis(record, np.concatenate([each.curve.value for each in result.comparison]))
    curves, residuals, time = _measured(record, data.signal, above), [_ZERO], data.time[used]
    for index, candidate in enumerate(result.comparison):
        curve, style = _thinned(candidate.curve), line_style(index) | {"zorder": 3 - index / 100}
        curves.append(Series("line", candidate.label, curve.time, curve.value, style))
        left = data.signal[used] - _at(candidate.curve, time)
        x, y, _ = _binned(time, left, RESIDUAL_BINS)
        residuals.append(Series("line", candidate.label, x, y, style | {"linewidth": 0.8}))
    reach = np.concatenate([np.quantile(each.columns()[1], [0.02, 0.98]) for each in residuals[1:]])
    below = axis_for("Residual", data.unit, [np.r_[0, reach]])
    return [
        Panel(_time(record), above, curves),
        Panel(_time(record), below, residuals),
    ]


def _at(curve: Curve, time: FloatArray) -> FloatArray:
    """Cubic interpolation. The error of a linear one can exceed the noise of a quiet sensor."""
    from scipy.interpolate import PchipInterpolator

    known, rows = np.unique(curve.time, return_index=True)
    return PchipInterpolator(known, curve.value[rows])(time)


def _binned(x: FloatArray, y: FloatArray, bins: int) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """The means in equal intervals, and the first row of each."""
    starts = bin_starts(x, bins)
    counts = np.diff(starts, append=len(x))
    return np.add.reduceat(x, starts) / counts, np.add.reduceat(y, starts) / counts, starts


def _measured(record: RecordFit, values: FloatArray, y: Axis) -> list[Series]:
    assert y.limits
    data, used = record.data, record.data.used()
    beyond = used & ((values < y.limits[0]) | (values > y.limits[1]))
    inside = used & ~beyond
    series = _points("data", data.time[inside], values[inside], {"color": GREY, "alpha": 0.75})
    for name, rows, style in (
        ("set aside", np.array(data.excluded, int), {"color": RED, "marker": "x"}),
        ("off the scale", np.flatnonzero(beyond), {"color": INK, "marker": "+"}),
    ):
        if len(rows := rows[:: len(rows) // MOST_POINTS + 1]):
            series.append(Series("outliers", name, data.time[rows], values[rows], style))
    if data.omitted:
        left_out = np.flatnonzero(~data.offered())
        left_out = left_out[:: len(left_out) // MOST_POINTS + 1]
        hollow = {
            "color": GREY,
            "markersize": 2.5,
            "markerfacecolor": "none",
            "markeredgewidth": 0.4,
        }
        ends = np.clip(np.ravel(data.omitted), data.time[0], data.time[-1])
        series += [
            Series("spans", "excluded", ends, [], {"color": GREY, "alpha": 0.2}),
            Series(
                "points", "excluded points", data.time[left_out], values[left_out], hollow, False
            ),
        ]
    return series


def _points(name: str, x: FloatArray, y: FloatArray, style: dict[str, Any]) -> list[Series]:
    """A long record becomes means and extremes, so that files stay small and spikes still show."""
    if len(x) <= MOST_POINTS:
        size = float(np.clip(14 / len(x) ** 0.3, 1.6, 3.2))
        return [Series("points", name, x, y, {"markersize": size} | style)]
    middle, mean, starts = _binned(x, y, BINS)
    extremes = [np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]
    return [
        Series("points", name, middle, mean, {"markersize": 1.8} | style),
        Series("band", f"{name}, extremes", middle, extremes, _band(0.25, style), in_legend=False),
    ]


def _thinned(curve: Curve) -> Curve:
    """A curve of hundreds of cycles has too many points to print. Keep its extremes."""
    length = 2 * len(curve.time) // _MOST_CURVE_POINTS
    if length < 3:
        return curve
    rows = extreme_rows(curve.value, np.arange(0, len(curve.time), length))
    return Curve(*(column[rows] for column in vars(curve).values()))


def _exposures(record: RecordFit) -> list[Series]:
    first, last = record.data.time[[0, -1]]
    ends = [
        (first if each.on is None else each.on, last if each.off is None else each.off)
        for each in record.data.exposures
    ]
    if not ends or (ends[0][0] <= first and ends[0][1] >= last):
        return []
    style = {"color": ORANGE, "alpha": 0.12}
    return [Series("spans", "exposure", np.clip(np.ravel(ends), first, last), [], style)]


def _phases(record: RecordFit) -> Iterator[tuple[str, float, float]]:
    switches = record.data.switches()
    stops = [*switches.values(), np.inf][1:]
    for (name, start), stop in zip(switches.items(), stops, strict=True):
        yield "uptake" if name.startswith("on") else "recovery", start, stop


def _common_scale(result: Findings) -> tuple[str, list[float]]:
    """Records in different units, or of very different sizes, are each divided by their range.

    Records that share one amplitude keep their sizes, because the fit explains those.
    """
    ranges = [float(np.ptp(without_glitches(r.data.signal))) or 1.0 for r in result.records]
    comparable = max(ranges) < 30 * min(ranges) or "amplitude" in result.settings.shared
    if comparable and len({record.data.unit for record in result.records}) == 1:
        return result.records[0].data.unit, [1.0] * len(ranges)
    return "share of range", ranges


def _record_name(result: Findings, index: int) -> str:
    """Records with the same name are numbered, so that each has its own legend entry."""
    names = [shortened(record.data.label, 40) for record in result.records]
    return names[index] if len(set(names)) == len(names) else f"{index + 1}: {names[index]}"


def signal_name(record: RecordFit) -> str:
    name = record.data.name
    is_unnamed = name in ("", "signal", record.data.unit) or re.fullmatch(r"column \d+", name)
    return "Signal" if is_unnamed else shortened(name, 26)


def _time(record: RecordFit) -> Axis:
    return time_axis(record.data.time[0], record.data.time[-1])


def _faint(index: int) -> dict[str, Any]:
    """Pale points, so that a line of the same colour shows on top of them."""
    return point_style(index) | {"alpha": 0.45}


def _band(opacity: float, like: dict[str, Any] | None = None) -> dict[str, Any]:
    return {"color": like["color"] if like else BLUE, "alpha": opacity}
