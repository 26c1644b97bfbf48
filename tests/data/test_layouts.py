"""Sheets with titles and calculations, several tables in a file, and LabVIEW's segments."""

from itertools import zip_longest

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitkit.errors import InputError
from tests.data.texts import codes, lines, offered, read, saved

TITLES = [["Channel 1", "Channel 2", "Channel 3"], ["10 ppm", "20 ppm", "50 ppm"], list("ABC")]
SCRATCH = ["percent", "nameless", "numbers through the heading", "notes", "mean", "filled down"]


def scratch_columns(kind, time, signal, random):
    """Columns from the sheet's top, whose first three rows are above the data."""
    share = list(100 * signal / signal[0])
    return {
        "percent": [[None, None, "min", *time / 60], [signal.max(), "Ch 1", "%", *share]],
        "nameless": [[None, None, None, *np.log(signal)]],
        "numbers through the heading": random.normal(14, 1, (5, len(time))).tolist(),
        "notes": [[None] * 5 + ["slope", "t90 (s)"], [None] * 5 + [0.25, 31.5]],
        "mean": [[None, None, "smoothed", *np.sqrt(signal)]],
        "filled down": [[None, None, None, *random.normal(size=3 * len(time))]],
    }[kind]


@settings(max_examples=20)
@given(
    titles=st.sampled_from(TITLES),
    lengths=st.lists(st.sampled_from([12, 20, 45]), min_size=2, max_size=3),
    over_time=st.booleans(),
    dated=st.booleans(),
    spacer=st.booleans(),
    scratch=st.lists(st.sampled_from(SCRATCH), max_size=3, unique=True),
    form=st.sampled_from(["xlsx", ",", ";", "\t"]),
)
def test_titled_pairs_among_calculations(titles, lengths, over_time, dated, spacer, scratch, form):
    random = np.random.default_rng(len(scratch))
    curves = [(np.arange(n) * (k + 0.5), random.normal(100, 5, n)) for k, n in enumerate(lengths)]
    columns = []
    for title, (time, signal) in zip(titles, curves, strict=False):
        left, right = (title, None) if over_time else (None, title)
        tops = [[left, "Started:"], [right, "2025-03-01 10:00:00"]]
        tops = tops if dated else [[None, left], [None, right]]
        columns += [[*tops[0], "s", *time], [*tops[1], "µA", *signal]] + [[]] * spacer
    for kind in scratch:
        columns += [[], *scratch_columns(kind, *curves[0], random)]
    content = saved(list(zip_longest(*columns)), form)
    assert offered(content) == titles[: len(curves)]
    for title, (time, signal) in zip(titles, curves, strict=False):
        transient = read(content, signal=title)
        assert transient.time.tolist() == time.tolist()
        assert transient.signal == pytest.approx(signal, rel=1e-14)
        assert (transient.name, transient.unit, transient.warnings) == (title, "µA", [])


NOISE = np.random.default_rng(0).normal(100, 5, (12, 3)).round(3).tolist()


@pytest.mark.parametrize("form", ["xlsx", "\t"])
@pytest.mark.parametrize(
    ("headings", "row", "expected"),
    [
        (["dry,,wet,", "Time (s),R,Time (s),R"], "t a t b", ["dry", "wet"]),
        (
            ["dry,,,wet,,", "t (s),R,T,t (s),R,T"],
            "t a c t b c",
            ["R dry", "T dry", "R wet", "T wet"],
        ),
        (["one,,two,", "s,dF,s,dF"], "t a t b", ["one", "two"]),
        (["Run1,,Run2,", "X,Y,X,Y"], "t a t b", ["Run1", "Run2"]),
        (["one,,two,", "µA,s,µA,s"], "a t b t", ["one", "two"]),
        ([",one,,two", "µA,s,µA,s"], "a t b t", ["one", "two"]),
        (["one,,two,,mean", "s,µA,s,µA,µA"], "t a t b c", ["one", "two"]),
        (["Run 7", "s,µA,s,V"], "t a t b", ["µA", "V"]),
        ([",one,two", "s,µA,µA"], "t a b", ["one", "two"]),
        (["Time,one,two", "s,µA,µA"], "t a b", ["one", "two"]),
        (["one,,two,,film,", "s,µA,s,µA,s,°C"], "t a t b t c", ["one", "two", "film"]),
        ([",,one,,two,", "mean,,s,µA,s,µA"], "c - t a t b", ["one", "two"]),
        (["t (s),R1 (Ω),,R2 (Ω),,RH (%)"], "t a - b - c", ["R1 (Ω)", "R2 (Ω)", "RH (%)"]),
        (["t (s),R1 (Ω),R2 (Ω),,R1/R0,14.3083"], "t a b - x c", ["R1 (Ω)", "R2 (Ω)"]),
        (["t (s),blank,1.5625,14.3083"], "t a b c", ["blank", "1.5625"]),
        (["t (s),1.5625,3.125,101"], "t a b c", ["1.5625", "3.125", "101"]),
    ],
)
def test_which_columns_are_offered(headings, row, expected, form):
    cells = ({"t": n, "a": a, "b": b, "c": c, "x": a / 97} for n, (a, b, c) in enumerate(NOISE))
    rows = [[values.get(key) for key in row.split()] for values in cells]
    content = saved([line.split(",") for line in headings] + rows, form)
    assert offered(content) == expected
    assert read(content, signal=expected[0]).signal[0] == NOISE[0][0]


