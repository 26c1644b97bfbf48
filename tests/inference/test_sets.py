"""Sets of curves: one model for all, and what sets the pace."""

import numpy as np
import pytest

import fitkit
from fitkit.report.figures.selection import all_charts
from tests.coverage import holds
from tests.cycles.test_staircase import LEVELS, staircase
from tests.mechanisms import KINDS, series
from tests.records import noise, response


def shared(records, model="diffusion", **options):
    return fitkit.fit_shared(records, model, on=0, phase="uptake", **options)


def write(folder, name, record):
    rows = np.c_[record.time, record.signal]
    np.savetxt(folder / name, rows, delimiter=",", header="t (s),EOT (nm)", comments="")


@pytest.mark.parametrize("kind", KINDS)
def test_each_mechanism_is_named(kind):
    result = shared(series(kind, 1, count=150))
    assert result.mechanism == kind.partition(",")[0]
    assert f"Mechanism: {result.mechanism}." in result.summary()
    if result.mechanism not in ("pores", "mixed"):
        assert {key.partition("[")[0] for key in result.headline} == {"t_50", "thickness_exponent"}


def test_auto_finds_one_diffusivity_for_a_series_and_draws_the_evidence(tmp_path):
    time, rng = np.linspace(-100, 1500, 150), np.random.default_rng(0)
    records = [
        {
            "transient": fitkit.Transient(time, clean + 0.01 * noise(rng, 150), unit="nm"),
            "thickness": f"{size} um",
        }
        for size in (4, 12)
        for clean in [size * response(time, 5 * size**2) + 0.03 * size * (time > 0)]
    ]
    result = shared(records, "auto")
    assert result.choice.options == {"model": "diffusion", "step": True}
    assert (result.mechanism, result.headline[0]) == ("pores", "D_eff")
    assert result.parameters["D_eff"].value == pytest.approx(2e-13, rel=0.01)
    assert holds(result.parameters["thickness_exponent"], 2)
    again = eval(result.choice.command, {"fitkit": fitkit, "records": records})
    assert again.rms == pytest.approx(result.rms)
    result.save(tmp_path / "result.json")
    loaded = fitkit.load(tmp_path / "result.json")
    assert loaded.mechanism == "pores"
    (chart,) = (each for each in all_charts(loaded) if each.name == "mechanism")
    assert [each.name for each in chart.panels[0].series[1:]] == ["slope 2", "slope 1", "slope 0"]


def test_an_entry_series_is_offered_the_barrier():
    records = series("entry", 0, count=60)[::2]
    labels = [each.label for each in shared(records, "auto").comparison]
    assert any("+ barrier" in label for label in labels)


def test_films_that_follow_their_cell_give_no_diffusivity(reference):
    path = reference / "cases/chamber-only.csv"
    records = [
        {"transient": fitkit.read(path, signal=column), "thickness": f"{size} um"}
        for column, size in enumerate((2, 5, 12), start=2)
    ]
    result = fitkit.fit_shared(records, "wall", on=100, off=500)
    assert result.mechanism == "not-pores"
    assert "k" not in result.headline
    assert "so strong" not in result.summary()


def test_rises_that_are_cut_short_do_not_acquit_the_pores():
    time = np.linspace(-20, 100, 120)
    records = [
        {"transient": fitkit.Transient(time, signal), "thickness": f"{size} um"}
        for size in (5, 12)
        for scatter in [1e-3 * noise(np.random.default_rng(size), 120)]
        for signal in [size * response(time, 100 * size**2) + scatter]
    ]
    result = shared(records)
    assert result.mechanism == "untested"
    assert result.parameters["thickness_exponent"].status == "lower_limit"


def test_one_curve_is_untested_and_that_is_only_a_note():
    result = fitkit.fit(series("pores", 0)[1]["transient"], "diffusion", on=0)
    assert (result.mechanism, result.verdict, result.warnings) == ("untested", "good", [])
    assert any("second thickness" in note for note in result.notes)


def test_a_campaign_names_its_mechanism(tmp_path):
    for record in series("not-pores", 0, count=100):
        write(tmp_path, f"film_{record['thickness'][:-3]}um.csv", record["transient"])
    out = tmp_path / "fits"
    table = fitkit.batch(tmp_path, "spread", on=0, pattern="film_{thickness}um", workers=1, out=out)
    assert set(table.mechanism) == {"not-pores"}
    assert set(table.headline) == {"t_50"}
    assert abs(table.attrs["mechanism"][0]["thickness_exponent"]) < 0.1
    assert "Do not quote D" in (out / "batch.html").read_text("utf-8")


def test_same_model_fits_all_alike_and_without_it_a_group_says_that_it_mixes(tmp_path, cli):
    time = np.linspace(-100, 900, 100)
    for name, step in {"a": 0, "b": 0.2}.items():
        scatter = 0.002 * noise(np.random.default_rng(1), 100)
        record = fitkit.Transient(time, response(time, 400) + step * (time > 0) + scatter)
        write(tmp_path, f"{name}_5ppm.csv", record)
    command = "batch", tmp_path, "--model=auto", "--on=0", "--workers=1"
    command += "--pattern", "{device}_{concentration}ppm"
    assert "mix curves that got different models" in " ".join(cli(*command).out.split())
    run = cli(*command, "--same-model")
    assert "auto chose ‘diffusion + step’ for all" in run.err
    assert "different models" not in run.out


@pytest.mark.parametrize("own", [{}, {"pattern": "{thickness}um"}])
def test_no_warning_advises_auto_after_auto_has_chosen_for_all(tmp_path, monkeypatch, own):
    def first_family(jobs):
        return jobs[0].recipe.spec.families[0], 1

    monkeypatch.setattr("fitkit.analyses.batches.running.chosen_for", first_family)
    time = np.linspace(-100, 900, 60)
    wavy = response(time, 400) + 0.2 * np.sin(time / 60) * (time > 0)
    write(tmp_path, "5um.csv", fitkit.Transient(time, wavy))

    def warnings(model, out):
        options = {"on": 0, "workers": 1, "same_model": True, "out": tmp_path / out, **own}
        fitkit.batch(tmp_path / "5um.csv", model, **options)
        return "".join(path.read_text("utf-8") for path in (tmp_path / out).glob("batch.html"))

    advice = "to find a better model"
    assert advice in warnings("wall", "named")
    assert "does not fit" in (chosen := warnings("auto", "chosen")) and advice not in chosen


def test_auto_chooses_one_model_for_a_staircase():
    result = fitkit.fit(staircase(LEVELS[:3], jitter=0.01), "auto", staircase=True)
    assert (result.model, result.settings.extras) == ("diffusion", [])
    assert "tau_eff[2]" in result.headline
    assert "auto chose ‘diffusion’ for all, from 2 of the 2 steps" in result.notes[0]
