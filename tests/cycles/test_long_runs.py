"""Many cycles, whose own gains and switches are eliminated from the fit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.data.exposures.schedule import Exposure
from fitkit.inference.objective import building
from fitkit.models.registry import MODELS
from fitkit.models.seam import Stimulus
from tests.coverage import holds
from tests.cycles.trains import train


def width(parameter):
    return parameter.high - parameter.low


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    case=st.sampled_from([("wall", "free"), ("elovich", "adsorbing"), ("stretched", "separate")]),
    open_ends=st.booleans(),
)
def test_the_tree_sums_what_the_columns_do(seed, case, open_ends):
    rng, (name, recovery), count = np.random.default_rng(seed), case, 23
    switches = np.cumsum(10 ** rng.uniform(0, 2, 2 * count)).tolist()
    times = np.sort(rng.uniform(-20, switches[-1] + 50, 900))
    if open_ends:
        switches[0] = switches[-1] = None
    exposures = [Exposure(on, off) for on, off in zip(switches[::2], switches[1::2], strict=True)]
    gains = rng.uniform(-1, 2, count)
    model = MODELS[name].with_pieces(["separate", "retained"] if recovery == "separate" else [])
    stimulus = Stimulus(exposures, None, recovery, 0, (), 1e-6, 2 * np.ptp(times), 1, gains)
    response = model.kinetics.bind(stimulus, list(model.shapes))
    values = {n: rng.uniform(0.3, 0.9, 2) for n in model.shapes}
    values["tau"] = 10 ** rng.uniform(0, 3.5, 2)
    columns = response.film(values, times)
    assert response.total(values, times) == pytest.approx(gains @ columns, abs=1e-5)
    operator = response.columns({n: v[:1] for n, v in values.items()}, times)
    assert operator.transposed(times[:, None])[:, 0] == pytest.approx(
        columns[0] @ times, rel=1e-4, abs=1e-3
    )


@pytest.mark.parametrize("noise", ["auto", "ar1"])
def test_local_gains_give_the_fit_of_ordinary_ones(monkeypatch, noise):
    transient, truth = train(3, 8, rho=0.7, tau=300)
    times = {kind: [truth[f"{kind}[{n}]"] for n in range(1, 9)] for kind in ("on", "off")}
    local = fitkit.fit(transient, noise=noise, **times)
    monkeypatch.setattr(building, "MOST_APART", 100)
    dense = fitkit.fit(transient, noise=noise, **times)
    assert list(local.parameters) == list(dense.parameters)
    assert local.statistics == pytest.approx(dense.statistics, rel=1e-3)
    for key in ("tau", "alpha", "baseline", "amplitude[1]", "amplitude[8]"):
        ours, theirs = local.parameters[key], dense.parameters[key]
        assert ours.value == pytest.approx(theirs.value, abs=0.02 * width(theirs))
        if noise == "ar1" or "[" not in key:  # Neither has exact errors of gains under a wander.
            assert width(ours) == pytest.approx(width(theirs), rel=0.15)


def test_local_switches_count_as_profiled_ones_do(monkeypatch):
    transient, truth = train(5, 1, sigma=0.003)
    profiled = fitkit.fit(transient).parameters["tau"]
    monkeypatch.setattr(building, "MOST_FREE_SWITCHES", 0)
    local = fitkit.fit(transient).parameters["tau"]
    known = fitkit.fit(transient, on=truth["on[1]"], off=truth["off[1]"]).parameters["tau"]
    assert local.value == pytest.approx(profiled.value, abs=0.05 * width(profiled))
    assert width(local) == pytest.approx(width(profiled), rel=0.05)
    assert width(local) > 1.1 * width(known)


def test_every_cycle_gets_intervals_that_hold_in_the_fit_and_the_posterior(tmp_path):
    transient, truth = train(0, 7)
    fit = fitkit.fit(transient)
    sampled = fitkit.sample(fit, seed=1)
    assert sampled.posterior.converged
    for result in (fit, sampled):
        assert np.mean([holds(result.parameters[key], v) for key, v in truth.items()]) >= 0.9
        assert not result.warnings
    for key in truth:
        assert width(sampled.parameters[key]) == pytest.approx(width(fit.parameters[key]), rel=0.2)
    sampled.save(tmp_path / "result.json")
    assert fitkit.load(tmp_path / "result.json").parameters == sampled.parameters
    exported = fit.to_lmfit()
    assert exported.best_fit == pytest.approx(fit.records[0].fitted, abs=1e-4)


def test_a_found_switch_can_be_fixed_or_bounded():
    transient, truth = train(1, 4)
    bounds = {"on[3]": (500, truth["on[3]"] - 1)}
    found = fitkit.fit(transient, fix={"on[2]": truth["on[2]"]}, bounds=bounds).parameters
    assert (found["on[2]"].status, found["on[2]"].value) == ("fixed", truth["on[2]"])
    assert found["on[3]"].value == pytest.approx(bounds["on[3]"][1], abs=0.01)


def test_more_than_a_hundred_exposures_are_fitted():
    transient, truth = train(0, 110)
    times = {kind: [truth[f"{kind}[{n}]"] for n in range(1, 111)] for kind in ("on", "off")}
    found = fitkit.fit(transient, fix={"alpha": 1}, **times).parameters
    assert found["tau"].value == pytest.approx(60, rel=0.005)
    assert found["amplitude[110]"].value == pytest.approx(truth["amplitude[110]"], abs=0.01)
