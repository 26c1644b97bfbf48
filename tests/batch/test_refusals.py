"""A bad option is said once with status 2; a bad file is a row, with status 1."""

from pathlib import Path

import pandas as pd
import pytest

import fitkit
from fitkit.analyses.batches.workers import worker
from tests.batch.files import QUICK_FLAGS, contents, quick


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--model walls", "no model 'walls'"),
        ("--model absent.py", "Cannot load the model"),
        ("--thickness 5", "with its unit"),
        ("--noise pink", "no noise 'pink'"),
        ("--phase rise", "no phase 'rise'"),
        ("--on soon", "Cannot read the on time"),
        ("--on 50 --off 20", ""),
        ("--window 9:3", "is empty"),
        ("--period 60", "--period repeats"),
        ("--on 0 --off 9 --concentration 1,2,3ppm", "3 concentrations"),
        ("--fix alhpa=1", "no parameter 'alhpa'"),
        ("--bounds D=1e-13:1e-12", "no parameter 'D'"),
        ("--fix alpha=1 --fix tau=1 --fix k=1", "follows from"),
        ("--gas ethanol", "--radius"),
        ("--schedule absent.csv", "no file"),
        ("--transform root", "no transform"),
        ("--time-unit weeks", "no time unit"),
        ("--decimal dash", "no decimal mark"),
        ("--measure colour", "colour"),
        ("--mcmc --prior tau=flat", "Cannot read the prior"),
        ("--mcmc --prior tua=uniform(1,2)", "no parameter 'tua'"),
        ("--max-steps 9", "Add --mcmc"),
        ("--workers 0", "whole number from 1"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "--workers or --scheduler"),
        ("data/run3.csv", "Did you mean"),
        ("data/*.xlsx", "Nothing matches"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(data, cli, options, said):
    run = cli("batch", "data", "--out", "fits", *options.split())
    assert (run.status, run.out, run.err.count("Error:")) == (2, "", 1)
    assert said in run.err
    assert not Path("fits").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"thicknes": "5um"}, "Did you mean 'thickness'"),
        ({"mcmc": True, "seed": -1}, "The seed"),
        ({"priors": {"tau": "uniform(1, 2)"}}, "Add `mcmc=True`"),
        ({"out": "data/run1.csv"}, "not a folder"),
        ({"files": []}, "empty"),
        ({"files": "bare"}, "no measurement"),
        ({"files": [fitkit.Transient([0, 1], [0, 1])]}, "Give a path"),
    ],
)
def test_the_function_refuses_too(data, options, said):
    Path("bare/below").mkdir(parents=True)
    with pytest.raises(fitkit.InputError, match=said):
        quick(**{"files": "data", **options})


def test_options_that_depend_on_the_data_are_let_through(data):
    options = {"on": None, "fix": {"on": 0, "baseline": 5}, "bounds": {"tau": "5:5000"}}
    assert list(quick("data", window="-30:300", **options).tau_status) == ["determined"] * 3


def test_a_column_that_no_file_has_is_said_once_and_costs_no_result(data, cli):
    command = ("batch", "data", *QUICK_FLAGS, "--workers", 1, "--out", "fits")
    assert cli(*command).status == 0
    before = contents("fits")
    run = cli(*command, "--signal", "Q")
    assert run.status == 2 and run.err.count("no column 'Q'") == 1
    assert contents("fits") == before


def test_bad_files_are_rows_with_reasons(data, cli):
    (data / "run3.csv").write_text("")
    (data / "run4.xlsx").write_bytes(b"PK\x03\x04 cut short")
    run = cli("batch", "data", *QUICK_FLAGS, "--workers", 1, "--out", "fits")
    table = pd.read_csv("fits/batch.csv")
    assert run.status == 1 and "run3.csv is empty" in run.out and "2 failed" in run.out
    assert list(table.status == "failed") == [False, False, True, True, False]
    assert "is empty" in table.message[2] and table.result_file.count() == 3


def test_an_unforeseen_error_is_a_row_too(data, monkeypatch):
    analyse = worker.analyse
    monkeypatch.setattr(
        worker, "analyse", lambda spec, t: 1 / 0 if t[0].source == "run2.csv" else analyse(spec, t)
    )
    table = quick("data")
    assert table.tau.count() == 2 and "ZeroDivisionError" in table.message[1]
