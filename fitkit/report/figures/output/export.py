"""A chart as files for a journal: SVG, PDF and PNG, and its numbers as CSV."""

import math
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from fitkit.report.content.markup import formula, plain
from fitkit.report.figures.chart import Axis, Chart, Panel
from fitkit.report.figures.output import rendering
from fitkit.report.figures.output.drawing import Legend, draw, legend_entries, mathtext
from fitkit.report.figures.output.layout import Cell, GridLayout
from fitkit.report.figures.style import DEFAULT
from fitkit.report.spreadsheets import csv_bytes

_TWO_COLUMNS = 5.0  # inches; a wider figure has its panels side by side
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 7.5,
    "axes.titlepad": 3,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0.02,
    "axes.formatter.limits": (-9, 12),
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2.3,
    "legend.labelspacing": 0.3,
    "legend.borderaxespad": 0.1,
    **{f"{side}tick.labelsize": 7 for side in "xy"},
    **{f"{side}tick.major.size": 2.5 for side in "xy"},
    **{f"{side}tick.major.width": 0.6 for side in "xy"},
    **{f"{side}tick.minor.size": 1.5 for side in "xy"},
    **{f"{side}tick.minor.width": 0.4 for side in "xy"},
    "svg.hashsalt": "fitkit",
    "svg.fonttype": "none",
}
# For names in scripts that matplotlib's own font lacks, where the system has one of these.
_FALLBACKS = ("Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP", "Arial Unicode MS")


def warm_up() -> None:
    """Load the fonts and the parser of formulas."""
    axis = Axis(formula("*t*_{90}"))
    chart_svg(Chart("", "", "", [Panel(axis, axis, [])]), simulated=False)


def chart_pictures(chart: Chart, name: str, width: float, simulated: bool) -> dict[str, bytes]:
    """The files `name`.svg, .pdf and .png, `width` mm wide."""
    with _house_style():
        figure = compose(chart, width, simulated)
        svg = rendering.svg(figure)
        return {
            f"{name}.svg": svg,
            f"{name}.pdf": rendering.pdf(svg, tuple(figure.get_size_inches())),
            f"{name}.png": rendering.png(figure),
        }


def chart_svg(chart: Chart, simulated: bool, width: float = DEFAULT.widths[1]) -> bytes:
    with _house_style():
        return rendering.svg(compose(chart, width, simulated))


def compose(chart: Chart, width: float, simulated: bool) -> Figure:
    """`width` is in mm. Other lengths here are in inches."""
    figure, inches = Figure(), width / 25.4
    cells, heights = _grid(chart, inches)
    columns = max(column for _, column in cells) + 1
    axes = [figure.add_axes((0, 0, 1, 1)) for _ in cells]
    legend: Legend = {}
    for panel, ax, (row, _) in zip(chart.panels, axes, cells, strict=True):
        room = (inches / columns - 0.5) / 0.38, (heights[row] - 0.2) / 0.22
        across, up = (
            int(np.clip(count, 3 if chart.layout == "corner" else 4, 8)) for count in room
        )
        for name, artists in draw(panel, ax, (across, up)).items():
            legend[name] = artists | legend.get(name, {})
        _wrap(ax.xaxis.label, inches / columns - 0.3)
        _wrap(ax.yaxis.label, heights[row])
    if chart.layout == "corner":
        tidy_corner(axes, 7 if inches > _TWO_COLUMNS else 5.5)
    elif chart.layout != "grid":
        _share_time(axes)
    else:
        _label_edges(chart.panels, dict(zip(cells, axes, strict=True)))
    lines = textwrap.wrap(chart.heading, int(inches / 0.072))
    above = 0.16 * len(lines) + 0.04 * bool(lines)
    shown = {} if chart.legend == "none" else legend
    top, box = _add_legend(figure, shown, chart, inches, "Simulated data" if simulated else "")
    height = above + top + sum(heights)
    figure.set_size_inches(inches, height)
    if lines:
        figure.text(
            0.5, 1 - 0.03 / height, "\n".join(map(mathtext, lines)), ha="center", va="top", size=9
        )
    if box:
        box.set_bbox_to_anchor((0, 0, 1, 1 - above / height))
    figure.set_layout_engine(
        GridLayout(dict(zip(cells, axes, strict=True)), heights, 72 * (above + top))
    )
    return figure


def corner_cells(panels: int) -> list[Cell]:
    return [(row, column) for row in range(math.isqrt(2 * panels)) for column in range(row + 1)]


def tidy_corner(axes: list[Axes], size: float | None = None) -> None:
    """Label only the outer edges."""
    cells = corner_cells(len(axes))
    for (row, column), ax in zip(cells, axes, strict=True):
        ax.tick_params(axis="x", labelrotation=45, labelbottom=row == cells[-1][0])
        ax.tick_params(axis="y", labelleft=not column)
        if size:
            ax.tick_params(labelsize=size, pad=1.5)
            for text in (ax.xaxis.label, ax.yaxis.label):
                text.set_fontsize(size + 1)
        if row < cells[-1][0]:
            ax.set_xlabel("")
        if column or not row:
            ax.set_ylabel("")


