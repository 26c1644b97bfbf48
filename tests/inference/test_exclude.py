"""Stretches that are left out of a fit."""

import numpy as np
import pytest

import fitkit
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import methods
from fitkit.report.figures.selection import fit_chart

SPIKES = ["48:53", (247, "253 s")]


def spiked(seed=0, outlier=False):
    """On at 50 s and off at 250 s, with τ = 30 s and a spike over each switch."""
    time = np.arange(450.0)
    rise = [-np.expm1(-np.maximum(time - switch, 0) / 30) for switch in (50, 250)]
    signal = 5 + rise[0] - rise[1] + np.random.default_rng(seed).normal(0, 0.005, len(time))
    signal[48:54] += 8
    signal[247:254] -= 8
    signal[400] += outlier
    return fitkit.Transient(time, signal, simulated=True)


def test_switches_are_found_inside_the_stretches(tmp_path):
    fitkit.fit(spiked(), "exponential", exclude=SPIKES).save(tmp_path / "result.json")
    result = fitkit.load(tmp_path / "result.json")
    found = [result.parameters[key].value for key in ("tau", "on", "off")]
    assert found == pytest.approx([30, 50, 250], abs=0.4)
    assert result.codes == {"stretch_excluded"}
    assert result.statistics["n"] == 437
    assert result.records[0].cycles[0].response_time == pytest.approx(69, abs=4)
    text = plain(" ".join(methods(result)))
    assert "left out of the fit (13 points)" in text and "outliers" not in text
    assert "excluded" in [series.name for series in fit_chart(result).panels[0].series]
    sampled = fitkit.sample(result, seed=1, max_steps=100)
    assert sampled.statistics["n"] == 437
    assert sampled.parameters["tau"].value == pytest.approx(30, abs=0.4)


def test_the_robust_loss_counts_only_its_own_outliers():
    options = {"exclude": SPIKES, "loss": "robust", "on": 50, "off": 250}
    result = fitkit.compare(spiked(outlier=True), ["exponential", "diffusion"], **options)
    assert (result.model, result.records[0].data.excluded) == ("exponential", [400])
    assert "removed 1 of 437" in plain(" ".join(methods(result)))


def test_an_outlier_is_placed_on_the_true_clock_and_a_hidden_time_is_not_given():
    exclude = [*SPIKES, "100:140"]
    result = fitkit.fit(spiked(outlier=True), "exponential", 50, 250, exclude=exclude)
    assert any("first is at 400 s" in notice.message for notice in result.warnings)
    assert result.records[0].cycles[0].response_time is None


def test_each_record_has_its_own():
    records = [{"transient": spiked(1), "exclude": [*SPIKES, "7min:"]}, spiked(2)]
    result = fitkit.fit_shared(records, "exponential", on=50, off=250, exclude=SPIKES)
    assert [int(record.data.used().sum()) for record in result.records] == [407, 437]


def test_cycles_flags_and_study_files(tmp_path, cli):
    data = spiked()
    np.savetxt(tmp_path / "run.csv", np.c_[data.time, data.signal], delimiter=",")
    flags = ["--exclude", "48:53", "--exclude", "247:253s", "--model", "exponential"]
    assert "13 of 450" in cli("fit", tmp_path / "run.csv", *flags).out
    (study := tmp_path / "s.toml").write_text(
        'file="run.csv"\nmodel="exponential"\ncycles="phases"\nexclude=["48:53", [247, 253]]'
    )
    for part in fitkit.fit_study(study).parts:
        assert part.result.parameters["tau"].value == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize("exclude", ["0:1h", "5", 5, "9:3", [1, 2, 3]])
def test_a_bad_stretch_is_refused(exclude):
    with pytest.raises(fitkit.InputError) as caught:
        fitkit.fit(spiked(), "exponential", exclude=exclude)
    assert caught.value.option == "exclude"


def test_a_stretch_with_no_point_is_pointed_out():
    assert "empty_stretch" in fitkit.fit(spiked(), "exponential", 50, 250, exclude="2:3h").codes
