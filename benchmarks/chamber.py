"""How well a film is recovered behind a cell, on simulated records: chamber.py [RUNS]"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtr

sys.path.insert(0, str(Path(__file__).parents[1]))

import fitkit
from tests import cells

TIME, RUNS = np.arange(900.0), int(sys.argv[1]) if sys.argv[1:] else 40


def dispersed(t):
    """A log-normal spread of delays, which no row of tanks makes exactly."""
    return ndtr(np.log(np.maximum(t, 1e-9) / 14) / 0.6)


def delayed(t):
    return cells.two_tanks(np.maximum(t - 3, 0))


CASES = [
    (cells.two_tanks, 60, 0.002, True),
    (cells.two_tanks, 60, 0.02, True),
    (cells.two_tanks, 60, 0.002, False),
    (cells.in_series, 60, 0.002, True),
    (cells.in_series, 60, 0.002, False),
    (cells.pipe, 60, 0.002, True),
    (cells.pipe, 60, 0.002, False),
    (dispersed, 60, 0.002, True),
    (dispersed, 60, 0.002, False),
    (delayed, 60, 0.002, True),
    (delayed, 60, 0.002, False),
    (cells.two_tanks, 0, 0.002, True),
]

if __name__ == "__main__":
    print("cell, τ, reference's noise, times given: rms error, intervals that hold τ, limits")
    for cell, tau, sigma, given in CASES:
        clean = cells.behind(cell, cells.diffusion(tau) if tau else None, TIME, 100, 500)
        times = {"on": 100, "off": 500} if given else {}
        found = [
            fitkit.fit(
                cells.noisy(TIME, clean, 0.002, seed),
                "diffusion",
                chamber=cells.reference(cell, sigma, RUNS + seed),
                **times,
            ).parameters["tau"]
            for seed in range(RUNS)
        ]
        error = np.sqrt(np.mean([(p.value - tau) ** 2 for p in found]))
        held = sum((p.low or 0) <= tau <= (p.high or np.inf) for p in found)
        limits = sum(p.status == "upper_limit" for p in found)
        print(
            f"{cell.__name__}, {tau}, {sigma}, {given}: {error:.2f} s, {held}, {limits} of {RUNS}"
        )
