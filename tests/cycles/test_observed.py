"""Figures whose switches are found with no model, against their definitions on exact curves."""

import numpy as np
import pandas as pd
import pytest

import fitkit
from tests.records import response

TIME, ON, OFF = np.arange(3000.0), 600.4, 1800.7
NAMES = ("response", "half_time", "response_time", "recovery_time")


def exponentials(time, rise=60, fall=200, stays=0.0):
    left = stays + (1 - stays) * np.exp(-np.maximum(time - OFF, 0) / fall)
    return -np.expm1(-np.clip(time - ON, 0, OFF - ON) / rise) * left


CURVES = {
    "slow recovery": lambda t: 100 - 25 * exponentials(t),
    "partial recovery": lambda t: 100 + 25 * exponentials(t, 300, 200, 0.85),
    "settling baseline": lambda t: 100 + 20 * np.exp(-t / 1500) + 25 * exponentials(t, 200, 300),
    "diffusion": lambda t: 100 + 25 * response(t, 900, 1, on=ON, off=OFF),
}


def measured(curve, fault=0, seed=0):
    scatter = 0.04 * np.random.default_rng(seed).standard_normal(len(TIME))
    return fitkit.Transient(TIME, curve(TIME) + scatter + fault)


def exactly(curve):
    shares = np.linspace(0, 1, 5001)
    during, after = (ON + shares * (OFF - ON), OFF + shares * (TIME[-1] - OFF))
    up, down = ((v - v[0]) / (v[-1] - v[0]) for v in (curve(during), curve(after)))
    times = [np.interp(share, up, during - ON) for share in (0.5, 0.9)]
    change = curve(during)[-1] / curve(during)[0] - 1
    return dict(zip(NAMES, [change, *times, np.interp(0.9, down, after - OFF)], strict=True))


FAULTS = {
    "none": 0,
    "wild start": np.r_[900, -300, np.zeros(2998)],
    "late jump": -20.0 * (TIME > 2850),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", CURVES)
def test_the_figures_are_those_of_the_true_curve(name, fault):
    (cycle,) = fitkit.figures(measured(CURVES[name], FAULTS[fault])).cycles
    for figure, true in exactly(CURVES[name]).items():
        assert getattr(cycle, figure) == pytest.approx(
            true, rel=0.01 if figure == "response" else 0.05
        )


def test_their_errors_are_of_the_right_size():
    curve = CURVES["partial recovery"]
    cycles = [fitkit.figures(measured(curve, seed=seed)).cycles[0] for seed in range(30)]
    for figure, true in exactly(curve).items():
        misses = [(getattr(each, figure) - true) / each.errors[figure] for each in cycles]
        assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.6, figure


def test_a_long_record_gives_the_same_figures():
    time, curve = np.linspace(0, 2999, 200_000), CURVES["slow recovery"]
    scatter = 0.3 * np.random.default_rng(0).standard_normal(len(time))
    (cycle,) = fitkit.figures(fitkit.Transient(time, curve(time) + scatter)).cycles
    assert {name: getattr(cycle, name) for name in NAMES} == pytest.approx(exactly(curve), rel=0.01)


def test_no_model_moves_them():
    record = measured(CURVES["slow recovery"])
    alone = fitkit.figures(record, thickness="2+-0.1 um").cycles
    for model in ("exponential", "diffusion"):
        assert fitkit.fit(record, model, thickness="2+-0.1 um").records[0].cycles == alone


def test_the_half_time_gives_the_diffusivity_of_plain_diffusion():
    uptake = fitkit.Transient(TIME, 5 + response(TIME, 400, on=ON))
    (cycle,) = fitkit.figures(uptake, on=ON, thickness="2+-0.1 um").cycles
    assert cycle.half_time_diffusivity == pytest.approx(4e-12 / 400, rel=1e-3)
    assert cycle.errors["half_time_diffusivity"] == pytest.approx(1e-15, rel=0.01)
    assert cycle.levelled_off
    assert not fitkit.figures(uptake, on=ON, window=":800").cycles[0].levelled_off


def test_the_command_gives_them_alone(cli, tmp_path):
    path = fitkit.load_dataset("electrical-cycles").path
    run = cli("figures", path, "--concentration", "25,50,75,100ppm", "--out", tmp_path / "f.csv")
    assert all(words in run.out for words in ("SIMULATED", "a line through zero", "t_90 off"))
    assert list(pd.read_csv(tmp_path / "f.csv").on_s) == pytest.approx(
        [120, 720, 1320, 1920], abs=3
    )
    flat = fitkit.Transient(TIME, np.random.default_rng(0).standard_normal(3000))
    with pytest.raises(fitkit.InputError, match="shows no exposure"):
        fitkit.figures(flat)


@pytest.mark.parametrize("name", ["slow-recovery", "autorange-start"])
def test_the_reference_cases(reference, name):
    (cycle,) = fitkit.figures(fitkit.read(reference / f"cases/{name}.csv")).cycles
    assert cycle.response == pytest.approx(-0.25, rel=0.01)
    assert (cycle.response_time, cycle.recovery_time) == pytest.approx((138, 460), rel=0.05)
