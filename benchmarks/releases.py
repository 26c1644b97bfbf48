"""This version beside another: python -m benchmarks.releases FOLDER [WORK ...]

FOLDER holds the other version: git worktree add --detach FOLDER COMMIT. The kinds of work are
uptakes, cycles, shared, report and points. They need FITKIT_REFERENCE_DIR.
The two versions take turns on each job, each in a process of its own with one thread.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

GAS_CYCLES = ("slow-recovery", "partial-recovery", "settling-baseline", "creeping-baseline")
# Sample, channel, and in minutes: the onset, the exposure and the end of the recovery.
REAL_CYCLES = (
    *((1, channel, on, 10, 58) for channel, on in ((1, 420), (2, 480), (3, 540), (4, 360))),
    *((2, channel, on, 15, 73) for channel, on in ((1, 1095), (5, 1695))),
    *((3, 1, on, 15, 58) for on in (78, 198)),
)
CONCENTRATIONS = (27.71, 55.43, 110.9, 221.7, 443.4, 886.8, 1774, 3547)  # nM


def jobs(work):
    """Yields the group, the name and the call. Only what every release offers is used."""
    import fitkit

    reference = Path(os.environ["FITKIT_REFERENCE_DIR"])

    def auto(transient, **options):
        return partial(fitkit.fit, transient, "auto", **options)

    protein = fitkit.read(reference / "data/psi-protein/eot.csv")
    if work == "uptakes":
        yield "`auto`, the real uptake", "eot", auto(protein, on=0)
        for film in range(1, 11):
            sister = fitkit.read(reference / "cases/sister-films.csv", signal=film + 1)
            yield "`auto`, simulated sister films", f"film {film}", auto(sister, on=0)
    if work == "cycles":
        for sample, channel, on, exposure, length in REAL_CYCLES:
            path = reference / f"data/chemiresistors/sample{sample}/dataSample_{sample}.dat"
            whole = fitkit.read(path, signal=channel + 1, time_unit="s")
            rows = (whole.time > 60 * (on - 5)) & (whole.time < 60 * (on + length))
            cycle = fitkit.Transient(whole.time[rows], whole.signal[rows])
            name = f"sample {sample}.{channel} at {on}"
            given = {"on": 60 * on, "off": 60 * (on + exposure)}
            yield "`auto`, real gas cycles, times found", name, auto(cycle)
            yield "`auto`, real gas cycles, times given", f"{name} given", auto(cycle, **given)
        for name in GAS_CYCLES:
            cycle = fitkit.read(reference / f"cases/{name}.csv")
            yield "`auto`, simulated gas cycles", name, auto(cycle)
    if work == "shared":
        read = partial(fitkit.read, reference / "data/spr-series/sensorgrams.txt")
        records = [
            {"transient": read(time=2 * n + 1, signal=2 * n + 2), "concentration": f"{level} nM"}
            for n, level in enumerate(CONCENTRATIONS)
        ]
        fit = partial(fitkit.fit_shared, records, "langmuir", on=0, off=180)
        cut = {"step": True, "exclude": [(-2, 2), (178, 182)]}
        yield "Shared `langmuir`, eight curves", "series", fit
        yield "The same, with steps and no spikes", "series with steps", partial(fit, **cut)
    if work == "report":
        yield "A `wall` fit", "fit", partial(fitkit.fit, protein, on=0)
        yield "A `wall` fit with its report", "report", partial(_reported, protein)
    if work == "points":
        for count in (1_000, 10_000, 100_000):
            times = np.linspace(-100, 900, count)
            clean = 0.6 * fitkit.uptake(times / 300, 1.0) + 0.3 * fitkit.uptake(times / 3000, 0.0)
            scatter = 0.005 * np.random.default_rng(0).standard_normal(count)
            uptake = fitkit.Transient(times, clean + scatter, simulated=True)
            yield f"`auto`, a simulated uptake of {count:,} points", str(count), auto(uptake, on=0)


def _reported(transient):
    import fitkit

    result = fitkit.fit(transient, on=0)
    with tempfile.TemporaryDirectory() as folder:
        result.report(folder, overwrite=True)
    return result


def warm_up():
    """Loading the libraries and compiling the solver are not timed."""
    import fitkit

    times = np.linspace(-10, 100, 60)
    noisy = np.tanh(np.maximum(times, 0) / 20) + np.random.default_rng(0).normal(0, 0.01, 60)
    fitkit.fit(fitkit.Transient(times, noisy), "langmuir", on=0, concentration="1 nM")


def serve(work):
    """Does one job for each line that it reads."""
    import resource

    warm_up()
    for group, name, call in jobs(work):
        sys.stdin.readline()
        start = time.process_time()
        result = call()
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        model = result.comparison[result.choice.place].label if result.choice else result.model
        print(json.dumps([group, name, model, seconds, result.rms, peak]), flush=True)


def in_turns(folders, work):
    threads = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    servers = [
        subprocess.Popen(
            [sys.executable, "-P", __file__, "--serve", work],
            env=os.environ | threads | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for folder in folders
    ]
    while True:
        answers = []
        for server in servers:
            with_input = server.poll() is None and os.write(server.stdin.fileno(), b"\n")
            answers.append(with_input and server.stdout.readline())
        if not all(answers):
            break
        yield [json.loads(answer) for answer in answers]
    if any(server.wait() for server in servers):
        sys.exit(f"A job of '{work}' failed.")


def compare(other, works):
    from benchmarks.validation import heading, row

    groups = {}
    heading("Job", "Model before", "Model now", "Before (s)", "Now (s)", "rms, now over before")
    for work in works:
        for old, new in in_turns([other, Path(__file__).parents[1]], work):
            groups.setdefault(new[0], []).append([old[3:], new[3:]])
            row(new[1], old[2], new[2], f"{old[3]:.2f}", f"{new[3]:.2f}", f"{new[4] / old[4]:.3f}")
    heading(
        "Work", "Jobs", "Before (s)", "Now (s)", "Faster: in all", "least",
        "Median rms, now over before", "Peak memory before, now (MB)",
    )  # fmt: skip
    for group, pairs in groups.items():
        (before, now), (old_rms, new_rms), peaks = np.transpose(pairs)
        row(
            group,
            len(pairs),
            *(f"{seconds.mean():.2f}" for seconds in (before, now)),
            *(f"{gain:.1f} ×" for gain in (before.sum() / now.sum(), min(before / now))),
            f"{np.median(new_rms / old_rms):.2f}",
            ", ".join(f"{peak:.0f}" for peak in peaks.max(axis=1)),
        )


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve(sys.argv[2])
    else:
        compare(sys.argv[1], sys.argv[2:] or ("uptakes", "cycles", "shared", "report", "points"))
