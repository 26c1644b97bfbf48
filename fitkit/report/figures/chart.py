"""A figure as data, so that its picture and its CSV file cannot disagree."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.report.content.numbers import heading

# Okabe and Ito's colours, which colour-blind readers can tell apart. Each comes with a dash and a
# marker of its own, for grey-scale print.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#1A1A1A", "#6E6E6E", "#C8C8C8"
_COLOURS = (BLUE, RED, GREEN, INK, PINK, ORANGE, SKY)
# After the darker three quarters of the viridis scale, as red, green and blue.
_VIRIDIS = (
    (0.37, 0.76, 0.36),
    (0.12, 0.62, 0.53),
    (0.18, 0.44, 0.56),
    (0.26, 0.25, 0.52),
    (0.27, 0.0, 0.33),
)
MOST_PANELS = 9
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.2, 2.2), (8, 2), (4, 1, 1, 1, 1, 1), (1, 3))
_MARKERS = "osDPXh*dp"  # Triangles stand for limits.


@dataclass(frozen=True, eq=False)
class Series:
    """`kind` is a key of `drawing.KINDS`.

    `y` is one column, or two for a band (low, high), or three for intervals (value, low, high).
    """

    kind: str
    name: str
    x: ArrayLike
    y: ArrayLike
    style: dict[str, Any] = field(default_factory=dict)
    in_legend: bool = True

    def columns(self) -> tuple[FloatArray, FloatArray]:
        return np.asarray(self.x, dtype=float), np.atleast_2d(np.asarray(self.y, dtype=float))


@dataclass(frozen=True)
class Axis:
    """Values are drawn as (value − origin) / size, which is in the `unit`. Texts are marked up.

    An axis `lacks_unit` if it shows a signal whose file names no unit.
    """

    name: str
    size: float = 1.0
    origin: float = 0.0
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    whole_numbers: bool = False
    minor_ticks: bool = False
    unit: str = ""
    lacks_unit: bool = False

    @property
    def label(self) -> str:
        return heading(self.name, self.unit)

    def __call__(self, values: ArrayLike) -> FloatArray:
        return (np.asarray(values, dtype=float) - self.origin) / self.size


@dataclass(frozen=True, eq=False)
class Panel:
    x: Axis
    y: Axis
    series: list[Series]
    title: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """`layout` is `stack` (one x axis), `rows` (likewise, equally high), `grid` or `corner`.

    `title` names its section in a report. Only the `heading` is drawn in the figure.
    `choices` has the settings that change what it shows, each with its possible values.
    """

    name: str
    title: str
    caption: str
    panels: list[Panel]
    layout: str = "grid"
    heading: str = ""
    legend: str = "above"
    choices: dict[str, list[str]] = field(default_factory=dict)


def line_style(index: int) -> dict[str, Any]:
    dashes = _DASHES[index % len(_DASHES)]
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": (0, dashes) if dashes else "-"}


def ordered_style(index: int, count: int) -> dict[str, Any]:
    """For levels of one quantity: from light to dark, so that their order also shows in grey."""
    place = index / max(count - 1, 1) * (len(_VIRIDIS) - 1)
    colour = (np.interp(place, range(len(_VIRIDIS)), each) for each in np.transpose(_VIRIDIS))
    return line_style(count - 1 - index) | {"color": tuple(map(float, colour))}


def point_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def heights(series: list[Series]) -> FloatArray:
    return np.concatenate([each.columns()[1].ravel() for each in series])
