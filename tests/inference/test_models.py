"""The richer models, the chamber, a measured input, and a user's own model."""

import numpy as np
import pytest
from scipy import signal as systems
from scipy.special import roots_hermitenorm

import fitkit
from fitkit.models.registry import MODELS
from tests import solver
from tests.inference.test_fit import TIME, assert_recovers, record
from tests.records import response

DELAY = np.maximum(TIME - 50, 0)
SCORES, WEIGHTS = roots_hermitenorm(41)
CURVES = {
    "exponential": ({"tau": 90}, lambda t: 1 - np.exp(-t / 90)),
    "two-exponentials": (
        {"tau": 20, "ratio": 9, "fraction": 0.4},
        lambda t: 1 - 0.4 * np.exp(-t / 20) - 0.6 * np.exp(-t / 180),
    ),
    "stretched": ({"tau": 70, "beta": 0.6}, lambda t: 1 - np.exp(-((t / 70) ** 0.6))),
    "second-order": ({"tau": 40}, lambda t: t / (40 + t)),
    "elovich": ({"tau": 30}, lambda t: np.log(1 + t / 30)),
    "diffusion": ({"tau": 300}, lambda t: response(t, 300)),
    "reversible": (
        {"tau": 60, "alpha": 1, "delta": 0.5},
        lambda t: response(t, 60, 1, "reversible", delta=0.5),
    ),
    "spread": (
        {"tau": 150, "width": 1},
        lambda t: WEIGHTS @ solver.uptake(t / 150 / np.exp(SCORES[:, None])) / WEIGHTS.sum(),
    ),
}


def through_chamber(curve, lag):
    """The curve filtered by 1/(1 + s lag) in the time domain, on a fine grid."""
    fine = np.linspace(0, 850, 17_001)
    coarse = np.r_[0, np.geomspace(0.05, 850, 1500)]
    return np.interp(
        DELAY, fine, systems.lsim(([1], [lag, 1]), np.interp(fine, coarse, curve(coarse)), fine)[1]
    )


@pytest.mark.parametrize("model", CURVES)
def test_each_model_recovers_its_parameters(model):
    truth, curve = CURVES[model]
    assert_recovers(fitkit.fit(record(3 * curve(DELAY)), model, on=50), amplitude=3, **truth)


def test_a_tip_coefficient_of_its_own():
    clean = response(TIME, 200, 1, "wall-own-tip", 50, 450, "free", tip=3)
    result = fitkit.fit(record(clean, sigma=2e-4), "wall-own-tip", 50, 450, recovery="free")
    assert_recovers(result, tau=200, alpha=1, tip=3)


@pytest.mark.parametrize("model", ["diffusion", "stretched", "second-order", "elovich"])
def test_a_chamber_lag_agrees_with_filtering_in_time(model):
    truth, curve = CURVES[model]
    simulated = fitkit.simulate(TIME, truth | {"lag": 12}, model, on=50)
    assert simulated.signal == pytest.approx(through_chamber(curve, 12), abs=3e-5)


def test_a_lag_is_fitted_or_given():
    transient = record(through_chamber(CURVES["diffusion"][1], 12))
    assert_recovers(fitkit.fit(transient, "diffusion", on=50, lag="fit"), tau=300, lag=12)
    given = fitkit.fit(transient, "diffusion", on=50, lag="12 s")
    assert_recovers(given, tau=300)
    assert (given.parameters["lag"].value, given.parameters["lag"].status) == (12, "fixed")


@pytest.mark.parametrize("times", [{"on": 51, "off": 501}, {}])
def test_an_instant_step(times):
    clean = response(TIME, 300, on=51, off=501) + 0.4 * ((TIME > 51) & (TIME < 501))
    result = fitkit.fit(record(clean), "diffusion", step=True, **times)
    assert_recovers(result, tau=300, amplitude=1, step=0.4)


@pytest.mark.parametrize("model", ["diffusion", "stretched"])
def test_a_measured_input_replaces_the_steps(model):
    truth, curve = CURVES[model]
    humidity = np.interp(TIME, [0, 60, 140, 400, 440, 600, 700], [10, 10, 70, 60, 20, 20, 45])
    fine = np.arange(0, 900.01, 0.05)
    slopes = np.diff(np.interp(fine, TIME, humidity)) / 60
    coarse = np.geomspace(0.02, 901, 1500)
    steps = np.interp(fine + 0.025, coarse, curve(coarse))
    clean = np.interp(TIME, fine[1:], systems.fftconvolve(slopes, steps)[: len(slopes)])
    result = fitkit.fit(record(2 + 5 * clean, input=humidity), model)
    assert_recovers(result, amplitude=5, baseline=2, **truth)
    assert_recovers(fitkit.sample(result, seed=1), amplitude=5, **truth)


def test_a_model_of_your_own(tmp_path):
    mine = fitkit.define_model(
        "mine",
        lambda z, a: np.tanh(np.sqrt(z + a**2)) / np.sqrt(z + a**2),
        shapes={"a": (0.01, 50)},
        diffusive=True,
    )
    result = fitkit.fit(record(response(TIME, 400, 1, on=50)), mine, on=50, thickness="2um")
    assert_recovers(result, a=1, D=1e-14)
    result.save(tmp_path / "result.json")
    loaded = fitkit.load(tmp_path / "result.json")
    with pytest.raises(fitkit.InputError, match="Pass it as model="):
        fitkit.sample(loaded)
    assert_recovers(fitkit.sample(loaded, seed=1, model=mine), a=1)
    assert "mine" not in MODELS


def test_a_transfer_function_that_overflows_is_refused():
    with pytest.raises(fitkit.InputError, match="overflow"):
        fitkit.define_model("bad", lambda z: np.sinh(np.sqrt(z)) / np.cosh(np.sqrt(z)) / np.sqrt(z))
