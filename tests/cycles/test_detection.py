import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.data.exposures.schedule import check_order
from tests import solver
from tests.cycles import records
from tests.cycles.records import find_exposures

TIME = np.arange(1000.0)
SWITCHES = [(200, 260), (400, 460), (600, 660), (800, 860)]


def response(switches=SWITCHES, tau=20.0, level=0.005, sizes=(1, 1, 1, 1)):
    clean = sum(
        size * (solver.uptake((TIME - on) / tau) - solver.uptake((TIME - off) / tau))
        for size, (on, off) in zip(sizes, switches, strict=False)
    )
    return clean + records.noise(np.random.default_rng(0), len(TIME), level)


def found(time, signal):
    return np.array([(each.on, each.off) for each in find_exposures(time, signal)], dtype=float)


def assert_finds(time, signal, switches, within=2):
    np.testing.assert_allclose(found(time, signal), np.array(switches, dtype=float), atol=within)


@pytest.mark.parametrize(
    ("sample", "channels", "first", "duration", "period", "count"),
    [(1, 4, 360, 10, 60, 4), (2, 6, 720, 15, 75, 17), (3, 1, 18, 15, 60, 6)],
)
def test_every_chemiresistor_channel(reference, sample, channels, first, duration, period, count):
    path = reference / f"data/chemiresistors/sample{sample}/dataSample_{sample}.dat"
    table = pd.read_csv(path, sep="\t", header=None).apply(pd.to_numeric, errors="coerce")
    ons = 60 * (first + period * np.arange(count))
    for channel in range(1, channels + 1):
        step = table[0][1] - table[0][0]
        assert_finds(table[0], table[channel], np.c_[ons, ons + 60 * duration], within=step)


def test_drying_is_not_an_exposure(reference):
    table = pd.read_csv(reference / "data/dvs-water/mil100.csv")
    assert_finds(table.iloc[:, 0], table.iloc[:, 1], [(150.02, 202.75)], within=1.5)


@pytest.mark.parametrize("kind", ["noise", "uptake", "recovery", "cycle"])
def test_one_transient_is_not_taken_for_several(kind):
    rng = np.random.default_rng(2)
    counts = np.array([len(find_exposures(*records.single(rng, kind))) for _ in range(60)])
    assert np.sum(counts > 1) <= 1
    assert np.mean(counts == (kind != "noise")) > (0.9 if kind == "noise" else 0.98)


def test_random_trains_of_cycles():
    rng = np.random.default_rng(2)
    for _ in range(25):
        time, signal, switches = records.train(rng)
        assert_finds(time, signal, switches, within=6 / len(time))


@pytest.mark.parametrize("size", [-3, -0.5, 0.5, 3])
@pytest.mark.parametrize("lifetime", [5, 40])
def test_a_start_up_transient_is_passed_over(size, lifetime):
    assert_finds(TIME, response() + size * np.exp(-TIME / lifetime), SWITCHES)


@pytest.mark.parametrize("drift", [-2, -0.5, 0.5, 2])
def test_drift(drift):
    assert_finds(TIME, response() + drift * TIME / 1000, SWITCHES)


def test_incomplete_recovery():
    assert_finds(TIME, response(tau=2000, level=0.001), SWITCHES)


def test_a_weak_cycle_between_strong_ones():
    assert_finds(TIME, response(sizes=(1, 0.08, 1, 0.08), level=0.002), SWITCHES)


def test_noise_of_five_per_cent():
    assert_finds(TIME, response(level=0.05), SWITCHES)


def test_a_record_that_ends_or_begins_in_an_exposure():
    assert_finds(TIME[:840], response()[:840], [*SWITCHES[:3], (800, None)])
    for start in (205, 245):
        assert_finds(TIME[start:], response()[start:], [(None, 260), *SWITCHES[1:]])


def test_a_flickering_last_digit_is_not_a_response():
    noise = records.noise(np.random.default_rng(0), 1000, 0.25, rho=0.9)
    assert find_exposures(TIME, np.round(noise)) == []


@given(st.lists(st.tuples(st.integers(0, 60), st.floats(-1e9, 1e9) | st.just(np.nan))))
def test_any_record_gives_an_ordered_schedule(rows):
    check_order(find_exposures(*np.reshape(rows, (-1, 2)).T))
