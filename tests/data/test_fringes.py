"""Thin films, the phase, and spectra with no fringes. All are simulated unless named real."""

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit.errors import InputError
from tests.data.films import WAVELENGTH, airy, in_columns
from tests.data.texts import codes

ONE_FRINGE = 1 / (1 / WAVELENGTH[0] - 1 / WAVELENGTH[-1])
LAMP = 4e4 * np.exp(-(((WAVELENGTH - 680) / 230) ** 2))
RIPPLE = 1 + 0.03 * np.cos(2 * np.pi * 9000 / WAVELENGTH)
NOISE = np.random.default_rng(0).normal(1, 0.003, (12, len(WAVELENGTH)))


def measure(*spectra, **options):
    return fitkit.eot(in_columns(spectra), **{"range": "450:950", **options})


@pytest.mark.parametrize(
    ("fringes", "lamp"),
    [(1.55, 1), (1.8, RIPPLE), (2.2, LAMP), (2.8, RIPPLE), (3.4, LAMP * RIPPLE)],
)
def test_a_thin_film_is_fitted_and_flagged(fringes, lamp):
    found = measure(airy(fringes * ONE_FRINGE) * lamp * NOISE[0])
    assert found.signal[0] == pytest.approx(fringes * ONE_FRINGE, rel=0.03)
    assert codes(found) == ["weak_fringes"] and "thin-film fit" in found.description


def test_a_bump_of_the_lamp_is_not_fitted_as_anomalous_dispersion():
    lamp = 1 + 0.3 * np.exp(-(((WAVELENGTH - 470) / 40) ** 2))
    found = measure(airy(1.6 * ONE_FRINGE) * lamp)
    assert found.signal[0] == pytest.approx(1.6 * ONE_FRINGE, rel=0.015)


@pytest.mark.parametrize(
    "values",
    [
        airy(0.6 * ONE_FRINGE) * RIPPLE,
        airy(1.1 * ONE_FRINGE),
        0.1 + 1 / (1 + np.exp((600 - WAVELENGTH) / 15)),
        1 + 2 / (1 + ((WAVELENGTH - 640) / 25) ** 2),
        LAMP + 6e4 * np.exp(-(((WAVELENGTH - 480) / 10) ** 2)),
    ],
    ids=["ripple", "one fringe", "edge", "resonance", "LED"],
)
def test_what_has_no_fringes_is_refused(values):
    with pytest.raises(InputError, match=r"no fringes.*measure=.peak"):
        measure(values * NOISE[0])


def test_faint_fringes_are_flagged_or_must_be_asked_for():
    assert codes(measure(0.3 * RIPPLE)) == codes(measure(LAMP * RIPPLE)) == ["weak_fringes"]
    strong = (WAVELENGTH / 950) * (2 * RIPPLE - 1)
    assert codes(measure(strong)) == ["weak_fringes"]
    sloping = airy(0.8 * ONE_FRINGE) * RIPPLE
    with pytest.raises(InputError, match=r"ripple of \d{4} nm.*`eot_range"):
        measure(sloping)
    assert measure(sloping, eot_range="8:10um").signal[0] == pytest.approx(9000, rel=0.01)


@pytest.mark.parametrize(
    ("eot", "low", "high"),
    [(9000, 9020, 12000), (9000, 6000, 8980), (2000, 2100, 3000), (2000, 3000, 5000)],
)
def test_a_film_outside_the_eot_range_gives_no_value(eot, low, high):
    with pytest.raises(InputError, match="within `eot_range`"):
        measure(airy(eot) * NOISE[0], eot_range=(low, high))


def test_an_eot_range_may_be_narrow_or_hold_a_thin_layer_on_a_thick_one():
    assert measure(airy(9030), eot_range=(9020, 9040)).signal[0] == pytest.approx(9030, abs=2)
    layers = measure(airy(2100) + airy(15000), eot_range="1:4um")
    assert layers.signal[0] == pytest.approx(2100, rel=0.03)


def test_a_series_keeps_its_method_where_the_first_spectrum_would_have_had_another():
    thicknesses = 4 * ONE_FRINGE + np.array([-30.0, -10, 10, 30])
    for order in (thicknesses, thicknesses[::-1]):
        found = measure(*(airy(eot) * LAMP for eot in order))
        assert np.ptp(np.diff(found.signal)) < 2
        assert " or " not in found.description


def test_a_lamp_that_distorts_the_shift_of_the_peak_is_flagged_and_spares_the_phase():
    spectra = [airy(4.2 * ONE_FRINGE + shift) * LAMP for shift in (0, 10)]
    assert codes(measure(*spectra)) == ["weak_fringes"]
    phase = measure(*spectra, measure="phase")
    assert (phase.signal[1], codes(phase)) == (pytest.approx(10, rel=0.02), [])


def test_a_series_that_loses_most_of_its_spectra_stops():
    with pytest.raises(InputError, match=r"2 of the 3 spectra.*measure=.peak.*650nm"):
        measure(airy(9000), airy(500), airy(400))


@pytest.mark.parametrize(("eot", "lamp"), [(2400, 1), (12000, LAMP * (WAVELENGTH / 950) ** 4)])
def test_the_phase_gives_the_shift(eot, lamp):
    shifts = np.array([0, 0.1, 20, -60])
    found = measure(*(airy(eot + shift) * lamp for shift in shifts), measure="phase")
    assert found.signal == pytest.approx(shifts, rel=0.01)
    assert (found.name, found.unit) == ("EOT shift", "nm") and "phase_step" not in codes(found)


def test_the_phase_is_followed_over_many_fringes_and_past_a_stronger_layer():
    shifts = np.arange(0, 2000, 140)
    spectra = [airy(9000 + shift) + shift / 1000 * airy(25000) for shift in shifts]
    found = measure(*spectra, measure="phase")
    assert (found.signal.tolist(), codes(found)) == (pytest.approx(shifts, abs=3), [])


@pytest.mark.parametrize("step", [250, -611, 2000])
def test_a_step_too_large_to_follow_is_flagged_even_if_it_is_a_whole_fringe(step):
    found = measure(airy(12000), airy(12000 + step), airy(12010 + step), measure="phase")
    assert found.signal == pytest.approx([0, step, step + 10], abs=1)
    assert codes(found) == ["phase_step"]


def test_the_phase_is_quieter_than_the_peak_under_a_drifting_lamp():
    tilts = np.linspace(-0.3, 0.3, len(NOISE))
    spectra = [airy(9000) * WAVELENGTH**t * noise for t, noise in zip(tilts, NOISE, strict=True)]
    peak, phase = (measure(*spectra, measure=name).signal.std() for name in ("eot", "phase"))
    assert phase < peak / 4
    with pytest.raises(InputError, match="Give a series"):
        measure(spectra[0], measure="phase")


def test_the_phase_of_real_spectra(reference):
    folder = reference / "data/psi-protein/spectra"
    times = {"File": [f"Spectrum__{n}.txt" for n in (1, 50, 99)], "Time (s)": [0, 1, 2]}
    found = fitkit.eot(folder, times=pd.DataFrame(times), range="500:800", measure="phase")
    assert found.signal[-1] == pytest.approx(109, abs=1)
