"""Layers, membranes, cylinders and spheres, against Crank's series and two separate solvers."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jn_zeros

import fitkit
from fitkit.data.exposures.schedule import Exposure
from fitkit.models.registry import MODELS
from fitkit.models.seam import DEPTHS, Stimulus
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import methods
from fitkit.results.file import read_result
from tests import saturating_solver, solver
from tests.batch.files import write_table
from tests.inference.test_fit import TIME, assert_recovers, record

T = np.geomspace(1e-3, 3, 40)
COUNT = np.arange(1, 400)
# The dimension, and the roots of Crank's equations 4.18, 5.23 and 6.20.
BODIES = {
    "membrane": (1, (COUNT - 0.5) * np.pi),
    "cylinder": (2, jn_zeros(0, len(COUNT))),
    "sphere": (3, COUNT * np.pi),
}


def curve(name, pieces=(), depth=None, purge=False, time=T, **shapes):
    """A step at 0 with τ = 1, or a free recovery."""
    model = MODELS[name].with_pieces([*pieces, *shapes])
    exposure = Exposure(None, 0) if purge else Exposure(0, None)
    stimulus = Stimulus([exposure], None, "free" if purge else "adsorbing", earliest=1e-4, latest=4)
    values = {"tau": 1, **shapes, **dict(zip(DEPTHS, depth or (), strict=False))}
    response = model.kinetics.bind(stimulus, list(model.shapes))
    return response.film({n: np.array([float(v)]) for n, v in values.items()}, time)[0, 0]


def series(body, t, sink=0.0):
    """With a first-order sink by Danckwerts' rule, and over the steady state."""
    dimension, roots = BODIES[body]
    weights = 2 * dimension / (roots**2 + sink)
    steady = 1 - sink * np.sum(weights / roots**2)
    left = np.exp(-np.outer(np.maximum(t, 0), roots**2 + sink)) @ weights
    return np.where(t > 0, 1 - left / steady, 0)


def in_layer(solve, top, bottom):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    return sum(
        w / 2 * solve(top + (bottom - top) * (1 + x) / 2)
        for x, w in zip(nodes, weights, strict=True)
    )


@pytest.mark.parametrize("body", BODIES)
def test_a_body_follows_cranks_series(body):
    assert curve("diffusion", [body]) == pytest.approx(series(body, T), abs=1e-7)
    assert curve("wall", [body], alpha=2) == pytest.approx(series(body, T, 4), abs=1e-7)
    dimension, roots = BODIES[body]
    start = 2 * dimension / (roots**2 + 4)
    free = np.exp(-np.outer(T, roots**2)) @ start / (1 - 4 * np.sum(start / roots**2))
    assert curve("wall", [body], purge=True, alpha=2) == pytest.approx(free, abs=1e-7)


def test_a_sphere_behind_a_barrier():
    biot = 3  # Crank's equation 6.43
    roots = np.array(
        [
            brentq(lambda b: b / np.tan(b) + biot - 1, n - np.pi + 1e-9, n - 1e-9)
            for n in BODIES["sphere"][1]
        ]
    )
    weights, decays = 6 * biot**2 / (roots**2 + biot * (biot - 1)), np.exp(-np.outer(T, roots**2))
    uptake = curve("diffusion", ["sphere"], barrier=1 / biot)
    assert uptake == pytest.approx(1 - decays @ (weights / roots**2), abs=1e-7)
    start = weights / (roots**2 + 4)
    free = curve("wall", ["sphere"], purge=True, alpha=2, barrier=1 / biot)
    assert free == pytest.approx(decays @ start / start.sum(), abs=1e-6)


@pytest.mark.parametrize("depth", [(0, 0.2), (0.4, 0.9)])
@pytest.mark.parametrize(
    ("name", "shapes"),
    [("diffusion", {}), ("wall-tip", {"alpha": 1.5}), ("reversible", {"alpha": 2, "delta": 3})],
)
def test_a_layer_follows_the_solver(name, shapes, depth):
    steady = in_layer(lambda x: solver.steady_state(model=name, x=x, **shapes), *depth)
    exact = in_layer(lambda x: solver.uptake(T, model=name, x=x, **shapes), *depth)
    assert curve(name, depth=depth, **shapes) == pytest.approx(exact / steady, abs=5e-5)
    if name == "wall-tip":
        exact = in_layer(lambda x: solver.recovery(T, 1.5, name, x, "free"), *depth)
        free = curve(name, depth=depth, purge=True, **shapes)
        assert free == pytest.approx(exact / steady, abs=5e-5)