def test_a_lone_pair_answers_to_its_title():
    assert read(lines("Channel 1,", "s,µA", "0,5", "1,7"), signal="Channel 1").unit == "µA"


def test_pairs_under_other_titles_are_other_channels():
    def part(titles, first):
        return lines(
            titles, "s,µA,s,µA", *(f"{n},{r[first]},{n},{r[2]}" for n, r in enumerate(NOISE))
        )

    text = part("one,,two,", 0) + part("three,,four,", 1)
    for title, place in (("one", 0), ("three", 1)):
        assert read(text, signal=title).signal.tolist() == [row[place] for row in NOISE]


def test_row_numbers_without_a_name_do_not_take_that_of_the_time():
    rows = [f"{n},{5 * n},{a}" for n, (a, _, _) in enumerate(NOISE)]
    transient = read(lines("t (s),R", *rows))
    assert (transient.time[-1], transient.name) == (55, "R")
    assert codes(transient) == ["assumed_time_column"]


def test_rows_with_another_delimiter_are_counted():
    own, other = (f"{n},{n}.5" for n in range(40)), (f"{n};{n}.5" for n in range(8))
    transient = read(lines("t (s),R", *own, "f;Z", *other))
    assert len(transient) == 40 and "Skipped 8 lines" in transient.warnings[0].message


def test_a_calculation_is_passed_over_with_a_warning_and_can_be_chosen():
    text = lines("t (s),R (Ω),,R/R0", *(f"{n},{a},,{a / 97}" for n, (a, _, _) in enumerate(NOISE)))
    assert (read(text).name, codes(read(text))) == ("R", ["assumed_signal_column"])
    assert read(text, signal="R/R0").signal[0] == NOISE[0][0] / 97


@pytest.mark.parametrize(
    "text",
    [
        "time,flow,R\n,ml/min,kΩ\n0,1,5\n1,2,7\n2,1,6\n",
        "x;rate;R\n;Å/s;kΩ\n0;1;5\n1;2;7\n2;1;6\n",
        "time\tgas\tR\n\tas set\tkΩ\n0\t1\t5\n1\t2\t7\n2\t1\t6\n",
        "time  flow    R\n      ml/min  kΩ\n0     1       5\n1     2       7\n2     1       6\n",
        '"time" "R_kΩ"\n"1" 0 5\n"2" 1 7\n"3" 2 6\n',
        '"time";"R_kΩ"\n"1";0;5\n"2";1;7\n"3";2;6\n',
        "time,,R (kΩ),note\n0,9,5,\n1,8,7,\n2,9,6,\n",
        "time\t\tR (kΩ)\tnote\n0\t9\t5\t\n1\t8\t7\t\n2\t9\t6\t\n",
    ],
)
def test_names_and_units_stay_over_their_columns(text):
    transient = read(text, signal="R")
    assert (transient.time.tolist(), transient.signal.tolist()) == ([0, 1, 2], [5, 7, 6])
    assert transient.unit == "kΩ"


def test_a_compound_unit_alone_in_its_row():
    assert read(lines("time,flow", ",ml/min", "0,5", "1,7", "2,6")).unit == "ml/min"


OWN = ["Pt,Time,Z", "#,s,ohm"]
OTHERS = [
    ["Pt,T,I", "#,S,A"],
    ["Pt,Time,Y", "#,s,ohm"],
    ["Pt,Time,W", "#,s,kohm"],
    ["Pt,Freq,Phase"],
    ["Pt,E (V),I (A),Q (C)"],
    ["E,I"],
]


