"""A chart as files for a journal: two widths, three formats, and the numbers."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit.report.content.markup import formula, plain
from fitkit.report.figures import rendering
from fitkit.report.figures.chart import Axis, Chart, Panel
from fitkit.report.figures.drawing import Key, draw, legend_entries
from fitkit.report.second_core import shared_out
from fitkit.report.spreadsheets import csv_bytes

WIDTHS = {"single": 85 / 25.4, "double": 178 / 25.4}  # inches
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 7.5,
    "axes.titlepad": 3,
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
    "svg.hashsalt": "fitkit",
}
# For names in scripts that matplotlib's own font lacks, where the system has one of these.
_FALLBACKS = ("Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP", "Arial Unicode MS")


def chart_files(charts: list[Chart], simulated: bool) -> dict[str, bytes]:
    files = {f"{chart.name}.csv": _csv(chart, simulated) for chart in charts}
    jobs = [(chart, width, simulated) for chart in charts for width in WIDTHS]
    for pictures in shared_out(_pictures, jobs):
        files |= pictures
    return files


def warm_up() -> None:
    """Load the fonts and the parser of formulas."""
    axis = Axis(formula("*t*_{90}"))
    chart_svg(Chart("", "", "", [Panel(axis, axis, [])]), simulated=False)


def _pictures(chart: Chart, width: str, simulated: bool) -> dict[str, bytes]:
    with _house_style():
        figure, name = compose(chart, width, simulated), f"{chart.name}-{width}"
        outlined, live = rendering.svgs(figure)
        return {
            f"{name}.svg": outlined,
            f"{name}.pdf": rendering.pdf(live, tuple(figure.get_size_inches())),
            f"{name}.png": rendering.png(figure),
        }


def chart_svg(chart: Chart, simulated: bool) -> bytes:
    with _house_style():
        return rendering.svgs(compose(chart, "double", simulated))[0]


def compose(chart: Chart, width: str, simulated: bool) -> Figure:
    wide = width == "double"
    figure = Figure(layout="constrained")
    axes, height, most_ticks = _arrange(figure, chart, wide)
    key: Key = {}
    for panel, ax in zip(chart.panels, axes, strict=True):
        for name, artists in draw(panel, ax, most_ticks).items():
            key[name] = artists | key.get(name, {})
    if chart.layout == "corner":
        tidy_corner(axes, 7 if wide else 5.5)
    elif chart.layout != "grid":
        for ax in axes[:-1]:
            ax.set_xlabel("")
    elif len({panel.y.label for panel in chart.panels}) == 1:
        for ax in axes:
            ax.yaxis.label.set_visible(ax.get_subplotspec().is_first_col())  # type: ignore[union-attr]
    figure.align_ylabels()
    height += _add_legend(figure, key, chart, wide, "Simulated data" if simulated else "")
    figure.set_size_inches(WIDTHS[width], height)
    return figure


def corner_cells(panels: int) -> list[tuple[int, int]]:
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


def _arrange(figure: Figure, chart: Chart, wide: bool) -> tuple[list[Axes], float, int | None]:
    """The axes, their height in inches, and how many ticks they have room for."""
    count = len(chart.panels)
    if chart.layout == "corner":
        cells = corner_cells(count)
        side = cells[-1][0] + 1
        grid = figure.add_gridspec(side, side, wspace=0, hspace=0)
        height = min(1.5 * side + 0.7, 5.2) if wide else 3.3
        return [figure.add_subplot(grid[cell]) for cell in cells], height, 4 if wide else 3
    if chart.layout != "grid":
        stacked = chart.layout == "stack"
        ratios = [2, 1] if stacked else [1] * count
        column = figure.subplots(count, 1, sharex=True, squeeze=False, height_ratios=ratios)
        return list(column[:, 0]), 3.2 if stacked else 0.5 + 1.05 * count, None if stacked else 5
    rows = math.ceil(count / (3 if wide else 2))
    columns = math.ceil(count / rows)
    title = max(len(plain(panel.title)) for panel in chart.panels)
    if title > 32 or (not wide and (count < 4 or title > 16)):
        rows, columns = count, 1
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    if count == 1:
        return axes, 2.5 if wide else 2.4, None
    return axes, rows * (1.95 if wide else 1.45), 5 if wide or columns == 1 else 4


def _add_legend(figure: Figure, key: Key, chart: Chart, wide: bool, title: str) -> float:
    """Outside the axes, where it hides nothing. Returns the height that it takes, in inches."""
    if not key and not title:
        return 0
    handles, labels = legend_entries(key)
    if chart.layout == "corner" and len(chart.panels) > 1:
        figure.legend(handles, labels, title=title, loc="upper right", alignment="left")
        return 0
    lengths = [0.055 * len(plain(name)) + 0.39 for name in key]
    room = WIDTHS["double" if wide else "single"]
    for rows in range(1, len(lengths) + 2):
        columns = np.array_split(lengths, math.ceil(len(lengths) / rows) or 1)
        if sum(column.max(initial=0) for column in columns) <= room:
            break
    figure.legend(handles, labels, title=title, loc="outside upper center", ncols=len(columns))
    return 0.13 * (rows + bool(title)) + 0.06


@contextmanager
def _house_style() -> Iterator[None]:
    """The same figure whatever the user's own settings are; those come back afterwards."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = {"font.family": ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]}
    with matplotlib.style.context(["default", _STYLE, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _csv(chart: Chart, simulated: bool) -> bytes:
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
