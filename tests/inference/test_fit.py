"""Least squares on records from the independent solver."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.physics import knudsen
from tests.coverage import holds
from tests.records import noise, random_problem, response, uptake_record

TIME = np.linspace(0, 900, 451)


def record(clean, sigma=0.003, seed=0, **columns):
    return fitkit.Transient(
        TIME, clean + sigma * noise(np.random.default_rng(seed), len(TIME)), **columns
    )


def assert_recovers(result, **truth):
    for name, value in truth.items():
        fitted = result.parameters[name]
        assert fitted.status == "determined", name
        assert abs(fitted.value - value) < 3.5 * fitted.stderr < 0.6 * abs(value), name


@pytest.mark.parametrize("seed", range(30))
def test_random_problems_end_below_the_true_residual(seed):
    problem = random_problem(seed)
    assert fitkit.fit(problem.transient, **problem.options).rms <= problem.true_rms


@pytest.mark.parametrize("recovery", ["adsorbing", "free"])
@pytest.mark.parametrize("model", ["wall", "wall-tip"])
def test_a_falling_cycle_with_drift_and_no_times(model, recovery):
    clean = 7 - 2 * response(TIME, 200, 1.5, model, 61.3, 452.7, recovery) + 2e-4 * TIME
    result = fitkit.fit(record(clean), model, drift=True, recovery=recovery)
    assert_recovers(
        result, tau=200, alpha=1.5, amplitude=-2, baseline=7, drift=2e-4, on=61.3, off=452.7
    )


def test_a_free_recovery_alone_is_recognised():
    clean = response(TIME, 400, 2, on=None, off=101, recovery="free")
    result = fitkit.fit(record(clean), recovery="free")
    assert "on" not in result.parameters
    assert_recovers(result, tau=400, alpha=2, off=101, amplitude=1)


@cache
def in_plain_units():
    plain = uptake_record(3, count=120)
    return plain, fitkit.fit(plain, on=0).parameters["tau"]


@settings(max_examples=12)
@given(st.integers(-6, 5), st.integers(-12, 9), st.sampled_from([-1, 1]), st.sampled_from([0, 1e6]))
def test_units_and_offsets_do_not_change_the_fit(time_power, signal_power, sign, offset):
    plain, expected = in_plain_units()
    pace, size = 10.0**time_power, sign * 10.0**signal_power
    scaled = fitkit.Transient((plain.time + offset) * pace, (plain.signal + offset) * size)
    found = fitkit.fit(scaled, on=offset * pace).parameters["tau"]
    assert (found.low / pace, found.value / pace) == pytest.approx(
        (expected.low, expected.value), rel=2e-3
    )


def test_exact_data_give_exact_parameters():
    result = fitkit.fit(fitkit.Transient(TIME, response(TIME, 500, 1, on=50)), on=50)
    assert result.parameters["alpha"].value == pytest.approx(1, rel=1e-4)
    assert result.warnings == []


def test_a_long_record_is_fitted_as_if_it_were_not_compressed():
    from scipy.optimize import curve_fit

    time = np.linspace(0, 600, 60_000)
    signal = (
        3
        - np.exp(-np.maximum(time - 50, 0) / 80)
        + 0.05 * noise(np.random.default_rng(1), len(time))
    )
    best, covariance = curve_fit(
        lambda t, tau, a, b: b - a * np.expm1(-np.maximum(t - 50, 0) / tau),
        time,
        signal,
        [80, 1, 2],
    )
    tau = fitkit.fit(fitkit.Transient(time, signal), "exponential", on=50).parameters["tau"]
    assert tau.value == pytest.approx(best[0], rel=1e-6)
    assert tau.stderr == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)


def test_a_window_leaves_out_a_disturbance():
    clean = response(TIME, 300, 1, on=50) + (TIME > 700)
    result = fitkit.fit(record(clean), on=50, window="0:11min")
    assert result.statistics["n"] == 331
    assert_recovers(result, tau=300, alpha=1)


def test_an_error_column_weighs_the_points():
    errors = np.where(np.arange(len(TIME)) % 2, 0.002, 0.2)
    transient = record(response(TIME, 500, 1, on=50), sigma=errors, error=errors)
    result = fitkit.fit(transient, on=50)
    assert_recovers(result, tau=500, alpha=1)
    assert result.records[0].sigma == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("alpha", 1, 1),
        ("tau", "5 min", 300),
        ("k", "0.2/min", 1 / 300),
        ("D", "3e-10 cm2/s", 3e-14),
        ("amplitude", 2, 2),
        ("baseline", 5, 5),
    ],
)
def test_any_parameter_can_be_fixed(name, typed, value):
    result = fitkit.fit(uptake_record(1, tau=300), on=0, thickness="3um", fix={name: typed})
    assert result.parameters[name].status == "fixed"
    assert result.parameters[name].value == pytest.approx(value, rel=1e-9)
    assert result.parameters["tau"].value == pytest.approx(300, rel=0.1)


def test_alpha_fixed_at_zero_is_diffusion():
    transient = uptake_record(1, alpha=0)
    wall = fitkit.fit(transient, on=0, fix={"alpha": 0})
    assert wall.rms == pytest.approx(fitkit.fit(transient, "diffusion", on=0).rms, rel=1e-9)
    assert (wall.parameters["k"].value, wall.parameters["k"].status) == (0, "fixed")


@pytest.mark.parametrize(
    ("name", "span", "end"),
    [
        ("alpha", (None, 0.5), 0.5),
        ("tau", "3:5min", 180),
        ("amplitude", (0, 1.9), 1.9),
        ("k", (0.02, 1), 0.02),
        ("on", (1, 5), 1),
    ],
)
def test_any_parameter_can_be_bounded(name, span, end):
    result = fitkit.fit(uptake_record(1), on=None if name == "on" else 0, bounds={name: span})
    assert result.parameters[name].value == pytest.approx(end, rel=1e-4)
    assert result.parameters[name].status != "determined"
    assert "at_bound" in {notice.code for notice in result.warnings}


def test_derived_quantities_follow_knudsen_theory():
    film = {
        "thickness": "5um",
        "radius": "6nm",
        "temperature": 373,
        "gas": "H2",
        "sites": "1e14/cm2",
    }
    result = fitkit.fit(uptake_record(1), on=0, **film)
    value = {name: parameter.value for name, parameter in result.parameters.items()}
    paper = knudsen.adsorption_velocity(value["alpha"], value["tau"], "paper", thickness=5e-6)
    balance = knudsen.adsorption_velocity(value["alpha"], value["tau"], "mass-balance", radius=6e-9)
    expected = {"D": 25e-12 / value["tau"], "D_theory": 7.92e-6, "D_ratio": value["D"] / 7.92e-6}
    expected |= {"kaN_paper": paper, "kaN_balance": balance, "ka_paper": paper / 1e18}
    assert {name: value[name] for name in expected} == pytest.approx(expected, rel=1e-3, abs=0)
    assert any("far below theory" in note for note in result.notes)


def test_without_a_thickness_it_says_what_d_needs():
    result = fitkit.fit(uptake_record(1), on=0)
    assert "D" not in result.parameters
    assert holds(result.parameters["k"], 0.01)
    assert "thickness" in result.notes[0]
