"""Does a plan keep its promise, and how long does it take? python -m benchmarks.planning [STUDY]

The studies are speed and loop; both run by default. In the loop, a simulated film is fitted, the
planned run is simulated with the true values, and both records are fitted together.
"""

import sys
import time
from typing import NamedTuple

import numpy as np

import fitkit
from benchmarks.validation import each, heading, row
from tests.coverage import holds
from tests.planned import Film, binding, forecast_at

SEEDS = range(71_000, 71_015)
# The range of α in the first film, and what else is true of it.
FILMS = {
    "Ridge: α of 6 to 100": ((6, 100), ()),
    "Near the ridge: α of 3 to 6": ((3, 6), ()),
    "Weak adsorption: α of 0.05 to 0.3": ((0.05, 0.3), ()),
    "Ridge, correlated noise": ((6, 100), ("memory",)),
    "Ridge, wandering baseline": ((6, 100), ("walk",)),
    "Ridge, fitted lag": ((6, 100), ("lag",)),
    "Ridge, switch times found": ((6, 100), ("found",)),
}
SITES = "`surface`, far from saturation"
_ROWS, _TARGET = 300, 5.0


class Outcome(NamedTuple):
    """Determined: every wanted parameter has a closed interval. `ratios` are obtained errors over
    expected ones, and `covered` says of each closed interval whether it holds the truth."""

    promised: bool
    before: bool
    planned: bool
    precise: bool
    repeated: bool
    ratios: list[float]
    at_the_truth: list[float]
    in_range: list[bool]
    covered: list[bool]


def of_a_film(kind, seed):
    rng = np.random.default_rng([seed, list(FILMS).index(kind)])
    alphas, traits = FILMS[kind]
    alpha, thickness = np.exp(rng.uniform(*np.log(alphas))), rng.uniform(4, 10) * 1e-6
    k = 10 ** rng.uniform(-3, -1)
    film = Film(k * (thickness / alpha) ** 2, k, thickness, 10 ** rng.uniform(-2.7, -2), rng=rng)
    duration = float(f"{film.time_constant(thickness) * rng.uniform(4, 8):.2g}")
    on, interval = duration / 10, duration / _ROWS
    film.sigma /= 4 if {"memory", "walk"} & set(traits) else 1  # Slow noise blurs more.
    film.memory = 4 * interval * ("memory" in traits)
    film.walk = (3 * film.sigma) ** 2 / duration * ("walk" in traits)
    film.lag = duration / 100 * ("lag" in traits)
    options = {"phase": "uptake"} | ({"lag": "fit"} if film.lag else {})

    def record(transient, thickness, on):
        given = {} if "found" in traits else {"on": on}
        return {"transient": transient, "thickness": thickness, **given}

    first = record(film.run(thickness, on, duration, interval), thickness, on)
    result = fitkit.fit(**first, **options)
    # A film of weak adsorption needs a thicker one, which is slower.
    limits = ("1:60 um", 50) if alpha < 1 else ("0.2:20 um", 4)
    plan = fitkit.plan(result, thickness=limits[0], longest=limits[1] * duration)
    best = plan.experiments[0]
    planned = record(film.planned(best), best.thickness, best.on)
    again = record(film.run(thickness, on, duration, interval), thickness, on)
    fits = [fitkit.fit_shared([first | {"label": "a"}, r], **options) for r in (planned, again)]
    known = {"tau": thickness**2 / film.D, "alpha": alpha, "lag": film.lag, "on": on}
    return outcome(plan, result, *fits, {"D": film.D, "alpha": alpha}, known)


def of_sites(seed):
    """At 10 nM the sites are nearly empty, so their number and k_on trade against each other."""
    rng = np.random.default_rng(seed)
    k_d, sigma = 10 ** rng.uniform(-2.3, -1.8), 10 ** rng.uniform(-3.7, -3.3)
    k_on = k_d * 10 ** rng.uniform(-3.3, -2.5)  # per nM

    def record(on, off, duration, interval, levels):
        times = np.arange(0, duration + interval / 2, interval)
        transient = binding(rng, times, on, off, levels, k_on, k_d, sigma)
        given = [f"{level} nM" for level in np.atleast_1d(levels)]
        return {"transient": transient, "on": on, "off": off, "concentration": given}

    first, again = (record(60, 300, 600, 2, 10) for _ in range(2))
    result = fitkit.fit(**first, model="surface")
    plan = fitkit.plan(result, concentration="10:2000 nM")
    best = plan.experiments[0]
    planned = record(best.on, best.off, best.duration, best.interval, best.concentration)
    fits = [fitkit.fit_shared([first, second], "surface") for second in (planned, again)]
    tau = 1 / (10 * k_on)
    known = {"tau": tau, "delta": k_d * tau, "amplitude": 1 / (1 + k_d * tau)}
    return outcome(plan, result, *fits, {"k_on": k_on * 1e6, "k_d": k_d}, known)


