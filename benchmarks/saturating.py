"""Saturating sites in docs/validation.md and docs/speed.md: python -m benchmarks.saturating STUDY

The studies are problems, posteriors and speed. Records come from the independent solver.
"""

import sys
import time
import warnings
from contextlib import suppress

import lmfit
import numpy as np

import fitkit
from benchmarks.validation import each, heading, row
from tests.coverage import holds
from tests.saturating_problems import random_problem
from tests.saturating_solver import signal

COUNTS = {1: 160, 2: 40}  # problems, by the kinds of site
PATIENCE = 45  # seconds, after which the baseline's fit is stopped
TRUTH = {"tau": 3.0, "alpha": 4.0, "delta": 0.1, "capacity": 30.0}
TIME = np.linspace(-20, 600, 620)


def outcome(seed, kinds):
    problem = random_problem(seed, kinds)
    result = fitkit.fit(problem.transient, **problem.options)
    found = {
        name: (holds(result.parameters[name], value), result.parameters[name].status)
        for name, value in problem.truth.items()
    }
    return result.rms <= problem.true_rms, found


def problems_study():
    for kinds, count in COUNTS.items():
        jobs = ((1000 * kinds + seed, kinds) for seed in range(count))
        reached, found = zip(*each(outcome, jobs), strict=True)
        print(f"\n{kinds} kind(s): {sum(reached)} of {count} end at or below the true residual.")
        heading("Quantity", "Covered (%)", "Closed (%)")
        for name in dict.fromkeys(name for one in found for name in one):
            held, statuses = zip(*(one[name] for one in found if name in one), strict=True)
            closed = np.mean([status == "determined" for status in statuses])
            row(f"`{name}`", f"{100 * np.mean(held):.1f}", f"{100 * closed:.0f}")


def sampled(seed):
    problem = random_problem(seed)
    start = time.perf_counter()
    result = fitkit.sample(fitkit.fit(problem.transient, **problem.options), seed=seed)
    held = [holds(result.parameters[name], value) for name, value in problem.truth.items()]
    return result.posterior.converged, np.mean(held), time.perf_counter() - start


def posteriors_study(count=20):
    converged, held, seconds = zip(*each(sampled, ((3000 + n,) for n in range(count))), strict=True)
    print(
        f"{sum(converged)} of {count} converge, in a median of {np.median(seconds):.1f} s and at "
        f"most {max(seconds):.0f} s; {100 * np.mean(held):.0f} % of the intervals hold the truth."
    )


def lsoda(tau, alpha, delta, capacity, **accuracy):
    return signal(TIME, [(0, 200, 1)], tau, [(alpha, delta, capacity)], **accuracy)


def seconds(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def speed_study():
    """Set NUMBA_NUM_THREADS=1 for one thread."""
    from fitkit.data.exposures.schedule import Exposure
    from fitkit.models.registry import MODELS
    from fitkit.models.seam import Stimulus

    stimulus = Stimulus([Exposure(0, 200)], earliest=0.01, latest=TIME[-1])
    response = MODELS["langmuir"].kinetics.bind(stimulus, [])

    def ours(count):
        return response.film({name: np.full(count, v) for name, v in TRUTH.items()}, TIME)[0, 0]

    exact = lsoda(**TRUTH, nodes=800, tolerance=1e-9)
    error = np.max(np.abs(ours(1) - exact))
    # The baseline gets its quickest settings that are as accurate.
    settings = [{"nodes": n, "tolerance": 10.0**-p} for n in range(20, 90, 5) for p in (3, 4, 5, 6)]
    sound = [s for s in settings if np.max(np.abs(lsoda(**TRUTH, **s) - exact)) <= error]
    timed = [(seconds(lambda s=s: lsoda(**TRUTH, **s), 3), s) for s in sound]
    curve, accuracy = min(timed, key=lambda pair: pair[0])
    print(f"Largest error {error:.1e}. LSODA with {accuracy}: {1e3 * curve:.1f} ms a curve.")
    for count in (1, 8, 64, 512):
        own = seconds(lambda count=count: ours(count), 50) / count
        print(f"In batches of {count}: {1e3 * own:.3f} ms a curve, {curve / own:.0f} times faster.")

    data = exact + np.random.default_rng(0).normal(0, 0.003, len(TIME))
    transient = fitkit.Transient(TIME, data)
    own = seconds(lambda: fitkit.fit(transient, "langmuir", on=0, off=200), 5)
    print(f"A fit with its intervals: {own:.2f} s.", flush=True)

    deadline = time.perf_counter() + PATIENCE

    def residuals(parameters):
        if time.perf_counter() > deadline:
            raise TimeoutError
        values = parameters.valuesdict()
        gain, offset = values.pop("amplitude"), values.pop("baseline")
        return offset + gain * lsoda(**values, **accuracy) - data

    def baseline():
        start = lmfit.create_params(**{n: {"value": v, "min": 0} for n, v in TRUTH.items()})
        start.add_many(("amplitude", 1), ("baseline", 0.001))
        # With the default step, the differences would be those of LSODA's error.
        minimizer = lmfit.Minimizer(residuals, start, epsfcn=1e-5)
        with warnings.catch_warnings(), suppress(TimeoutError):
            warnings.simplefilter("ignore")
            lmfit.conf_interval(minimizer, minimizer.minimize(), sigmas=[0.95])

    other = seconds(baseline, 1)
    ending = "stopped unfinished" if other > PATIENCE - 1 else "finished"
    print(
        f"lmfit from the true values: {ending} at {other:.0f} s, {other / own:.0f} times as long."
    )


if __name__ == "__main__":
    for study in sys.argv[1:] or ("problems", "posteriors", "speed"):
        globals()[f"{study}_study"]()
