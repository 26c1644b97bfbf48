"""The studies of docs/validation.md: python -m benchmarks.validation [STUDY ...]

The studies are optimum, coverage, designs, ranks, warnings and comparison; all run by default.
Records come from the independent solver, and are seeded.
"""

import sys
from collections import Counter
from itertools import product

import numpy as np
from joblib import Parallel, delayed

import fitkit
from benchmarks.designs import DESIGNS
from tests.coverage import NAMES, coverage, holds
from tests.ranks import ranks, uniformity
from tests.records import noise, random_problem, response, uptake_record

NOISES = {"white": 0.0, "AR(1)": 0.8}
TRUE_MODELS = {
    "exponential": lambda t: -np.expm1(-t / 60),
    "diffusion": lambda t: response(t, 150),
    "wall": lambda t: response(t, 400, 2),
    "reversible": lambda t: response(t, 50, 1, "reversible", delta=1.0),
    "two-exponentials": lambda t: 1 - 0.5 * np.exp(-t / 15) - 0.5 * np.exp(-t / 90),
    "stretched": lambda t: -np.expm1(-((t / 45) ** 0.7)),
}


def each(function, cases):
    return Parallel(-1, return_as="generator")(delayed(function)(*case) for case in cases)


def heading(*cells):
    print("\n| " + " | ".join(cells) + " |\n" + "|---" * len(cells) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run(studies):
    """Those named on the command line, or else all."""
    for name in sys.argv[1:] or studies:
        studies[name]()


def reaches_optimum(seed):
    problem = random_problem(seed)
    return fitkit.fit(problem.transient, **problem.options).rms <= problem.true_rms


def optimum_study():
    reached = sum(each(reaches_optimum, ((seed,) for seed in range(1000, 1500))))
    print(f"\n{reached} of 500 random problems end at or below the true parameters' residual.")


def coverage_study(records=200):
    cases = list(product((0, 0.3, 1, 3, 8), NOISES, ("known", "free")))
    jobs = [
        (range(index * records, (index + 1) * records), alpha, NOISES[kind], onset == "known")
        for index, (alpha, kind, onset) in enumerate(cases)
    ]
    columns = [f"{name} {what}" for name in "Dαk" for what in ("profile", "closed", "covariance")]
    heading("α", "Noise", "Onset", *columns)
    for case, found in zip(cases, each(coverage, jobs), strict=True):
        shares = [100 * np.mean(found[name], axis=0) for name in NAMES]
        row(*case, *(f"{a:.1f} | {b:.0f} | {c:.0f}" for a, b, c in shares))


def covered(design, seed):
    result, truth = DESIGNS[design](np.random.default_rng(seed))
    return {name: holds(result.parameters[name], value) for name, value in truth.items()}


def designs_study(records=200):
    heading("Design", "Coverage (%)")
    for index, design in enumerate(DESIGNS):
        found = list(each(covered, ((design, (index, seed)) for seed in range(records))))
        shares = (f"`{n}` {100 * np.mean([one[n] for one in found]):.1f}" for n in found[0])
        row(design, ", ".join(shares))


def ranks_study(records=100):
    names = ["tau", "alpha", "k", "amplitude", "baseline", "sigma", "rho", "on"]
    heading("Noise", "Onset", "Converged", *names)
    for index, (kind, onset) in enumerate(product(NOISES, ("known", "free"))):
        seeds = range(index * records, (index + 1) * records)
        jobs = ((seed, kind != "white", onset == "free") for seed in seeds)
        found, converged = zip(*each(ranks, jobs), strict=True)
        p_values = uniformity(found)
        row(
            kind,
            onset,
            sum(converged),
            *(f"{p_values[n]:.2f}" if n in p_values else "" for n in names),
        )


def warning_codes(seed, rho, on):
    record = uptake_record(seed, alpha=(0, 0.3, 1, 3, 8)[seed % 5], rho=rho)
    expected = {"not_determined"} | ({"correlated_noise"} if rho else set())
    return {notice.code for notice in fitkit.fit(record, on=on).warnings} - expected


def warnings_study(records=200):
    heading("Noise", "Onset", "No false warning (%)", "False warnings")
    for kind, (onset, on) in product(NOISES, {"known": 0, "free": None}.items()):
        found = list(each(warning_codes, ((seed, NOISES[kind], on) for seed in range(records))))
        counts = Counter(code for codes in found for code in codes).most_common()
        quiet = 100 * np.mean([not codes for codes in found])
        row(kind, onset, f"{quiet:.1f}", ", ".join(f"`{code}` {count}" for code, count in counts))


def standing(seed, model, rho):
    time = np.linspace(-40, 360, 400)
    scatter = 0.01 * noise(np.random.default_rng(seed), len(time), rho)
    record = fitkit.Transient(time, TRUE_MODELS[model](np.maximum(time, 0)) + scatter)
    ranking = fitkit.compare(record, list(TRUE_MODELS), on=0).comparison
    tied = [candidate.model for candidate in ranking if candidate.tied]
    return tied[0] == model, model in tied, len(tied)


def comparison_study(records=25):
    heading("True model", "Noise", "First (%)", "First or tied (%)", "Models tied, mean")
    for index, (model, kind) in enumerate(product(TRUE_MODELS, NOISES)):
        jobs = ((index * records + seed, model, NOISES[kind]) for seed in range(records))
        first, tied, count = np.mean(list(each(standing, jobs)), axis=0)
        row(f"`{model}`", kind, f"{100 * first:.0f}", f"{100 * tied:.0f}", f"{count:.1f}")


STUDIES = {
    "optimum": optimum_study,
    "coverage": coverage_study,
    "designs": designs_study,
    "ranks": ranks_study,
    "warnings": warnings_study,
    "comparison": comparison_study,
}

if __name__ == "__main__":
    run(STUDIES)
