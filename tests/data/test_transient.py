"""Data from a notebook, and the electrical transforms."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pint
import pytest

import fitkit
from fitkit import Transient
from fitkit.errors import InputError
from tests.data.texts import codes

SECONDS = [0, 2, 4]
DATES = pd.date_range("2025-10-26 00:59:58", periods=3, freq="2s", tz="UTC").tz_convert("CET")


@pytest.mark.parametrize(
    "time",
    [
        range(0, 6, 2),
        np.array(SECONDS, np.uint8),
        np.array(SECONDS, np.float16),
        np.array(SECONDS, ">f4"),
        np.array(SECONDS)[:, None],
        [Decimal(s) for s in SECONDS],
        pd.Series(SECONDS, index=[9, 3, 5], dtype="Int64"),
        pd.DataFrame({"t": SECONDS}),
        DATES,
        list(DATES.to_pydatetime()),
        DATES.tz_convert(None).to_numpy("datetime64[ms]"),
        pd.to_timedelta(SECONDS, unit="s"),
        [dt.timedelta(seconds=s) for s in SECONDS],
    ],
)
def test_any_kind_of_time(time):
    transient = Transient(time, np.array([1, 2, 3], np.float32))
    assert transient.time.tolist() == SECONDS
    assert transient.time.dtype == transient.signal.dtype == np.float64


@pytest.mark.parametrize(
    "signal",
    [[1, None, 3], [1, np.inf, 3], np.ma.array([1, 2, 3], mask=[0, 1, 0]), pd.array([1, None, 3])],
)
def test_missing_values_are_dropped_and_counted(signal):
    transient = Transient(SECONDS, signal)
    assert (transient.time.tolist(), codes(transient)) == ([0, 4], ["dropped_rows"])


def test_unsorted_and_repeated_times_keep_their_rows_together():
    transient = Transient([2, 0, 2, 1], [20, 0, 21, 10], error=[3, 1, 4, 2], input=[1, 0, 1, 0])
    assert transient.signal.tolist() == [0, 10, 20, 21]
    assert (transient.error.tolist(), transient.input.tolist()) == ([1, 2, 3, 4], [0, 0, 1, 1])
    assert codes(transient) == ["unsorted_time", "repeated_time"]


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        ([1, 2], {}, "time has 3, signal has 2"),
        ([1, "two", 3], {}, "Row 2 of the signal is 'two'"),
        ([1j, 2, 3], {}, "complex"),
        (np.ones((3, 2)), {}, r"shape \(3, 2\)"),
        ([[1], [2, 3], 4], {}, "unequal"),
        (None, {}, "single value"),
        ([np.nan] * 3, {}, "no usable row"),
        ([1, 2, 3], {"error": [1, 0, 1]}, "uncertainty of 0 at 2 s"),
    ],
)
def test_bad_arrays_are_explained(signal, options, message):
    with pytest.raises(InputError, match=message):
        Transient(SECONDS, signal, **options)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"R": [5, 7, 6], "time (ms)": [0, 2000, 4000]}, index=[3, 8, 9]),
        pd.DataFrame({"when": DATES, "R": pd.array([5, 7, 6], "Int16")}),
        pd.DataFrame({"clock": ["10:00:00", "10:00:02", "10:00:04"], "R": ["5,0", "7,0", "6,0"]}),
        pd.DataFrame({"R": [5, 7, 6]}, index=DATES),
        pd.Series([5, 7, 6], index=SECONDS),
        {"t": SECONDS, "R": [5, 7, 6]},
        np.array([SECONDS, [5, 7, 6]], np.int8).T,
        np.array([(0, 5), (2, 7), (4, 6)], dtype=[("t", "f4"), ("R", "i2")]),
        (SECONDS, [5, 7, 6]),
    ],
)
def test_tables_in_memory(table):
    transient = fitkit.read(table)
    assert (transient.time.tolist(), transient.signal.tolist()) == (SECONDS, [5, 7, 6])


MASK = [0, 1, 0, 0]
MASKED = np.ma.array([5, 99, 7, 6], mask=MASK)
MASKED_DURATIONS = np.ma.array(np.array([1, 2, 3, 4], "m8[s]").astype("m8[ns]"), mask=MASK)


@pytest.mark.parametrize(
    "table",
    [
        ([1, 2, 3, 4], MASKED),
        ([1, 2, 3, 4], list(MASKED)),
        (MASKED_DURATIONS, MASKED.data),
        {"t": MASKED_DURATIONS, "R": MASKED.data},
        {"t": [dt.timedelta(seconds=s) for s in (1, 2, 3, 4)], "R": MASKED},
        np.ma.column_stack([[1, 2, 3, 4], MASKED]),
        np.ma.array([[1, 2, 3, 4], MASKED.data], mask=[[0] * 4, MASK]),
        np.ma.array(
            list(enumerate(MASKED.data, 1)), [("t", "f4"), ("R", "i2")], mask=[(0, m) for m in MASK]
        ),
    ],
)
def test_a_mask_holds_in_every_way_in(table):
    transient = fitkit.read(table)
    assert (transient.time.tolist(), transient.signal.tolist()) == ([1, 3, 4], [5, 7, 6])
    assert "dropped_rows" in codes(transient)


def test_masked_durations_stay_durations():
    assert Transient(MASKED_DURATIONS, MASKED.data).time.tolist() == [1, 3, 4]


def test_quantities_keep_their_units():
    quantity = pint.get_application_registry().Quantity
    transient = fitkit.read((quantity([0.0, 1, 2], "min"), quantity([5.0, 7, 6], "mV")))
    assert (transient.time.tolist(), transient.unit, codes(transient)) == ([0, 60, 120], "mV", [])


def test_a_row_number_is_not_taken_for_time():
    with pytest.raises(InputError, match="`interval`"):
        fitkit.read(pd.Series([5.0, 7, 6]))


@pytest.mark.parametrize(
    ("unit", "kind", "expected", "error", "new_unit"),
    [
        ("kΩ", "resistance", 4, 0.1, "kΩ"),
        ("kΩ", "conductance", 1 / 4000, 0.025 / 4000, "S"),
        ("MOhm", "log-conductance", np.log(1 / 4e6), 0.025, ""),
        ("mS", "resistance", 250, 6.25, "Ω"),
        ("mS", "log-conductance", np.log(4), 0.025, ""),
        ("V", "log", np.log(4), 0.025, ""),
    ],
)
def test_transforms_carry_units_and_errors(unit, kind, expected, error, new_unit):
    original = Transient([0], [4], error=0.1, unit=unit)
    new = original.transformed(kind)
    assert (new.signal[0], new.error[0]) == pytest.approx((expected, error))
    assert (new.unit, codes(new), original.signal[0]) == (new_unit, [], 4)


def test_a_transform_says_what_it_assumes_or_cannot_do():
    current = Transient([0], [4], unit="µA").transformed("resistance")
    assert (current.signal[0], codes(current)) == (0.25, ["assumed_quantity"])
    for kind, message in {"log": "no logarithm", "conductance": "zero", "x": "Choose from"}.items():
        with pytest.raises(InputError, match=message):
            Transient([0, 1], [-1, 1], unit="Ω").transformed(kind)
