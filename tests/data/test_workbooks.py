"""Workbooks written by other libraries."""

import datetime as dt
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import fitkit
from fitkit.data.tables import limits
from fitkit.errors import InputError

ROWS = [
    ["Run 7"],
    [],
    [None, "Time (min)", "R (Ω)"],
    [None, 1, 5.5],
    [None, 2, "6.5"],
    [None, 3, 8],
]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "text.xls"])
def test_every_kind_of_workbook(tmp_path, kind):
    path = tmp_path / f"run.{kind}"
    frame = pd.DataFrame([[*row, None, None, None][:3] for row in ROWS], dtype=object)
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for number, row in enumerate(ROWS):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell)
        book.save(path)
    elif kind == "text.xls":
        frame.to_csv(path, sep="\t", header=False, index=False)
    else:
        frame.to_excel(path, header=False, index=False)
    transient = fitkit.read(path)
    assert (transient.time.tolist(), transient.signal.tolist()) == ([60, 120, 180], [5.5, 6.5, 8])
    assert (transient.unit, transient.source) == ("Ω", path.name)


START = dt.datetime(2025, 3, 1, 23, 59, 50)
MOMENTS = [START + dt.timedelta(seconds=s) for s in (0, 10, 20.5)]


@pytest.mark.parametrize(
    "cells",
    [
        [[moment] for moment in MOMENTS],
        [[moment.time()] for moment in MOMENTS],
        [[moment.date(), moment.time()] for moment in MOMENTS],
        [[moment - dt.datetime(2025, 3, 1)] for moment in MOMENTS],
    ],
)
def test_spreadsheet_dates_and_clocks(tmp_path, cells):
    rows = [[*row, n * n] for n, row in enumerate(cells)]
    transient = fitkit.read(workbook(tmp_path / "run.xlsx", Data=rows))
    assert transient.time == pytest.approx([0, 10, 20.5], abs=1e-3)


def test_the_sheet_is_asked_for_only_if_several_hold_data(tmp_path):
    notes = [["Thickness", 5], ["Porosity", 0.7], ["Etch time (s)", 300], ["Current", 20]]
    one = workbook(tmp_path / "one.xlsx", Notes=notes, Data=ROWS, Empty=[])
    assert "sheet 'Data'" in fitkit.read(one).description
    with pytest.raises(InputError, match="Sheet 'Empty'"):
        fitkit.read(one, sheet="Empty")
    two = workbook(tmp_path / "two.xlsx", Dry=ROWS, Wet=[*ROWS, [None, 4, 9]])
    with pytest.raises(InputError, match=r"(?s)sheet=.Dry.*sheet=.Wet"):
        fitkit.read(two)
    assert len(fitkit.read(two, sheet="wet")) == len(fitkit.read(two, sheet=2)) == 4
    with pytest.raises(InputError, match="among: Dry, Wet"):
        fitkit.read(two, sheet="Damp")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "run.xlsx", Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1,000,000 bytes unpacked"):
        fitkit.read(path)


def test_a_stray_cell_far_out_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "run.xlsx", Data=ROWS))
    book["Data"]["ZZ100000"].number_format = "0.0"
    book.save(tmp_path / "formatted.xlsx")
    assert len(fitkit.read(tmp_path / "formatted.xlsx")) == 3
    book["Data"]["ZZ100000"] = 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="cells between A1"):
        fitkit.read(tmp_path / "stray.xlsx")
