"""The same files come out of one process, several, and a Dask cluster."""

import os
import pickle
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import fitkit
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.workers import cluster, parcel
from fitkit.analyses.batches.workers.worker import Job, work
from tests.batch.files import (
    MODEL_FILE,
    QUICK,
    contents,
    quick,
    rise,
    write_dark,
    write_spectra,
    write_table,
)

SAMPLED = {"mcmc": True, "max_steps": 20}


def test_sampled_results_do_not_depend_on_the_workers_or_on_other_curves(data):
    write_table("data/array.csv", {"R1": rise(15), "R2": rise(25)})
    table = quick("data", out="one", **SAMPLED)
    quick("data", out="two", workers=2, **SAMPLED)
    assert contents("one") == contents("two")
    assert table.seed.nunique() == 5
    assert set(table.status) == {"unreliable"}  # 20 steps are too few

    last = table.iloc[-1]
    assert quick("data/run10.csv", **SAMPLED).tau[0] == last.tau
    assert quick("data/run10.csv", seed=1, **SAMPLED).tau[0] != last.tau
    alone = fitkit.fit(fitkit.read("data/run10.csv"), **QUICK)
    assert fitkit.sample(alone, int(last.seed), max_steps=20).parameters["tau"].value == last.tau


SPAWNED = """
import os, fitkit, threadpoolctl
from joblib.externals.loky.backend.context import set_start_method

def transfer(z):
    if os.getpid() != int(os.environ["PARENT"]):
        assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
    return 1 / (1 + z)

if __name__ == "__main__":
    set_start_method("spawn")
    os.environ["PARENT"] = str(os.getpid())
    table = fitkit.batch("data", fitkit.define_model("own", transfer), on=0, workers=2)
    print(table.tau.round(-1).tolist(), table.message.tolist())
"""


def test_a_scripts_own_model_runs_in_spawned_workers_on_one_thread_each(data):
    Path("script.py").write_text(SPAWNED)
    threads = {"OPENBLAS_NUM_THREADS": "4", "OMP_NUM_THREADS": "4"}
    run = subprocess.run(
        [sys.executable, "script.py"], env=os.environ | threads, capture_output=True, text=True
    )
    assert run.stdout.startswith("[10.0, 20.0, 100.0]"), run.stdout + run.stderr


def test_a_curve_that_kills_its_process_fails_alone(data):
    def fatal(z):
        """Ends whichever process uses it on the second file."""
        frame = sys._getframe()
        while frame and "job" not in frame.f_locals:
            frame = frame.f_back
        if frame and frame.f_locals["job"].path.name == "run2.csv":
            os._exit(1)
        return 1 / (1 + z)

    table = quick("data", workers=2, model=fitkit.define_model("fatal", fatal))
    assert list(table.status == "failed") == [False, True, False]
    assert "died" in table.message[1]


def test_a_parcel_needs_none_of_the_senders_files():
    write_spectra("sender/run", 20)
    write_dark("sender/run/black.txt", 0.001)
    Path("sender/plan.csv").write_text("on (s),off (s)\n30,149\n")
    options = {"interval": 10, "dark": "sender/run/black.txt", "schedule": Path("sender/plan.csv")}
    job = Job(Path("sender/run").absolute(), None, make_recipe({"model": "exponential", **options}))
    here, sent = work(job), pickle.dumps(parcel.pack(job))
    shutil.rmtree("sender")
    assert b"pathlib" not in sent
    assert parcel.work_on_parcel(pickle.loads(sent)).result_text == here.result_text


@pytest.fixture
def local_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
    ) as running:
        yield running


def test_a_cluster_gives_the_same_files(data, local_cluster, monkeypatch):
    options = {"scheduler": local_cluster.scheduler_address, "workers": None}
    with monkeypatch.context() as patch, pytest.raises(fitkit.InputError, match="no workers"):
        patch.setattr(cluster, "PATIENCE", 1.0)
        quick("data", **options)

    local_cluster.scale(1)
    local_cluster.wait_for_workers(1)
    write_table("data/array.csv", {"R1": rise(15), "R2": rise(25)})
    (data / "empty.csv").touch()
    Path("own.py").write_text(MODEL_FILE.format(1))
    table = quick("data", model="own.py", out="there", **options)
    quick("data", model="own.py", out="here")
    assert table.tau.count() == 5 and contents("there") == contents("here")

    monkeypatch.setattr(fitkit, "__version__", "99")
    with pytest.raises(fitkit.InputError, match="same version"):
        quick("data", **options)


def test_a_scheduler_that_does_not_answer(data, cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run = cli("batch", "data", "--scheduler", address, "--out", "fits")
    assert run.status == 2 and f"No Dask scheduler answers at '{address}'" in run.err
    assert not Path("fits").exists()


def test_a_malformed_address(data, cli):
    pytest.importorskip("distributed")
    run = cli("batch", "data", "--scheduler", "tcp://127.0.0.1:port")
    assert run.status == 2 and "such as tcp://" in run.err


def test_without_dask_the_message_says_what_to_install(data, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("batch", "data", "--scheduler", "tcp://127.0.0.1:1")
    assert run.status == 2 and "dask[distributed]" in run.err
