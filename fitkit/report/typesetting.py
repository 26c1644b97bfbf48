"""Running Typst, with the fonts that come with it and with matplotlib."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import matplotlib
import typst

_FIRST_UNCOVERED = "\u2e80"  # where the scripts of East Asia begin


def compile_pdf(source: str, files: Mapping[str, bytes]) -> bytes:
    """`files` are the UTF-8 files that `source` reads, by name."""
    highest = max(max(set(data.decode())) for data in files.values())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, data in {**files, "main.typ": source.encode()}.items():
            Path(folder, name).write_bytes(data)
        return typst.compile(
            str(Path(folder, "main.typ")),
            font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
            # Scanning the system's fonts is slow, and would make the page differ between machines.
            ignore_system_fonts=highest < _FIRST_UNCOVERED,
        )
