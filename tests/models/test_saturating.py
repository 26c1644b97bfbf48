"""Fits of saturating sites, on records from the independent solver and on real ones."""

import csv

import numpy as np
import pytest

import fitkit
from fitkit.data.exposures.schedule import Exposure
from fitkit.models.registry import MODELS
from fitkit.models.seam import Stimulus
from tests import saturating_solver
from tests.coverage import holds
from tests.records import sensorgrams
from tests.saturating_problems import random_problem

TIME = np.linspace(-20, 600, 311)
SITES, TAU = [(4, 0.1, 30)], 3.0


def record(clean, seed=0, **columns):
    noise = np.random.default_rng(seed).normal(0, 0.003, len(clean))
    return fitkit.Transient(TIME, clean + noise, **columns)


def near(parameter, truth):
    return abs(parameter.value - truth) < 3 * parameter.stderr < 0.5 * abs(truth)


@pytest.fixture(scope="module")
def cycle():
    return record(saturating_solver.signal(TIME, [(0, 200, 1)], TAU, SITES))


@pytest.fixture(scope="module")
def fitted(cycle):
    return fitkit.fit(cycle, "langmuir", on=0, off=200, concentration="50 nM", thickness="5 um")


@pytest.mark.parametrize(("seed", "kinds"), [(0, 1), (2, 1), (3, 1), (2, 2)])
def test_a_random_problem_needs_no_starting_values(seed, kinds):
    problem = random_problem(seed, kinds)
    result = fitkit.fit(problem.transient, **problem.options)
    assert result.rms <= problem.true_rms
    assert all(holds(result.parameters[name], value) for name, value in problem.truth.items())
    assert any(result.parameters[name].status == "determined" for name in problem.truth)


def test_rates_are_per_si_unit_and_shown_per_molar(fitted):
    k_on, retardation = 16 / (30 * TAU * 50e-6), 1 + 16 / (0.1 + 16 / 30)
    truth = {"k_on": k_on, "k_d": 0.1 / TAU, "K": k_on * TAU / 0.1, "saturation": 30 / retardation}
    truth |= {"tau_eff": retardation * TAU, "D_eff": 25e-12 / (retardation * TAU)}
    assert all(near(fitted.parameters[name], value) for name, value in truth.items())
    assert fitted.parameters["k_on"].unit == "m³/(mol s)"
    assert "M⁻¹ s⁻¹" in fitted.summary() and "pore's own diffusivity" in fitted.summary()


def test_a_saved_fit_is_sampled_and_reported(fitted, tmp_path, without_pictures):
    fitted.save(tmp_path / "fit.json")
    sampled = fitkit.sample(fitkit.load(tmp_path / "fit.json"), seed=1)
    assert sampled.posterior.converged
    for name in ("k_on", "tau_eff", "saturation"):
        before, after = fitted.parameters[name], sampled.parameters[name]
        assert (after.low, after.high) == pytest.approx((before.low, before.high), rel=0.005)
    sampled.report(tmp_path / "out")
    assert "backward differentiation" in (tmp_path / "out/methods.md").read_text(encoding="utf-8")


def test_a_held_diffusivity_leaves_the_rates_to_be_found():
    # Far along the ridge from where the search begins.
    sites = [(4, 1e-5, 3e5)]
    data = record(saturating_solver.signal(TIME, [(0, 200, 1)], 3e-4, sites))
    result = fitkit.fit(data, "langmuir", on=0, off=200, thickness="10 um", fix={"D": 1e-10 / 3e-4})
    assert near(result.parameters["k_d"], 1 / 30) and near(result.parameters["capacity"], 3e5)


def test_a_measured_input_drives_the_sites():
    def medium(time):
        return np.exp(-(((time - 150) / 60) ** 2))

    schedule = [(TIME[0] / TAU, lambda t: medium(t * TAU))]
    clean = saturating_solver.response(TIME / TAU, schedule, SITES)
    result = fitkit.fit(record(clean, input=40 * medium(TIME), input_unit="Pa"), "langmuir")
    assert result.rms < 0.0032 and near(result.parameters["k_on"], 16 / (30 * TAU * 40))


def test_files_of_a_series_share_one_gain_whatever_their_units():
    records = []
    for seed, (level, typed) in enumerate([(0.1, "100 ppm"), (1, "0.1 %")]):
        clean = saturating_solver.response(TIME / TAU, [(0, level), (200 / TAU, 0)], SITES)
        records.append({"transient": record(5 + clean, seed), "concentration": typed})
    found = fitkit.fit_shared(records, "langmuir", on=0, off=200).parameters
    assert near(found["amplitude"], 1) and near(found["K"], 16 / (30 * 0.1 * 1e-3))
    with pytest.raises(fitkit.InputError, match="units of the same kind"):
        fitkit.fit_shared([records[0], records[1] | {"concentration": "5 nM"}], "langmuir", on=0)


def test_a_batch_tabulates_the_rates(cli, cycle, tmp_path):
    for name in "ab":
        np.savetxt(tmp_path / f"{name}.csv", np.c_[TIME, cycle.signal], delimiter=",")
    options = ["--model", "langmuir", "--on", 0, "--off", 200, "--out", tmp_path / "out"]
    assert cli("batch", *tmp_path.glob("*.csv"), *options, "--workers", 1).status == 0
    with open(tmp_path / "out/batch.csv", encoding="utf-8-sig") as table:
        rates = [float(row["k_d"]) for row in csv.DictReader(table)]
    assert rates == pytest.approx([0.1 / TAU] * 2, rel=0.05)


def test_a_batch_that_is_split_among_threads_gives_the_same_curves(monkeypatch):
    stimulus = Stimulus([Exposure(0, 200)], latest=600)
    values = {"tau": np.geomspace(1, 9, 21), "alpha": 4, "delta": 0.1, "capacity": 30}
    values = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    response = MODELS["langmuir"].kinetics.bind(stimulus, [])
    alone = response.film(values, TIME)
    monkeypatch.setattr("fitkit.physics.stepping.stepper._WORTH_A_THREAD", 1)
    monkeypatch.setattr("fitkit.physics.stepping.stepper._CORES", 2)
    assert np.array_equal(response.film(values, TIME), alone)
    exact = saturating_solver.signal(TIME, [(0, 200, 1)], 9, SITES)
    assert alone[-1, 0] == pytest.approx(exact, abs=3e-4)


def test_what_follows_from_the_fit_cannot_be_held(cycle):
    with pytest.raises(fitkit.InputError, match="calculated from the fit"):
        fitkit.fit(cycle, "langmuir", fix={"tau_eff": 80})


def test_the_published_rates_of_a_concentration_series(reference):
    records = sensorgrams(reference)
    found = fitkit.fit_shared(
        records, "langmuir", on=0, off=180, step=True, exclude=[(-2, 2), (178, 182)],
        fix={"alpha": 0.01, "capacity": 1e6},
    ).parameters  # fmt: skip
    assert found["k_on"].value == pytest.approx(1.883, rel=0.1)
    assert found["k_d"].value == pytest.approx(1.189e-4, rel=0.1)


def test_two_sites_follow_real_gas_cycles(reference):
    path = reference / "data/chemiresistors/sample3/dataSample_3.dat"
    result = fitkit.fit(
        fitkit.read(path), "two-sites", on="18 min", off="33 min", period="60 min", drift=True,
        window=(None, "138 min"), concentration=[50, 100, 200, 300, 400, 500],
    )  # fmt: skip
    assert result.rms < 0.0173 * np.ptp(result.records[0].data.signal)
