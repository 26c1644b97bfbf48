"""`surface` against SciPy's integration of its equation, and against published rates."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fitkit
from tests.inference.test_fit import TIME, assert_recovers, record
from tests.records import response, sensorgrams

K_ON, K_D = 0.004, 0.006  # per unit of the concentration and second, and per second
SCHEDULE = [(50, 200, 1.0), (350, 500, 4.0), (600, 700, 10.0)]
TRUTH = {"k_on": K_ON, "k_d": K_D, "K": K_ON / K_D, "saturation": 5}


def stepped(t):
    return sum(c for on, off, c in SCHEDULE if on <= t < off)


def filled(medium, lag=0.0):
    def slopes(t, state):
        share, around = state[0], state[1] if lag else medium(t)
        return K_ON * around * (1 - share) - K_D * share, (medium(t) - around) / (lag or 1)

    return solve_ivp(slopes, (0, 900), [0, 0], t_eval=TIME, max_step=1, rtol=1e-9, atol=1e-11).y[0]


@pytest.mark.parametrize(("lag", "tolerance"), [(0, 1e-6), (15, 5e-5)])
def test_its_curve_solves_the_rate_equation(lag, tolerance):
    on, off, levels = zip(*SCHEDULE, strict=True)
    values = {"k_on": K_ON, "k_d": K_D, "amplitude": 1 / (1 + K_D / (K_ON * 10))}
    values |= {"lag": lag} if lag else {}
    curve = fitkit.simulate(TIME, values, "surface", on=on, off=off, concentration=levels)
    assert curve.signal == pytest.approx(filled(stepped, lag), abs=tolerance)


def test_auto_chooses_it_and_gives_its_rates():
    result = fitkit.fit(record(2 + 5 * filled(stepped), 0.01), "auto", schedule=SCHEDULE)
    assert result.model == "surface"
    assert_recovers(result, **TRUTH)
    assert not {"D", "tau_eff", "alpha"} & result.parameters.keys()


def test_it_follows_a_measured_input():
    def drive(t):
        return 10 * np.sin(np.pi * np.clip(t - 50, 0, 500) / 500) ** 2

    data = record(5 * filled(drive), 0.01, input=drive(TIME))
    assert_recovers(fitkit.fit(data, "surface"), **TRUTH)


def test_one_rise_does_not_separate_the_rates():
    found = fitkit.fit(record(-np.expm1(-np.maximum(TIME - 50, 0) / 90)), "surface", on=50)
    assert [found.parameters[name].low for name in ("k_on", "k_d")] == [None, None]


def test_it_leaves_a_noisy_diffusion_curve_its_diffusivity():
    data = record(response(TIME, 150, on=50, off=480), 0.04, seed=1)
    assert "D_eff" in fitkit.fit(data, "auto", on=50, off=480, thickness="5um").headline


def test_the_published_rates_of_a_concentration_series(reference):
    records = sensorgrams(reference)
    found = fitkit.fit_shared(records, "surface", on=0, off=180, step=True).parameters
    assert found["k_on"].value == pytest.approx(1.883, rel=0.1)
    assert found["k_d"].value == pytest.approx(1.189e-4, rel=0.1)
