"""Plans, against runs that the independent solver then makes."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fitkit
from fitkit.analyses.planning.runs import Run
from fitkit.report.transient_csv import transient_csv
from tests.planned import Film, binding, forecast_at
from tests.records import noise, response

RELEASED = Path(__file__).parent / "released"
RANGES = {"thickness": "0.3:20 um", "longest": "20 min"}
TRUTH = {"tau": 6400, "alpha": 8}


@pytest.fixture(scope="module")
def ridge():
    return fitkit.fit(Film().run(8e-6, 50, 550, 1), on=50, thickness="8 um")


@pytest.fixture(scope="module")
def plan(ridge):
    return fitkit.plan(ridge, **RANGES)


def error(parameter):
    return parameter.stderr / parameter.value


def test_the_written_study_determines_what_the_warning_left_open(ridge, plan, tmp_path):
    (warning,) = ridge.warnings
    assert ridge.parameters["D"].status == "upper_limit" and "fitkit plan" in warning.message
    best = plan.experiments[0]
    assert plan.succeeds and plan.present == {"D": np.inf, "alpha": np.inf}
    assert best.thickness < 1e-6 and best.off is None and best.duration <= 1200

    study = plan.write(tmp_path)
    new = Film(rng=np.random.default_rng(3)).planned(best)
    (tmp_path / "new-run.csv").write_text("".join(transient_csv(new)))
    found = fitkit.fit_study(study).parameters["D"]
    assert found.value == pytest.approx(1e-14, rel=3 * error(found))
    assert best.likely["D"][0] < error(found) < best.likely["D"][1]
    assert error(found) == pytest.approx(forecast_at(ridge, TRUTH, best.run, ["D"])["D"], rel=0.15)
    scheduled = fitkit.figures(new, schedule=tmp_path / "schedule.csv").data.exposures
    assert [(each.on, each.off) for each in scheduled] == [(best.on, None)]
    assert "Simulated data" in (tmp_path / "plan.txt").read_text("utf-8")
    assert (tmp_path / "record-1.csv").read_text("utf-8-sig").startswith("# simulated")

    study.write_text("edited")
    with pytest.raises(fitkit.InputError, match="overwrite=True"):
        plan.write(tmp_path)
    assert study.read_text() == "edited"


def test_the_errors_are_the_cramer_rao_bound_of_the_independent_solver(ridge):
    """A thinner film answers faster but more weakly, so there is a best thickness."""
    time, step = np.arange(551.0), 1e-4

    def bound(thickness):
        rows = []
        for place, own in enumerate((8e-6, thickness)):
            films = Film(), Film(D=1e-14 * (1 + step)), Film(k=0.01 * (1 + step))
            curve, *moved = (film.clean(time, own, 50) for film in films)
            gains = np.kron(np.eye(2)[place][:, None], [curve, np.ones(len(time))])
            rows.append(np.vstack([(moved - curve) / step, gains]))
        slopes = np.hstack(rows) / ridge.records[0].sigma
        return np.linalg.inv(slopes @ slopes.T)[0, 0] ** 0.5

    sizes = 0.5e-6, 1e-6, 2e-6
    found = [forecast_at(ridge, TRUTH, Run(each, 550, 1), ["D"])["D"] for each in sizes]
    assert found == pytest.approx(list(map(bound, sizes)), rel=0.05)
    assert found[1] < found[0] < found[2]


def test_a_hopeless_range_names_the_limit_to_relax(ridge):
    found = fitkit.plan(ridge, "D", thickness="5:8 um")
    assert not found.succeeds and found.relax == ["thickness"]
    assert found.experiments[0].share < 0.4 and found.experiments[0].expected["D"] == np.inf
    assert "Widen `thickness`" in found.summary() and "still give k" in found.summary()


def test_a_longer_run_that_gains_little_is_not_chosen(ridge):
    assert fitkit.plan(ridge, "k", longest="300 d").experiments[0].duration < 3600


def test_a_wandering_baseline_limits_what_a_longer_run_gains():
    def gain(film):
        result = fitkit.fit(film.run(1e-6, 100, 500, 1), on=100, thickness=1e-6)
        runs = Run(1e-6, 200, 1), Run(1e-6, 2000, 1)
        short, long = (forecast_at(result, {"tau": 100, "alpha": 1}, r, ["D"])["D"] for r in runs)
        return short / long

    assert gain(Film(first=1e-6)) > 1.05 and gain(Film(first=1e-6, walk=3e-6)) < 0.9


def test_a_film_that_would_hide_behind_the_chamber_is_of_no_use(ridge):
    film, time = Film(lag=20), np.arange(551.0)
    cell = -np.expm1(-np.maximum(time - 50, 0) / 20) + 0.002 * noise(film.rng, len(time))
    options = {"on": 50, "thickness": 8e-6, "chamber": fitkit.Transient(time, cell)}
    behind = fitkit.fit(film.run(8e-6, 50, 550, 1), **options)
    thin, thicker = Run(0.2e-6, 550, 1), Run(1e-6, 550, 1)
    assert forecast_at(ridge, TRUTH, thin, ["D"])["D"] < 0.1
    assert forecast_at(behind, TRUTH, thin, ["D"])["D"] > 1
    assert forecast_at(behind, TRUTH, thicker, ["D"])["D"] < 0.1


def test_sites_that_were_nearly_empty_need_a_higher_concentration():
    rng, rates = np.random.default_rng(1), (2e-5, 0.01, 3e-4)
    first = {"on": 60, "off": 300, "concentration": "10 nM"}
    first["transient"] = binding(rng, np.arange(0, 601.0, 2), 60, 300, 10, *rates)
    result = fitkit.fit(**first, model="surface")
    plan = fitkit.plan(result, "k_on", concentration="0.01:5 uM")
    best, levels = plan.experiments[0], np.atleast_1d(plan.experiments[0].concentration)
    assert plan.succeeds and plan.concentration_unit == "nM" and levels.max() == 5000
    time = np.arange(0, best.duration + 1, best.interval)
    new = {"on": best.on, "off": best.off, "concentration": [f"{c} nM" for c in levels]}
    new["transient"] = binding(rng, time, best.on, best.off, levels, *rates)
    found = fitkit.fit_shared([first, new], "surface").parameters["k_on"]
    assert found.value == pytest.approx(20, rel=0.02) and error(found) < best.likely["k_on"][1]


@pytest.mark.parametrize(("power", "name"), [(2, "pores"), (1, "entry"), (0, "not-pores")])
def test_the_planned_film_names_the_mechanism(power, name):
    rng = np.random.default_rng(power)

    def record(thickness, on, duration, interval):
        time, size = np.arange(0, duration + interval / 2, interval), thickness / 4e-6
        signal = size * response(time, 100 * size**power, on=on) + 0.005 * noise(rng, len(time))
        return {"transient": fitkit.Transient(time, signal), "thickness": thickness, "on": on}

    first = record(4e-6, 40, 400, 2)
    result = fitkit.fit(**first, model="diffusion")
    plan = fitkit.plan(result, "mechanism", thickness="1:12 um", longest="1 h")
    best = plan.experiments[0]
    assert plan.succeeds and plan.experiments[-1].is_reference
    both = fitkit.fit_shared(
        [first, record(best.thickness, best.on, best.duration, best.interval)],
        "diffusion",
        shared=[],
    )
    assert both.mechanism == name
    assert fitkit.plan(both, "mechanism").experiments[0].is_reference or name != "not-pores"


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(RELEASED.glob("*/*.json")) if p.stem != "surface"],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_stored_result_has_the_errors_that_its_fit_gave(path):
    result = fitkit.load(path)
    name = "k" if "k" in result.parameters else "tau"
    plan = fitkit.plan(result, name, precision=0.25)
    assert plan.experiments[0].expected[name] < plan.present[name]
    assert plan.present[name] == pytest.approx(error(result.parameters[name]), rel=0.4)
    assert any("tied models" in note for note in plan.notes) == (path.stem == "auto")


def test_the_measured_ridge_needs_another_film(reference):
    result = fitkit.fit(fitkit.read(reference / "data/psi-protein/eot.csv"), on=0)
    plan = fitkit.plan(result, longest="24 h")
    assert plan.want == ["tau", "alpha"] and not plan.succeeds
    assert "fit again with `thickness`" in plan.summary()
    for option, asked in {"want": "D", "thickness": "1:5 um"}.items():
        with pytest.raises(fitkit.InputError, match="again with `thickness`"):
            fitkit.plan(result, **{option: asked})


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("want", ["Dee"], "no parameter 'Dee'.*D, k"),
        ("want", ["thickness"], "was given, not fitted"),
        ("want", ["D", "mechanism"], "runs of its own"),
        ("thickness", "20:1 um", "lower end first"),
        ("thickness", "1 um:", "both ends"),
        ("thickness", "0:5 um", "must be positive"),
        ("thickness", (1, 20), "with its unit"),
        ("thickness", "1:5 s", "unit"),
        ("longest", "-1 h", "must be positive"),
        ("longest", "5 s", "fewer than 20 readings"),
        ("interval", "soon", "Cannot read"),
        ("concentration", "1:10 ppm", "only scales the signal"),
        ("model", "wall", "model of the result"),
        ("precision", 5, "out of range"),
    ],
)
def test_bad_input_is_refused(ridge, option, value, words):
    with pytest.raises(fitkit.InputError, match=words) as refusal:
        fitkit.plan(ridge, **{option: value})
    assert refusal.value.option == option


def test_what_depends_on_the_thickness_may_not_be_held(ridge):
    held = replace(ridge, settings=replace(ridge.settings, fix={"alpha": 8.0}))
    with pytest.raises(fitkit.InputError, match="Fix k instead"):
        fitkit.plan(held, "D", thickness="1:5 um")


def test_the_command_prints_and_writes_the_same_plan(ridge, plan, cli, tmp_path):
    ridge.save(tmp_path / "result.json")
    ranges = "--thickness", "0.3:20um", "--longest", "20min"
    run = cli("plan", tmp_path, "--want", "D,alpha", *ranges, "--out", tmp_path, "--rank", 2)
    assert run.status == 0 and run.out.startswith(plan.text())
    study = tomllib.loads((tmp_path / "study.toml").read_text("utf-8"))
    assert study["record"][1]["thickness"] == plan.experiments[1].thickness
    assert cli("plan", tmp_path, "--want", "x").status == 2


def test_the_figure_shows_the_errors_of_the_table(plan):
    from matplotlib.figure import Figure

    curves, errors = plan.plot(Figure().subplots(1, 2))
    best = plan.experiments[0]
    assert curves.lines[0].get_xdata()[-1] == best.duration
    drawn = np.interp(1e6 * best.thickness, *errors.lines[0].get_data())
    assert drawn == pytest.approx(100 * best.expected["D"])
