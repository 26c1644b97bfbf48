"""One spec stands behind Python, the command line, study files and batches."""

import importlib
import inspect
import json
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitkit
from fitkit.analyses import pipeline
from fitkit.models.terms import FILM
from fitkit.spec.checking import make_spec
from fitkit.spec.forms.command_line import from_typed
from fitkit.spec.options import FITTING, READING
from fitkit.spec.spec import RecordSpec, Settings
from tests.batch.files import rise, write_run, write_table

OPTIONS = {"on": "0 min", "thickness": "2+-0.1um", "drift": True, "fix": {"alpha": "0"}}
FLAGS = ["--on", "0 min", "--thickness", "2+-0.1um", "--drift", "--fix", "alpha=0"]
TOML = "on = '0 min'\nthickness = '2+-0.1um'\ndrift = true\nfix.alpha = '0'\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_run("run.csv", 30)


def every_way(run, options, toml):
    (study := run.with_name("study.toml")).write_text(f"file = 'run.csv'\n{toml}")
    return [
        lambda: fitkit.fit(fitkit.read(run), **options),
        lambda: fitkit.batch(run, workers=1, **options),
        lambda: fitkit.fit_study(study),
    ]


def test_every_way_in_asks_for_the_same_fit(run, cli, monkeypatch):
    # Imported later, it would keep the patched function, and its own check would count as a fit.
    importlib.import_module("fitkit.analyses.fitting")
    seen, prepared = [], pipeline.prepared

    def watched(transient, record, spec):
        seen.append((replace(record, file=None), *spec.fits[0]))
        return prepared(transient, record, spec)

    monkeypatch.setattr(pipeline, "prepared", watched)
    for call in every_way(run, OPTIONS, TOML):
        call()
    assert cli("fit", run, *FLAGS).status == 0
    assert seen == [seen[0]] * 4
    assert seen[0][2] == Settings(drift=True, fix={"alpha": 0})


@pytest.mark.parametrize(
    ("options", "toml", "option", "choice"),
    [
        ({"noise": "pink"}, "noise = 'pink'", "noise", "ar1"),
        ({"model": "walls"}, "model = 'walls'", "model", "wall"),
        ({"fix": {"alhpa": 1}}, "fix.alhpa = 1", "fix", "alpha"),
        ({"thickness": "5 kg"}, "thickness = '5 kg'", "thickness", None),
        ({"gas": "ethanol"}, "gas = 'ethanol'", "radius", None),
        ({"on": "3 d"}, "on = '3 d'", "on", None),
        ({"windov": "1:2"}, "windov = '1:2'", "windov", "window"),
    ],
)
def test_every_way_in_refuses_alike_and_names_the_option(run, options, toml, option, choice):
    messages = []
    for call in every_way(run, options, toml):
        with pytest.raises(fitkit.InputError) as caught:
            call()
        error = pickle.loads(pickle.dumps(caught.value))
        assert error.option == option
        assert choice in error.choices if choice else not error.choices
        messages.append(str(error))
    assert messages[0] == messages[1] and messages[0] in messages[2]


def test_the_choices_of_a_reading_error_work_as_they_are(tmp_path):
    path = write_table(tmp_path / "array.csv", {"R1": rise(10), "R (Ω)": rise(20), "R": rise(30)})
    with pytest.raises(fitkit.InputError) as caught:
        fitkit.read(path)
    error = caught.value
    found = [fitkit.read(path, **{error.option: choice}).signal for choice in error.choices]
    assert np.array(found) == pytest.approx(np.array([rise(10), rise(20), rise(30)]))


def test_each_declared_option_has_its_place():
    places = {each.name for kind in (Settings, RecordSpec) for each in fields(kind)}
    assert FITTING.keys() <= places | FILM.keys()
    assert READING.keys() == inspect.signature(fitkit.read).parameters.keys() - {"source"}


@given(
    st.fixed_dictionaries(
        {"model": st.sampled_from(["wall", "reversible", ["wall", "spread"]])},
        optional={
            "on": st.sampled_from([0, np.array([1.0, 20.0]), ("1 s", "2min")]),
            "thickness": st.sampled_from(["5+-0.1 um", np.float64(2e-6)]),
            "window": st.sampled_from(["1:5min", (None, 60)]),
            "bounds": st.just({"tau": (1, None), "alpha": "0.1:3"}),
            "lag": st.sampled_from(["fit", 2, "3 s"]),
            "noise": st.sampled_from(["auto", "ar1"]),
            "concentration": st.just(["10 ppm"]),
        },
    ),
    st.sampled_from([{}, {"mcmc": True, "seed": np.int64(3), "priors": {"tau": "uniform(1,9)"}}]),
)
def test_a_spec_survives_json_and_pickle(options, sampling):
    spec = make_spec(options | sampling)
    assert make_spec(json.loads(json.dumps(spec.asked, allow_nan=False))) == spec
    assert pickle.loads(pickle.dumps(spec)) == spec


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"thickness": "3630 um"}, "3.63 µm"),
        ({"thickness": "5 nm"}, "5 µm"),
        ({"radius": "6 um"}, "6 nm"),
        ({"temperature": "298 degC", "gas": "ethanol", "radius": "5 nm"}, "298 K"),
        ({"temperature": 80}, "80 °C"),
        ({"concentration": "50 p/p0"}, "over 100 %"),
        ({"concentration": "50 %", "gas": "water", "radius": "5 nm"}, "50%RH"),
        ({"thickness": "3.6 mm", "bulk": True}, None),
        ({"temperature": "300 degC", "gas": "NO2", "radius": "5 nm"}, None),
        ({"thickness": "400 um", "temperature": "150 degC", "concentration": "100 %RH"}, None),
    ],
)
def test_a_likely_slip_of_the_unit_is_remarked_on(options, words):
    notices = make_spec(options).records[0].notices
    remarks = [notice.message for notice in notices if notice.code == "unusual_value"]
    assert [words in remark for remark in remarks] == ([True] if words else [])


@pytest.mark.parametrize(
    ("typed", "levels"),
    [
        ({"concentration": ["0,5 ppm"]}, [0.5]),
        ({"concentration": ["2,05ppm"]}, [2.05]),
        ({"concentration": ["2,5ppm"], "on": ["10"], "off": ["20"]}, [2.5]),
        ({"concentration": ["2,5ppm"], "on": ["10"], "off": ["20"], "period": "60"}, [2, 5]),
        ({"concentration": ["0,5ppm"], "on": ["10,30"], "off": ["20,40"]}, [0, 5]),
        ({"concentration": ["0,5,10ppm"]}, [0, 5, 10]),
        ({"concentration": ["50,100ppm"]}, [50, 100]),
    ],
)
def test_a_comma_is_a_decimal_mark_where_it_parts_no_list(typed, levels):
    assert make_spec(from_typed(typed, FITTING)).records[0].concentration == (levels, "ppm")


def test_decimal_commas_in_other_options():
    spec = make_spec(
        {"thickness": "0,5 um", "staircase": True, "skeleton": "1,46", "time_unit": "0,1s"}
    )
    assert spec.records[0].film["thickness"].value == 5e-7 and spec.fits[0][1].skeleton == "1.46"
