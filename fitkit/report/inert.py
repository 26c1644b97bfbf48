"""Text that no spreadsheet will run as a formula."""

import re

from fitkit.report.content.markup import printable

# Where decimals have commas, a spreadsheet starts a cell at each semicolon, even inside quotes.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[-=+@－＝＋＠])')


def inert_text(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet could see the start of a formula."""
    return _FORMULA_START.sub(r"\1'", printable(text).replace("\u00a0", " "))
