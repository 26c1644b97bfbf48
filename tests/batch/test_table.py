"""The table and the overview say what the result files say, and no more."""

import csv
import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fitkit
from fitkit.analyses.batches.sketch import sketch
from tests.batch.files import QUICK, TIME, quick, rise, write_table
from tests.records import uptake_record


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]


def test_a_limit_has_no_value_anywhere():
    for name, alpha in (("clear", 1.5), ("ridge", 30)):
        record = uptake_record(1, alpha=alpha, count=150, sigma=0.004 if alpha < 2 else 0.05)
        write_table(f"data/{name}.csv", {"EOT (nm)": record.signal}, record.time)
    frame = quick("data", model="wall", thickness="5 um", out="fits")
    results = [fitkit.load(Path("fits", name)) for name in frame.result_file]
    assert [r.parameters["alpha"].status for r in results] == ["determined", "lower_limit"]
    assert "not_determined" in frame.warnings[1] and frame.status[1] == "warning"

    sheet = pd.read_excel("fits/batch.xlsx", engine="openpyxl")
    for table in (frame, pd.read_csv("fits/batch.csv"), sheet):
        assert list(table.columns) == list(frame.columns) and len(table) == 2
        for row, result in zip(table.to_dict("records"), results, strict=True):
            for key, parameter in result.parameters.items():
                assert row[f"{key}_status"] == parameter.status
                if parameter.status in ("determined", "fixed"):
                    slack = 0 if table is frame else 0.1 * (parameter.stderr or 0)
                    assert row[key] == pytest.approx(parameter.value, rel=1e-12, abs=slack)
                else:
                    assert np.isnan([row[key], row[f"{key}_stderr"]]).all()
        assert table.alpha_low[1] == pytest.approx(results[1].parameters["alpha"].low, rel=0.1)
        assert table.D_unit[0] == "m²/s" and np.isnan(table.alpha_high[1])

    page = Page("fits/batch.html")
    keys = [cell.get("data-key") for cell in page.all("td")]
    assert [str(r.parameters["alpha"].value) in keys for r in results] == [True, False]
    assert ">\u00a0" in page.text and "SIMULATED" in page.text


def test_a_model_that_does_not_fit_is_marked_unreliable():
    write_table("wave.csv", {"R": rise(30) + 0.2 * np.sin(TIME / 30) * (TIME > 50)})
    table = quick("wave.csv", noise="auto", phase="uptake", out="fits")
    assert (table.status[0], table.verdict[0]) == ("unreliable", "poor")
    assert table.miss[0] > 0.03 and "misfit" in table.warnings[0]
    assert Page("fits/batch.html").all("tr")[1]["class"] == "unreliable"


def test_a_result_file_makes_a_report(data, cli, without_pictures):
    table = quick("data/run1.csv", out="fits")
    run = cli("report", Path("fits", table.result_file[0]), "--out", "report")
    assert run.status == 0 and "run1.csv" in Page("report/report.html").text


def test_the_users_text_stays_text():
    write_table("data/=1+1 & #2 %41.csv", {"=A1 (Ω)": rise(10), "<script>x</script>": rise(20)})
    Path("data/@note.txt").write_text("<img src=x>")
    quick("data", out="fits")

    assert Path("fits/batch.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with open("fits/batch.csv", encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "Ω" in cells and not any(cell.startswith(("=", "@")) for cell in cells)
    sheet = openpyxl.load_workbook("fits/batch.xlsx").active
    assert (sheet["B2"].value, sheet["B2"].data_type) == ("=A1 (Ω)", "s")

    page = Page("fits/batch.html")
    assert "<script>x</script>" in page.text
    assert (len(page.all("script")), len(page.all("svg"))) == (1, 2)
    assert not any("src" in attributes for _, attributes in page.tags)
    links = [unquote(link["href"]) for link in page.all("a")]
    assert len(links) == 4 and all(Path("fits", link).is_file() for link in links)


def test_a_long_record_makes_a_small_plot_that_keeps_its_spike():
    time = np.linspace(-40, 400, 20_000)
    signal = rise(30, time=time)
    signal[10_000] += 3
    drawn = sketch(fitkit.fit(fitkit.Transient(time, signal), **QUICK).records[0])
    assert len(drawn.data + drawn.curve + drawn.residuals) < 5000
    tops = {int(x): int(y) for x, y in re.findall(r"M(\d+) (\d+)", drawn.data)}
    assert min(tops, key=tops.get) == pytest.approx(200, abs=3)
