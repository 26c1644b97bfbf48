"""The report's figures on your own axes, in your own style.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. `record` counts from 0
among the records of a shared fit.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fitkit.errors import InputError
from fitkit.report.content import facts
from fitkit.report.figures import curves, depth, series, staircase, uncertainty
from fitkit.report.figures.calibration import Responses, calibration_panel
from fitkit.report.figures.chart import Panel
from fitkit.report.figures.output.drawing import draw, legend_entries
from fitkit.report.figures.output.export import corner_cells, tidy_corner
from fitkit.report.figures.selection import corner_keys
from fitkit.results.findings import Findings, RecordFit


def plot_fit(result: Findings, ax: Axes | None = None, *, record: int | None = None) -> Axes:
    """Data, curve and 95 % bands. A shared fit shows all its records, unless one is chosen."""
    if record is None and len(result.records) > 1:
        return _show(result, curves.shared_panels(result)[0], ax)
    return _show(result, curves.fit_panel(_record(result, record or 0)), ax)


def plot_residuals(result: Findings, ax: Axes | None = None, *, record: int | None = None) -> Axes:
    """Data minus curve."""
    if record is None and len(result.records) > 1:
        return _show(result, curves.shared_panels(result)[1], ax)
    return _show(result, curves.residual_panel(_record(result, record or 0)), ax, legend=False)


def plot_sqrt_time(result: Findings, ax: Axes | None = None) -> Axes:
    """The first uptake and recovery against the square root of the time since the switch."""
    if_missing = "This fit has no switch time with data after it. Use plot_fit."
    return _show(result, curves.sqrt_time_panel(result), ax, if_missing)


def plot_profile(result: Findings, parameter: str, ax: Axes | None = None) -> Axes:
    """The profile likelihood of one parameter, such as "alpha"."""
    _check_key(parameter, result.profiles, "profile")
    if_missing = (
        f"The profile of {parameter} has too few points to draw. See its status in the summary."
    )
    return _show(result, uncertainty.profile_panel(result, parameter), ax, if_missing)


def plot_trace(result: Findings, parameter: str, ax: Axes | None = None) -> Axes:
    """The paths of a few walkers, in a band that holds 95 % of all walkers."""
    _check_key(parameter, _samples(result), "samples")
    return _show(result, uncertainty.trace_panel(result, parameter), ax)


def plot_corner(result: Findings, parameters: Sequence[str] | None = None, axes: Any = None) -> Any:
    """The posterior, pair by pair. `axes`, like what is returned, is a square array of axes."""
    samples = _samples(result)
    keys = [parameters] if isinstance(parameters, str) else list(parameters or corner_keys(result))
    for key in keys:
        _check_key(key, samples, "samples")
    side = len(keys)
    grid = np.atleast_2d(_new_axes(side) if axes is None else axes)
    if grid.shape != (side, side):
        raise InputError(f"A corner plot of {', '.join(keys)} needs {side} × {side} axes.")
    panels = uncertainty.corner_panels(result, keys)
    used = [grid[cell] for cell in corner_cells(len(panels))]
    for panel, ax in zip(panels, used, strict=True):
        draw(panel, ax, (4, 4))
    tidy_corner(used)
    for ax in grid[np.triu_indices(side, 1)]:
        ax.set_axis_off()
    _mark_simulated(result, used[0])
    return grid


def plot_depth(result: Findings, ax: Axes | None = None, *, record: int = 0) -> Axes:
    """The concentration along the pore; empty axes that say so, if its shape is not determined."""
    _record(result, record)
    panel = depth.depth_panel(result, record) if depth.has_depth(result) else None
    if_missing = "Depth profiles need a pore model, such as 'wall', and a signal that responds."
    return _show(result, panel, ax, if_missing)


def plot_comparison(result: Findings, ax: Axes | None = None) -> Axes:
    """The curve of each model that was compared, best first."""
    panel = curves.comparison_panels(result)[0] if result.comparison else None
    return _show(result, panel, ax, "This result compares no models. Use fitkit.compare.")


def plot_repeatability(result: Findings, parameter: str, ax: Axes | None = None) -> Axes:
    """A parameter from cycle to cycle, or from record to record of a shared fit."""
    panel = None
    if len(result.records) > 1:
        panel = series.records_panel(result, parameter)
    elif result.is_staircase:
        return plot_steps(result, parameter, ax)
    elif parameter == "amplitude":
        panel = series.amplitude_panel(result, 0)
    elif result.parts:
        _check_key(parameter, result.parameters, "estimate")
        panel = series.parts_panel(result, parameter)
    if_missing = (
        f"This result has no series of values of '{parameter}'. Fit with cycles='each', or leave "
        "it unshared in fitkit.fit_shared."
    )
    return _show(result, panel, ax, if_missing)


def plot_steps(result: Findings, parameter: str, ax: Axes | None = None) -> Axes:
    """A parameter of a staircase, such as "D", against the level."""
    panel = staircase.level_panel(result, parameter) if result.is_staircase else None
    if_missing = f"No step of this result sets a limit on '{parameter}'. Fit with staircase=True."
    return _show(result, panel, ax, if_missing)


def plot_isotherm(result: Findings, ax: Axes | None = None) -> Axes:
    """The equilibrium change of a staircase's signal against the level."""
    if_missing = (
        "An isotherm needs a fit with staircase=True whose steps determine their amplitudes."
    )
    return _show(result, staircase.isotherm_panel(result), ax, if_missing)


