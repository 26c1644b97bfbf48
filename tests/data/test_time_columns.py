"""The time is the right column, read rightly, or the reader says why not."""

import io
import math
from itertools import zip_longest

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from fitkit.errors import InputError
from tests.data.texts import codes, lines, offered, read, saved

SIGNAL = [round(10 + math.sin(n), 3) for n in range(12)]


def timed(times, heading="Time", form="{0};{1}"):
    rows = (form.format(time, 10.5 + n % 5) for n, time in enumerate(times))
    return lines(form.format(heading, "R"), *rows)


@pytest.mark.parametrize("form", ["{0};{1}", "{1},{0}", "{0}\t{1}"])
@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (["58:00", "59:30", "1:01:00", "1:02:30"], [0, 90, 180, 270]),
        (["0:00", "30:00", "1:00:00", "1:30:00", "2:00:00"], [0, 1800, 3600, 5400, 7200]),
        (["59:59.5", "1:00:00.0", "1:00:00.5"], [0, 0.5, 1]),
        (["10:00", "10:00:30", "10:01", "10:01:30"], [0, 30, 60, 90]),
        (["23:59:30", "0:00", "0:00:30", "0:01"], [0, 30, 60, 90]),
        (["11.58am", "11.59am", "12.00pm", "12.01pm"], [0, 60, 120, 180]),
        (["12.58pm", "12.59pm", "1.00pm", "1.01pm"], [0, 60, 120, 180]),
        (["11.59.50 PM", "12.00.00 AM", "12.00.10 AM"], [0, 10, 20]),
        (["11.30 a.m.", "12 p.m.", "1.15 p.m."], [0, 1800, 6300]),
        (["9h58", "9h59", "10h", "10h01"], [0, 60, 120, 180]),
        (["30s", "1min", "1min 30s", "1h 0min 30s"], [0, 30, 60, 3600]),
        (["11:20:00", "11:50:00", "1:20:00", "1:50:00"], [0, 1800, 7200, 9000]),
        (["-0:00:10", "-0:00:04.5", "0:00:00", "0:00:05"], [0, 5.5, 10, 15]),
    ],
)
def test_a_clock_that_changes_its_form(times, seconds, form):
    transient = read(timed(times, form=form))
    assert (transient.time.tolist(), transient.signal[0], codes(transient)) == (seconds, 10.5, [])


def test_picometres_are_no_afternoon():
    transient = read(lines("t (s),shift", "0,12.01pm", "5,12.30pm", "10,11.45pm"))
    assert (transient.signal.tolist(), transient.unit) == ([12.01, 12.3, 11.45], "pm")
    assert read(lines("Time;R", "12.01pm;10,125", "12.02pm;10,250")).signal[0] == 10.125


@pytest.mark.parametrize(
    "times",
    [
        [f"day 1 at {n}" for n in range(12)],
        [f"T+{n}" for n in range(12)],
        [f"{n}'{n}0" for n in range(12)],
        ["#####"] * 12,
        [""] * 12,
        [f"{n}.5 V" for n in range(12)],
        [*range(7), *(f"{n} ticks" for n in range(7, 12))],
        [*(f"{n} ticks" for n in range(5)), *range(5, 12)],
        [*(f"10:00:0{n}" for n in range(7)), *(f"10:00:{n}+1d" for n in range(17, 22))],
    ],
)
@pytest.mark.parametrize("form", ["{0},{1},{2}", "{1},{0},{2}", "{3},{0},{1},{2}"])
def test_a_time_that_is_not_understood_never_falls_back(times, form):
    rows = (form.format(t, 20 + n, SIGNAL[n], "2025-03-01") for n, t in enumerate(times))
    text = lines(form.format("Time", "ramp", "R", "Date"), *rows)
    with pytest.raises(InputError, match=r"'Time'.*`interval`"):
        read(text, signal="R")
    assert read(text, signal="R", interval=2).signal.tolist() == SIGNAL


