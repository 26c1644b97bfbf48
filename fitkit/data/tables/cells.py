"""What kind of thing a cell holds, and the number in it."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from fitkit.data.tables.labels import is_unit
from fitkit.data.tables.stamps import match_stamp

# One letter each, so that a row's kinds are a short string.
NUMBER, QUANTITY, STAMP, MISSING, TEXT, EMPTY = "n", "q", "t", "m", "x", " "

_GROUPED = r"\d{1,3}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?|(?:[ '’]\d{3})+(?:[.,]\d*)?)"
_VALUE = re.compile(
    rf"([-+]?(?:{_GROUPED}(?!\d)|\d+\.\d*|\d+,\d+|[.,]\d+|\d+)(?:[eEdD][-+]?\d+)?) ?([^\d.,].*)?"
)
OVERLOAD = re.compile(
    r"[-+]?(?:o\.?l\.?|0\.?l|ovl?d?|ovr?fl?w?|(?:over|under) ?(?:load|flow|range)?|inf(?:inity)?|∞"
    r"|\d\.#inf\d*|out of range)",
    re.IGNORECASE,
)
_MISSING = re.compile(
    r"[-+]?(?:nan|n/?a|n\.a\.|null|none|nat|-+|–|—|\?+|\*+|\d\.#\w+|#+(?:[a-z/0]+[!?]|n/a|nv)|##+)",
    re.IGNORECASE,
)
# 11.50am and 14h05 count as values here. Their column later shows that they are clocks.
_ODD_CLOCK = re.compile(
    r"00?(\.00){0,2} ?[ap]\.? ?m\.?|0+ ?h ?00?|(0+ ?h ?)?(00? ?m(in)? ?)?(00?([.,]0+)? ?s(ec)?)?",
    re.IGNORECASE,
)
_TO_SHAPE = str.maketrans("123456789", "0" * 9)
_LOOKS_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def kind_of(cell: Any) -> str:
    if isinstance(cell, str):
        return _kind_of_shape(cell.translate(_TO_SHAPE))
    return NUMBER if cell == cell else EMPTY


def split_value(text: str) -> tuple[str, str] | None:
    """The digits and the unit of `1.234,5 kΩ`, or None if that is not what `text` is."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.strip()
    # A spreadsheet's accounting formats write -2.5 as (2.5) or 2.5-.
    if text.endswith((")", "-")) and (negative := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", text)):
        text = "-" + (negative[1] or negative[2])
    match = _VALUE.fullmatch(text)
    if not match or (match[2] and not is_unit(match[2])):
        return None
    return match[1], (match[2] or "").strip()


def decimal_mark(numbers: Iterable[str]) -> str | None:
    """The decimal mark that most of `numbers` show. 1,234 and 1.234 are ambiguous, and ignored."""
    votes = {".": 0, ",": 0}
    for digits in numbers:
        marks = re.findall(r"[.,]", digits)
        if marks and not _LOOKS_GROUPED.fullmatch(digits):
            grouping = marks.count(marks[-1]) > 1
            votes[{".": ",", ",": "."}[marks[-1]] if grouping else marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def may_be_thousands(numbers: list[str]) -> bool:
    """Whether `numbers` are like 998, 1.002, 1.050, where the mark must separate thousands."""
    grouped = any(_LOOKS_GROUPED.fullmatch(digits) for digits in numbers)
    hundreds = any(re.fullmatch(r"-?\d{3}", digits) for digits in numbers)
    return grouped and hundreds and not decimal_mark(numbers)


def to_float(digits: str, mark: str) -> float:
    """NaN if `digits` cannot be a number with this decimal mark."""
    whole, _, fraction = digits.lower().replace("d", "e").partition(mark)
    if re.search(r"[., '’]", whole):
        if not re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:[., '’]\d{3})+", whole):
            return float("nan")
        whole = re.sub(r"[., '’]", "", whole)
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return float("nan")


@lru_cache(maxsize=16384)
def _kind_of_shape(shape: str) -> str:
    shape = " ".join(shape.split())
    if not shape:
        return EMPTY
    if len(shape) > 400:
        return TEXT
    if value := split_value(shape):
        return QUANTITY if value[1] else NUMBER
    if _ODD_CLOCK.fullmatch(shape):
        return QUANTITY
    if match_stamp(shape):
        return STAMP
    return MISSING if _MISSING.fullmatch(shape) or OVERLOAD.fullmatch(shape) else TEXT
