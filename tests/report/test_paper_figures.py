"""The user's figure settings, overlays, spectra, and the workbook of curves."""

import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import fitkit
from fitkit.app.traces import WHOLE, curve_view
from fitkit.report.curve_workbook import curve_workbook
from fitkit.report.figures.chart import line_style, ordered_style
from fitkit.report.figures.output.export import chart_svg
from fitkit.report.figures.selection import all_charts
from fitkit.report.figures.style import read_style
from tests.batch.files import write_spectra
from tests.report import results


def chart(result, name, settings=None):
    return next(each for each in all_charts(result, read_style(settings)) if each.name == name)


def lines(panel):
    """As they are drawn, by name."""
    return {s.name: (panel.x(s.x), panel.y(s.y)) for s in panel.series if s.kind == "line"}


def svg_texts(svg):
    root = ElementTree.fromstring(svg)
    return ["".join(each.itertext()) for each in root.iter("{http://www.w3.org/2000/svg}text")]


def test_labels_are_whole_lines_of_text_in_the_svg():
    settings = {"overlay.title": results.NAME, "overlay.x_label": "$t$ <i>", "symbol": "R"}
    settings |= {"rename.10 ppm": r"_a\b & $", "rename.20 ppm": "", "time_unit": "min"}
    texts = svg_texts(chart_svg(chart(results.cycles(), "overlay", settings), True))
    assert {results.NAME, "$t$ <i> (min)", r" _a\b & $", "30 ppm", "ΔR/R0 (%)"} <= set(texts)
    assert "20 ppm" not in texts


def test_simulated_data_are_marked_without_a_legend():
    texts = svg_texts(chart_svg(chart(results.cycles(), "overlay", {"legend": "none"}), True))
    assert "Simulated data" in texts and "30 ppm" not in texts


@pytest.mark.parametrize(
    ("label", "shown", "size"),
    [
        ("Resistance", "Resistance (MΩ)", 1e6),
        ("Resistance (kΩ)", "Resistance (kΩ)", 1e3),
        ("Resistance (V)", "Resistance (V) (MΩ)", 1e6),
    ],
)
def test_a_label_cannot_give_the_numbers_a_wrong_unit(label, shown, size):
    axis = chart(results.spiked(), "fit", {"fit.y_label": label}).panels[0].y
    assert (axis.label, axis.size) == (shown, pytest.approx(size))


def test_the_unit_of_time_converts_the_numbers():
    fit, root = (chart(results.cycle(), n, {"time_unit": "min"}) for n in ("fit", "sqrt-time"))
    assert lines(fit.panels[0])["fit"][0][-1] == pytest.approx(800 / 60)
    assert lines(root.panels[0])["uptake"][0][-1] == pytest.approx((350 / 60) ** 0.5)


@pytest.mark.parametrize(
    ("settings", "way_out"),
    [
        ({"colour": "red"}, "Choose from: title"),
        ({"y_label": "R"}, "fit.y_label"),
        ({"fti.title": "R"}, "Choose from: fit"),
        ({"rename.dta": "R"}, "They show: exposure; data"),
        ({"time_unit": "weeks"}, "Choose from: ns"),
        ({"width": "9 mm"}, "50 to 400 mm"),
        ({"legend_by": "device"}, "Choose from: concentration"),
    ],
)
def test_a_bad_setting_is_explained_and_writes_nothing(settings, way_out, tmp_path):
    with pytest.raises(fitkit.InputError, match=way_out):
        results.cycles().report(tmp_path / "out", style=settings)
    assert not (tmp_path / "out").exists()


def test_an_overlay_starts_each_cycle_at_its_onset():
    result = results.cycles()
    data = result.records[0].data
    start, end = (data.signal[data.time <= switch][-1] for switch in (1300, 1600))
    expected = {
        "raw": (start, end),
        "change": (0, end - start),
        "relative": (0, 100 * (end / start - 1)),
        "normalised": (0, 1),
    }
    for scale, ends in expected.items():
        time, values = lines(chart(result, "overlay", {"overlay": scale}).panels[0])["30 ppm"]
        found = values[time <= 0][-1], values[time <= 300][-1]
        assert found == pytest.approx(ends, abs=0.01 * np.ptp(ends)), scale


def test_lines_differ_in_grey():
    styles = [ordered_style(index, 6) for index in range(6)]
    greys = [np.dot(each["color"], [0.299, 0.587, 0.114]) for each in styles]
    assert np.all(np.diff(greys) < -0.05)
    for own in (styles, list(map(line_style, range(6)))):
        assert len({each["linestyle"] for each in own}) == 6


def test_a_glitch_does_not_set_the_scale():
    result = results.cycle()
    record, signal = result.records[0], result.records[0].data.signal.copy()
    signal[[40, 100, 101]] = 0, 30_000, 30_000
    record = replace(record, data=replace(record.data, signal=signal, excluded=[40]))
    fit = chart(replace(result, records=[record]), "fit")
    for limits in (fit.panels[0].y.limits, curve_view(record.data, None, WHOLE)["steady"]):
        assert limits == pytest.approx((9500, 9512), abs=2)
    assert np.ptp(fit.panels[1].y.limits) < 2 and "beyond its scale" in fit.caption


@pytest.mark.parametrize(("measure", "panels"), [("eot", 2), ("peak", 1), ("650nm", 1)])
def test_a_saved_optical_result_shows_its_spectra(measure, panels, tmp_path):
    write_spectra(tmp_path / "spectra", 30)
    transient = fitkit.read(tmp_path / "spectra", interval=10, measure=measure)
    fitkit.fit(transient, "exponential", on=30, noise="white").save(tmp_path / "result.json")
    found = chart(fitkit.load(tmp_path / "result.json"), "spectra").panels
    wavelength, values = lines(found[0])["first spectrum"]
    assert values == pytest.approx(0.3 + 0.1 * np.cos(2 * np.pi * 8250 / wavelength), abs=1e-3)
    assert len(found) == panels
    marks = [each.x[0] for each in found[-1].series if each.kind in ("points", "marks")]
    assert marks == pytest.approx([650] if measure == "650nm" else transient.signal[[0, -1]])


def test_the_workbook_holds_every_curve_and_no_formula():
    records = results.series().records
    named = [(record.data.label, record) for record in records]
    contents, *sheets = openpyxl.load_workbook(io.BytesIO(curve_workbook(named, "min")))
    assert [row[1] for row in contents.values][1:] == results.NAMES
    assert all(cell.data_type != "f" for row in contents.rows for cell in row)
    for sheet, record in zip(sheets, records, strict=True):
        time, data, fit, low, high, residual, used = np.array(list(sheet.values)[1:]).T
        assert 60 * time == pytest.approx(record.data.time)
        assert (data, fit) == (pytest.approx(record.data.signal), pytest.approx(record.fitted))
        assert residual == pytest.approx(data - fit) and used.all()
        assert np.all((low < fit) & (fit < high))
