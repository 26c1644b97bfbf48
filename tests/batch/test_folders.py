"""Campaigns in nested folders, the instruments' own files, and the lock on a network drive."""

import errno
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fitkit
from fitkit.analyses.batches.campaigns.samples import Pattern
from fitkit.analyses.batches.output.folder import locked
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.sources import find_sources
from fitkit.app.tasks import listing, opening
from tests.batch.files import TIME, quick, rise, write_run
from tests.data.test_containers import tdms

RUNS = [f"NO2/porous Si/{level}/run 1.csv" for level in ("20ppm", "50 ppm")]
PATTERN = "{gas}/{material}/{concentration}ppm/run {device}"


@pytest.fixture
def nested():
    for number, name in enumerate(RUNS, 1):
        write_run(f"my data/{name}", 10 * number)
    Path("my data/notes.txt").write_text("Measured on Monday by me.\n")


def labels(place, **options):
    return [source.label for source in find_sources(place, make_recipe(options), None)[0]]


def test_folders_become_conditions_even_where_all_share_one(nested):
    table = quick("my data/NO2", pattern=PATTERN)
    assert list(table.file) == RUNS and list(table.tau) == pytest.approx([10, 20], rel=0.02)
    assert set(table.sample_gas) == {"NO2"} and set(table.sample_material) == {"porous Si"}
    assert len(table.attrs["calibration"]) == 1


def test_a_folder_with_only_notes_is_searched_below_but_not_in_reports(nested):
    write_run("my data/NO2/report/tables/data.csv", 10)
    Path("my data/NO2/report/result.json").write_text("{}")
    if os.name == "posix":
        Path("my data/NO2/circle").symlink_to(Path("my data").absolute())
    assert set(labels("my data")) == {*RUNS, "notes.txt"}


def test_a_pattern_with_folders_looks_past_a_summary(nested):
    write_run("my data/summary.csv", 10)
    assert not set(RUNS) & set(labels("my data"))
    assert set(RUNS) <= set(labels("my data", pattern=PATTERN))


@pytest.mark.parametrize(
    "pattern",
    [
        "{gas}/{film type}/{concentration}ppm",
        "{gas}\\{film type}\\{concentration}ppm\\*",
        "{gas}/{film type}/{concentration}/",
    ],
)
def test_a_pattern_may_end_at_a_folder(pattern):
    sample = Pattern(pattern).of(f"2025/{RUNS[1]}", "", "")
    assert sample == {"gas": "NO2", "film type": "porous Si", "concentration": "50 ppm"}


def test_the_app_lists_a_nested_drop_and_fills_it_from_the_folders(nested):
    form = opening.dropped().form.with_options({"pattern": PATTERN})
    curves = [c for c in listing.filled(form, lambda _: True).curves if "concentration" in c]
    assert [curve["concentration"] for curve in curves] == ["20 ppm", "50 ppm"]
    assert {curve["group"] for curve in curves} == {"NO2; porous Si"}


def test_json_and_tdms_are_curves_but_their_companions_are_not():
    Path("data").mkdir()
    Path("data/a.json").write_text(json.dumps({"time_s": list(TIME), "R": list(rise(10))}))
    Path("data/settings.json").write_text('{"gain": 2}')
    groups = [(name, "t (s)", TIME, {}) for name in "xy"]
    groups += [("x", "R", rise(20), {}), ("y", "R", rise(30), {})]
    Path("data/b.tdms").write_bytes(tdms(*groups))
    Path("data/b.tdms_index").write_bytes(b"TDSh")
    assert list(quick("data", sheet="*").tau) == pytest.approx([10, 20, 30], rel=0.02)
    assert [curve["file"] for curve in opening.dropped().form.curves] == [
        "data/a.json",
        "data/b.tdms",
    ]


def test_the_app_opens_dropped_json_as_a_measurement():
    Path("a.json").write_text(json.dumps({"time_s": list(TIME), "R": list(rise(10))}))
    assert opening.dropped().form.curves == [{"file": "a.json"}]


@pytest.mark.parametrize("refusal", [errno.ENOLCK, errno.EOPNOTSUPP, None])
def test_the_lock_holds_on_a_drive_that_refuses_or_ignores_flock(refusal, monkeypatch):
    def flock(*_):
        if refusal:
            raise OSError(refusal, os.strerror(refusal))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with locked(Path("fits")), pytest.raises(fitkit.InputError, match="Another batch"):
        locked(Path("fits")).__enter__()
    assert not Path("fits/.batch.lock").exists()


def test_the_empty_lock_that_an_earlier_release_left_is_taken_over():
    Path("fits").mkdir()
    Path("fits/.batch.lock").touch()
    os.utime("fits/.batch.lock", (1e9, 1e9))
    with locked(Path("fits")):
        assert str(os.getpid()) in Path("fits/.batch.lock").read_text()


KILLED = """
import os, sys
from filelock import SoftFileLock
with SoftFileLock(sys.argv[1]):
    os._exit(1)
"""


def test_the_lock_of_a_killed_batch_is_taken_over_on_a_slow_drive(monkeypatch):
    subprocess.run([sys.executable, "-c", KILLED, "fits/.batch.lock"])
    assert Path("fits/.batch.lock").read_text()
    real = os.open

    def slowly(*arguments, **options):
        time.sleep(0.05)
        return real(*arguments, **options)

    monkeypatch.setattr(os, "open", slowly)
    with locked(Path("fits")):
        assert str(os.getpid()) in Path("fits/.batch.lock").read_text()
