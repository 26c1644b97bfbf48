"""`auto`: what it chooses, what it says, and the command that repeats its choice."""

import json
import shlex

import numpy as np
import pytest

import fitkit
from tests import saturating_solver
from tests.coverage import holds
from tests.records import mixed_record, noise, response

TIME = np.linspace(-100, 900, 250)


def measured(clean, sigma=0.002):
    return fitkit.Transient(TIME, 5 + clean + sigma * noise(np.random.default_rng(1), len(TIME)))


def chosen(result):
    return result.comparison[result.choice.place]


@pytest.fixture(scope="module")
def stepped():
    record = measured(response(TIME, 400) + 0.3 * (TIME > 0))
    return record, fitkit.fit(record, "auto", on=0, thickness="2 um")


def test_it_finds_the_simplest_true_structure(stepped):
    _, result = stepped
    assert (chosen(result).label, result.verdict) == ("diffusion + step", "good")
    assert holds(result.parameters["D_eff"], 4e-12 / 400)
    assert result.parameters["D_eff"].status == "determined"


def test_it_says_why_and_shows_acquarolis_model(stepped):
    record, result = stepped
    papers = next(each for each in result.comparison if each.label == "wall")
    assert papers.parameters == fitkit.fit(record, on=0, thickness="2 um").parameters
    text = " ".join(result.summary().split())
    assert "auto chose ‘diffusion + step’" in text
    assert "model of Acquaroli (2019), ‘wall’, is" in text


def test_its_call_repeats_the_fit_and_survives_the_file(stepped, tmp_path):
    record, result = stepped
    again = eval(result.choice.command, {"fitkit": fitkit, "transient": record})
    assert again.choice is None
    assert again.parameters["tau"] == result.parameters["tau"]
    result.save(tmp_path / "result.json")
    assert fitkit.load(tmp_path / "result.json").summary() == result.summary()


def test_its_command_repeats_the_fit_and_a_batch_names_each_choice(tmp_path, cli):
    for name, extra in {"plain": 0, "drifting": 2e-4 * TIME}.items():
        rows = np.c_[TIME, measured(response(TIME, 400) + extra).signal]
        np.savetxt(tmp_path / f"{name}.csv", rows, delimiter=",", header="t (s),y", comments="")
    run = cli("fit", tmp_path / "drifting.csv", "--model=auto", "--on", 0, "--json")
    result = json.loads(run.out)
    assert result["choice"]["options"] == {"model": "diffusion", "drift": True}
    again = json.loads(cli(*shlex.split(result["choice"]["command"])[1:], "--json").out)
    assert again["parameters"]["tau"] == result["parameters"]["tau"]

    table = fitkit.batch(tmp_path, "auto", on=0, workers=1)
    assert list(table.model) == ["diffusion + drift", "diffusion"]
    assert list(table.verdict) == ["good", "good"]


def test_the_effective_time_spans_the_models_that_are_tied():
    spanned = 0
    for seed in range(5):
        transient, options, truth = mixed_record(seed, count=150)
        if options["off"]:
            continue
        result = fitkit.fit(transient, "auto", **options)
        whole = result.parameters["tau_eff"]
        assert holds(whole, truth)
        for rival in (each.parameters["tau_eff"] for each in result.comparison if each.tied):
            assert (whole.low or 0) <= (rival.low or 0)
            assert (whole.high or np.inf) >= (rival.high or np.inf)
            spanned += (rival.low, rival.high) != (whole.low, whole.high)
    assert spanned


def test_it_reports_progress_and_can_be_stopped(stepped):
    stages = []

    def watch(stage, done, total):
        stages.append(stage)
        if stage == "Trying models" and done:
            raise fitkit.Cancelled

    with pytest.raises(fitkit.Cancelled):
        fitkit.fit(stepped[0], "auto", on=0, progress=watch)
    assert stages[0] == "Finding the switches"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda record: fitkit.compare(record, ["auto", "wall"]), "already compares models"),
        (lambda record: fitkit.fit(record, "auto", retained=True), "descriptive curve"),
        (lambda record: fitkit.fit(record, "automatic"), "Choose from: .*auto"),
    ],
)
def test_what_it_cannot_do_is_refused_with_a_way_out(stepped, call, words):
    with pytest.raises(fitkit.InputError, match=words):
        call(stepped[0])


def test_a_model_with_twice_the_residual_is_never_tied():
    slow_return = -np.expm1(-np.clip(TIME, 0, 400) / 80) * np.exp(-np.maximum(TIME - 400, 0) / 900)
    models = ["exponential", "diffusion", "wall", "langmuir"]
    ranking = fitkit.compare(measured(slow_return), models, on=0, off=400, recovery="free")
    least = min(each.rms for each in ranking.comparison)
    far = [each for each in ranking.comparison if each.rms > 2 * least]
    assert far
    assert not any(each.tied for each in far)


def test_the_measured_porous_silicon_is_fitted_to_its_noise():
    protein = fitkit.load_dataset("psi-protein")
    result = fitkit.fit(protein.transient, "auto", **protein.options)
    assert result.rms <= 0.36
    assert (result.verdict, result.settings.drift, result.warnings) == ("good", False, [])


def test_a_recovery_that_is_slower_than_the_uptake_keeps_its_switches():
    clean = -np.expm1(-np.clip(TIME, 0, 400) / 25) * np.exp(-np.maximum(TIME - 400, 0) / 90)
    result = fitkit.fit(measured(clean), "auto")
    assert result.rms < 0.01
    assert list(result.records[0].data.switches().values()) == pytest.approx([0, 400], abs=2)


def test_a_found_onset_does_not_hide_the_model_with_no_alpha(reference):
    """A step at the first reading gains nothing to first order, so the score test skips it."""
    result = fitkit.fit(fitkit.read(reference / "data/psi-protein/eot.csv"), "auto")
    assert chosen(result).label == "spread + step" and "alpha" not in result.headline


def test_a_piece_that_leads_to_another_minimum_is_found(reference):
    whole = fitkit.read(reference / "data/chemiresistors/sample1/dataSample_1.dat", signal=4)
    rows = (whole.time > 32_100) & (whole.time < 35_880)
    cycle, times = (
        fitkit.Transient(whole.time[rows], whole.signal[rows]),
        {"on": 32400, "off": 33000},
    )
    result = fitkit.fit(cycle, "auto", **times)
    assert chosen(result).label == "two-sites + drift"
    assert result.rms < fitkit.fit(cycle, "two-sites", **times).rms / 3


def test_models_that_cannot_catch_up_are_given_few_additions():
    """Trying each model's promising additions takes over 20 fits."""
    clean = saturating_solver.signal(TIME, [(0, 300, 1.0)], 5.0, [(2.0, 0.02, 20.0)])
    result = fitkit.fit(measured(clean, 0.001), "auto", on=0, off=300)
    assert (chosen(result).label, result.verdict) == ("langmuir", "good")
    assert result.choice.fits <= 15
