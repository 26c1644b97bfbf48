"""Tables and text as Markdown."""

import html
import re

from fitkit.report.content.markup import typeset
from fitkit.report.content.methods import cited
from fitkit.report.content.table import Table

_TAGS = {"italic": "i", "sub": "sub", "sup": "sup"}


def markdown(text: str) -> str:
    """Italics are tags, since asterisks fail beside an index or another letter."""
    pieces = []
    for style, content in typeset(text):
        inert = re.sub(r"[\\`*_\[\]|$#~^@]", r"\\\g<0>", html.escape(content, quote=False))
        pieces.append(f"<{_TAGS[style]}>{inert}</{_TAGS[style]}>" if style else inert)
    return "".join(pieces)


def markdown_table(table: Table) -> str:
    header, *rows = (f"| {' | '.join(map(markdown, row))} |" for row in [table.header, *table.rows])
    grid = "\n".join([header, "|" + "---|" * len(table.header), *rows])
    return "\n\n".join([markdown(table.caption), grid, *map(markdown, table.notes)]) + "\n"


def markdown_methods(paragraphs: list[str], captions: dict[str, str]) -> str:
    blocks = [
        "# Methods",
        *map(markdown, paragraphs),
        "## References",
        *map(markdown, cited(paragraphs)),
        "## Figure captions",
        *(f"**{name}.** {markdown(text)}" for name, text in captions.items()),
    ]
    return "\n\n".join(blocks) + "\n"
