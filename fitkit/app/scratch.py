"""The temporary folder, and the names under which dropped files lie in it."""

import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from fitkit.data.spectra.folder import natural_key
from fitkit.errors import InputError
from fitkit.files import WINDOWS_DEVICE
from fitkit.report.content.markup import printable

_PREFIX, _LOCK, _WORK = "fitkit-app-", "in-use", "work"
_DEEPEST, _MOST_OFFERED = 12, 60


class Scratch:
    """Numbered folders: one for each set of files that arrives, and one for each result."""

    def __init__(self, root: Path) -> None:
        self._root, self._last = root, 0

    def new(self) -> int:
        self._last += 1
        self.folder(self._last).mkdir()
        return self._last

    def folder(self, number: int) -> Path:
        return self._root / str(number)

    def discard(self, number: int) -> None:
        shutil.rmtree(self.folder(number), ignore_errors=True)

    def place(self, number: int, name: str) -> Path:
        """Where a file goes that the browser calls `name`, after any folders that it came in."""
        parts = name.split("/")
        if len(parts) > _DEEPEST or {"", ".", ".."} & set(parts):
            raise InputError(f"'{printable(name)}' is no name of a dropped file. Drop it again.")
        return unused(self.folder(number).joinpath(*map(legal, parts)))

    def names(self, number: int) -> set[str]:
        return set(contents(self.folder(number)))

    def merge(self, number: int, into: int) -> list[str]:
        """Move one folder's files to another; returns their names there."""
        names = []
        for path in sorted(self.folder(number).iterdir()):
            names.append(path.rename(unused(self.folder(into) / path.name)).name)
        return names


def contents(folder: Path) -> dict[str, Path]:
    """Every file and folder in it, by the name that the page has for it."""
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}


def side_files(names: set[str]) -> list[str]:
    """Those to offer as a schedule, a dark spectrum and the like: first the oddly named."""
    files = names - {str(parent) for name in names for parent in PurePosixPath(name).parents}
    forms = {name: re.sub(r"\d+", "#", name) for name in files}
    alike = Counter(forms.values())
    return sorted(files, key=lambda name: (alike[forms[name]], natural_key(name)))[:_MOST_OFFERED]


def legal(name: str, windows: bool = os.name == "nt") -> str:
    """As close to `name` as the system allows, since times and samples are read from names."""
    name = printable(name).replace("\\", "_")
    if windows:
        name = re.sub(r'[<>:"|?*]|[. ]$', "_", name)
        name = f"_{name}" if WINDOWS_DEVICE.match(name) else name
    # To a reader, - is standard input and ~ a home folder. Excel's lock files stay what they are.
    return re.sub(r"^(-$|~(?!\$))", "_", name)


def unused(path: Path) -> Path:
    others = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(p for p in others if not p.exists()) if path.exists() else path


@contextmanager
def temporary() -> Iterator[Scratch]:
    """It is removed at the end, with any that a killed app left behind."""
    _sweep()
    root = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
    try:
        with FileLock(root / _LOCK):
            (root / _WORK).mkdir()  # Only now can it be told from one that was left.
            yield Scratch(root / _WORK)
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _sweep() -> None:
    for work in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_WORK}"):
        with suppress(OSError, Timeout):
            root = work.parent
            if root.is_symlink() or (os.name == "posix" and root.stat().st_uid != os.getuid()):
                continue
            with FileLock(root / _LOCK, timeout=0):
                pass
            shutil.rmtree(root)
