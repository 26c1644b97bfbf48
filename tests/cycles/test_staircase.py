"""Staircases: finding the levels, fitting each step, and telling of it."""

import json

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit.data.exposures.levels import find_holds
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import methods
from fitkit.spec.parsing import thicknesses
from tests.cycles.staircases import GAIN, LEVELS, TAUS, staircase, write

SHORT = {"levels": (10, 40, 25), "hold": 1000, "jitter": 0.01}


def taus(result):
    return [part.result.parameters["tau"].value for part in result.parts]


@pytest.fixture(scope="module")
def short():
    return staircase(**SHORT)


@pytest.mark.parametrize("shape", ["jump", "ramp", "slow", "overshoot"])
def test_the_levels_are_found_in_any_unit(shape):
    data = staircase(shape=shape, jitter=0)
    noise = np.random.default_rng(1).normal(size=len(data))
    for column in (data.input, data.input + 0.5 * noise, np.round(data.input + 0.3 * noise)):
        for size in (1, 1e-6):
            found = [hold.level / size for hold in find_holds(data.time, column * size)]
            assert found == pytest.approx(LEVELS, abs=0.3)


@pytest.mark.parametrize(
    "options", [{"shape": "slow", "hold": 500}, {"shape": "overshoot", "instant": -2}]
)
def test_each_step_gives_its_own_time_and_the_isotherm(options):
    data = staircase(jitter=0.02, **options)
    result = fitkit.fit(data, "diffusion", staircase=True, step="instant" in options)
    assert taus(result) == pytest.approx(TAUS, rel=0.03)
    assert [part.level_before for part in result.parts] == pytest.approx(LEVELS[:-1], abs=0.1)
    assert [part.level_after for part in result.parts] == pytest.approx(LEVELS[1:], abs=0.1)
    isotherm = [part.isotherm.value for part in result.parts]
    assert isotherm == pytest.approx(GAIN * np.array(LEVELS[1:]), abs=0.01)
    assert ("earlier_tail" in result.codes) == ("hold" in options)
    assert "tau" not in result.parameters
    assert result.parameters["tau[3]"].value == taus(result)[2]
    assert result.rms < 0.002


@pytest.mark.parametrize("model", ["wall", "stretched", "elovich"])
def test_other_models_and_their_reports(short, model, tmp_path, without_pictures):
    result = fitkit.fit(short, model, staircase=True)
    assert [part.phase for part in result.parts] == ["uptake", "recovery"]
    assert (result.parts[0].isotherm is None) == (model == "elovich")
    assert "Simulated" in result.report(tmp_path).read_text("utf-8")


def test_the_command_its_file_and_its_report(short, tmp_path, cli, without_pictures):
    path = write(tmp_path / "dvs.csv", short, "<b>*RH* (%)")
    flags = ["--staircase", "3", "--model", "diffusion", "--thickness", "2,3,4um"]
    wrong = cli("fit", path, *flags)
    assert wrong.status == 2 and "2: 40 to 25 %" in " ".join(wrong.err.split())
    run = cli("fit", path, *flags[:-1], "2um,3um", "--out", tmp_path / "out")
    assert "40 to 25" in run.out and "Isotherm (mg)" in run.out
    part = json.loads((tmp_path / "out/result.json").read_text())["parts"][1]
    assert (part["level_before"], part["level_after"]) == pytest.approx((40, 25), abs=0.01)
    table = pd.read_csv(tmp_path / "out/tables/steps.csv")
    assert (table.D * np.array(TAUS[:2])).tolist() == pytest.approx([4e-12, 9e-12], rel=0.02, abs=0)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;b&gt;*RH*" in page and "<b>*RH*" not in page
    assert cli("report", tmp_path / "out/result.json", "--out", tmp_path / "again").status == 0


