"""A document as HTML that needs no other file."""

import base64
from collections.abc import Mapping

import jinja2

from fitkit.report.formats.document import Document

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fitkit.report.formats"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def html(document: Document, pictures: Mapping[str, bytes], *, whole_page: bool) -> str:
    """`pictures` has the SVG of each figure, by name."""
    encoded = {name: base64.b64encode(svg).decode() for name, svg in pictures.items()}
    template = TEMPLATES.get_template("page.html" if whole_page else "content.html")
    return template.render(document=document, pictures=encoded)
