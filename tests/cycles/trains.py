"""Simulated trains of cycles whose switches lie off the sampling grid, from the separate solver."""

import numpy as np

import fitkit
from tests.records import noise, response

PERIOD, EXPOSURE, STEP = 240.0, 100.0, 2.0
TRUTH = {"tau": 60.0, "alpha": 1.0}


def train(seed, cycles, sigma=0.01, rho=0.0, tau=TRUTH["tau"]):
    """The transient, and its true parameters."""
    rng = np.random.default_rng(seed)
    time = np.arange(0, 60 + PERIOD * cycles, STEP)
    ons = 60 + PERIOD * np.arange(cycles) + rng.uniform(0, STEP, cycles)
    offs, sizes = ons + EXPOSURE + rng.uniform(0, STEP, cycles), rng.uniform(0.8, 1.2, cycles)
    signal, truth = 10 + sigma * noise(rng, len(time), rho), TRUTH | {"tau": tau}
    for number, (on, off, size) in enumerate(zip(ons, offs, sizes, strict=True), start=1):
        rows = slice(*np.searchsorted(time, [on, off + 12 * tau]))
        signal[rows] += size * response(time[rows], tau, TRUTH["alpha"], on=on, off=off)
        truth |= {f"on[{number}]": on, f"off[{number}]": off, f"amplitude[{number}]": size}
    return fitkit.Transient(time, signal, simulated=True), truth