@pytest.mark.parametrize("depth", [(0.3, 0.6), (0.45, 1)])
def test_a_layer_of_a_membrane_fills_from_both_faces(depth):
    roots = BODIES["membrane"][1]
    modes = (np.cos(2 * roots * depth[0]) - np.cos(2 * roots * depth[1])) / np.diff(depth)
    exact = 1 - np.exp(-np.outer(T, roots**2)) @ (modes / roots**2)
    assert curve("diffusion", ["membrane"], depth) == pytest.approx(exact, abs=1e-7)
    no_sites = {"alpha": 1e-4, "delta": 1, "capacity": 1}
    assert curve("langmuir", ["membrane"], depth, **no_sites) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("body", "depth"), [("cylinder", None), ("sphere", None), ("", (0, 0.2)), ("", (0.45, 0.55))]
)
def test_saturating_sites_follow_the_solver(body, depth):
    where = {"dimension": BODIES[body][0]} if body else {"layer": depth}
    exact = saturating_solver.response(T, [(0, 1)], [(4, 1, 5)], barrier=0.05, **where)
    found = curve("langmuir", [body], depth, alpha=4, delta=1, capacity=5, barrier=0.05)
    assert found == pytest.approx(exact, abs=1e-3)


def test_a_layer_that_no_gas_reaches_gives_no_curve():
    with pytest.raises(fitkit.FitError, match="no finite curve"):
        fitkit.fit(record(TIME), "wall", on=50, depth="0.8:1", fix={"alpha": 60})


def test_rounding_in_a_buried_layer_does_not_pass_for_a_response():
    result = fitkit.fit(record(1.0 * (TIME > 51)), "wall", on=50, depth="0.8:1")
    assert result.parameters["tau"].low is None


def top_fifth():
    return record(in_layer(lambda x: solver.uptake((TIME - 50) / 200, x=x), 0, 0.2), seed=1)


def test_the_top_of_a_film_shows_no_adsorption_once_its_depth_is_given(tmp_path):
    result = fitkit.fit(top_fifth(), "wall", on=50, thickness="5um", depth="0:0.2")
    assert result.parameters["alpha"].status == "upper_limit"
    assert_recovers(result, tau=200)
    assert "D_50" not in result.parameters
    assert "between the depths 0 and 0.2 of the thickness" in plain(" ".join(methods(result)))
    assert result.to_lmfit().best_fit == pytest.approx(result.records[0].fitted, abs=1e-6)
    result.save(path := tmp_path / "result.json")
    assert read_result(path, strict=True).records[0].data.depth == result.records[0].data.depth
    assert_recovers(fitkit.sample(fitkit.load(path), seed=1), tau=200)


def test_a_depth_in_metres_carries_the_error_of_the_thickness():
    exact, unsure = (
        fitkit.fit(top_fifth(), "diffusion", on=50, thickness=length, depth="0:1um")
        for length in ("5um", "5+-0.25um")
    )
    assert_recovers(exact, tau=200)
    assert_recovers(unsure, tau=200, D=25e-12 / 200)
    assert unsure.parameters["tau"].stderr > 1.3 * exact.parameters["tau"].stderr


def test_the_diffusivity_of_a_sphere_is_that_of_its_radius(tmp_path):
    data = record(series("sphere", (TIME - 50) / 1000))
    fitkit.fit(data, "diffusion", on=50, thickness="20um", geometry="sphere").save(
        tmp_path / "r.json"
    )
    result = fitkit.sample(fitkit.load(tmp_path / "r.json"), seed=1)
    assert_recovers(result, tau=1000, D=1e-13, D_eff=1e-13)
    assert "D_50" not in result.parameters
    assert "a sphere of the diameter L" in plain(" ".join(methods(result)))


def test_a_batch_takes_each_depth_over_its_own_thickness(tmp_path):
    write_table(tmp_path / "a_5um.csv", {"R": top_fifth().signal}, TIME)
    options = {"pattern": "{device}_{thickness}um", "on": 50, "depth": "0:1um", "workers": 1}
    assert fitkit.batch(tmp_path, "diffusion", **options)["tau"].item() == pytest.approx(200, 0.03)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("wall-tip", {"geometry": "membrane"}, "has no tip"),
        ("exponential", {"geometry": "sphere"}, "does not work with"),
        ("surface", {"depth": "0:0.2"}, "has no depth"),
        ("wall", {"depth": "0:0.2", "geometry": "sphere"}, "flat layer"),
        ("wall", {"depth": "0:1um"}, "needs `thickness`"),
        ("wall", {"depth": "4:6um", "thickness": "5um"}, "beyond the thickness"),
        ("wall", {"depth": "0:2"}, "not inside the film"),
        ("wall", {"depth": (0, 1e-6)}, "write their unit"),
        ("wall", {"depth": 0.2}, "Cannot read the depth"),
        ("wall", {"geometry": "cube"}, "Choose from: film"),
    ],
)
def test_what_has_no_meaning_is_refused(model, options, words):
    with pytest.raises(fitkit.InputError, match=words) as refusal:
        fitkit.fit(record(TIME), model, on=50, **options)
    assert refusal.value.option in options