def _grid(chart: Chart, width: float) -> tuple[list[Cell], list[float]]:
    """The cell of each panel, and the height of each row."""
    count, wide = len(chart.panels), width > _TWO_COLUMNS
    if chart.layout == "corner":
        cells = corner_cells(count)
        side = cells[-1][0] + 1
        return cells, [(min(1.5 * side + 0.7, 5.2) if wide else width) / side] * side
    if chart.layout != "grid":
        heights = [2.1, 1.1] if chart.layout == "stack" else [1.05 + 0.5 / count] * count
        return [(row, 0) for row in range(count)], heights
    rows = math.ceil(count / (3 if wide else 2))
    columns = math.ceil(count / rows)
    title = max(len(plain(panel.title)) for panel in chart.panels)
    if title > 32 * (1 + (wide and columns == 2)) or (not wide and (count < 4 or title > 20)):
        rows, columns = count, 1
    height = (2.7 if wide else 2.4) if count == 1 else 1.95 if wide else 1.45
    return [divmod(place, columns) for place in range(count)], [height] * rows


def _wrap(label: Text, room: float) -> None:
    """An axis label that is longer than its panel gets two lines."""
    words = label.get_text().split(" ")
    if len(words) > 1 and 0.062 * len(re.sub(r"\\mathrm|[$_^{}]", "", label.get_text())) > room:
        cuts = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(1, len(words))]
        label.set_text("\n".join(min(cuts, key=lambda lines: max(map(len, lines)))))


def _share_time(axes: list[Axes]) -> None:
    ends = [end for ax in axes for end in ax.get_xlim()]
    for ax in axes:
        ax.set_xlim(min(ends), max(ends))
    for ax in axes[:-1]:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)


def _label_edges(panels: list[Panel], cells: dict[Cell, Axes]) -> None:
    """A label that all panels have in common is shown only at the edge of the grid."""
    same_x = len({panel.x.label for panel in panels}) == 1
    same_y = len({panel.y.label for panel in panels}) == 1
    for (row, column), ax in cells.items():
        if same_x and (row + 1, column) in cells:
            ax.set_xlabel("")
        if same_y and column:
            ax.set_ylabel("")


def _add_legend(
    figure: Figure, legend: Legend, chart: Chart, width: float, title: str
) -> tuple[float, Any]:
    """Returns the height that it needs above the axes, and the legend if it is outside them."""
    if not legend and not title:
        return 0, None
    handles, labels = legend_entries(legend)
    if chart.layout == "corner" and len(chart.panels) > 1:
        return 0, figure.legend(handles, labels, title=title, loc="upper right", alignment="left")
    if chart.legend == "inside":
        figure.axes[0].legend(handles, labels, title=title, loc="best", borderaxespad=0.5)
        return 0, None
    lengths = [0.057 * len(plain(name)) + 0.39 for name in legend]
    for rows in range(1, len(lengths) + 2):
        columns = np.array_split(lengths, math.ceil(len(lengths) / rows) or 1)
        if sum(column.max(initial=0) for column in columns) <= width or len(columns) == 1:
            break
    box = figure.legend(handles, labels, title=title, loc="upper center", ncols=len(columns))
    return 0.14 * (len(columns[0]) + bool(title)) + 0.04, box


@contextmanager
def _house_style() -> Iterator[None]:
    """fitkit's own matplotlib settings. The user's settings are restored afterwards."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = {"font.family": ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]}
    with matplotlib.style.context(["default", _STYLE, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def chart_csv(chart: Chart, simulated: bool) -> bytes:
    """An x column and its y columns for each series, side by side, in the units of the axes."""
    header, columns = [], []
    origin = "simulated, " if simulated else ""
    for place, panel in enumerate(chart.panels, start=1):
        prefix = f"{origin}panel {place}, " if len(chart.panels) > 1 else origin
        for name, values in _columns(panel):
            header.append(plain(prefix + name))
            columns.append(
                ["" if math.isnan(value) else float(f"{value:.12g}") for value in values]
            )
    return csv_bytes([header, *zip_longest(*columns, fillvalue="")])


def _columns(panel: Panel) -> Iterator[tuple[str, list[float]]]:
    ends = {1: [""], 2: [", low", ", high"], 3: ["", ", low", ", high"]}
    names = [series.name for series in panel.series]
    for series in panel.series:
        x, y = series.columns()
        shares_name = series.kind == "line" and names.count(series.name) > 1
        name = f"{series.name} (curve)" if shares_name else series.name
        if x.size:
            yield f"{name}: {panel.x.label}", panel.x(x).tolist()
        for end, column in zip(ends[len(y)], y, strict=True):
            if column.size:
                yield f"{name}{end}: {panel.y.label}", panel.y(column).tolist()