def test_another_named_time_stands_in_with_a_warning():
    text = lines("Clock,Elapsed (s),R", *(f"at {n},{2 * n},{r}" for n, r in enumerate(SIGNAL)))
    assert (read(text).time[-1], codes(read(text))) == (22, ["assumed_time_column"])


@pytest.mark.parametrize(
    "heading",
    [
        "root_time",
        "sqrt(t)",
        "SqrtTime",
        "sqrt time (s)",
        "Square root of time",
        "√t",
        "t^0.5",
        "t^1/2 (s^1/2)",
        "t½",
        "Time (s^0.5)",
        "time (√min)",
        "time_sqrt",
        "ln(t)",
        "log time",
        "log10(t/s)",
        "1/t",
    ],
)
def test_a_function_of_the_time_is_neither_time_nor_signal(heading):
    rows = [(math.sqrt(10 * n + 1), 10 * n + 1, r) for n, r in enumerate(SIGNAL)]
    both = lines(f"{heading},time,R", *(f"{a:.4f},{b},{c}" for a, b, c in rows))
    assert (read(both).time[-1], offered(both)) == (111, ["R"])
    alone = lines(f"{heading},R", *(f"{a:.4f},{c}" for a, _, c in rows))
    for options in ({}, {"time": 1}, {"time_unit": "s"}):
        with pytest.raises(InputError, match="function of the time"):
            read(alone, **options)


@pytest.mark.parametrize(
    "heading", ["Log Time (s)", "Logtime", "Time 1/2 (s)", "t_0.5ppm (s)", "Time (s)"]
)
@pytest.mark.parametrize("signal", ["ln(R)", "1/T", "root mass", "k (mg/s^0.5)", "H 0.5", "log S"])
def test_headings_that_only_resemble_one(heading, signal):
    text = lines(f"{heading},{signal}", *(f"{n},{r}" for n, r in enumerate(SIGNAL)))
    assert (read(text).time[-1], offered(text)) == (11, [signal])


@pytest.mark.parametrize(
    ("heading", "start", "step", "period", "size"),
    [
        ("micros", 2**32 - 2_500_000, 500_000, 2**32, 1e-6),
        ("time (ms)", 0, 10_000, 2**16, 1e-3),
        ("t (s)", 4294960, 2, 2**32 / 1000, 1),
        ("Time (s)", 86_380, 5, 86_400, 1),
        ("Time (h)", 23, 0.25, 24, 3600),
        ("Time (s)", 99_990, 3, 100_000, 1),
    ],
)
def test_a_counter_that_rolls_over_is_counted_on(heading, start, step, period, size):
    counts = [start + step * n for n in range(15)]
    transient = read(timed([round(count % period, 3) for count in counts], heading))
    assert transient.time == pytest.approx([count * size for count in counts], rel=1e-12)
    assert codes(transient) == ["clock_rollover"]


@pytest.mark.parametrize(
    "stamps",
    [
        ["01 12:58:00", "01 12:59:00", "01 01:00:00", "01 01:01:00"],
        ["01 23:58:00", "01 23:59:00", "01 00:00:00", "01 00:01:00"],
    ],
)
def test_a_dated_clock_that_rolls_over(stamps):
    transient = read(timed(f"2025-03-{stamp}" for stamp in stamps))
    assert (transient.time.tolist(), codes(transient)) == ([0, 60, 120, 180], ["clock_rollover"])


