"""400 simulated curves on one worker and on two. Run: python benchmarks/batch.py

Each time is that of the whole command in a new process, from its start to the last file written.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fitkit

CURVES, POINTS = 400, 250


def write_curves(folder: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    folder.mkdir()
    for index in range(count):
        tau, alpha = rng.uniform(50, 200), rng.uniform(0.5, 2.5)
        times = np.linspace(-0.6, 6, POINTS) * tau / (alpha**2 + np.pi**2 / 4)
        curve = fitkit.simulate(times, {"tau": tau, "alpha": alpha}, sigma=0.01, seed=index)
        header = "# simulated\nTime (s),Signal"
        columns = np.c_[curve.time, curve.signal]
        np.savetxt(folder / f"run{index + 1}.csv", columns, "%.8g", ",", header=header, comments="")


def seconds(data: Path, workers: int) -> float:
    out = data.with_name(f"fits-{workers}")
    command = [sys.executable, "-m", "fitkit", "batch", data, "--thickness", "5um", "--out", out]
    start = time.perf_counter()
    subprocess.run([*command, "--workers", str(workers)], check=True, capture_output=True)
    return time.perf_counter() - start


def measure(curves: int = CURVES) -> dict[str, float]:
    """The seconds on one worker and on two, and their ratio."""
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        write_curves(data, curves)
        one, two = seconds(data, 1), seconds(data, 2)
        if len({path.read_bytes() for path in Path(scratch).glob("fits-*/batch.csv")}) != 1:
            raise RuntimeError("The two runs gave different tables.")
    return {"one_worker": one, "two_workers": two, "ratio": one / two}


if __name__ == "__main__":
    line = "One worker {one_worker:.1f} s, two workers {two_workers:.1f} s: {ratio:.2f} times"
    print(line.format(**measure()))
