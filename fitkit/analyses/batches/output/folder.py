"""The output folder. It saves each result at once, finds it again, and keeps other files."""

import hashlib
import os
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import SoftFileLock, Timeout

from fitkit.analyses.batches.outcomes import Fitted, condense
from fitkit.analyses.batches.output.journal import Entry, Journal
from fitkit.errors import InputError, concerning
from fitkit.files import file_hash, write_atomically
from fitkit.results.file import read_result

CSV, WORKBOOK, OVERVIEW = "batch.csv", "batch.xlsx", "batch.html"
LISTING = "batch.curves"
REPORT = "report"  # the subfolder in which the report goes by default
TABLES = (
    CSV,
    WORKBOOK,
    OVERVIEW,
    LISTING,
    *(f"batch-{n}.csv" for n in ("groups", "mechanism", "responses", "calibration")),
)
_LOCK = ".batch.lock"
_TIME_TO_WRITE_LOCK = 2.0  # s within which a batch writes its name into its lock
JOURNAL, RESULTS, SET_ASIDE = "batch.journal", "results", "set-aside"


def is_batch_output(path: Path) -> bool:
    """Whether this or any other batch wrote `path`."""
    if path.name in (*TABLES, JOURNAL, RESULTS, SET_ASIDE):
        return os.path.exists(path.parent / JOURNAL)
    # A user's own data may lie in a folder that happens to be called "results".
    is_inside = path.parent.name == SET_ASIDE or (
        path.parent.name == RESULTS and path.suffix == ".json"
    )
    return is_inside and os.path.exists(path.parent.parent / JOURNAL)


@contextmanager
def locked(path: Path) -> Iterator["Folder"]:
    """Lock the folder, so that only one batch writes to it.

    The lock is a file that names its process, because the system's locks are unreliable on a
    network drive. On the same computer, a new batch takes over the lock of a killed one.
    """
    for folder in (path, path / RESULTS):
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise InputError(
                f"{folder} is a file, not a folder. Choose another --out.", option="out"
            )
    lock = SoftFileLock(path / _LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        _remove_if_nameless(path / _LOCK)
        try:
            lock.acquire()
        except Timeout:  # An attempt that removes the lock of a killed batch still fails.
            lock.acquire()
    except Timeout as error:
        message = (
            f"Another batch is writing to {path}. Wait for it, or choose another --out. If none "
            f"runs on any computer, delete {path / _LOCK}."
        )
        raise InputError(message, option="out") from error
    except OSError as error:
        message = f"Cannot write in {path}: {error.strerror}. Choose another --out."
        raise InputError(message, option="out") from error
    try:
        yield Folder(path)
    finally:
        lock.release()


def _remove_if_nameless(lock: Path) -> None:
    """Remove an empty lock. A power cut or a killed older fitkit leaves one."""
    with suppress(FileNotFoundError):
        found = lock.stat()
        if not found.st_size and time.time() - found.st_mtime > _TIME_TO_WRITE_LOCK:
            lock.unlink()


class Folder:
    """Names are relative to `path`. It checks at once that it can write its tables."""

    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        self._journal = Journal(path / JOURNAL)
        self._has_old_tables = True
        self.has_changed = False  # whether this run changed the list of curves or a result
        for name in TABLES:
            self._check_replaceable(name)
        self._journal.begin()

    def foreign_results(self) -> list[str]:
        return [path.name for name, path in self._results() if name not in self._journal.by_name]

    def recall(self, job: str, name: str) -> Fitted | None:
        """The finished fit of `job`, if a file still holds it unchanged, under whatever name."""
        entries = sorted(self._journal.by_job.get(job, []), key=lambda entry: entry.name != name)
        for entry in entries:
            with suppress(OSError, InputError):
                content = (self.path / entry.name).read_bytes()
                if hashlib.sha256(content).hexdigest() == entry.sha256:
                    return Fitted(condense(read_result(self.path / entry.name)), content.decode())
        return None

    def save_result(self, name: str, text: str, source: str, job: str) -> None:
        content = text.encode()
        entry = Entry(name, hashlib.sha256(content).hexdigest(), source, job)
        if self._has_old_tables and self._hash(name) != entry.sha256:
            # If this run is killed, the old tables must not stay beside the new results.
            for table in TABLES:
                self._remove(table)
            self._has_old_tables = False
        self._write(entry, content)

    def save_tables(self, contents: Mapping[str, bytes]) -> None:
        for name in set(TABLES) - contents.keys():
            self._remove(name)
        for name, content in contents.items():
            self._write(Entry(name, hashlib.sha256(content).hexdigest()), content)

    def drop_outdated(self, name: str, source: str) -> None:
        """Remove an old result if its data have changed and their fit now fails."""
        if (entry := self._entry(name)) and entry.source != source:
            self._remove(name)

    def tidy(self, current: Collection[str]) -> None:
        """Remove the old copy of a result that was renamed, and count other leftovers."""
        others = [n for n, _ in self._results() if n in self._journal.by_name and n not in current]
        hashes = {self._hash(name) for name in current} if others else set()
        copies = [name for name in others if self._hash(name) in hashes]
        for name in copies:
            self._remove(name)
        if left := len(others) - len(copies):
            self.notes.append(
                f"Result files of earlier runs that are not in this table: {left}. They were kept."
            )

    def _results(self) -> list[tuple[str, Path]]:
        return [(f"{RESULTS}/{path.name}", path) for path in (self.path / RESULTS).glob("*")]

    def _hash(self, name: str) -> str | None:
        try:
            return file_hash(self.path / name)
        except OSError:
            return None

    def _entry(self, name: str) -> Entry | None:
        """The journal's line for the file as it is now."""
        sha256 = self._hash(name)
        return next((e for e in self._journal.by_name.get(name, []) if e.sha256 == sha256), None)

    @concerning("out")
    def _write(self, entry: Entry, content: bytes) -> None:
        unchanged = self._hash(entry.name) == entry.sha256
        if not unchanged:
            self.has_changed |= entry.name == LISTING or bool(entry.job)
            self._set_aside_if_edited(entry.name)
        self._journal.add(entry)
        if not unchanged:
            # A file that a power cut spoils fails its hash, and is fitted again.
            write_atomically(self.path / entry.name, content, sync=False)

    def _remove(self, name: str) -> None:
        self._set_aside_if_edited(name)
        try:
            (self.path / name).unlink(missing_ok=True)
        except OSError as error:
            raise _cannot_write(self.path / name, error) from error

    def _set_aside_if_edited(self, name: str) -> None:
        """A changed file may hold the user's own notes, so it is moved and never deleted."""
        path = self.path / name
        if not os.path.lexists(path) or self._entry(name):
            return
        places = (self.path / SET_ASIDE / f"{path.stem}-{n}{path.suffix}" for n in count(1))
        target = next(place for place in places if not os.path.lexists(place))
        try:
            target.parent.mkdir(exist_ok=True)
            path.rename(target)
        except OSError as error:
            raise _cannot_write(path, error) from error
        self.notes.append(f"{name} was edited or damaged; it is now {SET_ASIDE}/{target.name}.")

    def _check_replaceable(self, name: str) -> None:
        path = self.path / name
        if not os.path.lexists(path):
            return
        if name not in self._journal.by_name:
            raise InputError(
                f"{path} exists, and no batch in this folder wrote it. Move it, or choose another "
                "--out.",
                option="out",
            )
        try:
            path.open("r+b").close()  # Excel locks what it has open.
        except OSError as error:
            raise _cannot_write(path, error) from error


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror}. Close any program that has it open, or make "
        "room, and run the same command again.",
        option="out",
    )
