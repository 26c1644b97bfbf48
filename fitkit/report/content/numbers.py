"""The one place where a parameter is rounded and put into words.

A limit comes out as a limit and an undetermined parameter with no number at all, so no caller can
print the arbitrary value that such a parameter holds. Text is marked up: see `markup.plain`.
"""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from fitkit.report.content.markup import formula, styled
from fitkit.results.findings import Parameter

# The unit that people use, and its power of ten in SI.
_CUSTOMARY = {
    "thickness": ("m", "µm", -6),
    "radius": ("m", "nm", -9),
    "E_a": ("J/mol", "kJ/mol", 3),
}
_MOLAR = {"m³/(mol s)": "M^{−1} s^{−1}", "m³/mol": "M^{−1}"}
_OWN_UNITS = {"s", "1/s", "m", "µm", "nm", "K", "m/s", "m²/s", "m³/s", "J/mol", "kJ/mol"}
_ASYMMETRY = 2  # ratio of an interval's two arms beyond which a ± would mislead
_MOST_DIGITS = 12
_WIDE = Context(prec=700)  # holds any two floats side by side


@dataclass(frozen=True)
class Rounded:
    """What may be quoted of a parameter, in SI; None for what may not."""

    value: Decimal | None = None
    stderr: Decimal | None = None
    low: Decimal | None = None
    high: Decimal | None = None


@dataclass(frozen=True)
class Shown:
    """`estimate` is "1.20 ± 0.03", "> 3.5" or "not determined"; `value` is that without the ±."""

    estimate: str
    value: str
    interval: str
    unit: str


def rounded(parameter: Parameter) -> Rounded:
    """To two digits of the uncertainty. A limit is rounded outward, so that it stays true."""
    value, low, high = parameter.value, parameter.low, parameter.high
    if low is None or high is None:
        if parameter.status == "fixed":
            return Rounded(_given(value, 13 if parameter.name in ("on", "off") else 7))
        return Rounded(
            low=None if low is None else _limit(low, value, ROUND_FLOOR),
            high=None if high is None else _limit(high, value, ROUND_CEILING),
        )
    near, far = sorted([abs(value - low), abs(high - value)])
    # A ± is left out where it would not even roughly give the interval.
    sound = far <= _ASYMMETRY * near and (parameter.stderr or 0) <= near
    error = parameter.stderr if sound else None
    # An optimum on a bound has one arm of no length, which says nothing about the precision.
    size = min(far, abs(value) or far)
    place = _leading(error or (near if near > 1e-3 * size else size)) - 1
    if not far or (value and place < _leading(value) - _MOST_DIGITS):
        place, error = _leading(value) - _MOST_DIGITS, None

    def end(number: float) -> Decimal:
        coarse = max(place, _leading(number - value) - 1) if error is None else place
        keeps_sign = low > 0 and number < value / 3
        return _at(number, min(coarse, _leading(number) - 1) if keeps_sign else coarse)

    return Rounded(_at(value, place), _at(error, place) if error else None, end(low), end(high))


def shown(parameter: Parameter) -> Shown:
    unit, shift = display_unit(parameter)
    value, stderr, low, high = (
        None if each is None else each.scaleb(-shift, _WIDE)
        for each in vars(rounded(parameter)).values()
    )
    if value is not None:
        interval = "" if low is None or high is None else _range(low, high)
        return Shown(_text(value, stderr), _text(value), interval, unit)
    for sign, limit in ((">", low), ("<", high)):
        if limit is not None:
            text = f"{sign}\u00a0{_text(limit)}"
            return Shown(text, text, "", unit)
    return Shown("not determined", "not determined", "", "")


