"""Simulated results of every kind, each made once."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import fitkit
from fitkit.results.findings import Parameter
from tests import records

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.json"
NAMES = ["<b>", "50%_a&b", "$x$", "#1", "=SUM(A1)", r"[a]\b{c}~^*|`", "_ü--é"]
NAME = " ".join(NAMES[4:] + NAMES[:4])


def transient(time, clean, sigma=0.01, seed=0, **about):
    noise = sigma * np.random.default_rng(seed).standard_normal(len(time))
    return fitkit.Transient(time, clean + noise, simulated=True, **about)


@cache
def cycle():
    time = np.linspace(0, 800, 160)
    clean = 9500 + 12 * records.response(time, 100, 1.2, on=50, off=400, recovery="free")
    data = transient(time, clean, 0.1, name="EOT", unit="nm", description="simulated cycle")
    film = {"thickness": "5+-0.1um", "radius": "6nm", "temperature": "25degC"}
    result = fitkit.fit(data, on=50, off=400, recovery="free", gas="ethanol", **film)
    return replace(result, truth={"tau": 100.0, "alpha": 1.2, "D": 2.5e-13, "k": 0.0144})


@cache
def sampled():
    """With fewer samples than were drawn, to keep the figures quick."""
    result = fitkit.sample(cycle(), seed=1)
    posterior = result.posterior
    samples = {key: draws[:8, ::-3][:, ::-1] for key, draws in posterior.samples.items()}
    return replace(result, posterior=replace(posterior, samples=samples, thin=3 * posterior.thin))


@cache
def ridge():
    return fitkit.fit(records.uptake_record(3, alpha=12, count=150), on=0, thickness="5um")


@cache
def cycles():
    time, starts = np.linspace(0, 1900, 500), [100, 700, 1300]
    steps = (
        size * records.response(time, 100, 1, on=t, off=t + 300) for size, t in enumerate(starts, 1)
    )
    levels = ["10ppm", "20ppm", "30ppm"]
    data = transient(time, 10 + sum(steps))
    return fitkit.fit(data, on=starts, off=[400, 1000, 1600], concentration=levels, cycles="each")


@cache
def comparison():
    models = ["exponential", "diffusion", "wall"]
    return fitkit.compare(records.uptake_record(3, alpha=12, count=150), models, on=0)


@cache
def series():
    """A temperature series whose every name is awkward."""
    time, entries = np.linspace(-20, 400, 80), []
    for index, name in enumerate(NAMES):
        temperature = 290 + 10 * index
        tau = 160 * np.exp(2400 * (1 / temperature - 1 / 300))
        clean = records.response(time, tau, model="diffusion")
        data = transient(time, clean, seed=index, name=NAME, unit="$x$", description=NAME)
        entries.append({"transient": data, "label": name, "temperature": temperature})
    return fitkit.fit_shared(entries, "diffusion", arrhenius=["D"], on=0, thickness="4um")


@cache
def own_model():
    model = fitkit.define_model(
        "wall", lambda z, alpha: 1 / (1 + z) / (1 + alpha * z), shapes={"alpha": (0.01, 0.9)}
    )
    return fitkit.fit(records.uptake_record(1, count=80), model, on=0)


@cache
def driven():
    time = np.linspace(0, 600, 150)
    clean = records.response(time, 60, model="diffusion", on=100, off=300)
    level = 40.0 * ((time > 100) & (time <= 300))
    return fitkit.fit(transient(time, clean, input=level), "diffusion", drift=True)


@cache
def flat():
    return fitkit.fit(transient(np.arange(100.0), 5.0), on=20, thickness="5um")


@cache
def spiked():
    time = np.linspace(0, 300, 150)
    clean = 2e6 * (1 + records.response(time, 100, 1, on=None, off=30)) + 1e6 * (
        np.arange(150) == 90
    )
    data = transient(time, clean, 1e4, name="R", unit="Ω")
    return fitkit.fit(data, off=30, phase="recovery", loss="robust", fix={"alpha": 1}, noise="ar1")


KINDS = [cycle, sampled, ridge, cycles, comparison, series, own_model, driven, flat, spiked]


def parameter(value, stderr=None, low=None, high=None, unit="", status="determined", name="x"):
    return Parameter(value, stderr, low, high, unit, status, name)