@settings(max_examples=25)
@given(
    other=st.sampled_from(OTHERS),
    order=st.sampled_from(["ab", "ba", "aba", "bab"]),
    sizes=st.lists(st.sampled_from([5, 15, 300]), min_size=3, max_size=3),
    title=st.sampled_from([[], [""], ["CURVE,TABLE,25"]]),
    delimiter=st.sampled_from(",;\t "),
)
def test_a_table_with_other_columns_is_never_merged_in(other, order, sizes, title, delimiter):
    rows, own = [], []
    for part, size in zip(order, sizes, strict=False):
        headings, level = (OWN, 1000) if part == "a" else (other, -5)
        width = headings[0].count(",") + 1
        times = range(len(rows), len(rows) + size)
        cells = ([n, t, level + n / 4, 7][:width] for n, t in enumerate(times))
        rows += [*title, *headings, *(",".join(map(str, row)) for row in cells)]
        own += [list(times)] if part == "a" else []
    text = lines(*rows).replace(",", delimiter)
    try:
        found = [read(text, signal="Z")]
    except InputError as error:
        found = [read(text, signal="Z", sheet=sheet) for sheet in error.choices]
    assert found and all(t.time.tolist() in own and t.signal.min() == 1000 for t in found)
    assert len(found) == len(own) or "other_tables" in codes(found[0])


def test_the_same_names_in_other_units_are_another_table():
    parts = (
        lines("time (s),R", f",{unit}", *(f"{start + n},{n}.5" for n in range(30)))
        for unit, start in (("Ω", 0), ("kΩ", 30))
    )
    with pytest.raises(InputError, match="2 tables"):
        read("".join(parts))


@pytest.mark.parametrize(
    ("between", "row"),
    [
        ("x,C,D", "{},10.5,1"),
        ("Point,Voltage,Current", "{},9000.5,1"),
        ("", "{},10.5,1,4"),
        ("", "{},9"),
    ],
)
@pytest.mark.parametrize("count", [4, 40])
def test_a_table_without_units_or_names_is_not_merged_either(between, row, count):
    own = (f"{n},{a},{b}" for n, (a, b, _) in enumerate(NOISE))
    text = lines("t (s),A,B", *own, between, *map(row.format, range(12, 12 + count)))
    transient = read(text, signal="A")
    assert (len(transient), codes(transient)) == (12, ["other_tables"])


@pytest.mark.parametrize("message", ["Flow 50 sccm", "Gas valve open", "Purge for 5 min", "OK"])
@pytest.mark.parametrize("width", [2, 3, 5])
def test_a_message_is_no_heading(message, width):
    rows = [" ".join(map(str, [n, *cells, 1][:width])) for n, cells in enumerate(NOISE)]
    names = " ".join(["t(s)", *"ABCD"][:width])
    transient = read(lines(names, *rows[:4], message, *rows[4:]), signal="A")
    assert (len(transient), codes(transient)) == (12, ["skipped_lines"])


def test_a_curve_that_begins_lower_keeps_its_heading_and_leaves_the_first_whole():
    lower = [[None, None], ["t (min)", "I (µA)"], *([n, b] for n, (_, b, _) in enumerate(NOISE))]
    rows = [["t (s)", "R (Ω)"], *([n, n * n, None, *cells] for n, cells in enumerate(lower))]
    content = saved(rows, "xlsx")
    first, second = (read(content, signal=selector) for selector in offered(content))
    assert (len(first), first.unit, second.time[-1], second.unit) == (14, "Ω", 660, "µA")


def test_a_rare_unit_does_not_become_that_of_the_column():
    for heading, cell in (("R (Ω)", "5 V"), ("R", "1.2 kΩ")):
        transient = read(lines(f"t (s),{heading}", "0,998", f"1,{cell}", "2,997", "3,999"))
        assert transient.signal.tolist() == [998, 997, 999] and "mixed_units" in codes(transient)


def test_a_short_table_beside_a_long_one_is_reported_and_can_be_chosen():
    short = lines("t (s),E (V)", *(f"{n},0.{n}" for n in range(5)))
    text = short + lines("t (s),I (A)", *(f"{n},{n}.5" for n in range(200)))
    assert (len(read(text)), codes(read(text))) == (200, ["other_tables"])
    assert len(read(text, signal="E")) == 5


