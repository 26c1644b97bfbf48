"""Placing a figure's axes.

matplotlib's constrained layout measures every label many times, which took over a quarter of a
report's time. Here only the tick labels are measured, and only once.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.transforms import ScaledTranslation

Cell = tuple[int, int]  # a row and a column
_EDGE, _TICK, _PAD, _LINE = 2.0, 6.0, 3.0, 1.25  # three lengths in points, and the line spacing


class GridLayout(LayoutEngine):
    """The axes in `cells`, in rows of these relative `heights`, below `top` points of free space.

    It needs a figure of 72 dots per inch.
    """

    _adjust_compatible = _colorbar_gridspec = False

    def __init__(self, cells: dict[Cell, Axes], heights: Sequence[float], top: float) -> None:
        super().__init__()
        self._cells, self._heights, self._top = cells, np.array(heights, float), top

    def execute(self, fig: Figure) -> None:
        renderer, (width, height) = fig.canvas.get_renderer(), fig.bbox.size  # type: ignore[attr-defined]
        rows, columns = np.max(list(self._cells), axis=0) + 1
        left, right = np.zeros(columns), np.full(columns, _EDGE)
        above, below = np.full(rows, 2 * _EDGE), np.zeros(rows)
        y_ticks, x_ticks = np.zeros(columns), np.zeros(rows)
        for (row, column), ax in self._cells.items():
            boxes = _tick_boxes(ax.yaxis, renderer)
            y_ticks[column] = max(y_ticks[column], _reach([box.width for _, box in boxes]))
            boxes = _tick_boxes(ax.xaxis, renderer)
            x_ticks[row] = max(x_ticks[row], _reach([box.height for _, box in boxes]))
            # The last label may stand out beyond the right end of the axis.
            out = [box.width / 2 - (1 - share) * 0.7 * width / columns for share, box in boxes]
            right[column] = max([right[column], *(each + 1 for each in out)])
            left[column] = max(left[column], _room(ax.yaxis.label))
            below[row] = max(below[row], _room(ax.xaxis.label))
            if ax.get_title("left"):
                above[row] = 12.0 + 3 * bool(row)
        left, below = left + y_ticks + _EDGE, below + x_ticks + _EDGE
        across = max(width - left.sum() - right.sum(), columns) / columns
        free = max(height - self._top - above.sum() - below.sum(), rows)
        down = free * self._heights / self._heights.sum()
        xs = np.cumsum(left + across + right) - across - right
        ys = height - self._top - np.cumsum(above + down + below) + below
        for (row, column), ax in self._cells.items():
            ax.set_position(
                (xs[column] / width, ys[row] / height, across / width, down[row] / height)
            )
            for axis, (x, y), shift in (
                (ax.xaxis, (0.5, 0), (0, -x_ticks[row] - _PAD)),
                (ax.yaxis, (0, 0.5), (-y_ticks[column] - _PAD, 0)),
            ):
                offset = ScaledTranslation(shift[0] / 72, shift[1] / 72, fig.dpi_scale_trans)
                axis.set_label_coords(x, y, ax.transAxes + offset)


def _tick_boxes(axis: Any, renderer: Any) -> list[tuple[float, Any]]:
    """The box of each tick label that shows, with its place along the axis from 0 to 1."""
    labels, scale = axis.get_majorticklabels(), axis.get_transform()
    if not labels:
        return []
    low, high = scale.transform(axis.get_view_interval())
    shares = (scale.transform(axis.get_majorticklocs()) - low) / (high - low)
    shown = zip(shares, labels, strict=True)
    return [(s, label.get_window_extent(renderer)) for s, label in shown if -1e-9 < s < 1 + 1e-9]


def _reach(sizes: list[float]) -> float:
    return _TICK + max(sizes) if sizes else _PAD


def _room(label: Any) -> float:
    lines = label.get_text().count("\n") + 1
    return _PAD + _LINE * label.get_fontsize() * lines if label.get_text() else 0.0
