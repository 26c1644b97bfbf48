"""The retardation from an optical amplitude, against simulated spectra of a film that fills."""

import io
import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq

import fitkit
from fitkit.data.optical import Optical, optical_in_heading
from fitkit.physics import optics
from fitkit.physics.liquids import LIQUIDS
from fitkit.spec.concentrations import Level
from fitkit.spec.retardation import optical_retardation
from tests.data.films import in_columns

POROSITY, FILLED, KELVIN = 0.7, 0.05, 298.15
FILM = {"thickness": "6 um", "porosity": POROSITY, "radius": "5 nm", "temperature": "25 degC"}
ETHANOL = FILM | {"gas": "ethanol", "concentration": "1000 ppm"}
TIME = np.arange(60.0)
UPTAKE = 1 - np.exp(-np.maximum(TIME - 5, 0) / 8)


def expected(filled=FILLED, density=789, mass=0.04607, pascals=101.325):
    return 1 + filled * density * 8.31446 * KELVIN / (mass * pascals)


def index(wavelength, filled, porosity=POROSITY):
    """Bruggeman's rule for three phases, solved numerically."""
    shares = np.array([1 - porosity, porosity * filled, porosity * (1 - filled)])
    knots = 1 / np.linspace(1 / wavelength[0], 1 / wavelength[-1], 12)

    def at(each):
        squares = np.array([optics.silicon(each), LIQUIDS["ethanol"].material(each), 1]) ** 2
        return brentq(lambda e: shares @ ((squares - e) / (squares + 2 * e)), 1, 30) ** 0.5

    return np.polynomial.Chebyshev.fit(1 / knots, list(map(at, knots)), 8)(1 / wavelength)


def reflectance(wavelength, layers):
    """Of (index, thickness in nm) from the top down, on silicon, by Rouard's recursion."""
    indices = [1, *(n for n, _ in layers), optics.silicon(wavelength)]
    steps = [(a - b) / (a + b) for a, b in pairwise(indices)]
    total = steps.pop()
    for (n, depth), step in zip(layers[::-1], steps[::-1], strict=True):
        turned = total * np.exp(4j * np.pi * n * depth / wavelength)
        total = (step + turned) / (1 + step * turned)
    return np.abs(total) ** 2


def spectra(wavelength, depth=6000, shares=(0, FILLED / 2, FILLED)):
    return in_columns(
        [reflectance(wavelength, [(index(wavelength, f), depth)]) for f in shares], wavelength
    )


def table(heading, level=0.0, shift=100.0):
    noise = np.random.default_rng(1).normal(0, shift / 1000, len(TIME))
    rows = "".join(f"{t},{y}\n" for t, y in zip(TIME, level + shift * UPTAKE + noise, strict=True))
    return fitkit.read(io.StringIO(f"Time (s),{heading}\n{rows}"))


def fitted(transient, **options):
    return fitkit.fit(transient, "exponential", on=5, **ETHANOL | options)


def retardation(transient, **options):
    return fitted(transient, **options).parameters["retardation"].value


@pytest.mark.parametrize(
    ("measure", "span"),
    [
        ("eot", None),
        ("eot", "500:800"),
        ("eot", "1000:1700"),
        ("phase", None),
        ("phase", "1000:1700"),
        ("peak", "600:800"),
        ("dip", "1200:1350"),
    ],
)
def test_each_measure_gives_the_share_that_was_simulated(measure, span):
    wavelength = np.linspace(450, 1700, 1500)
    transient = fitkit.eot(spectra(wavelength), measure=measure, range=span)
    dry, _, wet = transient.signal
    optical = Optical(measure, transient.optical.span, dry if measure in ("peak", "dip") else None)
    rule = optical_retardation("ethanol", "silicon", Level(1000, "ppm"), optical)
    given = {"amplitude": wet - dry, "thickness": 6e-6, "porosity": POROSITY, "temperature": KELVIN}
    found = rule.function({name: np.array([value]) for name, value in given.items()})
    assert transient.optical.measure == measure
    assert found == pytest.approx([expected()], rel=0.02)


@pytest.mark.parametrize(("measure", "span"), [("phase", "1000:1400"), ("dip", "1200:1350")])
def test_a_fit_of_spectra_needs_no_word_on_them_and_stores_what_they_were(measure, span, tmp_path):
    source = spectra(np.linspace(1000, 1400, 300), shares=FILLED * UPTAKE[:30])
    result = fitted(fitkit.eot(source, measure=measure, range=span))
    assert result.parameters["retardation"].value == pytest.approx(expected(), rel=0.02)
    assert not {"assumed_range", "optical_mismatch"} & set(result.codes)
    result.save(tmp_path / "result.json")
    assert fitkit.load(tmp_path / "result.json").records[0].data.optical.measure == measure


