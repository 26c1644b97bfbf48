"""`fitkit convert`, and the limits of what is read."""

import csv
import hashlib
import io
import sys

import pytest

import fitkit
from fitkit.data.tables import limits
from fitkit.errors import InputError
from fitkit.report.spreadsheets import csv_bytes

MESSY = "# simulated\r\nZeit [min];R [kΩ];dR\r\n0,5;2,5;0,1\r\n1;4;0,2\r\n"
CLEAN = "# simulated\nTime (s),R (kΩ)\n30,2.5\n60,4.0\n"


@pytest.fixture
def messy(tmp_path):
    path = tmp_path / "run 1.txt"
    path.write_bytes(MESSY.encode("utf-16"))
    return path


def test_clean_csv_goes_to_standard_output_and_the_summary_does_not(cli, messy):
    run = cli("convert", messy, "--signal", "R")
    assert (run.status, run.out) == (0, CLEAN)
    assert "'Zeit [min]' in min" in run.err and "in kΩ" in run.err


def test_standard_input(cli, messy, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(messy.read_bytes())))
    assert cli("convert", "-", "--signal", 2).out == CLEAN


def test_a_written_file_reads_back_and_is_not_overwritten(cli, messy, tmp_path):
    out = tmp_path / "clean.csv"
    arguments = ["convert", messy, "--error", "dR", "--transform", "conductance", "--out", out]
    assert cli(*arguments).status == 0
    again = fitkit.read(out, error="error")
    assert (again.signal.tolist(), again.unit, again.simulated) == ([4e-4, 2.5e-4], "S", True)
    assert again.error == pytest.approx([1.6e-5, 1.25e-5])
    assert again.sha256 == hashlib.sha256(out.read_bytes()).hexdigest()
    assert (cli(*arguments).status, cli(*arguments, "--overwrite").status) == (2, 0)


def test_a_heading_cannot_become_a_formula(cli, tmp_path):
    (tmp_path / "a.csv").write_text("t (s),=cmd\n0,1\n1,2\n")
    assert cli("convert", tmp_path / "a.csv").out.startswith("Time (s),'=cmd\n")


@pytest.mark.parametrize("heading", ["a;=1+1;b", "a; @SUM(1);-2", 'a;"=1+1";b', "R (x;+1;y)"])
def test_a_heading_stays_text_where_a_spreadsheet_splits_at_semicolons(cli, tmp_path, heading):
    with (tmp_path / "a.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["t (s)", heading], [0, 1], [1, 2]])
    converted = cli("convert", tmp_path / "a.csv").out
    for text in (converted, csv_bytes([["t", heading]]).decode("utf-8-sig")):
        assert next(csv.reader(io.StringIO(text)))[1].replace("'", "") == heading
        cells = next(csv.reader(io.StringIO(text), delimiter=";"))
        assert not any(cell.strip(' "').startswith(tuple("=+-@")) for cell in cells)


def test_a_mistyped_name_gets_a_suggestion(cli, messy):
    run = cli("convert", messy.with_name("run1.txt"))
    assert (run.status, run.out) == (2, "")
    assert "Did you mean run 1.txt?" in run.err


@pytest.mark.parametrize(
    ("limit", "size", "what"),
    [("MAX_BYTES", 1000, "bytes"), ("MAX_ROWS", 1000, "rows"), ("MAX_COLUMNS", 2, "columns")],
)
def test_limits(tmp_path, monkeypatch, limit, size, what):
    path = tmp_path / "long.csv"
    path.write_text("".join(f"{n},1,2\n" for n in range(3000)))
    monkeypatch.setattr(limits, limit, size)
    for source in (path, io.BytesIO(path.read_bytes())):
        with pytest.raises(InputError, match=f"more than {size:,} {what}"):
            fitkit.read(source, signal=2)