def statement(symbol: str, parameter: Parameter, *, interval: bool = False) -> str:
    """Such as "k = 0.0144 ± 0.0002 1/s", "α > 3.5" or "τ not determined"."""
    text = shown(parameter)
    equals = "=\u00a0" if parameter.status in ("determined", "fixed") else ""
    if text.interval and (interval or text.estimate == text.value):
        span = f"95\u00a0% interval {text.interval}"
        span = f", {span}" if interval else f" ({span})"
        return f"{symbol}\u00a0{equals}{with_unit(text.value, text.unit)}{span}"
    return f"{symbol}\u00a0{equals}{with_unit(text.estimate, text.unit)}"


def compact(parameter: Parameter) -> str:
    """For one cell of a table whose heading has the unit."""
    text = shown(parameter)
    asymmetric = text.interval and text.estimate == text.value
    return f"{text.value} [{text.interval}]" if asymmetric else text.estimate


def number(value: float | None, digits: int = 3) -> str:
    """A number that has no stated uncertainty."""
    return "" if value is None else _text(significant(value, digits))


def exact(value: float | None, digits: int = 7) -> str:
    """A number that was given, with no trailing zeros."""
    return "" if value is None else _text(_unpadded(value, digits))


def significant(value: float, digits: int = 3) -> Decimal:
    return Decimal(f"{value:.{digits - 1}e}") if value else Decimal(0)


def display_unit(parameter: Parameter) -> tuple[str, int]:
    """The unit to show, and its power of ten in the parameter's own."""
    if parameter.unit in _MOLAR:
        return formula(_MOLAR[parameter.unit]), -3
    stored, unit, shift = _CUSTOMARY.get(parameter.name, (None, "", 0))
    if stored == parameter.unit:
        return marked_unit(unit), shift
    return marked_unit(parameter.unit), 0


def marked_unit(unit: str) -> str:
    if unit == "1/s":
        return styled("unit", "s⁻¹")
    return styled("unit", unit) if unit in _OWN_UNITS else unit


def with_unit(text: str, unit: str) -> str:
    return f"{text}\u00a0{unit}" if unit and text else text


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _leading(value: float) -> int:
    return Decimal(f"{value:.1e}").adjusted() if value else 0


def _at(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    result = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), rounding, _WIDE)
    return result if result else result.copy_abs()


def _unpadded(value: float, digits: int) -> Decimal:
    """No zeros after the point; a time such as 101700 s keeps those before it."""
    short = significant(value, digits).normalize()
    return Decimal(f"{short:f}") if short.adjusted() < 7 else short


def _given(value: float, most_digits: int) -> Decimal:
    """As it was typed; one that was computed from typed numbers gets four digits."""
    typed = _unpadded(value, most_digits)
    as_typed = most_digits > 7 or abs(float(typed) - value) <= 1e-11 * abs(value)
    return typed if as_typed else significant(value, 4)


def _limit(limit: float, inside: float, rounding: str) -> Decimal:
    """Two digits, or as many as it takes to tell a limit on a large offset from the optimum."""
    place = _leading(limit) - 1
    if gap := limit - inside:
        place = max(min(place, _leading(gap)), place - 4)
    return _at(limit, place, rounding)


def _power(value: Decimal, other: Decimal | None) -> int:
    """The power of ten to write after the digits; 0 where they are short enough without it."""
    size = max(abs(value), abs(other or Decimal(0)))
    power = size.adjusted() if size else 0
    no_padding = int(value.as_tuple().exponent) <= 0
    return 0 if -3 <= power < 5 or (0 < power < 10 and no_padding) else power


def _range(low: Decimal, high: Decimal) -> str:
    power = _power(low, high)
    if not power or not _power(low, None) or abs(low.adjusted() - high.adjusted()) > 1:
        return f"{_text(low)} to {_text(high)}"
    ends = (styled("number", f"{end.scaleb(-power, _WIDE):f}") for end in (low, high))
    return f"({' to '.join(ends)}){styled('number', f'e{power}')}"


def _text(value: Decimal, error: Decimal | None = None) -> str:
    power = _power(value, error)
    digits = (f"{each.scaleb(-power, _WIDE):f}" for each in (value, error) if each is not None)
    return styled("number", "+-".join(digits) + (f"e{power}" if power else ""))
