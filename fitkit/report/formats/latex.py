"""Tables and text for LaTeX, in ASCII, needing only booktabs and siunitx."""

import re
import unicodedata
from collections.abc import Sequence

from fitkit.report.content.markup import spans
from fitkit.report.content.table import Table

_ROWS_A_PAGE = 36
_TEXT = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # A row that starts with one would be an argument of \\.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': "''",
    "\u00a0": "~",
    "‘": "{`}",
    "’": "'",
    "“": "``",
    "”": "''",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "µ": r"\textmu{}",
    "°": r"\textdegree{}",
    "©": r"\textcopyright{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "‰": r"\textperthousand{}",
    "ß": r"\ss{}",
    **{
        c: f"\\{name}{{}}"
        for c, name in {"ø": "o", "Ø": "O", "æ": "ae", "ł": "l", "Ł": "L"}.items()
    },
}
_SIGNS = (
    "<< >> || −- ±\\pm ×\\times ÷\\div ·\\cdot ≤\\leq ≥\\geq ≈\\approx ∝\\propto ∞\\infty √\\surd "
    "∂\\partial →\\to"
)
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_MATH = {sign[0]: sign[1:] for sign in _SIGNS.split()} | {
    c: "\\" + (name.lower() if c.islower() else name.title()) for c, name in _GREEK.items()
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))
_UNITS = {"s⁻¹": "s^{-1}", "µm": r"\micro m", "m²/s": "m^2/s", "m³/s": "m^3/s"}


def latex(text: str) -> str:
    pieces = []
    for style, content in spans(text):
        if style == "number" and content.startswith("e"):
            pieces.append(f"${{}}\\times 10^{{{int(content[1:])}}}$")
        elif style == "number":
            pieces.append(f"\\num{'[separate-uncertainty]' if '+' in content else ''}{{{content}}}")
        elif style == "unit":
            pieces.append(f"\\si{{{_UNITS.get(content) or _escaped(content)}}}")
        elif style == "italic" and (content.isascii() or content in _MATH) and content.isalpha():
            pieces.append(f"${_MATH.get(content, content)}$")
        else:
            command = {"sub": "textsubscript", "sup": "textsuperscript", "cite": "cite"}.get(style)
            pieces.append(f"\\{command}{{{_escaped(content)}}}" if command else _escaped(content))
    # Where one formula follows another, $$ would open a display.
    return re.sub(r"(?<!\\)\$\$", "", "".join(pieces))


def latex_table(table: Table) -> str:
    """A float, or several if it is longer than a page."""
    header, rows, notes, prose = table.header, table.rows, table.notes, table.prose_columns()
    if header[1:2] == ["Meaning"]:  # With that column it would be wider than a journal's page.
        meanings = {row[1]: row[0].partition(" [")[0] for row in rows if row[1]}
        notes = ["; ".join(f"{name}: {text}" for text, name in meanings.items()) + ".", *notes]
        header, *rows = ([row[0], *row[2:]] for row in [header, *rows])
        prose = [prose[0], *prose[2:]]
    share = 0.75 if len(header) == 2 else 0.4  # of the line, for the columns of prose
    wrapped = rf">{{\raggedright\arraybackslash}}p{{{share / (sum(prose) or 1):.2f}\linewidth}}"
    columns = "".join(wrapped if each else "l" for each in prose)
    dense = len(header) > 5
    caption, label = latex(table.caption), rf"\label{{tab:{table.name}}}"
    lines = ["% Needs \\usepackage{booktabs} and \\usepackage{siunitx}."]
    for start in range(0, len(rows), _ROWS_A_PAGE):
        lines += [
            r"\begin{table*}",
            rf"\caption{{Continued. {caption}}}" if start else rf"\caption{{{caption}}}{label}",
            r"\smallskip\centering"
            + (r"\scriptsize\setlength{\tabcolsep}{3pt}" if dense else r"\small"),
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            r"\toprule",
            " & ".join(_stacked(cell) if dense else latex(cell) for cell in header) + r" \\",
            r"\midrule",
            *(" & ".join(map(latex, row)) + r" \\" for row in rows[start : start + _ROWS_A_PAGE]),
            r"\bottomrule",
            r"\end{tabular}",
            *(rf"\par\smallskip{{\footnotesize\raggedright {latex(note)}\par}}" for note in notes),
            r"\end{table*}",
        ]
    return "\n".join(lines) + "\n"


def latex_methods(paragraphs: Sequence[str], captions: dict[str, str]) -> str:
    head = "% Needs \\usepackage{siunitx} and references.bib."
    listed = [f"\\paragraph{{Caption of {name}}} {latex(text)}" for name, text in captions.items()]
    return "\n\n".join([head, *map(latex, paragraphs), *listed]) + "\n"


def _stacked(heading: str) -> str:
    """With the unit on a second line."""
    name, bracket, unit = heading.partition(" (")
    return rf"\shortstack[l]{{{latex(name)}\\ ({latex(unit)}}}" if bracket else latex(heading)


def _escaped(text: str) -> str:
    text = unicodedata.normalize("NFC", text)
    return "".join(map(_character, text, text[1:] + " "))


def _character(character: str, following: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${{{_MATH[character]}}}$"
    if character.isascii():
        return "-{}" if character == following == "-" else character
    kind, *codes = unicodedata.decomposition(character).split() or [""]
    if kind in ("<super>", "<sub>"):
        inner = _escaped("".join(chr(int(code, 16)) for code in codes))
        return f"\\text{kind[1:-1]}script{{{inner}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    # pdflatex stops at a character that it has no font for.
    return f"{{[}}U+{ord(character):04X}{{]}}"
