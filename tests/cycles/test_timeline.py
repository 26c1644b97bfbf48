"""One timeline for the figures and the fits: hard shapes, faults, given times and channels."""

import numpy as np
import pytest

import fitkit
from fitkit.data.exposures.schedule import moments
from fitkit.data.timeline.finding import find_timeline
from tests.cycles import shapes
from tests.cycles.records import noise
from tests.noises import real_blanks, with_response

TIME = np.arange(0, 3000, 5.0)


def rise(on, tau, power=1):
    return (-np.expm1(-np.maximum(TIME - on, 0) / tau)) ** power


def cycle(on=600, off=1800, tau=100, back=200, returns=1.0):
    return np.minimum(rise(on, tau), rise(on, tau)[off >= TIME][-1]) - returns * rise(off, back)


def measured(clean, level=0.003, seed=0, **about):
    return fitkit.Transient(
        TIME, 50 + clean + noise(np.random.default_rng(seed), len(TIME), level), **about
    )


def times(exposures):
    return [each.time for each in moments(exposures)]


def codes(figures):
    return {notice.code for notice in figures.data.notices}


SPIKES = np.where(np.arange(len(TIME)) % 37 == 20, 3.0, 0)
SHAPES = {
    "creep against the response": (0.3 * rise(0, 300) - cycle(tau=500, returns=0.4), [600, 1800]),
    "slope and two stages": (
        cycle(tau=700, returns=0) + 0.3 * cycle(1400, tau=300, returns=0) - TIME / 4000,
        [600, 1800],
    ),
    "S-shaped start": (rise(600, 300, power=2), [600]),
    "weak recovery": (cycle(returns=0.06, back=60), [600, 1800]),
    "overshoot": (cycle(back=60, returns=1.3) + 0.3 * rise(1800, 400), [600, 1800]),
    "layers": (
        rise(400, 40) + 0.6 * rise(1200, 40) + 0.7 * rise(2100, 40),
        [400, 1200, 1200, 2100, 2100],
    ),
    "no baseline": (cycle(on=0), [0, 1800]),
    "spikes": (cycle() + SPIKES, [600, 1800]),
    "wild start": (cycle() - 40 * (TIME < 10), [600, 1800]),
    "late jump": (cycle(returns=0.2) + 0.9 * (TIME > 2700), [600, 1800]),
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_figures_and_the_fit_have_the_true_switches(name):
    clean, true = SHAPES[name]
    figures, fit = (
        fitkit.figures(measured(clean)),
        fitkit.fit(measured(clean), "exponential").records[0],
    )
    assert times(figures.data.exposures) == pytest.approx(true, abs=25)
    assert (fit.cycles, fit.data.excluded) == (figures.cycles, figures.data.excluded)
    for found, fitted in zip(
        moments(figures.data.exposures), times(fit.data.exposures), strict=True
    ):
        assert (found.range[0] or -np.inf) - 1e-6 <= fitted <= found.range[1] + 1e-6


@pytest.mark.parametrize("name", SHAPES)
def test_the_units_the_sign_the_sampling_and_the_baseline_do_not_matter(name):
    record = measured(SHAPES[name][0])
    plain = np.array(times(find_timeline(TIME, record.signal).exposures))
    other = times(find_timeline(1e5 + TIME / 60, -1e-9 * record.signal).exposures)
    assert 60 * (np.array(other) - 1e5) == pytest.approx(plain, abs=0.01)
    rows = slice(60 if plain[0] else 0, None, 3)
    assert times(find_timeline(TIME[rows], record.signal[rows]).exposures) == pytest.approx(
        plain, abs=30
    )


def test_varied_records():
    records = [shapes.varied(np.random.default_rng(seed)) for seed in range(60)]
    found = [r.is_found(find_timeline(r.time, r.signal).exposures) for r in records if r.is_clear]
    assert len(found) > 40 and np.mean(found) > 0.9


def test_a_fit_takes_a_new_level_after_a_jump_and_leaves_out_the_spikes():
    record = measured(cycle(back=100) + 0.9 * (TIME > 2700) + SPIKES)
    result = fitkit.fit(record, "exponential")
    assert {"jump", "glitches_excluded"} <= result.codes and result.verdict == "good"
    assert result.records[0].data.excluded == np.flatnonzero(SPIKES).tolist()
    values = [result.parameters[name].value for name in ("tau", "jump")]
    assert values == pytest.approx([100, 0.9], rel=0.01)


def test_nothing_is_measured_across_a_pause():
    later = TIME > 2000
    record = measured(10 * rise(600, 100) + 3 * later)
    record = fitkit.Transient(TIME + 30_000 * later, record.signal)
    result = fitkit.fit(record, "exponential")
    (figures,) = result.records[0].cycles
    assert (figures.response, figures.response_time) == pytest.approx((0.2, 230), rel=0.02)
    assert "pause" in result.codes and result.parameters["amplitude"].value == pytest.approx(
        10, rel=0.01
    )


@pytest.mark.parametrize(
    ("level", "size", "unit"), [(1.4, -48, "Hz"), (1.4, 48, "Hz"), (0, 48, "V")]
)
def test_a_shift_from_a_zeroed_level_has_no_percentage(level, size, unit):
    (shift,) = fitkit.figures(measured(size * rise(600, 100) + level - 50, unit=unit)).cycles
    assert (shift.change, shift.response) == (pytest.approx(size, rel=0.01), None)


def test_a_resistance_may_grow_many_times():
    (figures,) = fitkit.figures(measured(48 * rise(600, 100) - 48, unit="kΩ")).cycles
    assert figures.response == pytest.approx(24, rel=0.01)


def test_rounded_readings_give_no_error_of_zero():
    (figures,) = fitkit.figures(fitkit.Transient(TIME, np.round(1000 + 40 * rise(600, 200)))).cycles
    assert figures.on == pytest.approx(600, abs=10)
    assert figures.errors["change"] >= 12**-0.5 and min(figures.errors.values()) > 0


def test_errors_hold_the_wander_of_the_baseline():
    misses = []
    for seed in range(25):
        walk = 0.002 * np.cumsum(np.random.default_rng(seed).standard_normal(len(TIME)))
        record = measured(cycle(1500, 2000, 50) + walk, 0.001, seed + 100)
        (figures,) = fitkit.figures(record, on=1500, off=2000).cycles
        misses.append((figures.change - 1) / figures.errors["change"])
    assert 0.6 < np.std(misses) < 1.7


def test_the_detection_limit_is_three_deviations_of_a_blank():
    clean = sum(c * cycle(on, on + 200, 20, 20) for c, on in ((1, 1800), (2, 2200), (4, 2600)))
    options = {"on": [1800, 2200, 2600], "off": [2000, 2400, 2800], "concentration": [1, 2, 4]}
    walks = 0.004 * np.cumsum(np.random.default_rng(0).standard_normal((9, len(TIME))), axis=1)
    true = 3 * 0.004 * (200 / 5) ** 0.5
    own = [fitkit.figures(measured(clean + walk, 0.001), **options).calibration for walk in walks]
    assert np.median([each.detection_limit for each in own]) == pytest.approx(true, rel=0.25)
    with_blank = fitkit.figures(measured(clean, 0.001), blank=measured(walks[0], 0.001), **options)
    assert with_blank.calibration.detection_limit == pytest.approx(true, rel=0.35)


def test_a_given_time_wins_and_is_checked():
    record = measured(cycle())
    assert not codes(fitkit.figures(record, on=595, off=1800))
    for options in ({"on": 900}, {"on": 900, "off": 1800}, {"on": 300, "off": 1800}):
        figures = fitkit.figures(record, **options)
        assert times(figures.data.exposures) == pytest.approx([options["on"], 1800], abs=5)
        (notice,) = figures.data.notices
        assert notice.code == "switch_disagrees"
        assert float(notice.message.split(" on at ")[1].split()[0]) == pytest.approx(600, abs=5)


def test_two_likely_sets_of_times_are_both_named():
    figures = fitkit.figures(measured(cycle(0, 1000) + rise(2000, 100)))
    (message,) = [n.message for n in figures.data.notices if n.code == "switches_ambiguous"]
    assert "The one that is used has on at" in message and "The other has on at" in message


@pytest.mark.parametrize("rho", [0, 0.8])
def test_pure_noise_gives_no_exposure_and_says_so(rho):
    record = fitkit.Transient(TIME, 5 + noise(np.random.default_rng(1), len(TIME), 1, rho))
    with pytest.raises(fitkit.InputError, match="shows no exposure"):
        fitkit.figures(record)
    result = fitkit.fit(record, "exponential")
    assert "no_exposure" in result.codes and not result.records[0].cycles


def test_a_strong_channel_places_the_switches_of_a_weak_one(tmp_path):
    columns = [cycle(), 0.004 * cycle(), 0.5 * cycle(1000, 2400)]
    table = np.column_stack([TIME, *(measured(c, seed=k).signal for k, c in enumerate(columns))])
    header = "Time (s),strong (V),weak (V),other (V)"
    np.savetxt(path := tmp_path / "run.csv", table, delimiter=",", header=header, comments="")
    strong, weak, other = (fitkit.figures(fitkit.read(path, signal=k)) for k in (2, 3, 4))
    assert times(weak.data.exposures) == times(strong.data.exposures)
    assert codes(weak) == {"switches_shared"}
    assert weak.cycles[0].change == pytest.approx(0.004, abs=3 * weak.cycles[0].errors["change"])
    assert times(other.data.exposures) == pytest.approx([1000, 2400], abs=10)
    with pytest.raises(fitkit.InputError, match="shows no exposure"):
        fitkit.figures(fitkit.read(path, signal=3), own_switches=True)


CASES = {
    "creeping-baseline": ([850, 2600], -0.04),
    "sloping-baseline": ([850, 2450], 0.24),
    "s-shaped": ([600], 0.52),
    "first-layer": ([300, 900, 1500, 2100, 2600], None),
    "rounded-onset": ([300], 0.04),
    "overnight-pause": ([300], 0.2),
    "zeroed-baseline": ([300], None),
    "small-wash": ([150, 460], 0.0044),
    "fast-then-slow": ([0], None),
    "slow-recovery": ([600, 1800], -0.25),
    "autorange-start": ([600, 1800], -0.25),
    "partial-recovery": ([600, 1800], 0.0038),
    "settling-baseline": ([800, 2580], 0.235),
    "late-jump": ([500, 1700], -0.15),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reference_cases(reference, name):
    figures = fitkit.figures(fitkit.read(reference / f"cases/{name}.csv"))
    assert times(figures.data.exposures) == pytest.approx(CASES[name][0], abs=10)
    response = CASES[name][1]
    assert figures.cycles[0].response == (response and pytest.approx(response, rel=0.03))


def test_the_figures_stand_if_the_concentrations_do_not_match():
    figures = fitkit.figures(measured(cycle()), concentration=[1, 2, 3])
    assert (len(figures.cycles), codes(figures)) == (1, {"no_calibration"})


def test_an_uptake_with_its_on_time_gets_no_off_from_the_wander_of_real_blanks(reference):
    blanks = list(real_blanks(reference, lengths=(240,)))
    made = (with_response(b, np.random.default_rng(k), 20) for k, b in enumerate(blanks))
    counts = [
        len(fitkit.figures(record, on=times["on"]).data.switches()) for record, times, _ in made
    ]
    assert np.mean(np.equal(counts, 1)) > 0.85
