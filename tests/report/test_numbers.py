import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.report.content.markup import plain
from fitkit.report.content.numbers import compact, rounded, shown, with_unit
from tests.report.results import parameter

sizes = st.floats(-25, 15).map(lambda power: 10**power)


def format_parameter(given_):
    return plain(with_unit(compact(given_), shown(given_).unit)).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("given_", "text"),
    [
        (parameter(1.23456, 0.0321, 1.17, 1.30), "1.235 ± 0.032"),
        (parameter(2.5071e-13, 1.03e-14, 2.3e-13, 2.7e-13, "m²/s"), "(2.51 ± 0.10)e-13 m²/s"),
        (parameter(6103.4, 251, 5600, 6600, "s"), "6100 ± 250 s"),
        (parameter(1.0, 0.0996, 0.8, 1.2), "1.00 ± 0.10"),
        (parameter(-0.0001, 0.52, -1.0, 1.0), "0.00 ± 0.52"),
        (parameter(12345678.9, 1.2, 12345676.5, 12345681.3), "12345678.9 ± 1.2"),
        (parameter(100.0, 180, 3.21, 3210), "100 [3.2 to 3200]"),
        (parameter(12.4, None, 3.57, None, status="lower_limit"), "> 3.5"),
        (parameter(1e-17, None, None, 2.51e-16, "m²/s", "upper_limit"), "< 2.6e-16 m²/s"),
        (parameter(9512.9, None, 9512.34, None, status="lower_limit"), "> 9512.3"),
        (parameter(12.4, unit="s", status="undetermined"), "not determined"),
        (parameter(5e-6, unit="m", status="fixed", name="thickness"), "5 µm"),
        (parameter(19920, 140, 19640, 20200, "J/mol", name="E_a"), "19.92 ± 0.14 kJ/mol"),
        (parameter(1700000123.5, unit="s", status="fixed", name="on"), "1700000123.5 s"),
    ],
)
def test_examples(given_, text):
    assert format_parameter(given_) == text


@given(sizes, st.floats(-9, 1), st.sampled_from([-1, 1]))
def test_the_text_reads_back_as_the_value_and_its_error(size, precision, sign):
    value, error = sign * size, size * 10**precision
    text = format_parameter(parameter(value, error, value - 2 * error, value + 2 * error))
    digits, spread, power = re.fullmatch(r"\(?(\S+) ± ([\d.]+)\)?(e-?\d+)?", text).groups("")
    assert float(spread + power) == pytest.approx(error, rel=0.051, abs=0)
    assert abs(float(digits + power) - value) <= 0.051 * error
    assert len(spread.replace(".", "").strip("0")) <= 2


@given(sizes, st.floats(1.0001, 1e3))
def test_a_rounded_limit_is_still_true_and_close(limit, ratio):
    lower = rounded(parameter(limit * ratio, None, limit, None, status="lower_limit"))
    upper = rounded(parameter(limit / ratio, None, None, limit, status="upper_limit"))
    assert 0.9 * limit < float(lower.low) <= limit <= float(upper.high) < 1.11 * limit
    assert lower.value is None and upper.value is None


@given(sizes, st.floats(1.001, 1e6), st.floats(1.001, 1e6))
def test_a_lopsided_interval_keeps_both_ends(value, down, up):
    ends = rounded(
        parameter(value, value * min(up - 1, 1 - 1 / down) / 2, value / down, value * up)
    )
    assert float(ends.low) == pytest.approx(value / down, rel=0.16, abs=0)
    assert float(ends.high) == pytest.approx(value * up, rel=0.06, abs=0)