def test_a_study_and_a_batch(short, tmp_path):
    path = write(tmp_path / "dvs.csv", short)
    (study := tmp_path / "study.toml").write_text(
        'model="diffusion"\n[[record]]\nfile="dvs.csv"\nstaircase="RH"\nthickness=["2um", "3um"]'
    )
    assert taus(fitkit.fit_study(study)) == pytest.approx(TAUS[:2], rel=0.02)
    options = {"input": "RH", "staircase": True, "where": "time>10", "exclude": "900:950"}
    row = fitkit.batch(path, model="diffusion", workers=1, **options).iloc[0]
    assert (row["tau[2]"], row["level_after[2]"]) == pytest.approx((TAUS[1], 25), rel=0.02)


def test_each_step_is_sampled(short, tmp_path):
    fitkit.fit(short, "diffusion", staircase=True).save(tmp_path / "result.json")
    result = fitkit.load(tmp_path / "result.json")
    for priors in ({"tau[2]": "uniform(345, 400)"}, None):
        result = fitkit.sample(result, seed=1, max_steps=20, priors=priors)
        assert all(part.result.posterior for part in result.parts)
        assert (result.parameters["tau[2]"].value > 345) == bool(priors)
    assert "Each step was sampled alone" in plain(" ".join(methods(result)))
    assert "weakest step" in result.summary()


def test_a_glitch_a_fixed_step_and_an_excluded_step():
    data = staircase(LEVELS[:4], jitter=0.01)
    data.signal[300] += 20
    result = fitkit.fit(data, "diffusion", staircase=True, exclude="3400:", fix={"tau[2]": 333})
    assert taus(result) == pytest.approx([TAUS[0], 333], rel=0.02)
    assert result.records[0].data.excluded == [300]
    assert {"glitches_excluded", "step_skipped"} <= result.codes


def test_a_noisy_gauge_and_an_unmodelled_jump_are_pointed_out():
    result = fitkit.fit(staircase(**SHORT | {"jitter": 0.5}), "diffusion", staircase=True)
    assert "noisy_input" in result.codes
    result = fitkit.fit(staircase(instant=-2, **SHORT), "diffusion", staircase=True)
    assert "Adding `step=True`" in result.warnings[0].message


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ({"on": 5}, "on"),
        ({"cycles": "each"}, "cycles"),
        ({"thickness": "2,3um"}, "thickness"),
        ({"thickness": ["2um", "3um"], "staircase": False}, "thickness"),
        ({"fix": {"tau[3]": 5}}, "fix"),
        ({"window": ":400"}, "staircase"),
    ],
)
def test_what_does_not_go_with_it(short, options, option):
    with pytest.raises(fitkit.InputError) as caught:
        fitkit.fit(short, "diffusion", **{"staircase": True} | options)
    assert caught.value.option == option


def test_a_decimal_comma_still_makes_one_thickness():
    assert thicknesses("2,5 ± 0,1 um") == pytest.approx((2.5e-6, 1e-7))
    assert [each.value for each in thicknesses("2.5,2.6mm")] == [2.5e-3, 2.6e-3]


def test_the_authors_diffusivities_of_co2_in_a_polyol(reference, cli):
    folder = reference / "data/co2-polyol"
    run = cli(
        *("fit", folder / "balance-log.csv", "--signal", "WEITGHT(g)"),
        *("--where", "BALANCE POSITION=2", "--staircase", "Now Pressure(kPa)"),
        *("--model", "diffusion", "--step", "--json"),
    )
    parts, close = json.loads(run.out)["parts"], 0
    for step in pd.read_csv(folder / "steps.csv").itertuples():
        # The author's first step is listed from 0 kPa; the log comes to it from 153 kPa.
        (part,) = (
            p
            for p in parts
            if abs(p["level_after"] - step.after_kPa) < 5
            and (p["level_after"] > p["level_before"]) == (step.after_kPa > step.before_kPa)
        )
        found = (step.thickness_mm * 1e-3) ** 2 / part["result"]["parameters"]["tau"]["value"]
        assert part["result"]["verdict"] == "good"
        close += min(abs(found / D - 1) for D in (step.D_sqrt_m2_s, step.D_tail_m2_s)) <= 0.12
    assert close >= 14