def outcome(plan, first, planned, repeated, truth, known):
    def wanted(result):
        return {n: result.parameters.get(n) or result.parameters[f"{n}[a]"] for n in truth}

    def is_determined(result):
        return all(each.status == "determined" for each in wanted(result).values())

    closed = {n: p for n, p in wanted(planned).items() if p.status == "determined"}
    errors = dict.fromkeys(truth, np.inf) | {n: p.stderr / p.value for n, p in closed.items()}
    best = plan.experiments[0]
    exact = forecast_at(first, known, best.run, list(truth))
    return Outcome(
        plan.succeeds,
        is_determined(first),
        is_determined(planned),
        max(errors.values()) <= plan.precision,
        is_determined(repeated),
        [errors[name] / best.expected[name] for name in truth],
        [errors[name] / exact[name] for name in truth],
        [best.likely[name][0] <= errors[name] <= best.likely[name][1] for name in truth],
        [holds(each, truth[name]) for name, each in closed.items()],
    )


def counts(outcomes):
    promised = [each for each in outcomes if each.promised]
    return (
        len(outcomes),
        *(sum(getattr(each, n) for each in outcomes) for n in ("before", "repeated", "planned")),
        len(promised),
        *(sum(getattr(each, n) for each in promised) for n in ("planned", "precise")),
    )


def errors(outcomes):
    """Of the cases with a promise. A factor is the ratio or its inverse, whichever is above 1."""

    def of(name):
        return [x for each in outcomes if each.promised for x in getattr(each, name)] or [np.nan]

    return (
        f"{np.median(of('ratios')):.2f}",
        *(f"{np.exp(np.median(np.abs(np.log(of(n))))):.2f}" for n in ("ratios", "at_the_truth")),
        *(f"{100 * np.mean(of(name)):.0f}" for name in ("in_range", "covered")),
    )


def loop(seeds=SEEDS):
    found = {kind: list(each(of_a_film, ((kind, seed) for seed in seeds))) for kind in FILMS}
    found[SITES] = list(each(of_sites, ((seed,) for seed in seeds)))
    found["All"] = [outcome for outcomes in found.values() for outcome in outcomes]
    heading(
        "First record", "Cases", "Determined alone", "With a repeat", "With the planned run",
        "Promised", "Of those, determined", "And to 10 %",
    )  # fmt: skip
    for kind, outcomes in found.items():
        row(kind, *counts(outcomes))
    heading(
        "First record", "Median ratio", "Median factor", "The same, at the true values",
        "In the stated range (%)", "Intervals that hold the truth (%)",
    )  # fmt: skip
    for kind, outcomes in found.items():
        row(kind, *errors(outcomes))


def speed():
    film, ranges = Film(), {"thickness": "0.5:20 um", "longest": "1 h"}
    one = {"transient": film.run(8e-6, 50, 550, 1), "thickness": 8e-6, "on": 50}
    other = one | {"transient": film.run(12e-6, 50, 550, 1), "thickness": 12e-6}
    dense = one | {"transient": film.run(8e-6, 50, 550, 0.005)}
    mild = Film(k=3e-4, sigma=0.03).run(8e-6, 600, 6000, 20)
    cases = {
        "One uptake, 551 rows": (fitkit.fit(**one), ranges),
        "The same, where no run will do": (fitkit.fit(**one), {"thickness": "5:8 um"}),
        "110,001 rows": (fitkit.fit(**dense), ranges),
        "Two films": (fitkit.fit_shared([one, other]), ranges),
        "A posterior": (fitkit.sample(fitkit.fit(**one), seed=1), ranges),
        "`auto`, with tied models": (fitkit.fit(mild, "auto", 600, thickness=8e-6), ranges),
        "The mechanism": (fitkit.fit(**one), ranges | {"want": "mechanism"}),
    }
    heading("Plan for", "CPU time (s)", f"Under {_TARGET:g} s")
    for name, (result, options) in cases.items():
        start = time.process_time()
        fitkit.plan(result, **options)
        seconds = time.process_time() - start
        row(name, f"{seconds:.2f}", "yes" if seconds < _TARGET else "NO")


if __name__ == "__main__":
    for study in sys.argv[1:] or ("speed", "loop"):
        {"speed": speed, "loop": loop}[study]()
