"""Figures of the half-time against the thickness, which show what limits the rate."""

from collections.abc import Sequence

import numpy as np

from fitkit.report.content.markup import formula
from fitkit.report.content.numbers import exact
from fitkit.report.figures.chart import GREY, Axis, Panel, Series, line_style, point_style
from fitkit.report.figures.scales import time_unit
from fitkit.results.findings import Findings
from fitkit.results.mechanism import Pace

CAPTION = formula(
    "The half-time against the thickness. The slope is 2 for diffusion along the pores and 1 for a "
    "barrier at their mouths. It is 0 if the chamber or the surface limits the rate."
)
_MICROMETRE, _MOST_POINTS = 1e-6, 300


def half_time_panel(series: Sequence[Pace], title: str = "") -> Panel:
    sizes, times, errors = np.array(
        [(p.thickness.value, *p.half_time) for p in series if p.thickness]
    ).T
    reach = np.exp(np.minimum(1.96 * errors / times, 3))
    drawn = [
        Series("intervals", "data", sizes, [times, times / reach, times * reach], point_style(0))
    ]
    ends, middle = np.array([sizes.min(), sizes.max()]), np.exp(np.log([sizes, times]).mean(axis=1))
    for slope in (2, 1, 0):
        style = line_style(2 - slope) | {"color": GREY, "linewidth": 0.8}
        drawn.append(
            Series("line", f"slope {slope}", ends, middle[1] * (ends / middle[0]) ** slope, style)
        )
    unit, size = time_unit(times.max())
    across = Axis("Thickness", _MICROMETRE, log=True, unit="µm")
    return Panel(across, Axis("Half-time", size, log=True, unit=unit), drawn, title)


def scaled_time_panel(result: Findings) -> Panel:
    """The first of each record's strongest uptakes. If diffusion limits them, they coincide."""
    drawn: list[Series] = []
    for record in result.records:
        data, thickness = record.data, record.data.film.get("thickness")
        cycle = next((each for each in record.strongest_cycles if each.change), None)
        if not (cycle and cycle.change and cycle.on is not None and thickness):
            continue
        until = np.inf if cycle.off is None else cycle.off
        rows = np.flatnonzero(data.used() & (data.time > cycle.on) & (data.time <= until))
        rows = rows[np.unique(np.geomspace(1, len(rows), _MOST_POINTS).astype(int) - 1)]
        # At the on time itself, a fitted √t onset may already have risen by a tenth.
        before = max(int(data.time.searchsorted(cycle.on, side="right")) - 1, 0)
        share = (data.signal[rows] - record.fitted[before]) / cycle.change
        name = f"{exact(thickness.value / _MICROMETRE, 3)} µm"
        scaled = (data.time[rows] - cycle.on) / (thickness.value / _MICROMETRE) ** 2
        drawn.append(Series("line", name, scaled, share, line_style(len(drawn))))
    return Panel(
        Axis(formula("*t*/*L*²"), log=True, unit="s/µm²"), Axis("Normalised change"), drawn
    )
