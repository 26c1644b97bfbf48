"""Spectra simulated with the Airy formula of a thin film, and real ones where they are at hand."""

import io
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.data.spectra.formats.files import read_spectra
from fitkit.data.tables.source import load
from fitkit.errors import InputError
from tests.data.films import WAVELENGTH, airy, in_columns, save
from tests.data.texts import codes

THICKNESSES = [12000.0, 12010.0, 12025.0]
LAMP = 4e4 * np.exp(-(((WAVELENGTH - 680) / 190) ** 2))


@settings(max_examples=15)
@given(st.floats(6000, 40000))
def test_a_tenth_of_a_nanometre_is_resolved(eot):
    found = fitkit.eot(in_columns([airy(eot), airy(eot + 0.1)]))
    assert found.signal[0] == pytest.approx(eot, rel=5e-4)
    assert np.diff(found.signal)[0] == pytest.approx(0.1, rel=0.03)
    assert codes(found) == []


def test_a_tenth_of_a_nanometre_stands_out_of_noise():
    axis = np.linspace(500, 1000, 2048)
    noise = np.random.default_rng(1).normal(0, 1e-4, (20, 2048))
    spectra = [airy(12000 + 0.1 * (n >= 10), axis) + noise[n] for n in range(20)]
    found = fitkit.eot(in_columns(spectra, axis)).signal
    assert found[10:].mean() - found[:10].mean() == pytest.approx(0.1, abs=0.04)


def test_real_spectra_agree_with_another_implementation_and_the_dataset(reference):
    folder = reference / "data/psi-protein"
    found = fitkit.read(folder / "spectra", times=folder / "times.csv", range="500:800")
    time, known = np.loadtxt(folder / "eot.csv", delimiter=",", skiprows=1).T
    difference = (found.signal - found.signal[0]) - (known - known[0])
    assert np.sqrt(np.mean(difference**2)) < 1.5
    assert (found.time.tolist(), codes(found)) == (time.tolist(), ["unlisted_spectra"])
    shipped = fitkit.read(Path(__file__).parents[2] / "datasets/psi-protein.csv")
    assert shipped.signal == pytest.approx(found.signal, abs=1e-3)


@pytest.mark.parametrize(
    ("file", "points", "first", "last", "stamp"),
    [
        (
            "ocean_spectrasuite/decimal_comma.txt",
            2048,
            (178.23, 401.471),
            (884.34, 25.222),
            "13:19:52",
        ),
        (
            "ocean_spectrasuite/spanish_header.txt",
            2048,
            (190.74, 133.333),
            (889.44, 47.588),
            "21:15:04",
        ),
        (
            "ocean_oceanview/single_spliced.txt",
            2389,
            (187.92, 18.995),
            (2116.5, 4.6991),
            "08:44:17",
        ),
        ("avantes/avasoft8_reflectance.txt", 401, (300, 252.16336), (700, 96.33834), ""),
        ("avantes/decimal_comma.ttt", 1453, (299.87, 1.8921), (700, 12.41), ""),
        ("avantes/nul_padded_header.ttt", 1442, (275.27, 23.333), (1100.13, 75.393), ""),
    ],
)
def test_real_formats_are_read_and_show_no_trustworthy_fringes(
    reference, file, points, first, last, stamp
):
    path = reference / "formats" / file
    (spectrum,) = read_spectra(load(path)).spectra
    pairs = list(zip(spectrum.wavelength, spectrum.values, strict=True))
    assert (len(pairs), pairs[0], pairs[-1], spectrum.stamp[11:19]) == (points, first, last, stamp)
    try:
        assert "weak_fringes" in codes(fitkit.eot(path))
    except InputError as refusal:
        assert "no fringes" in str(refusal)


def test_a_real_file_with_a_spectrum_in_each_row(reference):
    path = reference / "formats/ocean_oceanview/time_series_raman.txt"
    found = fitkit.eot(path, measure=20.267)
    assert (found.time.tolist(), found.signal.tolist()) == ([0, 0.001], [12.38, 12.38])
    with pytest.raises(InputError, match="Raman"):
        fitkit.eot(path)


