"""Long runs with their switch times left to be found: python -m benchmarks.cycles [STUDY ...]

The studies are coverage, linear, saturating and longest. All records are simulated.
"""

import time
import tracemalloc

import numpy as np

import fitkit
from benchmarks.validation import each, heading, row, run
from tests.coverage import holds
from tests.cycles.trains import EXPOSURE, PERIOD, STEP, train

KINDS = ("tau", "alpha", "on", "off", "amplitude")
SITES = {"tau": 5, "alpha": 3, "delta": 0.3, "capacity": 10}


def covered(seed, cycles, sampled):
    transient, truth = train((cycles, seed), cycles)
    result = fitkit.fit(transient)
    found = (fitkit.sample(result, seed) if sampled else result).parameters
    return [
        np.mean([key in found and holds(found[key], truth[key]) for key in keys])
        for keys in ([key for key in truth if key.partition("[")[0] == kind] for kind in KINDS)
    ]


def coverage_study():
    heading("Cycles", "Interval", "Records", *(f"`{kind}`" for kind in KINDS))
    for cycles, sampled, records in ((4, 0, 300), (16, 0, 150), (4, 1, 60), (16, 1, 40)):
        found = list(each(covered, ((seed, cycles, sampled) for seed in range(records))))
        shares = (f"{100 * share:.1f}" for share in np.mean(found, axis=0))
        row(cycles, "Posterior" if sampled else "Profile", records, *shares)


def saturating_train(cycles):
    ons = 60 + PERIOD * np.arange(cycles) + np.random.default_rng(0).uniform(0, STEP, cycles)
    times = np.arange(0, 60 + PERIOD * cycles, STEP)
    options = {"on": list(ons), "off": list(ons + EXPOSURE), "sigma": 0.01, "seed": 0}
    return fitkit.simulate(times, SITES, "langmuir", **options)


def cost(work):
    """Processor time, and the peak of memory in MB, which a second run traces."""
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return result, np.array([seconds, peak])


def costs(transient, model, options):
    result, fit = cost(lambda: fitkit.fit(transient, model))
    if options is None:
        return {"Fit": fit}
    return {"Fit": fit, "Posterior": cost(lambda: fitkit.sample(result, 1, **options))[1]}


def scaling(model, record, counts, sampling):
    fitkit.fit(record(3), model)  # It imports and compiles.
    few, many = (costs(record(count), model, sampling) for count in counts)
    heading(f"`{model}`", *(f"{count} cycles" for count in counts), "Time", "Memory")
    for work in few:
        sizes = (f"{seconds:.1f} s, {peak:.0f} MB" for seconds, peak in (few[work], many[work]))
        row(work, *sizes, *(f"{ratio:.1f} ×" for ratio in many[work] / few[work]))


STUDIES = {
    "coverage": coverage_study,
    "linear": lambda: scaling("wall", lambda count: train(0, count)[0], (10, 100), {}),
    "saturating": lambda: scaling("langmuir", saturating_train, (3, 30), {}),
    "longest": lambda: scaling("wall", lambda count: train(0, count)[0], (100, 1000), None),
}

if __name__ == "__main__":
    run(STUDIES)
