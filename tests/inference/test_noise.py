"""The noise model, against dense matrices and against known responses on slow noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitkit
from fitkit.inference.noise import wander
from fitkit.inference.noise.autoregressive import Regression
from tests.noises import outcome, real_blanks, simulated_blank, with_response
from tests.records import response, uptake_record


def width(parameter):
    return np.log(parameter.high / parameter.low)


def fit_on(blank, seed, size=100, **more):
    transient, options, truth = with_response(blank, np.random.default_rng(seed), size, seed % 2)
    phase = "cycle" if seed % 2 else "uptake"
    return fitkit.fit(transient, **options | more, phase=phase), truth


@given(seed=st.integers(0, 10**6), rho=st.floats(0, 0.95), size=st.integers(0, 12))
def test_the_restricted_likelihood_is_that_of_the_dense_covariance(seed, rho, size):
    rng, count, modes = np.random.default_rng(seed), 60, np.arange(1.0, 9)
    place = np.sort(rng.uniform(0, 1, count))
    columns, residuals = np.vander(place, 2).T ** 0.5, np.cumsum(rng.standard_normal(count))
    shapes = wander.slow_shapes(place, modes) / count**0.5
    slopes, degrees = np.array([0.0, 50.0]), count - len(columns)
    regression = Regression(residuals, columns, shapes)
    squares, determinant, _ = wander._restricted(regression, np.r_[rho], modes, slopes, degrees)
    found = (degrees * np.log(squares) + determinant)[0]

    def dense(exponent, size, slope):
        lags = np.abs(np.subtract.outer(*[np.arange(count)] * 2))
        variances = np.r_[slope, size * modes**-exponent] / (1 - rho) ** 2
        covariance = rho**lags / (1 - rho**2) + shapes.T * variances @ shapes
        inverse = np.linalg.inv(covariance)
        design, along = columns @ inverse @ columns.T, columns @ inverse @ residuals
        left = residuals @ inverse @ residuals - along @ np.linalg.solve(design, along)
        return degrees * np.log(left) + sum(np.linalg.slogdet(m)[1] for m in (covariance, design))

    expected = dense(2.0, wander._WANDERS[size], 50.0) - dense(2.0, 0, 0)
    assert found[1, size, 1] - found[1, 0, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("kind", "uneven"), [("walk", True), ("1/f", False)])
def test_intervals_hold_on_slow_noise_where_white_ones_do_not(kind, uneven):
    blanks = [simulated_blank(np.random.default_rng(s), kind, 400, uneven) for s in range(16)]
    allowed, white = (
        [outcome(*fit_on(blank, seed, noise=noise)) for seed, blank in enumerate(blanks)]
        for noise in ("auto", "white")
    )
    assert np.mean([each["k"] for each in allowed]) >= 0.85
    assert np.mean([each["k"] for each in white]) <= 0.7
    assert np.mean([each["poor"] for each in allowed]) <= 0.1


def test_intervals_hold_on_real_blanks(reference):
    blanks = list(real_blanks(reference, lengths=(360,)))
    found = [outcome(*fit_on(blank, seed)) for seed, blank in enumerate(blanks)]
    assert np.mean([[each["tau"], each["k"], each["amplitude"]] for each in found]) >= 0.9
    assert np.mean([each["poor"] for each in found]) <= 0.1


def test_white_noise_is_hardly_widened():
    ratios = [
        width(fitkit.fit(record, on=0).parameters["k"])
        / width(fitkit.fit(record, on=0, noise="white").parameters["k"])
        for record in map(uptake_record, range(12))
    ]
    assert 1 <= np.mean(ratios) < 1.2


def test_widths_grow_smoothly_with_the_wander():
    rng, time = np.random.default_rng(3), np.linspace(-40, 360, 400)
    quiet = response(time, 400, 2) + 0.003 * rng.standard_normal(400)
    walk = np.cumsum(rng.standard_normal(400))
    records = [fitkit.Transient(time, quiet + size * walk) for size in np.geomspace(1e-4, 3e-4, 16)]
    widths = np.array([width(fitkit.fit(record, on=0).parameters["k"]) for record in records])
    assert widths[-1] > 4 * widths[0]
    assert np.max(widths[1:] / widths[:-1]) < 1.6


def test_a_blank_reveals_a_wander_that_the_fit_absorbs(tmp_path, cli):
    rng, time = np.random.default_rng(0), np.arange(300.0)

    def sensor(wanders):
        slow = np.cumsum(np.cumsum(rng.standard_normal(len(time))))
        return 0.01 * rng.standard_normal(len(time)) + wanders * slow

    record = fitkit.Transient(time, response(time, 300, 2, on=10) + sensor(8e-6), unit="V")
    blanks = [fitkit.Transient(time, 1e3 * sensor(size), unit="mV") for size in (0, 2e-5)]
    quiet, restless = (fitkit.fit(record, on=10, blank=blank) for blank in blanks)
    assert width(restless.parameters["k"]) > 1.5 * width(quiet.parameters["k"])
    restless.save(tmp_path / "result.json")
    assert fitkit.load(tmp_path / "result.json").records[0].data.blank[1] == pytest.approx(
        blanks[1].signal / 1e3
    )


@pytest.mark.parametrize(
    ("blank", "words"),
    [
        (fitkit.Transient(np.arange(9), np.arange(9) % 2), "at least 30 readings"),
        (fitkit.Transient(np.arange(99), np.arange(99) % 2, unit="Ω"), "same sensor"),
    ],
)
def test_a_useless_blank_is_refused(blank, words):
    record = uptake_record(0)
    record.unit = "V"
    with pytest.raises(fitkit.InputError, match=words) as error:
        fitkit.fit(record, on=0, blank=blank)
    assert error.value.option == "blank"


def test_the_posterior_allows_for_a_wander_as_the_profiles_do():
    blank = simulated_blank(np.random.default_rng(5), "walk")
    (fit, _), (white, _) = fit_on(blank, 1, 1000), fit_on(blank, 1, 1000, noise="white")
    sampled = fitkit.sample(fit, seed=1)
    assert fit.records[0].noise == sampled.records[0].noise == "wander"
    for key in ("tau", "k"):
        assert width(fit.parameters[key]) > 3 * width(white.parameters[key])
        # Over eight seeds, the ratio is 0.86 to 0.94 for τ, and 0.75 to 0.77 for k.
        assert width(sampled.parameters[key]) == pytest.approx(width(fit.parameters[key]), rel=0.3)
