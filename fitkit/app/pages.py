"""The page, and the pieces of it that hold messages and results, as HTML."""

from collections.abc import Collection, Iterable
from typing import Any

from fitkit.app.advice import ways_out, with_buttons
from fitkit.report.content.markup import typeset, with_indices
from fitkit.report.formats.document import Block
from fitkit.report.formats.page import templates
from fitkit.results.warning_kinds import by_importance, level_of

_TEMPLATES = templates("fitkit.app")
_TEMPLATES.filters |= {
    "message": lambda text: typeset(with_indices(text)),
    "with_buttons": with_buttons,
    "ways_out": ways_out,
    "by_importance": by_importance,
    "level_of": level_of,
}


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


def error_html(error: Exception | None) -> str:
    return render("error.html", error=error) if error else ""


def sections(blocks: Iterable[Block], opened: Collection[str]) -> list[dict[str, Any]]:
    """A document's blocks under their headings. The first section has none."""
    found: list[dict[str, Any]] = [{"title": "", "blocks": []}]
    for block in blocks:
        if block["kind"] == "heading":
            found.append({"title": block["text"], "blocks": [], "open": block["text"] in opened})
        else:
            found[-1]["blocks"].append(block)
    return found
