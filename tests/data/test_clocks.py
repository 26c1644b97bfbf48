"""Dates and clocks, against Python's own datetime."""

import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitkit.errors import InputError
from tests.data.texts import codes, lines, read

FORMS = [
    "%Y-%m-%d %H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S+01:00",
    "%Y/%m/%d %H:%M:%S",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d/%m/%y %H:%M:%S",
    "%d %b %Y %H:%M:%S",
    "%d-%b-%y %H:%M:%S",
    "%B %d, %Y %I:%M:%S %p",
    "%a %b %d %H:%M:%S %Y",
    "%Y%m%d_%H%M%S",
    "%Y%m%d%H%M%S",
    "%d.%m.%Y %H.%M.%S",
    "%H:%M:%S",
    "%I:%M:%S %p",
    "%d.%m.%Y;%H:%M:%S",
    "%H:%M:%S;%Y-%m-%d",
]


def stamped(stamps, heading="Time"):
    return lines(f"{heading};R", *(f"{stamp};{n}.5" for n, stamp in enumerate(stamps)))


@pytest.mark.parametrize("form", FORMS)
@given(
    day=st.dates(dt.date(2001, 1, 1), dt.date(2040, 1, 1)),
    steps=st.lists(st.integers(1, 1500), min_size=2, max_size=6),
)
@settings(max_examples=8)
def test_any_clock_through_midnight(form, day, steps):
    start = dt.datetime.combine(day, dt.time(23, 59, 30))
    seconds = [sum(steps[:n]) for n in range(len(steps) + 1)]
    stamps = [(start + dt.timedelta(seconds=s)).strftime(form) for s in seconds]
    assert read(stamped(stamps, "A;B" if ";" in form else "Time")).time.tolist() == seconds


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["9:59:59.5", "10:00:00", "10:00:00.25"], [0, 0.5, 0.75]),
        (["12:07:15,250", "12:07:16,000"], [0, 0.75]),
        (["12:59:58", "01:00:03", "01:00:08"], [0, 5, 10]),
        (["23:00:00", "26:00:00", "49:00:00"], [0, 10800, 93600]),
        (["10.00.50", "10.01.00", "10.01.10"], [0, 10, 20]),
        (["10.01.25", "11.01.25"], [0, 86400]),
        (["59:58.5", "00:01.0"], [0, 2.5]),
        (["0 days 23:59:59", "1 days 00:00:01"], [0, 2]),
        (["2025-03-01", "2025-03-01 00:00:10"], [0, 10]),
        (["2025-10-26T02:59:59+02:00", "2025-10-26T02:00:01+01:00"], [0, 2]),
        (["00:00:20", "00:00:10", "00:00:00", "23:59:50"], [0, 10, 20, 30]),
        ([45717.5, 45717.500115741, 45717.500231481], [0, 10, 20]),
    ],
)
def test_particular_clocks(stamps, seconds):
    assert read(stamped(stamps)).time.tolist() == seconds


def test_numbers_that_only_resemble_dates_keep_their_origin():
    assert read(stamped([45717.5, 45717.51, 45717.52])).time[0] == 45717.5
    unix = read(stamped([1740823200000, 1740823200500]))
    assert (unix.time.tolist(), codes(unix)) == ([1740823200, 1740823200.5], ["assumed_time_unit"])


def test_the_order_of_day_and_month_is_asked_only_when_it_matters():
    assert codes(read(stamped(["01/02/2025 10:00:00", "01/02/2025 11:00:00"]))) == []
    overnight = read(stamped(["01/02/2025 23:59:00", "02/02/2025 00:01:00"]))
    assert (overnight.time[-1], codes(overnight)) == (120, ["assumed_date_order"])
    daily = stamped(["01/02/2025 10:00:00", "02/02/2025 10:00:00"])
    with pytest.raises(InputError, match="`day_first=True` or `day_first=False`"):
        read(daily)
    assert read(daily, day_first=True).time[-1] == 86400
    assert read(daily, day_first=False).time[-1] == 31 * 86400
    with pytest.raises(InputError, match="cannot all be month first"):
        read(stamped(["12/02/2025 10:00:00", "13/02/2025 10:00:00"]), day_first=False)


def test_two_numbers_could_be_hours_or_minutes():
    with pytest.raises(InputError, match='`time_unit="h"` or `time_unit="min"`'):
        read(stamped(["10:00", "10:30"]))
    assert read(stamped(["10:00", "10:30"]), time_unit="h").time[-1] == 1800
    assert read(stamped(["10:00", "10:30"], "Time (mm:ss)")).time[-1] == 30


def test_a_clock_in_three_columns_or_without_colons():
    assert read(stamped(["23;59;50", "0;0;10"], "hour;min;sec")).time.tolist() == [0, 20]
    assert read(stamped([95950, 100010], "Time (hhmmss)")).time.tolist() == [0, 20]


def test_summer_time():
    autumn = read(stamped(f"2025-10-26 02:{m:02}:00" for m in [*range(55, 60), *range(5)]))
    assert (autumn.time.tolist(), codes(autumn)) == (list(range(0, 600, 60)), ["clock_change"])
    spring = [f"01:{m}:00" for m in range(55, 60)] + [f"03:0{m}:00" for m in range(5)]
    assert codes(read(stamped(spring))) == ["clock_change"]


def test_a_date_and_a_clock_between_spaces():
    text = lines("Time R (Ω)", "2025-03-01 10:00:00 5.5", "2025-03-03 10:00:01 6.5")
    transient = read(text)
    assert (transient.time.tolist(), transient.unit) == ([0, 172801], "Ω")
