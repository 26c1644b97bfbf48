"""The verdict and `auto`: python -m benchmarks.choice [STUDY ...]

The studies are thresholds, mixed, repeatability and real, which needs FITKIT_REFERENCE_DIR.
"""

import os
from itertools import pairwise
from pathlib import Path

import numpy as np

import fitkit
from benchmarks.validation import each, heading, row, run
from fitkit.results.grading import GOOD_MISS, POOR_MISS
from tests.coverage import holds
from tests.records import mixed_record
from tests.sisters import SISTERS, sister_film

CASES = (
    *("creeping-baseline", "sloping-baseline", "s-shaped", "first-layer", "rounded-onset"),
    *("overnight-pause", "zeroed-baseline", "small-wash", "fast-then-slow", "slow-recovery"),
    *("autorange-start", "partial-recovery", "settling-baseline", "late-jump"),
)
GIVEN = {"fast-then-slow": {"on": 0}}  # It has no baseline.


def wrong_model(seed):
    """`diffusion` on a record with a spread, a step, a drift or slow adsorption."""
    transient, options, truth = mixed_record(seed)
    result = fitkit.fit(transient, "diffusion", **options)
    ratio = result.parameters["tau_eff"].value / truth
    return result.statistics["miss"], max(ratio, 1 / ratio)


def thresholds_study(records=800):
    seeds = [(seed,) for seed in range(records) if seed % 4 != 3]  # The τ of `wall` is another.
    misses, factors = np.array(list(each(wrong_model, seeds))).T
    heading("Miss (%)", "Records", "Factor by which D is off, median", "9 in 10 are within")
    for low, high in pairwise([0, GOOD_MISS, 0.01, 0.02, POOR_MISS, 1]):
        own = factors[(misses >= low) & (misses < high)]
        sizes = (f"{factor:.2f}" for factor in np.quantile(own, [0.5, 0.9]))
        row(f"{100 * low:g} to {100 * high:g}", len(own), *sizes)


def chosen(seed):
    transient, options, truth = mixed_record(seed)
    result = fitkit.fit(transient, "auto", **options)
    found = result.parameters["tau_eff"]
    return holds(found, truth), found.status == "determined", result.verdict == "good"


def mixed_study(records=120):
    found = np.array(list(each(chosen, ((1000 + seed,) for seed in range(records)))))
    heading("True model", "Covered (%)", "Closed (%)", "Good (%)")
    for place, name in enumerate(("`diffusion`", "`spread`", "`reversible`", "`wall`")):
        row(name, *(f"{100 * share:.0f}" for share in found[place::4].mean(axis=0)))
    row("All", *(f"{100 * share:.1f}" for share in found.mean(axis=0)))


def sister(kind, seed):
    film, half_time = sister_film(kind, seed)
    result = fitkit.fit(film, "auto", on=0)
    quoted = {key: result.parameters[key].value for key in getattr(result, "headline", ())}
    own = result.parameters
    return {
        "quoted": quoted,
        "half-time": half_time,
        "tau_eff": own["tau_eff"].value,
        "covered": "t_50" in own and holds(own["t_50"], half_time),
        "rms": 100 * result.rms / np.ptp(film.signal),
    }


def repeatability_study(count=20):
    def scatter(values):
        return f"{100 * np.std(np.log(values), ddof=1):.0f}"

    heading(
        "True curve", "True half-times", "Headline (films)", "Any best `tau_eff`",
        "`t_50` covered (%)", "Median rms (%)",
    )  # fmt: skip
    for kind in SISTERS:
        films = list(each(sister, ((kind, seed) for seed in range(count))))
        keys = dict.fromkeys(key for film in films for key in film["quoted"])
        values = {key: [f["quoted"][key] for f in films if key in f["quoted"]] for key in keys}
        quoted = (f"`{k}` {scatter(v) if v[1:] else '–'} ({len(v)})" for k, v in values.items())
        column = {name: [film[name] for film in films] for name in films[0]}
        row(
            kind,
            scatter(column["half-time"]),
            ", ".join(quoted),
            scatter(column["tau_eff"]),
            f"{100 * np.mean(column['covered']):.0f}",
            f"{np.median(column['rms']):.2f}",
        )


def on_file(path, options):
    transient = fitkit.read(path)
    result = fitkit.fit(transient, "auto", **options)
    data = result.records[0].data
    papers = next(fit for fit in result.comparison if fit.label == "wall")
    return (
        f"`{path.name}`",
        f"`{result.comparison[result.choice.place].label}`",
        result.verdict,
        f"{100 * result.rms / np.ptp(data.signal):.2f}",
        ", ".join(f"{switch:.0f}" for switch in data.switches().values()),
        papers.verdict,
    )


def real_study():
    reference = Path(os.environ["FITKIT_REFERENCE_DIR"])
    jobs = [(reference / "data/psi-protein/eot.csv", {"on": 0})]
    jobs += [(reference / f"cases/{name}.csv", GIVEN.get(name, {})) for name in CASES]
    heading("File", "Chosen", "Verdict", "rms (% of range)", "Switches (s)", "`wall`")
    for cells in each(on_file, jobs):
        row(*cells)


STUDIES = {
    "thresholds": thresholds_study,
    "mixed": mixed_study,
    "repeatability": repeatability_study,
    "real": real_study,
}

if __name__ == "__main__":
    run(STUDIES)
