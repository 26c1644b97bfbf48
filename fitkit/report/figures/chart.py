"""A figure as data, so that its picture and its CSV file cannot disagree."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray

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
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.2, 2.2), (8, 2), (4, 1, 1, 1, 1, 1), (1, 3))
_MARKERS = "osDPXh*dp"  # Triangles stand for limits.


@dataclass(frozen=True, eq=False)
class Series:
    """`kind` is a key of `drawing.KINDS`. Only a series with `keyed` set enters the legend.

    `y` is one column, or two for a band (low, high), or three for intervals (value, low, high).
    """

    kind: str
    name: str
    x: ArrayLike
    y: ArrayLike
    style: dict[str, Any] = field(default_factory=dict)
    keyed: bool = True

    def columns(self) -> tuple[FloatArray, FloatArray]:
        return np.asarray(self.x, dtype=float), np.atleast_2d(np.asarray(self.y, dtype=float))


@dataclass(frozen=True)
class Axis:
    """Values are drawn as (value − origin) / size. `label` is marked up and holds the unit."""

    label: str
    size: float = 1.0
    origin: float = 0.0
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    whole_numbers: bool = False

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
    """`layout` is `stack` (one x axis), `rows` (likewise, equally high), `grid` or `corner`."""

    name: str
    title: str
    caption: str
    panels: list[Panel]
    layout: str = "grid"


def line_style(index: int) -> dict[str, Any]:
    dashes = _DASHES[index % len(_DASHES)]
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": (0, dashes) if dashes else "-"}


def point_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def heights(series: list[Series]) -> FloatArray:
    return np.concatenate([each.columns()[1].ravel() for each in series])