@pytest.mark.parametrize(
    ("heading", "run"),
    [
        ("t (s)", range(60)),
        ("t (s)", [100, 105, 110, 115]),
        ("t (s)", [15, 10, 5, 0]),
        ("t (s)", range(0, 61, 5)),
        ("t (s)", range(17)),
        ("Time", ["0:00:00", "0:00:10", "0:00:20", "0:00:30"]),
        ("Time (mm:ss)", [f"{n}:00" for n in range(35)]),
    ],
)
@pytest.mark.parametrize("between", [[], ["", "Run 2"], ["{}"]])
def test_a_clock_that_restarts_splits_the_runs(heading, run, between):
    names = f"{heading},R"
    first, second = ([f"{t},{level + n / 8}" for n, t in enumerate(run)] for level in (100, 200))
    text = lines(names, *first, *(line.format(names) for line in between), *second)
    with pytest.raises(InputError, match=r'2 runs.*signal="R run 1"'):
        read(text)
    assert offered(text) == ["R run 1", "R run 2"]
    chosen = read(text, signal="r run 2")
    assert sorted(chosen.signal) == [200 + n / 8 for n in range(len(run))]
    assert f"{len(run)} rows of other runs" in chosen.description
    assert len(read(text, interval=1)) == 2 * len(run)
    with pytest.raises(InputError, match="2 runs"):
        read(text, signal="R run 3")


@settings(max_examples=15)
@given(
    sizes=st.lists(st.integers(4, 70), min_size=2, max_size=3),
    step=st.sampled_from([0.1, 0.5, 1, 2, 5, 10, 60]),
    form=st.sampled_from(["{0};{1}", "{1},{0}", "{0}\t{1}"]),
)
def test_runs_of_any_length_come_back_apart(sizes, step, form):
    runs = [[round(n * step, 1) for n in range(size)] for size in sizes]
    text = timed([time for run in runs for time in run], "t (s)", form)
    assert [read(text, signal=selector).time.tolist() for selector in offered(text)] == runs


@settings(max_examples=15)
@given(
    curves=st.lists(st.tuples(st.integers(4, 12), st.integers(1, 9)), min_size=2, max_size=4),
    heading=st.sampled_from(["Run{}_{}", "{1}{0}", "Cycle: {} {}"]),
    order=st.sampled_from(["XY", "YX"]),
    form=st.sampled_from([",", ";", "\t"]),
)
def test_pairs_of_any_length_keep_their_clocks(curves, heading, order, form):
    pairs = [{"X": range(0, size * step, step), "Y": SIGNAL[:size]} for size, step in curves]
    columns = [[heading.format(n, a), *pair[a]] for n, pair in enumerate(pairs) for a in order]
    content = saved(list(zip_longest(*columns)), form)
    found = [read(content, signal=s, time_unit="s") for s in offered(content)]
    assert [t.time.tolist() for t in found] == [list(pair["X"]) for pair in pairs]
    assert [t.signal.tolist() for t in found] == [pair["Y"] for pair in pairs]


def test_a_column_that_numbers_the_runs_is_no_channel_and_can_choose_one():
    text = lines("cycle,t (s),R", *(f"{n // 6},{n % 6},{r}" for n, r in enumerate(SIGNAL)))
    assert offered(text) == ["R run 1", "R run 2"]
    assert read(text, where="cycle=1").signal.tolist() == SIGNAL[6:]


@pytest.mark.parametrize(
    "times",
    [
        [0, 1, 2, 4, 3, 5, 6, 7],
        [1, 2, 3, 4, 0, 6, 7, 8],
        [0, 1, 2, 99, 4, 5, 6, 7],
        [14, 15, 16, 17, 10, 11, 12, 13],
        [5, 2, 7, 0, 3, 6, 1, 4],
    ],
)
def test_rows_that_are_merely_out_of_order_are_sorted(times):
    transient = read(timed(times, "t (s)"))
    assert (transient.time.tolist(), codes(transient)) == (sorted(times), ["unsorted_time"])


@pytest.mark.parametrize("is_1904", [False, True])
@pytest.mark.parametrize("form", ["h:mm:ss", "[h]:mm:ss", "yyyy-mm-dd hh:mm"])
def test_a_workbook_keeps_its_first_day(is_1904, form):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": is_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Time", "R"])
        sheet.write_column(1, 0, [n / 4 for n in range(12)], book.add_format({"num_format": form}))
        sheet.write_column(1, 1, SIGNAL)
    transient = read(content.getvalue())
    assert (transient.time.tolist(), codes(transient)) == ([21600 * n for n in range(12)], [])


