"""Records with several exposures."""

import numpy as np
import pytest

import fitkit
from tests.inference.test_fit import assert_recovers
from tests.inference.test_real_data import codes
from tests.records import noise, response, uptake_record

TIME = np.arange(0, 1700, 2.0)
ONS = 100 + 400 * np.arange(4)
OFFS = ONS + 160
SIZES = [1, 2, 3, 4]


def run(taus=(500,) * 4, **columns):
    """Recovery is incomplete: the purge lasts less than two time constants."""
    cycles = zip(SIZES, taus, ONS, OFFS, strict=True)
    clean = sum(size * response(TIME, tau, 1, on=on, off=off) for size, tau, on, off in cycles)
    return fitkit.Transient(
        TIME, 20 + clean + 0.004 * noise(np.random.default_rng(1), len(TIME)), **columns
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"on": ONS},
        {"off": OFFS},
        {"on": 100},
        {"on": ONS, "off": OFFS},
        {"on": 100, "off": 260, "period": "400 s"},
        {"schedule": list(zip(ONS, OFFS, strict=True))},
        {"valve": True},
    ],
)
def test_every_way_to_give_the_exposures(options):
    valve = np.searchsorted(np.sort([*ONS, *OFFS]), TIME, side="right") % 2
    result = fitkit.fit(run(input=valve if "valve" in options else None), **options)
    assert_recovers(result, tau=500, alpha=1, **{f"amplitude[{size}]": size for size in SIZES})
    assert [each.off for each in result.records[0].data.exposures] == pytest.approx(OFFS, abs=0.5)
    assert not codes(result)


def test_a_swing_of_correlated_noise_is_not_kept_as_a_cycle():
    transient = uptake_record(3732, alpha=0, rho=0.8)
    (exposure,) = fitkit.fit(transient).records[0].data.exposures
    assert exposure.off is None


@pytest.mark.parametrize("options", [{}, {"concentration": [1, 2]}, {"fix": {"amplitude[2]": 0.1}}])
def test_a_small_second_cycle_is_kept(options):
    clean = response(TIME, 100, 1, on=100, off=400) + 0.1 * response(TIME, 100, 1, on=900, off=1200)
    transient = fitkit.Transient(TIME, clean + 0.004 * noise(np.random.default_rng(1), len(TIME)))
    assert_recovers(fitkit.fit(transient, **options), tau=100, **{"on[2]": 900})


def test_a_schedule_file_gives_a_calibration(tmp_path):
    rows = [f"{on},{off},{10 * size}" for on, off, size in zip(ONS, OFFS, SIZES, strict=True)]
    (tmp_path / "plan.csv").write_text("\n".join(["on (s),off (s),concentration (ppm)", *rows]))
    fitted = fitkit.fit(run(), schedule=tmp_path / "plan.csv").records[0]
    assert fitted.data.concentration_unit == "ppm"
    assert fitted.cycles[0].response == pytest.approx(response(160, 500, 1) / 20, rel=0.02)
    assert fitted.calibration.sensitivity == pytest.approx(fitted.cycles[0].response / 10, rel=0.1)


def test_concentrations_can_be_listed():
    data = fitkit.fit(run(), on=ONS, off=OFFS, concentration=[1, 2, "3", "4 ppb"]).records[0].data
    assert ([each.concentration for each in data.exposures], data.concentration_unit) == (
        SIZES,
        "ppb",
    )


@pytest.mark.parametrize(("cycles", "count"), [("each", 4), ("phases", 8)])
def test_parts_repeat_when_the_film_does(cycles, count):
    result = fitkit.fit(run(), on=ONS, off=OFFS, cycles=cycles)
    assert len(result.parts) == count
    assert "not_repeatable" not in codes(result)
    assert_recovers(result.parts[-1].result, tau=500)


def test_a_film_that_ages_is_caught():
    result = fitkit.fit(run(taus=(100, 120, 140, 170)), on=ONS, off=OFFS, cycles="each")
    assert "not_repeatable" in codes(result)
    assert [part.result.parameters["tau"].value for part in result.parts] == pytest.approx(
        [100, 120, 140, 170], rel=0.06
    )


def test_cycles_and_their_parts_are_sampled():
    sampled = fitkit.sample(fitkit.fit(run(), on=ONS, cycles="each"), seed=1)
    assert_recovers(sampled, tau=500, alpha=1)
    assert all(each.posterior.converged for each in [sampled, *(p.result for p in sampled.parts)])
