"""What was clicked gives the same numbers as a command, in Python and from a study file."""

import html
import re
import shlex
from dataclasses import replace

import pandas as pd
import pytest

import fitkit
from fitkit.app.form import Form
from fitkit.app.order import Order
from fitkit.app.scratch import Scratch
from fitkit.app.tasks import campaign, opening, running
from tests.batch.files import TIME, rise, write_run, write_table

QUICK = {"model": "exponential", "on": "0"}
AWKWARD = "-a 'b'.csv"
ORDERS = {
    "units, tables and a blank": Order(
        Form(
            curves=[{"file": AWKWARD, "signal": "S 2"}],
            options={
                "model": "wall",
                "on": "-0.5 s",
                "thickness": "5.0 ± 0.2 µm",
                "exclude": "1 min : 70 s\n200:210",
                "window": "-30 s :",
                "fix": "alpha=1",
                "bounds": "tau=1:9000s",
                "where": "valve>=0",
                "drift": "true",
                "day_first": "false",
                "blank": "blank.csv",
                "seed": "only for a posterior",
            },
        )
    ),
    "a valve": Order(
        Form(
            curves=[{"file": AWKWARD, "signal": "S 1"}],
            options={"model": "exponential", "valve": "valve"},
        )
    ),
    "a comparison's posterior": Order(
        Form(
            curves=[{"file": "b.csv"}],
            options={
                "on": "0",
                "models": "exponential, diffusion",
                "priors": "tau=log-uniform(1 s, 1 h)",
            },
        ),
        compare=True,
        sampled=True,
    ),
    "a shared fit": Order(
        Form(
            curves=[
                {"file": AWKWARD, "signal": "S 1", "thickness": "2 µm", "window": ""},
                {"file": "b.csv", "thickness": "2.1 µm", "device": "unused"},
            ],
            options={"on": "0", "window": ":300", "shared": "D, k"},
            mode="shared",
        )
    ),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_table(tmp_path / AWKWARD, {"S 1": rise(40), "S 2": rise(60), "valve": 1.0 * (TIME >= 0)})
    quiet = {"S 1": rise(40, 1, -abs(TIME)), "S 2": rise(60, 1, -abs(TIME)), "valve": 0 * TIME}
    write_table(tmp_path / "blank.csv", quiet)
    write_run(tmp_path / "b.csv", 45)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def shown(outcome, folder):
    """The command's words and the program, as the page has them, with the files that they need."""
    for name, content in outcome.inputs.items():
        (folder / name).write_bytes(content)
    command, program, *_ = map(
        html.unescape, re.findall(r"<pre.*?>(.*?)</pre>", outcome.html, re.S)
    )
    exec(program, names := {})
    return shlex.split(command)[1:], names


@pytest.mark.parametrize("name", ORDERS)
def test_every_way_gives_the_pages_numbers(name, folder, cli, without_pictures):
    order = ORDERS[name]
    outcome = running.fit(1, replace(order, sampled=False), {})
    if order.sampled:
        outcome = running.sample(2, order, outcome.result, order.form.options)
    words, names = shown(outcome, folder)
    assert (run := cli(*words)).status == 0, run.err
    others = [names["result"], fitkit.load("report/result.json"), fitkit.fit_study("study.toml")]
    assert [each.parameters for each in others] == [outcome.result.parameters] * 3

    # The study file, dropped with its measurements, asks for the same again.
    again = replace(order, form=opening.dropped().form)
    assert again.written() == outcome.order.written()


def test_a_campaign_repeats_with_its_sample_sheet(folder, cli, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("fitkit.analyses.batches.running.cpu_count", lambda: 1)
    curves = [
        {"file": AWKWARD, "signal": signal, "device": "=1+1", "thickness": f"{size} µm"}
        for signal, size in (("S 1", 1), ("S 2", 3))
    ]
    order = Order(Form(curves=curves, options=QUICK | {"model": "diffusion"}, mode="each"))
    scratch = Scratch(tmp_path_factory.mktemp("scratch"))
    outcome = campaign.campaign(number := scratch.new(), order, scratch)
    words, names = shown(outcome, folder)
    for name, alone in outcome.rows.items():
        saved = fitkit.load(scratch.folder(number) / name)
        assert running.fit(9, alone, {}).result.parameters == saved.parameters
    assert [alone.form.shown for alone in outcome.rows.values()] == [0, 1]
    table = names["table"]
    assert (table.D * table.tau).tolist() == pytest.approx([1e-12, 9e-12], rel=1e-6)
    assert pd.read_excel("samples.xlsx", engine="openpyxl").device.tolist() == ["=1+1"] * 2
    assert cli(*words, "--overwrite").status == 0
    made = scratch.folder(number) / "batch.csv"
    assert made.read_bytes() == (folder / "fits/batch.csv").read_bytes()


def test_a_campaign_of_other_channels_in_each_file_is_refused():
    curves = [{"file": "a.csv", "signal": "R1"}, {"file": "b.csv", "signal": "R2"}]
    with pytest.raises(fitkit.InputError, match="same channels"):
        Order(Form(curves=curves, mode="each")).asked()


def test_a_result_is_stale_only_when_what_was_fitted_changes():
    form = Form(curves=[{"file": "a.csv"}, {"file": "b.csv"}], options=QUICK)
    changes = [{"seed": "1"}, {"models": "wall"}, {"shared": "D"}, {"off": ""}]
    assert all(Order(form).is_same_fit(form.with_options(each)) for each in changes)
    others = [form.with_options({"drift": "true"}), replace(form, shown=1), replace(form, drop=2)]
    assert not any(map(Order(form).is_same_fit, others))
    sampled = Order(form.with_options({"seed": "7"}), sampled=True)
    assert sampled.is_same(form) and not sampled.is_same(form.with_options({"seed": "8"}))
    assert not sampled.is_same(form.with_options({"priors": "tau=uniform(1,2)"}))
    assert not Order(form, compare=True).is_same_fit(form.with_options({"model": "wall"}))
    campaign = replace(form, mode="each")
    assert all(Order(campaign).is_same(campaign.with_options(each)) for each in changes)
    assert not Order(campaign).is_same(campaign.with_options({"drift": "true"}))
    listed = replace(campaign, curves=[form.curves[0] | {"device": "A"}, form.curves[1]])
    assert not Order(campaign).is_same(listed)
    shared = replace(form, mode="shared")
    assert Order(shared).is_same_fit(replace(shared, shown=1))


def test_a_study_whose_lists_would_change_their_meaning_as_text_is_refused(folder):
    (folder / "s.toml").write_text('file = "b.csv"\non = [10, "2 min"]')
    with pytest.raises(fitkit.InputError, match="each value of on its unit"):
        opening.dropped()
    (folder / "s.toml").write_text('file = "b.csv"\non = [10, 120]\nexclude = [1, 2]')
    assert Order(opening.dropped().form).asked() == {
        "model": "wall", "file": "b.csv", "on": ["10", "120"], "exclude": ["1:2"],
    }  # fmt: skip
