"""Chromium, from a dropped file to a downloaded report, against the library's own numbers."""

import re
import tomllib
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import fitkit
from fitkit.report.content.markup import typeset
from fitkit.report.content.tables import all_tables
from fitkit.report.transient_csv import transient_csv
from tests.batch.files import rise, write_spectra, write_table
from tests.planned import Film

DATASETS = Path(__file__).parents[2] / "datasets"


def same_as(expected, tab, with_report=False):
    """The result file, the table on the page and the table in any report are the library's."""
    found = fitkit.load(tab.download("result.json"))
    assert found.parameters == expected.parameters and found.verdict == expected.verdict
    assert f"Verdict: {expected.verdict}." in tab.text(".verdict")
    shown = tab.text("#section-parameters tbody")
    report = tab.download("report.html").read_text("utf-8") if with_report else ""
    report = re.sub("<[^>]+>", "", report).replace("&gt;", ">").replace("&lt;", "<")
    for row in all_tables(expected)[0].rows:
        text = "".join(part for cell in row for _, part in typeset(cell))
        assert text in shown and (text in report or not with_report)
    return found


def test_a_plain_csv(tab, tmp_path):
    path = DATASETS / "optical-uptake.csv"
    tab.drop(path)
    (data,), _ = tab.drawn()
    assert data["y"] == fitkit.read(path).signal.tolist()
    assert "301 points" in tab.text("#about") and tab.page.is_visible("#simulated")
    assert "Response time" in tab.text("#read-off")

    tab.page.select_option("[data-name=thickness] .unit", "nm")
    tab.type("thickness", "2000 ± 100")
    tab.drag("[data-id=window-1]", -90)
    tab.page.check("[value=exclude]")
    tab.drag("#plot", 30, start=500)
    tab.page.check("[value=zoom]")
    window, exclude = tab.value("window"), tab.value("exclude")
    assert 260 < float(window.strip(": s")) < 280
    assert all(130 < float(end) < 165 for end in re.findall(r"[\d.]+", exclude))
    tab.press("#fit")
    options = {"thickness": "2+-0.1 um", "window": window, "exclude": exclude}
    found = same_as(fitkit.fit(fitkit.read(path), "auto", **options), tab, with_report=True)
    assert found.choice and found.records[0].data.omitted and not tab.page.is_visible("#read-off")
    assert "optical-uptake.csv" in PdfReader(tab.download("report.pdf")).pages[0].extract_text()
    tab.press("#section-parameters summary")
    assert pd.read_csv(tab.download("tables/parameters.csv")).parameter.isin(["D"]).any()
    tab.press("#section-fit summary")
    assert tab.download("figures/fit-single.png").read_bytes().startswith(b"\x89PNG")
    tab.page.locator("#section-fit img.loaded").wait_for()

    # A reload, in the middle of typing and with the plot zoomed.
    saved = tab.download("result.json").rename(tmp_path / "result.json")
    tab.drag("#plot", 200, start=300)
    zoom, table = tab.drawn()[1], tab.text("#section-parameters")
    assert zoom[1] - zoom[0] < 100
    tab.page.fill("#field-radius", "6")
    tab.page.reload()
    tab.page.locator("#stale").wait_for()
    tab.wait()
    assert (tab.drawn()[1], tab.text("#section-parameters")) == (zoom, table)
    assert (tab.value("window"), tab.value("radius")) == (window, "6")

    tab.drop(saved)
    assert tab.text("#title") == "Saved result" and tab.text("#section-parameters") == table
    assert tab.drawn()[0][2]["y"] == found.records[0].data.signal.tolist()


def test_a_workbook_whose_channel_is_picked_from_small_plots(tab, reference):
    path = reference / "cases/shifted-names.xlsx"
    tab.drop(path)
    assert tab.page.locator(".card polyline").count() == 2 and tab.page.is_hidden("#curve")
    tab.press("[aria-label='Channel 2 (µA)']")
    (data,), _ = tab.drawn()
    assert (len(data["y"]), data["y"][0]) == (60, 200)
    tab.choose("model", "exponential")
    tab.press("#fit")
    same_as(fitkit.fit(fitkit.read(path, signal="Channel 2"), "exponential"), tab)


