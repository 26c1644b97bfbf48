"""The direct search for an interval's end, against closed forms and fits with a held value."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fitkit
from fitkit.inference.profile.branch import Branch, Point, Way
from fitkit.inference.profile.constrained import EndSearch, Outcome
from tests import saturating_solver

LIMIT = 3.84


def end_of(residuals, direction, low=-50.0, high=50.0, linear_error=0.0):
    size = len(direction)

    def measure(x, _):
        return residuals(x), x @ direction, np.full(len(x), linear_error)

    bounds = np.full((1, size), low), np.full((1, size), high)
    search = EndSearch(
        measure, np.zeros((1, size + 1)), np.array([LIMIT]), bounds, np.array([0.02])
    )
    return search.run(100)[0]


@given(st.integers(0, 10_000), st.integers(1, 6), st.sampled_from([0.0, 0.3]))
def test_a_linear_problem_has_the_ellipsoid_of_its_covariance(seed, size, linear_error):
    rng = np.random.default_rng(seed)
    design, direction = rng.normal(size=(20, size)), rng.normal(size=size)
    variance = direction @ np.linalg.solve(design.T @ design, direction) + linear_error**2
    found = end_of(lambda x: x @ design.T, direction, linear_error=linear_error)
    assert found.converged and found.value == pytest.approx((LIMIT * variance) ** 0.5, rel=0.01)


@pytest.mark.parametrize("direction", [(1, 0), (-1, 0), (0.2, 1), (1, -1)])
def test_a_narrow_curved_valley_is_followed_to_its_end(direction):
    def valley(x):
        return np.stack([30 * (x[..., 1] - x[..., 0] ** 2), x[..., 0]], axis=-1)

    def along_the_rim(angle):
        first = LIMIT**0.5 * np.cos(angle)
        return np.dot(direction, [first, first**2 + LIMIT**0.5 * np.sin(angle) / 30])

    expected = along_the_rim(np.linspace(0, 2 * np.pi, 10_000)).max()
    assert end_of(valley, np.array(direction)).value == pytest.approx(expected, rel=0.02)


def test_a_flat_valley_ends_at_the_bound_with_the_best_fit_there():
    found = end_of(lambda x: 10 * (x[:, :1] - x[:, 1:] / 2), np.array([1.0, 0]), -20, 20)
    assert not found.unfinished and found.value == pytest.approx(10 + LIMIT**0.5 / 10, rel=1e-3)
    found = end_of(lambda x: 10 * (x[:, :1] - x[:, 1:] / 2), np.array([0, 1.0]), -20, 20)
    assert (found.value, found.converged) == (20, False)
    assert found.excess == pytest.approx(-LIMIT, abs=0.05)


def test_a_start_just_inside_a_bound_still_moves():
    found = end_of(lambda x: x, np.array([1.0, -1.0]), low=-1e-8)
    assert found.converged and found.value == pytest.approx(LIMIT**0.5, rel=0.01)


def point_at(distance, deviance):
    state = np.array([0.0, distance])
    return Point(state, np.zeros(2), deviance, 1.0, np.zeros(1, bool))


def branch_of_a_level():
    origin = point_at(0, 0)
    return Branch(Way(origin, np.array([0, 1.0]), 1.0, 0.02, 100.0, False, False), origin)


@pytest.mark.parametrize(("end", "is_open"), [(50, False), (500, True)])
def test_a_level_that_fits_beyond_the_horizon_has_no_limit(end, is_open):
    branch = branch_of_a_level()
    branch.record(point_at(end, LIMIT), Outcome(end, 0.0, True, False, False))
    assert (branch.pending, branch.open) == (False, is_open)


def test_a_search_that_is_lost_in_the_same_place_twice_is_not_repeated():
    branch, pending = branch_of_a_level(), []
    for end in (5, 3, 3):
        branch.record(point_at(end, 2 * LIMIT), Outcome(end, LIMIT, False, False, False))
        pending.append(branch.pending)
    assert pending == [True, True, False]


def test_the_ends_of_saturating_sites_are_those_of_the_fine_grid():
    """The noise is so low that the coarse grid's error is several standard errors."""
    time = np.linspace(-20, 600, 400)
    clean = saturating_solver.signal(time, [(0, 200, 1.0)], 5.0, [(2.0, 0.08, 20.0)])
    data = fitkit.Transient(time, clean + 3e-4 * np.random.default_rng(0).standard_normal(400))
    options = {"model": "langmuir", "on": 0, "off": 200, "noise": "white"}
    best = fitkit.fit(data, **options)
    degrees, found = 400 - 6, best.parameters["k_d"]

    def rise(value):
        return (
            fitkit.fit(data, fix={"k_d": value}, **options).rms ** 2 / best.rms**2 - 1
        ) * degrees

    expected = stats.f.ppf(0.95, 1, degrees)
    assert [rise(found.low), rise(found.high)] == pytest.approx([expected] * 2, rel=0.05)
