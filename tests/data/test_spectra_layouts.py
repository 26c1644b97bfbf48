"""Simulated spectra, written in many layouts and read back."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.errors import InputError
from tests.data.films import airy

AXIS = np.arange(480.25, 900, 8)
AT = 20  # the place on the axis where values are compared
LAMP, DARK = 2e4 * np.exp(-(((AXIS - 680) / 250) ** 2)), 900 + AXIS / 10
FILM = airy(5000, AXIS)
CURVES = {
    "sample": DARK + LAMP * FILM,
    "dark": DARK,
    "reference": DARK + LAMP,
    "result": 100 * FILM,
}
DIALECTS = st.sampled_from([("\t", "."), (";", ","), (";", "."), (",", "."), (", ", ",")])
FEW = settings(max_examples=12)


def rows(columns, dialect=(";", "."), step=1):
    delimiter, mark = dialect
    cells = ([f"{x:.4f}".replace(".", mark) for x in row] for row in np.c_[*columns][::step])
    return "".join(delimiter.join(row) + "\n" for row in cells)


def value(text, **options):
    return fitkit.eot(io.StringIO(text), measure=AXIS[AT], **options)


@FEW
@given(
    st.lists(
        st.sampled_from(
            [
                ("Date", "20250301"),
                ("Time", "101500"),
                ("Integration time (ms)", "100"),
                ("Pixels", "2048"),
                ("Date", "1 March"),
                ("Operator", "Kim"),
            ]
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["#", "# ", ""]),
    DIALECTS,
    st.sampled_from([1, -1]),
)
def test_settings_do_not_hide_the_wavelengths(lines, comment, dialect, step):
    header = "".join(comment + dialect[0].join(line) + "\n" for line in lines)
    found = value(header + rows([AXIS, FILM], dialect, step))
    assert found.signal[0] == pytest.approx(FILM[AT], abs=1e-4)
    assert " nm" in found.name and "from column 2" in found.description


def test_a_setting_does_not_name_the_columns_after_the_pixel_numbers():
    found = value("#Date;20250301\n" + rows([np.arange(len(AXIS)), AXIS, FILM]))
    assert found.signal.tolist() == pytest.approx([FILM[AT]], abs=1e-4)


def test_a_transient_is_still_no_spectrum():
    with pytest.raises(InputError, match="no column of wavelengths"):
        value("Time (s);R\n" + rows([AXIS, FILM]))


@FEW
@given(
    st.permutations(list(CURVES)),
    st.sampled_from(["W S D R P", "Wave Sample Dark Ref Reflectance", "nm Sample Dark Lamp %R"]),
    DIALECTS,
)
def test_the_result_is_chosen_among_calibration_columns_and_named(order, headings, dialect):
    axis, *others = headings.split()
    names = dict(zip(CURVES, others, strict=True))
    header = dialect[0].join([axis, *(names[role] for role in order)]) + "\n"
    found = value(header + rows([AXIS, *(CURVES[role] for role in order)], dialect))
    assert found.signal[0] == pytest.approx(100 * FILM[AT], abs=1e-3)
    assert f"from column {order.index('result') + 2} '" in found.description


@pytest.mark.parametrize(("other", "scale"), [("I", 1), ("S", 1e-5)])
def test_a_reference_headed_r_is_not_taken_for_the_reflectance(other, scale):
    with pytest.raises(InputError, match=rf"one of 'R', '{other}'.*`signal"):
        value(f"W;R;{other}\n" + rows([AXIS, scale * LAMP, scale * LAMP * FILM]))


def test_a_result_that_was_never_computed_gives_way_to_the_sample():
    found = value("W;D;R;S;P\n" + rows([AXIS, DARK, LAMP, CURVES["sample"], 0 * AXIS]))
    assert found.signal[0] == pytest.approx(CURVES["sample"][AT])


@FEW
@given(
    st.sampled_from([0, 5, len(AXIS)]), st.sampled_from(["10;20\n", "20250301;1\n", "0;0\n" * 30])
)
def test_rows_that_are_no_wavelengths_make_no_second_spectrum(place, stray):
    lines = rows([AXIS, FILM]).splitlines(keepends=True)
    found = value("".join([*lines[:place], stray, *lines[place:]]))
    assert found.signal.tolist() == pytest.approx([FILM[AT]], abs=1e-4)


@pytest.mark.parametrize("scale", [1, 100])
def test_a_block_that_is_a_ratio_already_is_not_corrected_again(scale):
    curves = {"sample": scale * FILM, "dark": DARK, "reference": DARK + LAMP}
    found = value("".join(f"{title}\n{rows([AXIS, y])}" for title, y in curves.items()))
    assert found.signal[0] == pytest.approx(scale * FILM[AT], abs=1e-4)


def test_a_block_keeps_its_time_despite_an_empty_cell():
    series = "".join(rows([0 * AXIS + time, AXIS, FILM]) for time in (0, 30))
    assert value("Time (s);nm;R\n" + series.removeprefix("0.0000")).time.tolist() == [0, 30]


def test_a_short_block_is_its_own_spectrum_and_a_seam_is_not():
    short = rows([AXIS[: AT + 2], (LAMP * FILM)[: AT + 2]])
    found = value(f"sample\n{short}reference\n{rows([AXIS, LAMP])}")
    assert found.signal.tolist() == pytest.approx([FILM[AT]])
    spliced = value(rows([AXIS[:35], FILM[:35]]) + rows([AXIS[25:], FILM[25:]]))
    assert spliced.signal.tolist() == pytest.approx([FILM[AT]], abs=1e-4)


def test_spectra_that_take_turns_at_each_wavelength_are_not_averaged():
    axis, values = np.repeat(AXIS, 2), np.c_[LAMP * FILM, LAMP].ravel()
    found = value("nm;Time (s);I\n" + rows([axis, np.tile([0, 30], len(AXIS)), values]))
    assert found.time.tolist() == [0, 30]
    assert found.signal == pytest.approx([LAMP[AT] * FILM[AT], LAMP[AT]])
    with pytest.raises(InputError, match="several values at each wavelength"):
        value(rows([axis, values]))


@FEW
@given(st.permutations(["sample", "dark", "reference"]), st.booleans(), DIALECTS)
def test_a_sample_is_corrected_with_the_blocks_beside_it(order, as_jcamp, dialect):
    form = "##TITLE= {}\n##XYPOINTS= (XY..XY)\n{}##END=\n" if as_jcamp else "{}\n{}"
    text = "".join(form.format(role, rows([AXIS, CURVES[role]], dialect)) for role in order)
    found = value(text)
    assert found.signal.tolist() == pytest.approx([FILM[AT]])
    assert f"reference block {order.index('reference') + 1}" in found.description
    alone = value(text, signal="dark")
    assert (alone.signal[0], alone.name[:9]) == (pytest.approx(DARK[AT]), "Intensity")


def test_a_reference_that_is_given_replaces_the_one_in_the_file():
    text = "".join(f"{role}\n{rows([AXIS, CURVES[role]])}" for role in ("sample", "reference"))
    found = value(text, reference=io.StringIO(rows([AXIS, LAMP])))
    assert found.signal[0] == pytest.approx(CURVES["sample"][AT] / LAMP[AT])


@FEW
@given(st.integers(2, 4), st.sampled_from(["titles", "column", "jcamp"]), st.sampled_from([1, -1]))
def test_stacked_spectra_are_a_series_and_never_merged(count, layout, step):
    spectra = [airy(5000 + 40 * n, AXIS) for n in range(count)]
    text = "Time (min);Wavelength (nm);R\n" if layout == "column" else ""
    for n, values in enumerate(spectra):
        text += {
            "titles": f"t = {n} min\n",
            "column": "",
            "jcamp": f"##TITLE=\n##DATE=25/03/01\n##TIME=10:0{n}:00\n##XYDATA=(XY..XY)\n",
        }[layout]
        tag = [np.full(len(AXIS), n)] if layout == "column" else []
        text += rows([*tag, AXIS, values], step=step)
    found = value(text)
    assert found.time.tolist() == [60 * n for n in range(count)]
    assert found.signal == pytest.approx([each[AT] for each in spectra], abs=1e-4)
    with pytest.raises(InputError, match="block 1, block 2"):
        value(rows([AXIS, spectra[0]], step=step) + rows([AXIS, spectra[1]], step=step))


@settings(max_examples=10)
@given(st.floats(0.15, 0.95), st.sampled_from([1, -1]))
def test_rounded_wavelengths_may_repeat(spacing, step):
    axis = np.arange(500, 800, spacing)
    text = rows([axis.round(), airy(9000, axis)], step=step)
    assert fitkit.eot(io.StringIO(text)).signal[0] == pytest.approx(9000, rel=0.002)


def test_coarse_fringes_are_not_cut_off_as_noise():
    found = fitkit.eot(io.StringIO(rows([AXIS, 0.3 + 0.1 * np.cos(2 * np.pi * 6000 / AXIS)])))
    assert "over 504 to 896 nm" in found.description


JCAMP = (
    "##TITLE=t\n##XUNITS=MICROMETERS\n##YFACTOR=0.1\n##FIRSTX=0.59\n##LASTX=0.5\n##NPOINTS=10\n"
    "##XYDATA=(X++(Y..Y))\n{}\n##END=\n"
)


@pytest.mark.parametrize(
    "body",
    [
        "590 10 12 14 16 $$ a comment\n550 16 16 -3 5.0E+01 25 7",
        "590+10+12+14+16\n550+16+16-3+50+25+7",
        "590A0A2A4A6\n550A6TcE0B5G",
        "590A0KU\n560A6%Tj9N3k5j8\n500G",
    ],
    ids=["plain", "packed", "squeezed", "differences"],
)
def test_the_forms_of_jcamp_with_even_steps(body):
    at = {n: fitkit.eot(io.StringIO(JCAMP.format(body)), measure=n) for n in (580, 540, 530, 510)}
    assert [found.signal[0] for found in at.values()] == pytest.approx([1.2, 1.6, -0.3, 2.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JCAMP.format("590 1 2 3 4 5 6 7 8 9"), "9 values where ##NPOINTS is 10"),
        (JCAMP.format("590 1 2").replace("##FIRSTX", "##X"), "lacks ##FIRSTX"),
        (JCAMP.format("590 K K"), "cannot be read as JCAMP-DX"),
        ("##TITLE=t\n##PEAK TABLE=(XY..XY)\n" + rows([AXIS, FILM]), "no ##XYDATA"),
    ],
    ids=["short", "no axis", "no first value", "peaks"],
)
def test_damaged_jcamp_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_pairs_of_numbers_may_have_commas_for_everything():
    plain = rows([AXIS - 0.25, FILM], (", ", ",")).replace(",0000,", ",")
    found = fitkit.eot(io.StringIO(plain), measure=AXIS[AT] - 0.25)
    assert found.signal.tolist() == pytest.approx([FILM[AT]], abs=1e-4)
    packed = value("##TITLE=t\n##XYPOINTS=(XY..XY)\n" + rows([AXIS, FILM], (",", ",")))
    assert packed.signal.tolist() == pytest.approx([FILM[AT]], abs=1e-4)
