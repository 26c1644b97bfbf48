"""Advice as buttons, the fields, thinning, and what dropped files are taken for."""

import html
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitkit
from fitkit.app import traces
from fitkit.app.advice import Button, ways_out, with_buttons
from fitkit.app.fields import GROUPS
from fitkit.app.form import Form
from fitkit.app.order import Order
from fitkit.app.tasks import looking, opening, running
from fitkit.data.channels import sheets, survey
from fitkit.data.datasets import catalogue
from fitkit.spec.checking import make_spec
from fitkit.spec.options import FITTING, READING
from tests.batch.files import write_run, write_spectra
from tests.data.films import airy, in_columns

RELEASED = Path(__file__).parents[1] / "released/0.1.0"


@pytest.mark.parametrize(
    ("message", "buttons"),
    [
        ("Adding --step should remove most of that.", [{"step": "true"}]),
        ("Adding --lag fit should. --model auto looks on.", [{"lag": "fit"}, {"model": "auto"}]),
        ("To leave that out, use --window 2.5e-05:", [{"window": "2.5e-05:"}]),
        ("If that is no switch, leave it out with --window :2800", [{"window": ":2800"}]),
        ("It is seldom linear: try --transform log.", [{"transform": "log"}]),
        ("Check the switch times, or drop --loss robust.", [{"loss": ""}]),
        ("Leave out --drift, --step or --bulk.", [{"drift": ""}, {"step": ""}, {"bulk": ""}]),
        ("Give --day-first or --month-first.", [{"day_first": "true"}, {"day_first": "false"}]),
        # An example is not the user's value.
        ("Add it, such as --thickness 5um.", ["thickness"]),
        ("Give --interval 30s, or --times with a table.", ["interval", "times"]),
        ("Add --radius and --gas to compare.", ["radius", "gas"]),
        ("Check it with --figure, as in run--step.csv.", []),
    ],
)  # fmt: skip
def test_advice_becomes_buttons(message, buttons):
    found = [part for part in with_buttons(message) if isinstance(part, Button)]
    assert [each.change or each.name for each in found] == buttons


def test_an_errors_choices_are_offered_only_where_they_are_values():
    unit = fitkit.InputError("Which unit?", option="time_unit", choices=["s", "min"])
    assert [each.change for each in ways_out(unit)] == [{"time_unit": "s"}, {"time_unit": "min"}]
    with pytest.raises(fitkit.InputError) as refusal:
        make_spec({"fix": {"alpha": 0}, "model": "wall", "bounds": {"k_d": "1:2"}})
    assert [(each.name, each.change) for each in ways_out(refusal.value)] == [("bounds", {})]


def test_every_option_has_a_field():
    assert {field.name for group in GROUPS.values() for field in group} >= {*READING, *FITTING}


@given(st.integers(0, 10**6), st.integers(1, 30_000), st.floats(0, 1), st.floats(0, 1))
def test_thinning_keeps_each_pixels_extremes(seed, count, left, right):
    rng = np.random.default_rng(seed)
    x, y = np.sort(rng.random(count) ** 4).round(6), rng.standard_cauchy(count)
    low, high = sorted((left, right))
    rows = traces.rows_in_view(x, y, (low, high), bins=50)
    assert len(rows) <= 104 and np.all(np.diff(rows) > 0)
    seen = np.flatnonzero((x >= low) & (x <= high))
    if len(seen):
        pixel = 1.001 * np.ptp(x[seen]) / 50
        near = np.abs(x[seen, None] - x[rows]) <= pixel
        assert np.all((near & (y[rows] >= y[seen, None])).any(axis=1))
        assert np.all((near & (y[rows] <= y[seen, None])).any(axis=1))


def test_a_million_points_keep_their_spikes_and_zoom_to_single_readings():
    time = np.arange(10**6) / 100
    signal = np.sin(time / 1000)
    signal[[123_457, 765_431]] = 9, -7
    record = fitkit.Transient(time, signal)
    whole = traces.curve_view(record, None, traces.WHOLE)["data"]
    assert len(whole["x"]) <= 2002 and (max(whole["y"]), min(whole["y"])) == (9, -7)
    close = traces.curve_view(record, None, (1234, 1235))["data"]
    assert close["y"] == signal[123_399:123_502].tolist() and not close["thinned"]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_folder_of_runs_is_a_campaign(here):
    for name in ("data/run10.csv", "data/run2.csv"):
        write_run(name, 30)
    (here / "data/photo.png").write_bytes(b"\x89PNG")
    form = (dropped := opening.dropped()).form
    assert "photo.png" in dropped.notes[0]
    assert [c["file"] for c in form.curves] == ["data/run2.csv", "data/run10.csv"]
    assert form.mode == "each"


def test_files_that_hold_no_curve_are_left_out_and_named(here):
    def table(heading, count):
        width = heading.count(",") + 1
        rows = (",".join(str(n * (k + 1) + k) for k in range(width)) for n in range(1, count + 1))
        return "\n".join([heading, *rows])

    others = {
        "about.txt": "Four sensors in NO2.\nMeasured in 2021.",
        "few.csv": table("Time (s),R", 4),
        "results.csv": table("cycle,conc,ch1 resp,ch1 respTime,ch1 recTime", 17),
        "schedule.txt": "The exposures:\n\n" + table("conc (ppm),startTime,endTime", 6),
    }
    curves = {
        "bare.csv": "\n".join(f"{n},{n * n}" for n in range(5)),
        "counted.csv": table("cycle,Time (s),Start time (s),R", 8),
        "damaged.xlsx": "PK\x03\x04",
        "log.csv": table("cycle,Start time (s),End time (s),R", 200),
        "sampled.csv": table("Start time (s),End time (s),R", 8),
        "sideways.csv": "Time (s),0,1,2,3,4,5\nR,1,2,4,5,5,5",
        "untimed.csv": table("R", 8),
    }
    for name, text in (others | curves).items():
        (here / name).write_text(text)
    dropped = opening.dropped()
    assert [curve["file"] for curve in dropped.form.curves] == list(curves)
    assert f"hold no curve: {', '.join(others)}." in dropped.notes[0]


