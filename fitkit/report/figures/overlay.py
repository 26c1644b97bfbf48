"""Several exposures in one figure, aligned at their onsets."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.cycle_figures import CycleFigures
from fitkit.data.spectra.folder import natural_key
from fitkit.errors import InputError, concerning
from fitkit.report.content.markup import styled
from fitkit.report.content.numbers import exact
from fitkit.report.figures.chart import (
    MOST_PANELS,
    ORANGE,
    Axis,
    Chart,
    Panel,
    Series,
    line_style,
    ordered_style,
)
from fitkit.report.figures.curves import axis_for, signal_name
from fitkit.report.figures.scales import padded, shortened, time_axis, without_glitches
from fitkit.report.figures.style import CHOICES, Style, shown_as
from fitkit.report.figures.thinning import bin_starts, extreme_rows
from fitkit.results.findings import RecordFit
from fitkit.spec.concentrations import Level

T = TypeVar("T")
Labelled = tuple[RecordFit, dict[str, str]]  # with what it is of, such as {"device": "A"}
_REPEATS = ("curve", "cycle")  # These tell lines apart, but get no panels of their own.
_ORDERED = ("concentration", "thickness", "temperature", "cycle")
_MOST_ENTRIES, _MOST_REPEATS, _BINS = 12, 10, 250
_LEAD = 0.15  # of an exposure: how much of the baseline before it is shown
_SAME_LENGTH = 0.75  # Exposures are shaded if the shortest lasts this share of the longest.
_SYMBOLS = {"R": r"Ω|\bk?ohm|^resist|^R\d*\b", "G": r"^conduct|^1/R|\([munµ]?S\)", "I": r"^current"}


@dataclass(frozen=True, eq=False)
class _Exposure:
    """`time` counts from the onset, where the signal is `start`. It lasts `length` s."""

    record: RecordFit
    properties: dict[str, str]
    concentration: float
    time: FloatArray
    signal: FloatArray
    start: float
    change: float
    length: float | None
    has_response: bool
    is_clear: bool  # whether its change is above the noise

    def scaled(self, values: FloatArray, scale: str) -> FloatArray:
        size = {"change": 1.0, "relative": abs(self.start), "normalised": self.change}
        return values if scale == "raw" else (values - self.start) / size[scale]


def labelled(record: RecordFit) -> Labelled:
    """A record of a shared fit. One that has several concentrations is a device."""
    data = record.data
    is_device = len({each.concentration for each in data.exposures}) > 1
    properties = {"device" if is_device else "curve": data.label}
    for name, size, unit in (("thickness", 1e-6, "µm"), ("temperature", 1, "K")):
        if name in data.film:
            properties[name] = shown_as(f"{exact(data.film[name].value / size, 5)} {unit}")
    return record, properties


@concerning("style")
def overlay_chart(curves: Sequence[Labelled], style: Style) -> Chart | None:
    """None unless there are two exposures or more."""
    unit = next((record.data.concentration_unit for record, _ in curves), "")
    exposures = [each for curve in curves for each in _exposures(*curve, unit)]
    exposures = [each for each in exposures if each.change]
    if len(exposures) < 2:
        return None
    scales, varied = _scales(exposures), _varied(exposures)
    scale = _chosen(style, "overlay", scales)
    legend_by = _chosen(style, "legend_by", varied)
    others = [name for name in varied if name not in (legend_by, *_REPEATS)]
    panels: dict[str, list[_Exposure]] = {}
    # Normalised noise would fill the figure.
    clear = [each for each in exposures if each.is_clear or scale != "normalised"]
    for each in _in_order(clear or exposures, others):
        title = shown_as(", ".join(filter(None, map(each.properties.get, others))))
        panels.setdefault(title, []).append(each)
    titles = [_chosen(style, "panel", list(panels))] if style["panel"] else list(panels)
    shown = [each for title in titles[:MOST_PANELS] for each in panels[title]]
    names = [each.properties.get(legend_by, "") for each in _in_order(shown, [legend_by])]
    entries = _spread(list(dict.fromkeys(names)), _MOST_ENTRIES)
    symbol = style["symbol"] or _common({_symbol(each.record) for each in exposures}, "S")
    drawn = [
        panel
        for title in titles[:MOST_PANELS]
        if (panel := _panel(title, panels[title], legend_by, entries, scale, symbol))
    ]
    count = sum(each.kind == "line" for panel in drawn for each in panel.series)
    lengths = [each.length or 0 for each in shown]
    caption = f"The measured responses, aligned at their onsets. {_meaning(scale, symbol)}"
    if min(lengths) > _SAME_LENGTH * max(lengths):
        shade = {"color": ORANGE, "alpha": 0.12}
        exposure = Series("spans", "exposure", [0, np.median(lengths)], [], shade, in_legend=False)
        drawn = [replace(panel, series=[*panel.series, exposure]) for panel in drawn]
        caption += " The shading shows the median exposure time."
    if count < len(exposures):
        caption += f" The figure shows {count} of the {len(exposures)} exposures."
    choices = {
        "overlay": [each for each in CHOICES["overlay"] if each in scales],
        "legend_by": varied,
        "panel": list(panels) if len(panels) > 1 else [],
    }
    return Chart("overlay", "Overlay", caption, _on_one_scale(drawn, scale), choices=choices)


def _exposures(record: RecordFit, properties: dict[str, str], unit: str) -> Iterator[_Exposure]:
    data, used = record.data, record.data.used()
    time, signal = data.time[used], data.signal[used]
    cycles = record.cycles or list(map(CycleFigures.of, data.exposures))
    onsets = [time[0] if each.on is None else each.on for each in cycles]
    longest = max(np.diff(onsets), default=np.inf)
    for index, cycle in enumerate(cycles):
        # A curve that shows only a recovery is aligned at its off time.
        onset, end = (cycle.off, None) if cycle.on is None else (cycle.on, cycle.off)
        if onset is None or data.guessed:
            continue
        length = (time[-1] if end is None else end) - onset
        since = max(onset - _LEAD * length, (index and cycles[index - 1].off) or -np.inf)
        # The last cycle is drawn for as long as the longest of the others.
        until = onsets[index + 1] if onsets[index + 1 :] else onset + max(longest, 2 * length)
        first, stop = time.searchsorted([since, until])
        after, last = time.searchsorted([onset, onset + length], side="right")
        if last - after < 2:
            continue
        first = min(first, max(after - 1, 0))
        start = float(np.median(signal[max(first, after - 3) : max(after, 1)]))
        if cycle.response and cycle.change:  # The level from which the tables count.
            start = float(np.copysign(cycle.change / cycle.response, start))
        own = properties | {"cycle": f"cycle {index + 1}"}
        level = Level(cycle.concentration or 0, data.concentration_unit)
        if cycle.concentration is not None:
            with suppress(InputError):
                level = Level(level.in_unit(unit), unit)
            own["concentration"] = shown_as(f"{exact(level.value)} {level.unit}")
        yield _Exposure(
            record,
            own,
            level.value,
            time[first:stop] - onset,
            signal[first:stop],
            start,
            cycle.change or float(signal[last - 1] - start),
            None if end is None else length,
            bool(cycle.response),
            cycle.change is None or cycle.half_time is not None,
        )


def _scales(exposures: list[_Exposure]) -> list[str]:
    """Those that these signals allow. The first is the default."""
    relative = ["relative"] * all(each.has_response for each in exposures)
    one_unit = len({each.record.data.unit for each in exposures}) == 1
    if one_unit and exposures[0].record.data.unit == "nm":  # Optical papers give a shift.
        return ["change", *relative, "raw", "normalised"]
    return [*relative, *["change", "raw"] * one_unit, "normalised"]


def _varied(exposures: list[_Exposure]) -> list[str]:
    """The properties that differ between the exposures. The first is the default of the legend."""
    names = dict.fromkeys(name for each in exposures for name in each.properties)
    varied = [n for n in names if len({each.properties.get(n) for each in exposures}) > 1]
    rank = {"concentration": 0, "device": 2, "curve": 3, "cycle": 4}
    return sorted(varied, key=lambda name: rank.get(name, 1)) or ["cycle"]


def _chosen(style: Style, key: str, choices: list[str]) -> str:
    if style[key] and style[key] not in choices:
        raise InputError(
            f"For these curves, the setting '{key}' cannot be '{style[key]}'. Choose from: "
            f"{'; '.join(filter(None, choices)) or 'nothing, since there is one panel'}.",
            choices=choices,
        )
    return style[key] or choices[0]


def _in_order(exposures: list[_Exposure], names: list[str]) -> list[_Exposure]:
    def key(each: _Exposure, name: str) -> tuple[float, object]:
        text = each.properties.get(name, "")
        number = re.match(r"-?\d+(\.\d+)?", text)
        value = each.concentration if name == "concentration" else float(number[0] if number else 0)
        return value, natural_key(text)

    return sorted(exposures, key=lambda each: [key(each, name) for name in names])


def _spread(items: list[T], most: int) -> list[T]:
    """At most so many, evenly spaced from the first to the last."""
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def _panel(
    title: str, exposures: list[_Exposure], by: str, entries: list[str], scale: str, symbol: str
) -> Panel | None:
    series, shown = [], []
    names = [shortened(name, 40) or "others" for name in entries]
    for index, entry in enumerate(entries):
        style = ordered_style(index, len(entries)) if by in _ORDERED else line_style(index)
        name = names[index] if Counter(names)[names[index]] == 1 else entry
        own = [each for each in exposures if each.properties.get(by, "") == entry]
        for each in _spread(own, _MOST_REPEATS) if own else ():
            rows = extreme_rows(each.signal, bin_starts(each.time, _BINS))
            values = each.scaled(each.signal[rows], scale)
            series.append(Series("line", name, each.time[rows], values, style | {"linewidth": 1}))
            ends = np.r_[without_glitches(each.signal), each.start, each.start + each.change]
            shown.append(each.scaled(ends, scale))
    if not series:
        return None
    times = np.concatenate([each.x for each in series])
    x = time_axis(times.min(), times.max(), "Time from onset")
    return Panel(x, _y_axis(exposures, shown, scale, symbol), series, shortened(title))


def _y_axis(exposures: list[_Exposure], shown: list[FloatArray], scale: str, symbol: str) -> Axis:
    signal, limits = styled("italic", symbol), padded(np.concatenate(shown))
    if scale == "relative":
        return Axis(f"Δ{signal}/{signal}{styled('sub', '0')}", 0.01, limits=limits, unit="%")
    if scale == "normalised":
        return Axis("Normalised response", limits=limits)
    name = _common({signal_name(each.record) for each in exposures}, "Signal")
    change = "Change of signal" if name == "Signal" else f"Change of {name}"
    return axis_for(name if scale == "raw" else change, exposures[0].record.data.unit, shown)


def _common(names: set[str], otherwise: str) -> str:
    return min(names) if len(names) == 1 else otherwise


def _on_one_scale(panels: list[Panel], scale: str) -> list[Panel]:
    """With one unit of time. Relative responses also share the limits of the y axis."""
    x = max((panel.x for panel in panels), key=lambda axis: axis.size)
    ends = np.array([panel.y.limits for panel in panels], float)
    limits = (float(ends.min()), float(ends.max())) if scale in ("relative", "normalised") else None
    return [replace(p, x=x, y=replace(p.y, limits=limits or p.y.limits)) for p in panels]


def _symbol(record: RecordFit) -> str:
    label = f"{record.data.name} ({record.data.unit})"
    return next((s for s, words in _SYMBOLS.items() if re.search(words, label, re.I)), "S")


def _meaning(scale: str, symbol: str) -> str:
    signal = styled("italic", symbol)
    start = signal + styled("sub", "0")
    return {
        "raw": "The signal is shown as it was fitted.",
        "change": "Each is counted from the signal at its onset.",
        "relative": f"{start} is the signal at each onset, and Δ{signal} = {signal} − {start}.",
        "normalised": "Each runs from 0 at its onset to 1 at the end of its exposure.",
    }[scale]
