"""A second run does what is missing or changed, and destroys nothing of the user's."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import fitkit
from fitkit.inference.mcmc import chain
from tests.batch.files import MODEL_FILE, QUICK_FLAGS, contents, quick, rise, write_run, write_table


@pytest.fixture
def finished(data, fitted):
    table = quick("data", out="fits")
    fitted.clear()
    return table


def test_nothing_is_redone_for_new_dates_or_a_new_place(finished, fitted):
    before = contents("fits")
    shutil.copytree("data", "moved", copy_function=shutil.copy)
    pd.testing.assert_frame_equal(quick("moved", out="fits", drift=False), finished)
    assert not fitted and contents("fits") == before


def test_only_changed_and_new_files_are_fitted(finished, fitted, data):
    old = (data / "run2.csv").stat()
    os.utime(write_run("data/run2.csv", 55), ns=(old.st_atime_ns, old.st_mtime_ns))
    write_run("data/run3.csv", 30)
    assert list(quick("data", out="fits").tau) == pytest.approx([10, 55, 30, 100], rel=0.02)
    assert fitted == ["run2.csv", "run3.csv"]


@pytest.mark.parametrize("change", [{"drift": True}, {"time_unit": "min"}, {"overwrite": True}])
def test_other_settings_redo_all(finished, fitted, change):
    quick("data", out="fits", **change)
    assert len(fitted) == 3


def test_another_version_redoes_all(finished, fitted, monkeypatch):
    monkeypatch.setattr(fitkit, "__version__", "99")
    quick("data", out="fits")
    assert len(fitted) == 3


def test_an_edited_schedule_redoes_all(data, fitted):
    for on in (0, 0, 1):
        (data / "plan.csv").write_text(f"on (s),off (s)\n{on},399\n")
        assert len(quick("data", out="fits", on=None, schedule="data/plan.csv")) == 3
    assert len(fitted) == 6


@pytest.mark.parametrize("in_file", [True, False])
def test_an_edited_model_redoes_all(data, fitted, in_file):
    for factor in (1, 1, 2):
        Path("own.py").write_text(MODEL_FILE.format(factor))
        model = "own.py" if in_file else fitkit.define_model("own", lambda z: 1 / (1 + factor * z))  # noqa: B023
        table = quick("data/run2.csv", model=model, out="fits")
        assert table.tau[0] == pytest.approx(20 / factor, rel=0.02)
    assert len(fitted) == 2


def test_channels_resume_one_by_one(fitted):
    write_table("array.csv", {"R1": rise(10), "R2": rise(20)})
    first = quick("array.csv", out="fits")
    Path("fits", first.result_file[1]).unlink()
    pd.testing.assert_frame_equal(quick("array.csv", out="fits"), first)
    assert len(fitted) == 3


def test_a_wider_batch_renames_results_without_fitting_them_again(finished, fitted):
    write_run("more/run1.csv", 70)
    table = quick(["data", "more"], out="fits")
    assert fitted == ["run1.csv"]
    assert {f"results/{name}" for name in contents("fits/results")} == set(table.result_file)


def test_a_narrower_batch_loses_no_result(finished, fitted):
    assert len(quick("data/run1.csv", out="fits")) == 1
    quick("data", out="fits")
    assert not fitted


def test_a_file_gone_bad_leaves_no_old_result(finished):
    Path("data/run2.csv").write_text("overwritten by mistake")
    assert quick("data", out="fits").status[1] == "failed"
    assert not Path("fits/results/run2.json").exists()


def test_damaged_results_are_redone_and_edits_are_set_aside(finished, fitted):
    before = contents("fits")
    edits = {
        "results/run1.json": before["results/run1.json"][:500],
        "results/run2.json": before["results/run2.json"].replace(b'"value": ', b'"value": 1', 1),
        "batch.csv": before["batch.csv"] + b"my notes",
    }
    for name, content in edits.items():
        Path("fits", name).write_bytes(content)
    with open("fits/batch.journal", "ab") as journal:
        journal.write(b'["results/run1')
    quick("data", out="fits")
    assert fitted == ["run1.csv", "run2.csv"]
    assert before.items() <= contents("fits").items()
    assert set(contents("fits/set-aside").values()) == set(edits.values())


@pytest.mark.parametrize("name", ["batch.csv", "batch.html", "batch.journal"])
def test_a_file_of_the_users_stops_the_batch_even_with_overwrite(data, name):
    mine = write_run(f"fits/{name}", 1).read_bytes()
    with pytest.raises(fitkit.InputError, match="another `out`"):
        quick("data", out="fits", overwrite=True)
    assert Path("fits", name).read_bytes() == mine


def test_a_result_takes_another_name_than_a_file_of_the_users(data):
    mine = write_run("fits/results/run1.json", 1).read_bytes()
    assert quick("data", out="fits", overwrite=True).result_file[0] == "results/run1~2.json"
    assert Path("fits/results/run1.json").read_bytes() == mine


def test_interrupted_sampling_is_no_finished_fit(data, cli, monkeypatch, fitted):
    advance = chain._advance

    def interrupted(*arguments):
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return advance(*arguments)

    monkeypatch.setattr(chain, "_advance", interrupted)
    run = cli("batch", "data", *QUICK_FLAGS, "--mcmc", "--workers", 1, "--out", "fits")
    assert run.status == 130 and "resume" in run.err
    assert list(contents("fits/results")) == ["run1.json"]
    assert list(pd.read_csv("fits/batch.csv").status)[1:] == ["pending", "pending"]


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_process_resumes(cli, fitted, how):
    count = 24
    for number in range(count):
        write_run(f"data/run{number}.csv", 10 + number)
    command = ["batch", "data", *QUICK_FLAGS, "--out", "fits", "--workers"]
    process = subprocess.Popen(
        [sys.executable, "-m", "fitkit", *command, "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs inherit an order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(list(Path("fits/results").glob("*.json"))) < 3:
        assert process.poll() is None
        time.sleep(0.002)
    if how == "kill":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    # The pipe closes only when the workers, which share it, have ended too.
    said = process.communicate(timeout=60)[1]
    if how == "ctrl-c":
        assert process.returncode == 130 and "Traceback" not in said

    saved = contents("fits/results")
    assert 3 <= len(saved) < count
    assert cli(*command, 1).status == 0
    assert len(fitted) == count - len(saved)
    assert saved.items() <= contents("fits/results").items()
    assert list(pd.read_csv("fits/batch.csv").tau) == pytest.approx(range(10, 10 + count), rel=0.02)
