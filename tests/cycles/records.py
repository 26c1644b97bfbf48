"""Seeded simulated records for the tests of cycle detection, from the independent solver."""

import numpy as np
from scipy.signal import lfilter

from fitkit.data.exposures.schedule import sorted_record
from fitkit.data.timeline.finding import find_timeline
from tests import solver


def noise(rng, count, level, rho=0.0):
    """Gaussian AR(1) noise whose standard deviation is `level`."""
    shocks = rng.standard_normal(count + 50)
    return level * np.sqrt(1 - rho**2) * lfilter([1], [1, -rho], shocks)[50:]


def sample_times(rng, count):
    """From 0 to about 1; half of the records are sampled unevenly."""
    steps = rng.uniform(0.2, 1.8, count) if rng.random() < 0.5 else np.ones(count)
    return (np.cumsum(steps) - steps[0]) / count


def disturb(rng, time, clean, level):
    """Add white or AR(1) noise, sometimes outliers and drift, then any sign, scale and offset."""
    signal = clean + noise(rng, len(time), level, rng.choice([0, 0.8]))
    if rng.random() < 0.3:
        signal[rng.integers(len(time), size=3)] += rng.uniform(-2, 2, 3)
    if rng.random() < 0.3:
        signal += rng.uniform(-0.3, 0.3) * time
    return rng.choice([-1, 1]) * 10 ** rng.uniform(-12, 9) * (signal + rng.uniform(-100, 100))


def single(rng, kind):
    """One "uptake", "recovery" or "cycle", or pure "noise"."""
    time = sample_times(rng, int(10 ** rng.uniform(1.5, 3.5)))
    alpha, tau = rng.choice([0, 1, 10]) * rng.random(), 10 ** rng.uniform(-2.5, 0.7)
    on, off = rng.choice([0, rng.uniform(0, 0.3)]), rng.uniform(0.4, 0.8)
    clean = np.zeros(len(time))
    if kind == "recovery":
        clean = solver.recovery((time - on) / tau, alpha, kind=rng.choice(["free", "adsorbing"]))
    elif kind != "noise":
        clean = solver.uptake((time - on) / tau, alpha)
        if kind == "cycle":
            clean -= solver.uptake((time - off) / tau, alpha)
    return time, disturb(rng, time, clean / (np.ptp(clean) or 1), 10 ** rng.uniform(-3, -1.3))


def train(rng):
    """Two to ten cycles of unequal size; gives the time, the signal and the true switch times."""
    cycles = rng.integers(2, 11)
    time = sample_times(rng, cycles * rng.integers(40, 300))
    lead_in = rng.choice([0, rng.uniform(0.1, 2)])
    period = time[-1] / (cycles + lead_in)
    duration = period * rng.uniform(0.2, 0.6)
    ons = period * (lead_in + np.arange(cycles))
    alpha, tau = rng.uniform(0, 2), duration * 10 ** rng.uniform(-1, 0.5)
    steps = solver.uptake((time - np.c_[ons, ons + duration][..., None]) / tau, alpha)
    clean = rng.uniform(0.4, 1, cycles) @ (steps[:, 0] - steps[:, 1])
    signal = disturb(rng, time, clean / np.ptp(clean), 10 ** rng.uniform(-3, -1.7))
    return time, signal, np.c_[ons, ons + duration]


def find_exposures(time, signal):
    return find_timeline(*sorted_record(time, signal)).exposures
