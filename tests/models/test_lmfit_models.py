import pickle
import subprocess
import sys

import lmfit
import numpy as np
import pandas as pd
import pytest
from lmfit.models import ConstantModel, LinearModel

from fitkit import CycleModel, FitError, InputError, RecoveryModel, UptakeModel
from tests import solver
from tests.models.problems import random_problem, share

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

T = np.linspace(0, 100, 150)
NOISE = 0.002 * np.random.default_rng(0).standard_normal(len(T))


def fit(model, y, t=T, **given):
    return model.fit(y, model.guess(y, t=t, **given), **dict.fromkeys(model.independent_vars, t))


def assert_recovers(result, **truth):
    assert result.success
    for name, value in truth.items():
        found = result.params[name]
        assert abs(found.value - value) < 3.5 * found.stderr < abs(value), name


# In the last, noise pulls the optimum from α = 5 down to 1.3, where χ² looks like a narrow well.
@pytest.mark.parametrize("seed", [0, 1, 2, 99])
def test_random_problems_at_si_magnitudes(seed):
    problem = random_problem(seed)
    result = fit(problem.model, problem.y, problem.t)
    assert isinstance(result, lmfit.model.ModelResult)
    assert result.chisqr <= problem.chisqr
    for name, value in problem.truth.items():
        assert abs(result.params[name].value - value) < 4 * result.params[name].stderr


def test_a_tiny_diffusivity_with_a_prefix():
    tau = 5e-6**2 / 2.5e-16
    t = T * tau / 40
    y = 1e-6 + 1e-12 * (share(t, tau, 1.0, on=0) + NOISE)
    result = fit(UptakeModel(prefix="film_", thickness="5 um"), y, t, on=0)
    assert_recovers(result, film_D=2.5e-16, film_k=1 / tau, film_amplitude=1e-12)
    assert not result.params["film_on"].vary
    assert 1 - result.rsquared == pytest.approx(np.var(result.residual) / np.var(y))


def test_errors_match_lmfit_where_it_is_at_ease():
    y = 2 + share(T, 40, 1.2, on=10) + NOISE
    ours = fit(UptakeModel(), y, on=10)
    plain = lmfit.Model(
        lambda t, amplitude, baseline, tau, alpha: baseline + amplitude * share(t, tau, alpha, 10)
    ).fit(y, t=T, amplitude=1, baseline=2, tau=40, alpha=1.2)
    for name, expected in plain.params.items():
        assert ours.params[name].value == pytest.approx(expected.value, rel=1e-4)
        assert ours.params[name].stderr == pytest.approx(expected.stderr, rel=1e-2)
        assert ours.params[name].correl == pytest.approx(expected.correl, abs=1e-2)
    assert (ours.aic, ours.redchi) == pytest.approx((plain.aic, plain.redchi), rel=1e-4)
    assert ours.eval_uncertainty() == pytest.approx(plain.eval_uncertainty(), rel=0.02, abs=1e-6)
    (_, low), _, (_, high) = ours.conf_interval(p_names=["tau"], sigmas=[1])["tau"]
    assert (high - low) / 2 == pytest.approx(plain.params["tau"].stderr, rel=0.05)


def test_on_the_ridge_only_k_has_an_error():
    result = fit(UptakeModel(thickness=5e-6), share(T, 2000, 10, on=10) + NOISE, on=10)
    assert [result.params[name].stderr for name in ("alpha", "tau", "D")] == [np.inf] * 3
    assert_recovers(result, k=0.05)
    assert "+/- inf" in " ".join(result.fit_report().split())
    with pytest.raises(FitError, match="tau, alpha, D"):
        result.eval_uncertainty()


def test_without_adsorption_only_tau_has_an_error():
    result = fit(UptakeModel(), share(T, 40, 0, on=10) + NOISE, on=10)
    assert result.params["alpha"].stderr == result.params["k"].stderr == np.inf
    assert_recovers(result, tau=40)


