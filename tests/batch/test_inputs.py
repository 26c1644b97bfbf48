"""Which curves a batch consists of, and what their result files are called."""

import re
from pathlib import Path

import numpy as np
import pytest

import fitkit
from fitkit.analyses.batches.output.naming import Names
from tests.batch.files import TIME, quick, rise, write_dark, write_run, write_spectra, write_table

RUNS = ["run1.csv", "run2.csv", "run10.csv"]


@pytest.mark.parametrize(
    "files",
    ["data", Path("data"), "data/*.csv", "**/run*", ["data/run10.csv", "data", "data/run[12].csv"]],
)
def test_each_file_comes_once_in_natural_order(data, files):
    for stray in ("photo.png", ".hidden.csv", "~$run1.csv", "Thumbs.db"):
        (data / stray).write_text("no measurement")
    table = quick(files)
    assert list(table.file) == RUNS
    assert list(table.tau) == pytest.approx([10, 20, 100], rel=0.02)
    assert [path.name for path in Path().iterdir()] == ["data"]


def test_brackets_in_a_name_are_not_a_pattern():
    write_run("film [dry]/a[1].csv", 10)
    write_run("film [dry]/a1.csv", 20)
    assert list(quick("film [dry]/a[1].csv").file) == ["a[1].csv"]
    assert len(quick("film [dry]/*.csv")) == 2


def test_subfolders_are_named_when_passed_over(data, cli):
    write_run("data/monday/run1.csv", 30)
    run = cli("batch", "data", "--model", "exponential", "--workers", 1)
    assert run.status == 0 and "monday" in run.err and "monday" not in run.out
    assert list(quick("data/**/*.csv").file) == ["monday/run1.csv", *RUNS]


@pytest.mark.parametrize("out", ["data", "data/fits", "."])
def test_output_is_never_input(data, out):
    quick("data", out=out)
    everything = [str(path) for path in Path().rglob("*")]
    for files in ("data", "data/**/*", everything):
        assert list(quick(files, out=out).file) == RUNS
    assert list(quick("**/*", out="elsewhere").file) == RUNS


def test_other_files_in_the_output_folder_are_left_out_with_a_note(data):
    write_run("data/fits/report/curve.csv", 30)
    assert list(quick("data/**/*.csv", out="data/fits").file) == RUNS
    assert "output folder: curve.csv" in Path("data/fits/batch.html").read_text("utf-8")


def test_every_channel_is_a_row_and_a_dead_one_fails_alone():
    dead = np.ones_like(rise(1))
    write_table("array.csv", {"R1": rise(10), "R2": dead, "R3": rise(30)})
    write_run("single.csv", 40)
    table = quick("*.csv", out="fits")
    assert list(table.channel) == ["R1", "R2", "R3", "R"]
    assert list(table.tau) == pytest.approx([10, np.nan, 30, 40], rel=0.02, nan_ok=True)
    assert "constant" in table.message[1]
    assert fitkit.load(Path("fits", table.result_file[2])).records[0].data.name == "R3"
    assert list(quick("array.csv", signal=["R3", 2]).channel) == ["R3", "R1 (column 2)"]


def test_folders_of_spectra_are_one_curve_each(fitted):
    write_spectra("runs/a", 20)
    write_spectra("runs/b", 40)
    write_dark("runs/dark.txt", 0.001)
    options = {"on": 30, "interval": 10, "dark": "runs/dark.txt", "out": "fits"}
    table = quick("runs", **options)
    assert list(table.file) == ["a", "b"]
    assert list(table.tau) == pytest.approx([20, 40], rel=0.05)
    quick("runs/*", **options)
    assert fitted == ["a", "b"]
    Path("runs/b/s15.txt").unlink()
    quick("runs", **options)
    write_dark("runs/dark.txt", 0.002)
    quick("runs", **options)
    assert fitted == ["a", "b", "b", "a", "b"]


def test_spectra_are_told_from_tables_without_headings():
    write_spectra("runs/a", 20)
    assert list(quick("runs/a", on=30, interval=10).file) == ["a"]
    Path("bare").mkdir()
    for number in range(5):
        np.savetxt(f"bare/{number}.txt", np.c_[TIME + 40, rise(20, number)])
    assert list(quick("bare", on=40).tau) == pytest.approx([20] * 5, rel=0.02)


def test_names_are_legal_and_distinct_on_windows():
    labels = [
        "run.csv",
        "RUN.csv",
        "run.txt",
        "a/b.csv",
        "a_b.csv",
        "con.csv",
        "NUL.1.csv",
        "?.csv",
    ]
    labels += ["é.csv", "e\u0301.csv", "x" * 99 + "1" + "Ω" * 99, "x" * 99 + "2" + "Ω" * 99]
    names = Names(labels, taken=["Run_csv.json"])
    given = [names.next(label, c) for label in labels for c in (None, '../<I>:"|?*\\ ', "I.")]
    assert len({name.casefold() for name in [*given, "run_csv.json"]}) == len(given) + 1
    for name in given:
        assert not re.search(r'[<>:"/\\|?*]|^\.|^(con|nul)\.', name, re.IGNORECASE)
        assert len(name.encode()) < 100


def test_files_of_one_name_keep_their_own_results():
    for tau, name in enumerate(["a/run.csv", "a/run.txt", "a_run.csv", "b/run.csv"], start=1):
        write_run(f"data/{name}", 10 * tau)
    table = quick("data/**/*", out="fits")
    saved = [fitkit.load(Path("fits", name)).parameters["tau"].value for name in table.result_file]
    assert saved == list(table.tau) and len(set(saved)) == 4


def test_a_real_measurement_gives_what_a_single_fit_gives():
    path = Path(__file__).parents[2] / "datasets" / "psi-protein.csv"
    (row,) = fitkit.batch(path, on=0).itertuples()
    alone = fitkit.fit(fitkit.read(path), on=0)
    assert (row.rms, row.simulated) == (alone.rms, False)
    assert row.alpha_status == alone.parameters["alpha"].status
