import csv
import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import fitkit
from fitkit import report
from fitkit.report.figures.output.export import _house_style, chart_csv, chart_svg, compose
from fitkit.report.figures.output.rendering import svg
from fitkit.report.figures.selection import all_charts, fit_chart
from fitkit.report.figures.uncertainty import smooth_profile
from fitkit.results.findings import Profile
from tests import solver
from tests.report import results


def axes():
    return Figure().subplots()


@pytest.mark.parametrize(
    ("plot", "kind", "arguments"),
    [
        (report.plot_fit, results.cycle, []),
        (report.plot_fit, results.series, []),
        (report.plot_residuals, results.spiked, []),
        (report.plot_sqrt_time, results.spiked, []),
        (report.plot_profile, results.ridge, ["alpha"]),
        (report.plot_trace, results.sampled, ["D"]),
        (report.plot_depth, results.cycle, []),
        (report.plot_comparison, results.comparison, []),
        (report.plot_repeatability, results.cycles, ["tau"]),
        (report.plot_repeatability, results.series, ["tau"]),
        (report.plot_calibration, results.cycles, []),
        (report.plot_arrhenius, results.series, ["D"]),
    ],
)
def test_a_plot_uses_the_given_axes_and_leaves_the_style_alone(plot, kind, arguments):
    ax, style = axes(), dict(matplotlib.rcParams.copy())
    assert plot(kind(), *arguments, ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.lines and ax.get_xlabel() and ax.get_title("right") == "Simulated data"
    assert dict(matplotlib.rcParams.copy()) == style


def test_a_corner_plot_takes_a_square_of_axes():
    grid = Figure().subplots(2, 2)
    assert report.plot_corner(results.sampled(), ["alpha", "k"], grid) is grid
    assert grid[1, 0].lines and not grid[0, 1].lines
    with pytest.raises(fitkit.InputError, match="3 × 3"):
        report.plot_corner(results.sampled(), axes=grid)


@pytest.mark.parametrize(
    ("plot", "kind", "arguments", "way_out"),
    [
        (report.plot_trace, results.cycle, ["D"], "fitkit.sample"),
        (report.plot_profile, results.cycle, ["beta"], "Choose from: tau"),
        (report.plot_comparison, results.cycle, [], "fitkit.compare"),
        (report.plot_sqrt_time, results.driven, [], "plot_fit"),
        (report.plot_depth, results.own_model, [], "pore model"),
        (report.plot_depth, results.flat, [], "responds"),
    ],
)
def test_a_plot_that_the_result_cannot_give(plot, kind, arguments, way_out):
    with pytest.raises(fitkit.InputError, match=way_out):
        plot(kind(), *arguments, axes())


@pytest.mark.parametrize("kind", [results.cycles, results.flat, results.driven])
def test_every_chart_lies_within_a_single_column(kind):
    style = dict(matplotlib.rcParams.copy())
    for chart in all_charts(kind()):
        with _house_style():
            figure = compose(chart, 85, True)
            svg(figure)
            box = figure.get_tightbbox()
        assert box.x0 > -0.02 and box.x1 < 85 / 25.4 + 0.02, chart.name
    assert dict(matplotlib.rcParams.copy()) == style


def test_the_csv_holds_the_data_in_the_units_of_the_axes():
    result = results.spiked()
    header, *rows = csv.reader(io.StringIO(chart_csv(fit_chart(result), True).decode("utf-8-sig")))
    columns = {
        name: [float(c) for c in cells if c] for name, *cells in zip(header, *rows, strict=True)
    }
    signal = result.records[0].data.signal
    assert columns["simulated, panel 1, data: R (MΩ)"] == pytest.approx(np.delete(signal, 90) / 1e6)
    assert columns["simulated, panel 1, set aside: R (MΩ)"] == pytest.approx([signal[90] / 1e6])


def test_a_million_points_give_a_small_figure_that_keeps_a_spike():
    record = results.cycle().records[0]
    time = np.linspace(0, 800, 1_000_000)
    fitted = np.interp(time, record.data.time, record.fitted)
    signal = fitted + 0.1 * np.random.default_rng(0).standard_normal(len(time))
    signal[654_321] = 9600
    long = replace(record, fitted=fitted, data=replace(record.data, time=time, signal=signal))
    chart = fit_chart(replace(results.cycle(), records=[long]))
    assert len(chart_svg(chart, True)) < 500_000
    assert len(chart_csv(chart, True)) < 500_000 and b",9600.0," in chart_csv(chart, True)
    assert "means of" in chart.caption


def test_a_few_points_of_a_parabola_give_the_parabola():
    logs = np.array([-2.5, -1.96, 0, 1.96, 2.5])
    values, deviance = smooth_profile(Profile(np.exp(logs), logs**2), True)
    assert len(values) > 50
    assert deviance == pytest.approx(np.log(values) ** 2, abs=1e-9)


def test_a_profile_does_not_close_on_an_open_side():
    result = results.ridge()
    assert result.parameters["D"].status == "upper_limit"
    ax = report.plot_profile(result, "D", axes())
    deviance = ax.lines[0].get_ydata()
    assert deviance[0] < 3.6 and deviance[-1] > 3.8


def test_no_depth_profile_is_drawn_from_a_limit():
    result = results.ridge()
    ax = report.plot_depth(result, axes())
    assert not ax.lines
    assert ax.get_title("left").startswith("No profile")
    assert "depth" not in [chart.name for chart in all_charts(result)]


def test_a_depth_profile_holds_the_share_of_the_uptake_that_it_names():
    ax = report.plot_depth(results.cycle(), axes())
    final = solver.steady_state(results.cycle().parameters["alpha"].value, "wall")
    shares = [np.trapezoid(line.get_ydata(), line.get_xdata()) / final for line in ax.lines]
    assert shares == pytest.approx([0.1, 0.3, 0.6, 0.9, 1], abs=0.005)
