"""Text files as instruments and people write them, each against the values that it holds."""

import io
import re

import numpy as np
import pytest

from fitkit.data.channels import channels
from fitkit.errors import InputError
from tests.data.texts import codes, lines, read

TIME, SIGNAL = [0, 0.5, 1, 1.5], [1234.5, 1250.25, 1300, 1400.125]
ROWS = "0,1234.5\n0.5,1250.25\n1,1300\n1.5,1400.125\n"
CLEAN = "Time (s),R (Ω)\n" + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


SAME = {
    "clean": CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "greek code page": CLEAN.encode("cp1253"),
    "japanese code page": CLEAN.replace("Time", "時間").encode("cp932"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "thousands points": re.sub(r";1(\d)", r";1.\1", EUROPEAN),
    "thousands spaces": re.sub(r";1(\d)", ";1\u202f\\1", EUROPEAN),
    "thousands commas": re.sub(r",1(\d.*)", r',"1,\1"', CLEAN),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": CLEAN.replace(",", "     ").replace("\n", "\n  "),
    "aligned with tabs": "Time (s)\tR (Ω)\n" + ROWS.replace(",", "\t\t"),
    "numpy header": "# Time (s) R (Ω)\n" + ROWS.replace(",", " "),
    "comment header": "# logger 2, v1.5\n# Time (s), R (Ω)\n" + ROWS,
    "comment header over commas": "# Time (s) R (Ω)\n" + ROWS,
    "markdown": "| Time (s) | R (Ω) |\n|---|---|\n" + re.sub(r"(.+),(.+)", r"| \1 | \2 |", ROWS),
    "whole lines in quotes": re.sub(r".+", r'"\g<0>"', CLEAN),
    "heading with commas over tabs": "Time (s), R (Ω)\n" + ROWS.replace(",", "\t"),
    "stray byte": b"\xff title\n" + CLEAN.encode(),
    "unit in the settings": "Time unit: s\nTime,R (Ω)\n" + ROWS,
    "coarse and fine time": lines(
        *(
            f"{round(n / 120, 2) if n else 'Time (min)'},{row}"
            for n, row in enumerate(CLEAN.splitlines())
        )
    ),
    "units row": "Time,R\ns,Ω\n" + ROWS,
    "bracketed units row": "Time,R\n[s],[Ω]\n\n" + ROWS,
    "units and remarks": "Time,R\ns,Ω\nrun 1,sample A\n" + ROWS,
    "group row": "Clock,Sensor\n" + CLEAN,
    "slash units": "t/s,R/Ω\n" + ROWS,
    "underscore units": "time_s,R_Ω\n" + ROWS,
    "units in words": "Elapsed seconds,R in Ω\n" + ROWS,
    "heading over two lines": '"Time\n(s)","R\n(Ω)"\n' + ROWS,
    "units in cells": "Time,R\n0 s,1234.5 Ω\n500 ms,1.25025 kΩ\n1 s,1.3 kΩ\n1.5 s,1400.125 Ω\n",
    "unit column": "t (s),R,Unit\n0,1234.5,Ω\n.5,1.25025,kΩ\n1,1300,Ω\n1.5,1400.125,Ω\n",
    "settings": lines(*(f"Setting {n},{n}" for n in range(300)), "Time,10:00:00", "") + CLEAN,
    "numeric settings": "Gain,Offset\n10,0.5\n\n" + CLEAN,
    "stray quote": 'Sample: 4" wafer\n' + CLEAN,
    "footer": CLEAN + "\nTotal,5184.875\nEnd of run after 4 points\n",
    "statistics under a label column": "label,"
    + CLEAN.replace("\n", "\n,")[:-1]
    + "Mean,.75,1296\n",
    "blank rows": CLEAN.replace("\n", "\n,\n \n"),
    "repeated heading": CLEAN.replace("1,1300", "Time (s),R (Ω)\n1,1300"),
    "signal first": lines(*(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines())),
    "index": lines(*(f"{n or 'Index'},{row}" for n, row in enumerate(CLEAN.splitlines()))),
    "nameless index": lines(*(f"{n or ''},{row}" for n, row in enumerate(CLEAN.splitlines()))),
    "notes beside the data": CLEAN.replace("1234.5", "1234.5,,thickness,5"),
    "constant column": lines(
        *(f"{row},{25 if n else 'T (°C)'}" for n, row in enumerate(CLEAN.splitlines()))
    ),
    "fortran exponents": CLEAN.replace("1300", "1.3D+03"),
}


@pytest.mark.parametrize("name", SAME)
def test_a_dialect_reads_like_the_clean_file(name):
    transient = read(SAME[name])
    assert transient.time.tolist() == TIME
    assert transient.signal == pytest.approx(SIGNAL, rel=1e-14)
    assert (transient.name, transient.unit, codes(transient)) == ("R", "Ω", [])


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("Time (min)", 60),
        ("TIME [H]", 3600),
        ("time_ms", 1e-3),
        ("millis", 1e-3),
        ("t / µs", 1e-6),
        ("Zeit in Minuten", 60),
        ("Время, мин", 60),
        ("ElapsedMinutes", 60),
        ("T (days)", 86400),
        ("Time (min.)", 60),
        ("minutes", 60),
    ],
)
def test_the_unit_of_time_comes_from_the_heading_and_the_origin_stays(heading, seconds):
    transient = read(lines(f"R;{heading}", "5;10", "7;20", "6;40"))
    assert transient.time == pytest.approx(np.array([10, 20, 40]) * seconds)
    assert codes(transient) == []


