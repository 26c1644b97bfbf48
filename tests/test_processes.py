"""Helper processes end with their command, and the compiled solver needs no disk or spare cores."""

import os
import subprocess
import sys

import numba
import numpy as np
import psutil
import pytest

from fitkit.analyses.batches.workers import parcel
from fitkit.physics.stepping import stepper

WAITING = """
import os, sys
from fitkit.report import second_core
os.cpu_count = lambda: 2
second_core.start()
if sys.argv[1] == "waiting":
    second_core._started[0].submit(int).result()
print(flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("state", ["starting", "waiting"])
def test_the_reports_helper_ends_with_a_command_that_is_terminated(state):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WAITING, state], text=True, **pipes) as command:
        command.stdout.readline()
        helpers = psutil.Process(command.pid).children(recursive=True)
        command.terminate()
        command.wait()
        try:
            # The pipes close only when all who share them have ended.
            said = command.communicate(timeout=30)[1]
        except subprocess.TimeoutExpired:
            for helper in helpers:
                helper.kill()
            raise
    # On Windows, multiprocessing itself complains of a parent that ends before the child is up.
    assert helpers and (said == "" or (os.name, state) == ("nt", "starting"))


def test_code_is_compiled_where_it_cannot_be_cached():
    homeless = {}
    exec("def double(x): return 2 * x", homeless)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(homeless["double"], cache=True)
    assert stepper.compiled(homeless["double"])(4) == 8


def test_a_worker_of_a_cluster_steps_on_one_thread(monkeypatch):
    shares = []
    monkeypatch.setattr(stepper, "_CORES", 4)
    monkeypatch.setattr(stepper, "_in_turn", lambda sites, *_: shares.append(len(sites)))
    given = np.ones((64, 1, 3)), np.ones((64, 32, 3)), np.ones((64, 2)), np.ones((64, 10_000))

    def step(_=None):
        shares.clear()
        stepper.stored(*given, np.ones(10_000), np.zeros(10_000, bool))
        return len(shares)

    monkeypatch.setattr(parcel, "work", step)
    recipe = parcel.Recipe(None, {}, [None])
    assert parcel.work_on_parcel(parcel.Parcel(None, recipe, {"source": "a"}, {})) == 1
    assert step() == 4
