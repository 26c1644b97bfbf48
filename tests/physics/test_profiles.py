import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from fitkit import InputError, recovery, steady_state, uptake
from tests import solver

TIMES = np.geomspace(1e-5, 30, 25)
SOLVED = [
    {"model": "diffusion"},
    {"model": "wall", "alpha": 2.0},
    {"model": "wall-tip", "alpha": 1.5},
    {"model": "wall-own-tip", "alpha": 0.5, "tip": 7.0},
    {"model": "wall-own-tip", "alpha": 0.0, "tip": 2.0},
    {"model": "reversible", "alpha": 2.0, "delta": 0.3},
]
alphas = st.just(0.0) | st.floats(-6, 3).map(lambda power: 10**power)
depths = st.none() | st.floats(0, 1)
shapes = st.one_of(
    st.fixed_dictionaries({"model": st.sampled_from(["wall", "wall-tip"]), "alpha": alphas}),
    st.fixed_dictionaries({"model": st.just("wall-own-tip"), "alpha": alphas, "tip": alphas}),
    st.fixed_dictionaries(
        {"model": st.just("reversible"), "alpha": alphas, "delta": alphas.filter(bool)}
    ),
    st.fixed_dictionaries({"model": st.just("spread"), "width": st.floats(0, 2)}),
)


def test_every_reference_row(reference):
    for row in pd.read_csv(reference / "reference/profiles.csv").itertuples():
        x, delta = (None if np.isnan(value) else value for value in (row.x, row.desorption))
        if row.quantity == "uptake":
            value = uptake(row.t, row.alpha, row.model, x, delta=delta)
        else:
            kind = "free" if row.quantity == "free-recovery" else "adsorbing"
            value = recovery(row.t, row.alpha, row.model, x, kind, delta=delta)
        assert value == pytest.approx(row.value, abs=1e-12), row


@pytest.mark.parametrize("x", [None, 0.02, 0.4, 1.0])
@pytest.mark.parametrize("shape", SOLVED)
def test_against_finite_volumes(shape, x):
    # The solver's mesh is too coarse at the tip for the first moments of a free recovery.
    times, where = TIMES[TIMES > 5e-3] if x == 1 else TIMES, {"x": x, **shape}
    assert uptake(times, **where) == pytest.approx(solver.uptake(times, **where), abs=2e-5)
    assert steady_state(**where) == pytest.approx(solver.steady_state(**where), abs=2e-5)
    for kind in ["adsorbing"] if "delta" in shape else ["adsorbing", "free"]:
        expected = solver.recovery(times, kind=kind, **where)
        assert recovery(times, kind=kind, **where) == pytest.approx(expected, abs=2e-5)


def test_gas_piles_up_at_a_tip_that_stops_adsorbing():
    steady, t = 1 / 3, 1e-5
    expected = steady + 2 * (2 * steady) * np.sqrt(t / np.pi)  # a constant flux on a closed end
    assert recovery(t, 0, "wall-own-tip", 1, "free", tip=2) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("t", "alpha"), [(1e-12, 1e3), (1e-6, 1e3), (0.3, 1e-4), (1e-3, 20)])
def test_extremes_against_high_precision(t, alpha):
    def image(z):
        q, h = mpmath.sqrt(z + alpha**2), alpha**2
        sinh, cosh = mpmath.sinh(q), mpmath.cosh(q)
        return (sinh + h / q * (cosh - 1)) / (q * cosh + h * sinh) / z

    with mpmath.workdps(30):
        expected = float(mpmath.invertlaplace(image, t))
    assert uptake(t, alpha, "wall-tip") / expected == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("alpha", [0.1, 3, 1e3])
def test_free_recovery_against_its_series(alpha):
    squares = ((np.arange(3000) + 0.5) * np.pi) ** 2
    expected = np.exp(-np.outer(TIMES, squares)) @ (2 / (alpha**2 + squares))
    assert recovery(TIMES, alpha, kind="free") == pytest.approx(expected, abs=1e-12)


def test_strong_adsorption_is_an_error_function():
    assert 1e3 * uptake(TIMES / 1e6, 1e3) == pytest.approx(special.erf(np.sqrt(TIMES)), abs=1e-10)


@pytest.mark.parametrize("width", [0.0, 0.3, 1.0, 3.0])
def test_spread_is_an_average_over_tau(width):
    scores, step = np.linspace(-8, 8, 401, retstep=True)
    curves = uptake(TIMES[:, None] / np.exp(width * scores), model="diffusion")
    expected = curves @ stats.norm.pdf(scores) * step
    assert uptake(TIMES, model="spread", width=width) == pytest.approx(expected, abs=1e-8)


@given(shapes, depths)
def test_uptake_climbs_from_zero_to_the_steady_state(shape, x):
    times = np.r_[-1, 0, np.geomspace(1e-12, 1e6, 37), np.inf]
    rise, steady = uptake(times, x=x, **shape), steady_state(x=x, **shape)
    assert rise[0] == rise[1] == 0
    assert np.diff(rise).min() > -1e-11
    assert rise[-1] == pytest.approx(steady, abs=1e-11)
    assert rise + recovery(times, x=x, **shape) == pytest.approx(steady, abs=1e-11)


@given(alphas, st.sampled_from(["wall", "wall-tip"]), depths)
def test_a_free_recovery_is_the_slower_one(alpha, model, x):
    times = np.r_[0, np.geomspace(1e-12, 1e6, 37)]
    free = recovery(times, alpha, model, x, "free")
    assert free[0] == steady_state(alpha, model, x)
    assert np.min(free - recovery(times, alpha, model, x)) > -1e-11
    assert free[-1] < 1e-11


def test_times_and_depths_of_any_shape_and_order():
    assert isinstance(uptake(1), float)
    assert uptake([]).shape == (0,)
    times, xs = [2, 1e-7, 0, 0.5, 2], [1, 0.1, 0.5]
    one_by_one = [[uptake(t, 1, x=x) for x in xs] for t in times]
    assert uptake(np.c_[times], np.float32(1), x=xs) == pytest.approx(np.array(one_by_one))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "walls"}, "Choose from: diffusion, wall"),
        ({"kind": "slow"}, "adsorbing, free"),
        ({"alpha": -1}, "0 or more"),
        ({"alpha": [1, 2]}, "one finite number"),
        ({"model": "diffusion", "alpha": 1}, "has no alpha"),
        ({"tip": 1}, "wall-own-tip"),
        ({"model": "spread"}, "needs width"),
        ({"model": "reversible", "delta": 0}, "delta cannot be 0"),
        ({"model": "reversible", "delta": 1, "kind": "free"}, "no free recovery"),
        ({"x": 1.5}, "outside the pore"),
        ({"x": [0, 0.5, 1]}, "do not broadcast"),
        ({"t": [1, np.nan]}, "missing value"),
        ({"t": "5 s"}, "not numeric"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        recovery(**{"t": [1, 2], **arguments})
