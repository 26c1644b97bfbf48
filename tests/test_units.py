import math

import pytest

from fitkit.errors import InputError
from fitkit.units import COMMON_SIZES, parse, parse_measured, parse_range


@pytest.mark.parametrize(
    ("typed", "unit", "value", "error"),
    [
        ("5um", "m", 5e-6, 0),
        ("5 µm", "m", 5e-6, 0),
        ("5 μm", "m", 5e-6, 0),
        ("2,5 nm", "m", 2.5e-9, 0),
        (5e-6, "m", 5e-6, 0),
        ("300 s", "s", 300, 0),
        ("2.5min", "s", 150, 0),
        ("25 degC", "K", 298.15, 0),
        ("25+-2 °C", "K", 298.15, 2),
        ("5.0+-0.2 um", "m", 5e-6, 2e-7),
        ("(5.0 ± 0.2) um", "m", 5e-6, 2e-7),
        ("5 um +/- 200 nm", "m", 5e-6, 2e-7),
        ("5 um ± 4%", "m", 5e-6, 2e-7),
        ("1e-3 cm2/s", "m²/s", 1e-7, 0),
        ("6/min", "1/s", 0.1, 0),
    ],
)
def test_typed_quantities_become_si(typed, unit, value, error):
    assert parse_measured(typed, unit, "it") == pytest.approx((value, error), rel=1e-12, abs=0)


@pytest.mark.parametrize("typed", ["5 kg", "5 parsnips", "", "um", "nan", "1,500 nm", "1e999"])
def test_a_wrong_quantity_is_named(typed):
    with pytest.raises(InputError, match="the thickness"):
        parse(typed, "m", "the thickness")


def test_ranges():
    assert parse_range("1:5min", "s", "it") == (60, 300)
    assert parse_range("30s:", "s", "it") == (30, math.inf)
    assert parse_range((None, "1 h"), "s", "it") == (-math.inf, 3600)
    with pytest.raises(InputError, match="lower end first"):
        parse_range("5:1", "s", "it")


def test_the_usual_units_agree_with_pint():
    import pint

    registry = pint.UnitRegistry()
    pairs = [(typed, si) for si, sizes in COMMON_SIZES.items() for typed in sizes]
    for typed, si in [*pairs, ("degC", "K")]:
        expected = registry.Quantity(2.7, typed).to(si).magnitude
        assert parse(f"2.7 {typed}", si, "it") == pytest.approx(expected, rel=1e-14)
