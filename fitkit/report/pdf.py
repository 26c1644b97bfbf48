"""A document typeset by Typst, with the fonts that come with it and with matplotlib."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from importlib import resources
from pathlib import Path

import matplotlib
import typst

from fitkit.report.document import Document

_FIRST_UNCOVERED = "\u2e80"  # where the scripts of East Asia begin


def pdf(document: Document, pictures: Mapping[str, bytes]) -> bytes:
    """The text goes in as JSON data, so nothing in it can be read as Typst's markup."""
    content = json.dumps(asdict(document), ensure_ascii=False)
    template = resources.files("fitkit.report").joinpath("templates/report.typ").read_bytes()
    files = {f"{name}.svg": svg for name, svg in pictures.items()}
    files |= {"report.typ": template, "content.json": content.encode()}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        return typst.compile(
            str(Path(folder, "report.typ")),
            font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
            # Scanning the system's fonts is slow, and would make the page differ between machines.
            ignore_system_fonts=max(content) < _FIRST_UNCOVERED,
        )