def test_a_folder_of_measured_spectra(tab, reference):
    folder = reference / "data/psi-protein"
    tab.drop(folder / "spectra")
    assert "give no times" in tab.text("#problem") and tab.page.is_visible("#transform")
    tab.drop(folder / "times.csv")
    tab.drag("[data-id=range-1]", -20)
    low, high = map(float, tab.value("range").split(":"))
    assert low == pytest.approx(500, abs=1) and 765 < high < 790
    transient = fitkit.read(folder / "spectra", times=folder / "times.csv", range=(low, high))
    peaks = [trace["x"][0] for trace in tab.drawn("#transform")[0][1::2]]
    assert peaks == transient.signal[[0, -1]].tolist()
    tab.type("on", "0")
    tab.choose("model", "wall")
    tab.press("#fit")
    found = same_as(fitkit.fit(transient, on=0), tab)
    assert found.parameters["alpha"].status == "lower_limit"
    assert re.search(
        r"α.*> ?\d.*lower limit only", tab.text("#section-parameters").replace("\xa0", " ")
    )


def test_loose_spectra_ask_for_their_interval(tab, tmp_path):
    write_spectra(tmp_path / "run", 40)
    tab.drop(*(tmp_path / "run").iterdir())
    tab.press("#problem [data-field=interval]")
    tab.page.keyboard.type("10")
    tab.page.keyboard.press("Enter")
    tab.wait()
    expected = fitkit.read(tmp_path / "run", interval=10)
    assert tab.drawn()[0] == [{"x": expected.time.tolist(), "y": expected.signal.tolist()}]


def test_advice_is_applied_and_names_stay_text(tab, tmp_path):
    time = np.linspace(-40, 400, 221)
    name, heading = "<img src=x onerror=alert(1)> & 'a'.csv", "<a href=x>R</a> $x$ &amp;"
    signal = rise(50, time=time) + 0.5 * (time > 340)
    tab.drop(path := write_table(tmp_path / name, {heading: signal}, time))
    tab.type("on", "0")
    tab.choose("model", "exponential")
    tab.press("#fit")
    assert "The signal jumps" in tab.text("#outcome") and name in tab.text("#outcome h2")
    assert tab.text("#title") == name and heading in tab.text("#plot .ytitle")
    assert tab.page.locator("img[src=x], a").count() == 0

    tab.press("#outcome .applies[data-field=window]")
    assert tab.value("window") == ":340" and "The signal jumps" not in tab.text("#outcome")
    # The earlier result comes back with its options.
    tab.page.select_option("#history", index=tab.page.locator("#history option").count() - 2)
    tab.wait()
    assert tab.value("window") == "" and "The signal jumps" in tab.text("#outcome")

    (tmp_path / "notes.txt").write_text("Nothing but words.\n")
    tab.drop(tmp_path / "notes.txt")
    assert "holds no rows of numbers" in tab.text("#failure") and tab.text("#title") == path.name


