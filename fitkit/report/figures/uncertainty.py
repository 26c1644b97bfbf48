"""Figures of the profile likelihood and of the posterior."""

from dataclasses import replace

import numpy as np
from contourpy import contour_generator
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter

from fitkit.arrays import FloatArray
from fitkit.models.terms import ARRHENIUS
from fitkit.report.content.names import label
from fitkit.report.content.numbers import statement
from fitkit.report.figures.chart import BLUE, GREY, INK, RED, Axis, Panel, Series, line_style
from fitkit.report.figures.scales import parameter_axis
from fitkit.results.findings import Findings, Parameter, Profile

_TOP = 8.0
_DOTS, SHOWN_WALKERS = 400, 4
_TRUE = {"color": RED, "linestyle": (0, (1, 1.2)), "linewidth": 1.2}


def profile_panel(result: Findings, key: str) -> Panel | None:
    parameter = result.parameters[key]
    profile, threshold = result.profiles[key], result.method.deviance
    # The statuses of a chain that did not converge say nothing about the profile's sides.
    if not result.posterior or result.posterior.converged:
        profile = _within_search(profile, parameter, threshold)
    if len(profile.values) < 3:
        return None
    values, deviance = smooth_profile(profile, parameter.name not in ARRHENIUS)
    near = np.isin(profile.values, values) & (profile.deviance <= _TOP)
    series = [
        Series("line", "profile", values, deviance, {"color": BLUE}),
        Series("points", "profile", profile.values[near], profile.deviance[near], {"color": BLUE}),
        Series("level", "95 % threshold", [], [threshold], {"color": INK, "linestyle": "--"}),
        *_truth(result, key),
    ]
    # After sampling, the stated intervals are the posterior's and not these.
    # Only a limit needs saying; a closed interval can be read off the figure.
    stated = not result.posterior and parameter.status != "determined"
    title = statement(label(result, parameter), parameter) if stated else ""
    y = Axis("Δ deviance", limits=(-0.4, _TOP))
    return Panel(parameter_axis(result, parameter, values), y, series, title)


def _within_search(profile: Profile, parameter: Parameter, threshold: float) -> Profile:
    """Without the rise on an open side. That rise marks the end of the search, not a limit."""
    kept = np.ones(len(profile.values), dtype=bool)
    flat = np.flatnonzero(profile.deviance <= profile.deviance.min() + 1)
    for end, side in ((parameter.low, slice(flat[0])), (parameter.high, slice(flat[-1] + 1, None))):
        if end is None and np.any(profile.deviance[side] > 0.95 * threshold):
            kept[side] = False
    return Profile(profile.values[kept], profile.deviance[kept])


def smooth_profile(profile: Profile, positive: bool) -> tuple[FloatArray, FloatArray]:
    """Interpolate the signed square root of the deviance, which is nearly a straight line."""
    values, rows = np.unique(profile.values, return_index=True)
    deviance = profile.deviance[rows]
    if len(values) < 2:
        return values, deviance
    logarithmic = positive and values[0] > 0
    places = np.log(values) if logarithmic else values
    roots = np.sqrt(deviance) * np.sign(np.arange(len(values)) - np.argmin(deviance))
    steps = np.arange(20 * (len(values) - 1) + 1) / 20
    fine = np.interp(steps, np.arange(len(values)), places)
    smooth = PchipInterpolator(places, roots)(fine) ** 2
    fine = np.exp(fine) if logarithmic else fine
    fine[::20] = values
    inside = np.flatnonzero(smooth <= max(_TOP, smooth.min()))
    kept = slice(max(inside[0] - 1, 0), inside[-1] + 2)
    return fine[kept], smooth[kept]


