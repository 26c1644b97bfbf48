"""One list of sentences for several curves that each have their own."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from fitkit.report.content.markup import number_parts, some_of, spans, uncapitalised

RANGES = "Where a number differs between the curves, its range is given."
_MOST_NAMED = 6
_FULL_STOP = re.compile(r"(?<=\.) (?=[A-Z][a-z ])(?![^‘]*’)")  # but not within a quoted name
_Key = tuple[tuple[str, ...], int]  # a sentence without its numbers, and which repeat of it this is


def merged(curves: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """`curves` has each curve's name and sentences. Sentences are alike if only numbers differ."""
    order: list[_Key] = []
    found: dict[_Key, list[tuple[str, list[str]]]] = {}
    for name, sentences in curves:
        place, seen = 0, Counter[tuple[str, ...]]()
        for sentence in (each for text in sentences for each in _FULL_STOP.split(text)):
            words, numbers = number_parts(sentence)
            seen[words] += 1
            if (key := (words, seen[words])) not in found:
                order.insert(place, key)
            place = order.index(key) + 1
            found.setdefault(key, []).append((name, numbers))
    return [_sentence(key[0], found[key], len(curves)) for key in order]


def some_curves(names: list[str], total: int) -> str:
    if len(names) == 1:
        return names[0]
    return f"{len(names)} of the {total} curves ({some_of(names, _MOST_NAMED)})"


def has_ranges(text: str) -> bool:
    return any(a[0] == "number" and b == ("", "–") for a, b in pairwise(spans(text)))


def _sentence(words: tuple[str, ...], cases: list[tuple[str, list[str]]], total: int) -> str:
    columns = zip(*(numbers for _, numbers in cases), strict=True)
    text = "".join(map(str.__add__, words, [*map(_range, columns), ""]))
    if len(cases) == total:
        return text
    return f"For {some_curves([name for name, _ in cases], total)}, {uncapitalised(text)}"


def _range(numbers: Sequence[str]) -> str:
    ordered = sorted(dict.fromkeys(numbers), key=_value)
    if len(ordered) == 1:
        return ordered[0]
    low, high = ordered[0], ordered[-1]
    return f"({low} to {high})" if _value(low) < 0 else f"{low}–{high}"


def _value(marked: str) -> float:
    digits, _, exponent = next(spans(marked))[1].partition("e")
    return float(f"{digits.partition('+-')[0]}e{exponent or 0}")