def test_a_unit_of_time_is_never_assumed_silently():
    assert codes(read(ROWS)) == codes(read("Time,R\n" + ROWS)) == ["assumed_time_unit"]
    given = read(ROWS, time_unit="min")
    assert (given.time[-1], codes(given)) == (90, [])
    assert codes(read(CLEAN, time_unit="min")) == ["time_unit_overridden"]


def test_temperature_and_siemens_are_not_times():
    transient = read(lines("T (K),G (mS),t (s)", "290,1,0", "291,2,5", "292,4,9"), signal="G")
    assert (transient.time.tolist(), transient.unit) == ([0, 5, 9], "mS")


@pytest.mark.parametrize("marker", ["9.9E+37", "-9.9E37", "OL", "OVERFLOW", "inf", "-9999"])
def test_an_overload_is_a_missing_value(marker):
    transient = read(CLEAN.replace("1300", marker))
    assert transient.time.tolist() == [0, 0.5, 1.5]
    assert codes(transient) == ["overload", "dropped_rows"]


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("spoilt", ["", "NaN", "#DIV/0!", "---", "about 5"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_spoilt_cell_costs_its_row_only(row, spoilt, place):
    cells = [line.split(",") for line in ROWS.splitlines()]
    cells[row][place] = spoilt
    transient = read(lines("Time (s),R (Ω)", *map(",".join, cells)))
    assert transient.signal.tolist() == SIGNAL[:row] + SIGNAL[row + 1 :]
    assert transient.unit == "Ω"
    is_footer = (row, spoilt, place) == (3, "about 5", 0)
    assert is_footer or {"dropped_rows", "skipped_lines"} & set(codes(transient))


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize("message", ["Valve open", "# 7,8", "Warning 3,4 low", "1,2,3"])
def test_messages_deep_in_a_long_file_are_skipped_and_reported(delimiter, message):
    rows = ["t(s),R", *(f"{n},{n * 0.25}" for n in range(1000))]
    rows.insert(600, message)
    transient = read(lines(*rows).replace(",", delimiter))
    assert transient.signal.tolist() == [n * 0.25 for n in range(1000)]
    assert codes(transient) == ["skipped_lines"]
    assert "line 601" in transient.warnings[0].message


def test_a_missing_cell_between_spaces_does_not_shift_the_columns():
    transient = read(lines("t(s) A B", "0 1 10", "1 2 20", "2   30", "3 4 40"), signal="A")
    assert transient.signal.tolist() == [1, 2, 4]


@pytest.mark.parametrize("form", ["{:.3f}", "{:.4E}", "{:g}"])
@pytest.mark.parametrize("kept", [0, 1, 3])
def test_the_cut_last_line_of_an_aborted_run_is_left_out(form, kept):
    values = [1200.125 + n * 0.75 + (n % 3 == 0) * 0.375 for n in range(20)]
    whole = lines("t (s),R", *(f"{n},{form.format(v)}" for n, v in enumerate(values)))
    transient = read(whole + "20," + form.format(1215.125)[:kept])
    assert (len(transient), codes(transient)) == (20, ["cut_last_line"])
    assert len(read(whole.strip())) == 20


def test_leading_zeros_cost_no_digits_in_a_large_file():
    transient = read(lines("t (s),I", *(f"{n},0.00000000000001234567" for n in range(80_000))))
    assert transient.signal[-1] == 1.234567e-14


def test_a_comma_that_could_mark_thousands_is_not_guessed_silently():
    doubtful = lines("t (s),R", "0,998", '1,"1,002"', '2,"1,050"')
    with pytest.raises(InputError, match=r"1,002.*`decimal"):
        read(doubtful)
    assert read(doubtful, decimal="point").signal.tolist() == [998, 1002, 1050]
    assert read(doubtful, decimal="comma").signal.tolist() == [998, 1.002, 1.05]
    likely = read(lines("t (s);R", "0;1,002", "1;1,050"))
    assert (likely.signal[0], codes(likely)) == (1.002, ["assumed_decimal_mark"])


def test_negative_numbers_as_spreadsheets_write_them():
    assert read(lines("t (s),I", "0,(2.5)", "1,1.5-", "2,−0.5")).signal.tolist() == [
        -2.5,
        -1.5,
        -0.5,
    ]


def test_a_column_named_min_is_no_time_beside_one_that_is():
    assert (
        read(lines("Time,min,max", "0,5,7", "2,6,9"), signal="max", time_unit="100ms").time[-1]
        == 0.2
    )


def test_several_signals_are_named_and_each_has_a_selector():
    text = lines("t (s),R1,R1,2,", "0,1,2,3,4", "1,5,6,7,8", "2,9,9,9,9")
    with pytest.raises(InputError, match=r"4 signal columns.*R1.*`signal"):
        read(text)
    with pytest.raises(InputError, match="2 columns named 'R1'"):
        read(text, signal="R1")
    selectors = channels(io.StringIO(text))
    assert [read(text, signal=selector).signal[0] for selector in selectors] == [1, 2, 3, 4]


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_each_channel_takes_its_own_time(order):
    rows = (
        [["t1 (s)", "A"], ["t2 (min)", "B"]],
        [[0, 1], [5, 7]],
        [[1, 2], [6, 8]],
        [[2, 3], ["", ""]],
    )
    text = lines(*(",".join(str(c) for pair in row for c in pair[order]) for row in rows))
    assert read(text, signal="A").time.tolist() == [0, 1, 2]
    short = read(text, signal="B")
    assert (short.time.tolist(), codes(short)) == ([300, 360], [])


def test_channels_that_take_turns_are_separated():
    text = lines("t (s),Channel,R", *(f"{n},{101 + n % 2},{n + 100 * (n % 2)}" for n in range(8)))
    assert channels(io.StringIO(text)) == ["R 101", "R 102"]
    second = read(text, signal="102")
    assert (second.signal.tolist(), codes(second)) == ([101, 103, 105, 107], [])


def test_two_tables_in_a_file_are_never_merged():
    first = lines("t (s),V (V)", *(f"{n},{n / 2}" for n in range(400)))
    text = first + "\n" + lines("t (s),I (A)", *(f"{n},{n * 2.5}" for n in range(300)))
    with pytest.raises(InputError, match="`sheet=2`"):
        read(text)
    assert (len(read(text, sheet=1)), len(read(text, sheet="2"))) == (400, 300)
    assert codes(read(text, signal="I")) == ["other_tables"]


def test_uncertainty_and_valve_columns():
    text = lines("t (s),R (kΩ),dR (Ω),valve", "0,1.5,10,closed", "1,2.5,20,open")
    transient = read(text, error="dR", input="valve")
    assert (transient.error.tolist(), transient.input.tolist()) == ([0.01, 0.02], [0, 1])
    assert "'dR (Ω)'" in transient.description


def test_an_interval_stands_in_for_a_time_column():
    assert read("R\n5.5\n7\n6\n", interval="2 min").time.tolist() == [0, 120, 240]
    assert read("5,5\n7,25\n", interval=1, decimal="comma").signal.tolist() == [5.5, 7.25]


def test_simulated_data_stay_labelled():
    assert read("# simulated: wall model, tau = 5 s\n" + CLEAN).simulated
    assert read("# simulated data\n" + ROWS.replace(",", " ")).simulated
    assert not read("# not simulated\n" + CLEAN).simulated


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (b"", {}, "is empty"),
        ("Time (s),R\n", {}, "no rows of numbers"),
        (bytes(range(256)) * 9, {}, "binary"),
        (b"PK\x03\x04 broken", {}, "not a readable workbook"),
        ("R\n1\n3\n2\n", {}, "`interval`"),
        ("Time (s)\n1\n2\n3\n", {}, "no column of numbers beside"),
        ("U (V),I (A)\n1,2\n2,3\n3,4\n", {}, "`time`"),
        ("Time (x100 ms),R\n" + ROWS, {}, "time_unit=.100ms"),
        ("Time (s),R\n" + ROWS.replace(".", ","), {}, "both decimals and columns"),
        ("Sample,R\n1,5\n2,6\n3,8\n", {}, "`interval`"),
        ("t (s);R\n0;998\n1;1.002\n2;1.050\n", {}, r"point.. \(1.002\) or comma \(1002\)"),
        ("Time (m),R\n" + ROWS, {}, "time_unit=.min"),
        (CLEAN, {"signal": "Q"}, "no column 'Q'.*2 'R"),
        (CLEAN, {"signal": 3}, "no column '3'"),
        (CLEAN, {"signal": 1}, "is the time"),
        (CLEAN, {"signal": 2, "error": 2}, "both"),
        (CLEAN, {"sheet": "Data"}, "leave out `sheet`"),
        (CLEAN, {"time_unit": "parsec"}, "no time unit"),
        (CLEAN, {"interval": 0}, "positive"),
        (CLEAN, {"decimal": "x"}, "decimal=.point"),
        (CLEAN, {"measure": "eot"}, "no spectrum"),
    ],
)
def test_bad_input_names_the_way_out(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
