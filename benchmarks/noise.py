"""Intervals and verdicts on real and simulated noise: python -m benchmarks.noise [STUDY ...]

The studies are blanks, which needs FITKIT_REFERENCE_DIR, simulated and posterior.
"""

import os
from itertools import product
from pathlib import Path

import numpy as np

import fitkit
from benchmarks.validation import each, heading, row, run
from tests.noises import outcome, real_blanks, simulated_blank, with_response

SIZE = 100  # of the response, in standard deviations of the blank
COLUMNS = ("τ", "α", "k", "Amplitude", "τ closed", "Poor")


def shares(outcomes):
    return [f"{100 * share:.0f}" for share in np.mean([list(o.values()) for o in outcomes], axis=0)]


def fitted(blank, seed, cycle, sampled=False, size=SIZE, **more):
    transient, options, truth = with_response(blank, np.random.default_rng(seed), size, cycle)
    result = fitkit.fit(transient, **options | more)
    return fitkit.sample(result, seed=seed) if sampled else result, truth


def judged(blank, seed, cycle, more):
    return outcome(*fitted(blank, seed, cycle, **more))


def reference_blanks():
    return list(real_blanks(Path(os.environ["FITKIT_REFERENCE_DIR"])))


def blanks_study():
    cases = {
        "Uptake": (False, {}),
        "Uptake, a fifth of the size": (False, {"size": SIZE / 5}),
        "Uptake, `--drift`": (False, {"drift": True}),
        "Uptake, onset found": (False, {"on": None}),
        "Cycle": (True, {}),
        "Uptake, `--noise white`": (False, {"noise": "white"}),
    }
    blanks = reference_blanks()
    heading(f"{len(blanks)} real blanks", *COLUMNS)
    for name, case in cases.items():
        row(name, *shares(each(judged, ((b, seed, *case) for seed, b in enumerate(blanks)))))


def on_simulated(kind, uneven, seed):
    """Also the width of the interval of k, over that for noise that is taken as white."""
    blank = simulated_blank(np.random.default_rng((1, seed)), kind, uneven=uneven)
    result, truth = fitted(blank, seed, seed % 2)
    rates = result.parameters["k"], fitted(blank, seed, seed % 2, noise="white")[0].parameters["k"]
    widths = [np.log(k.high / k.low) if k.status == "determined" else np.nan for k in rates]
    return outcome(result, truth), widths[0] / widths[1]


def simulated_study(records=120):
    heading("Simulated noise", "Times", *COLUMNS, "Mean width over `--noise white`")
    for kind, uneven in product(("white", "1/f", "walk"), (False, True)):
        jobs = ((kind, uneven, seed) for seed in range(records))
        outcomes, ratios = zip(*each(on_simulated, jobs), strict=True)
        row(kind, "uneven" if uneven else "even", *shares(outcomes), f"{np.nanmean(ratios):.2f}")


def posterior_study(records=60):
    heading("Posterior", *COLUMNS)
    sets = {"Real blanks": reference_blanks()} | {
        f"Simulated {kind}": [
            simulated_blank(np.random.default_rng((2, seed)), kind) for seed in range(records)
        ]
        for kind in ("1/f", "walk")
    }
    for name, blanks in sets.items():
        jobs = ((blank, seed, seed % 2, {"sampled": True}) for seed, blank in enumerate(blanks))
        row(name, *shares(each(judged, jobs)))


STUDIES = {"blanks": blanks_study, "simulated": simulated_study, "posterior": posterior_study}

if __name__ == "__main__":
    run(STUDIES)
