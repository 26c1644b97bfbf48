"""What a program built on fitkit relies on: types, pickling, progress and cancelling."""

import inspect
import multiprocessing
import pickle
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import fitkit
from fitkit import progress, report
from tests.batch.files import quick, write_run
from tests.records import uptake_record
from tests.report import results

ROOT = Path(__file__).parents[1]
PROGRAM = """
# mypy: strict-equality
import fitkit, fitkit.report
data = fitkit.read("a.csv", dark="b.csv", transform="conductance")
result = fitkit.fit(data, "wall", 0, noise="ar1", loss="robust", fix={"alpha": 0})
text: str = result.parts[0].result.summary()
fitkit.compare(data, on=0, cycles="each")
fitkit.fit(data, noise="pink")  # wrong
fitkit.fit(data, windov="1:2")  # wrong
fitkit.compare(data, phase="rise")  # wrong
fitkit.fit_shared([data], thicknes=1)  # wrong
fitkit.batch("data", transform="root")  # wrong
fitkit.read("a.csv", darc="b.csv")  # wrong
fitkit.recovery(1, kind="slow")  # wrong
fitkit.fitt  # wrong
result.parameters["D"].status == "determind"  # wrong
"""


def test_a_type_checker_sees_every_name_and_keyword(tmp_path):
    names = [f"{module.__name__}.{name}" for module in (fitkit, report) for name in module.__all__]
    (tmp_path / "program.py").write_text(PROGRAM + "".join(f"reveal_type({n})\n" for n in names))
    # With no flags, mypy reuses what `make lint` has cached.
    command = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = {number for number, line in enumerate(PROGRAM.split("\n"), 1) if "# wrong" in line}
    assert set(map(int, re.findall(r"program\.py:(\d+): error", said))) == wrong, said
    assert said.count("Revealed type is") == len(names)
    assert 'Revealed type is "Any"' not in said


@pytest.mark.parametrize("name", fitkit.__all__)
def test_no_function_hides_its_options(name):
    if inspect.isfunction(function := getattr(fitkit, name)):
        parameters = inspect.signature(function).parameters.values()
        assert [each.name for each in parameters if each.kind is each.VAR_KEYWORD] == []


@pytest.mark.parametrize("kind", results.KINDS)
def test_a_result_pickles(kind):
    assert pickle.loads(pickle.dumps(kind())).to_json() == kind().to_json()


def test_a_fit_with_a_model_of_ones_own_returns_from_a_process_pool():
    model = fitkit.define_model("own", lambda z: 1 / (1 + z))
    data = uptake_record(1, count=80)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(fitkit.fit, data, model, on=0).result()
    assert result.to_json() == fitkit.fit(data, model, on=0).to_json()
    assert fitkit.sample(result, seed=1).posterior.converged


def long_work(name):
    data = uptake_record(1, count=80)
    cycles = fitkit.load_dataset("electrical-cycles")
    return {
        "fit": lambda **o: fitkit.fit(cycles.transient, cycles="each", **cycles.options, **o),
        "compare": lambda **o: fitkit.compare(data, ["wall", "diffusion"], on=0, **o),
        "shared": lambda **o: fitkit.fit_shared([data, data], on=0, **o),
        "sample": lambda **o: fitkit.sample(fitkit.fit(data, on=0), 1, **o),
    }[name]


@pytest.mark.parametrize(
    ("name", "stages"),
    [
        ("fit", ["Fitting", "Profiling", "Fitting cycles"]),
        ("compare", ["Fitting", "Profiling"]),
        ("shared", ["Fitting", "Profiling"]),
        ("sample", ["Warming up", "Sampling"]),
    ],
)
def test_long_work_reports_and_can_be_cancelled_at_any_stage(name, stages):
    heard = []
    long_work(name)(progress=lambda *report: heard.append(report))
    assert [s for s in dict.fromkeys(stage for stage, *_ in heard) if s != "Starting"] == stages
    assert all(0 <= done <= total for _, done, total in heard) and heard[-1][1] == heard[-1][2]
    for last in stages:

        def cancel(stage, done, total, last=last):
            if stage == last:
                raise fitkit.Cancelled

        with pytest.raises(fitkit.Cancelled):
            long_work(name)(progress=cancel)
    count = len(heard)
    long_work("compare")()
    assert len(heard) == count


def test_one_long_step_keeps_calling_back(monkeypatch):
    monkeypatch.setattr(progress, "_PULSE", 0)
    heard = []
    fitkit.fit(uptake_record(1, count=80), progress=lambda *report: heard.append(report))
    assert heard.count(("Fitting", 0, 1)) > 10 and heard.count(("Profiling", 0, 1)) > 10


def test_a_cancelled_batch_keeps_what_was_finished(tmp_path):
    for number in (1, 2, 3):
        write_run(tmp_path / f"data/run{number}.csv", 10 * number)

    def cancel(stage, done, total):
        if (done, total) == (2, 3):
            raise fitkit.Cancelled

    with pytest.raises(fitkit.Cancelled):
        quick(tmp_path / "data", out=tmp_path / "fits", progress=cancel)
    assert list(pd.read_csv(tmp_path / "fits/batch.csv").status == "pending") == [
        False,
        False,
        True,
    ]
