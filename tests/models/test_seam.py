"""A model is one definition, and a fit needs to know nothing else of it."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fitkit
from fitkit.models.definition import Definition
from fitkit.models.linear import Linear
from fitkit.models.registry import MODELS
from fitkit.models.seam import Kinetics
from fitkit.models.terms import Derived, Shape
from fitkit.report.content.markup import plain
from fitkit.report.content.methods import methods
from tests.inference.test_fit import TIME, assert_recovers, record
from tests.records import response, uptake_record

SCHEDULE = [(50, 150, 1.0), (300, 400, 4.0), (600, 700, 16.0)]


class Sites(Kinetics):
    """τ dθ/dt = K c (1 − θ) − θ, which is not linear in c."""

    def bind(self, stimulus, shapes):
        bound = Sites()
        bound.stimulus = stimulus
        return bound

    def film(self, values, times):
        tau, affinity = values["tau"][:, None], values["affinity"][:, None]
        filled = np.zeros((len(tau), len(times)))
        switches = list(self.stimulus.switches(values))
        ends = [*(on for on, _ in switches[1:]), np.inf]
        for exposure, (on, off), end in zip(self.stimulus.exposures, switches, ends, strict=True):
            drive = affinity * exposure.concentration
            for start, stop, level in ((on, off, drive), (off, end, 0)):
                steady = level / (1 + level)
                decay = np.exp(-(np.clip(times, start, stop) - start) * (1 + level) / tau)
                filled = steady + (filled - steady) * decay
        return filled[:, None]

    def reached(self, values, delays):
        return -np.expm1(-delays / values["tau"][:, None])

    steady_state = profile = None


SITES = Definition("sites", "sites that fill", Sites(), shapes={"affinity": Shape(1e-3, 1e3)})


@pytest.fixture
def saturating(monkeypatch):
    monkeypatch.setitem(MODELS, SITES.name, SITES)

    def rate(t, filled):
        level = sum(c for on, off, c in SCHEDULE if on <= t < off)
        return (0.3 * level * (1 - filled) - filled) / 120

    solved = solve_ivp(rate, (0, 900), [0], t_eval=TIME, max_step=0.5, rtol=1e-8, atol=1e-10)
    return record(2 + 5 * solved.y[0])


def test_kinetics_that_do_not_add_up_are_fitted_sampled_and_described(saturating):
    result = fitkit.fit(saturating, SITES, schedule=SCHEDULE)
    assert_recovers(result, tau=120, affinity=0.3, amplitude=5)
    assert_recovers(fitkit.sample(result, seed=1), tau=120, affinity=0.3)
    assert "amplitude" in result.summary()
    assert "add up" not in " ".join(methods(result))
    assert result.to_lmfit().best_fit == pytest.approx(result.records[0].fitted)


def test_they_keep_the_history_before_the_window_and_refuse_single_cycles(saturating):
    result = fitkit.fit(saturating, SITES, schedule=SCHEDULE, window="310:")
    assert len(result.records[0].data.exposures) == 3
    assert_recovers(result, tau=120, affinity=0.3, amplitude=5)
    with pytest.raises(fitkit.InputError, match="cannot be fitted separately"):
        fitkit.fit(saturating, SITES, schedule=SCHEDULE, cycles="each")


def test_one_definition_gives_words_a_profile_and_an_lmfit_class(monkeypatch):
    model = Definition(
        "two-tanks",
        "two tanks in a row",
        Linear(lambda z, size: 1 / (1 + z) / (1 + size * z)),
        "The second tank is *s* times the first.",
        {"size": Shape(1e-3, 0.9, symbol="*s*")},
        {"tau_2": Derived({"tau": 1, "size": 1}, unit="s")},
    )
    monkeypatch.setitem(MODELS, model.name, model)
    t = np.maximum(TIME - 50, 0) / 100
    exact = 1 - (np.exp(-t) - 0.3 * np.exp(-t / 0.3)) / 0.7
    assert fitkit.uptake(t, model="two-tanks", shapes={"size": 0.3}) == pytest.approx(exact)

    data = record(exact)
    result = fitkit.fit(data, "two-tanks", on=50)
    assert_recovers(result, tau=100, tau_2=30)
    assert "second tank is s times" in plain(" ".join(methods(result)))
    curve = fitkit.UptakeModel("two-tanks")
    fitted = curve.fit(data.signal, curve.guess(data.signal, t=TIME, on=50), t=TIME)
    assert fitted.params["tau_2"].value == pytest.approx(result.parameters["tau_2"].value, rel=1e-4)


def test_one_definition_gives_help():
    code = (
        "from fitkit.models.registry import MODELS, Definition, Linear;"
        "MODELS['tank'] = Definition('tank', 'one stirred tank', Linear(lambda z: 1 / (1 + z)));"
        "from fitkit.cli.app import main; main(['fit', '--help'])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert "one stirred tank" in run.stdout


def own_model(name):
    def transfer(z, **shapes):
        q = np.sqrt(z + shapes[name] ** 2)
        return np.tanh(q) / q

    return fitkit.define_model("own", transfer, shapes={name: (0.01, 50)}, diffusive=True)


@cache
def findings(name):
    """What a few analyses say, with the shape's name taken out."""
    data = uptake_record(2, alpha=8, count=120)
    series = [{"transient": uptake_record(t, count=80), "temperature": t} for t in (280, 330)]
    results = [
        fitkit.fit(data, own_model(name), on=0, thickness="2um", recovery="free"),
        fitkit.fit_shared(series, own_model(name), on=0, arrhenius=["tau"]),
        fitkit.fit_shared(series, own_model(name), on=0, thickness="2um"),
    ]
    words = [f"{r.summary()} {methods(r)} {r.settings.shared}".split() for r in results]
    return [[word for word in text if name not in word and "biot" not in word] for text in words]


@pytest.mark.parametrize("name", ["alpha", "delta", "k_d"])
def test_the_spelling_of_a_shape_changes_nothing(name):
    expected = findings("biot")
    assert findings(name) == expected
    assert "mirrors" in expected[0]


@pytest.mark.parametrize("model", MODELS)
def test_the_lmfit_classes_draw_the_curves_of_the_fit(model):
    kinetics = MODELS[model].kinetics
    recovery = "adsorbing" if kinetics.desorbs else "free"
    # So short an exposure is far from its steady state.
    data = record(response(TIME, 900, 1, on=50, off=200))
    result = fitkit.fit(data, model, on=50, off=200, recovery=recovery)
    curve = fitkit.CycleModel(model, recovery=recovery)
    params = curve.make_params(**{name: result.parameters[name].value for name in curve.func.keys})
    # A stepped model is solved on another grid there.
    tolerance = 2e-4 * np.ptp(data.signal) if kinetics.stepped else 1e-6
    assert curve.eval(params, t=TIME) == pytest.approx(result.records[0].fitted, abs=tolerance)


def test_an_lmfit_class_takes_times_of_any_shape_and_order():
    curve = fitkit.UptakeModel("exponential")
    params = curve.make_params(tau=10, on=5)
    times = np.array([[40, -np.inf, 5.5], [np.nan, np.inf, 1e-3]])
    expected = -np.expm1(-np.maximum(times - 5, 0) / 10)
    assert curve.eval(params, t=times) == pytest.approx(expected, nan_ok=True)
    assert curve.eval(params, t=15) == pytest.approx(1 - np.exp(-1))