@pytest.mark.parametrize(
    ("model", "rms"), [("diffusion", 2.0394), ("wall", 0.7892), ("reversible", 0.6270)]
)
def test_the_known_optima_of_porous_silicon(reference, model, rms):
    t, y = pd.read_csv(reference / "data/psi-protein/eot.csv").to_numpy().T
    result = fit(UptakeModel(model), y, t, on=0)
    assert np.sqrt(np.mean(result.residual**2)) == pytest.approx(rms, abs=2e-4)
    assert model != "wall" or result.params["alpha"].stderr == np.inf


def test_a_step_between_two_samples_gives_no_confident_number():
    result = fit(UptakeModel(prefix="a"), share(T, 0.01, 1, on=10.4) + NOISE)
    assert result.var_names == ["aamplitude", "abaseline", "atau", "aalpha", "aon"]
    assert result.params["atau"].stderr == np.inf
    assert abs(result.params["aon"].value - 10.4) < 3 * result.params["aon"].stderr


def test_free_recoveries():
    y = share(T, 40, 3, on=5, off=40, kind="free") + NOISE
    assert_recovers(fit(CycleModel(recovery="free"), y), tau=40, alpha=3, off=40)
    y = share(T, 40, 2, off=10, kind="free") + NOISE
    assert_recovers(fit(RecoveryModel(recovery="free"), y, off=10), tau=40, alpha=2)
    with pytest.warns(UserWarning, match="steady state"):
        fit(CycleModel(recovery="free"), share(T, 100, 0.5, 5, 30) + NOISE, on=5, off=30)


@pytest.mark.parametrize(
    ("model", "shape"),
    [("wall-tip", {}), ("wall-own-tip", {"tip": 3}), ("reversible", {"delta": 2})],
)
def test_evaluation_against_the_solver(model, shape):
    curve = UptakeModel(model)
    params = curve.make_params(amplitude=2, baseline=5, tau=30, alpha=1.5, on=10, **shape)
    rise = solver.uptake((T - 10) / 30, 1.5, model, **shape)
    expected = 5 + 2 * rise / solver.steady_state(1.5, model, **shape)
    assert pickle.loads(pickle.dumps(curve)).eval(params, t=T) == pytest.approx(expected, abs=1e-5)


def test_a_composite_with_drift_at_si_magnitudes():
    y = 1e-6 + 1e-12 * (share(T, 30, 1, on=20.3) - 0.004 * T + NOISE)
    result = fit(UptakeModel() + LinearModel(), y, T * 1e-6)
    assert_recovers(result, tau=30e-6, alpha=1, amplitude=1e-12, slope=-4e-9)


def test_a_composite_of_a_fast_and_a_slow_layer():
    model = UptakeModel("diffusion", prefix="a_") + UptakeModel("diffusion", prefix="b_")
    y = 1e9 * (3 + 0.6 * share(T, 6, 0, on=10.3) + 0.4 * share(T, 70, 0, on=10.3) + NOISE)
    params = model.guess(y, t=T)
    params["b_on"].expr = "a_on"
    result = model.fit(y, params, t=T)
    assert sorted(result.values[name] for name in ("a_tau", "b_tau")) == pytest.approx([6, 70], 0.1)


def test_two_free_baselines_are_not_determined():
    model, y = UptakeModel("diffusion") + ConstantModel(), share(T, 40, 0, on=10) + NOISE
    params = model.make_params(
        amplitude=1, baseline=0, c=0, tau=30, on={"value": 10, "vary": False}
    )
    result = model.fit(y, params, t=T, x=T)
    assert result.params["c"].stderr == result.params["baseline"].stderr == np.inf
    assert_recovers(result, tau=40)


