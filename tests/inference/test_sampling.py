"""Posteriors against direct integration, and the sampler's promises."""

from functools import cache

import numpy as np
import pytest

import fitkit
from fitkit.inference.mcmc.density import Density
from tests.inference.test_real_data import codes
from tests.ranks import ranks, uniformity
from tests.records import response, uptake_record


@pytest.fixture(scope="module")
def fitted():
    return fitkit.fit(uptake_record(1), on=0, thickness="5+-0.2um")


@pytest.fixture(scope="module")
def sampled(fitted):
    return fitkit.sample(fitted, seed=1)


@pytest.fixture(scope="module")
def ridge():
    return fitkit.fit(uptake_record(2, alpha=8), on=0)


@cache
def grid_shapes(time, taus, alpha):
    return response(np.array(time) / np.array(taus)[:, None], 1, alpha)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_a_posterior_agrees_with_integration_on_a_grid(rho):
    transient = uptake_record(7, alpha=0.7, count=80, rho=rho)
    time, signal = transient.time, transient.signal
    taus, alphas = np.geomspace(60, 200, 160), np.geomspace(0.001, 3, 160)
    rhos = np.linspace(0.005, 0.995, 100) if rho else np.zeros(1)
    log_mass = np.zeros((len(alphas), len(taus), len(rhos)))
    for row, alpha in enumerate(alphas):
        shapes = grid_shapes(tuple(time), tuple(taus), alpha)
        columns = np.stack(np.broadcast_arrays(1, shapes, signal - 6), axis=2)
        plain = np.linalg.slogdet(columns[..., :2].transpose(0, 2, 1) @ columns[..., :2])[1]
        r = rhos[:, None, None, None]
        # The whitened rows are √(1 − r²) x₀ and xᵢ − r xᵢ₋₁, so their products are quadratic in r.
        lagged, inner = columns[:, 1:].mT @ columns[:, :-1], columns[:, 1:-1]
        gram = columns.mT @ columns - r * (lagged + lagged.mT) + r**2 * (inner.mT @ inner)
        design, whole = np.linalg.slogdet(gram[..., :2, :2])[1], np.linalg.slogdet(gram)[1]
        log_likelihood = (
            -39 * (whole - design) + (plain - design + np.log1p(-(rhos[:, None] ** 2))) / 2
        )
        log_mass[row] = log_likelihood.T + np.log(alpha / (1 + alpha))
    mass = np.exp(log_mass - log_mass.max())

    result = fitkit.fit(transient, on=0, noise="ar1" if rho else "white")
    samples = fitkit.sample(result, seed=1).posterior.samples
    axes = {"alpha": (alphas, (1, 2)), "tau": (taus, (0, 2))} | (
        {"rho": (rhos, (0, 1))} if rho else {}
    )
    for name, (grid, others) in axes.items():
        marginal = mass.sum(axis=others) / mass.sum()
        below = [np.mean(samples[name] < value) for value in grid]
        assert below == pytest.approx(np.cumsum(marginal) - marginal / 2, abs=0.035), name


@pytest.mark.parametrize("correlated", [False, True])
def test_ranks_of_the_truth_are_uniform(correlated):
    found, converged = zip(*(ranks(seed, correlated) for seed in range(12)), strict=True)
    assert all(converged)
    assert min(uniformity(found).values()) > 0.002


def test_it_runs_until_converged(fitted, sampled):
    posterior = sampled.posterior
    assert posterior.converged
    assert posterior.ess >= 1000
    assert posterior.steps >= 50 * posterior.autocorrelation_time
    for name in ("D", "alpha", "amplitude"):
        assert sampled.parameters[name].stderr == pytest.approx(
            fitted.parameters[name].stderr, rel=0.15
        )


def test_auto_noise_infers_a_correlation_that_the_fit_found():
    result = fitkit.sample(fitkit.fit(uptake_record(3, rho=0.8), on=0), seed=1)
    assert result.parameters["rho"].low < 0.8 < result.parameters["rho"].high < 0.95


