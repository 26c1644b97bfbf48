"""The user's settings for a report's figures: titles, labels, units, legends and widths."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fitkit.data.tables.labels import unit_ratio
from fitkit.errors import InputError, concerning
from fitkit.report.content.markup import plain, printable
from fitkit.report.figures.chart import Axis, Chart, Panel
from fitkit.report.figures.scales import TIME_UNITS, prefixed
from fitkit.units import parse

# The settings that take one of a few words. Without the setting, fitkit chooses.
CHOICES = {
    "time_unit": tuple(TIME_UNITS),
    "legend": ("above", "inside", "none"),
    "overlay": ("raw", "change", "relative", "normalised"),
    "calibration": ("linear", "log-x", "log-log"),
}
_OF_A_REPORT = ("title", "width", "double_width", *CHOICES, "legend_by", "panel", "symbol")
_OF_A_FIGURE = ("title", "x_label", "y_label", "legend")
RENAME = "rename."
_SINGLE, _DOUBLE, _GAP = 85.0, 178.0, 8.0  # mm: the usual columns, and the space between two
_NARROWEST, _WIDEST, _LONGEST_TEXT = 50, 400, 200
_WITH_UNIT = re.compile(r"(.*\S)\s+[(\[]([^()\[\]]+)[)\]]")


@dataclass(frozen=True)
class Style:
    """Checked settings, as text. `widths` are those of one column and of two, in mm."""

    settings: dict[str, str] = field(default_factory=dict)
    widths: tuple[float, float] = (_SINGLE, _DOUBLE)

    def __getitem__(self, key: str) -> str:
        return self.settings.get(key, "")

    def renamed(self, name: str) -> str:
        """An empty name takes an entry out of the legend."""
        return self.settings.get(RENAME + shown_as(name), name)


DEFAULT = Style()


@concerning("style")
def read_style(given: Mapping[str, Any] | None) -> Style:
    if not isinstance(given or {}, Mapping):
        raise InputError('The style must be a dictionary, such as {"time_unit": "min"}.')
    settings = {}
    for key, value in (given or {}).items():
        key, text = shown_as(str(key)), printable("" if value is None else str(value)).strip()
        if not key.startswith(RENAME):
            text = _checked(key, text)
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"The text for '{key}' is too long. Use {_LONGEST_TEXT} characters.")
        if text or key.startswith(RENAME):
            settings[key] = text
    single = _width(settings.get("width")) or _SINGLE
    return Style(settings, (single, _width(settings.get("double_width")) or 2 * single + _GAP))


def _checked(key: str, text: str) -> str:
    figure, _, name = key.rpartition(".")
    if not figure and name in ("x_label", "y_label"):
        raise InputError(f"Put the name of a figure before '{name}', as in 'fit.{name}'.")
    if name not in (_OF_A_FIGURE if figure else _OF_A_REPORT):
        known = [*_OF_A_REPORT, *(f"FIGURE.{each}" for each in _OF_A_FIGURE), f"{RENAME}NAME"]
        raise InputError(f"There is no figure setting '{key}'. Choose from: {', '.join(known)}.")
    if name == "symbol" and text and not re.fullmatch("[A-Za-zα-ωΑ-Ω]{1,4}", text):
        raise InputError(f"The symbol '{text}' must be one to four letters, such as R.")
    if name not in CHOICES or not text:
        return text
    word = {"us": "µs", "μs": "µs", "normalized": "normalised"}.get(text, text)
    if word not in CHOICES[name]:
        raise InputError(
            f"The setting '{key}' cannot be '{text}'. Choose from: {', '.join(CHOICES[name])}.",
            choices=CHOICES[name],
        )
    return word


def _width(text: str | None) -> float | None:
    if not text:
        return None
    width = parse(text, "mm", "the width of a figure")
    if not _NARROWEST <= width <= _WIDEST:
        raise InputError(
            f"A figure cannot be '{text}' wide. Give {_NARROWEST} to {_WIDEST} mm, such as 90 mm."
        )
    return width


def shown_as(name: str) -> str:
    """A label as a user would type it."""
    return " ".join(plain(name).split())


def names_in(chart: Chart) -> list[str]:
    """The entries of the legend and the titles of the panels, which a user can rename."""
    entries = [each.name for panel in chart.panels for each in panel.series if each.in_legend]
    titles = [panel.title for panel in chart.panels if panel.title]
    return list(dict.fromkeys(map(shown_as, entries + titles)))


@concerning("style")
def styled_charts(charts: Sequence[Chart], style: Style) -> list[Chart]:
    """The charts with the user's settings. A setting for a missing figure or name is an error."""
    figures = [chart.name for chart in charts]
    names = list(dict.fromkeys(name for chart in charts for name in names_in(chart)))
    for key in style.settings:
        if key.startswith(RENAME):
            if (name := key.removeprefix(RENAME)) not in names:
                raise InputError(f"No figure shows '{name}'. They show: {'; '.join(names)}.")
        elif (figure := key.rpartition(".")[0]) and figure not in figures:
            raise InputError(f"There is no figure '{figure}'. Choose from: {', '.join(figures)}.")
    return [styled(chart, style) for chart in charts]


def styled(chart: Chart, style: Style) -> Chart:
    title, x_label, y_label, legend = (style[f"{chart.name}.{key}"] for key in _OF_A_FIGURE)
    first = chart.panels[0]
    given_unit = _WITH_UNIT.fullmatch(y_label) if first.y.lacks_unit else None

    def restyled(panel: Panel) -> Panel:
        x, y = (_in_time_unit(axis, style["time_unit"]) for axis in (panel.x, panel.y))
        # A label is for the first panel, and for every other panel that shows the same quantity.
        x = _labelled(x, x_label) if x_label and x.name == first.x.name else x
        y = _labelled(y, y_label) if y_label and y.name == first.y.name else y
        if given_unit and y.lacks_unit:  # The residuals have the unit of the signal.
            y = replace(y, unit=prefixed(given_unit[2], y.size))
        series = [
            replace(each, name=name or each.name, in_legend=each.in_legend and bool(name))
            for each in panel.series
            for name in [style.renamed(each.name)]
        ]
        return Panel(x, y, series, style.renamed(panel.title))

    panels, legend = list(map(restyled, chart.panels)), legend or style["legend"] or chart.legend
    return replace(chart, panels=panels, heading=title, legend=legend)


def _in_time_unit(axis: Axis, unit: str) -> Axis:
    root = "√" * axis.unit.startswith("√")
    if not unit or (old := axis.unit.removeprefix(root)) not in TIME_UNITS:
        return axis
    ratio = (TIME_UNITS[unit] / TIME_UNITS[old]) ** (0.5 if root else 1)
    return replace(axis, unit=root + unit, size=axis.size * ratio)


def _labelled(axis: Axis, label: str) -> Axis:
    """The unit always stays true to the numbers.

    A label with another multiple of the unit rescales the axis. A label may give a unit to a
    signal that has none. In every other case the axis keeps its own unit, after the label.
    """
    if not (match := _WITH_UNIT.fullmatch(label)):
        return replace(axis, name=label)
    name, unit = match.groups()
    if unit == shown_as(axis.unit):
        return replace(axis, name=name)
    if axis.lacks_unit:
        return replace(axis, name=name, unit=prefixed(unit, axis.size))
    if axis.unit and (ratio := unit_ratio(unit, shown_as(axis.unit))):
        return replace(axis, name=name, unit=unit, size=axis.size * ratio)
    return replace(axis, name=label)
