"""What differs on Windows and macOS, imitated so that it is tested everywhere."""

import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
from hypothesis import given
from hypothesis import strategies as st

import fitkit
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.sources import find_sources
from fitkit.analyses.encodable import encodable
from fitkit.cli import app
from fitkit.data.spectra.folder import list_files
from tests.batch.files import quick, write_run

STORED = Path(__file__).parent / "released/0.1.0/fit.json"


@pytest.fixture
def on_windows(monkeypatch, tmp_path, capsys):
    """Run the command as cmd.exe starts it, with nothing expanded; gives its standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app.gc, "set_threshold", lambda _: None)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**{**vars(os), "name": "nt"}))

    def run(*arguments):
        typed = {"platform": "win32", "argv": ["fitkit", *arguments]}
        monkeypatch.setattr(app, "sys", SimpleNamespace(**{**vars(sys), **typed}))
        with pytest.raises(SystemExit):
            app.main()
        return capsys.readouterr().err

    return run


def test_brackets_in_a_name_are_no_pattern(on_windows):
    write_run("run1.csv", 10)
    assert "There is no file run[1].csv" in on_windows("convert", "run[1].csv")
    write_run("run[1].csv", 20)
    assert on_windows("convert", "run[1].csv").startswith("run[1].csv:")
    assert on_windows("convert", "run[1].*").startswith("run[1].csv:")


def test_a_batch_gets_its_patterns_and_the_home_folder(on_windows, monkeypatch, tmp_path):
    from fitkit.analyses.batches import running

    def list_only(files, recipe, out, *_, **__):
        labels = [source.label for source in find_sources(files, recipe, out)[0]]
        raise fitkit.InputError(f"{labels} to {out}")

    monkeypatch.setattr(running, "run_batch", list_only)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("a[1].csv", "a1.csv"):
        write_run(name, 10)
    listed = on_windows("batch", "*.csv", "--out", "~/fits")
    assert f"['a1.csv', 'a[1].csv'] to {tmp_path / 'fits'}" in listed
    assert "['a[1].csv']" in on_windows("batch", "a[1].csv")


def redirect(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    return stream.buffer


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "ascii", "utf-8"])
def test_a_script_prints_a_result_in_any_code_page(monkeypatch, encoding):
    monkeypatch.setattr("fitkit.report.content.summary.summarize", lambda _: "τ ≤ 5 s")
    result, written = fitkit.load(STORED), redirect(monkeypatch, encoding)
    print(result, result.summary(), [result], sep="|", end="")
    text = {"utf-8": "τ ≤ 5 s", "cp932": "τ <= 5 s"}.get(encoding, "tau <= 5 s")
    assert written.getvalue().decode(encoding) == f"{text}|{text}|[{text}]"


def test_the_command_prints_in_a_legacy_code_page(monkeypatch, tmp_path):
    path, written = write_run(tmp_path / "run.csv", 10), redirect(monkeypatch, "cp1252")
    with pytest.raises(SystemExit):
        app.main(["convert", str(path)])
    assert "R (Ω)" in written.getvalue().decode()


def test_numbers_keep_their_meaning_and_columns_their_places():
    text = "τ      −3×10⁻¹⁴ m²/s\nk₁     2 ± 1 kΩ √s"
    assert encodable(text, "cp1252") == "tau    -3×10^-14 m²/s\nk_1    2 ± 1 kOhm sqrt s"


@given(st.text(st.characters()), st.sampled_from(["cp1252", "cp437", "cp1251", "ascii", "utf-8"]))
def test_any_character_can_be_printed(text, encoding):
    assert encodable(f"a{text}\nb", encoding).encode(encoding).endswith(b"\nb")


@pytest.fixture
def any_case(monkeypatch, tmp_path):
    """A disk as on macOS: Data/Run1.csv and Data/Run2.csv also open in small letters."""
    monkeypatch.chdir(tmp_path)
    for number in (1, 2):
        write_run(f"Data/Run{number}.csv", 10)
    if not os.path.exists("data"):
        # Hard links, since resolving a path there does not correct its letters.
        os.mkdir("data")
        aliases = {"data"} | {f"run{number}.csv" for number in (1, 2)}
        for folder in ("Data", "data"):
            for name in ("Run1.csv", "Run2.csv"):
                for alias in {name, name.lower()} - set(os.listdir(folder)):
                    os.link(f"Data/{name}", f"{folder}/{alias}")
        listing = Path.iterdir
        monkeypatch.setattr(
            Path, "iterdir", lambda path: (p for p in listing(path) if p.name not in aliases)
        )


def test_a_file_typed_in_another_case_is_found_and_counted_once(any_case):
    for typed in (["data/run1.csv", "Data/Run2.csv"], ["Data", "data/run2.csv"]):
        sources, notes = find_sources(typed, make_recipe({}), None)
        assert ([source.label for source in sources], notes) == (["Run1.csv", "Run2.csv"], [])


def test_a_dark_spectrum_typed_in_another_case_stays_out_of_the_series(any_case):
    assert list_files(Path("Data"), [Path("data/run1.csv")]) == [Path("Data/Run2.csv")]


def held_open(monkeypatch, name, *methods):
    """As Windows answers for a file that an instrument's program or Excel has open."""

    def refusing(method):
        def call(path, *arguments, **options):
            if name in (Path(each).name for each in (path, *arguments) if isinstance(each, Path)):
                raise PermissionError(13, "The file is being used by another process")
            return method(path, *arguments, **options)

        return call

    for method in methods:
        monkeypatch.setattr(Path, method, refusing(getattr(Path, method)))


def test_a_measurement_that_is_held_open_costs_only_its_row(monkeypatch, tmp_path):
    for name in ("a/run1.csv", "b/run2.csv"):
        write_run(tmp_path / "data" / name, 10)
    held_open(monkeypatch, "run2.csv", "open")
    table = quick(tmp_path / "data", out=tmp_path / "fits")
    assert list(table.status == "failed") == [False, True] and "has it open" in table.message[1]


def test_a_table_that_is_held_open_is_named_and_frees_the_folder(monkeypatch, tmp_path):
    path, out = write_run(tmp_path / "run.csv", 10), tmp_path / "fits"
    quick(path, out=out)
    with monkeypatch.context() as patch:
        held_open(patch, "batch.xlsx", "open", "replace", "rename", "unlink")
        with pytest.raises(fitkit.InputError, match=r"batch\.xlsx.*has it open"):
            quick(path, out=out, drift=True)
    assert "drift" in quick(path, out=out, drift=True)
