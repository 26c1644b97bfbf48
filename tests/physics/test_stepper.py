"""Saturating sites against collocation, an independent solver, and their limits."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from tests import saturating_solver

TIME = np.linspace(-20, 900, 231)
CYCLES = {"on": [0, 400], "off": [150, 600], "concentration": [20, 100]}
EXPOSURES = list(zip(*CYCLES.values(), strict=True))


def curve(model="langmuir", **parameters):
    return fitkit.simulate(TIME, parameters, model, **CYCLES).signal


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def test_the_reference_cycles(reference):
    table = np.loadtxt(reference / "reference/langmuir.csv", delimiter=",", skiprows=1)
    for case in np.unique(table[:, :4], axis=0):
        alpha, delta, capacity, off = case
        t, exact = table[np.all(table[:, :4] == case, axis=1), 4:].T
        shapes = {"alpha": alpha, "delta": delta, "capacity": capacity}
        cycle = fitkit.simulate(t, {"tau": 1, **shapes}, "langmuir", off=off).signal
        assert cycle == pytest.approx(exact, abs=2e-4)
        rise = fitkit.uptake(t[t <= off], model="langmuir", **shapes)
        assert rise == pytest.approx(exact[t <= off], abs=2e-4)


@settings(max_examples=8)
@given(decades(-0.5, 1.3), decades(0, 3), decades(-1, 1.5), st.sampled_from([0, 0.5]))
def test_cycles_at_two_concentrations(alpha, capacity, affinity, barrier):
    delta = alpha**2 / (capacity * affinity)
    tau = 100 / ((1 + capacity * affinity / (1 + affinity)) * (1 + 3 / alpha**2))
    exact = saturating_solver.signal(
        TIME, EXPOSURES, tau, [(alpha, delta, capacity)], barrier=barrier
    )
    found = curve(tau=tau, alpha=alpha, delta=delta, capacity=capacity, barrier=barrier)
    assert found == pytest.approx(exact, abs=4e-4)


def test_two_kinds_of_site_behind_a_slow_chamber():
    shapes = {"alpha": 4, "delta": 0.3, "capacity": 20, "ratio": 8, "capacity_2": 10}
    shapes["barrier"] = 0.01
    found = fitkit.simulate(TIME, {"tau": 3, "delta_2": 0, "lag": 15, **shapes}, "two-sites").signal
    schedule = [(0, lambda t: -np.expm1(-t * 3 / 15))]
    exact = saturating_solver.response(TIME / 3, schedule, [(4, 0.3, 20), (1, 0, 10)], 0.01)
    assert found == pytest.approx(exact, abs=2e-4)


@given(decades(-0.5, 1.3), decades(-0.5, 2), st.sampled_from([0, 2]))
def test_endless_sites_are_the_reversible_model(alpha, delta, barrier):
    shapes = {"tau": 100 / (1 + alpha**2 / delta), "alpha": alpha, "delta": delta}
    shapes["barrier"] = barrier
    assert curve(capacity=1e10, **shapes) == pytest.approx(curve("reversible", **shapes), abs=2e-4)


def test_without_a_diffusion_limit_it_is_plain_langmuir_kinetics():
    k_on, k_d = 1e-4, 2e-3
    filled, before = np.zeros(len(TIME)), 0.0
    for start, end, level in ((0, 150, 20), (150, 400, 0), (400, 600, 100), (600, 900, 0)):
        rate, rows = k_on * level + k_d, (start < TIME) & (end >= TIME)
        final = k_on * level / rate
        filled[rows] = final + (before - final) * np.exp(-rate * (TIME[rows] - start))
        before = final + (before - final) * np.exp(-rate * (end - start))
    found = curve(alpha=0.01, capacity=1e6, k_on=k_on, k_d=k_d)
    assert found == pytest.approx(filled * (1 + k_d / (100 * k_on)), abs=1e-4)


@given(decades(-2, 2.4), decades(-1, 7), decades(-3, 3), decades(-3, 3))
def test_an_uptake_rises_and_stays_below_its_steady_state(alpha, capacity, affinity, length):
    shapes = {"delta": alpha**2 / (capacity * affinity), "capacity": capacity}
    rise = fitkit.uptake(np.linspace(0, length * capacity, 50), alpha, "langmuir", **shapes)
    assert np.all(np.diff(rise) > -1e-3) and rise[0] == 0 and rise[-1] < 1.001


def test_only_these_models_load_the_compiler():
    code = (
        "import sys, fitkit; data = fitkit.load_dataset('optical-uptake');"
        "fitkit.fit(data.transient, 'reversible', on=30); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
