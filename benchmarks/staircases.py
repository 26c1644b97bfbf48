"""How well τ comes back from simulated humidity staircases: python -m benchmarks.staircases"""

import numpy as np

import fitkit
from tests.cycles.staircases import TAUS, staircase

SEEDS = range(6)
CASES = {
    "Exact gauge": {"jitter": 0},
    "Exact gauge, levels held for about τ": {"jitter": 0, "hold": 400},
    "Exact gauge, overshoot, instant step": {"jitter": 0, "shape": "overshoot", "instant": -2},
    "Gauge noise 0.1 % RH": {"jitter": 0.1},
    "Gauge noise 0.5 % RH": {"jitter": 0.5},
    "Gauge noise 0.3 % RH, instant step": {"jitter": 0.3, "instant": -2},
}


def row(name: str, options: dict) -> str:
    errors, held, noisy = [], 0, 0
    for seed in SEEDS:
        data = staircase(seed=seed, **options)
        result = fitkit.fit(data, "diffusion", staircase=True, step="instant" in options)
        for part, true in zip(result.parts, TAUS, strict=True):
            tau = part.result.parameters["tau"]
            errors.append(100 * abs(tau.value / true - 1))
            held += (tau.low or 0) < true < (tau.high or np.inf)
            noisy += "noisy_input" in part.result.codes
    return f"| {name} | {np.median(errors):.2f} | {max(errors):.1f} | {held} | {noisy} |"


if __name__ == "__main__":
    for case in CASES.items():
        print(row(*case), flush=True)
