"""Simulated sister films, whose true curves are none of fitkit's models."""

import numpy as np
from scipy import special

import fitkit
from tests.records import noise

# Each takes the time in units of the film's own pace, and a shape from 0 to 1.
SISTERS = {
    "Stretched exponential": lambda u, shape: -np.expm1(-(u ** (0.4 + 0.2 * shape))),
    "Two stages": lambda u, shape: (
        special.erf(np.sqrt(u)) + (0.2 + 0.2 * shape) * special.gammainc(2, u / 4)
    ),
    "Logarithmic tail": lambda u, shape: np.log1p((1 + 2 * shape) * np.sqrt(u) + 3 * u),
    "Hill curve": lambda u, shape: 1 - 1 / (1 + u ** (0.7 + 0.2 * shape)),
}


def sister_film(kind, seed):
    """An uptake from the time 0, and its true half-time. The paces of sisters scatter by 20 %.

    The noise is 0.07 % of the response, on a random walk that moves by about 0.5 % in all.
    """
    rng, time = np.random.default_rng(seed), np.linspace(0, 18_000, 100)
    pace, shape = 2000 * rng.lognormal(0, 0.2), rng.uniform()
    fine = np.linspace(0, time[-1], 20_000)
    clean = SISTERS[kind](fine / pace, shape)
    clean /= clean[-1]
    errors = 7e-4 * noise(rng, len(time)) + 5e-4 * np.cumsum(noise(rng, len(time)))
    signal = 100 * (np.interp(time, fine, clean) + errors)
    return fitkit.Transient(time, signal, unit="nm", simulated=True), np.interp(0.5, clean, fine)