def test_the_predictive_band_holds_most_points(sampled):
    data, curve = sampled.records[0].data, sampled.records[0].curve
    low, high = (
        np.interp(data.time, curve.time, e) for e in (curve.predictive_low, curve.predictive_high)
    )
    assert 0.92 < np.mean((low < data.signal) & (data.signal < high)) < 0.98


def test_a_seed_repeats_even_from_the_file(fitted, sampled, tmp_path):
    fitted.save(tmp_path / "fit.json")
    assert fitkit.sample(fitkit.load(tmp_path / "fit.json"), seed=1).to_json() == sampled.to_json()
    assert fitkit.sample(fitted, seed=2).parameters["D"] != sampled.parameters["D"]


def test_a_posterior_can_be_sampled_again_with_other_priors(sampled):
    again = fitkit.sample(sampled, seed=1, priors={"tau": "uniform(1, 1000)"})
    assert again.posterior.priors["tau"].startswith("uniform")
    assert again.parameters["tau"].low == pytest.approx(sampled.parameters["tau"].low, rel=0.02)


def test_a_short_chain_is_not_called_converged(fitted):
    short = fitkit.sample(fitted, seed=1, max_steps=20)
    assert not short.posterior.converged
    assert short.warnings[0].code == "not_converged"


@pytest.mark.parametrize("calls", [5, 30, 150])
def test_ctrl_c_keeps_what_was_sampled(fitted, monkeypatch, calls):
    original, count = Density.__call__, iter(range(10**6))

    def interrupted(self, points):
        if next(count) == calls:
            raise KeyboardInterrupt
        return original(self, points)

    monkeypatch.setattr(Density, "__call__", interrupted)
    result = fitkit.sample(fitted, seed=1)
    assert result.posterior.interrupted
    assert "not_converged" in codes(result)
    assert result.posterior.to_dataframe()["alpha"].median() == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("prior", "median", "high"),
    [
        ("uniform(10, 30)", 20, 29.5),
        ("log-uniform(10, 1000)", 100, 891),
        ("normal(20, 2)", 20, 23.9),
        ("log-normal(20, 1.2)", 20, 28.6),
    ],
)
def test_on_the_ridge_the_posterior_is_the_prior_and_says_so(ridge, prior, median, high):
    result = fitkit.sample(ridge, 1, priors={"alpha": prior})
    quantiles = np.quantile(result.posterior.samples["alpha"], [0.5, 0.975])
    assert quantiles == pytest.approx([median, high], rel=0.1)
    assert result.parameters["alpha"].status == "undetermined"
    assert result.parameters["k"].status == "determined"
    assert "prior_limited" in codes(result)


@pytest.mark.parametrize("name", ["k", "amplitude", "D"])
def test_a_prior_on_any_parameter_multiplies_the_likelihood(fitted, sampled, name):
    before = sampled.parameters[name]
    prior = f"normal({before.value + before.stderr}, {before.stderr})"
    after = fitkit.sample(fitted, seed=1, priors={name: prior}).posterior.samples[name]
    assert (np.mean(after) - before.value) / before.stderr == pytest.approx(0.5, abs=0.12)
    assert np.std(after) / before.stderr == pytest.approx(0.5**0.5, abs=0.08)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"alpha": "beta(1, 2)"}, "Write uniform"),
        ({"alpha": "uniform(2, 1)"}, "must exceed"),
        ({"alpha": "log-uniform(0, 1)"}, "positive"),
        ({"alpha": "uniform(-2, -1)"}, "no allowed value"),
        ({"gamma": "uniform(1, 2)"}, "no parameter 'gamma'"),
        ({"on": "uniform(1, 2)"}, "was given"),
    ],
)
def test_bad_priors_name_the_cause(fitted, priors, message):
    with pytest.raises(fitkit.InputError, match=message):
        fitkit.sample(fitted, priors=priors)


def test_samples_open_in_pandas_and_arviz(sampled):
    assert sampled.posterior.summary().loc["D", "50%"] == sampled.parameters["D"].value
    arviz = pytest.importorskip("arviz")
    assert float(arviz.ess(sampled.posterior.to_arviz())["alpha"]) > 1000
