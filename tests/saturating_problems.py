"""Random problems with saturating sites, from the independent solver."""

from typing import NamedTuple

import numpy as np

import fitkit
from tests.saturating_solver import signal


class Problem(NamedTuple):
    transient: fitkit.Transient
    options: dict
    truth: dict
    true_rms: float


def random_problem(seed, kinds=1):
    """From kinetics to diffusion in control; every tenth has sites that never empty."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    alpha, capacity, affinity = between(0.3, 30), between(1, 1000), between(0.2, 30)
    sites = [(alpha, alpha**2 / (capacity * affinity) if seed % 10 else 0.0, capacity)]
    if kinds == 2:
        second = capacity * between(0.3, 3)
        slower = alpha * np.sqrt(second / (capacity * between(3, 100)))
        sites.append((slower, slower**2 / (second * between(0.5, 30)), second))
    stored = [a**2 / (d + a**2 / b) for a, d, b in sites]
    retardation = 1 + sum(stored)
    tau = between(30, 400) / ((1 + stored[0]) * (1 + 3 / alpha**2))

    levels = [100.0, 30.0, 10.0][: rng.integers(1, 4)][::-1]
    exposures = [(600 * n, 600 * n + 250, level) for n, level in enumerate(levels)]
    time = np.linspace(-60, 600 * len(levels), 400)
    noise = rng.normal(0, between(0.002, 0.02), len(time))
    clean = signal(time, exposures, tau, sites, nodes=200)
    on, off, _ = zip(*exposures, strict=True)
    options = {"on": on, "off": off, "concentration": [f"{level} Pa" for level in levels]}
    truth = {"tau": tau, "alpha": alpha, "capacity": capacity, "tau_eff": retardation * tau}
    truth |= {"amplitude": 1.0, "saturation": max(sum(b for *_, b in sites) / retardation, 1)}
    for (a, d, b), suffix in zip(sites, ("", "_2"), strict=False):
        truth[f"k_on{suffix}"] = a**2 / (b * tau * 100)
        if d:
            truth |= {f"k_d{suffix}": d / tau, f"K{suffix}": a**2 / (b * d * 100)}
    return Problem(
        fitkit.Transient(time, clean + noise),
        options | {"model": "langmuir" if kinds == 1 else "two-sites"},
        truth,
        float(np.sqrt(np.mean(noise**2))),
    )