@pytest.mark.parametrize(
    ("axis", "heading"),
    [
        (WAVELENGTH, ""),
        (WAVELENGTH / 1000, "Wavelength (µm)\tR"),
        (WAVELENGTH / 1000, ""),
        (WAVELENGTH * 10, "λ [Å]\tR"),
        (1e7 / WAVELENGTH, "cm-1\t%R"),
        (1239.842 / WAVELENGTH, "Energy (eV)\tR"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_any_axis_in_either_order(axis, heading, step):
    text = io.StringIO()
    np.savetxt(text, np.c_[axis, airy(12000)][::step], delimiter="\t", header=heading, comments="")
    assert fitkit.eot(io.StringIO(text.getvalue())).signal[0] == pytest.approx(12000, abs=1)


@pytest.mark.parametrize("in_rows", [False, True])
@pytest.mark.parametrize("corner", ["named", "", "0"])
@pytest.mark.parametrize("dialect", [{}, {"sep": ";", "decimal": ","}, {"sep": " "}])
def test_one_file_with_a_spectrum_in_each_row_or_column(in_rows, corner, dialect):
    times = np.arange(10) * 30
    table = pd.DataFrame([airy(12000 + t / 10) for t in times], times, WAVELENGTH.round(4))
    label = {"named": "Time" if in_rows else "Wavelength"}.get(corner, corner)
    text = (table if in_rows else table.T).to_csv(index_label=label, **dialect)
    found = fitkit.eot(io.StringIO(text), time_unit="s")
    assert (found.time.tolist(), codes(found)) == (times.tolist(), [])
    assert found.signal == pytest.approx(12000 + times / 10, abs=1)


@pytest.mark.parametrize("in_rows", [False, True])
def test_a_bare_matrix_takes_an_interval(in_rows):
    matrix = np.array([WAVELENGTH, *(airy(12000 + n) for n in range(12))])
    text = pd.DataFrame(matrix if in_rows else matrix.T).to_csv(header=False, index=False)
    found = fitkit.eot(io.StringIO(text), interval=2)
    assert found.signal == pytest.approx(12000 + found.time / 2, abs=1)
    assert len(found) == 12
    with pytest.raises(InputError, match="`interval"):
        fitkit.eot(io.StringIO(text))


@pytest.mark.parametrize(
    ("names", "headers", "options"),
    [
        (None, None, {"interval": "1.5 min"}),
        (None, None, {"times": [0, 90, 180], "time_unit": "s"}),
        (None, [f"Date: Sat Mar 01 10:0{t} CET 2025" for t in ("0:00", "1:30", "3:00")], {}),
        (
            None,
            [
                f"Date,{d}.03.2025\nTime,{t}"
                for d, t in (("01", "23:59:00"), ("02", "00:00:30"), ("02", "00:02:00"))
            ],
            {},
        ),
        (["a_100ms_0s.txt", "a_100ms_90s.txt", "a_100ms_3min.txt"], None, {}),
        (
            [f"R__{n}__{t}-250.txt" for n, t in enumerate(["23-59-00", "00-00-30", "00-02-00"])],
            None,
            {},
        ),
        ([f"20250301_10{t}.csv" for t in ("0000", "0130", "0300")], None, {}),
        (["t0.txt", "t1.5.txt", "t3.txt"], None, {"times": "name", "time_unit": "min"}),
    ],
)
def test_where_the_times_come_from(tmp_path, names, headers, options):
    found = fitkit.eot(save(tmp_path, map(airy, THICKNESSES), names, headers), **options)
    assert found.time.tolist() == [0, 90, 180]
    assert found.signal == pytest.approx(THICKNESSES, abs=1)
    assert set(codes(found)) <= {"unsorted_time"}


def test_modification_times_are_used_only_on_request(tmp_path):
    save(tmp_path, map(airy, THICKNESSES))
    for n in range(3):
        os.utime(tmp_path / f"s{n + 9}.txt", (1e9 + 7 * n,) * 2)
    with pytest.raises(InputError, match=r"`interval.*`times"):
        fitkit.eot(tmp_path)
    found = fitkit.eot(tmp_path, times="modified")
    assert (found.time.tolist(), codes(found)) == ([0, 7, 14], ["modification_times"])


def test_a_table_of_times_in_the_folder_chooses_the_spectra(tmp_path):
    save(tmp_path, map(airy, THICKNESSES))
    table = tmp_path / "log.csv"
    table.write_text("Zeit (min);Datei\n0,5;C:\\run\\S10.TXT\n1;s11\n2;s12.txt\n")
    found = fitkit.eot(tmp_path, times=table)
    assert (found.time.tolist(), codes(found)) == (
        [30, 60],
        ["missing_spectra", "unlisted_spectra"],
    )
    assert found.signal == pytest.approx(THICKNESSES[1:], abs=1)
    for text, message in {
        "File,t\na.txt,0\nb.txt,1\nc.txt,2\n": "names like 'a.txt'",
        "File,t\ns9.txt,0\ns9.txt,1\n": "twice",
        "t\n0\n1\n": "2 times for 3 spectra",
    }.items():
        table.write_text(text)
        with pytest.raises(InputError, match=message):
            fitkit.eot(tmp_path, times=table)


def test_bad_spectra_keep_their_place_in_time_and_other_files_take_none(tmp_path):
    noise = np.random.default_rng(0).normal(0.3, 0.01, 400)
    save(tmp_path, [airy(12000), noise, *[airy(12000)] * 5])
    (tmp_path / "s11.txt").write_text("")
    (tmp_path / "s12.txt").unlink()
    save(tmp_path, [airy(12000)[:200]], ["s13.txt"], axis=WAVELENGTH[:200])
    save(tmp_path, [LAMP], ["lamp.txt"])
    found = fitkit.eot(tmp_path, interval=1)
    assert found.time.tolist() == [0, 5, 6]
    assert set(codes(found)) == {
        "skipped_files",
        "missing_spectra",
        "no_fringes",
        "unreadable_spectrum",
        "incomplete_spectrum",
    }


@pytest.mark.parametrize("values", [np.full(400, 0.3), WAVELENGTH / 1e3, LAMP])
def test_a_smooth_spectrum_has_no_fringes(values):
    with pytest.raises(InputError, match="no fringes"):
        fitkit.eot(in_columns([values]))


@pytest.mark.parametrize("eot", range(1200, 4400, 400))
def test_a_film_too_thin_is_right_or_flagged(eot):
    try:
        found = fitkit.eot(in_columns([airy(eot, index=2.2)]))
    except InputError as refusal:
        assert "no fringes" in str(refusal)
    else:
        assert found.signal[0] == pytest.approx(eot, rel=0.005) or "weak_fringes" in codes(found)


def test_a_jump_to_another_peak_is_flagged_and_can_be_prevented():
    layers = [a * airy(9000) + (1 - a) * airy(22000) for a in (0.6, 0.4)]
    assert codes(fitkit.eot(in_columns(layers))) == ["peak_jump"]
    held = fitkit.eot(in_columns(layers), eot_range="8:10um")
    assert (held.signal.tolist(), codes(held)) == (pytest.approx([9000] * 2, abs=20), [])


def test_dark_and_reference(tmp_path):
    dark = 900 + WAVELENGTH
    save(tmp_path, [dark + LAMP * airy(eot) for eot in THICKNESSES])
    save(tmp_path, [dark, dark + LAMP], ["d.txt", "r.txt"])
    options = {"interval": 1, "dark": tmp_path / "d.txt", "reference": tmp_path / "r.txt"}
    assert fitkit.eot(tmp_path, **options).signal == pytest.approx(THICKNESSES, abs=0.5)
    at = fitkit.eot(tmp_path, measure="0.65 um", **options)
    assert at.signal == pytest.approx(airy(np.array(THICKNESSES), 650), abs=2e-3)
    raw = fitkit.eot(tmp_path, interval=1).signal
    assert raw - raw[0] == pytest.approx([0, 10, 25], rel=0.05)


@pytest.mark.parametrize(("measure", "sign"), [("peak", 1), ("dip", -1)])
def test_a_resonance_is_found_between_pixels(measure, sign):
    centres = [640, 640.1, 643, 655]
    spectra = [1 + sign * 0.6 / (1 + ((WAVELENGTH - c) / 5) ** 2) for c in centres]
    found = fitkit.eot(in_columns(spectra), measure=measure)
    assert (found.signal.tolist(), codes(found)) == (pytest.approx(centres, abs=0.01), [])


def test_one_fringe_is_followed_further_than_the_fringes_are_apart():
    thicknesses = np.arange(12000, 13200, 100)
    found = fitkit.eot(in_columns(map(airy, thicknesses)), measure="dip")
    assert found.signal / found.signal[0] == pytest.approx(thicknesses / 12000, rel=2e-4)
    assert codes(fitkit.eot(in_columns(map(airy, [12000, 12300])), measure="dip")) == ["peak_jump"]


def test_smoothed_noise_and_a_clipped_detector_are_flagged():
    noise = np.convolve(np.random.default_rng(0).normal(1, 0.01, 2058), np.ones(11), "valid")
    smoothed = in_columns([noise], np.linspace(400, 1000, 2048))
    assert codes(fitkit.eot(smoothed, measure="peak")) == ["weak_fringes"]
    assert codes(fitkit.eot(in_columns([np.minimum(airy(12000), 0.28)]))) == ["saturated"]
    assert codes(fitkit.eot(in_columns([airy(12000).round(2)]))) == []


def test_a_folder_streams(tmp_path):
    axis = np.linspace(450, 950, 4000)

    def peak_memory(count):
        save(tmp_path, [airy(12000, axis)] * count, axis=axis)
        tracemalloc.start()
        fitkit.eot(tmp_path, interval=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    # Keeping twelve more spectra would take 768 kB.
    assert -peak_memory(3) + peak_memory(15) < 300_000


def test_the_command_and_its_figure(cli, tmp_path):
    folder = tmp_path / "$a_{$"
    folder.mkdir()
    save(folder, map(airy, THICKNESSES), headers=["# simulated"] * 3)
    run = cli(
        "eot", folder, "--interval", "30s", "--range", "500:800", "--figure", tmp_path / "f.svg"
    )
    assert run.out.startswith("# simulated\nTime (s),EOT (nm)\n0,1")
    assert fitkit.read(io.StringIO(run.out)).signal == pytest.approx(THICKNESSES, abs=1)
    assert "chosen peak: 120" in (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert cli("convert", folder, "--interval", 30, "--range", "500:800").out == run.out
    for wrong in (["--range", "2000:3000"], ["--measure", "width"], ["--times", "name"]):
        assert cli("eot", folder, "--interval", 1, *wrong).status == 2
