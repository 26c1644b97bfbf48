"""What is put first, and that intervals and choices keep to curves that fit."""

import numpy as np
import pytest

import fitkit
from fitkit.inference.profile import branch, profiler
from tests.coverage import holds
from tests.noises import simulated_blank, with_response
from tests.records import noise, response
from tests.sisters import sister_film

TIME = np.linspace(-100, 900, 250)


def measured(clean, sigma=0.002, time=TIME):
    return fitkit.Transient(time, 5 + clean + sigma * noise(np.random.default_rng(2), len(time)))


@pytest.fixture(scope="module")
def plain():
    return fitkit.fit(measured(response(TIME, 300)), "auto", on=0, thickness="2+-0.02 um")


def test_a_finished_diffusion_curve_leads_with_its_diffusivity(plain):
    assert plain.headline == ["D_eff", "tau_eff", "t_50", "D_50"]
    assert holds(plain.parameters["t_50"], 0.1967 * 300)
    assert holds(plain.parameters["D_50"], 4e-12 / 300)
    text = plain.summary()
    assert text.index("D_eff =") < text.index("t_50 =") < text.index("D and α:")
    assert text.index("D and α:") < text.index("Estimate")
    assert "not finished" not in text


def test_the_headline_survives_sampling_and_the_file(plain, tmp_path):
    fitkit.sample(plain, seed=1).save(tmp_path / "result.json")
    loaded = fitkit.load(tmp_path / "result.json")
    assert loaded.headline == plain.headline
    assert loaded.parameters["t_50"] == plain.parameters["t_50"]


def test_an_unfinished_rise_leads_with_its_half_time_and_says_so():
    film, half_time = sister_film("Logarithmic tail", 0)
    results = [fitkit.fit(film, model, on=0) for model in ("auto", "reversible", "elovich")]
    assert results[0].headline == ["t_50"]
    assert len({each.parameters["t_50"] for each in results}) == 1
    assert results[0].parameters["t_50"].value == pytest.approx(half_time, rel=0.03)
    assert "the rise had not finished" in results[0].summary()


def test_a_model_that_does_not_fit_puts_nothing_in_the_headline():
    result = fitkit.fit(measured(response(TIME, 300) + 0.3 * np.sin(TIME / 90) * (TIME > 0)), on=0)
    assert result.verdict == "poor"
    assert set(result.headline) <= {"t_50"}
    assert "cannot be quoted" in result.summary()


def test_the_sister_films_repeat(reference):
    path = reference / "cases/sister-films.csv"
    films = [fitkit.fit(fitkit.read(path, signal=k), "auto", on=0) for k in (5, 6, 8, 10)]
    scatter = np.std(np.log([each.parameters["t_50"].value for each in films]))
    for key in {key for each in films for key in each.headline}:
        values = [each.parameters[key].value for each in films if key in each.headline]
        assert np.std(np.log(values)) <= 2 * scatter


def test_tied_models_widen_the_interval_and_the_chosen_ones_stands_beside_it():
    mixed = 0.7 * response(TIME, 300) + 0.3 * response(TIME, 900)
    result = fitkit.fit(measured(mixed, 0.01), "auto", on=0)
    own = result.comparison[result.choice.place].parameters["tau_eff"]
    whole = result.parameters["tau_eff"]
    assert (whole.low or 0) < own.low or (whole.high or np.inf) > own.high
    assert "Chosen model alone" in result.summary()
    assert result.parameters["tau"].status == whole.status


def test_the_difference_between_two_models_depends_on_no_third():
    film = fitkit.load_dataset("psi-protein").transient

    def lead(models):
        deltas = {c.model: c.delta for c in fitkit.compare(film, models, on=0).comparison}
        return deltas["diffusion"] - deltas["wall"]

    assert lead(["wall", "diffusion"]) == pytest.approx(lead(None), abs=1e-6)
    assert lead(["wall", "diffusion"]) > 6


@pytest.mark.parametrize("seed", range(4))
def test_no_interval_holds_a_curve_that_plainly_does_not_fit(seed):
    time, walk = simulated_blank(np.random.default_rng(seed), "walk", 200)
    record, options, _ = with_response((time, np.cumsum(walk)), np.random.default_rng(seed), 30)
    options |= {"phase": "uptake"}
    result = fitkit.fit(record, **options)
    ends = [
        (key, getattr(result.parameters[key], e)) for key in ("tau", "k") for e in ("low", "high")
    ]
    ratios = [fitkit.fit(record, fix={k: v}, **options).rms / result.rms for k, v in ends if v]
    assert 1.1 < max(ratios) < 2.52
    band = result.records[0].curve
    assert np.all((band.predictive_low <= band.low) & (band.high <= band.predictive_high))
    assert np.max(band.predictive_high - band.predictive_low) <= np.ptp(record.signal) * (1 + 1e-9)


