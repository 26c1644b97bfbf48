"""Known optima and certified values, reached with no starting values."""

import numpy as np
import pytest

import fitkit


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.fixture(scope="module")
def protein(reference):
    return fitkit.read(reference / "data/psi-protein/eot.csv")


@pytest.mark.parametrize(
    ("model", "drift", "rms", "shape"),
    [
        ("exponential", False, 3.4809, {"tau": 2215.7}),
        ("exponential", True, 2.7209, {"tau": 1540.6}),
        ("diffusion", False, 2.0394, {"tau": 6103.4}),
        ("diffusion", True, 1.4756, {"tau": 4671.9}),
        ("wall", False, 0.7892, {"k": 2.399e-4}),
        ("wall", True, 0.6162, {"k": 2.74e-4}),
        ("reversible", False, 0.6270, {"tau": 1147, "alpha": 0.355**0.5, "delta": 0.413}),
        ("reversible", True, 0.3261, {"tau": 10421, "alpha": 1.81**0.5, "delta": 0.0227}),
    ],
)
def test_known_optima(protein, model, drift, rms, shape):
    result = fitkit.fit(protein, model, on=0, drift=drift)
    assert result.rms == pytest.approx(rms, abs=6e-5)
    assert {name: result.parameters[name].value for name in shape} == pytest.approx(shape, rel=2e-3)
    assert (result.verdict == "good") == (rms < 0.7)
    assert ("misfit" in codes(result)) == (result.verdict == "poor")
    assert ("drift_cancels" in codes(result)) == (model == "reversible" and drift)


@pytest.fixture(scope="module", params=["white", "auto", "ar1"])
def ridge(protein, request):
    return request.param, fitkit.fit(protein, on=0, thickness="5 um", noise=request.param)


@pytest.mark.parametrize("sampled", [False, True])
def test_the_ridge_gives_limits(ridge, sampled):
    noise, result = ridge
    if sampled:
        result = fitkit.sample(result, seed=1)
        assert result.posterior.converged
        assert "prior_limited" in codes(result)
    alpha, diffusivity, rate = (result.parameters[name] for name in ("alpha", "D", "k"))
    assert (alpha.status, alpha.high, alpha.stderr) == ("lower_limit", None, None)
    assert (diffusivity.status, diffusivity.low) == ("upper_limit", None)
    assert rate.status == "determined"
    # Only the posterior that allows for the misfit reaches toward the end of the ridge.
    assert rate.low / rate.high > (0.4 if sampled and noise == "auto" else 0.5)
    if noise != "ar1":
        assert rate.value == pytest.approx(2.4e-4, rel=0.05)
        assert result.rms < 0.9
    if noise == "white" and not sampled:
        assert alpha.low == pytest.approx(3.5, abs=0.05)


@pytest.mark.parametrize("name", ["BoxBOD", "Misra1a"])
def test_nist_certified_values(reference, name):
    lines = (reference / f"data/nist/{name}.dat").read_text().splitlines()
    y, x = np.loadtxt(lines[60:]).T
    certified = [line.split()[-2:] for line in lines if line.strip().startswith(("b1 =", "b2 ="))]
    result = fitkit.fit(fitkit.Transient(x, y), "exponential", on=0, fix={"baseline": 0})
    for key, (value, error) in zip(("amplitude", "k"), np.array(certified, float), strict=True):
        assert result.parameters[key].value == pytest.approx(value, rel=1e-7)
        assert result.parameters[key].stderr == pytest.approx(error, rel=2e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"on": "150.02min", "off": "202.75min", "window": "140min:"},
    ],
)
def test_a_bulk_sample_does_not_fit(reference, options):
    mass = fitkit.read(reference / "data/dvs-water/mil100.csv", signal="Mass")
    result = fitkit.fit(mass, **options)
    assert (result.verdict, result.warnings[0].code) == ("poor", "misfit")


def test_cycles_of_a_chemiresistor_are_found_and_fitted(reference):
    film = fitkit.read(reference / "data/chemiresistors/sample3/dataSample_3.dat")
    result = fitkit.fit(film)
    exposures = result.records[0].data.exposures
    assert [each.on / 60 for each in exposures] == pytest.approx(18 + 60 * np.arange(6), abs=1)
    assert result.verdict == "approximate"
