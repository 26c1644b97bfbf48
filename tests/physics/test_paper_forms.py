import numpy as np
import pytest
from scipy.integrate import quad

from fitkit import InputError
from fitkit.physics import printed
from fitkit.physics.similarity import constant_concentration, constant_flux
from tests import solver


@pytest.mark.parametrize("solution", [constant_concentration, constant_flux])
def test_similarity_solutions_solve_the_diffusion_equation(solution):
    t, x, step = 0.2, np.linspace(0.1, 0.9, 5), 1e-4
    rate = (solution(t + step, x) - solution(t - step, x)) / (2 * step)
    bend = (solution(t, x + step) - 2 * solution(t, x) + solution(t, x - step)) / step**2
    assert rate == pytest.approx(bend, rel=1e-5)
    for t in (1e-3, 0.2, 1e4):
        assert solution(t) == pytest.approx(quad(lambda x, t=t: solution(t, x), 0, 1)[0])
    assert solution([-1, 0]).tolist() == solution([-1, 0], 0).tolist() == [0, 0]
    assert np.all(solution([1e-12, 1e6]) > 0)


def test_similarity_solutions_at_the_mouth():
    times = np.array([1e-4, 0.01, 3])
    assert constant_flux(times, 0) == pytest.approx(np.sqrt(times))
    assert constant_concentration(times[:2]) == pytest.approx(solver.uptake(times[:2]), abs=1e-6)


@pytest.mark.parametrize(
    ("form", "t", "alpha", "value"),
    [
        (printed.wall_tip_uptake, np.inf, 1, 0.593),
        (printed.wall_tip_uptake, np.inf, 2, 0.112),
        (printed.wall_tip_recovery, 0.5, 1, 0.0108),
        (printed.wall_recovery, np.inf, 1, 0.171),
        (printed.wall_recovery, 0.5, 1, 0.243),
    ],
)
def test_printed_series_keep_their_errors(form, t, alpha, value):
    assert form(t, alpha) == pytest.approx(value, rel=5e-3)
    depths = (np.arange(400) + 0.5) / 400
    assert form(t, alpha, depths, 50).mean() == pytest.approx(form(t, alpha, terms=50), abs=1e-4)


@pytest.mark.parametrize("x", [None, 0.3])
def test_printed_series_are_right_without_adsorption(x):
    times = [0.01, 0.3]
    rise = solver.uptake(times, x=x)
    assert printed.wall_tip_uptake(times, 0, x) == pytest.approx(rise, abs=3e-4)
    assert printed.wall_recovery(times, 0, x) == pytest.approx(1 - rise, abs=1e-6)
    assert printed.wall_tip_recovery(times, 0, x) == pytest.approx(1 - rise, abs=1e-6)
    assert printed.laplace_uptake(times, x and 1 - x) == pytest.approx(rise, abs=1e-6)


def test_the_printed_similarity_profile_lacks_a_square():
    missing = constant_flux(0.25, 0.5) - printed.similarity(0.25, 0.5)
    assert missing == pytest.approx(0.5 * (np.exp(-0.25) - np.exp(-0.5)))
    with pytest.raises(InputError, match="negative"):
        printed.wall_recovery(-1, 1)