def plot_calibration(result: Findings, ax: Axes | None = None, *, record: int = 0) -> Axes:
    """The response against the concentration."""
    fit = _record(result, record)
    if_missing = (
        "A calibration needs cycles at two concentrations or more. Fit with concentration=[...]."
    )
    panel = calibration_panel(Responses.of(fit)) if fit.calibration else None
    return _show(result, panel, ax, if_missing)


def plot_arrhenius(result: Findings, parameter: str, ax: Axes | None = None) -> Axes:
    """A parameter of a temperature series against 1000/T."""
    _check_key(parameter, result.settings.arrhenius, "Arrhenius law")
    if_missing = (
        f"The data set no limit on {parameter} at any temperature, so there is nothing to draw."
    )
    return _show(result, series.arrhenius_panel(result, parameter), ax, if_missing)


def _show(
    result: Findings,
    panel: Panel | None,
    ax: Axes | None,
    if_missing: str = "",
    legend: bool = True,
) -> Axes:
    if panel is None:
        raise InputError(if_missing)
    ax = _new_axes(1) if ax is None else ax
    entries = draw(panel, ax)
    if legend and entries:
        ax.legend(*legend_entries(entries), fontsize="small", frameon=False)
    _mark_simulated(result, ax)
    return ax


def _mark_simulated(result: Findings, ax: Axes) -> None:
    if facts.is_simulated(result):
        ax.set_title("Simulated data", loc="right", fontsize="small")


def _new_axes(side: int) -> Any:
    from matplotlib import pyplot

    size = (1.7 * side + 1,) * 2 if side > 1 else None
    return pyplot.subplots(side, side, figsize=size, layout="constrained")[1]


def _record(result: Findings, index: int) -> RecordFit:
    if index not in range(len(result.records)):
        raise InputError(
            f"There is no record {index!r}. Give 0 to {len(result.records) - 1}.", option="record"
        )
    return result.records[index]


def _samples(result: Findings) -> Collection[str]:
    if not result.posterior or not result.posterior.samples:
        raise InputError("This result has no posterior samples. Run fitkit.sample(result) first.")
    return result.posterior.samples


def _check_key(key: str, known: Collection[str], what: str) -> None:
    if key not in known:
        choices = (
            f"Choose from: {', '.join(known)}." if known else "No other parameter has one either."
        )
        raise InputError(
            f"This result has no {what} for '{key}'. {choices}", option="parameter", choices=known
        )