def test_a_folder_with_a_study_in_it_opens_as_that(here):
    write_run("unpacked/data/a.csv", 30)
    (here / "unpacked/study.toml").write_text("file = 'data\\a.csv'\ndrift = true")
    form = opening.dropped().form
    assert form.visible == {"file": "unpacked/data/a.csv", "model": "wall", "drift": "true"}


def test_spectra_take_the_table_of_times_beside_them(here):
    write_spectra("run", 40)
    (here / "times.csv").write_text("File,Time (min)\n" + "".join(f"s{n},{n}\n" for n in range(16)))
    form = opening.dropped().form
    assert (form.curves, form.options) == ([{"file": "run"}], {"times": "times.csv"})
    assert looking.look(form).reading.transient.time[-1] == 900


def test_one_file_of_spectra_is_seen_even_where_its_range_has_no_fringes(here):
    (here / "all.csv").write_text(in_columns([airy(9000 + n) for n in range(6)]).getvalue())
    form = opening.dropped().form
    assert looking.look(form).reading.transient.signal[0] == pytest.approx(9000, rel=0.01)
    narrow = looking.look(form.with_options({"range": "600:630"}))
    assert "no fringes" in str(narrow.problem)
    assert narrow.reading.spectra["range"] == [600, 630] and narrow.reading.spectra["lines"]


def test_a_mistake_in_one_field_leaves_the_curve_and_the_other_marks(here):
    write_run("a.csv", 30)
    options = {"window": "1:5min", "exclude": "junk", "thickness": "5"}
    look = looking.look(Form(curves=[{"file": "a.csv"}], options=options))
    assert look.reading.transient and look.marks["window"] == (60, 300) and look.problem


def test_the_small_plots_are_the_curves_that_would_be_read(reference):
    files = [*reference.glob("formats/excel/*"), *reference.glob("cases/*.[ld][vt][ma]")]
    count = 0
    for path in [*files, reference / "cases/xy-pairs.txt"]:
        for sheet in sheets(path):
            for signal, plot in survey(path, 3, sheet=sheet).channels.items():
                if plot:
                    read = fitkit.read(path, sheet=sheet, signal=signal)
                    assert np.array_equal([plot.time, plot.signal], [read.time, read.signal])
                    count += 1
    assert count > 15


def test_a_table_with_no_clear_time_still_offers_its_columns(here):
    (here / "a.csv").write_text("x,y\n" + "".join(f"{n % 3},{n % 5}\n" for n in range(30)))
    assert looking.choices({"file": "a.csv"})["columns"] == {"": ["x", "y"]}


@pytest.mark.parametrize("name", catalogue())
def test_an_example_opens_with_its_options_and_its_credit(name, here):
    dropped, dataset = opening.example(name), fitkit.load_dataset(name)
    assert looking.look(dropped.form).problem is None and dropped.credit
    mine, theirs = make_spec(Order(dropped.form).asked()), make_spec(dataset.options)
    assert vars(mine.records[0]) | {"file": None} == vars(theirs.records[0])


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def test_a_released_result_reopens(path, here):
    shutil.copy(path, "result.json")
    (name,) = opening.dropped().results
    if path.stem == "surface":
        with pytest.raises(fitkit.InputError, match="not a fitkit result"):
            running.reopen(1, name)
        return
    outcome = running.reopen(1, name)
    assert outcome.result.parameters == fitkit.load(path).parameters
    assert "Verdict" in html.unescape(outcome.html) and "data-change" not in outcome.html
    assert all(traces.curve_view(r.data, r, traces.WHOLE)["fit"] for r in outcome.result.records)


def test_a_sample_sheet_or_a_pattern_fills_the_list_and_keeps_what_was_typed(here):
    curves = [{"file": name, "thickness": "2 µm"} for name in ("A_5ppm.csv", "odd.csv")]
    for curve in curves:
        write_run(curve["file"], 30)
    form = Form(curves=curves, options={"pattern": "{device}_{concentration}ppm"}, mode="each")
    form = looking.look(form).form
    assert form.options == {}
    assert form.curves == [curves[0] | {"device": "A", "concentration": "5 ppm"}, curves[1]]
    (here / "s.csv").write_text("file,channel,gas,conc (ppm)\nodd,R,NO2,7\n")
    look = looking.look(form.with_options({"samples": "s.csv"}))
    assert look.form.curves[1] == curves[1] | {"group": "NO2", "concentration": "7 ppm"}
    assert "No curve matches" in str(looking.look(form.with_options({"pattern": "{x}-"})).problem)


@pytest.mark.parametrize("cell", [{"temperature": "abc"}, {"concentration": "2,5 ppm"}])
def test_a_faulty_cell_is_told_with_its_curve_before_any_fit(cell, here):
    write_run("a.csv", 30)
    form = Form(curves=[{"file": "a.csv"}, {"file": "b.csv"} | cell], mode="each")
    assert str(looking.look(form).problem).startswith("b.csv has the ")
