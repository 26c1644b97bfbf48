"""The bytes of a file, an open stream or standard input."""

import difflib
import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitkit.data.tables import limits
from fitkit.errors import InputError


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def load(source: Any) -> Source:
    """Read a path, a stream, or standard input for `-`."""
    if hasattr(source, "read"):
        return _from_stream(source, Path(str(getattr(source, "name", "the stream"))).name)
    if str(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Give a file name instead of -.")
        return _from_stream(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    path = as_path(source)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        size = path.stat().st_size
        limits.refuse_past(limits.MAX_BYTES, size, "bytes", path.name)
        with path.open("rb") as file:
            return _from_stream(file, path.name, size)
    except FileNotFoundError as cause:
        raise InputError(f"There is no file {path}. {_suggestion(path)}") from cause
    except OSError as cause:
        raise InputError(
            f"Cannot read {path}: {cause.strerror}. Check the name, and close any program that "
            "has it open."
        ) from cause


def as_path(source: Any) -> Path:
    try:
        return Path(source).expanduser()
    except RuntimeError:  # Excel's lock files start with ~ and name no user.
        return Path(source)
    except TypeError as cause:
        raise InputError(f"Cannot read a {type(source).__name__} here. Give a path.") from cause


def is_folder(source: Any) -> bool:
    try:
        return as_path(source).is_dir()
    except (InputError, OSError):
        return False


def _from_stream(stream: Any, name: str, expected: int = 0) -> Source:
    pieces, size = [], 0
    while piece := stream.read(max(expected - size, 1 << 16)):
        pieces.append(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
        size += len(piece)
        limits.refuse_past(limits.MAX_BYTES, size, "bytes", name)
    if not size:
        raise InputError(f"{name} is empty. Export the measurement again.")
    return Source(name, b"".join(pieces))


def _suggestion(path: Path) -> str:
    try:
        similar = difflib.get_close_matches(path.name, [p.name for p in path.parent.iterdir()], 1)
    except OSError:
        similar = []
    return f"Did you mean {similar[0]}?" if similar else "Check the name and the folder."
