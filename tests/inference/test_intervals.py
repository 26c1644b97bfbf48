"""Profile intervals against brute force, and a small calibration study."""

import numpy as np
import pytest
from scipy import optimize, stats

import fitkit
from tests.coverage import NAMES, coverage
from tests.records import response, uptake_record


def least_squares(transient, tau, alpha):
    design = np.column_stack([np.ones(len(transient)), response(transient.time, tau, alpha)])
    return np.linalg.lstsq(design, transient.signal)[1][0]


@pytest.mark.parametrize("name", ["tau", "alpha", "k"])
def test_the_ends_lie_where_the_f_test_puts_them(name):
    transient = uptake_record(5, alpha=1.2, count=150)
    result = fitkit.fit(transient, on=0, noise="white")
    threshold = result.rms**2 * 150 * (1 + stats.f.ppf(0.95, 1, 146) / 146)
    pinned = {
        "tau": lambda end, free: (end, free),
        "alpha": lambda end, free: (100 * free, end),
        "k": lambda end, free: (free**2 / end, free),
    }[name]
    for end in (result.parameters[name].low, result.parameters[name].high):
        best = optimize.minimize_scalar(
            lambda free, end=end: least_squares(transient, *pinned(end, free)), bounds=(0.3, 3)
        )
        assert best.fun == pytest.approx(threshold, rel=3e-4)


@pytest.mark.parametrize(
    ("alpha", "statuses"),
    [
        (0, ("determined", "upper_limit", "upper_limit")),
        (1, ("determined", "determined", "determined")),
        (8, ("upper_limit", "lower_limit", "determined")),
    ],
)
def test_what_an_uptake_determines(alpha, statuses):
    result = fitkit.fit(uptake_record(2, alpha), on=0, thickness="5um")
    assert tuple(result.parameters[name].status for name in NAMES) == statuses
    assert any(notice.code == "not_determined" for notice in result.warnings) == (alpha != 1)


def test_a_record_in_the_square_root_regime_gives_only_limits():
    result = fitkit.fit(uptake_record(1, alpha=0, length=0.1), "diffusion", on=0)
    assert result.parameters["tau"].status == "lower_limit"
    assert result.parameters["amplitude"].status == "lower_limit"


def test_the_uncertainty_of_the_film_reaches_what_is_derived():
    transient = uptake_record(1, alpha=0)
    exact = fitkit.fit(transient, "diffusion", on=0, thickness="5um").parameters["D"]
    film = {"thickness": "5.0+-0.2 um", "radius": "6+-0.6 nm", "temperature": "300+-6 K"}
    loose = fitkit.fit(transient, "diffusion", on=0, gas="N2", **film).parameters
    expected = np.hypot(exact.stderr / exact.value, 2 * 0.04)
    assert np.log(loose["D"].high / loose["D"].value) == pytest.approx(1.96 * expected, rel=0.01)
    assert loose["D_theory"].stderr / loose["D_theory"].value == pytest.approx(np.hypot(0.1, 0.01))
    ratio = loose["D_ratio"]
    assert ratio.stderr / ratio.value == pytest.approx(np.hypot(expected, 0.1005), rel=0.01)


def test_an_uncertain_thickness_moves_a_limit_too():
    transient = uptake_record(2, alpha=8)
    exact, loose = (
        fitkit.fit(transient, on=0, thickness=t).parameters["D"] for t in ("5um", "5+-1um")
    )
    assert loose.status == "upper_limit"
    assert 1.2 < loose.high / exact.high < np.exp(1.96 * 0.4)


@pytest.mark.parametrize("noise", ["auto", "ar1"])
def test_correlated_noise_widens_the_intervals(noise):
    transient = uptake_record(4, alpha=0, rho=0.8, count=2000)
    white, wide = (
        fitkit.fit(transient, "diffusion", on=0, noise=kind) for kind in ("white", noise)
    )
    assert wide.records[0].rho == pytest.approx(0.8, abs=0.04)
    # The exact factor is 3; `auto` also allows for a wander that the record cannot rule out.
    factor = wide.parameters["tau"].stderr / white.parameters["tau"].stderr
    assert 2.55 < factor < (3.45 if noise == "ar1" else 4.5)
    assert "too narrow" in white.warnings[0].message


@pytest.mark.parametrize("seed", [1200, 1201, 1207, 1210])
def test_the_interval_of_tau_holds_the_fit_at_the_limit_of_alpha(seed):
    """The best α is 0, where τ does not change with it, and correlated noise hides τ better."""
    record = uptake_record(seed, alpha=0.3, rho=0.8)
    found = fitkit.fit(record, on=0).parameters
    assert found["alpha"].value < 0.01
    at_the_limit = fitkit.fit(record, on=0, fix={"alpha": found["alpha"].high}).parameters
    assert found["tau"].high > 0.99 * at_the_limit["tau"].value


@pytest.mark.parametrize(("alpha", "rho", "known"), [(0.3, 0, False), (1, 0.8, True), (8, 0, True)])
def test_intervals_cover_the_truth(alpha, rho, known):
    found = coverage(range(40), alpha, rho, known)
    for name in NAMES:
        # At a true 95 %, fewer than 34 of 40 has a chance of 0.3 %.
        assert sum(covered for covered, *_ in found[name]) >= 34, name
