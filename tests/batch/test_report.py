"""The report of a campaign."""

import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import fitkit
from fitkit.analyses.batches.output.listing import read_campaign
from fitkit.analyses.batches.report.charts import campaign_charts
from fitkit.report.figures.style import read_style, shown_as
from tests.batch.files import TIME, quick, write_table
from tests.report.test_files import Page, pdf_text, program
from tests.report.test_paper_figures import svg_texts

GAINS, LEVELS = {"<b>$x$": 0.9, "=SUM(A1)": 1.0, "50%_a&b #1": 1.3}, (5, 20)
TITLE = r"#emph[x] \input{y} <i>z"


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    """Three devices that respond by their gain times 0.1 % per ppm, a blank and a broken file."""
    folder = tmp_path_factory.mktemp("campaign")
    rows = ["file,device,concentration (ppm)", "blank,,0", "broken,D,5"]
    noise = np.random.default_rng(0).normal(0, 2e-4, (7, len(TIME)))
    write_table(folder / "data/blank.csv", {"R (Ω)": 10 + noise[6]})
    (folder / "data/broken.csv").write_text("t,R\n1,2\n2,3\n")
    for number, (device, gain) in enumerate(GAINS.items()):
        for place, level in enumerate(LEVELS):
            change = -0.01 * gain * level * np.expm1(-np.maximum(TIME, 0) / 30)
            signal = 10 + change + noise[2 * number + place]
            write_table(folder / f"data/{number}-{level}.csv", {"R (Ω)": signal})
            rows.append(f"{number}-{level},{device},{level}")
    (folder / "samples.csv").write_text("\n".join(rows))
    quick(folder / "data", samples=folder / "samples.csv", out=folder / "fits")
    return folder / "fits"


@pytest.fixture(scope="module")
def report(fits):
    return fitkit.batch_report(fits, style={"title": TITLE, "width": "9 cm"}).parent


def test_the_calibration_shows_the_mean_and_sd_of_the_devices(fits, report):
    gains = np.array(list(GAINS.values()))
    table = pd.read_csv(report / "tables/responses.csv").set_index("concentration")
    expected = [0.02 * gains.mean(), 0.02 * gains.std(ddof=1), 3]
    assert list(table.loc[20, ["response", "response_sd", "devices"]]) == pytest.approx(
        expected, rel=0.01
    )
    charts = campaign_charts(read_campaign(fits), read_style({"calibration": "log-log"}))
    (panel,) = next(each for each in charts if each.name == "calibration").panels
    drawn = {each.name.split(" ")[0] + each.kind: each.columns() for each in panel.series}
    mean, _, high = drawn["meanintervals"][1][:, 1]
    assert (mean, high - mean) == pytest.approx(expected[:2], rel=0.01)
    # The stored batch has kept its blank, so the figure has the limit of the batch's own table.
    limits = pd.read_csv(fits / "batch-calibration.csv").detection_limit
    assert drawn["detectionmarks"][0][0] == pytest.approx(limits[:3].mean(), rel=0.03)
    assert panel.x.log and panel.y.log and panel.x.limits[0] < limits[3]


def test_the_legend_has_concentrations_or_devices(fits):
    campaign, levels = read_campaign(fits), {"5 ppm", "20 ppm"}
    for by, entries, titles in (("", levels, set(GAINS)), ("device", set(GAINS), levels)):
        panels = campaign_charts(campaign, read_style({"legend_by": by}))[0].panels
        assert {panel.title for panel in panels} == titles
        assert all({s.name for s in p.series if s.in_legend} == entries for p in panels)
    (panel,) = campaign_charts(campaign, read_style({"panel": "=SUM(A1)"}))[0].panels
    assert shown_as(panel.y.label) == "ΔR/R_0 (%)"
    assert panel.y(panel.series[1].y)[-1] == pytest.approx(2, rel=0.01)


def test_labels_stay_text_in_every_format(report):
    page = Page((report / "report.html").read_text("utf-8"))
    assert "b" not in [tag for tag, _ in page.tags]
    books = [openpyxl.load_workbook(path) for path in report.glob("tables/*.xlsx")]
    cells = [cell for book in books for sheet in book for row in sheet.rows for cell in row]
    assert len(books) == 2 and all(cell.data_type != "f" for cell in cells)
    texts = {
        "page": page.text,
        "pdf": pdf_text(report / "report.pdf"),
        "figure": pdf_text(report / "figures/overlay-single.pdf"),
        "svg": " ".join(svg_texts((report / "figures/overlay-single.svg").read_bytes())),
        "xlsx": " ".join(str(cell.value) for cell in cells),
    }
    assert [(kind, n) for kind, text in texts.items() for n in GAINS if n not in text] == []
    for text in (texts["page"], texts["pdf"]):
        assert TITLE in text and "SIMULATED" in text and "broken.csv failed" in text
        assert text.count("were fitted by least squares") == 1
    (figure,) = pypdf.PdfReader(report / "figures/overlay-single.pdf").pages
    assert figure.mediabox.width / 72 * 25.4 == pytest.approx(90, abs=0.1)


def test_the_latex_document_compiles(report, tmp_path):
    command = [program("pdflatex"), "-halt-on-error", f"-output-directory={tmp_path}", "campaign"]
    run = subprocess.run(
        command, cwd=report, capture_output=True, text=True, errors="replace", input=""
    )
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout[-1500:]
    text = pdf_text(tmp_path / "campaign.pdf").replace(" ", "")
    assert "U+" not in text
    assert all(part in text for part in ("#emph[x]", "input{y}", "<b>$x$", "mean±SD", "Newville"))


def test_the_command_takes_a_batch_folder_and_settings(fits, report, cli, without_pictures):
    assert "--overwrite" in cli("report", fits).err
    assert "KEY=VALUE" in cli("report", fits, "--out", "new", "--style", "title").err
    assert cli("report", fits, "--out", "new", "--style", "title=a = b").status == 0
    assert "<title>a = b</title>" in Path("new/report.html").read_text("utf-8")


def test_a_report_of_earlier_results_is_pointed_out(data, cli, without_pictures):
    quick(data, out="fits")
    fitkit.batch_report("fits")
    command = ["batch", data, "--model", "exponential", "--on", 0, "--workers", 1, "--out", "fits"]
    assert "is of earlier results" in cli(*command).err


@pytest.mark.parametrize("content", [None, "{", '{"format": 1, "curves": [{}], "notes": []}'])
def test_a_folder_with_no_sound_list_of_curves_is_refused(content, tmp_path):
    if content:
        (tmp_path / "batch.curves").write_text(content)
    with pytest.raises(fitkit.InputError, match="Run the batch again"):
        fitkit.batch_report(tmp_path)
