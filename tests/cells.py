"""Simulated films behind a flow cell, by convolution on a fine grid."""

import numpy as np
from scipy.signal import fftconvolve

import fitkit
from tests import solver

STEP = 0.02


def two_tanks(t):
    return -0.62 * np.expm1(-t / 9) - 0.38 * np.expm1(-t / 48)


def in_series(t):
    return 1 - (20 * np.exp(-t / 20) - 6 * np.exp(-t / 6)) / 14


def pipe(t):
    """Four equal tanks in a row, as in a long inlet."""
    u = t / 4
    return 1 - np.exp(-u) * (1 + u + u**2 / 2 + u**3 / 6)


def diffusion(tau):
    def step(t):
        nodes = np.linspace(0, np.sqrt(t[-1]), 2000)
        return np.interp(np.sqrt(t), nodes, solver.uptake(nodes**2 / tau, model="diffusion"))

    return step


def behind(cell, film, time, on, off=None):
    """`cell` and `film` are responses to a step. No `film` is a fast sensor."""
    grid = np.arange(0, time[-1] - on + 2 * STEP, STEP)
    rise = cell(grid)
    if film:
        rise = np.r_[0, fftconvolve(np.diff(rise), film(grid + STEP / 2))[: len(grid) - 1]]
    return np.interp(time - on, grid, rise) - (np.interp(time - off, grid, rise) if off else 0)


def noisy(time, clean, sigma, seed, **more):
    scatter = sigma * np.random.default_rng(seed).standard_normal(len(time))
    return fitkit.Transient(time, clean + scatter, simulated=True, **more)


def reference(cell=two_tanks, sigma=0.002, seed=1):
    """On another clock than any film, with a falling signal in another unit."""
    time = 5000 + np.arange(0, 600, 0.7)
    return noisy(time, 80 - 3 * behind(cell, None, time, 5083.3), 3 * sigma, seed, unit="Hz")
