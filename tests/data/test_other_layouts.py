"""Names in a list, curves along rows, two times in one row, and clocks with dashes."""

import numpy as np
import pytest

import fitkit
from tests.data.texts import codes, lines, offered, read, saved


def clock(seconds, mark=":"):
    return f"{10 + seconds // 3600}{mark}{seconds // 60 % 60:02}{mark}{seconds % 60:02}"


def two_times(heading, factor, step=2, second="Date", count=200):
    cells = ((n * step * factor, clock(n * step), 10 + n % 9) for n in range(count))
    return lines(f"{heading},{second},I (mA)", *("{},2024-03-05 {},{}".format(*c) for c in cells))


@pytest.mark.parametrize(("heading", "factor"), [("Time (s)", 1000), ("t (min)", 60), ("t/ms", 1)])
def test_a_clock_corrects_the_unit_of_the_elapsed_time(heading, factor):
    text = two_times(heading, 1 if factor == 60 else factor)
    transient = read(text)
    assert transient.time == pytest.approx(2 * np.arange(200))
    (warning,) = transient.warnings
    assert warning.code == "clocks_disagree" and heading in warning.message
    assert "'Date'" in warning.message


@pytest.mark.parametrize("dates", [45356.4 + np.arange(99) / 43200, 1.7e9 + 2 * np.arange(99)])
def test_dates_as_numbers_correct_it_too(dates):
    rows = (f"{2000 * n},{n % 9},{date:.8f}" for n, date in enumerate(dates))
    transient = read(lines("Time (s),I,Date", *rows))
    assert transient.time[-1] == 196 and codes(transient) == ["clocks_disagree"]


def test_a_stopwatch_that_a_spreadsheet_spoilt_corrects_nothing():
    transient = read(
        lines("Time (s),Clock,R", *(f"{n},{clock(60 * n)},{n % 5}" for n in range(99)))
    )
    assert transient.time[-1] == 98 and codes(transient) == ["clocks_disagree"]


def test_what_the_user_says_of_the_time_stands():
    text = two_times("Time (s)", 1000)
    chosen, told = read(text, time="Time"), read(text, time_unit="s")
    assert chosen.time[-1] == told.time[-1] == 398_000
    assert (codes(chosen), codes(told)) == (["clocks_disagree"], [])


def test_a_disagreement_that_is_no_unit_is_only_reported():
    transient = read(two_times("Time (s)", 2.5))
    assert transient.time[-1] == 995 and codes(transient) == ["clocks_disagree"]
    both = read(lines("t (s),t (min),R", *(f"{n},{n},{n % 5}" for n in range(60))))
    assert codes(both) == ["clocks_disagree"]


@pytest.mark.parametrize("count", [4, 30, 3000])
def test_a_coarse_clock_and_a_pause_are_no_disagreement(count):
    seconds = 0.7 * np.arange(count)
    shown = (seconds + 5000 * (seconds > seconds[-1] * 0.9)).astype(int) // 60 * 60
    rows = (
        f"{t:.1f},{clock(s)},{n % 7}" for n, (t, s) in enumerate(zip(seconds, shown, strict=True))
    )
    transient = read(lines("Time (s),Clock,R", *rows))
    assert transient.time == pytest.approx(seconds) and not codes(transient)


@pytest.mark.parametrize("entry", ["Sig{}\t{}", "# Column {}: {}", "{} = {}", "Col{},{}"])
@pytest.mark.parametrize("count", [2, 3])
def test_names_in_a_list(entry, count):
    names = ["Time (min)", "Weight (mg)", "Temperature (°C)"][:count]
    listed = (entry.format(n, name) for n, name in enumerate(names, 1))
    rows = ("\t".join([f"{n / 10}", f"{12 + n % 4 / 10}", "25.1"][:count]) for n in range(30))
    transient = read(
        lines("Sample\tfilm", *listed, "Operator\tme", "Start", *rows), signal="Weight"
    )
    assert (transient.time[-1], transient.signal[0], transient.unit) == (174, 12, "mg")


def test_a_row_of_names_comes_before_a_list():
    text = lines("Step 1: set the time", "Step 2: open the valve", "t (min),R", "0,5", "1,6", "2,8")
    assert (read(text).name, read(text).time[-1]) == ("R", 120)


@pytest.mark.parametrize("form", [",", ";", "xlsx"])
@pytest.mark.parametrize("names", [["film 1", "film 2"], ["10 ppm", "20 ppm"]])
@pytest.mark.parametrize("as_clock", [False, True])
def test_curves_along_rows(form, names, as_clock):
    times = [clock(60 * n) if as_clock else n for n in range(20)]
    curves = [[name, *(100 * k + n * n / 4 for n in range(20))] for k, name in enumerate(names, 1)]
    content = saved([["Run 5"], ["time" if as_clock else "time (min)", *times], *curves], form)
    transient = read(content, signal=names[1])
    assert offered(content) == names and not codes(transient)
    assert (len(transient), transient.time[-1], transient.signal[2]) == (20, 19 * 60, 201)


def test_times_that_are_not_understood_do_not_turn_a_table():
    text = lines("Time,101,102,103,104,105", *(f"T+{n},{n},5,6,7,8" for n in range(20)))
    with pytest.raises(fitkit.InputError, match="no column 'T"):
        read(text, signal="T+3")


@pytest.mark.parametrize("date", ["", "2024-03-05_"])
def test_a_clock_with_dashes(date):
    transient = read(lines("time,R", *(f"{date}{clock(50 * n, '-')},{n * n}" for n in range(10))))
    assert transient.time.tolist() == list(range(0, 500, 50)) and not codes(transient)


def test_dates_with_dashes_stay_dates():
    text = lines("date,R", *(f"{day}-03-24,{day % 5}" for day in range(13, 25)))
    assert read(text, day_first=True).time[1] == 86400


@pytest.mark.parametrize(
    ("name", "signal", "rows", "span", "rise"),
    [
        ("mode-then-unit.txt", None, 120, 595, 1.73),
        ("unit-before-value.csv", None, 120, 595, 1.73),
        ("ppb-then-ppm.csv", None, 120, 595, 1.73),
        ("json-rows.json", None, 120, 595, 1.73),
        ("two-clocks.csv", None, 450, 898, 1.30),
        ("signal-list.txt", "Weight", 150, 894, 1.074),
        ("curves-in-rows.csv", "film 2", 60, 590, 1.099),
    ],
)
def test_the_reference_cases(reference, name, signal, rows, span, rise):
    transient = fitkit.read(reference / "cases" / name, signal=signal)
    assert (len(transient), transient.time[-1]) == (rows, pytest.approx(span))
    assert transient.signal[-1] / transient.signal[0] == pytest.approx(rise, abs=0.005)
    assert codes(transient) == ["clocks_disagree"] * (name == "two-clocks.csv")


def test_spectra_timed_with_dashes(reference):
    times = fitkit.eot(reference / "cases/dashed-row-times.txt").time
    assert times.tolist() == list(range(0, 500, 50))