def corner_panels(result: Findings, keys: list[str]) -> list[Panel]:
    """The lower triangle, row by row."""
    assert result.posterior
    draws = {key: result.posterior.samples[key].ravel() for key in keys}
    axes = {key: _sample_axis(result, key, values) for key, values in draws.items()}
    panels = []
    for row, key in enumerate(keys):
        for other in keys[:row]:
            series = _pair(draws[other], draws[key], axes[other], axes[key])
            if {key, other} <= result.truth.keys():
                true = [result.truth[other]], [result.truth[key]]
                style = {"color": RED, "marker": "+", "markersize": 7, "markeredgewidth": 1.1}
                series.append(Series("points", "true value", *true, style | {"zorder": 4}))
            panels.append(Panel(axes[other], axes[key], series))
        edges = _edges(axes[key], 30)
        share = np.histogram(draws[key], edges)[0] / len(draws[key])
        outline = np.repeat(edges, 2), np.r_[0, np.repeat(share, 2), 0]
        series = [Series("line", "histogram", *outline, {"color": BLUE, "linewidth": 0.9}, False)]
        parameter = result.parameters[key]
        if ends := [end for end in (parameter.low, parameter.high) if end is not None]:
            style = {"color": INK, "linestyle": "--"}
            series.append(Series("marks", "95 % bounds", ends, [], style))
        y = Axis("Share of samples", limits=(0, 1.1 * share.max()), ticks={})
        panels.append(Panel(axes[key], y, series + _truth(result, key)))
    return panels


def trace_panel(result: Findings, key: str) -> Panel:
    posterior = result.posterior
    assert posterior
    draws = posterior.samples[key]
    steps = posterior.steps - posterior.thin * np.arange(draws.shape[1])[::-1]
    band = np.quantile(draws, [0.025, 0.975], axis=0)
    thin = {"linewidth": 0.6}
    series = [
        Series("band", "95 % of all walkers", steps, band, {"color": GREY, "alpha": 0.25}),
        *(
            Series("line", f"walker {index + 1}", steps, walker, line_style(index) | thin)
            for index, walker in enumerate(draws[:SHOWN_WALKERS])
        ),
    ]
    y = parameter_axis(result, result.parameters[key], draws)
    return Panel(Axis("Step after the warm-up", whole_numbers=True), y, series)


def _sample_axis(result: Findings, key: str, values: FloatArray) -> Axis:
    ends = np.quantile(values, [0.0005, 0.9995])
    axis = parameter_axis(result, result.parameters[key], ends)
    low, high = np.log(ends) if axis.log else ends
    margin = 0.08 * (high - low) or 0.01 * abs(high) or 1.0
    limits = np.array([low - margin, high + margin])
    first, last = np.exp(limits) if axis.log else limits
    return replace(axis, limits=(float(first), float(last)))


def _edges(axis: Axis, bins: int) -> FloatArray:
    assert axis.limits
    return (np.geomspace if axis.log else np.linspace)(*axis.limits, bins + 1)


def _pair(x: FloatArray, y: FloatArray, across: Axis, up: Axis) -> list[Series]:
    """Some of the samples, within outlines of the regions that hold most of them."""
    rows = np.linspace(0, len(x) - 1, min(_DOTS, len(x))).astype(int)
    dots = {"color": GREY, "markersize": 1.2, "alpha": 0.6}
    series = [Series("points", "samples", x[rows], y[rows], dots)]
    edges = _edges(across, 48), _edges(up, 48)
    density = gaussian_filter(np.histogram2d(x, y, edges)[0].T, 1.1)
    ranked = np.sort(density.ravel())[::-1]
    across_centres, up_centres = ((each[1:] + each[:-1]) / 2 for each in edges)
    outlines = contour_generator(across_centres, up_centres, density, line_type="ChunkCombinedNan")
    for share, width in ((68, 1.1), (95, 0.55)):
        level = ranked[np.searchsorted(np.cumsum(ranked), share / 100 * ranked.sum())]
        if (points := outlines.lines(level)[0][0]) is not None:
            style = {"color": BLUE, "linewidth": width}
            series.append(Series("line", f"{share} % region", points[:, 0], points[:, 1], style))
    return series


def _truth(result: Findings, key: str) -> list[Series]:
    true = result.truth.get(key)
    return [] if true is None else [Series("marks", "true value", [true], [], _TRUE)]
