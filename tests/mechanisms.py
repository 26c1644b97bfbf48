"""Simulated thickness series of each mechanism, for tests and benchmarks."""

import numpy as np
from scipy import special

import fitkit
from tests.cycles.shapes import from_blank
from tests.records import noise, response

THICKNESSES = (2, 5, 12)  # µm, as stated
# The half-time of the middle film is about 1, and `size` is a film's thickness over that one's.
# Each gives an uptake and its amplitude.
KINDS = {
    "pores": lambda t, size: (response(t, 5 * size**2), size),
    "pores, strong adsorption": lambda t, size: (special.erf(np.sqrt(t.clip(0) / 4.4)), 1),
    "entry": lambda t, size: (1 - 0.5 ** (t.clip(0) / size), size),
    "not-pores": lambda t, size: (
        1 - (0.5 ** (t.clip(0) * 1.6) + 0.5 ** (t.clip(0) / 3) / 2) / 1.5,
        size,
    ),
    "chamber": lambda t, size: (1 - 0.5 ** t.clip(0), size),
    "surface": lambda t, size: (1 - 0.5 ** t.clip(0), size),
    "mixed": lambda t, size: (_behind_a_lag(t, 3 * size**2, 0.6), size),
}
REFERENCES = {"chamber": 1.0, "surface": 0.05}  # the half-time of a reference sensor


def _behind_a_lag(time, tau, lag):
    delays = -lag * np.log((np.arange(20) + 0.5) / 20)
    return np.mean([response(time - delay, tau) for delay in delays], axis=0)


def series(kind, seed, blanks=(), count=300):
    """Records for `fit_shared`, switched on at 0. Each true thickness is off by 5 %.

    Each film is recorded for 12 to 20 of its half-times. Its noise is 0.1 to 2 % of its response.
    """
    rng, records = np.random.default_rng(seed), []
    for thickness in THICKNESSES:
        size, fine = thickness / 5 * rng.lognormal(0, 0.05), np.geomspace(0.01, 100, 100)
        half_time = np.interp(0.5, KINDS[kind](fine, size)[0], fine)
        time = np.linspace(-0.15, 1, count) * half_time * rng.uniform(12, 20)
        clean, amplitude = KINDS[kind](time, size)
        scatter = noise(rng, count) * 0.003
        if len(blanks):
            scatter = from_blank(rng, blanks[rng.integers(len(blanks))], count)
        film = fitkit.Transient(60 * time, amplitude * (clean + scatter), unit="nm", simulated=True)
        records.append({"transient": film, "thickness": f"{thickness} um"})
    if half_time := REFERENCES.get(kind):
        time = np.linspace(-2, 12, count) * half_time
        bare = 1 - 0.5 ** (time.clip(0) / half_time) + 0.003 * noise(rng, count)
        records = [each | {"chamber": fitkit.Transient(60 * time, bare)} for each in records]
    return records
