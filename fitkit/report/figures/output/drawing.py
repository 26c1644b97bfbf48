"""Putting a panel on matplotlib axes. Nothing here reads or sets the global style."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from fitkit.arrays import FloatArray
from fitkit.report.content.markup import superscript, typeset
from fitkit.report.figures.chart import Axis, Panel

Style = dict[str, Any]
Legend = dict[str, dict[str, Any]]  # for each name, one artist of each kind
_POINTS: Style = {"marker": "o", "markersize": 2.4, "markeredgewidth": 0, "linestyle": ""}
_LINE: Style = {"linewidth": 1.1, "zorder": 3}


def draw(panel: Panel, ax: Axes, most_ticks: tuple[int, int] | None = None) -> Legend:
    """`most_ticks` are those of the x and of the y axis."""
    legend: Legend = {}
    for series in panel.series:
        x, y = series.columns()
        if series.kind == "outliers" and panel.y.limits:  # One beyond the scale is on its edge.
            y = y.clip(*panel.y.limits)
        artist = KINDS[series.kind](ax, panel.x(x), panel.y(y), series.style)
        if series.in_legend:
            legend.setdefault(series.name, {}).setdefault(series.kind, artist)
    _set_axis(ax, "x", panel.x, most_ticks and most_ticks[0])
    _set_axis(ax, "y", panel.y, most_ticks and most_ticks[1])
    if panel.title:
        ax.set_title(mathtext(panel.title), loc="left")
    return legend


def legend_entries(legend: Legend) -> tuple[list[Any], list[str]]:
    """Points and a line of one name share an entry."""
    # matplotlib leaves out a label that starts with an underscore.
    labels = [mathtext(f" {name}" if name.startswith("_") else name) for name in legend]
    return [tuple(artists.values()) for artists in legend.values()], labels


def mathtext(text: str) -> str:
    """Only fitkit's own symbols become mathematics; a user's dollar signs stay what they are."""
    forms = {"italic": "$%s$", "sub": r"$_\mathrm{%s}$", "sup": "$^{%s}$"}
    pieces = (
        forms[style] % content
        if style and content.replace("−", "").isalnum()
        else content.replace("$", r"\$")
        for style, content in typeset(text)
    )
    return "".join(pieces).replace("\u00a0", " ")


def _points(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    return ax.plot(x, y[0], **_POINTS | style)[0]


def _outliers(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    return _points(ax, x, y, {"markersize": 4, "markeredgewidth": 0.7, "clip_on": False} | style)


def _line(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    return ax.plot(x, y[0], **_LINE | style)[0]


def _band(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    return ax.fill_between(x, y[0], y[1], linewidth=0, zorder=1, **style)


def _intervals(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    ax.vlines(x, y[1], y[2], color=style["color"], linewidth=0.9)
    return _points(ax, x, y, {"markersize": 3.6} | style)


def _level(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    return ax.axhline(y[0, 0], **{"linewidth": 0.6, "zorder": 2.5} | style)


def _marks(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    lines = [ax.axvline(place, **{"linewidth": 0.7} | style) for place in x]
    return lines[0]


def _spans(ax: Axes, x: FloatArray, y: FloatArray, style: Style) -> Any:
    boxes = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in x.reshape(-1, 2)]
    spans = PolyCollection(
        boxes, linewidth=0, zorder=0, transform=ax.get_xaxis_transform(), **style
    )
    return ax.add_collection(spans, autolim=False)


KINDS: dict[str, Callable[[Axes, FloatArray, FloatArray, Style], Any]] = {
    "points": _points,
    "outliers": _outliers,
    "line": _line,
    "band": _band,
    "intervals": _intervals,
    "level": _level,
    "marks": _marks,
    "spans": _spans,
}


def _set_axis(ax: Axes, side: str, axis: Axis, most_ticks: int | None) -> None:
    ticks = ax.xaxis if side == "x" else ax.yaxis
    ticks.set_label_text(mathtext(axis.label))
    if axis.log:
        ax.set(**{f"{side}scale": "log"})
    if axis.limits:
        ax.set(**{f"{side}lim": tuple(axis(axis.limits))})
    if axis.ticks is not None:
        ticks.set_ticks(list(axis.ticks), list(map(mathtext, axis.ticks.values())))
    elif axis.log:
        low, high = ax.get_xlim() if side == "x" else ax.get_ylim()
        ticks.set_major_locator(ticker.FixedLocator(_log_ticks(low, high, most_ticks or 7)))
        ticks.set_major_formatter(ticker.FuncFormatter(_log_label))
        has_minor = axis.minor_ticks and high < 1e6 * low
        ticks.set_minor_locator(
            ticker.LogLocator(subs="all", numticks=9) if has_minor else ticker.NullLocator()
        )
        ticks.set_minor_formatter(ticker.NullFormatter())
    else:
        bins: Any = most_ticks or "auto"
        steps = [1, 2, 5, 10]
        ticks.set_major_locator(ticker.MaxNLocator(bins, steps=steps, integer=axis.whole_numbers))
        ticks.set_major_formatter(ticker.ScalarFormatter(useOffset=False))


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """The roundest numbers that give enough ticks in the range."""
    decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), np.arange(1, 10, 0.1)):
        places = [place for place in np.outer(decades, leads).ravel() if low <= place <= high]
        if len(places) >= (3 if most > 4 else 2):
            break
    return places[:: math.ceil(len(places) / most) or 1] or [math.sqrt(low * high)]


def _log_label(value: float, _: Any) -> str:
    if 0.00099 < value < 9999:
        return f"{value:.3g}" if value < 999 else f"{value:.0f}"
    digits, _, power = f"{value:.1e}".partition("e")
    factor = "" if digits == "1.0" else f"{float(digits):g}×"
    return f"{factor}10{superscript(str(int(power)))}"
