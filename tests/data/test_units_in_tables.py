"""Units that change from row to row, stand in capitals, or stop short."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.texts import codes, lines, offered, read, saved

OHMS = np.round(900 + 660 * -np.expm1(-np.maximum(np.arange(40) - 8, 0) / 9), 1)


def ranged(ohms, units=("Ohm", "kOhm")):
    return (ohms, units[0]) if ohms < 1000 else (round(ohms / 1000, 6), units[1])


@given(
    st.permutations(["time (s)", "reading", "mode", "unit", "T", "range"]),
    st.sampled_from([",", ";", "\t", "xlsx"]),
    st.sampled_from(["unit", "Einheit", "shown as", ""]),
)
def test_a_column_of_units_is_found_wherever_it_stands(order, form, heading):
    rows = []
    for n, (value, unit) in enumerate(map(ranged, OHMS.tolist())):
        cells = {"time (s)": 5 * n, "reading": value, "mode": "AUTO", "unit": unit}
        cells |= {"T": 25 + n % 3 / 10, "range": 1000 if unit == "Ohm" else 10}
        rows.append([cells[name] for name in order])
    names = [heading if name == "unit" else name for name in order]
    transient = read(saved([names, *rows], form), signal="reading")
    size = {"Ohm": 1, "kOhm": 1000}[transient.unit]
    assert transient.signal * size == pytest.approx(OHMS) and not codes(transient)


def test_units_before_their_numbers_go_each_to_its_own():
    text = lines("t,unit,R,unit,T", *(f"{n},kOhm,{n * n + 5},degC,{20 + n % 2}" for n in range(9)))
    assert [read(text, signal=name).unit for name in "RT"] == ["kOhm", "degC"]


def test_a_column_of_units_that_names_its_readings():
    text = lines("t (s),U,R,R unit,U unit", *(f"{n},{n % 3},{n * n},kOhm,mV" for n in range(9)))
    assert [read(text, signal=name).unit for name in "UR"] == ["mV", "kOhm"]


def test_the_letter_of_a_valve_is_no_unit():
    assert (
        read(lines("t (s),R,valve", *(f"{n},{n * n},{'AC'[n > 4]}" for n in range(9)))).unit == ""
    )


@pytest.mark.parametrize("units", [("ppb", "ppm"), ("nmol/mol", "umol/mol"), ("MV", "V")])
def test_cells_that_change_their_unit(units):
    cells = ("{} {}".format(*ranged(each, units)) for each in OHMS)
    transient = read(
        lines("t (s),c", *(f"{n},{cell}" for n, cell in enumerate(cells))).replace(",", ";")
    )
    assert transient.signal == pytest.approx(OHMS / 1000) and transient.unit == units[1]


def test_an_analyser_goes_from_ppm_to_percent():
    text = lines("t (s),CO2", "0,9000 ppm", "1,9500 ppm", "2,9900 ppm", "3,1.1 %", "4,1.2 %")
    assert read(text).signal == pytest.approx([9000, 9500, 9900, 11000, 12000])


@pytest.mark.parametrize(
    ("values", "is_warned"),
    [
        ([ranged(each)[0] for each in OHMS], True),
        ([-ranged(each)[0] for each in OHMS[::-1]], True),
        (np.geomspace(1, 1e7, 40), False),
        (np.random.default_rng(1).normal(size=20_000), False),
        (np.r_[np.full(20, 5e6), np.full(20, 1e5)], False),
    ],
)
def test_a_jump_by_a_thousand_with_no_units_gets_a_warning(values, is_warned):
    transient = read(lines("t (s),R", *(f"{n},{value}" for n, value in enumerate(values))))
    assert codes(transient) == ["range_change"] * is_warned


@pytest.mark.parametrize("delimiter", ",\t ")
@pytest.mark.parametrize(
    ("units", "end"),
    [("SEC,OHM,OHM", 29), ("S,OHM,KOHM", 29), ("MS,MG,NM", 0.029), ("H,DEGC,PPM", 104400)],
)
def test_units_in_capitals_leave_the_channels_their_names(units, end, delimiter):
    rows = (f"{n},{100 + n % 7},{200 + n % 5}" for n in range(30))
    text = lines("ELAPSED,left,right", units, *rows).replace(",", delimiter)
    transient = read(text, signal="right")
    assert offered(text) == ["left", "right"] and not codes(transient)
    assert (transient.time[-1], transient.unit) == (end, units.split(",")[2])


def test_siemens_stay_siemens():
    assert read(lines("T,G,R", "SEC,S,OHM", "0,1,5", "1,2,6", "2,4,9"), signal="G").unit == "S"


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_short_row_of_units(delimiter):
    rows = (f"{n},{100 + 2 * n},{200 + n % 5}" for n in range(30))
    transient = read(lines("time,R,flag", "min,Ohm", *rows).replace(",", delimiter), signal="R")
    assert (transient.time[-1], transient.signal[0], transient.unit) == (29 * 60, 100, "Ohm")
    assert not codes(transient)


def test_hundreds_in_one_unit_do_not_make_thousands_of_another():
    text = lines("t (s);c", "0;990 ppb", "1;998 ppb", "2;1.002 ppm", "3;1.050 ppm", "4;1.120 ppm")
    assert read(text).signal == pytest.approx([0.99, 0.998, 1.002, 1.05, 1.12])