def test_a_step_that_cancels_the_response_is_flagged_but_one_that_shows_is_not():
    shown = measured(response(TIME, 300) - 0.6 * (TIME > 0))
    assert "step_cancels" not in fitkit.fit(shown, "diffusion", on=0, step=True).codes
    hidden = {"step": True, "lag": "fit", "fix": {"amplitude": -4}}
    rise = measured(-np.expm1(-TIME.clip(0) / 150))
    assert "step_cancels" in fitkit.fit(rise, "diffusion", on=0, **hidden).codes


def test_auto_chooses_no_terms_that_cancel(reference):
    found = fitkit.fit(fitkit.read(reference / "cases/cancelling-terms.csv"), "auto").parameters
    assert all(-110 < found[key].value < 15 for key in ("amplitude", "step") if key in found)


def test_the_saturation_is_never_below_the_amplitude():
    fixed = {"capacity": 0.5, "alpha": 1, "delta": 0.1}
    found = fitkit.fit(measured(response(TIME, 300)), "langmuir", on=0, fix=fixed).parameters
    assert found["saturation"].value >= found["amplitude"].value


def test_a_time_far_below_the_sampling_is_only_a_limit():
    fixed = {"alpha": 0.1, "delta": 0, "capacity": 1e6}
    record = measured(-np.expm1(-TIME.clip(0) / 100))
    result = fitkit.fit(record, "langmuir", on=0, thickness="2 um", fix=fixed)
    tau, diffusivity = result.parameters["tau"], result.parameters["D"]
    assert (tau.status, diffusivity.status) == ("upper_limit", "lower_limit")
    assert tau.high == pytest.approx(0.4, rel=0.01)
    assert diffusivity.low == pytest.approx(4e-12 / tau.high)
    assert result.parameters["k_on"].status == "determined"


def test_a_half_time_before_the_first_reading_is_only_a_limit():
    found = fitkit.fit(measured(response(TIME, 2)), "diffusion", on=0).parameters["t_50"]
    assert found.status == "upper_limit"
    assert holds(found, 0.1967 * 2)


def test_a_search_that_fails_is_no_limit(monkeypatch):
    monkeypatch.setattr(branch, "_MOST_ATTEMPTS", 2)
    monkeypatch.setattr(profiler, "_ITERATIONS", 0)
    monkeypatch.setattr(profiler, "_MOST_RESTARTS", 0)
    result = fitkit.fit(measured(response(TIME, 300, 1)), on=0)
    assert "interval_not_found" in result.codes
    assert "not_determined" not in result.codes
    assert not any(p.status.endswith("limit") for p in result.parameters.values())


@pytest.mark.parametrize("count", [6, 7])
def test_the_retardation_follows_the_largest_concentration(count):
    levels, time = np.linspace(100, 1000, count), np.arange(0, 100.0 + 200 * count, 2)
    ons = 50.0 + 200 * np.arange(count)
    sizes = np.sqrt(levels / 1000)
    shift = sum(
        a * response(time, 40, on=on, off=on + 100) for a, on in zip(sizes, ons, strict=True)
    )
    film = {"thickness": "5 um", "porosity": 0.7, "radius": "5 nm", "gas": "ethanol"}
    film |= {"temperature": 298, "optical": "eot 500:800", "model": "diffusion"}

    def retardation(signal, **options):
        record = measured(10 * signal, time=time)
        record.unit = "nm"
        return fitkit.fit(record, **film, **options).parameters["retardation"].value

    alone = retardation(response(time, 40, on=50, off=150), on=50, off=150, concentration="1000ppm")
    given = [f"{level}ppm" for level in levels]
    series = retardation(shift, on=list(ons), off=list(ons + 100), concentration=given)
    assert series == pytest.approx(alone, rel=0.002)


def test_a_users_sphere_keeps_its_amplitude():
    sphere = fitkit.define_model("ball", lambda z: 3 * (np.sqrt(z) / np.tanh(np.sqrt(z)) - 1) / z)
    orders = np.arange(1, 400)[:, None]
    left = (
        6 / np.pi**2 * np.sum(np.exp(-((np.pi * orders) ** 2) * TIME.clip(0) / 900) / orders**2, 0)
    )
    found = fitkit.fit(measured((1 - left) * (TIME > 0)), sphere, on=0).parameters
    assert found["amplitude"].value == pytest.approx(1, abs=0.003)
    assert found["tau"].value == pytest.approx(900, rel=0.01)


def test_a_transfer_function_with_no_limit_is_refused():
    with pytest.raises(fitkit.InputError, match="as z → 0"):
        fitkit.define_model("endless", lambda z: 1 / np.sqrt(z))


@pytest.mark.parametrize("name", ["settling", "retardation", "tau_eff", "t_50", "tortuosity"])
def test_a_users_parameter_cannot_take_a_name_that_a_fit_reports(name):
    with pytest.raises(fitkit.InputError, match="Rename it"):
        fitkit.define_model("own", lambda z, **_: 1 / (1 + z), shapes={name: (1, 2)})
