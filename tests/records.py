"""Simulated records from the independent solver, and one measured series."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

import fitkit
from tests import solver


def pace(alpha):
    """The slowest time constant of `wall`, in units of τ."""
    return 1 / (alpha**2 + np.pi**2 / 4)


def response(time, tau, alpha=0.0, model="wall", on=0.0, off=None, recovery="adsorbing", **shapes):
    """From 0 to 1 and back; `on=None` starts from the steady state."""
    steady = solver.steady_state(alpha, model, **shapes)
    rise = steady if on is None else solver.uptake((time - on) / tau, alpha, model, **shapes)
    if off is None:
        return rise / steady
    left = solver.recovery((time - off) / tau, alpha, model, kind=recovery, **shapes)
    return (rise + left - steady) / steady


def noise(rng, count, rho=0.0):
    """Stationary AR(1) noise of unit variance."""
    shocks = rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)


def uptake_record(seed, alpha=1.0, tau=100.0, count=400, sigma=0.01, rho=0.0, length=6.0):
    """An uptake from 5 to 7 that starts near t = 0, after a baseline of a tenth of the record."""
    rng = np.random.default_rng(seed)
    time = np.linspace(-0.1, 0.9, count) * length * tau * pace(alpha) / 0.9
    time += rng.uniform(-0.5, 0.5) * (time[1] - time[0])
    clean = response(time, tau, alpha)
    return fitkit.Transient(time, 5 + 2 * (clean + sigma * noise(rng, count, rho)), simulated=True)


def sensorgrams(reference):
    """The eight measured curves of the Biacore series, as records for `fit_shared`."""
    levels = [27.71, 55.43, 110.9, 221.7, 443.4, 886.8, 1774, 3547]
    path = reference / "data/spr-series/sensorgrams.txt"
    return [
        {
            "transient": fitkit.read(path, time=2 * n + 1, signal=2 * n + 2),
            "concentration": f"{level} nM",
        }
        for n, level in enumerate(levels)
    ]


@dataclass
class RandomProblem:
    transient: fitkit.Transient
    options: dict
    true_rms: float


def random_problem(seed):
    """Any time scale, signal size, sign, phase and sampling; half leave the switches unstated."""
    rng = np.random.default_rng(seed)
    tau, alpha = (
        10 ** rng.uniform(-6, 5),
        rng.choice([0, *rng.uniform(0, 10, 5), *rng.uniform(0, 2, 4)]),
    )
    model = rng.choice(["wall", "wall", "wall-tip"])
    phase, recovery = rng.choice(["uptake", "recovery", "cycle"]), rng.choice(["adsorbing", "free"])
    exposure = tau * pace(alpha) * rng.uniform(6, 12)
    purge = tau * pace(0 if recovery == "free" else alpha) * rng.uniform(3, 8)
    lengths = {"uptake": [exposure], "recovery": [purge], "cycle": [exposure, purge]}[phase]
    edges = np.cumsum([0, lengths[0] * rng.uniform(0.05, 0.4), *lengths])
    counts = [rng.integers(10, 60), *rng.integers(60, 400, len(lengths))]
    time = np.sort(np.concatenate(list(map(rng.uniform, edges, edges[1:], counts))))
    on = None if phase == "recovery" else edges[1]
    off = None if phase == "uptake" else edges[-2]
    size = 10 ** rng.uniform(-12, 9)
    scatter = size * 10 ** rng.uniform(-3, np.log10(0.05)) * noise(rng, len(time))
    clean = response(time, tau, alpha, model, on, off, recovery)
    signal = size * (10 ** rng.uniform(0, 5) + rng.choice([-1, 1]) * clean) + scatter
    options = {"model": str(model), "recovery": str(recovery)}
    if rng.random() < 0.5:
        options |= {"on": on, "off": off}
    return RandomProblem(fitkit.Transient(time, signal), options, np.sqrt(np.mean(scatter**2)))


def mixed_record(seed, count=300):
    """An uptake or a cycle of some physical model and pieces: the transient, options and τ_eff."""
    rng = np.random.default_rng(seed)
    model = ("diffusion", "spread", "reversible", "wall")[seed % 4]
    time = np.linspace(-100, 900, count)
    off = 400.0 if rng.random() < 0.4 else None
    effective = rng.uniform(0.25, 0.6) * (off or 900)

    def film(t):
        if model == "spread":
            nodes, weights = np.polynomial.hermite_e.hermegauss(15)
            taus = effective * np.exp(shape * nodes)
            return np.average([response(t, tau, off=off) for tau in taus], 0, weights)
        if model == "reversible":
            tau = effective / (1 + shape)
            return response(t, tau, (shape * delta) ** 0.5, model, off=off, delta=delta)
        return response(t, effective, shape if model == "wall" else 0, off=off)

    shape, delta = rng.uniform(0.5, 1.5), 10 ** rng.uniform(-0.3, 0.7)
    clean = film(time)
    if rng.random() < 0.4:
        clean = clean + rng.uniform(0.1, 0.4) * ((time > 0) & (time <= (off or np.inf)))
    if rng.random() < 0.25:
        clean = clean + rng.uniform(-0.2, 0.2) * time / 1000
    signal = 10 + clean + 10 ** rng.uniform(-3, -2) * noise(rng, count)
    options = {"on": 0, "off": off} | ({} if off else {"phase": "uptake"})
    return fitkit.Transient(time, signal, simulated=True), options, effective
