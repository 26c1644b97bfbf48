"""Finding the switches: python -m benchmarks.timeline [STUDY ...]

The studies are shapes, noise, coverage and speed. All responses are simulated. With
FITKIT_REFERENCE_DIR set, two thirds of the shapes have the noise of real blanks.
"""

import os
import time
from functools import cache
from pathlib import Path

import numpy as np

import fitkit
from benchmarks.validation import each, heading, row, run
from fitkit.data.exposures.schedule import moments
from fitkit.data.timeline.finding import find_timeline
from tests import noises
from tests.coverage import holds
from tests.cycles import shapes
from tests.cycles.records import noise
from tests.records import response

# No choice in the method was made with these seeds.
SEEDS = range(10_000, 10_800)


@cache
def real_blanks(*lengths):
    folder = os.environ.get("FITKIT_REFERENCE_DIR")
    return list(noises.real_blanks(Path(folder), lengths)) if folder else []


def is_within_its_ranges(record, exposures):
    found = moments(exposures)
    return len(found) == len(record.switches) and all(
        (each.range[0] or -np.inf) <= true <= each.range[1]
        for each, true in zip(found, record.switches, strict=True)
    )


def outcomes(seed, blanks):
    """Whether it is clear, a single cycle, and found: as it is, and thinned and cropped."""
    rng = np.random.default_rng(seed)
    whole = shapes.varied(rng, blanks)
    return [
        (
            r.is_clear,
            r.features[0] == "cycle",
            r.is_found(found := find_timeline(r.time, r.signal).exposures),
            r.is_found(found) or is_within_its_ranges(r, found),
        )
        for r in (whole, whole.thinned(rng).cropped(rng))
    ]


def shapes_study():
    blanks = [signal for _, signal in real_blanks(360, 690)]
    found = np.array(list(each(outcomes, ((seed, blanks) for seed in SEEDS))))
    heading("Records", "Clear ones", "Clear single cycles", "Unclear ones", "Clear, in range")
    for name, (clear, single, right, in_range) in zip(
        ("As made", "Thinned and cropped"), found.transpose(1, 2, 0), strict=True
    ):
        parts = right[clear], right[clear & single], right[~clear], in_range[clear]
        row(name, *(f"{100 * part.mean():.1f} % of {len(part)}" for part in parts))


def noise_study():
    rng = np.random.default_rng(SEEDS[0])
    kinds = ("white", "AR(1)", "1/f", "walk")
    records = {kind: [noises.simulated_blank(rng, kind) for _ in range(100)] for kind in kinds}
    heading("Noise", "Records", "With an exposure")
    for kind, blanks in (records | {"real": real_blanks(240)}).items():
        row(kind, len(blanks), sum(bool(found.exposures) for found in each(find_timeline, blanks)))


def covered(seed, rho):
    rng = np.random.default_rng(seed)
    truth = {"tau": 150, "on": rng.uniform(90, 110), "off": rng.uniform(390, 410)}
    times = np.arange(0, 700, 2.0)
    clean = response(times, 150, 0, on=truth["on"], off=truth["off"])
    record = fitkit.Transient(
        times, clean + noise(rng, len(times), 10 ** rng.uniform(-2.7, -1.5), rho)
    )
    found = fitkit.fit(record, "diffusion").parameters
    return [name in found and holds(found[name], value) for name, value in truth.items()]


def coverage_study():
    heading("Noise", "Records", "`tau`", "`on`", "`off`")
    for name, rho in (("white", 0), ("AR(1)", 0.8)):
        found = list(each(covered, ((seed, rho) for seed in SEEDS[:150])))
        row(name, len(found), *(f"{100 * share:.1f}" for share in np.mean(found, axis=0)))


def speed_study():
    heading("Points", "Cycles", "Found", "Time (s)")
    for points, cycles in (
        (1000, 1),
        (10**5, 1),
        (10**6, 1),
        (10**5, 10),
        (10**5, 100),
        (10**6, 1000),
    ):
        times = np.linspace(0, cycles + 0.5, points)
        phase = (times - 0.5) % 1
        clean = -np.expm1(-np.minimum(phase, 0.4) / 0.08) * np.exp(-(phase - 0.4).clip(0) / 0.06)
        signal = clean * (times > 0.5) + noise(np.random.default_rng(0), points, 0.005)
        seconds = []
        for _ in range(1 if cycles > 100 else 3):
            start = time.process_time()
            found = find_timeline(times, signal)
            seconds.append(time.process_time() - start)
        row(f"{points:,}", cycles, len(found.exposures), f"{min(seconds):.2g}")


STUDIES = {
    "shapes": shapes_study,
    "noise": noise_study,
    "coverage": coverage_study,
    "speed": speed_study,
}

if __name__ == "__main__":
    run(STUDIES)
