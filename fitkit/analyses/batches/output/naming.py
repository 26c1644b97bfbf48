"""Names for result files that are legal and distinct on Windows, macOS and Linux."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import count
from posixpath import splitext

from fitkit.files import WINDOWS_DEVICE

_MOST_BYTES = 80  # leaves room for the folder within the 260 characters of a Windows path


class Names:
    """Gives each name once, and none that is `taken`. `labels` are those of all the files."""

    def __init__(self, labels: Iterable[str], taken: Iterable[str]) -> None:
        self._stems = Counter(_folded(_stem(label)) for label in labels)
        self._taken = set(map(_folded, taken))

    def next(self, label: str, channel: object) -> str:
        stem = _stem(label)
        if self._stems[_folded(stem)] > 1:
            stem += splitext(label)[1].replace(".", "_")
        stem = _legal(stem if channel is None else f"{stem}_{channel}")
        names = (f"{stem}~{n}.json" if n > 1 else f"{stem}.json" for n in count(1))
        name = next(name for name in names if _folded(name) not in self._taken)
        self._taken.add(_folded(name))
        return name


def _stem(label: str) -> str:
    """What follows the point in "film 2.5um" is not an extension."""
    stem, extension = splitext(label)
    return stem if extension[1:2].isalpha() else label


def _legal(text: str) -> str:
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text)).strip("._-") or "curve"
    if len(encoded := name.encode()) > _MOST_BYTES:
        # The names of a series differ at one end or the other.
        half = _MOST_BYTES // 2
        name = (encoded[:half] + b"~" + encoded[-half:]).decode(errors="ignore")
    return f"_{name}" if WINDOWS_DEVICE.match(name) else name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
