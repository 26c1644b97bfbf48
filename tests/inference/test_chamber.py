"""Films behind a flow cell, which a reference record describes."""

import json
import pickle
from functools import cache

import numpy as np
import pytest

import fitkit
from fitkit.analyses.batches.recipe import make_recipe
from fitkit.analyses.batches.workers import parcel
from fitkit.analyses.batches.workers.worker import Job, work
from fitkit.app.form import Form
from fitkit.app.order import Order
from fitkit.app.tasks import running
from fitkit.data.exposures.schedule import Exposure
from fitkit.models.registry import MODELS
from fitkit.models.seam import Stimulus
from fitkit.report.content.methods import methods
from fitkit.results.file import read_result
from tests import cells, saturating_solver
from tests.batch.files import write_table
from tests.inference.test_fit import assert_recovers

TIME = np.arange(0, 900.0, 2)
TIMES = {"on": 100, "off": 500}


@cache
def film(tau=60, cell=cells.two_tanks, seed=3):
    clean = cells.behind(cell, cells.diffusion(tau) if tau else None, TIME, 100, 500)
    return cells.noisy(TIME, clean, 0.002, seed)


@cache
def fitted():
    return fitkit.fit(film(), "diffusion", thickness="5um", chamber=cells.reference(), **TIMES)


def test_the_film_is_recovered_and_the_cell_is_described():
    assert_recovers(result := fitted(), tau=60)
    chamber = result.records[0].data.chamber
    delays = np.linspace(0, 50, 5001)
    half = np.interp(0.5, cells.two_tanks(delays), delays)
    assert abs(chamber.half_time - half) < 3 * chamber.half_time_error < 0.03 * half
    assert "simulated reference" in " ".join(methods(result))
    assert "D_50" not in result.parameters  # It would count the cell's time as the film's.
    assert result.to_lmfit().best_fit == pytest.approx(result.records[0].fitted, abs=1e-6)


def test_a_film_behind_the_cell_of_the_reference_case(reference):
    bare = fitkit.read(reference / "cases/chamber-only.csv", signal="2 um")
    result = fitkit.fit(film(), "diffusion", chamber=bare, **TIMES)
    assert result.parameters["tau"].value == pytest.approx(60, rel=0.05)


def test_a_cell_that_starts_slowly_with_no_times_given():
    cell = cells.pipe
    result = fitkit.fit(film(cell=cell), "diffusion", chamber=cells.reference(cell))
    assert_recovers(result, tau=60, on=100)


@pytest.mark.parametrize("tau", [0, 60])
def test_the_delay_in_a_tube_is_not_taken_for_the_films_time(tau):
    result = fitkit.fit(film(tau), "diffusion", chamber=cells.reference(), on=94, off=494)
    found = result.parameters["tau"]
    assert (found.low or 0) <= tau <= found.high < tau + 4
    assert "delay from the valve" in " ".join(methods(result))


def test_a_noisy_reference_widens_the_fit_and_the_posterior():
    rough = fitkit.fit(film(), "diffusion", chamber=cells.reference(sigma=0.02), **TIMES)
    error = rough.parameters["tau"].stderr
    assert error > 2 * fitted().parameters["tau"].stderr
    assert fitkit.sample(rough, seed=1).parameters["tau"].stderr == pytest.approx(error, rel=0.25)


def test_it_survives_the_result_file(tmp_path):
    fitted().save(path := tmp_path / "result.json")
    loaded = read_result(path, strict=True)
    assert loaded.records[0].data.chamber == fitted().records[0].data.chamber
    assert_recovers(fitkit.sample(fitkit.load(path), seed=1), tau=60)
    plain = json.loads(path.read_text("utf-8"))
    plain["records"][0]["data"]["chamber"]["covariance"].pop()
    path.write_text(json.dumps(plain), "utf-8")
    with pytest.raises(fitkit.InputError, match="chamber is broken"):
        fitkit.load(path)


def test_a_film_within_the_cells_own_variation_has_only_a_limit():
    # The profile alone would determine this τ.
    result = fitkit.fit(film(1.2), "diffusion", thickness="5um", chamber=cells.reference(), **TIMES)
    assert "chamber_limited" in result.codes
    assert result.parameters["D"].status == "lower_limit"
    assert 1.2 < result.parameters["tau"].high < 4
    assert fitkit.sample(result, seed=1).parameters["D"].low <= result.parameters["D"].low


@pytest.mark.parametrize("times", [TIMES, {}])
def test_a_slower_reference_leaves_the_film_all_of_its_time(times):
    fast = film(30, cell=np.sign)
    result = fitkit.fit(fast, "diffusion", thickness="5um", chamber=cells.reference(), **times)
    assert "chamber_slower" in result.codes
    assert result.parameters["D"].status == "lower_limit"
    assert result.parameters["tau"].high > 28


