"""A document as PDF."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib import resources

from fitkit.report.formats.document import Document
from fitkit.report.typesetting import compile_pdf


def pdf(document: Document, pictures: Mapping[str, bytes]) -> bytes:
    """The text goes in as JSON data, so nothing in it can be read as Typst's markup."""
    template = resources.files("fitkit.report.formats").joinpath("templates/report.typ")
    files = {f"{name}.svg": svg for name, svg in pictures.items()}
    files["content.json"] = json.dumps(asdict(document), ensure_ascii=False).encode()
    return compile_pdf(template.read_text(encoding="utf-8"), files)
