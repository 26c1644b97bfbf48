"""Text for a stream in a legacy code page, as Windows gives a script whose output is redirected."""

import re
import sys
import unicodedata

# fmt: off
_SIGNS = {
    "−": "-", "–": "-", "—": "-", "‑": "-", "±": "+-", "×": "x", "·": "*", "⋅": "*", "√": "sqrt ",
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "∼": "~", "≪": "<<", "≫": ">>", "∞": "inf",
    "→": "->", "←": "<-", "…": "...", "°": "deg ", "‘": "'", "’": "'", "′": "'", "“": '"', "”": '"',
    "Ω": "Ohm", "\N{OHM SIGN}": "Ohm", "µ": "u", "μ": "u", "λ": "lambda", "•": "*", "─": "-",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "-hat",
}
# fmt: on
# An exponent is spelled as a whole, or 10⁻¹⁴ would read as 10-¹4.
_PIECE = re.compile(r"(?P<raised>[⁰¹²³⁴-⁹⁺⁻]+)|(?P<lowered>[₀-₉ₐ-ₜ]+)|[^\x00-\x7f]")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")


def encodable(text: str, encoding: str) -> str:
    """`text` with whatever `encoding` lacks spelled in ASCII, and its columns kept in line."""
    if _fits(text, encoding):
        return text
    return "\n".join(_line(line, encoding) for line in text.split("\n"))


def for_the_screen(text: str) -> str:
    return encodable(text, getattr(sys.stdout, "encoding", None) or "utf-8")


def _line(line: str, encoding: str) -> str:
    pieces, excess = [], 0
    for piece in re.split(r"( {2,})", line):
        if piece.startswith("  "):
            spelled = " " * max(len(piece) - excess, 2)
        else:
            spelled = _PIECE.sub(lambda match: _spelled(match, encoding), piece)
        excess += len(spelled) - len(piece)
        pieces.append(spelled)
    # A few code pages lack even some of ASCII.
    return "".join(pieces).encode(encoding, "replace").decode(encoding)


def _spelled(match: re.Match[str], encoding: str) -> str:
    text = match[0]
    if _fits(text, encoding):
        return text
    if text in _SIGNS:
        return _SIGNS[text]
    base = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if match["raised"] or match["lowered"]:
        return ("^" if match["raised"] else "_") + base.replace("−", "-")
    if greek := _GREEK.fullmatch(unicodedata.name(base, "") if len(base) == 1 else ""):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    # Digits are left out, since 1½ must not become 11/2.
    if base.isascii() and not any(map(str.isdigit, base)):
        return base
    return text.encode("ascii", "backslashreplace").decode()


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True
