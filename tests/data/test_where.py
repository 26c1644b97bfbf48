"""Rows chosen by a condition."""

import pandas as pd
import pytest

import fitkit

TEXT = "time (s),mass (g),position,state\n" + "".join(
    f"{i},{10 + i},{i % 3}.0,{'Tare, zero' if i % 2 else 'Run'}\n" for i in range(12)
)


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "log.csv").write_text(TEXT.replace("Tare, zero", '"Tare, zero"'))
    return path


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("position=2", [2, 5, 8, 11]),
        (" Position == 2.0 ", [2, 5, 8, 11]),
        ("position<1", [0, 3, 6, 9]),
        (["position!=0", "position<=1"], [1, 4, 7, 10]),
        (["mass>=19000 mg", "3>0"], [10, 11]),
        (["state=run", "position>0"], [2, 4, 8, 10]),
        (["state!=Tare, zero", "time<5"], [0, 2, 4]),
    ],
)
def test_rows_are_kept_and_the_others_counted(log, where, times):
    kept = fitkit.read(log, signal="mass", where=where)
    assert kept.time.tolist() == times
    assert kept.signal.tolist() == [10 + time for time in times]
    assert f"{12 - len(times)} of 12 rows left out" in kept.description
    assert not kept.warnings


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("position=7", "has 0, 1, 2"),
        ("state=idle", "has Run, Tare, zero"),
        (["position=1", "position=2"], "other conditions keep, 'position' has 1"),
        ("place=2", "no column 'place'"),
        ("position", "COL=VALUE"),
        (2, "COL=VALUE"),
        ("state>Run", "compares numbers"),
    ],
)
def test_a_bad_condition_is_explained(log, where, words):
    with pytest.raises(fitkit.InputError, match=words) as caught:
        fitkit.read(log, signal="mass", where=where)
    assert caught.value.option == "where"


def test_the_tested_column_is_no_signal(log, cli):
    run = cli("convert", log, "--where", "position=2", "--where", "state=Tare, zero")
    assert run.status == 0, run.err
    assert run.out.split()[-2:] == ["5,15.0", "11,21.0"]


def test_one_of_several_channels_that_take_turns():
    frame = pd.DataFrame({"time": range(20), "channel": [1, 2] * 10, "R": range(20)})
    assert fitkit.read(frame, where="channel=2").signal.tolist() == list(range(1, 20, 2))


def test_spectra_refuse_it(tmp_path):
    with pytest.raises(fitkit.InputError, match="spectra have none"):
        fitkit.read(tmp_path, where="a=1")
