"""The list of what a batch has written, which survives a kill at any moment."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fitkit.errors import InputError

_HEADER = b"fitkit batch journal: keep this file, so that the batch can resume\n"


class Entry(NamedTuple):
    """A file and its hash. For a result, the fingerprints of its source and of the whole job."""

    name: str
    sha256: str
    source: str = ""
    job: str = ""


class Journal:
    """A line is added before its file is written. A file with no line is not the batch's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.by_name: dict[str, list[Entry]] = {}
        self.by_job: dict[str, list[Entry]] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Check --out.", option="out"
            ) from error
        if content and not content.startswith(_HEADER.rstrip()):
            raise InputError(
                f"{path} is damaged or is not fitkit's. Choose another --out.", option="out"
            )
        self._is_new = not content
        for line in content.splitlines()[1:]:
            # A kill can leave half a line.
            with suppress(ValueError, TypeError):
                self._index(Entry(*map(str, json.loads(line))))

    def begin(self) -> None:
        self._append(_HEADER if self._is_new else b"\n")

    def add(self, entry: Entry) -> None:
        if entry not in self.by_name.get(entry.name, []):
            self._append(json.dumps(entry).encode() + b"\n")
            self._index(entry)

    def _index(self, entry: Entry) -> None:
        self.by_name.setdefault(entry.name, []).append(entry)
        self.by_job.setdefault(entry.job, []).append(entry)

    def _append(self, line: bytes) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write in {self.path.parent}: {error.strerror}. Choose another --out.",
                option="out",
            ) from error