def test_a_thick_film_determines_what_a_thin_one_cannot():
    records = [
        {"transient": film(0.6), "thickness": "0.5um"},
        {"transient": film(60, seed=4), "thickness": "5um"},
    ]
    result = fitkit.fit_shared(records, "diffusion", chamber=cells.reference(), **TIMES)
    assert_recovers(result, D=25e-12 / 60)


def test_saturating_sites_follow_the_cell():
    def medium(t):  # In units of τ = 2 s, for an exposure from 0 to 400 s.
        return np.interp(2 * t, time, around)

    time = np.linspace(0, 800, 3201)
    around = cells.behind(cells.two_tanks, cells.pipe, time, 0, 400)
    sites = {"sites": [(2, 0.03, 30)], "barrier": 0.01, "nodes": 60, "tolerance": 1e-5}
    exact = saturating_solver.response(time / 2, [(0, medium)], **sites)
    values = {"tau": 2, "alpha": 2, "delta": 0.03, "capacity": 30, "barrier": 0.01}
    values |= {"fill": 9, "fill_slow": 48, "fill_share": 0.62, "lag": 16, "stages": 4}
    response = MODELS["langmuir"].kinetics.bind(Stimulus([Exposure(0, 400)], latest=800), [])
    batch = {name: np.array([float(value)]) for name, value in values.items()}
    assert response.film(batch, time)[0, 0] == pytest.approx(exact, abs=1e-3)
    assert response.medium(batch, time)[0] == pytest.approx(around, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"chamber": cells.noisy(TIME, 0 * TIME, 1, 0)}, "no response clearly above its noise"),
        ({"chamber": cells.noisy(TIME, cells.two_tanks(TIME + 9), 0.002, 0)}, "no baseline"),
        ({"chamber": 9}, "use `lag`"),
        ({"chamber": "missing.csv"}, "Cannot read the chamber's reference"),
        ({"chamber": cells.reference(), "lag": "fit"}, "both describe the cell"),
        ({"chamber": cells.reference(), "retained": True}, "instant switch"),
        ({"chamber_signal": 2}, "Add `chamber"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises(fitkit.InputError, match=words) as refusal:
        fitkit.fit(film(), "exponential", **TIMES, **options)
    assert refusal.value.option == "chamber"


def test_a_reference_that_is_cut_short_is_doubted():
    whole = cells.reference()
    short = fitkit.Transient(whole.time[:190], whole.signal[:190])
    assert "chamber_doubtful" in fitkit.fit(film(), "diffusion", chamber=short, **TIMES).codes


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Neither file states its unit of time, which is minutes."""
    bare = cells.reference()
    write_table(tmp_path / "cell.csv", {"T": 0 * bare.time + 25, "f": bare.signal}, bare.time / 60)
    write_table(tmp_path / "film.csv", {"R": film().signal}, TIME / 60)
    for path in tmp_path.iterdir():
        path.write_text(path.read_text("utf-8").replace("Time (s)", "Time"), "utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


ASKED = {"model": "diffusion", "time_unit": "min", "chamber": "cell.csv", "chamber_signal": "f"}


def test_the_page_a_command_a_program_and_a_study_agree(folder, cli):
    order = Order(Form(curves=[{"file": "film.csv"}], options=ASKED))
    outcome = running.fit(1, order, {})
    assert_recovers(outcome.result, tau=60)
    (folder / "study.toml").write_bytes(outcome.inputs["study.toml"])
    exec(running.repeating.program(order), names := {})
    run = cli(*outcome.result.command.split()[1:-2], "--json")
    tau = outcome.result.parameters["tau"]
    assert json.loads(run.out)["parameters"]["tau"]["value"] == tau.value
    for other in (names["result"], fitkit.fit_study("study.toml")):
        assert other.parameters["tau"] == tau


def test_a_batch_sends_the_reference_and_notices_a_new_one(folder):
    def tau():
        return fitkit.batch(".", out="fits", workers=1, **ASKED, **TIMES)["tau"].item()

    first, bare = tau(), cells.reference(cells.in_series)
    assert first == pytest.approx(60, rel=0.05)
    job = Job(folder / "film.csv", None, make_recipe(ASKED))
    here, sent = work(job), pickle.dumps(parcel.pack(job))
    write_table("cell.csv", {"f": bare.signal}, bare.time)
    assert parcel.work_on_parcel(pickle.loads(sent)).result_text == here.result_text
    assert tau() != pytest.approx(first, rel=0.05)