def test_a_result_that_was_stored_without_the_measure_opens(tmp_path, cli, without_pictures):
    stored = json.loads(fitted(table("EOT (nm)")).to_json())
    del stored["records"][0]["data"]["optical"]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    assert cli("report", tmp_path / "old.json", "--out", tmp_path / "report").status == 0
    assert "over 500 to 800" in (tmp_path / "report/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("heading", "optical"),
    [
        ("EOT (nm)", Optical("eot")),
        ("ΔEOT (nm)", Optical("eot")),
        ("Effective optical thickness 1000-1600 nm (nm)", Optical("eot", (1000, 1600))),
        ("EOT shift by phase (nm)", Optical("phase")),
        ("Peak position (nm)", Optical("peak")),
        ("dip_wavelength (nm)", Optical("dip")),
        *((doubtful, None) for doubtful in ("EOT shift (nm)", "Shift (nm)", "Wavelength (nm)")),
        *((other, None) for other in ("FFT peak (nm)", "PL peak (nm)", "Thickness (nm)")),
    ],
)
def test_a_heading_counts_only_if_it_leaves_no_doubt(heading, optical):
    assert optical_in_heading(heading) == optical


def test_a_table_that_does_not_say_is_asked_about():
    with pytest.raises(fitkit.InputError, match="does not say what was measured") as refusal:
        fitted(table("Signal (nm)"))
    assert refusal.value.option == "optical"
    told, assumed = fitted(table("Signal (nm)"), optical="eot 500:800"), fitted(table("EOT (nm)"))
    assert told.parameters["retardation"].value == assumed.parameters["retardation"].value
    assert "assumed_range" in assumed.codes and "assumed_range" not in told.codes


def test_a_peak_in_a_table_and_its_shift_in_picometres_agree():
    whole = fitted(table("Peak position (nm)", 650, 4))
    shift = table("Peak shift (pm)", 0, 4000)
    with pytest.raises(fitkit.InputError, match="needs its wavelength"):
        fitted(shift)
    found = whole.parameters["retardation"].value
    assert retardation(shift, optical="peak 650nm") == pytest.approx(found, rel=1e-3)
    assert "assumed_uniform_layer" in whole.codes


def test_an_optical_thickness_that_is_not_the_films_is_remarked_on():
    dry = fitkit.eot(spectra(np.linspace(500, 800, 400))).signal[0]
    assert "optical_mismatch" not in fitted(table("EOT (nm)", dry)).codes
    assert "optical_mismatch" in fitted(table("Optical thickness (nm)", dry / 2)).codes


def test_a_humidity_is_a_share_of_the_saturation_pressure():
    # Water at 25 °C is saturated at 3,169.9 Pa (IAPWS-95).
    same = ["1585 Pa", "50 %RH", "0.5 p/p₀", "11.888 Torr", "11888mTorr", "1.5643 %v/v"]
    same += ["1.5643 mol%", "15643 µmol/mol"]
    found = [retardation(table("EOT (nm)"), gas="water", concentration=each) for each in same]
    assert found == pytest.approx([found[0]] * len(same), rel=0.003)


def test_a_schedule_headed_humidity_is_not_by_volume(tmp_path):
    (tmp_path / "plan.csv").write_text("on (s),off (s),Humidity (%)\n5,58.5,50\n")
    options = FILM | {"gas": "water", "schedule": tmp_path / "plan.csv"}
    result = fitkit.fit(table("EOT (nm)"), "exponential", **options)
    assert result.records[0].data.concentration_unit == "%RH"


@pytest.mark.parametrize(
    ("vapour", "boiling"),
    list(zip(LIQUIDS, [373.12, 337.7, 351.4, 355.4, 329.2, 341.9, 383.8], strict=True)),
)
def test_each_liquid_boils_where_it_should(vapour, boiling):
    assert LIQUIDS[vapour].saturation_pressure(boiling) == pytest.approx(101325, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words", "option"),
    [
        (
            {"gas": "water", "concentration": "50%RH", "temperature": None},
            "Add `temp",
            "temperature",
        ),
        ({"concentration": "50 %RH"}, "humidity of water", "concentration"),
        ({"gas": "water", "concentration": "50 %"}, "15.9 times its saturated", "concentration"),
        ({"concentration": "0.5 p/p0", "temperature": "500 K"}, "known here", "temperature"),
        ({"concentration": "0 ppm"}, "retardation cannot be calculated", "concentration"),
        ({"optical": "eot 300:800"}, "index of silicon", "optical"),
        ({"optical": "eot 500:"}, "both ends", "optical"),
        ({"optical": "colour"}, "Cannot read", "optical"),
    ],
)
def test_what_cannot_be_converted_is_refused(options, words, option):
    with pytest.raises(fitkit.InputError, match=words) as refusal:
        fitted(table("EOT (nm)"), **options)
    assert refusal.value.option == option


def test_a_humidity_is_not_compared_with_a_share_by_volume():
    assert Level(50, "%RH").in_unit("p/p0") == 0.5
    with pytest.raises(fitkit.InputError, match="cannot be compared"):
        Level(50, "%RH").in_unit("%")
