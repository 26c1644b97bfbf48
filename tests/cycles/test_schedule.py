import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.data.exposures.schedule import Exposure, from_valve, periodic, read_schedule
from fitkit.errors import InputError

TWO = [Exposure(60, 90, 2.5), Exposure(180, 210, 10)]


def test_a_period_fills_the_record():
    assert periodic(10, 5, 20, end=52) == [Exposure(10, 15), Exposure(30, 35), Exposure(50, None)]
    assert periodic(10, 5, 20, end=52, count=1) == [Exposure(10, 15)]
    assert len(periodic(0, 0.05, 0.1, end=0.1 * 3)) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 20, 10, 100), "longer than the exposure"),
        ((200, 5, 10, 100), "before the record ends"),
        ((0, 5, 10, 100, 11), "room for 10"),
        ((0, 1e-7, 1e-6, 100), "Check its unit"),
    ],
)
def test_an_impossible_period(arguments, message):
    with pytest.raises(InputError, match=message):
        periodic(*arguments)


@given(st.lists(st.booleans(), min_size=2).filter(lambda states: len(set(states)) == 2))
def test_a_valve_column_can_be_rebuilt_from_its_exposures(states):
    rebuilt = np.zeros(len(states), bool)
    for each in from_valve(np.arange(len(states)), states):
        rebuilt[each.on and int(each.on) : each.off and int(each.off)] = True
        assert each.concentration is None
    assert rebuilt.tolist() == states


def test_levels_that_differ_are_concentrations_above_the_background():
    exposures = from_valve(np.arange(10), np.repeat([20, 30, 20, 50, 80], 2))
    assert exposures == [Exposure(2, 4, 10), Exposure(6, 8, 30), Exposure(8, None, 60)]


def test_a_noisy_flow():
    flow = np.repeat([0, 10, 0, 40, 0], 100) + np.random.default_rng(0).normal(0, 0.2, 500)
    exposures = from_valve(np.arange(500), flow)
    assert [(each.on, each.off) for each in exposures] == [(100, 200), (300, 400)]
    assert [each.concentration for each in exposures] == pytest.approx([10, 40], abs=0.1)


@pytest.mark.parametrize("column", ["RH_target[%]", "RH_measured[%]"])
def test_real_humidity(reference, column):
    table = pd.read_csv(reference / "data/dvs-water/mil100.csv")
    (exposure,) = from_valve(table["Time[min]"], table[column])
    assert (exposure.on, exposure.off) == pytest.approx((150.02, 202.75), abs=0.4)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (np.ones(200), "never changes"),
        (np.arange(200), "not steady"),
        (np.random.default_rng(0).normal(size=200), "no steps"),
    ],
)
def test_a_column_that_is_no_valve(state, message):
    with pytest.raises(InputError, match=message):
        from_valve(np.arange(200), state)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("on (min),off (min),concentration (ppm)\n1,1.5,2.5\n3,3.5,10\n", "utf-8-sig"),
        ("NH3 [ppm];Start time [min];Duration [s]\r\n2,5;1;30\r\n10;3;30\r\n", "cp1252"),
        ("# run 4\non_s\toff_s\tc_ppm\n60\t90\t2.5\n90\t180\t0\n180\t210\t10\n", "utf-16"),
        ("on,off,conc\n1 min,1.5 min,2.5 ppm\n3 min,3.5 min,10 ppm\n", "utf-8"),
    ],
)
def test_schedule_files(tmp_path, text, encoding):
    path = tmp_path / "schedule.csv"
    path.write_bytes(text.encode(encoding))
    assert read_schedule(path) == (TWO, "ppm")


def test_a_workbook_with_an_open_end(tmp_path):
    book = openpyxl.Workbook()
    for row in (["On (h)", "Off (h)"], [1, 2], [3, None]):
        book.active.append(row)
    book.save(tmp_path / "schedule.xlsx")
    expected = [Exposure(3600, 7200), Exposure(10800, None)]
    assert read_schedule(tmp_path / "schedule.xlsx") == (expected, "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("on (s),off (s)\n1,2\n", [Exposure(1, 2)]),
        ("on (s),off (s)\n1,2\n3,\n", [Exposure(1, 2), Exposure(3, None)]),
        ("on (s),off (s)\n,2\n3,4\n", [Exposure(None, 2), Exposure(3, 4)]),
    ],
)
def test_short_schedules_lose_no_row(tmp_path, text, expected):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    assert read_schedule(tmp_path / "s.csv") == (expected, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "needs an on column"),
        ("on,off\n1,2\n3,4\n", "no time unit"),
        ("on (s),off (s)\n1,5\n3,8\n", "begins before exposure 1 ends"),
        ("on (s),off (s)\n5,1\n6,8\n", "off time after"),
        ("on (s),off (s)\n1,2\n3,4\n5,soon\n", "soon"),
        ("on (s),off (s)\n1,2\nx,y\n5,6\n7,8\n", "clean schedule|'x'"),
        ("on (s),off (s),duration (s)\n1,2,5\n3,4,5\n", "contradict"),
    ],
)
def test_a_bad_schedule_is_named(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"s.csv.*({message})"):
        read_schedule(tmp_path / "s.csv")
