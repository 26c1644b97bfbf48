"""The table of docs/speed.md, on one thread: python -m benchmarks.speed

It needs the `benchmark` extra, and a Unix for the memory figure.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import statistics
import subprocess
import sys
import time
from functools import partial

import numpy as np

import fitkit
from benchmarks import baselines, batch

_PEAK_MEMORY = """
import resource, sys, fitkit
from benchmarks.speed import record
fitkit.fit(record(1_000_000), on=0)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def record(points, rho=0.0):
    time = np.linspace(-20, 180, points)
    return fitkit.simulate(time, baselines.TRUTH, sigma=baselines.SIGMA, rho=rho, seed=1)


def seconds(work, repeats=5):
    """The median, after one run that loads the libraries."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def posterior(transient, **options):
    """Seconds for the fit and its posterior together, and effective samples a second."""

    def work():
        return fitkit.sample(fitkit.fit(transient, **options), seed=1, progress=False)

    taken = seconds(work, 3)
    return taken, work().posterior.ess / taken


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True).stdout


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def sampling():
    white, correlated = record(1000), record(1000, rho=0.8)
    small, rate = posterior(white, on=0)
    for name, baseline in {
        "lmfit's emcee": baselines.lmfit_emcee,
        "bumps DREAM": baselines.bumps_dream,
        "emcee vectorised by hand, 30 terms": baselines.vectorised_emcee,
    }.items():
        theirs = baseline(white.time, white.signal)
        row(
            "Effective samples a second",
            f"{rate:.0f}",
            f"{name}: {theirs:.1f}",
            f"{rate / theirs:.0f} ×",
        )
    rate = posterior(correlated, noise="ar1")[1]
    theirs = baselines.lmfit_emcee(correlated.time, correlated.signal, free_onset_and_rho=True)
    row(
        "The same, free onset and AR(1) noise",
        f"{rate:.0f}",
        f"lmfit's emcee: {theirs:.1f}",
        f"{rate / theirs:.0f} ×",
    )
    large = posterior(record(100_000), on=0)[0]
    row(
        "Fit and posterior, 100,000 points",
        f"{large:.2f} s",
        f"1,000 points: {small:.2f} s",
        f"{large / small:.1f} ×",
    )


def fitting():
    data = record(1000)
    ours = seconds(partial(fitkit.fit, data, on=0), 15)
    for name, options in {"as it comes": {}, "95 % only": {"sigmas": [0.95]}}.items():
        theirs = baselines.lmfit_intervals(data.time, data.signal, **options)
        row(
            "Fit with profile intervals",
            f"{ours:.3f} s",
            f"lmfit with `conf_interval`, {name}: {theirs:.2f} s",
            f"{theirs / ours:.0f} ×",
        )
    medium, large = (seconds(partial(fitkit.fit, record(n), on=0)) for n in (100_000, 1_000_000))
    memory = float(python("-c", _PEAK_MEMORY))
    row(
        "Fit of 1,000,000 points",
        f"{large:.2f} s, {memory:.0f} MB",
        f"100,000 points: {medium:.3f} s",
        f"{large / medium:.1f} ×",
    )


def commands():
    one, two, _ = batch.measure().values()
    row(
        "400 curves of 250 points, two workers",
        f"{two:.1f} s",
        f"one worker: {one:.1f} s",
        f"{one / two:.2f} ×",
    )
    ours = seconds(partial(python, "-m", "fitkit", "--help"))
    theirs = seconds(partial(python, "-c", "import lmfit"))
    row(
        "`fitkit --help`",
        f"{ours:.2f} s",
        f"`import lmfit`: {theirs:.2f} s",
        f"{ours / theirs:.2f} ×",
    )


if __name__ == "__main__":
    print("| Work | fitkit | Beside | Ratio |\n|---|---|---|---|")
    sampling()
    fitting()
    commands()
