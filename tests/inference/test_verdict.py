"""The verdict, the faults that are named, and the advice that goes with them."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from tests.records import response

TIME = np.linspace(-100, 900, 500)
CLEAN = response(TIME, 600, 1)
RIPPLE = 2**0.5 * np.sin(TIME / 22) * (TIME > 0)  # too quick for any model to follow


def measured(clean, sigma=0.001, seed=0):
    return fitkit.Transient(TIME, clean + sigma * np.random.default_rng(seed).standard_normal(500))


def message(result, code):
    return next(notice.message for notice in result.warnings if notice.code == code)


@pytest.mark.parametrize(
    ("size", "verdict", "code"),
    [(0.002, "good", None), (0.015, "approximate", "approximate_fit"), (0.06, "poor", "misfit")],
)
def test_the_verdict_goes_by_the_size_of_the_miss(size, verdict, code):
    record = measured(CLEAN + size * RIPPLE, sigma=0.0002)  # Each pattern is plain to see.
    result = fitkit.fit(record, on=0, phase="uptake")
    assert result.verdict == verdict
    assert result.codes & {"misfit", "approximate_fit"} == {code} - {None}
    assert result.statistics["miss"] == pytest.approx(size * 0.9**0.5, rel=0.15)
    assert result.statistics["r_squared"] == pytest.approx(1 - result.rms**2 / record.signal.var())
    assert f"Verdict: {verdict}." in result.summary()
    assert not re.search("ρ|count as", result.summary())


@settings(max_examples=8)
@given(scale=st.floats(-9, 9), offset=st.floats(-1e3, 1e3), sign=st.sampled_from([-1, 1]))
def test_the_miss_does_not_depend_on_the_units(scale, offset, sign):
    signal = measured(CLEAN + 0.015 * RIPPLE).signal
    result = fitkit.fit(fitkit.Transient(TIME, sign * 10**scale * (signal + offset)), on=0)
    assert result.statistics["miss"] == pytest.approx(0.014, abs=0.001)


def test_a_right_model_in_much_noise_is_good_until_it_explains_little():
    assert fitkit.fit(measured(CLEAN, sigma=0.1), on=0).verdict == "good"
    swamped = fitkit.fit(measured(CLEAN, sigma=0.5), on=0)
    assert swamped.verdict == "poor"
    assert re.search("explains only .* higher concentration", message(swamped, "misfit"))


@pytest.mark.parametrize(
    ("code", "fault"),
    [("jump", -0.4 * (TIME > 750)), ("wild_start", np.r_[9, 3, -2, np.zeros(497)])],
)
def test_a_fault_does_not_spoil_the_fit(code, fault):
    result = fitkit.fit(measured(CLEAN + fault))
    assert (result.verdict, result.codes) == ("good", {code})
    assert result.parameters["tau"].value == pytest.approx(600, rel=0.03)


def test_the_window_that_is_advised_removes_a_jump():
    record = measured(CLEAN - 0.4 * (TIME > 750))
    (window,) = re.findall(r'window="(.*?)"', message(fitkit.fit(record), "jump"))
    mended = fitkit.fit(record, window=window)
    assert (mended.verdict, mended.codes) == ("good", set())


def test_an_instant_response_is_no_jump():
    assert "jump" not in fitkit.fit(measured(CLEAN + (TIME > 0)), step=True).codes


@pytest.mark.parametrize(
    ("extra", "piece"), [(2e-4 * TIME, "drift"), (0.4 * (TIME > 0), "step")], ids=["drift", "step"]
)
def test_the_piece_that_is_advised_works(extra, piece):
    record = measured(response(TIME, 400, off=400) + extra * (piece == "drift" or TIME <= 400))
    result = fitkit.fit(record, "diffusion", on=0, off=400)
    code = "misfit" if result.verdict == "poor" else "approximate_fit"
    assert re.search(f"`{piece}=.* `model=.auto", message(result, code))
    assert fitkit.fit(record, "diffusion", on=0, off=400, **{piece: True}).verdict == "good"
