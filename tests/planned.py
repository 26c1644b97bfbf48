"""Simulated films from the independent solver, on which a planned run can be made."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
from scipy.signal import lfilter

import fitkit
from fitkit.analyses.planning import forecast
from fitkit.analyses.planning.scenarios import tied_scenarios
from tests.records import noise, pace, response


@dataclass
class Film:
    """A material with the rates D and k, in an instrument with the same noise in every run.

    The signal is what the film takes up, and is 1 for the first film. `memory` is the noise's
    correlation time, `walk` the baseline's variance per second, and `lag` the chamber's, in s.
    """

    D: float = 1e-14
    k: float = 0.01
    first: float = 8e-6
    sigma: float = 0.005
    memory: float = 0.0
    walk: float = 0.0
    lag: float = 0.0
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(2))

    def alpha(self, thickness):
        return thickness * (self.k / self.D) ** 0.5

    def time_constant(self, thickness):
        return thickness**2 / self.D * pace(self.alpha(thickness))

    def clean(self, time, thickness, on, off=None):
        size = np.tanh(self.alpha(thickness)) / np.tanh(self.alpha(self.first))
        tau, alpha = thickness**2 / self.D, self.alpha(thickness)
        if not self.lag:
            return size * response(time, tau, alpha, on=on, off=off)
        # The chamber's own output, by the midpoint rule on a grid much finer than its lag.
        step = min(self.lag, self.time_constant(thickness)) / 50
        fine = np.arange(on, time[-1] + 2 * step, step)
        coarse = on + np.r_[0, np.geomspace(step / 2, fine[-1] + step - on, 3000)]
        film = np.interp(fine + step / 2, coarse, response(coarse, tau, alpha, on=on, off=off))
        kept = np.exp(-step / self.lag)
        return size * np.interp(time, fine, lfilter([0, 1 - kept], [1, -kept], film))

    def run(self, thickness, on, duration, interval, off=None):
        time = np.arange(0, duration + interval / 2, interval)
        rho = np.exp(-interval / self.memory) if self.memory else 0.0
        walk = np.cumsum(self.rng.normal(0, (self.walk * interval) ** 0.5, len(time)))
        signal = self.clean(time, thickness, on, off) + self.sigma * noise(self.rng, len(time), rho)
        return fitkit.Transient(time, signal + walk, simulated=True)

    def planned(self, experiment):
        e = experiment
        return self.run(e.thickness, e.on, e.duration, e.interval, e.off)


def binding(rng, time, on, off, concentration, k_on, k_d, sigma):
    """Langmuir kinetics on a surface, for one or several exposures, with the saturation 1."""
    filled, signal = 0.0, np.zeros(len(time))
    ons, offs = np.atleast_1d(on), np.atleast_1d(np.inf if off is None else off)
    edges = np.r_[np.column_stack([ons, offs]).ravel(), np.inf]
    levels = np.column_stack([np.atleast_1d(concentration), np.zeros(len(ons))]).ravel()
    for start, stop, level in zip(edges, edges[1:], levels, strict=False):
        if np.isfinite(start):
            rate, rows = k_on * level + k_d, time > start
            steady = k_on * level / rate
            signal[rows] = steady + (filled - steady) * np.exp(-rate * (time[rows] - start))
            filled = steady + (filled - steady) * np.exp(-rate * (stop - start))
    return fitkit.Transient(time, signal + sigma * noise(rng, len(time)), simulated=True)


def forecast_at(result, truth, run, names):
    """The errors that a plan expects of that run if it knows the true values."""
    samples = SimpleNamespace(samples={key: np.array([value]) for key, value in truth.items()})
    known = replace(result, posterior=samples)
    (scenarios,) = tied_scenarios(known, result.fitted_model(), same_films=run.thickness is None)
    information = forecast.with_run(scenarios, forecast.new_run(scenarios, run))
    errors = information.errors(forecast.slopes_of(scenarios, names))
    return dict(zip(names, errors[0], strict=True))
