"""The response against the concentration, for one device or as the mean of several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.data.exposures.calibration import Calibration
from fitkit.data.exposures.cycle_figures import CycleFigures
from fitkit.report.content.numbers import number, shown, with_unit
from fitkit.report.content.sensor_figures import detection_limit
from fitkit.report.figures.chart import BLUE, GREY, INK, RED, Axis, Panel, Series
from fitkit.report.figures.scales import value_axis
from fitkit.report.figures.style import CHOICES
from fitkit.results.findings import Parameter, RecordFit

AXES = {"calibration": list(CHOICES["calibration"])}
_WIDE_RANGE = 100  # Concentrations that span this ratio get logarithmic axes.
_MEAN = {"color": INK, "marker": "o", "markersize": 4, "zorder": 4}
_SINGLE = {"color": GREY, "markersize": 3, "markerfacecolor": "none", "markeredgewidth": 0.5}


@dataclass(frozen=True)
class Responses:
    """The cycles of each device, and one calibration for each device or one for all."""

    devices: Sequence[Sequence[CycleFigures]]
    calibrations: Sequence[Calibration]
    signal_unit: str
    unit: str  # of the concentrations

    @classmethod
    def of(cls, record: RecordFit) -> "Responses":
        assert record.calibration
        data = record.data
        return cls([record.cycles], [record.calibration], data.unit, data.concentration_unit)

    @property
    def quantity(self) -> str:
        return "response" if self.calibrations[0].relative else "change"

    def by_level(self, name: str) -> dict[float, list[float]]:
        """At each concentration, a figure of each device. A device's repeats are averaged."""
        found: dict[float, list[float]] = {}
        for cycles in self.devices:
            own: dict[float, list[float]] = {}
            for cycle in cycles:
                if cycle.concentration and (value := getattr(cycle, name)) is not None:
                    own.setdefault(cycle.concentration, []).append(value)
            for level, values in own.items():
                found.setdefault(level, []).append(float(np.mean(values)))
        return dict(sorted(found.items()))

    def detection_limit(self) -> Parameter | None:
        """The mean over the calibrations. None if one of them has no limit.

        The ends of the intervals are averaged too. They come from extrapolating each curve in the
        same way, so more devices do not narrow them.
        """
        limits = [p for each in self.calibrations if (p := detection_limit(each, self.unit))]
        if len(limits) < len(self.calibrations):
            return None
        if len(limits) == 1:
            return limits[0]
        ends = [limit.low for limit in limits], [limit.high for limit in limits]
        low, high = (None if None in end else float(np.mean(np.array(end))) for end in ends)
        value = float(np.mean([limit.value for limit in limits]))
        return replace(limits[0], value=value, stderr=None).between(low, high)


def calibration_panel(responses: Responses, axes: str = "", title: str = "") -> Panel:
    """`axes` is linear, log-x or log-log. A logarithmic y axis shows the size of the response."""
    levels = responses.by_level(responses.quantity)
    lowest, highest = min(levels), max(levels)
    axes = axes or ("log-log" if highest >= _WIDE_RANGE * lowest else "linear")
    log_x, log_y = axes != "linear", axes == "log-log"
    sign = np.sign(np.mean(levels[highest])) or 1 if log_y else 1
    limit = _limit_mark(responses.detection_limit(), title)
    first = min([lowest, *(float(each.columns()[0][0]) for each in limit)]) if log_x else 0

    def curve(places: FloatArray) -> FloatArray:
        return sign * np.mean([each.curve(places) for each in responses.calibrations], axis=0)

    forms = {each.form for each in responses.calibrations}
    name = {"line": "linear fit"}.get(form := min(forms), f"{form} fit")
    name = "mean of the fits" if responses.calibrations[1:] else name
    inside = np.geomspace(lowest, highest, 60)
    series = [
        *_points(responses, levels, sign),
        Series("line", name, inside, curve(inside), {"color": BLUE}),
    ]
    if first < lowest:
        below = np.geomspace(first, lowest, 40) if log_x else lowest * np.linspace(0, 1, 30) ** 2
        dotted = {"color": BLUE, "linestyle": (0, (1, 1.2))}
        series.append(Series("line", "extrapolation", below, curve(below), dotted))
    x = value_axis("Concentration", responses.unit, highest)
    y = value_axis("Change", responses.signal_unit, np.concatenate(list(levels.values())))
    y = Axis("Response", 0.01, unit="%") if responses.quantity == "response" else y
    if log_x:
        x = replace(x, log=True, minor_ticks=True, limits=(first / 1.5, highest * 1.5))
    if log_y:
        sizes = np.abs(np.r_[curve(np.array([first, highest])), *levels.values()])
        ends = float(sizes[sizes > 0].min()) / 1.5, float(sizes.max()) * 1.5
        y = replace(
            y, name=f"|{y.name}|" if sign < 0 else y.name, log=True, minor_ticks=True, limits=ends
        )
    return Panel(x, y, series + limit, title)


def _points(responses: Responses, levels: dict[float, list[float]], sign: float) -> list[Series]:
    if len(responses.devices) == 1:
        pairs = [(c.concentration, getattr(c, responses.quantity)) for c in responses.devices[0]]
        x, y = np.array([pair for pair in pairs if None not in pair], dtype=float).T
        return [Series("points", "data", x, sign * y, _MEAN)]
    means = sign * np.array([np.mean(values) for values in levels.values()])
    spread = np.array([np.std(v, ddof=1) if v[1:] else np.nan for v in levels.values()])
    if np.isnan(spread).all():
        return [Series("points", "data", list(levels), means, _MEAN)]
    x, y = np.array([(level, value) for level, own in levels.items() for value in own]).T
    return [
        Series(
            "intervals", "mean ± SD", list(levels), [means, means - spread, means + spread], _MEAN
        ),
        Series("points", "single devices", x, sign * y, _SINGLE),
    ]


def _limit_mark(limit: Parameter | None, title: str) -> list[Series]:
    """If the data only bound the detection limit, the line is at that bound."""
    if not limit or limit.status == "undetermined":
        return []
    bounds = {"upper_limit": limit.high, "lower_limit": limit.low}
    place = bounds.get(limit.status) or limit.value
    text = shown(limit).value if limit.status in bounds else number(place, 2)
    name = f"detection limit {with_unit(text, limit.unit)}"
    name += f" ({title})" * bool(title)  # Several panels share one legend.
    return [Series("marks", name, [place], [], {"color": RED, "linestyle": "--"})]