@pytest.mark.parametrize(
    "names",
    [
        "a_X,a_Y,b_X,b_Y",
        "X1,Y1,X2,Y2",
        "x,R,x,G",
        "XA,YA,XB,YB",
        "dry,,wet,",
        ",dry,,wet",
        "A(X1),B(Y1),C(X2),D(Y2)",
        "Time (s),A,Time,B",
        "Time (s),A,Elapsed,B",
        "Time (s),A,,B",
        "u,A,v,B",
        "",
    ],
)
def test_each_curve_of_a_pair_has_its_own_time(names):
    text = lines(names, *(f"{n},{r},{5 * n + 2},{2 * r}" for n, r in enumerate(SIGNAL)))
    curves = [read(text, signal=selector, time_unit="s") for selector in offered(text)]
    assert [(curve.time[-1], curve.signal[0]) for curve in curves] == [(11, 10), (57, 20)]
    is_guess = names in ("Time (s),A,,B", "u,A,v,B", "", "dry,,wet,", ",dry,,wet")
    assert codes(curves[1]) == (["assumed_time_column"] if is_guess else [])


@pytest.mark.parametrize("names", ["X1,X2,Y1,Y2", "t_A (s),t_B (s),R_A,R_B", "R1,R2,t1 (s),t2 (s)"])
def test_times_in_a_row_go_to_their_namesakes(names):
    form = "{2},{2},{0},{1}" if names.startswith("R") else "{0},{1},{2},{2}"
    text = lines(names, *(form.format(n, 5 * n, r) for n, r in enumerate(SIGNAL)))
    assert [read(text, signal=selector).time[-1] for selector in offered(text)] == [11, 55]


def test_clocks_that_look_like_numbers():
    assert read(timed([11.58, 11.59, 12.01], "Time (hh.mm)")).time.tolist() == [0, 60, 180]
    assert read(lines("11.59 AM 5", "12.00 PM 7", "1.10 PM 6")).time.tolist() == [0, 60, 4260]


def test_a_stopwatch_that_starts_without_a_colon():
    text = timed(["30", "45", "1:00", "1:15", "1:30"])
    assert read(text, time_unit="min").time.tolist() == [0, 15, 30, 45, 60]


@pytest.mark.parametrize("form", ["{}.{:02d}", "{}{:02d}00"])
def test_numbers_that_count_to_sixty_are_doubted(form):
    times = [form.format(*divmod(minute, 60)) for minute in range(715, 725)]
    assert "counts to 60" in read(timed(times)).warnings[-1].message
    assert read(timed(times, "Time (s)")).warnings == []


def test_a_ramp_among_nameless_columns_is_no_second_time():
    text = lines(*(f"{n},{r},{20 + n / 2},{r}" for n, r in enumerate(SIGNAL)))
    transient = read(text, signal=4, time_unit="s")
    assert (transient.time[-1], codes(transient)) == (11, ["assumed_time_column"])


def test_a_time_chosen_as_the_signal_is_doubted():
    text = lines("dry,R,wet,R", *(f"{n},{r},{5 * n},{r}" for n, r in enumerate(SIGNAL)))
    assert "`signal=4`" in read(text, signal="wet").warnings[0].message


def test_a_position_is_no_time_and_a_coarser_clock_does_not_take_over():
    rows = (f"{n / 2},{n},{n},10:00:0{n // 2},{r}" for n, r in enumerate(SIGNAL))
    text = lines("t (s),stage X,stage Y,Clock,R", *rows)
    assert offered(text) == ["stage X", "stage Y", "R"]
    assert read(text, signal="R").time[-1] == 5.5


def test_a_remark_over_the_time_is_not_its_unit():
    text = lines("Time,R", "after 30 min,film", *(f"{n},{r}" for n, r in enumerate(SIGNAL)))
    assert (read(text).time[-1], codes(read(text))) == (11, ["assumed_time_unit"])
