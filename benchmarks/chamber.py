"""How well a film is recovered behind a cell, on simulated records: chamber.py [RUNS]"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtr

sys.path.insert(0, str(Path(__file__).parents[1]))

import fitkit
from tests import cells

TIME, RUNS = np.arange(900.0), int(sys.argv[1]) if sys.argv[1:] else 30


def dispersed(t):
    """A log-normal spread of delays, which no row of tanks makes exactly."""
    return ndtr(np.log(np.maximum(t, 1e-9) / 14) / 0.6)


def delayed(t):
    return cells.two_tanks(np.maximum(t - 3, 0))


# The cell, and the noise of its reference. Each has films of these τ, with the times given or not.
CELLS = [
    (cells.two_tanks, 0.002),
    (cells.two_tanks, 0.02),
    (cells.pipe, 0.002),
    (dispersed, 0.002),
    (delayed, 0.002),
]
FILMS = [(60, True), (60, False), (0, True)]


def fitted(cell, reference, tau, given, seed):
    clean = cells.behind(cell, cells.diffusion(tau) if tau else None, TIME, 100, 500)
    times = {"on": 100, "off": 500} if given else {}
    film = cells.noisy(TIME, clean, 0.002, seed)
    return fitkit.fit(film, "diffusion", chamber=reference, **times).parameters["tau"]


if __name__ == "__main__":
    print(f"cell, its noise, τ, times given: rms error; of {RUNS}, those that hold τ, and limits")
    for cell, sigma in CELLS:
        references = [cells.reference(cell, sigma, RUNS + seed) for seed in range(RUNS)]
        runs = [
            [fitted(cell, r, *film, seed) for film in FILMS] for seed, r in enumerate(references)
        ]
        for (tau, given), found in zip(FILMS, zip(*runs, strict=True), strict=True):
            error = np.sqrt(np.mean([(p.value - tau) ** 2 for p in found]))
            held = sum((p.low or 0) <= tau <= (p.high or np.inf) for p in found)
            limits = sum(p.status == "upper_limit" for p in found)
            print(f"{cell.__name__}, {sigma}, {tau}, {given}: {error:.2f} s; {held}, {limits}")
