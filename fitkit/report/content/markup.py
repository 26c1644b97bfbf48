"""Text with italics, indices, numbers and units, written once for every output format.

The marks are Unicode noncharacters, which no file or column name holds. A user's text can therefore
be put into a marked string as it is, and stays text in every format.
"""

import re
import unicodedata
from collections.abc import Iterator

from fitkit.report.content.references import REFERENCES

_OPEN = {
    "italic": "\ufdd0",
    "sub": "\ufdd1",
    "sup": "\ufdd2",
    "number": "\ufdd3",
    "unit": "\ufdd4",
    "cite": "\ufdd6",
}
_CLOSE = "\ufdd5"
_STYLES = {mark: style for style, mark in _OPEN.items()}
_SPAN = re.compile(f"([{''.join(_STYLES)}])([^\ufdd0-\ufdd6]*){_CLOSE}")
_NUMBER = re.compile(r"(-?[\d.]+(\+-[\d.]+)?)?(e-?\d+)?")
_NUMBER_TEXT = r"-?\d[\d.]*(?:\+-[\d.]+)?(?:e-?\d+)?"
_SUPERSCRIPTS = str.maketrans("-−0123456789", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOTATION = {
    "italic": r"\*(\w+?)\*",
    "sub": r"_\{(.+?)\}",
    "sup": r"\^\{(.+?)\}",
    "cite": r"\[@(\w+)\]",
}


def styled(style: str, text: str) -> str:
    """A `number` is written 1.25, 1.25e-4, 1.25+-0.03e-4 or, as a factor, e-4."""
    return f"{_OPEN[style]}{text}{_CLOSE}" if text else ""


def formula(source: str) -> str:
    """Mark up *italic*, _{subscript}, ^{superscript} and [@citation]. Never for a user's text."""
    source = re.sub(r"(?<=[*}]) (?=\*)", "\u00a0", source)  # A product stays on one line.
    for style, pattern in _NOTATION.items():
        source = re.sub(pattern, styled(style, r"\1"), source)
    return source


def with_indices(message: str) -> str:
    """A warning or note, with the indices of the symbols that such messages use."""
    return re.sub(
        r"\b(D_Kn|D_eff|D_pore|R_gas|k_a|k_d|k_on|S_on|S_off)\b",
        lambda match: styled("italic", match[0][0]) + styled("sub", match[0][2:]),
        message,
    )


def spans(text: str) -> Iterator[tuple[str, str]]:
    """Each (style, text) in turn; the style of ordinary text is ""."""
    pieces = _SPAN.split(text)
    for mark, inside, after in zip(
        ["", *pieces[1::3]], ["", *pieces[2::3]], pieces[::3], strict=True
    ):
        if inside:
            is_sound = _STYLES[mark] != "number" or _NUMBER.fullmatch(inside)
            yield _STYLES[mark] if is_sound else "", printable(inside)
        if after:
            yield "", printable(after)


def number_parts(text: str) -> tuple[tuple[str, ...], list[str]]:
    """The pieces of text between the marked numbers, and those numbers."""
    pieces = re.split(f"({_OPEN['number']}{_NUMBER_TEXT}{_CLOSE})", text)
    return tuple(pieces[::2]), pieces[1::2]


def typeset(text: str) -> Iterator[tuple[str, str]]:
    """`spans`, with numbers and units spelled out, so that only italic, sub and sup are left."""
    for style, content in spans(text):
        if style == "cite":
            yield "", _cited(content)
            continue
        if style != "number":
            yield "" if style == "unit" else style, content
            continue
        digits, exponent = _spelled(content.replace("-", "−"))
        yield "", (f"{digits} × 10" if exponent else digits).replace(" ", "\u00a0")
        if exponent:
            yield "sup", exponent


def plain(text: str) -> str:
    """For a terminal or a spreadsheet: D_Kn, (1.25 ± 0.03)e-4."""
    parts = []
    for style, content in spans(text):
        if style == "number":
            digits, exponent = _spelled(content)
            content = f"{digits}e{exponent}" if exponent else digits
        elif style == "cite":
            content = _cited(content)
        elif style == "sup":
            content = superscript(content) if content.lstrip("-−").isdigit() else f"^{content}"
        parts.append(f"_{content}" if style == "sub" else content)
    return "".join(parts)


def superscript(digits: str) -> str:
    return digits.translate(_SUPERSCRIPTS)


def printable(text: str) -> str:
    """Without the control characters that would steer a terminal or break an XML file."""
    if text.isprintable():
        return text
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c for c in text
    )


def listing(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some_of(names: list[str], most: int = 4) -> str:
    """Such as "a, b, c and 13 more"."""
    hidden = len(names) - most + 1
    return listing(names if len(names) <= most else [*names[: most - 1], f"{hidden} more"])


def uncapitalised(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _cited(key: str) -> str:
    return f"({REFERENCES[key].mark})" if key in REFERENCES else key


def _spelled(number: str) -> tuple[str, str]:
    digits, _, exponent = number.partition("e")
    if "+" in digits:
        value, _, error = digits.partition("+")
        digits = f"{value} ± {error[1:]}"
        digits = f"({digits})" if exponent else digits
    return digits, exponent
