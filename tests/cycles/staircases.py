"""Simulated humidity staircases, from the plane sheet's series and not from fitkit's models."""

import numpy as np

import fitkit

LEVELS = (0, 10, 30, 35, 60, 80, 50, 20)
TAUS = (300, 340, 380, 420, 460, 400, 320)
GAIN = 0.02  # mg for each % of humidity
_MODES = (2 * np.arange(60) + 1) * np.pi / 2


def approach(delay, shape):
    """The share of a step that the chamber has made."""
    t = np.maximum(delay, 0)
    return {
        "jump": 1.0 * (t > 0),
        "ramp": np.minimum(t / 100, 1),
        "slow": -np.expm1(-t / 50),
        "overshoot": 1 - np.exp(-t / 45) * np.cos(t / 25),
    }[shape]


def staircase(
    levels=LEVELS, taus=TAUS, shape="ramp", hold=1500, jitter=0.1, instant=0.0, noise=1e-3, seed=0
):
    """Readings 5 s apart; `jitter` is the hygrometer's noise, and `instant` a share of the gain."""
    rng = np.random.default_rng(seed)
    time = np.arange(0, hold * (len(levels) - 0.5))
    humidity, mass = np.full(len(time), float(levels[0])), np.full(len(time), 10.0)
    for index, (change, tau) in enumerate(zip(np.diff(levels), taus, strict=False)):
        own = change * approach(time - hold * (index + 0.5) - 2, shape)
        uptake = 1 - np.exp(-np.outer(time + 0.5, _MODES**2) / tau) @ (2 / _MODES**2)
        humidity += own
        mass += GAIN * (np.convolve(np.diff(own, prepend=0), uptake)[: len(time)] + instant * own)
    time, humidity, mass = time[::5], humidity[::5], mass[::5]
    return fitkit.Transient(
        time,
        mass + rng.normal(0, noise, len(time)),
        input=humidity + rng.normal(0, jitter, len(time)),
        name="mass",
        unit="mg",
        input_name="RH",
        input_unit="%",
        simulated=True,
    )


def write(path, transient, column="RH (%)"):
    rows = np.c_[transient.time, transient.signal, transient.input]
    np.savetxt(path, rows, delimiter=",", header=f"time (s),mass (mg),{column}", comments="")
    return path