def test_by_keyboard_alone_to_a_posterior(tab):
    keys = tab.page.keyboard

    def reach(selector):
        for _ in range(150):
            if tab.page.evaluate("s => document.activeElement.matches(s)", selector):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {selector}")

    def press(*sequence):
        for key in sequence:
            keys.press(key)
        tab.wait()

    if tab.page.is_hidden("#start"):
        reach("#show-start")
        press("Enter")
    reach("[data-example=optical-uptake]")
    press("Enter")
    reach("[data-id=on-0]")
    press("ArrowRight", "ArrowRight", "Shift+ArrowLeft")
    assert 23 < float(tab.value("on").removesuffix(" s")) < 26
    press("Delete")
    assert tab.value("on") == "" and tab.page.is_visible(".found[data-id=on-0]")
    reach("#field-model")
    keys.type("wall")
    press("Control+Enter")
    assert "‘wall’" in tab.text("#section-parameters") and tab.page.is_visible(".verdict.good")
    reach("#posterior")
    press("Enter")
    assert "posterior medians" in tab.text("#section-parameters")
    unnamed = """[...document.querySelectorAll("input, select, textarea, button, [role=slider]")]
        .filter(e => e.checkVisibility() && !(e.ariaLabel || e.labels?.length || e.matches("button")
        && e.textContent.trim())).map(e => e.outerHTML)"""
    assert tab.page.evaluate(unnamed) == []
    assert tab.page.evaluate(
        "[...document.querySelectorAll('html, main')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_each_curve_of_a_campaign_has_its_own_times(tab, tmp_path):
    paths = [write_table(tmp_path / f"{n}.csv", {"R (Ω)": rise(50, 10)}) for n in "ab"]
    tab.drop(*paths)
    tab.choose("model", "exponential")
    tab.type("on", "0")
    tab.drag("[data-id=on-0]", 150)
    moved = float(tab.value("on").removesuffix(" s"))
    assert moved > 20
    tab.press("#curves tr:last-child [name=shown]")
    assert tab.value("on") == "0 s"
    tab.press("#fit")
    table = pd.read_csv(tab.download("batch.csv")).set_index("file")
    assert float(table.sample_on["a.csv"].removesuffix(" s")) == moved
    assert ["switch_disagrees" in str(codes) for codes in table.warnings] == [True, False]


def test_several_files_as_a_campaign_and_as_one_fit(tab, tmp_path):
    levels = {"a.csv": 10, "b.csv": 20, "c.csv": 40}
    paths = [
        write_table(tmp_path / name, {"R (Ω)": 100 + level * (rise(50, level) - 5)})
        for name, level in levels.items()
    ]
    tab.drop(*paths)
    tab.type("on", "0")
    tab.choose("model", "exponential")
    paste = """cell => { const clipboardData = new DataTransfer();
        clipboardData.setData("text", "10\\r\\n20\\r\\n");
        cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData })); }"""
    tab.page.eval_on_selector("#cell-concentration-0", paste)
    tab.page.fill("[aria-label='Concentration of c.csv']", "40")
    tab.page.keyboard.press("Control+Enter")  # with the last cell still being typed
    tab.wait()
    assert "Campaign of 3 curves" in tab.text("#outcome h2")
    sheet = tmp_path / "sheet.txt"
    sheet.write_text(
        "file,concentration (ppm)\n" + "".join(f"{n},{c}\n" for n, c in levels.items())
    )
    options = {"samples": sheet, "on": 0, "workers": 1, "out": tmp_path / "fits"}
    fitkit.batch(paths, "exponential", **options)
    assert tab.download("batch.csv").read_bytes() == (tmp_path / "fits/batch.csv").read_bytes()
    assert (
        tab.served.file("batch-calibration.csv")
        == (tmp_path / "fits/batch-calibration.csv").read_bytes()
    )
    slope = re.search(r"sensitivity\s=\s([\d.]+)", tab.text("#section-calibration"))[1]
    assert float(slope) == pytest.approx(1, rel=0.02)

    tab.page.select_option("[name=overlay]", "normalised")
    tab.wait()
    tab.press("#edit-overlay summary")
    tab.page.fill("[name='rename.10 ppm']", "<b>low")
    tab.press("#edit-overlay button")
    assert "from 0 at its onset" in tab.text("#section-overlay figcaption")
    svg = tab.download("figures/overlay-single.svg").read_text("utf-8")
    assert ">&lt;b&gt;low<" in svg and ">Normalised response<" in svg
    assert {"campaign.tex", "tables/responses.tex"} <= set(
        ZipFile(tab.download("latex.zip")).namelist()
    )

    tab.type("radius", "6")
    tab.press("[aria-label^='Open b.csv']")
    assert tab.text("#title") == "b.csv" and tab.value("radius") == "6"
    tab.type("radius", "")
    assert tab.page.is_visible(".verdict.good") and tab.page.is_hidden("#stale")
    tab.press("#to-campaign button")
    assert "Campaign of 3 curves" in tab.text("#outcome h2") and tab.page.is_hidden("#stale")

    tab.page.check("#mode [value=shared]")
    tab.press("#fit")
    records = [
        {"transient": fitkit.read(path), "concentration": f"{levels[path.name]} ppm"}
        for path in paths
    ]
    same_as(fitkit.fit_shared(records, "exponential", on=0), tab)


def test_advice_about_one_record_of_a_shared_fit_changes_only_that(tab, tmp_path):
    time = np.linspace(-40, 400, 221)
    sound = write_table(tmp_path / "a.csv", {"R": rise(50, 1, time)}, time)
    b = write_table(tmp_path / "b.csv", {"R": rise(50, 2, time) + (time > 340)}, time)
    c = write_table(tmp_path / "c.csv", {"R": rise(50, 3, time) + (time > 360)}, time)
    tab.drop(sound, b, c)
    tab.page.check("#mode [value=shared]")
    tab.type("on", "0")
    tab.choose("model", "exponential")
    tab.press("#fit")
    tab.press("#outcome .applies[data-field=window]")
    assert [curve.get("window") for curve in tab.served.ask("state")["form"]["curves"]] == [
        None,
        ":340",
        None,
    ]
    assert tab.text("#title") == "b.csv" and tab.page.is_visible(".verdict.good")


def test_picking_channels_keeps_the_list_and_another_tab_is_not_overwritten(tab, tmp_path):
    columns = {name: rise(50, seed) for seed, name in enumerate("ABC")}
    tab.drop(*(write_table(tmp_path / name, columns) for name in ("1.csv", "2.csv")))
    tab.page.fill("#cell-thickness-0", "2")
    tab.page.fill("#cell-thickness-1", "3")
    for name in "AB":
        tab.press(f"[aria-label='Include {name}']")
    tab.press(".card [aria-label=C]")
    assert tab.text("#title") == "1.csv, C"
    tab.type("thickness", "7")
    found = [
        (c["file"], c["signal"], c["thickness"]) for c in tab.served.ask("state")["form"]["curves"]
    ]
    assert found == [
        (f, s, size) for f, size in (("1.csv", "2 µm"), ("2.csv", "3 µm")) for s in "ABC"
    ]

    tab.served.edit({"window": ":300"})
    tab.type("radius", "6")
    assert "Another tab" in tab.text("#failure")
    assert (tab.value("window"), tab.value("radius")) == (":300", "")


def test_a_limit_leads_to_a_plan_and_its_files(tab, tmp_path):
    path = tmp_path / "ridge.csv"
    path.write_text("".join(transient_csv(Film().run(8e-6, 50, 550, 2))))
    tab.drop(path)
    tab.page.select_option("[data-name=thickness] .unit", "µm")
    tab.type("thickness", "8")
    tab.type("on", "50")
    tab.choose("model", "wall")
    tab.press("#fit")
    tab.press("#outcome .advice[data-field=plan]")
    tab.page.fill("[data-plan=want]", "<b>x</b>")
    tab.press("#plan")
    assert "no parameter '<b>x</b>'" in tab.text("#plan-answer .error")

    tab.page.fill("[data-plan=want]", "D")
    tab.page.fill("[data-plan=thickness]", "0.3:20 µm")
    tab.press("#plan")
    result = fitkit.fit(fitkit.read(path), on=50, thickness="8 um")
    expected = fitkit.plan(result, "D", thickness="0.3:20 um")
    tab.page.reload()
    tab.wait()
    assert expected.advice[0] in tab.text("#plan-answer")
    assert tab.page.input_value("[data-plan=thickness]") == "0.3:20 µm"
    with ZipFile(tab.download("plan-run-2.zip")) as files:
        study = tomllib.loads(files.read("study.toml").decode())
    assert study["record"][1]["thickness"] == expected.experiments[1].thickness
