import math

import numpy as np
import pytest
from scipy import stats

from fitkit.data.exposures.cycle_figures import CycleFigures, calibrate, cycle_figures
from fitkit.data.exposures.schedule import Exposure
from fitkit.errors import InputError

TIME = np.arange(0, 1200.0, 0.5)
EXPOSURES = [Exposure(200, 400), Exposure(700, 900)]


def exponential_cycles(tau=10.0):
    def step(start):
        return -np.expm1(-np.maximum(TIME - start, 0) / tau)

    return sum(step(each.on) - step(each.off) for each in EXPOSURES)


def series(concentrations, responses, blank=0.0014):
    return [
        CycleFigures(0, 1, level, change=100 * y, response=y, blank_deviation=100 * blank)
        for level, y in zip(concentrations, responses, strict=True)
    ]


def test_the_published_figures_of_polyaniline(reference):
    folder = reference / "data/chemiresistors/sample3"
    time, signal = np.loadtxt(folder / "dataSample_3.dat", unpack=True)
    lines = (folder / "PANI-NH3 RESPONSE_DATA.dat").read_text(encoding="utf-8").splitlines()
    _, ppm, percent, rise, fall = np.loadtxt([line for line in lines if line[:1].isdigit()]).T
    exposures = [Exposure(1080 + 3600 * n, 1980 + 3600 * n, ppm[n]) for n in range(6)]
    figures = cycle_figures(time, signal, exposures)
    assert [100 * each.response for each in figures] == pytest.approx(percent, rel=1e-3)
    assert [each.response_time for each in figures] == pytest.approx(60 * rise, abs=30)
    assert [each.recovery_time for each in figures] == pytest.approx(60 * fall, abs=30)
    assert [each.recovery_cut_short for each in figures] == [False] * 5 + [True]
    calibration = calibrate(figures)
    assert (calibration.form, round(calibration.shape, 1)) == ("power law", 0.5)
    assert calibration.detection_interval[1] > 100 * calibration.detection_interval[0]


@pytest.mark.parametrize("change", [5.0, -5.0])
def test_an_exponential_reaches_90_per_cent_at_ln_10(change):
    for each in cycle_figures(TIME, 20 + change * exponential_cycles(), EXPOSURES):
        assert (each.change, each.response) == pytest.approx((change, change / 20))
        times = each.response_time, each.recovery_time
        assert times == pytest.approx([10 * math.log(10)] * 2, rel=1e-3)
        assert not each.recovery_cut_short


def test_noise_does_not_bias_the_figures():
    rng = np.random.default_rng(0)
    signals = exponential_cycles() + 0.05 * rng.standard_normal((100, len(TIME)))
    figures = [cycle_figures(TIME, signal, EXPOSURES)[0] for signal in signals]
    assert np.std([each.change for each in figures]) < 0.025
    assert np.median([each.response_time for each in figures]) == pytest.approx(23.0, rel=0.05)
    assert np.median([each.signal_to_noise for each in figures]) == pytest.approx(20, rel=0.05)
    assert all(each.response is None for each in figures)  # the baseline is zero


def test_what_the_record_cannot_give_is_none():
    signal = 1 + exponential_cycles(tau=300)
    assert cycle_figures(TIME, signal, EXPOSURES)[0].recovery_cut_short
    open_ended = [Exposure(None, 400), Exposure(700, None, 3)]
    no_start, no_end = cycle_figures(TIME, signal, open_ended)
    assert (no_start, no_end.recovery_time) == (CycleFigures(None, 400), None)
    flat = cycle_figures(TIME, np.ones(len(TIME)), EXPOSURES)[0]
    assert (flat.change, flat.response_time, flat.signal_to_noise) == (0, None, None)
    with pytest.raises(InputError, match="Exposure 2 begins before"):
        cycle_figures(TIME, signal, EXPOSURES[::-1])


def test_a_linear_sensor():
    levels = np.array([1, 2, 5, 10, 20.0])
    rng = np.random.default_rng(0)
    noise = stats.norm(scale=0.001 * math.sqrt(2))
    fits = [calibrate(series(levels, -0.02 * levels + noise.rvs(5, rng))) for _ in range(200)]
    assert np.mean([fit.linear for fit in fits]) > 0.95
    assert np.mean([abs(fit.sensitivity + 0.02) < 2 * fit.sensitivity_stderr for fit in fits]) > 0.9
    assert fits[0].detection_limit == pytest.approx(3 * 0.0014 / 0.02, rel=0.02)


@pytest.mark.parametrize(
    ("form", "curve", "slope", "limit"),
    [
        ("Langmuir", lambda c: c / (100 + c), 0.01, 0.42177),
        ("power law", lambda c: 0.02 * c**0.6, 0.012 * 2**-0.4, 0.07420),
    ],
)
def test_a_curved_calibration_is_recognised_and_its_intervals_hold(form, curve, slope, limit):
    levels, rng = np.array([2, 5, 20, 50, 100, 400.0]), np.random.default_rng(0)
    errors = np.hypot(0.0014, 0.02 * curve(levels)) * rng.standard_normal((100, 6))
    fits = [calibrate(series(levels, curve(levels) + each)) for each in errors]
    assert np.mean([fit.form == form for fit in fits]) > 0.95
    for name, true in (("sensitivity_interval", slope), ("detection_interval", limit)):
        ends = np.array([getattr(fit, name) for fit in fits])
        assert np.mean((ends[:, 0] < true) & (true < ends[:, 1])) > 0.9


def test_a_saturated_sensor_has_only_a_least_sensitivity():
    calibration = calibrate(series([10, 20, 40, 80], [0.5, 0.51, 0.49, 0.5]))
    assert calibration.detection_interval[0] is None


def test_no_calibration_is_invented():
    assert calibrate(series([5, 5, None], [1, 1, 2])) is None
    assert calibrate(series([1, 2, 3], [0.001, -0.001, 0.001])).detection_limit is None