@given(
    spoilt=st.sets(st.integers(0, 29), min_size=1, max_size=6),
    cell=st.sampled_from(["", "###", "3x", "t=4", "1.2.3.4", "12:00:01", "5 V"]),
    place=st.integers(0, 2),
    form=st.sampled_from(["xlsx", ",", "\t"]),
)
def test_no_row_vanishes_uncounted(spoilt, cell, place, form):
    rows = [[n, 10.5 + n % 7, 20.5 + n % 3] for n in range(30)]
    for row in spoilt:
        rows[row][place] = cell
    try:
        transient = read(saved([["t (s)", "R (Ω)", "T (K)"], *rows], form), signal="R")
    except InputError as error:
        assert place == 0 and error.option == "time"
        return
    counts = (
        w.message.split()[1] for w in transient.warnings if w.code.endswith(("rows", "lines"))
    )
    assert len(transient) + sum(map(int, counts)) == 30
    assert transient.signal.tolist() == [10.5 + t % 7 for t in transient.time]


@pytest.mark.parametrize("code", ["1.0E22", "7e+22", "-7E22", "10.0E22", "1e30", "3.402823e38"])
def test_an_error_code_is_no_reading(code):
    transient = read(lines("t (s),I (A)", "0,1e-8", f"1,{code}", "2,2e-8", "3,3e-8"))
    assert (transient.time.tolist(), codes(transient)) == ([0, 2, 3], ["overload", "dropped_rows"])


def test_error_codes_need_not_be_round():
    values = [1, 7.0000002e22, 2, 5.000123e22, 3]
    text = lines("t (s),I", *(f"{n},{value}" for n, value in enumerate(values)))
    assert read(text).signal.tolist() == [1, 2, 3]


def test_a_density_is_no_error_code():
    for values in ([0, 2e22, 5e22, 7e22], [5e19, 1e21, 1e22, 1e23], [1, 1.23456e22, 2.34567e22]):
        text = lines("t (s),n", *(f"{n},{value}" for n, value in enumerate(values)))
        assert read(text).signal.tolist() == values


def segment(values, x0=0.0, clock="10:00:00", step=0.5, samples=None, x=False, name="U"):
    """Two channels, of which the second is the first less 1."""
    settings = {
        "Samples": samples or len(values),
        "Date": "2025/03/01",
        "Time": f"{clock}.25",
        "Y_Unit_Label": "Volts",
        "X_Dimension": "Time",
        "X0": f"{x0:E}",
        "Delta_X": f"{step:f}",
    }
    return lines(
        "\t",
        "Channels\t2\t\t",
        *(f"{key}\t{value}\t{value}\t" for key, value in settings.items()),
        "***End_of_Header***\t\t\t",
        f"X_Value\t{name}\tless\tComment",
        *(f"{x0 + n * step if x else ''}\t{v:f}\t{v - 1:f}" for n, v in enumerate(values)),
    )


LVM = lines("LabVIEW Measurement\t", "Writer_Version\t2", "Time\t09:59:00.5", "***End_of_Header***")


@settings(max_examples=20)
@given(
    sizes=st.lists(st.sampled_from([1, 2, 7, 230]), min_size=2, max_size=4),
    start_in=st.sampled_from(["X0", "clock", "both"]),
    x=st.booleans(),
    marks=st.sampled_from(["\t.", "\t,", ",."]),
)
def test_labview_segments_start_when_their_headers_say(sizes, start_in, x, marks):
    text, times = LVM, []
    for number, size in enumerate(sizes):
        own = [600 * number + n / 2 for n in range(size)]
        x0 = 0 if start_in == "clock" else own[0]
        clock = "10:00:00" if start_in == "X0" else f"10:{number}0:00"
        text += segment([t / 4 for t in own], x0, clock, x=x)
        times += own
    transient = read(text.translate(str.maketrans("\t.", marks)), signal="U")
    assert transient.time.tolist() == times == (4 * transient.signal).tolist()
    assert (transient.unit, codes(transient)) == ("V", [])


def test_labview_segments_that_do_not_belong_together():
    first, second = segment([1, 3, 2, 4]), [5, 7, 6, 8]
    assert offered(LVM + first + segment(second))[:2] == ["U run 1", "U run 2"]
    other = LVM + first + segment(second, x0=60, name="I")
    assert read(other, signal="I").signal.tolist() == second
    assert read(other, signal="U").signal.tolist() == [1, 3, 2, 4]


@pytest.mark.parametrize("x", [False, True])
def test_labviews_placeholder_step_is_not_trusted(x):
    text = LVM + segment([1, 3, 2, 4], step=1, samples=1, x=x)
    assert codes(read(text, signal="U")) == ["assumed_interval"]
    given = read(text, signal="U", interval=30)
    assert (given.time[-1], codes(given)) == (90, [])
    assert codes(read(LVM + segment([1, 3, 2, 4], step=1, x=x), signal="U")) == []
