"""Finds a path's spelling on disk, on file systems that accept several spellings.

On macOS, RUN1.CSV opens run1.csv, but the two paths are unequal even when resolved. The same
happens to an é that is typed as one character and stored as two.
"""

import os
import unicodedata
from pathlib import Path


class Spelling:
    """Looks up spellings, and lists each folder only once."""

    def __init__(self) -> None:
        self._names: dict[Path, set[str]] = {}

    def on_disk(self, path: Path) -> Path:
        """`path` is absolute. Any part of it that does not exist stays as it is."""
        if path.parent == path:
            return path
        folder = self.on_disk(path.parent)
        names = self._names_in(folder)
        if path.name in names or not os.path.lexists(path):
            return folder / path.name
        wanted = _folded(path.name)
        return folder / next((name for name in names if _folded(name) == wanted), path.name)

    def _names_in(self, folder: Path) -> set[str]:
        if folder not in self._names:
            try:
                self._names[folder] = {path.name for path in folder.iterdir()}
            except OSError:
                self._names[folder] = set()
        return self._names[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