def test_a_fit_that_bypasses_the_scaling_says_so():
    pore, y = UptakeModel("diffusion"), share(T, 40, 0, on=10) + NOISE
    params = pore.guess(y, t=T, on=10)
    params.add("c", 0, vary=False)
    for model, method in ((ConstantModel() + pore, "leastsq"), (pore + ConstantModel(), "nelder")):
        with pytest.warns(UserWarning, match="own optimiser"):
            result = model.fit(y, params, method=method, t=T, x=T)
        assert result.values["tau"] == pytest.approx(40, rel=0.01)


def test_lmfit_options_still_apply():
    model, y = UptakeModel("diffusion"), (share(T, 40, 0, on=10) + NOISE).astype(np.float32)
    y[50], y[70] = np.nan, 9
    weights = np.where(y > 5, 0, 500)
    params = model.make_params(tau=20, on={"value": 10, "vary": False})
    options = {"t": pd.Series(T), "weights": weights, "nan_policy": "omit"}
    assert_recovers(model.fit(y, params, scale_covar=False, **options), tau=40)
    assert not model.fit(y, params, max_nfev=4, **options).success
    assert model.fit(y, params, iter_cb=lambda _, n, *a, **k: n > 15, **options).aborted
    params["tau"].max = 25
    assert model.fit(y, params, **options).values["tau"] == pytest.approx(25)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: UptakeModel("walls"), "no model 'walls'"),
        (lambda: UptakeModel(thickness=5), "bare number is in metres"),
        (lambda: UptakeModel().guess(np.ones(150), t=T), "constant"),
        (lambda: UptakeModel().guess(NOISE), "t=times"),
        (lambda: UptakeModel().guess(NOISE, t=T, off=3), "takes on, not off"),
        (lambda: CycleModel().guess(NOISE, t=T, on="1 min", off=30), "out of order"),
        (lambda: (UptakeModel() * LinearModel()).guess(NOISE, t=T), "sums"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_package_of_models_does_not_load_lmfit():
    code = "import sys, fitkit.models; sys.exit('lmfit' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def rise():
    model = UptakeModel("exponential")
    return model, model.make_params(tau=12, on=10), 1 - np.exp(-np.maximum(T - 10, 0) / 15) + NOISE


DURATIONS = pd.to_timedelta(T, unit="s")


@pytest.mark.parametrize(
    "times",
    [
        DURATIONS,
        pd.Series(DURATIONS),
        DURATIONS.to_numpy("timedelta64[us]"),
        list(DURATIONS.to_pytimedelta()),
        pd.Timestamp("2025-03-01", tz="CET") + DURATIONS,
    ],
)
def test_durations_and_dates_are_seconds(times):
    model, start, y = rise()
    assert_recovers(model.fit(y, start, t=times), tau=15, on=10)


def test_durations_in_a_guess_a_composite_and_an_evaluation():
    model, start, y = rise()
    assert model.guess(y, t=DURATIONS, on=10)["tau"].value == pytest.approx(15, rel=0.02)
    both = model + LinearModel()
    start.add_many(("slope", 0.01), ("intercept", 0.0))
    expected = 1 - np.exp(-np.maximum(T - 10, 0) / 12) + 0.01 * T
    assert both.eval(start, t=DURATIONS, x=DURATIONS) == pytest.approx(expected, abs=1e-6)
    assert both.eval_components(params=start, t=T, x=DURATIONS)["linear"][-1] == pytest.approx(1)
    assert model.eval(start, t=pd.Timedelta("22s")) == pytest.approx(1 - np.exp(-1))
    with pytest.raises(InputError, match="dates - start"):
        model.eval(start, t=pd.Timestamp("2025-03-01") + DURATIONS)


def test_masked_readings_are_left_out():
    model, _, y = rise()
    y[40:60] = 50
    masked = np.ma.masked_greater(y, 10)
    result = model.fit(masked, model.guess(masked, t=T, on=10), t=T, weights=np.ones(len(T)))
    assert result.ndata == len(T) - 20
    assert_recovers(result, tau=15)
