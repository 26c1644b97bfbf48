"""A document as HTML that needs no other file."""

import base64
from collections.abc import Mapping

import jinja2

from fitkit.report.content.markup import printable, typeset
from fitkit.report.content.messages import with_names
from fitkit.report.formats.document import Document


def templates(*packages: str) -> jinja2.Environment:
    """Those of the `packages`, which can import the report's own. All text is escaped."""
    loaders = map(jinja2.PackageLoader, [*packages, "fitkit.report.formats"])
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(list(loaders)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"typeset": typeset, "printable": printable, "with_names": with_names}
    return environment


_TEMPLATES = templates()


def html(document: Document, pictures: Mapping[str, bytes], *, whole_page: bool) -> str:
    """`pictures` has the SVG of each figure, by name."""
    encoded = {name: base64.b64encode(svg).decode() for name, svg in pictures.items()}
    template = _TEMPLATES.get_template("page.html" if whole_page else "content.html")
    return template.render(document=document, pictures=encoded)
