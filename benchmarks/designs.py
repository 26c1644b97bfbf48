"""Simulated experiments beyond one uptake. Each gives its fit and its true parameters."""

import numpy as np

import fitkit
from tests.records import noise, pace, response

TIME = np.linspace(0, 1200, 400)


def record(rng, clean, rho=0.0, time=TIME):
    return fitkit.Transient(time, clean + 0.01 * noise(rng, len(time), rho))


def free_recovery(rng):
    on, off = rng.uniform(60, 70), rng.uniform(600, 610)
    clean = response(TIME, 250, 1.5, on=on, off=off, recovery="free")
    return fitkit.fit(record(rng, clean), recovery="free"), {"tau": 250, "alpha": 1.5, "off": off}


def reversible(rng):
    clean = response(TIME, 120, 1, "reversible", on=60, delta=0.7)
    result = fitkit.fit(record(rng, clean), "reversible", on=60)
    return result, {"tau": 120, "alpha": 1, "delta": 0.7}


def drift_and_ar1(rng):
    clean = response(TIME, 500, 1, on=200) + 1e-4 * TIME
    result = fitkit.fit(record(rng, clean, rho=0.8), on=200, drift=True, noise="ar1")
    return result, {"tau": 500, "alpha": 1, "amplitude": 1, "drift": 1e-4}


def thickness_series(rng):
    records = []
    for alpha, rho in ((1.5, 0.0), (3, 0.8), (8, 0.0)):
        tau = 100 * alpha**2
        time = (TIME - 100) * tau * pace(alpha) / 180
        measured = alpha * np.exp(rng.normal(0, 0.02))
        transient = record(rng, response(time, tau, alpha), rho, time)
        records.append({"transient": transient, "thickness": f"{measured} um +- 2%"})
    return fitkit.fit_shared(records, on=0), {"D": 1e-14, "k": 0.01}


DESIGNS = {
    "A cycle with a free recovery, both times found": free_recovery,
    "`reversible`": reversible,
    "Drift, and `--noise ar1` on AR(1) noise": drift_and_ar1,
    "Three films, one with AR(1) noise, thicknesses known to 2 %": thickness_series,
}
